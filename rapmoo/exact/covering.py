"""Which targets some point covers, by being no higher in any criterion.

Arrays are `[criterion, column]`. Points go in blocks, as the bits of a row of words. For each
criterion a table holds the bits of the block's lowest 0, 1, 2 ... points, so that a few look-ups
compare a target with thousands of them.
"""

from collections.abc import Callable, Iterator

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray

Tick = Callable[[], None]

#: The points in a block. Its tables grow with the square of this.
BLOCK = 2048
_TARGETS_AT_ONCE = 8192
_WORD = 64
# After each so many criteria, the targets that no point can still cover are dropped.
_CRITERIA_A_ROUND = 6


def covered(targets: FloatArray, points: FloatArray, tick: Tick = lambda: None) -> BoolArray:
    """For each target. It is quickest if the points are `in_cells`, or the best come first."""
    return first_cover(targets, points, tick) >= 0


def first_cover(targets: FloatArray, points: FloatArray, tick: Tick = lambda: None) -> IntArray:
    """The first point that covers each target, or -1."""
    first = np.full(targets.shape[1], -1)
    is_open = np.ones(len(first), dtype=bool)
    for start, some, bits in _covering_bits(targets, points, is_open, tick):
        first[some] = start + _lowest_bit(bits)
        is_open[some] = False
    return first


def cover_counts(targets: FloatArray, points: FloatArray) -> IntArray:
    """How many points cover each target."""
    counts = np.zeros(targets.shape[1], dtype=np.intp)
    every = np.ones(len(counts), dtype=bool)
    for _, some, bits in _covering_bits(targets, points, every, lambda: None):
        counts[some] += np.bitwise_count(bits).sum(axis=1, dtype=np.intp)
    return counts


def _covering_bits(
    targets: FloatArray, points: FloatArray, is_open: BoolArray, tick: Tick
) -> Iterator[tuple[int, IntArray, np.ndarray]]:
    """A block's first point, some open targets that it covers, and by which bits[target, word]."""
    for start in range(0, points.shape[1], BLOCK):
        own = points[:, start : start + BLOCK]
        left = np.flatnonzero(is_open & np.all(targets >= own.min(axis=1)[:, None], axis=0))
        if len(left) == 0:
            continue
        block = _PointBlock(own)
        for first in range(0, len(left), _TARGETS_AT_ONCE):
            tick()
            some = left[first : first + _TARGETS_AT_ONCE]
            alive, bits = block.covering(targets[:, some])
            yield start, some[alive], bits


def _lowest_bit(bits: np.ndarray) -> IntArray:
    words = (bits > 0).argmax(axis=1)
    word = bits[np.arange(len(bits)), words]
    return _WORD * words + np.bitwise_count(~word & (word - np.uint64(1)))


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


class _PointBlock:
    """The tables of up to `BLOCK` points."""

    def __init__(self, points: FloatArray) -> None:
        criteria, count = points.shape
        order = np.argsort(points, axis=1)
        self._values = np.take_along_axis(points, order, axis=1)
        words = -(-count // _WORD)
        # [how many of the lowest, criterion, word]
        lowest = np.zeros((1 + words * _WORD, criteria, words), dtype=np.uint64)
        bits = np.uint64(1) << (order % _WORD).astype(np.uint64)
        lowest[np.arange(1, count + 1), np.arange(criteria)[:, None], order // _WORD] = bits
        # In runs, and then from run to run. That is several times quicker than NumPy's accumulate.
        runs = lowest[1:].reshape(words, _WORD, criteria, words)
        for place in range(1, _WORD):
            runs[:, place] |= runs[:, place - 1]
        for run in range(1, words):
            runs[run] |= runs[run - 1, -1]
        self._lowest = lowest.reshape(-1, words)

    def covering(self, targets: FloatArray) -> tuple[IntArray, np.ndarray]:
        """The targets that are covered, and the bits[target, word] of the points that do so."""
        alive = np.arange(targets.shape[1])
        bits: np.ndarray = ~np.zeros(1, dtype=np.uint64)
        for done, values in enumerate(self._values):
            counts = np.searchsorted(values, targets[done, alive], side="right")
            own = self._lowest.take(counts * len(targets) + done, axis=0)
            bits = np.bitwise_and(bits, own, out=own)
            if (done + 1) % _CRITERIA_A_ROUND == 0 or done + 1 == len(targets):
                has_any = np.bitwise_or.reduce(bits, axis=1) > 0
                alive = alive[has_any]
                bits = bits[has_any]
        return alive, bits
