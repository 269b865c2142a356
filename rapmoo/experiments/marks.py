"""Each algorithm's mean on each problem, marked against the baseline's runs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rapmoo.experiments.cells import INDICATORS, Cell
from rapmoo.experiments.statistics import ALPHA

#: Significantly better than the baseline, not told apart from it, and significantly worse.
MARKS = ("+", "=", "-")
#: A mean is printed to so many digits, and those that agree in them are all the best.
DIGITS = 5


@dataclass(frozen=True)
class Score:
    """One algorithm on one problem, in one `measure`. The baseline's own `mark` is empty."""

    cell: Cell
    measure: str
    mean: float
    deviation: float
    failures: int
    is_best: bool
    mark: str


def scores(
    row: Sequence[Cell], tests: Sequence[Mapping[str, Any]], baseline: str
) -> Iterator[list[Score]]:
    """Of one problem, from its `tests`: for each measure, a score of each algorithm."""
    scale = row[0].scale
    summaries = [cell.summary() for cell in row]
    measures = {"": scale.measure}
    if scale.maximised:
        measures |= {f"{key}_": name for key, name in INDICATORS.items()}
    for prefix, measure in measures.items():
        means = [summary[f"{prefix}mean"] for summary in summaries]
        rounded = [float(f"{mean:.{DIGITS}g}") for mean in means]
        if scale.maximised and not prefix:
            merits = [(0, -mean) for mean in rounded]
        else:  # the mean leaves out the failures, so those decide first
            merits = [(s["failures"], mean) for s, mean in zip(summaries, rounded, strict=True)]
        yield [
            Score(
                cell=cell,
                measure=measure,
                mean=mean,
                deviation=summary[f"{prefix}deviation"],
                failures=summary["failures"],
                is_best=merit == min(merits) and summary["failures"] < summary["runs"],
                mark=_mark(cell.algorithm, baseline, tests, f"{prefix}better"),
            )
            for cell, summary, mean, merit in zip(row, summaries, means, merits, strict=True)
        ]


def _mark(label: str, baseline: str, tests: Sequence[Mapping[str, Any]], verdict: str) -> str:
    for test in tests:
        if {test["a"], test["b"]} == {label, baseline}:
            return MARKS[[label, "", baseline].index(test[verdict])]
    return ""


def counts(column: Sequence[Score]) -> list[int]:
    """An algorithm's wins, ties and losses."""
    return [sum(score.mark == mark for score in column) for mark in MARKS]


def too_few_runs(runs: int, algorithms: int) -> list[str]:
    """A note, if even runs that do not overlap at all could not be told apart."""
    pairs = math.comb(algorithms, 2)
    needed = 1
    while 2 * pairs / math.comb(2 * needed, needed) >= ALPHA:
        needed += 1
    if runs >= needed:
        return []
    return [
        f"With {algorithms} algorithms, the tests need at least {needed} runs to find any "
        f"difference, and this study has {runs}. So every mark is =."
    ]
