"""Pareto filtering of options. Arrays hold `loss[option]` and `uses[resource, option]`."""

from collections.abc import Callable

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.covering import BLOCK, covered
from rapmoo.exact.finite import check_comparable

#: Sums and products taken in another order differ by a few units in the last place.
TIE = 2e-14
#: A staircase of more cells takes longer to update than it saves.
MOST_CELLS = 250_000

# With more resources than this, a staircase has too few steps along each to rule anything out.
_MOST_AXES = 6
# An exact axis is worth up to this many times its even share of the steps.
_EXACT_AXIS_ALLOWANCE = 3
# A longer list is thinned by a staircase before the exact filter.
_LONG_LIST = 2000
# moocore cannot be stopped. It is quick for so few criteria, and else for so many numbers.
_SWEPT_CRITERIA = 4
_MOST_AT_ONCE = 100_000


class Staircase:
    """A table of the least loss among known points that use no more than a given amount.

    Whole-number resources of modest range are tabled exactly. Others are rounded to the safe
    side, so a look-up may miss a point but never invents one.

    Parameters
    ----------
    top
        For each resource, the largest use that matters.
    whole
        For each resource, whether all its uses are whole numbers.
    cells
        About how many cells the table may have.
    """

    def __init__(self, top: FloatArray, whole: list[bool], cells: int) -> None:
        steps = int(cells ** (1 / max(len(top), 1)))
        exact = np.array(whole, dtype=bool) & (top <= _EXACT_AXIS_ALLOWANCE * steps)
        steps_per_use = np.where(exact, 1.0, steps / np.maximum(top, 1e-300))
        self._steps_per_use = steps_per_use[:, None]
        self._least: FloatArray | None = None
        if 0 < len(top) <= _MOST_AXES:
            self._least = np.full(np.ceil(top * steps_per_use).astype(int) + 1, np.inf)

    def add(self, loss: FloatArray, uses: FloatArray) -> None:
        """Make these points known."""
        if self._least is None:
            return
        cells = _cells(np.ceil(uses * self._steps_per_use), self._least.shape)
        np.minimum.at(self._least.reshape(-1), cells, loss)
        for axis in range(self._least.ndim):
            np.minimum.accumulate(self._least, axis=axis, out=self._least)

    def least(self, uses: FloatArray) -> FloatArray:
        """For each column of `uses`, a loss that some known point reaches with no more, or inf."""
        if self._least is None:
            return np.full(uses.shape[1], np.inf)
        return self._least.reshape(-1)[_cells(uses * self._steps_per_use, self._least.shape)]


def _cells(steps: FloatArray, shape: tuple[int, ...]) -> IntArray:
    return np.ravel_multi_index(tuple(steps.astype(np.intp)), shape, mode="clip")


def whole_rows(uses: FloatArray) -> list[bool]:
    """For each resource, whether all its uses are whole numbers."""
    return [bool((row == np.rint(row)).all()) for row in uses]


def nondominated(
    loss: FloatArray, uses: FloatArray, tick: Callable[[], None] = lambda: None
) -> IntArray:
    """Indices of the options that no other beats or equals in everything, equal ones once."""
    from moocore import is_nondominated

    _check(loss, uses)
    index = np.arange(len(loss))
    if len(loss) < 2:
        return index
    if len(uses) == 0:
        return index[[loss.argmin()]]
    if len(loss) > _LONG_LIST and np.isfinite(uses).all():
        above = uses - uses.min(axis=1, keepdims=True)
        stairs = Staircase(above.max(axis=1), whole_rows(above), min(len(loss), MOST_CELLS))
        stairs.add(loss, above)
        index = index[loss <= stairs.least(above)]
    points = np.vstack([loss[index], uses[:, index]])
    if len(points) <= _SWEPT_CRITERIA or points.size <= _MOST_AT_ONCE:
        return index[is_nondominated(points.T)]
    return index[_in_blocks(points, tick)]


def _in_blocks(points: FloatArray, tick: Callable[[], None]) -> IntArray:
    """The non-dominated `points[criterion, option]`, with looks at the clock on the way."""
    from moocore import is_nondominated

    # In this order no option beats an earlier one, and the first ones beat the most.
    totals = np.zeros(points.shape[1])
    for row in points:
        tick()
        totals += np.unique(row, return_inverse=True)[1]
    left = np.argsort(totals, kind="stable")
    kept = []
    while len(left):
        block, left = np.split(left, [BLOCK])
        kept.append(block[is_nondominated(points[:, block].T)])
        left = left[~covered(points[:, left], points[:, kept[-1]], tick)]
    return np.sort(np.concatenate(kept))


def distinct_nondominated(loss: FloatArray, uses: FloatArray) -> IntArray:
    """`nondominated`, where values that differ only by rounding count as equal."""
    _check(loss, uses)
    ranks = np.array([_ranks(row) for row in (loss, *uses)], dtype=float)
    return nondominated(ranks[0], ranks[1:])


def _check(loss: FloatArray, uses: FloatArray) -> None:
    check_comparable("the loss of an option", loss)
    check_comparable("the resource use of an option", uses)


def _ranks(values: FloatArray) -> IntArray:
    """Each value's rank from 0, the same for neighbours that tie."""
    order = np.argsort(values)
    ordered = values[order]
    ranks = np.zeros(len(values), dtype=np.intp)
    ranks[order[1:]] = np.cumsum(np.diff(ordered) > TIE * np.abs(ordered[1:]))
    return ranks
