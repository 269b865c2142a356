"""Figures of a study: convergence, final gaps, run lengths and critical differences."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rapmoo.arrays import FloatArray
from rapmoo.experiments.cells import Cell
from rapmoo.experiments.run_lengths import TARGET_COUNT, RunLengths
from rapmoo.experiments.statistics import Ranking, quantiles
from rapmoo.report.canvas import as_svg, figure_of, new_axes, save_figure
from rapmoo.report.gap_axis import GapAxis
from rapmoo.report.study_style import Panel, line_style, point_style

# A curve of successes is taken at this many counts, which draws its steps where they are.
_SUCCESS_STEPS = 300
# More names than this overlap under a panel, unless they stand upright.
_MOST_SLANTED_LABELS = 10
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right"}
_UPRIGHT: dict[str, Any] = {"rotation": 90, "fontsize": 8}
# Runs with no design are worse than any, so their part of a box runs off the top, to this height.
_OFF_THE_TOP = 2.0
# Between the bars of a critical-difference diagram, where its labels are 1 apart.
_BAR_SPACING = 0.35


def save_and_embed(axes: Axes | np.ndarray, path: Path, warnings: list[str]) -> bytes:
    """Write the figure to a file, and return it as SVG for the page. It may add to `warnings`."""
    warnings += save_figure(axes, path)
    figure_of(axes).set_layout_engine("none")  # the first drawing has laid it out
    return as_svg(axes)


def problem_panels(
    cells: Sequence[Cell], lengths: Sequence[RunLengths], checkpoints: FloatArray, target: float
) -> list[Panel]:
    """Convergence, final gaps, and run lengths to one target and to many, for one problem.

    Parameters
    ----------
    cells, lengths
        One for each algorithm.
    checkpoints
        The evaluations at which the cells' bands were taken.
    target
        The gap at which a run succeeds.
    """
    easiest, hardest = cells[0].scale.targets[[0, -1]]
    title = f"{TARGET_COUNT} targets, gaps of {easiest:g} to {hardest:g}"
    return [
        partial(_convergence, cells, checkpoints),
        partial(_final_gaps, cells),
        partial(_successes, cells, checkpoints, target),
        partial(_run_lengths, lengths, title),
    ]


def pooled_panel(lengths: Sequence[Sequence[RunLengths]]) -> Panel:
    """The run lengths over all problems, from those of each [problem][algorithm]."""
    pooled = [RunLengths.pooled(column) for column in zip(*lengths, strict=True)]
    return partial(_run_lengths, pooled, f"{TARGET_COUNT} targets on {len(lengths)} problems")


def _gap_axis(ax: Axes, title: str, cells: Sequence[Cell], drawn: FloatArray) -> GapAxis:
    medians = np.concatenate([quantiles(cell.column("gap"), [0.5]) for cell in cells])
    axis = GapAxis(drawn, medians)
    axis.draw(ax)
    ax.set_title(title, fontsize=10)
    return axis


def _evaluations_axis(ax: Axes, checkpoints: FloatArray) -> None:
    ax.set(xlim=(checkpoints[0] * 0.9, checkpoints[-1] * 1.1), xscale="log", xlabel="evaluations")


def _convergence(cells: Sequence[Cell], checkpoints: FloatArray, ax: Axes) -> None:
    axis = _gap_axis(ax, "Median gap and quartiles", cells, np.array([c.bands for c in cells]))
    _evaluations_axis(ax, checkpoints)
    for index, cell in enumerate(cells):
        low, median, high = axis.heights(cell.bands)
        style = line_style(index, len(cells))
        ax.fill_between(checkpoints, low, high, color=style["color"], alpha=0.12, linewidth=0)
        shown = np.isfinite(median)
        if shown.any():
            ax.plot(checkpoints[shown], median[shown], **style)
            ax.plot(checkpoints[-1], median[-1], **point_style(index))


def _final_gaps(cells: Sequence[Cell], ax: Axes) -> None:
    gaps = np.array([cell.column("gap") for cell in cells])  # [algorithm, run]
    axis = _gap_axis(ax, "Final gaps, best to worst run", cells, gaps)
    labels = []
    for index, cell in enumerate(cells):
        heights = axis.heights(quantiles(gaps[index], [0, 0.25, 0.5, 0.75, 1]))
        marks = np.nan_to_num(heights, nan=_OFF_THE_TOP)
        box = dict(zip(("whislo", "q1", "med", "q3", "whishi"), marks, strict=True))
        style = point_style(index)
        colour = style["color"]
        ax.bxp(
            [box],
            [index],
            widths=0.55,
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": (colour, 0.25), "edgecolor": colour},
            medianprops={"color": colour, "linewidth": 2},
        )
        ax.plot(index, box["med"], zorder=3, **style)
        failures = int(np.isinf(gaps[index]).sum())
        labels.append(f"{cell.algorithm} ({failures} failed)" if failures else cell.algorithm)
    ax.set_xlim(-0.6, len(cells) - 0.4)
    slant = _UPRIGHT if len(cells) > _MOST_SLANTED_LABELS else _SLANTED
    ax.set_xticks(range(len(cells)), labels, parse_math=False, **slant)


def _successes(cells: Sequence[Cell], checkpoints: FloatArray, target: float, ax: Axes) -> None:
    counts = np.geomspace(checkpoints[0], checkpoints[-1], _SUCCESS_STEPS)
    for index, cell in enumerate(cells):
        lengths = np.sort(cell.column("to_target"))
        shares = np.searchsorted(lengths, counts, side="right") / len(lengths)
        ax.plot(counts, shares, **line_style(index, len(cells)))
    _evaluations_axis(ax, checkpoints)
    ax.set(ylim=(-0.03, 1.03), ylabel="share of runs")
    ax.set_title(f"Runs that have reached a gap of {target:g}", fontsize=10)


def _run_lengths(lengths: Sequence[RunLengths], title: str, ax: Axes) -> None:
    for index, curve in enumerate(lengths):
        style = line_style(index, len(lengths))
        ax.plot(curve.efforts, curve.shares, **style)
        if len(curve.stops):
            stop = np.median(curve.stops)
            share = np.interp(stop, curve.efforts, curve.shares)
            ax.plot(stop, share, "x", color=style["color"], markersize=12, markeredgewidth=1.2)
    ax.set(xscale="log", xlim=lengths[0].efforts[[0, -1]], xlabel="evaluations / variables")
    ax.set(ylim=(-0.03, 1.03), ylabel="share of run and target pairs")
    ax.set_title(title, fontsize=10)


def plot_critical_difference(ranking: Ranking, labels: Sequence[str]) -> Axes:
    """Demšar's diagram. A bar joins algorithms that Nemenyi's test cannot tell apart.

    Parameters
    ----------
    ranking
        The mean ranks and their critical difference.
    labels
        The algorithms, in the order of the ranking's mean ranks.
    """
    count = len(labels)
    order = np.argsort(ranking.mean_ranks, kind="stable")
    ranks = np.array(ranking.mean_ranks)[order]
    bars = _alike(ranks, ranking.critical_difference)
    # The scale is at height 0, with the bars under it, and the labels under those in two columns.
    first_label = -0.6 - _BAR_SPACING * len(bars)
    on_the_left = (count + 1) // 2
    bottom = first_label - on_the_left
    width = min(3.0 + 0.25 * count + 0.13 * max(map(len, labels)), 8.0)  # in inches
    ax = new_axes(1, 1, width, 1.2 - 0.28 * bottom)[0, 0]
    _rank_scale(ax, count, ranking.critical_difference)
    for place, (index, rank) in enumerate(zip(order, ranks, strict=True)):
        if place < on_the_left:
            x, y, alignment = 0.9, first_label - place, "right"
        else:
            x, y, alignment = count + 0.1, first_label - (count - 1 - place), "left"
        ax.plot([rank, rank, x], [0, y, y], linewidth=1, color="black")
        text = f"\xa0{labels[index]} ({rank:.2f})\xa0"
        ax.text(x, y, text, ha=alignment, va="center", parse_math=False)
    for level, (low, high) in enumerate(bars, start=1):
        y = -_BAR_SPACING * level
        ax.plot([low - 0.02, high + 0.02], [y, y], color="black", linewidth=3)
    ax.set_ylim(bottom + 0.4, 2.8)
    ax.set_axis_off()
    return ax


def _alike(ranks: FloatArray, difference: float) -> list[tuple[float, float]]:
    """The ends of each longest stretch of sorted ranks that lie within the difference."""
    ends = np.searchsorted(ranks, ranks + difference, side="right") - 1
    return [
        (ranks[start], ranks[end])
        for start, end in enumerate(ends)
        if end > start and (start == 0 or end > ends[start - 1])
    ]


def _rank_scale(ax: Axes, count: int, difference: float) -> None:
    ax.plot([1, count], [0, 0], color="black", linewidth=1)
    for tick in range(1, count + 1):
        ax.plot([tick, tick], [0, 0.25], color="black", linewidth=1)
        ax.text(tick, 0.35, str(tick), ha="center", va="bottom")
    ax.plot([1, 1 + difference], [1.7, 1.7], "|-", color="black", linewidth=1)
    ax.text(1, 1.95, f"critical difference {difference:.2f}", va="bottom")
