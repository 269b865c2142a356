"""A paper's main tables: means with their marks, processor times, and parameters."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from rapmoo.experiments.cells import INDICATORS, Cell
from rapmoo.experiments.marks import DIGITS, MARKS, Score, counts
from rapmoo.experiments.parameters import Setup, unlike_operators
from rapmoo.experiments.statistics import ALPHA
from rapmoo.experiments.summary import Comparison, hypervolume_error
from rapmoo.report.latex import Bold, PaperTable
from rapmoo.report.number_formats import Format, common_format, complement_format
from rapmoo.system.measures import MEASURES, in_words

#: Stands where there is no figure.
NOTHING = "n/a"
_DEVIATION_DIGITS = 2
_TIME_DIGITS = 2
_Rows = Sequence[Sequence[Score]]


def complement_of(measure: str) -> str | None:
    """The name of 1 minus a loss, such as `reliability`, if it has one."""
    return MEASURES[measure].complement if measure in MEASURES else None


def runs_in_words(comparison: Comparison) -> str:
    """Their number and their budget."""
    study = comparison.study
    return f"{study.runs:,} run{'s' * (study.runs > 1)} of {study.evaluations:,} evaluations"


def score_tables(comparison: Comparison) -> list[PaperTable]:
    """One for each measure, and for a loss such as 1 - R, one of R before it."""
    tables = []
    for measure, rows in comparison.scores.items():
        figures = [score.mean for score in chain(*rows)] + [_optimum(row[0]) for row in rows]
        if name := complement_of(measure):
            write = complement_format(figures, DIGITS - 1)
            tables.append(_score_table(comparison, rows, f"{name}; higher is better", write))
        is_maximised = rows[0][0].cell.scale.maximised and measure not in INDICATORS.values()
        words = f"{in_words(measure)}; {'higher' if is_maximised else 'lower'} is better"
        # An estimate has fewer digits to show, and a hypervolume is a share of 1.
        write = "{:.4f}".format if is_maximised else common_format(figures, DIGITS)
        tables.append(_score_table(comparison, rows, words, write))
    return tables


def _optimum(score: Score) -> float:
    """NaN unless it is proven, or known of a test function."""
    scale = score.cell.scale
    return scale.best if scale.standing.startswith(("proven", "known minimum")) else math.nan


def _score_table(comparison: Comparison, rows: _Rows, words: str, write: Format) -> PaperTable:
    spread = common_format((score.deviation for score in chain(*rows)), _DEVIATION_DIGITS)
    of_fronts = rows[0][0].cell.scale.maximised
    body = []
    for row in rows:
        optimum = _optimum(row[0])
        reference = NOTHING if math.isnan(optimum) else write(optimum)
        if of_fronts:
            standing = row[0].cell.scale.standing.replace(" front", "", 1)
            reference = standing.replace("additive epsilon proven at most", "error")
        body.append([row[0].cell.problem, reference, *(_text(s, write, spread) for s in row)])
    columns = list(zip(*rows, strict=True))
    tallies = ["/".join(map(str, counts(own))) if own[0].mark else "baseline" for own in columns]
    return PaperTable(
        _caption(comparison, rows, words),
        ["Problem", "Reference front" if of_fronts else "Optimum", *titles(comparison)],
        body,
        [
            ["/".join(MARKS), "", *tallies],
            ["Operators", "", *(setup.operators for setup in comparison.setups)],
        ],
        leading=2,
    )


def _text(score: Score, write: Format, spread: Format) -> str:
    words = [NOTHING]
    if math.isfinite(score.mean):
        words = [write(score.mean), f"({spread(score.deviation)})"]
    words += [f"[{score.failures}]"] * (score.failures > 0)
    text = " ".join([*words, score.mark]).rstrip()
    return Bold(text) if score.is_best else text


def _caption(comparison: Comparison, rows: _Rows, words: str) -> str:
    study = comparison.study
    baseline = next(each.title for each in study.algorithms if each.label == study.baseline)
    scored = "its final population" if study.is_final else "all that it evaluated"
    cells = [score.cell for score in chain(*rows)]
    sentences = [
        f"Mean (standard deviation) of {words}.",
        f"{runs_in_words(comparison)}, each scored on {scored}. The best is in bold.",
    ]
    if len(study.algorithms) > 1:
        sentences.append(
            f"+, = and - mean better than, not told apart from, and worse than {baseline}, by the "
            f"two-sided Mann-Whitney test at {ALPHA:.0%} with Holm's correction over all pairs."
        )
    if any(score.failures for score in chain(*rows)):
        sentences.append(
            "In square brackets are the runs with no feasible design, which rank last. They count "
            "as 0 in a hypervolume, and are left out of other means."
        )
    if rows[0][0].measure == cells[0].scale.measure and (error := hypervolume_error(cells)):
        sentences.append(f"Hypervolumes are estimates, to within {error:.2g} (3 standard errors).")
    if any("epsilon" in cell.scale.standing for cell in cells):
        sentences.append("A reference front's error is a proven bound on its additive epsilon.")
    if unlike_operators(titles(comparison), comparison.setups):
        sentences.append("The algorithms' operators differ.")
    return " ".join(sentences)


def titles(comparison: Comparison) -> list[str]:
    """The algorithms' names in print."""
    return [contender.title for contender in comparison.study.algorithms]


