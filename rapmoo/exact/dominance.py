"""Pareto filtering of options. Arrays hold `loss[option]` and `uses[resource, option]`."""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

# Sums and products taken in another order differ by a few units in the last place.
TIE = 2e-14


class Staircase:
    """A table of the least loss among known points that use no more than a given amount.

    Whole-number resources of modest range are tabled exactly. Others are rounded to the safe
    side, so a look-up may miss a point but never invents one.
    """

    def __init__(self, top: FloatArray, whole: list[bool], cells: int) -> None:
        side = int(cells ** (1 / max(len(top), 1)))
        exact = np.array(whole, dtype=bool) & (top <= 3 * side)
        self._scale = np.where(exact, 1.0, side / np.maximum(top, 1e-300))[:, None]
        shape = np.ceil(top * self._scale[:, 0]).astype(int) + 1
        self._least = np.full(shape, np.inf) if 0 < len(top) <= 6 else None

    def add(self, loss: FloatArray, uses: FloatArray) -> None:
        if self._least is not None:
            np.minimum.at(self._least.reshape(-1), self._cell(np.ceil(uses * self._scale)), loss)
            for axis in range(self._least.ndim):
                np.minimum.accumulate(self._least, axis=axis, out=self._least)

    def least(self, uses: FloatArray) -> FloatArray:
        if self._least is None:
            return np.full(uses.shape[1], np.inf)
        return self._least.reshape(-1)[self._cell(uses * self._scale)]

    def _cell(self, steps: FloatArray) -> IntArray:
        assert self._least is not None
        return np.ravel_multi_index(tuple(steps.astype(np.intp)), self._least.shape, mode="clip")


def whole_rows(uses: FloatArray) -> list[bool]:
    return [bool((row == np.rint(row)).all()) for row in uses]


def nondominated(loss: FloatArray, uses: FloatArray) -> IntArray:
    """Indices of the options that no other beats or equals in everything, equal ones once."""
    from moocore import is_nondominated

    index = np.arange(len(loss))
    if len(loss) < 2:
        return index
    if len(uses) == 0:
        return index[[loss.argmin()]]
    if len(loss) > 2000:
        above = uses - uses.min(axis=1, keepdims=True)
        stairs = Staircase(above.max(axis=1), whole_rows(above), min(len(loss), 250_000))
        stairs.add(loss, above)
        index = index[loss <= stairs.least(above)]
    return index[is_nondominated(np.column_stack([loss[index], *uses[:, index]]))]


def distinct_nondominated(loss: FloatArray, uses: FloatArray) -> IntArray:
    """`nondominated`, where values that differ only by rounding count as equal."""
    ranks = np.array([_ranks(row) for row in (loss, *uses)], dtype=float)
    return nondominated(ranks[0], ranks[1:])


def _ranks(values: FloatArray) -> IntArray:
    order = np.argsort(values)
    ordered = values[order]
    ranks = np.zeros(len(values), dtype=np.intp)
    ranks[order[1:]] = np.cumsum(np.diff(ordered) > TIE * np.abs(ordered[1:]))
    return ranks
