"""Sharifi (2024): the cost rates of Tables 1 and 3, and the curves of Fig. 2."""

from dataclasses import replace

from reproduction import output_folder, panels, print_table, published, save

from rapmoo import get_problem, solve
from rapmoo.problems import Component, InspectionRAP, Subsystem
from rapmoo.reliability import Exponential
from rapmoo.report.canvas import COLOURS

UNITS = range(1, 11)
# For 1 to 10 units: the best interval, and its cost rate.
TABLE_1 = {
    "Example 1": [
        (3, 136.7990),
        (8, 43.9619),
        (14, 23.9892),
        (21, 16.9181),
        (29, 13.7440),
        (33, 12.0695),
        (42, 11.1296),
        (44, 10.5648),
        (53, 10.2258),
        (58, 10.0257),
    ],
    "Example 2": [
        (3, 118.4917),
        (7, 42.5546),
        (14, 24.8250),
        (21, 18.6641),
        (28, 16.1279),
        (33, 14.9851),
        (42, 14.5566),
        (44, 14.4552),
        (53, 14.5757),
        (58, 14.8094),
    ],
}
# An entry of Table 3 that is further off than this is listed.
FAR_OFF = 0.01
FIRST_OF_THE_TAIL = 5  # units; from here on, the curves are too flat to read at full scale


def queue_of(units, example):
    """Example 2 has prices and interest, and Example 1 has neither."""
    priced = example == "Example 2"
    parts = []
    for j in range(units):
        price = 2000 - 50 * j if priced else 0
        parts.append(Component(f"t{j + 1}", Exponential(0.015 + 0.005 * j), {"cost": price}))
    settings = replace(get_problem("inspection7").subsystems[0].settings, min_units=units)
    return InspectionRAP(
        [Subsystem("s", parts, settings)],
        mission_time=3650,
        interest=0.00025 if priced else 0,
        convention="sharifi",
    )


def print_table_1(optima):
    rows = [[units] for units in UNITS]
    for example, printed in TABLE_1.items():
        for row, (interval, rate), best in zip(rows, printed, optima[example], strict=True):
            row += [
                f"{rate:.4f} at {interval}",
                f"{best.cost_rate:.4f} at {best.design[0].interval}",
            ]
    headers = ["Units", "Example 1, paper", "Here", "Example 2, paper", "Here"]
    print_table("Table 1: least cost rates, at their intervals", headers, rows)


def draw_figure_2(optima, file):
    figure, axes = panels(1, 2)
    figure.set_size_inches(8.7, 3.4)
    for ax, first in zip(axes[0], (UNITS[0], FIRST_OF_THE_TAIL), strict=True):
        shown = slice(first - 1, None)
        for example, colour, dashes, marker in zip(
            TABLE_1, COLOURS, ("-", "--"), "os", strict=False
        ):
            here = [best.cost_rate for best in optima[example][shown]]
            printed = [rate for _, rate in TABLE_1[example][shown]]
            ax.plot(UNITS[shown], here, dashes, color=colour, label=f"{example}, here")
            ax.plot(
                UNITS[shown], printed, marker, color=colour, mfc="none", label=f"{example}, paper"
            )
        ax.set(xlabel="Units in the queue", ylabel="Least cost a day", xticks=UNITS[shown])
    save(figure, file)


def table_3():
    """Each entry's subsystem and types, its printed cost rate, and ours."""
    problem = get_problem("inspection7")
    for row in published("sharifi_table_3.csv"):
        for whole in problem.subsystems:
            parts = [part for part in whole.components if part.type in row["types"].split()]
            settings = replace(whole.settings, min_units=len(parts))
            best = solve(problem.replace(subsystems=[Subsystem(whole.name, parts, settings)]))
            yield whole.name, row["types"], float(row[whole.name]), best.cost_rate


def print_table_3():
    errors = []
    far_off = []
    for subsystem, types, printed, here in table_3():
        error = abs(here / printed - 1)
        if error > FAR_OFF:
            far_off.append([subsystem, types, f"{printed:.4f}", f"{here:.4f}"])
        else:
            errors.append(error)
    total = len(errors) + len(far_off)
    title = f"Table 3: {len(errors)} of {total} entries agree within {max(errors):.3%}. The rest:"
    print_table(title, ["Subsystem", "Types", "Paper", "Here"], far_off)


def main():
    folder = output_folder(__doc__, "sharifi")
    optima = {example: [solve(queue_of(units, example)) for units in UNITS] for example in TABLE_1}
    print_table_1(optima)
    print_table_3()
    rows = []
    for convention in ("sharifi", "exact"):
        best = solve(get_problem("inspection7", settings={"convention": convention}))
        rows.append([convention, f"{best.cost_rate:.4f}", best.status])
    print_table("inspection7", ["Convention", "Cost rate", "Status"], rows)
    draw_figure_2(optima, folder / "sharifi.png")


if __name__ == "__main__":
    main()
