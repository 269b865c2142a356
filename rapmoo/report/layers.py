"""The sets of designs in a figure of a front, and how each is drawn and named."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

from rapmoo.errors import InputError
from rapmoo.report.canvas import COLOURS, GREY, figure_of, finish, legend
from rapmoo.report.scales import on_axis
from rapmoo.solving.front import Front
from rapmoo.system.measures import Measure

# More dots than this make a vector file large and slow to open.
_MOST_VECTOR_DOTS = 3000
# The areas of markers, in square points.
_SMALLEST_DOT = 3
_LARGEST_DOT = 24
_STAR = 220
# In inches. On a narrower figure the legend's entries do not fit side by side.
_WIDE_FIGURE = 6
# The lighter part of this map would print in the same grey as a reference.
DARK_VIRIDIS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.55, 64)))


@dataclass(frozen=True)
class Layer:
    """One set of designs in a figure, with its style as dots and as lines."""

    designs: Front
    label: str
    colour: str
    line_style: dict[str, Any]
    starred: bool = False


def drawn_objectives(front: Front) -> list[str]:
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


def layers_of(
    front: Front, reference: Front | None, marked: Front | None, name: str | None
) -> list[Layer]:
    """What is to be drawn, from the bottom up."""
    layers = []
    if reference is not None:
        _check_front("reference", reference)
        faint = {"color": GREY, "linewidth": 0.5, "alpha": 0.5}
        layers.append(Layer(reference, _caption(reference), GREY, faint))
    graded = {"cmap": DARK_VIRIDIS, "linewidth": 0.7, "alpha": 0.7}
    layers.append(Layer(front, _caption(front, name), COLOURS[0], graded))
    if marked is not None:
        _check_front("marked", marked)
        bold = {"color": COLOURS[1], "linewidth": 2.5}
        layers.append(Layer(marked, "picked", COLOURS[1], bold, starred=True))
    return layers


def _caption(front: Front, name: str | None = None) -> str:
    name = name or f"{front.kind} front"
    return f"{name} ({len(front):,} designs)"


def scatter(ax: Any, names: list[str], layer: Layer, most: int | None = None, **style: Any) -> Any:
    """Draw these figures of the layer's designs, or of about `most`. Returns a legend handle."""
    stride = 1 if most is None else 1 + len(layer.designs) // most
    places = [on_axis(layer.designs, name)[::stride] for name in names]
    count = len(places[0])
    if layer.starred:
        return ax.scatter(
            *places, s=_STAR, marker="*", color=layer.colour, edgecolors="white", **style
        )
    style |= {"color": layer.colour, "linewidths": 0, "rasterized": count > _MOST_VECTOR_DOTS}
    # Dots shrink as they crowd, but the one in the legend keeps its full size.
    size = float(np.clip(300 / np.sqrt(count + 1), _SMALLEST_DOT, _LARGEST_DOT))
    ax.scatter(*places, s=size, **style)
    return ax.scatter(*([] for _ in names), s=_LARGEST_DOT, **style)


def finish_layers(
    axes: np.ndarray, handles: list[Any], layers: list[Layer], measure: Measure
) -> None:
    """Name the layers: above a figure that holds only these axes, and else inside the first."""
    entries = zip((layer.label for layer in layers), handles, strict=True)
    figure = figure_of(axes)
    if len(figure.axes) == len(axes) and figure.get_constrained_layout() and not figure.legends:
        columns = 1 if figure.get_figwidth() < _WIDE_FIGURE else len(layers)
        legend(figure, entries, loc="outside upper center", ncols=columns)
    else:
        legend(axes[0], entries, fontsize="small")
    finish(axes, measure)
