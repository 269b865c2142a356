"""Figures of a study: convergence, final gaps, run lengths and critical differences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from rapmoo.arrays import FloatArray
from rapmoo.experiments.statistics import Ranking, quantiles
from rapmoo.experiments.summary import GAP_FLOOR, Cell
from rapmoo.report.canvas import COLOURS, figure_of, legend, new_axes, tidy


def _style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": ("-", "--", ":")[index // len(COLOURS) % 3],
    }


def plot_problem(cells: Sequence[Cell], checkpoints: FloatArray, target: float) -> np.ndarray:
    """Three panels for one problem's algorithms."""
    axes = new_axes(1, 3, 11.0, 3.9)[0]
    handles = _convergence(axes[0], cells, checkpoints)
    _boxes(axes[1], cells)
    _run_lengths(axes[2], cells, checkpoints, target)
    for ax in axes:
        tidy(ax)
        ax.xaxis.set_minor_locator(NullLocator())  # hundreds of minor ticks are slow to lay out
    labels = [cell.algorithm for cell in cells]
    legend(figure_of(axes), handles, labels, loc="outside upper center", ncols=min(len(cells), 6))
    return axes


def _shown(gaps: FloatArray) -> FloatArray:
    return np.where(np.isfinite(gaps), np.maximum(gaps, GAP_FLOOR), np.nan)


def _gap_axis(ax: Axes, title: str, values: Sequence[FloatArray]) -> None:
    drawn = _shown(np.concatenate([np.ravel(part) for part in values]))
    drawn = drawn[~np.isnan(drawn)]
    low, high = (drawn.min(), drawn.max()) if len(drawn) else (0.1, 1.0)
    floor = " (0 is drawn at 1e-9)" if low <= GAP_FLOOR else ""
    ax.set(ylim=(low / 2, high * 2), yscale="log", ylabel=f"gap{floor}")
    ax.set_title(title, fontsize=10)
    if high / low > 30:
        ax.yaxis.set_minor_locator(NullLocator())


def _convergence(ax: Axes, cells: Sequence[Cell], checkpoints: FloatArray) -> list[Any]:
    _gap_axis(ax, "Median gap and quartiles", [cell.bands for cell in cells])
    ax.set(xlim=(checkpoints[0] * 0.9, checkpoints[-1] * 1.1), xscale="log", xlabel="evaluations")
    handles = []
    for index, cell in enumerate(cells):
        low, median, high = _shown(cell.bands)
        ax.fill_between(
            checkpoints, low, high, color=_style(index)["color"], alpha=0.18, linewidth=0
        )
        handles += ax.plot(checkpoints, median, **_style(index))
    return handles


def _boxes(ax: Axes, cells: Sequence[Cell]) -> None:
    _gap_axis(ax, "Final gaps, best to worst run", [cell.runs["gap"] for cell in cells])
    labels, ceiling = [], ax.get_ylim()[1]
    for index, cell in enumerate(cells):
        gaps, colour = cell.runs["gap"], _style(index)["color"]
        # Runs with no design are worse than any, so their part of a box runs off the top.
        marks = np.clip(quantiles(gaps, [0, 0.25, 0.5, 0.75, 1]), GAP_FLOOR, 10 * ceiling)
        box = dict(zip(("whislo", "q1", "med", "q3", "whishi"), marks, strict=True))
        look: dict[str, Any] = {
            "boxprops": {"facecolor": (colour, 0.35), "edgecolor": colour},
            "medianprops": {"color": colour, "linewidth": 2},
        }
        ax.bxp(
            [box],
            [index],
            widths=0.55,
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            **look,
        )
        failures = int(np.isinf(gaps).sum())
        labels.append(cell.algorithm + f" ({failures} failed)" * bool(failures))
    ax.set_xlim(-0.6, len(cells) - 0.4)
    ax.set_xticks(range(len(cells)), labels, rotation=30, ha="right", parse_math=False)


def _run_lengths(ax: Axes, cells: Sequence[Cell], checkpoints: FloatArray, target: float) -> None:
    for index, cell in enumerate(cells):
        lengths = np.sort(cell.runs["to_target"])
        steps = np.unique(
            np.concatenate(
                [checkpoints[[0, -1]], lengths[np.isfinite(lengths)][:: 1 + len(lengths) // 300]]
            )
        )
        ax.step(
            steps,
            np.searchsorted(lengths, steps, side="right") / len(lengths),
            where="post",
            **_style(index),
        )
    ax.set(xlim=(checkpoints[0] * 0.9, checkpoints[-1] * 1.1), xscale="log", xlabel="evaluations")
    ax.set(ylim=(-0.03, 1.03), ylabel="share of runs")
    ax.set_title(f"Runs that have reached a gap of {target:g}", fontsize=10)


def plot_critical_difference(ranking: Ranking, labels: Sequence[str]) -> Axes:
    """Demšar's diagram. A bar joins algorithms that Nemenyi's test cannot tell apart."""
    order, count = np.argsort(ranking.mean_ranks, kind="stable"), len(labels)
    ranks, difference = np.array(ranking.mean_ranks)[order], ranking.critical_difference
    reach = np.searchsorted(ranks, ranks + difference, side="right") - 1
    groups = [(i, j) for i, j in enumerate(reach) if j > i and (i == 0 or j > reach[i - 1])]
    depth = 0.6 + 0.35 * len(groups)
    half = (count + 1) // 2
    ax = new_axes(1, 1, 8.0, 1.2 + 0.28 * (depth + half))[0, 0]
    ax.plot([1, count], [0, 0], color="black", linewidth=1)
    for tick in range(1, count + 1):
        ax.plot([tick, tick], [0, 0.25], color="black", linewidth=1)
        ax.text(tick, 0.35, str(tick), ha="center", va="bottom")
    ax.plot([1, 1 + difference], [1.7, 1.7], "|-", color="black", linewidth=1)
    ax.text(1, 1.95, f"critical difference {difference:.2f}", va="bottom")
    for place, (index, rank) in enumerate(zip(order, ranks, strict=True)):
        left = place < half
        y, edge = -depth - (place if left else count - 1 - place), 0.9 if left else count + 0.1
        ax.plot([rank, rank, edge], [0, y, y], linewidth=1, **_style(index))
        text = f"\xa0{labels[index]} ({rank:.2f})\xa0"
        ax.text(edge, y, text, ha="right" if left else "left", va="center", parse_math=False)
    for level, (i, j) in enumerate(groups):
        ax.plot(
            [ranks[i] - 0.02, ranks[j] + 0.02],
            [-0.35 * (level + 1)] * 2,
            color="black",
            linewidth=3,
        )
    ax.set_ylim(-depth - half + 0.4, 2.8)
    ax.set_axis_off()
    return ax
