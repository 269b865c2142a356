"""What all figures share: colours, the scales of axes, users' text kept as text, and saving."""

import io
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator

from rapmoo.files.writing import FIGURE_SUFFIXES, Destination, check_destination, replacing
from rapmoo.report.fonts import fit_fonts, has_only_truetype
from rapmoo.report.scales import Scale
from rapmoo.system.display import some_of
from rapmoo.system.measures import Measure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")
GREY = "#B8BDC4"
#: In inches. Its text can still be read when it is shrunk to the width of a phone.
SMALL_FIGURE = (4.8, 3.4)
# Sharp in print at the size that a figure is drawn.
_DOTS_PER_INCH = 200
_SMALL_LETTERS_PER_INCH = 17
# Of a name: it fits a box of a diagram, and two lines beside a bar.
_MOST_LETTERS = 32


def new_axes(rows: int, columns: int, width: float, height: float) -> np.ndarray:
    """A grid of axes on a new pyplot figure of this size in inches."""
    import matplotlib.pyplot as plt

    size = (width, height)
    _, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    return axes


def tidy(ax: Axes) -> None:
    """Open the frame, and put a faint grid behind the data."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E8EB", linewidth=0.6)
    ax.set_axisbelow(True)


def label(axis: Axis, scale: Scale) -> None:
    """Give an axis the title and the ticks of a scale."""
    if not scale.is_linear:
        axis.set_major_locator(_ScaleLocator(scale))
        axis.set_major_formatter(FuncFormatter(lambda place, _: scale.label(place)))
    axis.set_label_text(scale.title, parse_math=False)


def shortened(name: str) -> str:
    """As much of a name as a figure has room for."""
    return name if len(name) <= _MOST_LETTERS else f"{name[: _MOST_LETTERS - 1]}\u2026"


def mark_target(ax: Axes, scale: Scale, target: float, measure: Measure) -> Line2D:
    """Draw a target across axes whose upright `scale` is that of the measure."""
    place = float(scale.places(np.array([measure.allowed_loss(target)]))[0])
    return ax.axhline(place, color=COLOURS[2], linewidth=1.2, linestyle=":")


def finish(axes: Axes | np.ndarray, measure: Measure) -> None:
    """Fit the fonts, and write any caveat under a figure that holds nothing but these axes."""
    figure = figure_of(axes)
    if measure.caveat and len(figure.axes) == np.size(np.array(axes, dtype=object)):
        text = textwrap.fill(measure.caveat, int(figure.get_figwidth() * _SMALL_LETTERS_PER_INCH))
        figure.supxlabel(text, fontsize="x-small", color="#59626C", parse_math=False)
    fit_fonts(figure)


class _ScaleLocator(Locator):
    def __init__(self, scale: Scale) -> None:
        self._scale = scale

    def __call__(self) -> Any:
        assert self.axis is not None
        return self._scale.ticks(*sorted(self.axis.get_view_interval()))


def legend(owner: Axes | Figure, entries: Iterable[tuple[str, Any]], **options: Any) -> None:
    """Add a legend of labels and their handles, with matplotlib's `options`. A $ stays a $."""
    labels, handles = zip(*entries, strict=True)
    made = owner.legend(handles, labels, frameon=False, **options)
    for text in made.get_texts():
        text.set_parse_math(False)


def figure_of(axes: Axes | np.ndarray) -> Figure:
    """The figure of one axes, or of the first in an array."""
    first: Axes = next(ax for ax in np.ravel(np.array(axes, dtype=object)) if ax is not None)
    figure = first.get_figure(root=True)
    assert figure is not None
    return figure


@contextmanager
def _rendering(figure: Figure, settings: Any) -> Iterator[None]:
    """Apply these matplotlib settings while the figure is saved, and then close it."""
    import matplotlib.pyplot as plt

    try:
        with mpl.rc_context(settings), warnings.catch_warnings():
            # `fit_fonts` names each text once, where these would name each letter.
            warnings.filterwarnings(
                "ignore", message="Glyph .* missing|Matplotlib currently does not"
            )
            yield
    finally:
        plt.close(figure)


def save_figure(axes: Axes | np.ndarray, destination: Destination) -> list[str]:
    """Write the axes' figure as PNG, SVG or PDF, as the destination's suffix says. Closes it.

    Returns a warning if some of its text cannot be drawn.
    """
    path = check_destination(destination, FIGURE_SUFFIXES)
    figure = figure_of(axes)
    undrawn = fit_fonts(figure)
    # Journals refuse the Type 3 fonts that are matplotlib's default.
    font_type = 42 if has_only_truetype(figure) else 3
    with _rendering(figure, {"pdf.fonttype": font_type}), replacing(destination) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)
    if not undrawn:
        return []
    names = some_of(f'"{text}"' for text in undrawn)
    return [
        f"{path.name}: {names} cannot be drawn with the installed fonts. Install one for that "
        "script, such as a Noto font. Joined scripts also need matplotlib 3.11."
    ]


def as_svg(axes: Axes | np.ndarray) -> bytes:
    """The axes' figure, with its text left for the browser to draw in any script. Closes it."""
    figure = figure_of(axes)
    file = io.BytesIO()
    fit_fonts(figure)  # for the room that the texts take
    # With a fixed salt and no date, the same figure gives the same bytes.
    with _rendering(figure, {"svg.fonttype": "none", "svg.hashsalt": "rapmoo"}):
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()
