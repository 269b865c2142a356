"""Sharifi (2024), Table 1: the best interval and cost rate of a queue of 1 to 10 units."""

from dataclasses import replace

from rapmoo import get_problem, solve
from rapmoo.problems import Component, InspectionRAP, Subsystem
from rapmoo.reliability import Exponential

# For 1 to 10 units: the interval and cost rate of Example 1, and then of Example 2.
TABLE_1 = [
    (3, 136.7990, 3, 118.4917),
    (8, 43.9619, 7, 42.5546),
    (14, 23.9892, 14, 24.8250),
    (21, 16.9181, 21, 18.6641),
    (29, 13.7440, 28, 16.1279),
    (33, 12.0695, 33, 14.9851),
    (42, 11.1296, 42, 14.5566),
    (44, 10.5648, 44, 14.4552),
    (53, 10.2258, 53, 14.5757),
    (58, 10.0257, 58, 14.8094),
]


def queue_of(units, priced):
    """Example 2 has prices and interest, and Example 1 has neither."""
    parts = [
        Component(f"t{j + 1}", Exponential(0.015 + 0.005 * j), {"cost": priced * (2000 - 50 * j)})
        for j in range(units)
    ]
    settings = replace(get_problem("inspection7").subsystems[0].settings, min_units=units)
    return InspectionRAP(
        [Subsystem("s", parts, settings)],
        mission_time=3650,
        interest=priced * 0.00025,
        convention="sharifi",
    )


if __name__ == "__main__":
    print("| Units | Example 1, paper | Here | Example 2, paper | Here |")
    for units, row in enumerate(TABLE_1, start=1):
        cells = []
        for priced, (interval, rate) in enumerate((row[:2], row[2:])):
            best = solve(queue_of(units, priced))
            cells += [
                f"{rate:.4f} at {interval}",
                f"{best.cost_rate:.4f} at {best.design[0].interval}",
            ]
        print(f"| {units} |", " | ".join(cells), "|")
    for convention in ("sharifi", "exact"):
        best = solve(get_problem("inspection7", settings={"convention": convention}))
        print(f"inspection7, {convention}: {best.cost_rate:.4f}, {best.status}")
