"""Which targets some point covers, by being no higher in any criterion.

Arrays are `[criterion, column]`. Points go in blocks, as the bits of a row of words. For each
criterion a table holds the bits of the block's lowest 0, 1, 2 ... points, so that a few look-ups
compare a target with thousands of them.
"""

from collections.abc import Callable

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray

#: The points in a block. Its tables grow with the square of this.
BLOCK = 2048
_TARGETS_AT_ONCE = 8192
# After each so many criteria, the targets that no point can still cover are dropped.
_CRITERIA_A_ROUND = 6


def covered(
    targets: FloatArray, points: FloatArray, tick: Callable[[], None] = lambda: None
) -> BoolArray:
    """For each target. It is quickest if the points that cover most come first."""
    found = np.zeros(targets.shape[1], dtype=bool)
    for start in range(0, points.shape[1], BLOCK):
        left = np.flatnonzero(~found)
        if len(left) == 0:
            break
        block = _Block(points[:, start : start + BLOCK])
        for first in range(0, len(left), _TARGETS_AT_ONCE):
            tick()
            some = left[first : first + _TARGETS_AT_ONCE]
            found[some] = block.covers(targets[:, some])
    return found


class _Block:
    def __init__(self, points: FloatArray) -> None:
        criteria, count = points.shape
        order = np.argsort(points, axis=1)
        self._values = np.take_along_axis(points, order, axis=1)
        # [criterion, how many of the lowest, word]
        self._lowest = np.zeros((criteria, count + 1, -(-count // 64)), dtype=np.uint64)
        bits = np.uint64(1) << (order % 64).astype(np.uint64)
        self._lowest[np.arange(criteria)[:, None], np.arange(1, count + 1), order // 64] = bits
        np.bitwise_or.accumulate(self._lowest, axis=1, out=self._lowest)

    def covers(self, targets: FloatArray) -> BoolArray:
        alive = np.arange(targets.shape[1])
        rivals = None  # [target that is alive, word]: the points that are no higher so far
        for done, (values, lowest) in enumerate(zip(self._values, self._lowest, strict=True)):
            counts = np.searchsorted(values, targets[done, alive], side="right")
            own = lowest.take(counts, axis=0)
            rivals = own if rivals is None else np.bitwise_and(rivals, own, out=own)
            if (done + 1) % _CRITERIA_A_ROUND == 0 or done + 1 == len(targets):
                has_rival = np.bitwise_or.reduce(rivals, axis=1) > 0
                alive = alive[has_rival]
                rivals = rivals[has_rival]
        found = np.zeros(targets.shape[1], dtype=bool)
        found[alive] = True
        return found
