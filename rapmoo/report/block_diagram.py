"""A reliability block diagram of a design. Lengths are in inches."""

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import FancyBboxPatch, Patch, Rectangle
from matplotlib.path import Path

from rapmoo.errors import InputError
from rapmoo.report.canvas import COLOURS, figure_of, legend, new_axes, shortened
from rapmoo.report.fonts import fit_fonts
from rapmoo.report.layout import Drawing, Joint, lay_out, one_below_another
from rapmoo.report.panels import Panels, count_boxes, summary
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.display import format_reliability
from rapmoo.system.model import model_of
from rapmoo.system.subsystem_model import SubsystemModel

MAX_BOXES = 200
_LONGEST_CAPTION = 60

# Text is sized before any renderer exists, from the mean width of a letter of this font.
_FONT_SIZE = 8.5
_LETTER_WIDTH = 0.072
_BOLD_WIDENING = 1.12
_LINE_HEIGHT = 0.19

_SQUARE_SIDE = 0.1
_SQUARE_PITCH = 0.15
# More units than this are given as a number, since nobody counts them at a glance.
_MOST_SQUARES = 8

_PADDING = 0.09
_MARGIN = 0.15
_LEGEND_WIDTH = 4.5
_LEGEND_HEIGHT = 0.3

_INK = "#444444"
_SUBSYSTEM_FACE = "#F4F6F8"
_BLOCK_FACE = "#FFF3D6"
_ACTIVE: dict[str, Any] = {"facecolor": COLOURS[0], "edgecolor": COLOURS[0]}
_SPARE: dict[str, Any] = {"facecolor": "white", "edgecolor": COLOURS[1], "linewidth": 1.2}
_TERMINAL: dict[str, Any] = {"marker": "D", "markersize": 7, "color": _INK, "linestyle": ""}
_NAME_PLATE = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
_ARROWHEAD = Path([(1, 0), (-1, 0.6), (-1, -0.6), (1, 0)], closed=True)


def plot_diagram(problem: Any, design: Design, ax: Axes | None = None) -> Axes:
    """A box for each subsystem, with filled squares for active units and hollow for spares.

    A gate that a fault tree shares is drawn once, as a block below the rest.

    Parameters
    ----------
    problem
        It gives the structure, which may have up to 200 boxes.
    design
        What goes into each box.
    ax
        Where to draw. By default, on a new figure that fits the diagram. It is returned.
    """
    problem = model_of(problem)
    structure = problem.structure
    needed = count_boxes(structure.reduced)
    if needed > MAX_BOXES:
        raise InputError(
            f"a diagram holds at most {MAX_BOXES} boxes, and this needs {needed:,}. "
            f"{summary(structure)}"
        )
    panels = Panels(structure)
    split = problem.encoding.by_subsystem(design)
    contents = zip(problem.encoding.models, split, structure.copies, strict=True)
    boxes = {
        subsystem.name: _Card(_titles(subsystem, rows, copies), rows)
        for subsystem, rows, copies in contents
    }
    boxes |= {name: _Card([name, "drawn below"], (), _BLOCK_FACE) for name in panels.blocks}
    sizes = {name: box.size for name, box in boxes.items()}
    drawing, titles = one_below_another(
        lay_out(panels.main, sizes),
        {name: lay_out(block, sizes) for name, block in panels.blocks.items()},
    )

    ax = _framed(drawing, ax)
    ax.add_collection(LineCollection(drawing.wires, color=_INK, linewidth=1, zorder=1))
    for joint in drawing.joints:
        _draw_joint(ax, joint)
    for x, y, degrees in drawing.arrows:
        ax.plot(x, y, marker=MarkerStyle(_ARROWHEAD).rotated(deg=degrees), color=_INK, markersize=8)
    for name, x, y in drawing.boxes:
        boxes[name].draw(ax, x, y)
    for name, x, y in titles:
        _write(ax, x, y, name, weight="bold")
    drawn = [box.name for box in drawing.boxes]
    has_terminals = any(joint.is_terminal for joint in drawing.joints)
    _draw_legend(ax, has_repeats=len(set(drawn)) < len(drawn), has_terminals=has_terminals)
    fit_fonts(figure_of(ax))
    return ax


@dataclass(frozen=True)
class _Card:
    """A line for each title, and then one for each row of the design."""

    titles: list[str]
    rows: Sequence[DesignRow]
    face: str = _SUBSYSTEM_FACE

    @property
    def size(self) -> tuple[float, float]:
        widths = [_BOLD_WIDENING * _text_width(title) for title in self.titles]
        for row in self.rows:
            widths.append(_SQUARE_PITCH * len(_squares(row)) + _text_width(_caption(row)))
        return max(widths) + 2 * _PADDING, _LINE_HEIGHT * len(widths) + _PADDING

    def draw(self, ax: Axes, centre_x: float, centre_y: float) -> None:
        width, height = self.size
        left = centre_x - width / 2
        top = centre_y + height / 2
        frame = FancyBboxPatch(
            (left, top - height),
            width,
            height,
            "round,pad=0,rounding_size=0.05",
            facecolor=self.face,
            edgecolor=_INK,
            linewidth=0.8,
            zorder=2,
        )
        ax.add_patch(frame)
        x = left + _PADDING
        y = top - _PADDING / 2 - _LINE_HEIGHT / 2
        for line, title in enumerate(self.titles):
            _write(ax, x, y, title, weight="bold" if line == 0 else "normal")
            y -= _LINE_HEIGHT
        for row in self.rows:
            _draw_units(ax, x, y, row)
            y -= _LINE_HEIGHT


