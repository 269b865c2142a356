"""What a formula can come to over whole ranges of a group's size, however large."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.system.formulas.formula import Formula
from rapmoo.system.formulas.intervals import Interval

# Beyond this, floats no longer tell whole numbers apart.
_MOST_UNITS = 2.0**53
# Each range ends at about so many times its start. Wider ones would bound a formula too loosely.
_GROWTH = 1.3
# A group with spares is bounded for each of so many bands of the share of its units that wait.
_BANDS = 4


@dataclass(frozen=True)
class SizeRanges:
    """Groups of `low[range]` to `high[range]` units, some of which wait if it `has_spares`."""

    low: FloatArray
    high: FloatArray
    has_spares: bool

    def floors(
        self, formula: Formula, inputs: Mapping[str, ArrayLike | Interval], rows: int
    ) -> FloatArray:
        """No group's use is below this [row, range]. It is -inf where nothing can be proven.

        `inputs` are what the formula reads beside the size: numbers, ranges, or one for each row.
        """
        values = {
            name: value if isinstance(value, Interval) else np.reshape(value, (-1, 1, 1))
            for name, value in inputs.items()
        }
        least = formula.least(values | self._counts())  # [row, band, range]
        least = np.where(np.isnan(least), -np.inf, np.maximum(least, 0.0))
        return np.broadcast_to(least, (rows, _BANDS, len(self.low))).min(axis=1)

    def _counts(self) -> dict[str, FloatArray | Interval]:
        units = Interval(self.low, self.high)
        if not self.has_spares:
            return {"n": units, "active": units, "standby": np.zeros(())}
        shares = np.linspace(0, 1, _BANDS + 1)[:, None]
        least_waiting = shares[:-1]
        most_waiting = shares[1:]
        return {
            "n": units,
            "active": Interval((1 - most_waiting) * self.low, (1 - least_waiting) * self.high),
            "standby": Interval(least_waiting * self.low, most_waiting * self.high),
        }


@lru_cache(maxsize=64)
def sizes_above(edges: tuple[int, ...], most: int | None, has_spares: bool) -> SizeRanges:
    """All sizes above the first of the `edges`, up to `most`. A range ends at each other edge."""
    last = min(most or _MOST_UNITS, _MOST_UNITS)
    count = int(np.log(last / edges[0]) / np.log(_GROWTH)) + 2
    ends = np.unique([*np.geomspace(edges[0], last, count).round(), *edges, last])
    return SizeRanges(ends[:-1] + 1, ends[1:], has_spares)
