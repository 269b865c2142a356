"""A logarithmic axis of gaps, on which a result far below the rest does not flatten them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from rapmoo.arrays import FloatArray
from rapmoo.experiments.cells import GAP_FLOOR

# In decades: a stretch is compressed if no result ends in it for this long, but for a margin.
_LEAST_STRETCH = 2.5
_MARGIN = 0.35
# In decades. Any such span holds two ticks.
_LEAST_SPAN = 0.3
# The compressed stretches together are as high as this share of the rest of the axis.
_STRETCH_HEIGHT = 0.4
# A stretch that would shrink by less than this factor is left as it is.
_LEAST_COMPRESSION = 1.5
# The room above and below the data, and between two ticks, as shares of the axis.
_PADDING = 0.05
_TICK_ROOM = 0.09
# From the roundest down. Each set of leading digits adds the ticks that still have room.
_TICK_DIGITS = ((1,), (2, 5), (3, 1.5, 7), (4, 6, 8, 1.2))
_ENOUGH_TICKS = 3
_FLOOR = float(np.log10(GAP_FLOOR))


class GapAxis:
    """Says how high each gap stands. Gaps of 0 or less stand at the bottom.

    Parameters
    ----------
    drawn
        Every gap that is to be shown. Infinite ones are not.
    results
        Those that are to be told apart, such as each algorithm's final median.

    Attributes
    ----------
    stretches
        The ends of each compressed stretch, as powers of ten.
    """

    def __init__(self, drawn: FloatArray, results: FloatArray) -> None:
        powers = _finite_powers(drawn)
        if len(powers) == 0:
            powers = np.array([-1.0, 0.0])
        self._bottom_label = "≤ 0" if (drawn < 0).any() else "0"
        low = powers.min()
        high = powers.max()
        if high - low < _LEAST_SPAN:
            middle = max((low + high) / 2, _FLOOR + _LEAST_SPAN / 2)
            if high <= 0:  # most kinds of gap cannot exceed 1
                middle = min(middle, -_LEAST_SPAN / 2)
            low, high = middle - _LEAST_SPAN / 2, middle + _LEAST_SPAN / 2

        anchors = _finite_powers(results)
        if (anchors <= _FLOOR).all() and (powers > _FLOOR).any():
            anchors = np.append(anchors, powers[powers > _FLOOR].min())
        self.stretches = _stretches(np.clip(anchors, low, high), low, high)

        self._knots = np.array([low, *np.ravel(self.stretches), high])
        rises = np.diff(self._knots)  # open and compressed stretches by turns
        rises[1::2] = _STRETCH_HEIGHT * rises[::2].sum() / max(len(self.stretches), 1)
        self._heights = np.append(0, np.cumsum(rises)) / rises.sum()

    def heights(self, gaps: FloatArray) -> FloatArray:
        """From 0 to 1, and NaN for an infinite gap."""
        heights = np.interp(_powers(gaps), self._knots, self._heights)
        return np.where(np.isfinite(gaps), heights, np.nan)

    def ticks(self) -> dict[float, str]:
        """The label at each height."""
        low, high = self._knots[[0, -1]]
        ticks = {0.0: self._bottom_label} if low <= _FLOOR else {}
        for digits in _TICK_DIGITS:
            for digit, power in _round_numbers(digits, low, high):
                place = power + np.log10(digit)
                height = float(np.interp(place, self._knots, self._heights))
                fits = digit == 1 or not any(a < place < b for a, b in self.stretches)
                if fits and all(abs(height - other) > _TICK_ROOM for other in ticks):
                    ticks[height] = _text(digit, power)
            open_ticks = np.searchsorted(self._heights, list(ticks)) % 2
            if open_ticks.sum() >= _ENOUGH_TICKS:
                break
        return ticks

    def draw(self, ax: Axes) -> None:
        """Make it the upright axis of these axes."""
        ticks = self.ticks()
        ax.set_yticks(list(ticks), list(ticks.values()))
        ax.set(ylim=(-_PADDING, 1 + _PADDING), ylabel="gap")
        for bottom, top in self._heights[1:-1].reshape(-1, 2):
            ax.axhspan(bottom, top, facecolor="#F4F6F8", edgecolor="#D9DDE2", hatch="//", zorder=0)
        if self.stretches:
            ax.set_ylabel("gap (hatched: compressed)")


def _stretches(anchors: FloatArray, low: float, high: float) -> list[tuple[float, float]]:
    """The stretches between the anchors that are worth compressing. All are powers of ten."""
    stretches = [
        # Nothing lies under the lowest gap, so it needs no margin.
        (a if a == low else a + _MARGIN, b - _MARGIN)
        for a, b in pairwise(np.unique([low, *anchors]))
        if b - a > _LEAST_STRETCH
    ]
    while stretches:
        lengths = np.diff(stretches).ravel()
        height = _STRETCH_HEIGHT * (high - low - lengths.sum()) / len(lengths)
        if lengths.min() >= _LEAST_COMPRESSION * height:
            break
        del stretches[lengths.argmin()]
    return stretches


def _powers(gaps: FloatArray) -> FloatArray:
    return np.log10(np.maximum(gaps, GAP_FLOOR))


def _finite_powers(gaps: FloatArray) -> FloatArray:
    return _powers(gaps[np.isfinite(gaps)])


def _round_numbers(digits: Sequence[float], low: float, high: float) -> list[tuple[float, int]]:
    """The leading digit and the power of each such number between two powers of ten."""
    powers = range(int(np.ceil(high)), int(np.floor(low)) - 1, -1)
    numbers = [(digit, power) for power in powers for digit in digits]
    # Where 0 stands, a number close by would mislead.
    least = max(low, _FLOOR + _MARGIN)
    return [(digit, power) for digit, power in numbers if least <= power + np.log10(digit) <= high]


def _text(digit: float, power: int) -> str:
    return f"{digit * 10.0**power:g}" if -3 <= power <= 3 else f"{digit:g}e{power}"
