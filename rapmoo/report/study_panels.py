"""Which panels a study has, and the public functions that draw one."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from rapmoo.errors import InputError, check_choice
from rapmoo.experiments.run_lengths import TARGET_COUNT, RunLengths
from rapmoo.experiments.summary import Comparison
from rapmoo.report import study_figures as draw
from rapmoo.report.canvas import figure_of
from rapmoo.report.fonts import fit_fonts
from rapmoo.report.study_fronts import front_panels
from rapmoo.report.study_scores import titles
from rapmoo.report.study_style import Panel, drawn


def curves(comparison: Comparison, number: int) -> dict[str, Panel]:
    """The panels of one problem against the evaluations, by what they show."""
    cells = comparison.cells[number]
    checkpoints = comparison.checkpoints
    target = comparison.study.target_gap
    lengths = comparison.run_lengths[number]
    easiest, hardest = cells[0].scale.targets[[0, -1]]
    title = f"{TARGET_COUNT} gaps of {easiest:g} to {hardest:g}"
    panel = partial(Panel, subject=cells[0].problem, labels=titles(comparison))
    values = np.array([cell.value_bands for cell in cells])
    gaps = np.array([cell.bands for cell in cells])
    # Of runs that are in no median, a curve would show nothing.
    has_values = _has_data(values[:, 1])
    curve = partial(draw.convergence, cells, checkpoints)
    return {
        "gap": panel(partial(curve, gaps, draw.gap_axis), has_values and _has_data(gaps[:, 1])),
        "value": panel(partial(curve, values, draw.value_axis), has_values),
        "successes": panel(
            partial(draw.successes, cells, checkpoints, target),
            _has_data([cell.column("to_target") for cell in cells]),
        ),
        "run-lengths": panel(
            partial(draw.run_lengths, lengths, title), _has_data([own.shares for own in lengths])
        ),
    }


def boxes(comparison: Comparison, number: int) -> dict[str, Panel]:
    """The box plots of one problem's final results, by what they show."""
    cells = comparison.cells[number]
    panel = partial(Panel, subject=cells[0].problem)
    return {
        "gap": panel(partial(draw.gap_boxes, cells), _has_data([c.column("gap") for c in cells])),
        "value": panel(
            partial(draw.value_boxes, cells), _has_data([c.column("value") for c in cells])
        ),
    }


def fronts(comparison: Comparison, number: int) -> dict[str, Panel]:
    """The fronts that were found on one problem, as `front-1` and so on."""
    problem = comparison.study.problems[number].judged
    reference = np.array(comparison.references[number].points)
    if problem.n_obj == 1 or len(reference) == 0:
        return {}
    panels = front_panels(problem, reference, comparison.cells[number])
    return {f"front-{place}": panel for place, panel in enumerate(panels, start=1)}


def pooled(comparison: Comparison) -> Panel:
    """The run lengths over all problems."""
    columns = zip(*comparison.run_lengths, strict=True)
    lengths = [RunLengths.pooled(column) for column in columns]
    title = f"{TARGET_COUNT} targets on {len(comparison.cells)} problems"
    has_data = _has_data([own.shares for own in lengths])
    return Panel(partial(draw.run_lengths, lengths, title), has_data, labels=titles(comparison))


def _has_data(values: object) -> bool:
    """Whether they would draw more than nothing, or a line at 0."""
    array = np.array(values, dtype=float)
    return bool(array[np.isfinite(array)].any())


def plot_convergence(
    comparison: Comparison, problem: str | None = None, ax: Axes | None = None, *, show: str = "gap"
) -> Axes:
    """How a study's algorithms advanced on one problem, as one panel with its legend under it.

    Parameters
    ----------
    comparison
        As `compare` returns it.
    problem
        Its label. It may be left out if the study has only one, or for the run lengths over all.
    ax
        Where to draw. By default, on a new figure as wide as a journal's column.
    show
        `"gap"`, or `"value"` for the objective or the hypervolume ratio itself: the median and
        quartiles. `"successes"` or `"run-lengths"` for the shares of runs that reached their
        targets. `"front-1"` and so on for the fronts that they ended with.
    """
    if problem is None and show == "run-lengths" and len(comparison.cells) > 1:
        return _shown({show: pooled(comparison)}, show, ax)
    number = _number_of(comparison, problem)
    return _shown(curves(comparison, number) | fronts(comparison, number), show, ax)


def plot_boxes(
    comparison: Comparison, problem: str | None = None, ax: Axes | None = None, *, show: str = "gap"
) -> Axes:
    """Box plots of where a study's runs ended on one problem, from the best run to the worst.

    Parameters
    ----------
    comparison, problem, ax
        As in `plot_convergence`.
    show
        `"gap"`, or `"value"` for the objective or the hypervolume ratio itself. `"ranks"` draws
        the critical-difference diagram over all problems instead.
    """
    if show != "ranks":
        return _shown(boxes(comparison, _number_of(comparison, problem)), show, ax)
    if comparison.ranking is None or problem is not None:
        raise InputError("ranks are over at least two problems and algorithms. Name no problem.")
    return draw.plot_critical_difference(comparison.ranking, titles(comparison), ax)


def _number_of(comparison: Comparison, problem: str | None) -> int:
    labels = [subject.label for subject in comparison.study.problems]
    if problem is None and len(labels) > 1:
        raise InputError(f'the study has several problems. Name one, such as "{labels[0]}".')
    check_choice("problem", problem or labels[0], labels)
    return labels.index(problem or labels[0])


def _shown(panels: dict[str, Panel], show: str, ax: Axes | None) -> Axes:
    check_choice("panel", show, panels)
    ax = drawn(panels[show], ax)
    fit_fonts(figure_of(ax))
    return ax
