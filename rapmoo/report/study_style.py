"""How a study's figures tell algorithms apart, and how their panels go on paper and on the page."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from rapmoo.report.canvas import COLOURS, as_svg, figure_of, legend, new_axes, save_figure, tidy

# Their numbers have no common factor, so 35 algorithms each have another pair, whatever the colour.
_MARKERS = ("o", "s", "^", "D", "v", ">", "P")
_DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.3, 1, 1.3)), (0, (2.2, 2.2)))
# Between the markers of a line, as a share of the diagonal of its axes.
_MARKER_SPACING = 0.2
#: In inches: a column of a two-column journal.
COLUMN_WIDTH = 3.3
_PANEL_HEIGHT = 2.2
_LEGEND_ROW_HEIGHT = 0.17
#: In points, as in a journal's captions.
FONT_SIZE = 8
# The letters that fit across a column: in a title, and in a legend, whose samples take some.
_TITLE_LETTERS = 44
_LEGEND_LETTERS = 56
_SAMPLE_LETTERS = 8
# The ticks and the label of the horizontal axis take so many lines of text.
_AXIS_LINES = 4


@dataclass(frozen=True)
class Panel:
    """Call it to draw on some axes.

    Attributes
    ----------
    draw
        Draws the data and sets a title, before which goes the `subject`.
    has_data
        False if it would be empty, or flat at 0.
    labels
        The algorithms, if it has a line for each.
    """

    draw: Callable[[Axes], None]
    has_data: bool = True
    subject: str = ""
    labels: Sequence[str] = ()

    def __call__(self, ax: Axes) -> None:
        self.draw(ax)
        title = ": ".join(filter(None, (self.subject, ax.get_title())))
        size = ax.xaxis.label.get_fontsize()
        ax.set_title(textwrap.fill(title, _TITLE_LETTERS), fontsize=size, parse_math=False)
        tidy(ax)
        ax.minorticks_off()  # hundreds of minor ticks are slow to lay out


def line_style(index: int, count: int) -> dict[str, Any]:
    """Of one of `count` algorithms. Their markers take turns, so that equal curves all show."""
    colour = COLOURS[index % len(COLOURS)]
    return {
        "color": colour,
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.2,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 4.5,
        "markerfacecolor": "white" if index % 2 else colour,
        "markevery": (_MARKER_SPACING * index / count, _MARKER_SPACING),
    }


def point_style(index: int) -> dict[str, Any]:
    """The algorithm's marker, on every point and with no line."""
    return line_style(index, 1) | {"linestyle": "none", "markevery": None}


def drawn(panel: Panel, ax: Axes | None = None) -> Axes:
    """The panel with its legend: on these axes, or on a figure of a column's width."""
    columns = _legend_columns(panel.labels, 1)
    if ax is None:
        (ax,) = _new_panels(1, -(-len(panel.labels) // columns))
    panel(ax)
    if panel.labels:
        legend_under(ax, _entries(panel.labels), ncols=columns, handlelength=3)
    return ax


def legend_under(ax: Axes, entries: Sequence[tuple[str, Any]], **options: Any) -> None:
    """A legend under the horizontal axis, where it covers no data."""
    size = float(ax.xaxis.label.get_fontsize())
    below = offset_copy(ax.transAxes, figure_of(ax), y=-_AXIS_LINES * size, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.45, 0), "bbox_transform": below}
    spacing = {"borderaxespad": 0, "borderpad": 0, "columnspacing": 1, "labelspacing": 0.3}
    wrapped = [(textwrap.fill(label, _TITLE_LETTERS), handle) for label, handle in entries]
    legend(ax, wrapped, fontsize=size - 1, **place, **spacing, **options)


def save_and_embed(ax: Axes, path: Path, warnings: list[str]) -> bytes:
    """Write the figure to a file, and return it as SVG for the page. It may add to `warnings`."""
    path.parent.mkdir(exist_ok=True)
    warnings += save_figure(ax, path)
    figure_of(ax).set_layout_engine("none")  # the first drawing has laid it out
    return as_svg(ax)


def save_sheet(panels: Sequence[Panel], path: Path, warnings: list[str]) -> None:
    """Write the panels two abreast, under one legend. It may add to `warnings`."""
    labels = max((panel.labels for panel in panels), key=len)
    columns = _legend_columns(labels, min(len(panels), 2))
    axes = _new_panels(len(panels), -(-len(labels) // columns))
    for ax, panel in zip(axes, panels, strict=True):
        panel(ax)
    if labels:
        style = {"loc": "outside upper center", "fontsize": FONT_SIZE - 1, "handlelength": 3}
        legend(figure_of(axes[0]), _entries(labels), ncols=columns, **style)
    path.parent.mkdir(exist_ok=True)
    warnings += save_figure(axes[0], path)


def _new_panels(count: int, legend_rows: int) -> list[Axes]:
    columns = min(count, 2)
    rows = -(-count // columns)
    height = rows * _PANEL_HEIGHT + legend_rows * _LEGEND_ROW_HEIGHT
    axes = list(new_axes(rows, columns, columns * COLUMN_WIDTH, height).ravel())
    for ax in axes[count:]:
        ax.remove()
    for ax in axes[:count]:
        ax.tick_params(labelsize=FONT_SIZE - 1)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(FONT_SIZE)
            axis.offsetText.set_fontsize(FONT_SIZE - 1)
    return axes[:count]


def _legend_columns(labels: Sequence[str], panels_across: int) -> int:
    longest = max(map(len, labels), default=0)
    return max(panels_across * _LEGEND_LETTERS // (longest + _SAMPLE_LETTERS), 1)


def _entries(labels: Sequence[str]) -> list[tuple[str, Line2D]]:
    return [(label, Line2D([], [], **line_style(index, 1))) for index, label in enumerate(labels)]
