"""How late each command ends on problems whose set-up alone is long. Run it with no arguments."""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import header, row

LIMITS = (1, 2, 5)
draw = random.Random(1).uniform


def catalogue(subsystems, types, figures):
    return [
        {"subsystem": f"s{i}", "type": f"t{j}", "cost": round(draw(2, 20), 2), **figures()}
        for i in range(subsystems)
        for j in range(types)
    ]


def lattice(side):
    ends = [
        [f"{i},{j}", f"{i + down},{j + right}"]
        for i in range(side)
        for j in range(side)
        for down, right in ((0, 1), (1, 0))
        if max(i + down, j + right) < side
    ]
    links = [[*pair, f"s{number}"] for number, pair in enumerate(ends)]
    return {
        "components": catalogue(len(links), 1, lambda: {"reliability": round(draw(0.9, 0.99), 3)}),
        "limits": {"cost": 2000},
        "network": {"source": "0,0", "sink": f"{side - 1},{side - 1}", "links": links},
    }


PROBLEMS = {
    "4,000 types priced by formulas": {
        "components": catalogue(1000, 4, lambda: {"mtbf": draw(3e4, 2e5), "w": draw(2, 20)}),
        "mission_time": 8760,
        "limits": {"cost": 25_000, "weight": 50_000},
        "uses": {"weight": "w*n*exp(n/4)", "cost": "cost*n^0.9"},
    },
    "A safety loop of a million options": {
        "model": "safety",
        "components": catalogue(5, 20, lambda: {"undetected_rate": draw(1e-8, 5e-7)}),
        "mission_time": 131_400,
        "limits": {"cost": 300},
        "defaults": {
            "mttr": 8,
            "common_cause": 0.05,
            "test_cost": 0.4,
            "test_intervals": list(range(500, 60_500, 30)),
        },
    },
    "1,000 units with 100 crews": {
        "components": catalogue(2, 1, lambda: {"mtbf": draw(2e3, 5e4), "mttr": draw(4, 72)}),
        "target": 0.9999,
        "defaults": {"max_units": 1000, "crews": list(range(1, 101)), "crew_uses": {"cost": 3}},
    },
    "A default cap that keeps doubling": {
        "model": "availability",
        "demand": 100,
        "target": 0.9999999999,
        "defaults": {"mixing": True, "common_cause": 1},
        "components": [
            {"subsystem": "pump", "type": "A", "capacity": 25, "mtbf": 1, "mttr": 1, "cost": 0},
            {"subsystem": "pump", "type": "B", "capacity": 33.4, "mtbf": 1, "mttr": 2, "cost": 2},
        ],
    },
    "An 8 x 8 grid": lattice(8),
}


def started(*words):
    command = [sys.executable, "-m", "rapmoo", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def run(*words):
    start = time.perf_counter()
    output = started(*words).communicate()[0]
    return time.perf_counter() - start, json.loads(output)


def main(folder):
    start_up = min(run("solve", "series", "--json")[0] for _ in range(3))
    print(f"Start-up takes {start_up:.2f} s, and is left out below.")
    header("Problem", *(f"Limit of {limit} s" for limit in LIMITS))
    path = folder / "problem.json"
    for name, problem in PROBLEMS.items():
        path.write_text(json.dumps(problem))
        runs = [run("solve", path, "--json", "--time-limit", limit) for limit in LIMITS]
        row(name, *(f"{seconds - start_up:.1f} s, {best['status']}" for seconds, best in runs))
    for wait in (3, 8):
        report = started("report", path, "-o", folder / "page.html", "--time-limit", 12)
        time.sleep(wait)
        report.send_signal(signal.SIGINT)
        start = time.perf_counter()
        report.communicate()
        late = time.perf_counter() - start
        print(f"Ctrl-C after {wait} s ends the grid's report {late:.1f} s later.")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
