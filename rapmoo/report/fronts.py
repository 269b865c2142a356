"""Figures of fronts."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from rapmoo.errors import InputError
from rapmoo.report.canvas import (
    COLOURS,
    GREY,
    figure_of,
    finish,
    label,
    legend,
    mark_target,
    new_axes,
    tidy,
)
from rapmoo.report.scales import Scale, on_axis
from rapmoo.solving.front import Front

# More lines than this merge into a band.
_MOST_LINES = 400
# More dots than this make a vector file large and slow to open.
_MOST_VECTOR_DOTS = 3000
# The areas of markers, in square points.
_SMALLEST_DOT = 3
_LARGEST_DOT = 24
_STAR = 220
# In inches. On a narrower figure the legend's entries do not fit side by side.
_WIDE_FIGURE = 6
# The lighter part of this map would print in the same grey as a reference.
_DARK_VIRIDIS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.55, 64)))
_TICK_BACKGROUND = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}


@dataclass(frozen=True)
class _Layer:
    """One set of designs in a figure, with its style as dots and as lines."""

    designs: Front
    label: str
    colour: str
    line_style: dict[str, Any]
    starred: bool = False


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
    loss, *others = _objectives(front)
    layers = _layers(front, reference, marked, name)
    if axes is None:
        axes = new_axes(1, len(others), width=1.0 + 3.4 * len(others), height=3.8)
    axes = _flattened(axes, len(others))
    for ax, other in zip(axes, others, strict=True):
        handles = _panel(ax, other, loss, layers)
        if ax is not axes[0]:
            ax.set_ylabel("")
    _legend(axes, handles, layers)
    finish(axes, front.measure)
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

    Parameters
    ----------
    front, reference, marked, name
        As for `plot_front`.
    axes
        One for each pair. By default, those of a new figure.
    """
    objectives = _objectives(front)
    layers = _layers(front, reference, marked, name)
    pairs = list(combinations(range(len(objectives)), 2))
    if axes is None:
        side = len(objectives) - 1
        grid = new_axes(side, side, width=1.0 + 3.0 * side, height=0.8 + 2.6 * side)
        for ax in grid[np.tril_indices(side, -1)]:
            ax.remove()
        axes = [grid[row, column - 1] for row, column in pairs]
    axes = _flattened(axes, len(pairs))
    for ax, (row, column) in zip(axes, pairs, strict=True):
        handles = _panel(ax, objectives[column], objectives[row], layers)
    _legend(axes, handles, layers)
    finish(axes, front.measure)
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
    objectives = _objectives(front)
    layers = _layers(front, reference, marked, name)
    if ax is None:
        ax = new_axes(1, 1, width=2.0 + 1.7 * len(objectives), height=4.4)[0, 0]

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
        handles += ax.plot([], [], color=layer.line_style.get("color", _DARK_VIRIDIS(0.5)))
    for place, objective in enumerate(objectives):
        scale = Scale.of(objective, front.measure, front.units)
        _upright_axis(ax, place, scale, low[place], span[place])
    ax.set_xticks(places, list(map(front.units.heading, objectives)), parse_math=False)
    ax.set(xlim=(-0.5, len(objectives) - 0.8), ylim=(-0.03, 1.03), yticks=[], frame_on=False)
    ax.tick_params(length=0)
    _legend(np.array([ax]), handles, layers)
    finish(ax, front.measure)
    return ax


def _objectives(front: Front) -> list[str]:
    """The objectives, with the loss first."""
    _check_front("what is drawn", front)
    if len(front) == 0 or len(front.objectives) < 2:
        raise InputError("a plot needs a front with at least one design and two objectives.")
    return sorted(front.objectives, key=lambda name: name != front.measure.name)


def _check_front(role: str, given: object) -> None:
    if not isinstance(given, Front):
        raise InputError(
            f"{role} must be a Front, not a {type(given).__name__}. Make one with "
            "Front.of(problem, res) from a result, or with front(problem) for the true one."
        )


def _layers(
    front: Front, reference: Front | None, marked: Front | None, name: str | None
) -> list[_Layer]:
    """What is to be drawn, from the bottom up."""
    layers = []
    if reference is not None:
        _check_front("reference", reference)
        faint = {"color": GREY, "linewidth": 0.5, "alpha": 0.5}
        layers.append(_Layer(reference, _caption(reference), GREY, faint))
    graded = {"cmap": _DARK_VIRIDIS, "linewidth": 0.7, "alpha": 0.7}
    layers.append(_Layer(front, _caption(front, name), COLOURS[0], graded))
    if marked is not None:
        _check_front("marked", marked)
        bold = {"color": COLOURS[1], "linewidth": 2.5}
        layers.append(_Layer(marked, "picked", COLOURS[1], bold, starred=True))
    return layers


def _caption(front: Front, name: str | None = None) -> str:
    name = name or f"{front.kind} front"
    return f"{name} ({len(front):,} designs)"


def _flattened(axes: Any, count: int) -> np.ndarray:
    axes = np.ravel(np.array(axes, dtype=object))
    if len(axes) != count:
        raise InputError(f"this figure needs {count} axes, not {len(axes)}.")
    return axes


def _panel(ax: Axes, across: str, up: str, layers: list[_Layer]) -> list[Any]:
    """Draw one objective against another. Returns a legend handle for each layer."""
    handles = [_scatter(ax, across, up, layer) for layer in layers]
    front = layers[0].designs
    scale = Scale.of(up, front.measure, front.units)
    label(ax.xaxis, Scale.of(across, front.measure, front.units))
    label(ax.yaxis, scale)
    target = front.problem.target
    if target is not None and up == front.measure.name:
        line = mark_target(ax, scale.place_of_target(target, front.measure))
        ax.annotate(
            "target", (1, 1), xycoords=line, ha="right", va="bottom", color=line.get_color()
        )
    tidy(ax)
    return handles


def _scatter(ax: Axes, across: str, up: str, layer: _Layer) -> Any:
    x = on_axis(layer.designs, across)
    y = on_axis(layer.designs, up)
    if layer.starred:
        return ax.scatter(x, y, s=_STAR, marker="*", color=layer.colour, edgecolors="white")
    style: dict[str, Any] = {
        "color": layer.colour,
        "linewidths": 0,
        "rasterized": len(x) > _MOST_VECTOR_DOTS,
    }
    # Dots shrink as they crowd, but the one in the legend keeps its full size.
    size = float(np.clip(300 / np.sqrt(len(x) + 1), _SMALLEST_DOT, _LARGEST_DOT))
    ax.scatter(x, y, s=size, **style)
    return ax.scatter([], [], s=_LARGEST_DOT, **style)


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


def _legend(axes: np.ndarray, handles: list[Any], layers: list[_Layer]) -> None:
    """Above the figure where it holds only these axes, and else inside the first of them."""
    labels = [layer.label for layer in layers]
    figure = figure_of(axes)
    if len(figure.axes) == len(axes) and figure.get_constrained_layout() and not figure.legends:
        columns = 1 if figure.get_figwidth() < _WIDE_FIGURE else len(labels)
        legend(figure, handles, labels, loc="outside upper center", ncols=columns)
    else:
        legend(axes[0], handles, labels, fontsize="small")
