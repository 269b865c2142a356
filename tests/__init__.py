import csv
import json
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CLASSICS = ["series", "series-parallel", "bridge", "overspeed"]


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def json_data(name):
    return json.loads((DATA / name).read_text())


OPTIMA = {row["problem"]: float(row["optimum"]) for row in csv_rows(DATA / "optima.csv")}
