"""Ordered binary decision diagrams: building them, and evaluating them on arrays."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError

WORKS, FAILS = 0, 1
MAX_NODES = 400_000
_CHUNK = 2_000_000  # node values held at once

# For each input in turn and each state: the next state if the input fails, and if it works.
# A next state is WORKS, FAILS, or 2 + its place in the next layer.
Layers = list[list[tuple[int, int]]]


def check_size(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise InputError(
            f"the structure needs a decision diagram of more than {MAX_NODES:,} nodes. "
            "Split it into stages in series, or remove cross links and shared subsystems."
        )


@dataclass(frozen=True)
class Level:
    """The nodes that ask about one input, and where each goes if it fails or works."""

    row: int
    nodes: slice
    fails: IntArray
    works: IntArray


@dataclass(frozen=True)
class Diagram:
    """A gate of any shape. Levels run from the bottom up, and the last node is the root."""

    levels: tuple[Level, ...]

    @cached_property
    def size(self) -> int:
        return int(self.levels[-1].nodes.stop)

    @cached_property
    def _steps(self) -> list[tuple[int, int, int]]:
        """Each node from the bottom up: its input, and where it goes if that fails or works."""
        return [
            (level.row, fails, works)
            for level in self.levels
            for fails, works in zip(level.fails.tolist(), level.works.tolist(), strict=True)
        ]

    def _is_narrow(self, columns: int) -> bool:
        """Whether rows taken one node at a time cost less than gathering a level's at once."""
        return self.size <= len(self.levels) * (3 + columns / 100) and self.size * columns < _CHUNK

    def value(self, q: FloatArray) -> FloatArray:
        """Unreliability for each column of `q[input, column]`."""
        if self._is_narrow(q.shape[1]):
            return self._node_by_node(q)[0][-1]
        return np.concatenate([self._upward(part)[-1].copy() for part in self._chunks(q)])

    def slopes(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unreliability, and its derivative by each input."""
        if not self._is_narrow(q.shape[1]):
            values, parts = zip(*map(self._downward, self._chunks(q)), strict=True)
            return np.concatenate(values), np.concatenate(parts, axis=1)
        (below, rises), slopes = self._node_by_node(q), np.zeros_like(q)
        reach: dict[int, Any] = {self.size - 1: 1.0}
        for node in range(self.size - 1, FAILS, -1):
            (row, fails, works), here = self._steps[node - 2], reach.pop(node)
            slopes[row] += here * rises[node - 2]
            for child, share in ((fails, q[row]), (works, 1 - q[row])):
                if child > FAILS:
                    reach[child] = reach[child] + here * share if child in reach else here * share
        return below[-1], np.maximum(slopes, 0.0)

    def _node_by_node(self, q: FloatArray) -> tuple[list[Any], list[Any]]:
        """Each node's unreliability, and how much a failure of its input adds to it."""
        below: list[Any] = [0.0, 1.0]
        rises = []
        for row, fails, works in self._steps:
            if (fails, works) == (FAILS, WORKS):
                rises.append(1.0)
                below.append(q[row])
                continue
            rises.append(below[fails] if works == WORKS else below[fails] - below[works])
            below.append(
                q[row] * rises[-1] if works == WORKS else below[works] + q[row] * rises[-1]
            )
        return below, rises

    def _chunks(self, q: FloatArray) -> list[FloatArray]:
        step = max(1, _CHUNK // self.size)
        return [q[:, start : start + step] for start in range(0, max(1, q.shape[1]), step)]

    def _upward(self, q: FloatArray) -> FloatArray:
        below = np.empty((self.size, q.shape[1]))
        below[WORKS], below[FAILS] = 0.0, 1.0
        for level in self.levels:
            # A coherent gate is never worse off with the input working, so all terms are positive.
            working = below[level.works]
            below[level.nodes] = working + q[level.row] * (below[level.fails] - working)
        return below

    def _downward(self, q: FloatArray) -> tuple[FloatArray, FloatArray]:
        below = self._upward(q)
        reach = np.zeros_like(below)
        reach[-1] = 1.0
        slopes = np.zeros_like(q)
        for level in reversed(self.levels):
            here = reach[level.nodes]
            slopes[level.row] = (here * (below[level.fails] - below[level.works])).sum(axis=0)
            _scatter(reach, level.fails, here * q[level.row])
            _scatter(reach, level.works, here * (1 - q[level.row]))
        return below[-1].copy(), np.maximum(slopes, 0.0)


def _scatter(total: FloatArray, rows: IntArray, amounts: FloatArray) -> None:
    """`total[rows] += amounts`, where rows may repeat."""
    cells = rows[:, None] * total.shape[1] + np.arange(total.shape[1])
    np.add.at(total.reshape(-1), cells.ravel(), amounts.ravel())


class Builder:
    """Builds reduced diagrams over numbered variables, lowest number on top."""

    def __init__(self) -> None:
        bottom = np.iinfo(np.intp).max
        self._nodes = [(bottom, WORKS, WORKS), (bottom, FAILS, FAILS)]
        self._known: dict[tuple[int, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}

    def variable(self, number: int) -> int:
        return self._node(number, FAILS, WORKS)

    def compose(self, layers: Layers, inputs: Sequence[int]) -> int:
        """The diagram of `layers`, with the diagram `inputs[i]` as its i-th input."""
        following = [WORKS, FAILS]
        for layer, condition in zip(reversed(layers), reversed(inputs), strict=True):
            here = [self._choose(condition, following[a], following[b]) for a, b in layer]
            following = [WORKS, FAILS, *here]
        return following[2]

    def variables(self, root: int) -> list[int]:
        """The variables that `root` depends on."""
        return sorted(self._by_variable(root))

    def diagram(self, root: int, rows: dict[int, int]) -> Diagram:
        """`root` ready for arrays, which hold each variable in `rows[variable]`."""
        number = {WORKS: WORKS, FAILS: FAILS}
        levels = []
        for variable, nodes in sorted(self._by_variable(root).items(), reverse=True):
            start = len(number)
            number.update((node, start + offset) for offset, node in enumerate(nodes))
            fails, works = (np.array([number[self._nodes[n][k]] for n in nodes]) for k in (1, 2))
            levels.append(Level(rows[variable], slice(start, len(number)), fails, works))
        return Diagram(tuple(levels))

    def _by_variable(self, root: int) -> dict[int, list[int]]:
        groups = defaultdict(list)
        seen, queue = {WORKS, FAILS, root}, [root]
        for node in queue:
            variable, *children = self._nodes[node]
            groups[variable].append(node)
            for child in children:
                if child not in seen:
                    seen.add(child)
                    queue.append(child)
        return groups

    def _node(self, variable: int, fails: int, works: int) -> int:
        if fails == works:
            return fails
        key = (variable, fails, works)
        if key not in self._known:
            check_size(len(self._nodes))
            self._known[key] = len(self._nodes)
            self._nodes.append(key)
        return self._known[key]

    def _choose(self, condition: int, fails: int, works: int) -> int:
        """`fails` where the condition fails, and `works` elsewhere."""
        if condition == FAILS or fails == works:
            return fails
        if condition == WORKS:
            return works
        if (fails, works) == (FAILS, WORKS):
            return condition
        key = (condition, fails, works)
        if key not in self._chosen:
            check_size(len(self._chosen) // 2)
            nodes = [self._nodes[node] for node in key]
            top = min(nodes)[0]
            down = [
                (n[1], n[2]) if n[0] == top else (k, k) for k, n in zip(key, nodes, strict=True)
            ]
            if_fails = self._choose(down[0][0], down[1][0], down[2][0])
            if_works = self._choose(down[0][1], down[1][1], down[2][1])
            self._chosen[key] = self._node(top, if_fails, if_works)
        return self._chosen[key]
