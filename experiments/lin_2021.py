"""Lin, Huang and Yeh (2021): Tables 4 to 11, and its four algorithms on the fuzzy problems."""

import math
from itertools import chain
from pathlib import Path

import numpy as np
from reproduction import output_folder, print_table, published

from rapmoo import compare
from rapmoo.experiments import Study

STUDY = Path(__file__).with_name("lin-2021.toml")
FUZZY_STUDY = Path(__file__).with_name("lin-2021-fuzzy.toml")
POPULATION = 50


def last_improvement(trace):
    """The generation in which a run found its best design."""
    return math.ceil(trace.counts[trace.gaps.argmin()] / POPULATION)


def figures_here(cell):
    """The best, mean and worst unreliability, its deviation, a generation and the seconds."""
    values = cell.column("value")
    assert np.isfinite(values).all(), "a run found no feasible design"
    generation = last_improvement(cell.traces[values.argmin()])
    spread = (values.min(), values.mean(), values.max(), values.std(ddof=1))
    return as_cells(*spread, generation, cell.column("seconds").mean())


def figures_printed(row):
    spread = (1 - float(row[column]) for column in ("best", "mean", "worst"))
    return as_cells(*spread, float(row["deviation"]), row["generation"], float(row["mean_seconds"]))


def as_cells(best, mean, worst, deviation, generation, seconds):
    spread = [f"{best:.4e}", f"{mean:.2e}", f"{worst:.2e}", f"{deviation:.1e}"]
    return [*spread, str(generation), f"{seconds:.2f}"]


def print_crisp(comparison):
    table = {(row["problem"], row["algorithm"]): row for row in published("lin_tables_4_to_11.csv")}
    rows = []
    for cell in chain(*comparison.cells):
        in_paper = table[cell.problem, cell.algorithm.removesuffix(", sequential")]
        pairs = zip(figures_printed(in_paper), figures_here(cell), strict=True)
        rows.append([cell.problem, cell.algorithm, *(" / ".join(pair) for pair in pairs)])
    headers = [
        "Problem",
        "Algorithm",
        "Best",
        "Mean",
        "Worst",
        "Deviation",
        "Generation",
        "Seconds",
    ]
    print_table("Tables 4 to 11: unreliability, paper / here", headers, rows)


def print_fuzzy(crisp, fuzzy):
    rows = []
    for plain, own in zip(crisp.cells, fuzzy.cells, strict=True):
        optima = [f"{cells[0].scale.best:.4e}" for cells in (plain, own)]
        bests = [f"{cell.column('value').min():.4e}" for cell in own]
        rows.append([plain[0].problem, *optima, *bests])
    headers = ["Problem", "Proven, crisp", "Proven, fuzzy", *(c.algorithm for c in fuzzy.cells[0])]
    print_table("Least unreliability, with the best runs on the fuzzy problems", headers, rows)


def main():
    folder = output_folder(__doc__, "lin")
    crisp = compare(Study.read(STUDY), folder / "crisp")
    fuzzy = compare(Study.read(FUZZY_STUDY), folder / "fuzzy")
    assert {row["standing"] for row in crisp.summary + fuzzy.summary} == {"proven optimum"}
    print_crisp(crisp)
    print_fuzzy(crisp, fuzzy)


if __name__ == "__main__":
    main()
