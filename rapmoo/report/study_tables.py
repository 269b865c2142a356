"""A study's summary and tests, as tables of text."""

from collections.abc import Sequence
from typing import Any

from rapmoo.experiments.cells import INDICATORS
from rapmoo.experiments.summary import Comparison
from rapmoo.report.number_formats import common_format
from rapmoo.report.tables import TextTable

Records = Sequence[dict[str, Any]]
_SPREAD = ("best", "median", "mean", "worst")


def printed_tables(comparison: Comparison) -> dict[str, TextTable]:
    """The summary, the indicators and the tests, with the algorithms' names in print."""
    titles = {contender.label: contender.title for contender in comparison.study.algorithms}

    def titled(record: dict[str, Any]) -> dict[str, Any]:
        keys = (key for key in record if key in ("algorithm", "a", "b") or key.endswith("better"))
        return record | {key: titles.get(record[key], "") for key in keys}

    summary = [*map(titled, comparison.summary)]
    return {
        "summary": summary_table(summary),
        "indicators": indicators_table(summary),
        "tests": tests_table([*map(titled, comparison.tests)]),
    }


def _written(header: Sequence[str], rows: Sequence[Sequence[Any]], **digits: int) -> TextTable:
    """The columns that are named hold numbers, to be written alike to so many digits."""
    formats = [
        common_format([row[i] for row in rows], digits[key]) if key in digits else str
        for i, key in enumerate(name.replace(" ", "_") for name in header)
    ]
    return TextTable(
        header, [[write(cell) for write, cell in zip(formats, row, strict=True)] for row in rows]
    )


def summary_table(summary: Records) -> TextTable:
    """The failures stand beside the mean, which leaves out the runs that have no value."""
    keys = ["problem", "algorithm", "best", "median", "mean", "failures", "worst", "deviation"]
    rows = [
        [
            *(row[key] for key in (*keys, "median_gap")),
            f"{row['success_rate']:.0%}",
            f"{row['evaluations_to_target']:,.0f}",
        ]
        for row in summary
    ]
    header = [*keys, "median gap", "success", "to target"]
    return _written(header, rows, **dict.fromkeys(_SPREAD, 7), deviation=2, median_gap=2)


def indicators_table(summary: Records) -> TextTable:
    """IGD+ and epsilon. It has no rows unless a problem has several objectives."""
    names = (*_SPREAD, "deviation")
    rows = [
        [problem, name, row["algorithm"], *(row[f"{key}_{figure}"] for figure in names)]
        for problem in dict.fromkeys(row["problem"] for row in summary)
        for key, name in INDICATORS.items()
        for row in summary
        if row["problem"] == problem and f"{key}_median" in row
    ]
    header = ["problem", "indicator", "algorithm", *names]
    return _written(header, rows, **dict.fromkeys(_SPREAD, 4), deviation=2)


def tests_table(tests: Records) -> TextTable:
    """A row for each pair of algorithms, and on fronts for each indicator."""
    header = ["problem", "a", "b", "p", "p (Holm)", "A", "better"]
    digits = {"p": 2, "p_(Holm)": 2}
    if not any(_is_of_fronts(test) for test in tests):
        return _written(header, [_test_row(test, "") for test in tests], **digits)
    rows = []
    for test in tests:
        rows.append([*_test_row(test, ""), "hypervolume" if _is_of_fronts(test) else "gap"])
        if _is_of_fronts(test):
            rows += [[*_test_row(test, f"{key}_"), name] for key, name in INDICATORS.items()]
    return _written([*header, "by"], rows, **digits)


def _is_of_fronts(test: dict[str, Any]) -> bool:
    return all(f"{key}_p" in test for key in INDICATORS)


def _test_row(test: dict[str, Any], prefix: str) -> list[Any]:
    return [
        *(test[key] for key in ("problem", "a", "b", f"{prefix}p", f"{prefix}p_holm")),
        f"{test[prefix + 'effect_size']:.2f}",
        test[prefix + "better"],
    ]