def score_records(comparison: Comparison) -> list[dict[str, Any]]:
    """The rows of `comparison.csv`. Those with no problem count the marks of a measure."""
    records: list[dict[str, Any]] = []
    for measure, rows in comparison.scores.items():
        for row in rows:
            records += map(_record, row, comparison.setups)
        records += [
            {"algorithm": own[0].cell.algorithm, "measure": measure}
            | dict(zip(("wins", "ties", "losses"), counts(own), strict=True))
            for own in zip(*rows, strict=True)
            if own[0].mark
        ]
    return records


def _record(score: Score, setup: Setup) -> dict[str, Any]:
    cell = score.cell
    has_mean = math.isfinite(score.mean)
    figures = {
        "mean": score.mean,
        "deviation": score.deviation,
        "optimum": _optimum(score),
        "processor_seconds": _processor_seconds([cell]),
    }
    if (name := complement_of(score.measure)) and has_mean:
        figures[f"mean_{name}"] = 1 - score.mean
    if cell.scale.maximised:
        figures["hypervolume_error"] = hypervolume_error([cell])
    return {
        "problem": cell.problem,
        "algorithm": cell.algorithm,
        "measure": score.measure,
        "operators": setup.operators,
        **{key: figure if math.isfinite(figure) else None for key, figure in figures.items()},
        "failures": score.failures,
        "is_best": score.is_best,
        # A spreadsheet would take the signs for formulas.
        "mark": dict(zip(MARKS, ("win", "tie", "loss"), strict=True)).get(score.mark),
    }


def _processor_seconds(cells: Sequence[Cell]) -> float:
    """The mean over the runs that recorded it, or NaN."""
    seconds = np.concatenate([cell.column("processor_seconds") for cell in cells])
    known = seconds[np.isfinite(seconds)]
    return float(known.mean()) if len(known) else math.nan


def setup_tables(comparison: Comparison) -> list[PaperTable]:
    """The parameters, and the processor time."""
    rows = [
        [title, setup.operators, _listed(setup)]
        for title, setup in zip(titles(comparison), comparison.setups, strict=True)
    ]
    caption = (
        f"The algorithms' parameters, in {runs_in_words(comparison)}. Values with slashes differ "
        "from problem to problem. Stock operators are pymoo's defaults."
    )
    header = ["Algorithm", "Operators", "Parameters"]
    return [PaperTable(caption, header, rows, leading=3, aligned_right=False), _times(comparison)]


def _times(comparison: Comparison) -> PaperTable:
    caption = f"Mean processor time of a run in seconds, over {runs_in_words(comparison)}."
    clock = "processor_seconds"
    if any(np.isnan(cell.column(clock)).any() for cell in chain(*comparison.cells)):
        caption = caption.replace("processor", "elapsed") + " Some runs have no processor time."
        clock = "seconds"
    seconds = [[cell.column(clock).mean() for cell in row] for row in comparison.cells]
    write = common_format(chain(*seconds), _TIME_DIGITS)
    rows = [
        [row[0].problem, *map(write, means)]
        for row, means in zip(comparison.cells, seconds, strict=True)
    ]
    return PaperTable(caption, ["Problem", *titles(comparison)], rows)


def _listed(setup: Setup) -> str:
    return "; ".join(f"{name} = {value}" for name, value in setup.parameters.items())


def setup_records(comparison: Comparison) -> list[dict[str, Any]]:
    """The rows of `parameters.csv`."""
    records = []
    columns = zip(*comparison.cells, strict=True)
    for setup, cells in zip(comparison.setups, columns, strict=True):
        seconds = _processor_seconds(cells)
        record = {"algorithm": cells[0].algorithm, "operators": setup.operators}
        records.append(
            record
            | {"parameters": _listed(setup)}
            | {"processor_seconds": None if math.isnan(seconds) else seconds}
        )
    return records
