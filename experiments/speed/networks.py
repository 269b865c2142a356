"""Prove the 192 non-series cases of Feng, Chen, Che and Chu (2025).

    python experiments/speed/networks.py FOLDER

FOLDER holds their systems.json and instances.json, and optima.csv with the columns system,
instance and optimum_reliability. The data is not part of rapmoo: see doi 10.1287/ijoc.2024.0842.
"""

import csv
import json
import sys
from pathlib import Path

from rapmoo import solve
from rapmoo.problems import RAP, Component, Settings, Subsystem
from rapmoo.reliability import Structure


def build(paths, instance):
    def component(i, t, reliability):
        uses = {f"r{k}": usage[i][t] for k, usage in enumerate(instance["usage"])}
        return Component(f"t{t}", reliability, uses)

    subsystems = [
        Subsystem(
            str(i + 1), [component(i, *pair) for pair in enumerate(row)], Settings(mixing=True)
        )
        for i, row in enumerate(instance["reliability"])
    ]
    structure = Structure.from_paths([[str(i) for i in path] for path in paths])
    limits = {f"r{k}": most for k, most in enumerate(instance["limits"])}
    return RAP(subsystems, structure=structure, limits=limits)


def measure(folder):
    systems = json.loads((folder / "systems.json").read_text())
    instances = json.loads((folder / "instances.json").read_text())
    seconds, wrong = [], []
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        best = solve(build(systems[row["system"]], instances[row["instance"]]), time_limit=10)
        seconds.append(best.seconds)
        if (
            best.status != "optimal"
            or abs(best.reliability - float(row["optimum_reliability"])) > 1e-9
        ):
            wrong.append(f"{row['system']}/{row['instance']}")
    print(
        f"{len(seconds) - len(wrong)} of {len(seconds)} cases proven and equal to 1e-9, in "
        f"{sum(seconds):.1f} s in all and {max(seconds):.2f} s at most.",
        *wrong,
    )
    return not wrong


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(not measure(Path(sys.argv[1])))
