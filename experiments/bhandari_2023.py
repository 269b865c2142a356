"""Bhandari, Kumar and Ram (2023), Tables 3 and 4: 100 members for 500 iterations."""

import numpy as np
from joblib import Parallel, delayed
from pymoo.optimize import minimize

from rapmoo import get_problem, solve
from rapmoo.algorithms import GWO, HPSGWO
from rapmoo.problems import ClassicFunction

# The mean reliabilities of GWO and of HPSGWO over 20 runs, by unit counts.
TABLE_4 = {
    "4 3 3 4 4": (0.9997030267, 0.9998985325),
    "4 4 5 2 3": (0.9979454068, 0.9991152434),
    "4 4 4 4 4": (0.9997355099, 0.9999161568),
    "5 5 4 3 3": (0.9996985681, 0.9999117458),
    "5 2 2 6 2": (0.9997193323, 0.9999351080),
}
# HPSGWO's best of 10 runs on F1 to F23.
TABLE_3 = """1.32e-26 5.31e-15 6.50e-10 2.47e-9 24.33519 4.31e-4 7.31e-4 -8776.395 10.5693 4.35e-14
0 7.81e-6 7e-5 0.99800 0.000307 -1.031628 0.397892 3 -3.862782 -3.321995 -10.15297 -10.40291
-10.53573"""


def values(problem, algorithm, runs):
    results = (delayed(minimize)(problem, algorithm, ("n_gen", 500), seed=s) for s in range(runs))
    return np.array([res.F[0] for res in Parallel(n_jobs=-1)(results)])


if __name__ == "__main__":
    print("| Units | GWO, paper | GWO, here | HPSGWO, paper | HPSGWO, here | Proven |")
    for units, published in TABLE_4.items():
        counts = enumerate(map(int, units.split()), start=1)
        settings = {f"s{i}.{end}_units": n for i, n in counts for end in ("min", "max")}
        problem = get_problem("drone", settings=settings)
        gwo, hybrid = (np.mean(10 ** values(problem, kind(), 20)) for kind in (GWO, HPSGWO))
        row = (1 - published[0], gwo, 1 - published[1], hybrid, solve(problem).value)
        print(f"| {units} |", " | ".join(f"{q:.4e}" for q in row), "|")

    print("\n| Function | HPSGWO, paper | HPSGWO, here | GWO, here | Minimum |")
    for number, published in enumerate(TABLE_3.split(), start=1):
        problem = ClassicFunction(f"F{number}")
        row = (*(values(problem, kind(), 10).min() for kind in (HPSGWO, GWO)), problem.minimum)
        print(
            f"| F{number} | {published} |",
            " | ".join(f"{f:.{3 if abs(f) < 0.1 else 7}g}" for f in row),
            "|",
        )
