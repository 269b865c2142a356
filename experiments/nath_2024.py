"""Nath and Muhuri (2024): Tables 5 to 12, and the convergence curves of Figs. 12 to 15."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from pymoo.optimize import minimize
from reproduction import output_folder, panels, print_table, published, save, seeded_runs

from rapmoo import get_problem, solve
from rapmoo.algorithms import PrioritizedGA
from rapmoo.report.canvas import COLOURS

RUNS = 20
OBJECTIVES = ["reliability", "cost", "weight", "volume"]
TABULATED = [250, 500, 1000, 2000, 4000, 5000, 8000, 10_000, 15_000, 20_000]
ITERATIONS = np.union1d(TABULATED, np.geomspace(10, 20_000, 50).round().astype(int)).tolist()
# A run that is this near the proven optimum has less left to gain than the tables' last digits.
# It ends, which more than halves the time, and its design fills its later columns.
NEAR_IN_RELIABILITY = 1e-7
NEAR_IN_COST = 0.01

# The last columns of Tables 9 to 12: the reliability, the counts and the unit reliabilities.
BEST_DESIGNS = {
    "bridge": ("0.99989", [3, 3, 3, 3, 1], [0.8076, 0.8635, 0.8736, 0.7241, 0.6943]),
    "series": ("0.93117", [3, 2, 2, 3, 3], [0.7899, 0.8646, 0.8981, 0.7108, 0.7958]),
    "series-parallel": ("0.99998", [3, 3, 2, 2, 3], [0.8218, 0.8466, 0.8647, 0.8514, 0.8786]),
    "overspeed": ("0.99993", [5, 5, 4, 6], [0.9140, 0.8911, 0.9352, 0.8244]),
}


def as_in_the_paper(name):
    problem = get_problem(name, objectives=OBJECTIVES)
    subsystems = list(problem.subsystems)
    if name == "series-parallel":  # the paper has a weight of 3 where the benchmark has 3.5
        lighter = replace(subsystems[3].components[0], weight=3)
        subsystems[3] = replace(subsystems[3], components=[lighter])
    return problem.replace(subsystems=subsystems)


def history(problem, optimum, seed):
    """[iteration, (reliability, cost, weight, volume, seconds an iteration)] of the best design."""
    rows = []
    start = time.process_time()

    def note(algorithm):
        if algorithm.n_gen not in ITERATIONS:
            return
        best = algorithm.opt[0]
        assert best.feas
        reliability = best.get("reliability")
        cost, weight, volume = best.F[1:]
        pace = (time.process_time() - start) / algorithm.n_gen
        rows.append([reliability, cost, weight, volume, pace])
        is_as_reliable = reliability > optimum.reliability - NEAR_IN_RELIABILITY
        has_its_cost = abs(cost - optimum.resources["cost"]) < NEAR_IN_COST
        if is_as_reliable and has_its_cost and algorithm.n_gen >= TABULATED[0]:
            algorithm.termination.terminate()
            algorithm.termination.update(algorithm)

    minimize(problem, PrioritizedGA(), ("n_gen", ITERATIONS[-1]), seed=seed, callback=note)
    return np.pad(rows, [(0, len(ITERATIONS) - len(rows)), (0, 0)], mode="edge")


def averages_of(name):
    """The columns of Tables 5 to 8 for this problem, as they are printed."""
    return [row for row in published("nath_tables_5_to_8.csv") if row["problem"] == name]


def print_averages(runs):
    rows = []
    for name, own in runs.items():
        means = own.mean(axis=0)
        for paper in averages_of(name):
            reliability, *uses, _ = means[ITERATIONS.index(int(paper["iteration"]))]
            here = [f"{reliability:.6f}", *(f"{use:.1f}" for use in uses)]
            cells = [
                f"{paper[column]} / {cell}" for column, cell in zip(OBJECTIVES, here, strict=True)
            ]
            rows.append([name, paper["iteration"], *cells])
    headers = ["Problem", "Iteration", "Reliability", "Cost", "Weight", "Volume"]
    print_table(f"Tables 5 to 8: means of {RUNS} runs, paper / here", headers, rows)


def print_times(runs):
    rows = []
    for name, own in runs.items():
        printed = int(averages_of(name)[-1]["time"])
        rows.append([name, f"{printed:,}", f"{own[:, -1, -1].mean():.4f}"])
    headers = ["Problem", "Paper, 20,000 iterations", "Here, one iteration (s)"]
    print_table("Times. The paper's have no unit", headers, rows)


def print_bests(runs, optima):
    rows = []
    for name, (printed, counts, reliabilities) in BEST_DESIGNS.items():
        problem = as_in_the_paper(name)
        design = problem.decode(np.array([*counts, *reliabilities]))
        first, last = runs[name][:, [ITERATIONS.index(TABULATED[0]), -1], 0].max(axis=0)
        figures = [first, last, optima[name].reliability]
        evaluated = f"{problem.assess(design).reliability:.7f}"
        rows.append([name, printed, evaluated, *(f"{figure:.7f}" for figure in figures)])
    headers = ["Problem", "Printed", "Its design, by rapmoo", "250 iterations", "20,000", "Proven"]
    print_table(f"Tables 9 to 12: the best reliability of {RUNS} runs", headers, rows)


def draw_convergence(runs, optima, file):
    figure, axes = panels(len(runs), len(OBJECTIVES))
    for row, (name, own) in zip(axes, runs.items(), strict=True):
        means = own.mean(axis=0)
        table = averages_of(name)
        for ax, objective, curve in zip(row, OBJECTIVES, means.T, strict=False):
            ax.semilogx(ITERATIONS, curve, color=COLOURS[0], label=f"Here, mean of {RUNS} runs")
            texts = [paper[objective] for paper in table]
            half_digits = [0.5 * 10.0 ** -len(text.partition(".")[2]) for text in texts]
            ax.errorbar(
                TABULATED,
                np.array(texts, dtype=float),
                half_digits if objective == "reliability" else None,
                fmt="s",
                color=COLOURS[1],
                markerfacecolor="white",
                markersize=4,
                label="Paper, with its rounding",
            )
            ax.set_title(f"{name}: {objective}", fontsize=10)
            ax.ticklabel_format(axis="y", useOffset=False)
        row[0].axhline(optima[name].reliability, color="black", linestyle=":", label="Proven")
    figure.supxlabel("Iteration")
    save(figure, file)


def main():
    folder = output_folder(__doc__, "nath")
    runs = {}
    optima = {}
    for name in BEST_DESIGNS:
        problem = as_in_the_paper(name)
        optima[name] = solve(problem)
        assert optima[name].status == "optimal"
        run = partial(history, problem, optima[name])
        runs[name] = np.array(seeded_runs(run, RUNS, folder / "runs" / name))
    print_averages(runs)
    print_times(runs)
    print_bests(runs, optima)
    draw_convergence(runs, optima, folder / "nath.png")


if __name__ == "__main__":
    main()
