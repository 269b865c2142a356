"""Each algorithm's best design, as papers on reliability design print it, beside the proven one."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rapmoo.experiments.summary import Comparison
from rapmoo.report.latex import PaperTable
from rapmoo.report.number_formats import common_format, complement_format
from rapmoo.report.study_scores import NOTHING, runs_in_words
from rapmoo.system.design import Design
from rapmoo.system.measures import in_words
from rapmoo.system.results import Evaluation

_PROVEN = "Proven optimum"
# The best designs of good algorithms differ only this far in.
_DIGITS = 7
# Of more subsystems, the counts do not fit in one cell.
_MOST_IN_A_CELL = 10


def improvement(loss: float, better: float) -> float:
    """The maximum possible improvement, (R' - R) / (1 - R), of a design over one with this loss."""
    return (loss - better) / loss if loss else 0.0


def design_records(comparison: Comparison) -> list[dict[str, Any]]:
    """The rows of `designs.csv`. That of a proven design names no algorithm."""
    records = []
    for number, (subject, row) in enumerate(
        zip(comparison.study.problems, comparison.cells, strict=True)
    ):
        labels = [*(cell.algorithm for cell in row), None]
        for label, found, figures in zip(labels, *_figures(comparison, number), strict=True):
            if found is not None and found.design is not None:
                records.append(
                    {"problem": subject.label, "algorithm": label, "proven": label is None}
                    | _design_record(found.design)
                    | figures
                )
    return records


def _design_record(design: Design) -> dict[str, str]:
    counts: Counter[str] = Counter()
    for row in design:
        if row.has_counts:
            counts[row.subsystem] += row.units
    dials = [row.unit_reliability for row in design if row.unit_reliability is not None]
    return {
        "counts": " ".join(map(str, counts.values())),
        "unit_reliabilities": " ".join(map(repr, dials)),
        "design": design.summary(),
    }


def _figures(
    comparison: Comparison, number: int
) -> tuple[list[Evaluation | None], list[dict[str, float]]]:
    """The design of each algorithm and then the proven one, and the figures of each."""
    row = comparison.cells[number]
    designs = [*(cell.design for cell in row), comparison.proven_designs[number]]
    losses = [found.loss for found in designs if found and found.loss is not None]
    baseline = next(cell.design for cell in row if cell.algorithm == comparison.study.baseline)
    all_figures = []
    for found in designs:
        figures: dict[str, float] = {}
        if found and found.loss is not None and found.value is not None:
            measure = found.measure
            figures = {measure.complement: 1 - found.loss} if measure.complement else {}
            figures |= {measure.loss: found.loss, found.objective: found.value}
            for name, limit in comparison.study.problems[number].judged.limits.items():
                if name in found.resources:  # rounding may take a use just past its limit
                    figures[f"slack_{name}"] = max(limit - found.resources[name], 0.0)
            if measure.complement and found.objective == measure.loss:
                figures["mpi"] = improvement(found.loss, losses[-1] if designs[-1] else min(losses))
                if baseline and baseline.loss is not None:
                    figures["baseline_mpi"] = improvement(found.loss, baseline.loss)
        all_figures.append(figures)
    return designs, all_figures


def design_table(comparison: Comparison, number: int) -> PaperTable | None:
    """Of the problem with this number, with a column for each design. None if it has none."""
    row = comparison.cells[number]
    designs, figures = _figures(comparison, number)
    names = [*(cell.title for cell in row), _PROVEN]
    if designs[-1] is None:
        del designs[-1], figures[-1], names[-1]
    first = next(filter(None, designs), None)
    if first is None:
        return None
    baseline = next(cell.title for cell in row if cell.algorithm == comparison.study.baseline)
    best = "the optimum" if names[-1] == _PROVEN else "the best"
    headings = {"mpi": f"MPI of {best} (%)", "baseline_mpi": f"MPI of {baseline} (%)"}
    caption = (
        f"{row[0].problem}: each algorithm's design of least {in_words(first.objective)} in "
        f"{runs_in_words(comparison)}. A slack is a limit less its use."
    )
    if any("mpi" in own for own in figures):
        caption += (
            " MPI is the maximum possible improvement (R' - R) / (1 - R) of the named design R' "
            "over the column's R."
        )
    decided = [{} if found is None else _decided(found) for found in designs]
    rows = [
        [key, *(own.get(key, NOTHING) for own in decided)]
        for key in dict.fromkeys(key for own in decided for key in own)
    ]
    footer = list(_figure_rows(first, figures, headings))
    return PaperTable(caption, ["", *names], rows, footer)


def _decided(found: Evaluation) -> dict[str, str]:
    """What was chosen, by the heading of its row."""
    design = found.design
    assert design is not None
    if all(row.unit_reliability is not None for row in design):
        counts = {
            f"n, {row.subsystem}": f"{row.active}+{row.standby}" if row.standby else str(row.units)
            for row in design
        }
        if len(counts) <= _MOST_IN_A_CELL:
            counts = {"n": f"({', '.join(counts.values())})"}
        return counts | {f"r, {row.subsystem}": f"{row.unit_reliability:.8f}" for row in design}
    names = dict.fromkeys(row.subsystem for row in design)
    return {
        name: Design([row for row in design if row.subsystem == name])
        .summary()
        .removeprefix(f"{name}: ")
        for name in names
    }


def _figure_rows(
    first: Evaluation, figures: Sequence[Mapping[str, float]], headings: Mapping[str, str]
) -> Iterator[list[str]]:
    measure = first.measure
    for key in dict.fromkeys(key for own in figures for key in own):
        # 1 - R is written from the loss, which has more digits.
        values = [own.get(measure.loss if key == measure.complement else key) for own in figures]
        known = [value for value in values if value is not None]
        if key == measure.complement:
            write = complement_format(known, _DIGITS)
        elif key in headings:
            write = _percentage
        else:
            write = "{:.6f}".format if key.startswith("slack_") else common_format(known, _DIGITS)
        heading = headings.get(key, in_words(key).replace("slack ", "slack, ", 1))
        yield [heading, *(NOTHING if value is None else write(value) for value in values)]


def _percentage(share: float) -> str:
    return f"{100 * share:z.4f}"
