"""What all figures share: colours, the nines axis, users' text kept as text, and saving."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator

from rapmoo.files.writing import FIGURE_SUFFIXES, Destination, check_destination, replacing
from rapmoo.report.nines import nines_label, nines_ticks

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999933")
GREY = "#B8BDC4"


def new_axes(rows: int, columns: int, width: float, height: float) -> np.ndarray:
    """A grid of axes on a new pyplot figure of this size in inches."""
    import matplotlib.pyplot as plt

    return plt.subplots(
        rows, columns, figsize=(width, height), layout="constrained", squeeze=False
    )[1]


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#E6E8EB", linewidth=0.6)
    ax.set_axisbelow(True)


def label(axis: Axis, name: str) -> None:
    """Name an axis. One of reliability holds nines, -log10(1 - R), and is marked with R."""
    if name == "reliability":
        axis.set_major_locator(_NinesLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: nines_label(value)))
    text = {"reliability": "reliability (scale of nines)", "cost_rate": "cost rate"}.get(name, name)
    axis.set_label_text(text, parse_math=False)


class _NinesLocator(Locator):
    def __call__(self) -> Any:
        assert self.axis is not None
        return nines_ticks(*sorted(self.axis.get_view_interval()))


def legend(
    owner: Axes | Figure, handles: Sequence[Any], labels: Sequence[str], **options: Any
) -> None:
    made = owner.legend(handles, labels, frameon=False, **options)
    for text in made.get_texts():
        text.set_parse_math(False)


def figure_of(axes: Axes | np.ndarray) -> Figure:
    first: Axes = next(ax for ax in np.ravel(np.array(axes, dtype=object)) if ax is not None)
    figure = first.get_figure(root=True)
    assert figure is not None
    return figure


@contextmanager
def _rendering(figure: Figure, settings: Any) -> Iterator[None]:
    import matplotlib.pyplot as plt

    try:
        with mpl.rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", message="Glyph .* missing|Matplotlib currently does not"
            )
            yield
    finally:
        plt.close(figure)


def save_figure(axes: Axes | np.ndarray, destination: Destination) -> None:
    """Write the axes' figure as PNG, SVG or PDF, and close it."""
    kind, figure = (
        check_destination(destination, FIGURE_SUFFIXES).suffix[1:].lower(),
        figure_of(axes),
    )
    # Journals refuse the Type 3 fonts that are matplotlib's default.
    with _rendering(figure, {"pdf.fonttype": 42}), replacing(destination) as file:
        figure.savefig(file, format=kind, dpi=200)


def as_svg(axes: Axes | np.ndarray) -> bytes:
    """The axes' figure, with its text left for the browser to draw in any script. Closes it."""
    figure, file = figure_of(axes), io.BytesIO()
    with _rendering(figure, {"svg.fonttype": "none", "svg.hashsalt": "rapmoo"}):
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()
