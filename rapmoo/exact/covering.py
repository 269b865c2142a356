"""Which targets some point covers, by being no higher in any criterion.

Arrays are `[criterion, column]`. Points go in blocks, as the bits of a row of words. For each
criterion a table holds the bits of the block's lowest 0, 1, 2 ... points, so that a few look-ups
compare a target with thousands of them.
"""

from collections.abc import Callable

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray

#: The points in a block. Its tables grow with the square of this.
BLOCK = 2048
_TARGETS_AT_ONCE = 8192
# For so few, comparing each pair is quicker than making the tables.
_FEW_TARGETS = 300
# After each so many criteria, the targets that no point can still cover are dropped.
_CRITERIA_A_ROUND = 6


def covered(
    targets: FloatArray, points: FloatArray, tick: Callable[[], None] = lambda: None
) -> BoolArray:
    """For each target. It is quickest if the points are `in_cells`, or the best come first."""
    return cover_counts(targets, points, tick, enough=1) > 0


def cover_counts(
    targets: FloatArray,
    points: FloatArray,
    tick: Callable[[], None] = lambda: None,
    enough: float = np.inf,
) -> IntArray:
    """How many points cover each target. Counting ends at a block that reaches `enough`."""
    counts = np.zeros(targets.shape[1], dtype=np.intp)
    for start in range(0, points.shape[1], BLOCK):
        own = points[:, start : start + BLOCK]
        is_open = (counts < enough) & np.all(targets >= own.min(axis=1)[:, None], axis=0)
        left = np.flatnonzero(is_open)
        if len(left) <= _FEW_TARGETS:
            counts[left] += np.all(own[:, None] <= targets[:, left, None], axis=0).sum(axis=1)
            continue
        block = _Block(own)
        for first in range(0, len(left), _TARGETS_AT_ONCE):
            tick()
            some = left[first : first + _TARGETS_AT_ONCE]
            counts[some] += block.counts(targets[:, some])
    return counts


def in_cells(points: FloatArray, size: int) -> list[IntArray]:
    """The points' columns in compact groups of `size`, of which only the last may be smaller."""
    cells = []
    pending = [np.arange(points.shape[1])]
    while pending:
        columns = pending.pop()
        if len(columns) <= size:
            cells.append(columns)
            continue
        own = points[:, columns]
        lower = size * max(len(columns) // (2 * size), 1)
        order = np.argpartition(own[own.std(axis=1).argmax()], lower)
        pending += [columns[order[lower:]], columns[order[:lower]]]
    return cells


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

    def counts(self, targets: FloatArray) -> IntArray:
        alive = np.arange(targets.shape[1])
        rivals = self._lowest[
            0, -1
        ]  # [target that is alive, word]: the points that are no higher so far
        for done, (values, lowest) in enumerate(zip(self._values, self._lowest, strict=True)):
            counts = np.searchsorted(values, targets[done, alive], side="right")
            own = lowest.take(counts, axis=0)
            rivals = np.bitwise_and(rivals, own, out=own)
            if (done + 1) % _CRITERIA_A_ROUND == 0 or done + 1 == len(targets):
                has_rival = np.bitwise_or.reduce(rivals, axis=1) > 0
                alive = alive[has_rival]
                rivals = rivals[has_rival]
        found = np.zeros(targets.shape[1], dtype=np.intp)
        found[alive] = np.bitwise_count(rivals).sum(axis=1)
        return found
