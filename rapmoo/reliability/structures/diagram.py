"""Ordered binary decision diagrams, evaluated on arrays.

A node asks whether one input has failed, and leads to one of two lower nodes. Its *value* is the
probability of ending at FAILS from there, and its *rise* is how much more that is when its input
fails than when it works. A coherent gate has no negative rise, so every sum has positive terms.
Its *reach* is the probability of passing through it from the root.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

#: The two outcomes are the nodes 0 and 1, and those that ask start at 2.
WORKS, FAILS = 0, 1
FIRST_NODE = 2

# Node values held at once.
_BATCH = 2_000_000
# Gathering the nodes of a level costs as much as taking this many one by one, and one more for
# every so many columns.
_NODES_PER_GATHER = 3
_COLUMNS_PER_NODE = 100


@dataclass(frozen=True)
class Level:
    """The nodes that ask about one input.

    Parameters
    ----------
    row
        The input.
    nodes
        Their numbers, which are consecutive.
    fails, works
        For each of them, the next node if the input fails, and if it works.
    """

    row: int
    nodes: slice
    fails: IntArray
    works: IntArray


@dataclass(frozen=True)
class Diagram:
    """A gate of any shape. Its `levels` run from the bottom up, and the last node is the root."""

    levels: tuple[Level, ...]

    @cached_property
    def size(self) -> int:
        """The number of nodes, the two outcomes included."""
        return int(self.levels[-1].nodes.stop)

    @cached_property
    def nodes(self) -> list[tuple[int, int, int]]:
        """From `FIRST_NODE` up: each node's input, and the next node if that fails, or works."""
        return [
            (level.row, fails, works)
            for level in self.levels
            for fails, works in zip(level.fails.tolist(), level.works.tolist(), strict=True)
        ]

    def value(self, q: FloatArray) -> FloatArray:
        """Unreliability for each column of `q[input, column]`."""
        if self._is_narrow(q.shape[1]):
            values, _ = self._values_by_node(q)
            return values[-1]
        # The copy lets go of the other nodes' values.
        return np.concatenate([self._values_by_level(some)[-1].copy() for some in self._batches(q)])

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each input: the sum of its nodes' reach x rise."""
        if self._is_narrow(q.shape[1]):
            return self._slopes_by_node(q)
        values, slopes = zip(*map(self._slopes_by_level, self._batches(q)), strict=True)
        return np.concatenate(values), np.concatenate(slopes, axis=1)

    def least_to_failure(self, lengths: list[float]) -> FloatArray:
        """For each node, the least sum of the failed inputs' `lengths` on a way to FAILS."""
        least = np.zeros(self.size)
        least[WORKS] = np.inf
        for level in self.levels:
            if_fails = lengths[level.row] + least[level.fails]
            least[level.nodes] = np.minimum(if_fails, least[level.works])
        return least

    def _is_narrow(self, columns: int) -> bool:
        """Whether taking one node at a time costs less than gathering a level's at once."""
        break_even = len(self.levels) * (_NODES_PER_GATHER + columns / _COLUMNS_PER_NODE)
        return self.size <= break_even and self.size * columns < _BATCH

    def _values_by_node(self, q: FloatArray) -> tuple[list[Any], list[Any]]:
        """Each node's value and rise: an array over the columns, or a number that they share."""
        values: list[Any] = [0.0, 1.0]
        rises: list[Any] = [0.0, 0.0]
        # The first two cases only skip arithmetic with the outcomes' 0 and 1.
        for row, fails, works in self.nodes:
            if works == WORKS and fails == FAILS:
                rise = 1.0
                value = q[row]
            elif works == WORKS:
                rise = values[fails]
                value = q[row] * rise
            else:
                rise = values[fails] - values[works]
                value = values[works] + q[row] * rise
            rises.append(rise)
            values.append(value)
        return values, rises

    def _slopes_by_node(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        values, rises = self._values_by_node(q)
        slopes = np.zeros_like(q)
        reach: dict[int, Any] = {self.size - 1: 1.0}
        for number in reversed(range(FIRST_NODE, self.size)):
            row, fails, works = self.nodes[number - FIRST_NODE]
            here = reach.pop(number)
            slopes[row] += here * rises[number]
            for child, chance in ((fails, q[row]), (works, 1 - q[row])):
                if child in reach:
                    reach[child] = reach[child] + here * chance
                elif child >= FIRST_NODE:
                    reach[child] = here * chance
        return values[-1], np.maximum(slopes, 0.0)

    def _batches(self, q: FloatArray) -> list[FloatArray]:
        step = max(1, _BATCH // self.size)
        starts = range(0, max(1, q.shape[1]), step)
        return [np.ascontiguousarray(q[:, start : start + step]) for start in starts]

    def _values_by_level(self, q: FloatArray) -> FloatArray:
        values = np.empty((self.size, q.shape[1]))  # [node, column]
        values[WORKS] = 0.0
        values[FAILS] = 1.0
        for level in self.levels:
            # if_works + q x rise, in place, which saves a third of the time.
            if_works = values.take(level.works, axis=0)
            gain = values.take(level.fails, axis=0)
            gain -= if_works
            gain *= q[level.row]
            np.add(if_works, gain, out=values[level.nodes])
        return values

    def _slopes_by_level(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        values = self._values_by_level(q)
        reach = np.zeros_like(values)
        reach[-1] = 1.0
        slopes = np.zeros_like(q)
        for level in reversed(self.levels):
            here = reach[level.nodes]
            rises = values.take(level.fails, axis=0)
            rises -= values.take(level.works, axis=0)
            slopes[level.row] = np.einsum("nc,nc->c", here, rises)
            _scatter(reach, level.fails, here * q[level.row])
            _scatter(reach, level.works, here * (1 - q[level.row]))
        return values[-1].copy(), np.maximum(slopes, 0.0)


def _scatter(total: FloatArray, rows: IntArray, amounts: FloatArray) -> None:
    """`total[rows] += amounts`, where rows may repeat. NumPy does this fastest on flat arrays."""
    cells = rows[:, None] * total.shape[1] + np.arange(total.shape[1])
    np.add.at(total.reshape(-1), cells.ravel(), amounts.ravel())
