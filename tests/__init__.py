import csv
import json
from pathlib import Path

import moocore
import numpy as np

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
CLASSICS = ["series", "series-parallel", "bridge", "overspeed"]
AWKWARD = ["<script>", "=1+1", "$x_1$", "[bold]", "a&b_c", "$\\frac$"]


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def json_data(name):
    return json.loads((DATA / name).read_text())


OPTIMA = {row["problem"]: float(row["optimum"]) for row in csv_rows(DATA / "optima.csv")}
ALL_OBJECTIVES = ["reliability", "cost", "weight", "volume"]


def reference_share(name, F):
    """The hypervolume of F as a share of the reference front's."""
    known = json_data("fronts.json")[name]
    ideal, nadir = np.array(known["ideal"]), np.array(known["nadir"])
    return moocore.hypervolume((F - ideal) / (nadir - ideal), ref=1.1) / known["hypervolume"]
