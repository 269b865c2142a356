"""Bhandari, Kumar and Ram (2023): Tables 3 and 4, and the convergence curves of Fig. 2."""

from functools import partial

import numpy as np
from pymoo.optimize import minimize
from reproduction import output_folder, panels, print_table, save, seeded_runs

from rapmoo import get_problem, solve
from rapmoo.algorithms import GWO, HPSGWO
from rapmoo.problems import ClassicFunction
from rapmoo.report.study_style import line_style

ITERATIONS = ("n_gen", 500)
EQUAL_BUDGET = ("n_eval", 50_000)  # what GWO's 100 wolves spend in 500 iterations
# The paper's pseudocode has packs of 100 wolves for 100 iterations.
SETTINGS = {
    "HPSGWO 100 x 100": (HPSGWO(pack_size=100, pack_iterations=100), ITERATIONS),
    "HPSGWO 10 x 25": (HPSGWO(pack_iterations=25), ITERATIONS),
    "HPSGWO 10 x 10": (HPSGWO(), ITERATIONS),
    "GWO": (GWO(), ITERATIONS),
    "HPSGWO 100 x 100, equal budget": (HPSGWO(pack_size=100, pack_iterations=100), EQUAL_BUDGET),
    "HPSGWO 10 x 10, equal budget": (HPSGWO(), EQUAL_BUDGET),
}
DRAWN = [label for label, (_, termination) in SETTINGS.items() if termination == ITERATIONS]
ON_THE_DRONE = [
    "GWO",
    "HPSGWO 100 x 100",
    "HPSGWO 100 x 100, equal budget",
    "HPSGWO 10 x 10, equal budget",
]

# HPSGWO's best of 10 runs on F1 to F23.
TABLE_3 = """1.32e-26 5.31e-15 6.50e-10 2.47e-9 24.33519 4.31e-4 7.31e-4 -8776.395 10.5693 4.35e-14
0 7.81e-6 7e-5 0.99800 0.000307 -1.031628 0.397892 3 -3.862782 -3.321995 -10.15297 -10.40291
-10.53573"""
# By unit counts: the best, worst and mean reliability of 20 runs, and their standard deviation.
TABLE_4 = {
    "4 3 3 4 4": {
        "GWO": (0.9997952654, 0.9993643922, 0.9997030267, 1.3721907e-04),
        "HPSGWO": (0.9999012585, 0.9998860791, 0.9998985325, 5.0247741e-06),
    },
    "4 4 5 2 3": {
        "GWO": (0.9986015023, 0.9964571882, 0.9979454068, 6.162371e-04),
        "HPSGWO": (0.9991398821, 0.9989167074, 0.9991152434, 4.9910537e-05),
    },
    "4 4 4 4 4": {
        "GWO": (0.9998620296, 0.9995771064, 0.9997355099, 9.0143132e-05),
        "HPSGWO": (0.9999180064, 0.9998985177, 0.9999161568, 4.3135261e-06),
    },
    "5 5 4 3 3": {
        "GWO": (0.9998620086, 0.9993076885, 0.9996985681, 1.313735e-04),
        "HPSGWO": (0.9999140900, 0.9998925693, 0.9999117458, 4.7870377e-06),
    },
    "5 2 2 6 2": {
        "GWO": (0.9998589722, 0.9993308848, 0.9997193323, 1.295686e-04),
        "HPSGWO": (0.9999387780, 0.9999204537, 0.9999351080, 5.6176289e-06),
    },
}
# A minimum other than 0 is known to about this, so a curve can show no smaller distance from it.
PRECISION_OF_MINIMA = 1e-8


def history(problem, label, seed):
    """[iteration, (evaluations, best value)] of one run."""
    rows = []

    def note(algorithm):
        best = algorithm.opt[0]
        rows.append((algorithm.evaluator.n_eval, best.f if best.feas else np.inf))

    minimize(problem, *SETTINGS[label], seed=seed, callback=note)
    return np.array(rows)


def histories(name, problem, label, count, folder):
    return seeded_runs(partial(history, problem, label), count, folder / "runs" / name / label)


def final_values(runs):
    return np.array([run[-1, 1] for run in runs])


def drone(units):
    counts = enumerate(map(int, units.split()), start=1)
    settings = {f"s{i}.{end}_units": n for i, n in counts for end in ("min", "max")}
    return get_problem("drone", settings=settings)


def print_table_4(folder):
    rows = []
    for units, published in TABLE_4.items():
        problem = drone(units)
        optimum = solve(problem)
        assert optimum.status == "optimal"
        rows.append([units, "Proven", f"{optimum.value:.4e}", "", "", ""])
        for label, (*reliabilities, deviation) in published.items():
            cells = [f"{1 - reliability:.4e}" for reliability in reliabilities]
            rows.append(["", f"{label}, paper", *cells, f"{deviation:.1e}"])
        for label in ON_THE_DRONE:
            found = 10 ** final_values(histories(units, problem, label, 20, folder))
            cells = [f"{value:.4e}" for value in (found.min(), found.max(), found.mean())]
            rows.append(["", label, *cells, f"{found.std(ddof=1):.1e}"])
    headers = ["Units", "Algorithm", "Best", "Worst", "Mean", "Deviation"]
    print_table("Table 4: unreliability over 20 runs", headers, rows)


def print_table_3(runs):
    def short(value):
        return f"{value:.{3 if abs(value) < 0.1 else 7}g}"

    rows = []
    for (name, own), published in zip(runs.items(), TABLE_3.split(), strict=True):
        bests = [final_values(own[label]).min() for label in SETTINGS]
        rows.append([name, short(ClassicFunction(name).minimum), published, *map(short, bests)])
    spent = [
        np.mean([run[-1, 0] for own in runs.values() for run in own[label]]) for label in SETTINGS
    ]
    rows.append(["Evaluations", "", "", *(f"{count:,.0f}" for count in spent)])
    print_table("Table 3: the best of 10 runs", ["Function", "Minimum", "Paper", *SETTINGS], rows)


def draw_figure_2(runs, file):
    figure, axes = panels(6, 4)
    for ax, (name, own) in zip(axes.flat, runs.items(), strict=False):
        minimum = ClassicFunction(name).minimum
        for index, label in enumerate(DRAWN):
            excess = np.mean([run[:, 1] for run in own[label]], axis=0) - minimum
            if minimum:
                excess = np.maximum(excess, PRECISION_OF_MINIMA)
            excess[excess <= 0] = np.nan  # the curve ends where every run has reached 0
            iterations = np.arange(1, len(excess) + 1)
            ax.semilogy(iterations, excess, label=label, **line_style(index, len(DRAWN)))
        ax.set(title=name, xlim=(0, ITERATIONS[1]))
    axes[-1, -1].remove()
    figure.supxlabel("Iteration")
    figure.supylabel("Best value above the minimum, mean of 10 runs")
    save(figure, file)


def main():
    folder = output_folder(__doc__, "bhandari")
    print_table_4(folder)
    runs = {}
    for name in (f"F{number}" for number in range(1, 24)):
        problem = ClassicFunction(name)
        runs[name] = {label: histories(name, problem, label, 10, folder) for label in SETTINGS}
    print_table_3(runs)
    draw_figure_2(runs, folder / "bhandari.png")


if __name__ == "__main__":
    main()
