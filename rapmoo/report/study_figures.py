"""Figures of a study: convergence, final gaps, run lengths and critical differences."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from rapmoo.arrays import FloatArray
from rapmoo.experiments.cells import Cell
from rapmoo.experiments.run_lengths import RunLengths
from rapmoo.experiments.statistics import Ranking, quantiles
from rapmoo.report.canvas import new_axes
from rapmoo.report.gap_axis import GapAxis
from rapmoo.report.study_style import COLUMN_WIDTH, FONT_SIZE, line_style, point_style
from rapmoo.system.measures import in_words

# A curve of successes is taken at this many counts, which draws its steps where they are.
_SUCCESS_STEPS = 300
# More names than this overlap under a panel, unless they stand upright.
_MOST_SLANTED_LABELS = 10
_SLANTED: dict[str, Any] = {"rotation": 30, "ha": "right"}
_UPRIGHT: dict[str, Any] = {"rotation": 90}
# A longer name is wrapped, or it would leave its panel no room.
_LABEL_LETTERS = 18
# Values that span more than this factor go on a logarithmic axis.
_WIDEST_LINEAR = 30
# Between the bars of a critical-difference diagram, where its labels are 1 apart.
_BAR_SPACING = 0.35
#: Says how high some gaps or values stand on an axis, with NaN for the infinite ones.
_Heights = Callable[[FloatArray], FloatArray]
_Axis = Callable[[Axes, Sequence[Cell], FloatArray], _Heights]


def gap_axis(ax: Axes, cells: Sequence[Cell], drawn: FloatArray) -> _Heights:
    """Make the upright axis one of gaps."""
    medians = np.concatenate([quantiles(cell.column("gap"), [0.5]) for cell in cells])
    axis = GapAxis(drawn, medians)
    axis.draw(ax)
    return axis.heights


def value_axis(ax: Axes, cells: Sequence[Cell], drawn: FloatArray) -> _Heights:
    """Make it one of the values themselves."""
    scale = cells[0].scale
    finite = drawn[np.isfinite(drawn)]
    if not scale.maximised and len(finite) and 0 < _WIDEST_LINEAR * finite.min() < finite.max():
        ax.set_yscale("log")
    else:
        ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 6))
    ax.set_ylabel(in_words(scale.measure), parse_math=False)
    return lambda values: np.where(np.isfinite(values), values, np.nan)


def _evaluations_axis(ax: Axes, first: float, last: float) -> None:
    ax.set(xlim=(first * 0.9, last * 1.1), xscale="log", xlabel="evaluations")
    if last < _WIDEST_LINEAR * first:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:,.0f}")


def convergence(
    cells: Sequence[Cell], checkpoints: FloatArray, bands: FloatArray, axis: _Axis, ax: Axes
) -> None:
    """`bands` is [algorithm, quartile, checkpoint]. The evaluations begin where some curve does."""
    heights = axis(ax, cells, bands)(bands)
    begun = np.flatnonzero(np.nan_to_num(heights[:, 1]).any(axis=0))
    start = min(begun[0] if len(begun) else 0, max(len(checkpoints) - 2, 0))
    checkpoints = checkpoints[start:]
    _evaluations_axis(ax, checkpoints[0], checkpoints[-1])
    for index, (low, median, high) in enumerate(heights[:, :, start:]):
        style = line_style(index, len(heights))
        ax.fill_between(checkpoints, low, high, color=style["color"], alpha=0.12, linewidth=0)
        shown = np.isfinite(median)
        if shown.any():
            ax.plot(checkpoints[shown], median[shown], **style)
            ax.plot(checkpoints[-1], median[-1], **point_style(index))
    ax.set_title("median and quartiles")


def gap_boxes(cells: Sequence[Cell], ax: Axes) -> None:
    """The final gaps of each algorithm's runs."""
    final = np.array([cell.column("gap") for cell in cells])
    _boxes(ax, cells, final, gap_axis(ax, cells, final))


def value_boxes(cells: Sequence[Cell], ax: Axes) -> None:
    """Their final values."""
    final = np.array([cell.scale.filled(cell.column("value")) for cell in cells])
    ax.plot(np.zeros(final.size), np.where(np.isfinite(final), final, np.nan).ravel(), alpha=0)
    _boxes(ax, cells, final, value_axis(ax, cells, final))


