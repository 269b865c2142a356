"""Figures of fronts."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from rapmoo.errors import InputError
from rapmoo.report.canvas import label, mark_target, new_axes, tidy
from rapmoo.report.layers import (
    DARK_VIRIDIS,
    Layer,
    drawn_objectives,
    finish_layers,
    layers_of,
    scatter,
)
from rapmoo.report.scales import Scale, on_axis
from rapmoo.solving.front import Front

# More lines than this merge into a band.
_MOST_LINES = 400
# Panels go in rows of at most so many.
_PANELS_A_ROW = 4
# With more objectives, pairs are drawn small, with the scales only at the edges and fewer dots.
_MOST_LARGE_PAIRS = 5
_DOTS_IN_A_SMALL_PAIR = 3000
# In inches: the most that the axes of parallel coordinates take together, and the least for each.
_PARALLEL_WIDTH = 13.0
_LEAST_AXIS_WIDTH = 0.9
_TICK_BACKGROUND = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}


def plot_front(
    front: Front,
    axes: Any = None,
    *,
    reference: Front | None = None,
    marked: Front | None = None,
    name: str | None = None,
) -> np.ndarray:
    """The loss, such as reliability in nines, against each resource. Returns the axes.

    Parameters
    ----------
    front
        The designs to draw.
    axes
        One for each objective but the first. By default, those of a new figure.
    reference
        Drawn in grey underneath, such as the true front under an algorithm's.
    marked
        Points to single out, such as `front.only(front.knee())`.
    name
        Of the front, in the legend.
    """
    loss, *others = drawn_objectives(front)
    layers = layers_of(front, reference, marked, name)
    if axes is None:
        rows = -(-len(others) // _PANELS_A_ROW)
        columns = -(-len(others) // rows)
        axes = new_axes(rows, columns, width=1.0 + 3.4 * columns, height=0.9 + 2.9 * rows).ravel()
        for ax in axes[len(others) :]:
            ax.remove()
        axes = axes[: len(others)]
    axes = _flattened(axes, len(others))
    for ax, other in zip(axes, others, strict=True):
        handles = _panel(ax, other, loss, layers)
        place = ax.get_subplotspec()
        if ax is not axes[0] and not (place and place.is_first_col()):
            ax.set_ylabel("")
    finish_layers(axes, handles, layers, front.measure)
    return axes


def plot_pairs(
    front: Front,
    axes: Any = None,
    *,
    reference: Front | None = None,
    marked: Front | None = None,
    name: str | None = None,
) -> np.ndarray:
    """One panel for every pair of objectives. Returns the axes.

    Past five objectives, a new figure's panels are small, and show about 3,000 of the designs.

    Parameters
    ----------
    front, reference, marked, name
        As for `plot_front`.
    axes
        One for each pair. By default, those of a new figure.
    """
    objectives = drawn_objectives(front)
    layers = layers_of(front, reference, marked, name)
    pairs = list(combinations(range(len(objectives)), 2))
    is_small = len(objectives) > _MOST_LARGE_PAIRS and axes is None
    if axes is None:
        side = len(objectives) - 1
        width, height = (1.25, 1.15) if is_small else (3.0, 2.6)
        grid = new_axes(side, side, width=1.0 + width * side, height=0.8 + height * side)
        for ax in grid[np.tril_indices(side, -1)]:
            ax.remove()
        axes = [grid[row, column - 1] for row, column in pairs]
    axes = _flattened(axes, len(pairs))
    most = _DOTS_IN_A_SMALL_PAIR if is_small else None
    for ax, (row, column) in zip(axes, pairs, strict=True):
        handles = _panel(ax, objectives[column], objectives[row], layers, most)
        if is_small:
            _label_edges(ax, is_top=row == 0, is_right=column == len(objectives) - 1)
    finish_layers(axes, handles, layers, front.measure)
    return axes


def plot_parallel(
    front: Front,
    ax: Axes | None = None,
    *,
    reference: Front | None = None,
    marked: Front | None = None,
    name: str | None = None,
) -> Axes:
    """Parallel coordinates of up to 400 well-spread designs, coloured by the first objective.

    Parameters
    ----------
    front, reference, marked, name
        As for `plot_front`.
    ax
        Where to draw. By default, on a new figure. It is returned.
    """
    objectives = drawn_objectives(front)
    layers = layers_of(front, reference, marked, name)
    if ax is None:
        each = np.clip(_PARALLEL_WIDTH / len(objectives), _LEAST_AXIS_WIDTH, 1.7)
        ax = new_axes(1, 1, width=2.0 + each * len(objectives), height=4.4)[0, 0]

    tables = []  # for each layer, (designs, objectives)
    for layer in layers:
        shown = layer.designs.thin(_MOST_LINES)
        tables.append(np.column_stack([on_axis(shown, objective) for objective in objectives]))
    low = np.vstack(tables).min(axis=0)
    high = np.vstack(tables).max(axis=0)
    span = np.where(high > low, high - low, 1.0)
    places = np.arange(len(objectives))

    handles: list[Any] = []
    for layer, table in zip(layers, tables, strict=True):
        paths = [np.column_stack([places, heights]) for heights in (table - low) / span]
        lines = LineCollection(paths, **layer.line_style)
        if "cmap" in layer.line_style:
            lines.set_array(table[:, 0])
        ax.add_collection(lines)
        handles += ax.plot([], [], color=layer.line_style.get("color", DARK_VIRIDIS(0.5)))
    for place, objective in enumerate(objectives):
        scale = Scale.of(objective, front.measure, front.units)
        _upright_axis(ax, place, scale, low[place], span[place])
    ax.set_xticks(places, list(map(front.units.heading, objectives)), parse_math=False)
    ax.set(xlim=(-0.5, len(objectives) - 0.8), ylim=(-0.03, 1.03), yticks=[], frame_on=False)
    ax.tick_params(length=0)
    finish_layers(np.array([ax]), handles, layers, front.measure)
    return ax


def _flattened(axes: Any, count: int) -> np.ndarray:
    axes = np.ravel(np.array(axes, dtype=object))
    if len(axes) != count:
        raise InputError(f"this figure needs {count} axes, not {len(axes)}.")
    return axes


def _panel(
    ax: Axes, across: str, up: str, layers: list[Layer], most: int | None = None
) -> list[Any]:
    """Draw one objective against another. Returns a legend handle for each layer."""
    handles = [scatter(ax, [across, up], layer, most) for layer in layers]
    front = layers[0].designs
    scale = Scale.of(up, front.measure, front.units)
    label(ax.xaxis, Scale.of(across, front.measure, front.units))
    label(ax.yaxis, scale)
    target = front.problem.target
    if target is not None and up == front.measure.name:
        line = mark_target(ax, scale, target, front.measure)
        ax.annotate(
            "target", (1, 1), xycoords=line, ha="right", va="bottom", color=line.get_color()
        )
    tidy(ax)
    return handles


def _label_edges(ax: Axes, is_top: bool, is_right: bool) -> None:
    """Leave a small panel only the scales that face out of its triangle."""
    ax.tick_params(
        length=0,
        labelsize="x-small",
        labelbottom=False,
        labelleft=False,
        labeltop=is_top,
        labelright=is_right,
    )
    ax.xaxis.set_label_position("top")
    ax.yaxis.set_label_position("right")
    for axis, is_outer in ((ax.xaxis, is_top), (ax.yaxis, is_right)):
        axis.label.set(
            visible=is_outer, size="small", text=axis.get_label_text().replace(" (", "\n(")
        )


def _upright_axis(ax: Axes, place: int, scale: Scale, low: float, span: float) -> None:
    """One axis of parallel coordinates, on which `low` is at 0 and `low + span` at 1."""
    ax.plot([place, place], [0, 1], color="black", linewidth=0.8)
    if scale.is_linear:
        ticks = {tick: f"{tick:g}" for tick in MaxNLocator(5).tick_values(low, low + span)}
    else:
        ticks = {tick: scale.label(tick) for tick in scale.ticks(low, low + span)}
    for tick, text in ticks.items():
        height = (tick - low) / span
        if not -1e-9 <= height <= 1 + 1e-9:
            continue
        ax.plot([place - 0.02, place], [height, height], color="black", linewidth=0.8)
        ax.text(
            place - 0.04, height, text, ha="right", va="center", fontsize=9, bbox=_TICK_BACKGROUND
        )