def _titles(subsystem: SubsystemModel, rows: Sequence[DesignRow], copies: int) -> list[str]:
    titles = [shortened(subsystem.name)]
    if (duty := subsystem.duty_in_words(rows)) is not None:
        titles.append(duty)
    if copies > 1:
        titles.append(f"{copies} copies in parallel")
    if not rows:
        titles.append("left out")
    elif rows[0].interval and rows[0].has_counts:
        titles.append(f"inspected every {rows[0].interval}")
    return titles


def _squares(row: DesignRow) -> list[dict[str, Any]]:
    """The style of each square. If there are too many units, both kinds still get their share."""
    if not row.has_counts:
        return []
    room_for_spares = max(_MOST_SQUARES // 2, _MOST_SQUARES - row.active)
    spares = min(row.standby, room_for_spares)
    active = min(row.active, _MOST_SQUARES - spares)
    return [_ACTIVE] * active + [_SPARE] * spares


def _caption(row: DesignRow) -> str:
    if row.label is not None and len(row.label) > _LONGEST_CAPTION:
        # A label tends to begin with a name and to end with its decisions.
        start = _LONGEST_CAPTION // 3
        return f"{row.label[:start]}\u2026{row.label[start + 1 - _LONGEST_CAPTION :]}"
    if row.label is not None or not row.has_counts:
        return textwrap.shorten(row.summary(), _LONGEST_CAPTION, placeholder="...")
    parts = []
    if row.units > _MOST_SQUARES:
        parts.append(f"({row.active}+{row.standby})" if row.standby else f"({row.active})")
    if row.type not in (None, row.subsystem):
        parts.append(shortened(str(row.type)))
    if row.unit_reliability is not None:
        parts.append(f"r = {format_reliability(1 - row.unit_reliability, 3)}")
    parts += [f"{name}={value}" for name, value in (row.decisions or {}).items()]
    return " ".join(parts)


def _text_width(text: str) -> float:
    ideographs = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    broad = sum(letter.isupper() or letter in "mw" for letter in text)
    return _LETTER_WIDTH * (len(text) + 0.8 * ideographs + 0.2 * broad)


def _framed(drawing: Drawing, ax: Axes | None) -> Axes:
    """Bare axes around the drawing and its legend. On new ones, a unit is an inch."""
    width = max(drawing.width, _LEGEND_WIDTH) + 2 * _MARGIN
    height = drawing.height + _LEGEND_HEIGHT + 2 * _MARGIN
    top = drawing.top + _MARGIN
    if ax is None:
        ax = new_axes(1, 1, width, height)[0, 0]
        figure_of(ax).set_layout_engine("none")
        ax.set_position((0, 0, 1, 1))
    ax.set(xlim=(-_MARGIN, width - _MARGIN), ylim=(top - height, top), aspect="equal")
    ax.set_axis_off()
    return ax


def _draw_joint(ax: Axes, joint: Joint) -> None:
    if joint.vote:
        circle = {"boxstyle": "circle", "facecolor": "white"}
        ax.text(joint.x, joint.y, joint.vote, ha="center", va="center", fontsize=8, bbox=circle)
    elif joint.is_terminal:
        ax.plot(joint.x, joint.y, **_TERMINAL)
    else:
        ax.plot(joint.x, joint.y, "o", color=_INK, markersize=4)
    if joint.name:
        name = shortened(joint.name)
        _write(ax, joint.x, joint.y - _LINE_HEIGHT * 0.7, name, ha="center", bbox=_NAME_PLATE)


def _draw_units(ax: Axes, x: float, y: float, row: DesignRow) -> None:
    squares = _squares(row)
    for place, style in enumerate(squares):
        corner = (x + place * _SQUARE_PITCH, y - _SQUARE_SIDE / 2)
        ax.add_patch(Rectangle(corner, _SQUARE_SIDE, _SQUARE_SIDE, zorder=3, **style))
    _write(ax, x + len(squares) * _SQUARE_PITCH, y, _caption(row))


def _write(ax: Axes, x: float, y: float, text: str, **style: Any) -> None:
    ax.text(x, y, text, va="center", fontsize=_FONT_SIZE, parse_math=False, **style)


def _draw_legend(ax: Axes, has_repeats: bool, has_terminals: bool) -> None:
    entries: dict[str, Any] = {"active unit": Patch(**_ACTIVE), "standby spare": Patch(**_SPARE)}
    if has_terminals:
        entries["must be reached"] = Line2D([], [], **_TERMINAL)
    if has_repeats:
        entries["a repeated name is one subsystem"] = Patch(visible=False)
    legend(
        ax,
        entries.items(),
        loc="lower left",
        ncols=4,
        fontsize=8,
        handlelength=0.8,
        columnspacing=1,
    )
