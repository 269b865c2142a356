"""A bar chart of the subsystems that matter most."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from rapmoo.analysis.explanation import Explanation
from rapmoo.report.canvas import COLOURS, SMALL_FIGURE, finish, new_axes, shortened, tidy
from rapmoo.report.tables import percent
from rapmoo.system.measures import in_words

_MOST_BARS = 12
_LETTERS_A_LINE = 18
# In inches.
_BAR_PITCH = 0.34
_FRAME_HEIGHT = 0.9
# Beside the longest bar, as a share of it.
_ROOM_FOR_A_LABEL = 0.25


def plot_importance(explanation: Explanation, ax: Axes | None = None) -> Axes:
    """The criticality of up to twelve subsystems, or their shares where losses add up.

    Parameters
    ----------
    explanation
        From `rapmoo.explain`.
    ax
        To draw on. By default, those of a new figure.
    """
    if explanation.shares:
        values = {row.subsystem: row.share for row in explanation.shares}
        title = f"share of the {in_words(explanation.measure.loss)}"
    else:
        values = {row.subsystem: row.criticality for row in explanation.importance}
        title = "criticality"
    names = sorted(values, key=lambda name: -values[name])[:_MOST_BARS]
    if len(names) < len(values):
        title += f" (top {len(names)} of {len(values):,})"
    if ax is None:
        ax = new_axes(1, 1, SMALL_FIGURE[0], _FRAME_HEIGHT + _BAR_PITCH * len(names))[0, 0]
    lengths = [values[name] for name in names]
    bars = ax.barh(range(len(names)), lengths, height=0.65, color=COLOURS[0])
    ax.bar_label(bars, list(map(percent, lengths)), padding=3)
    labels = [textwrap.fill(shortened(name), _LETTERS_A_LINE) for name in names]
    ax.set_yticks(range(len(names)), labels, parse_math=False)
    ax.set(xlim=(0, (lengths[0] or 1) * (1 + _ROOM_FOR_A_LABEL)), ylim=(len(names) - 0.5, -0.5))
    ax.set_xticks([tick for tick in ax.get_xticks() if tick <= min(ax.get_xlim()[1], 1)])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    ax.set_xlabel(title, parse_math=False)
    tidy(ax)
    ax.grid(False, axis="y")
    finish(ax, explanation.measure)
    return ax