def _boxes(ax: Axes, cells: Sequence[Cell], final: FloatArray, heights: _Heights) -> None:
    """`final` is [algorithm, run]. The axis has its limits already."""
    bottom, top = ax.set_ylim(ax.get_ylim())
    labels = []
    for index, cell in enumerate(cells):
        # Runs with no design are worse than any, so their part of a box runs off the top.
        marks = heights(quantiles(final[index], [0, 0.25, 0.5, 0.75, 1]))
        marks = np.nan_to_num(marks, nan=2 * top - bottom)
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
        failures = sum(run.status != "ok" for run in cell.runs)
        label = f"{cell.title} ({failures} failed)" if failures else cell.title
        labels.append(textwrap.fill(label, _LABEL_LETTERS))
    ax.set_xlim(-0.6, len(cells) - 0.4)
    slant = _UPRIGHT if len(cells) > _MOST_SLANTED_LABELS else _SLANTED
    ax.set_xticks(range(len(cells)), labels, parse_math=False, **slant)
    ax.set_title("best to worst run")


def successes(cells: Sequence[Cell], checkpoints: FloatArray, target: float, ax: Axes) -> None:
    """The share of each algorithm's runs that have reached the `target` gap."""
    earliest = min(checkpoints[-1], *(cell.column("to_target").min() for cell in cells))
    counts = np.geomspace(earliest / 2, checkpoints[-1], _SUCCESS_STEPS)
    for index, cell in enumerate(cells):
        lengths = np.sort(cell.column("to_target"))
        shares = np.searchsorted(lengths, counts, side="right") / len(lengths)
        ax.plot(counts, shares, **line_style(index, len(cells)))
    _evaluations_axis(ax, counts[0], counts[-1])
    ax.set(ylim=(-0.03, 1.03), ylabel="share of runs", title=f"runs within a gap of {target:g}")


def run_lengths(lengths: Sequence[RunLengths], title: str, ax: Axes) -> None:
    """Each algorithm's distribution over many targets."""
    for index, curve in enumerate(lengths):
        style = line_style(index, len(lengths))
        ax.plot(curve.efforts, curve.shares, **style)
        if len(curve.stops):
            stop = np.median(curve.stops)
            share = np.interp(stop, curve.efforts, curve.shares)
            ax.plot(stop, share, "x", color=style["color"], markersize=9, markeredgewidth=1.1)
    # The axis ends over the highest curve, or low shares would all lie flat at its foot.
    top = max(curve.shares.max() for curve in lengths) or 1.0
    ax.set(xscale="log", xlim=lengths[0].efforts[[0, -1]], xlabel="evaluations / variables")
    ax.set(ylim=(-0.03 * top, 1.06 * top), ylabel="share of run and target pairs", title=title)


def plot_critical_difference(
    ranking: Ranking, labels: Sequence[str], ax: Axes | None = None
) -> Axes:
    """Demšar's diagram. A bar joins algorithms that Nemenyi's test cannot tell apart.

    Parameters
    ----------
    ranking
        The mean ranks and their critical difference.
    labels
        The algorithms, in the order of the ranking's mean ranks.
    ax
        Where to draw. By default, on a new figure as wide as a column.
    """
    count = len(labels)
    order = np.argsort(ranking.mean_ranks, kind="stable")
    ranks = np.array(ranking.mean_ranks)[order]
    bars = _alike(ranks, ranking.critical_difference)
    # The scale is at height 0, with the bars under it, and the labels under those in two columns.
    first_label = -0.6 - _BAR_SPACING * len(bars)
    on_the_left = (count + 1) // 2
    bottom = first_label - on_the_left
    names = [textwrap.fill(label, _LABEL_LETTERS) for label in labels]
    lines = 1 + max(name.count("\n") for name in names)
    if ax is None:
        ax = new_axes(1, 1, COLUMN_WIDTH, 0.17 * lines * (3 - bottom))[0, 0]
    font: dict[str, Any] = {"fontsize": FONT_SIZE - 1, "parse_math": False}
    _rank_scale(ax, count, ranking.critical_difference, font)
    for place, (index, rank) in enumerate(zip(order, ranks, strict=True)):
        if place < on_the_left:
            x, y, alignment = 0.9, first_label - place, "right"
        else:
            x, y, alignment = count + 0.1, first_label - (count - 1 - place), "left"
        ax.plot([rank, rank, x], [0, y, y], linewidth=1, color="black")
        text = f"\xa0{names[index]} ({rank:.2f})\xa0"
        ax.text(x, y, text, ha=alignment, va="center", **font)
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


def _rank_scale(ax: Axes, count: int, difference: float, font: dict[str, Any]) -> None:
    ax.plot([1, count], [0, 0], color="black", linewidth=1)
    for tick in range(1, count + 1):
        ax.plot([tick, tick], [0, 0.25], color="black", linewidth=1)
        ax.text(tick, 0.35, str(tick), ha="center", va="bottom", **font)
    ax.plot([1, 1 + difference], [1.7, 1.7], "|-", color="black", linewidth=1)
    ax.text(1, 1.95, f"critical difference {difference:.2f}", va="bottom", **font)
