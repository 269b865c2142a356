"""The probability that some minimal cut set which holds a given subsystem has failed.

Such a cut set passes through one input of each gate above the subsystem, and modules are
independent. So the probability is the subsystem's own, times one factor for each of those gates:
that the *rest* of some minimal cut set of the gate, beside that input, has failed.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.structures.blocks import Block, Gate, Series
from rapmoo.reliability.structures.diagram import FAILS, WORKS, Diagram

# About a second of work for a whole structure.
_MOST_STEPS = 600_000
# A diagram is walked by recursion, which Python allows about 1,000 calls deep.
_MOST_LEVELS = 500


def cut_unions(root: Block, q: FloatArray) -> FloatArray:
    """The probability[row, column], for `q[row, column]`. NaN where it would take too long."""
    _, rests = _block_rests(root, q, _Budget())
    return q * rests


class _OutOfStepsError(Exception):
    pass


class _Budget:
    def __init__(self) -> None:
        self._steps = _MOST_STEPS

    def spend(self, steps: int = 1) -> None:
        if steps > self._steps:
            raise _OutOfStepsError
        self._steps -= steps


def _block_rests(block: Block, q: FloatArray, budget: _Budget) -> tuple[FloatArray, FloatArray]:
    """The block's unreliability[column], and the product of the factors[row, column] within it."""
    children = [_block_rests(child, q[rows], budget) for child, rows in block.spans]
    inputs = np.vstack([q[: block.singles], *(value for value, _ in children)])
    value, of_input = _gate_rests(block.gate, inputs, budget)
    below = [rests * of_input[block.singles + index] for index, (_, rests) in enumerate(children)]
    return value, np.vstack([of_input[: block.singles], *below])


def _gate_rests(gate: Gate, q: FloatArray, budget: _Budget) -> tuple[FloatArray, FloatArray]:
    """The gate's unreliability[column], and its factor[input, column]."""
    value, slopes = gate.slopes(q)
    if isinstance(gate, Series):
        return value, np.ones_like(q)
    if not isinstance(gate, Diagram):
        return value, slopes  # in parallel, the rest is all the other inputs
    rests = np.zeros_like(q)
    rows = [level.row for level in gate.levels]
    rests[rows] = np.nan
    if len(rows) > _MOST_LEVELS:
        return value, rests
    criticality = (slopes * q).sum(axis=1)
    with suppress(_OutOfStepsError):
        events = _Events(gate, q[rows], budget)
        # If the steps run out, the inputs that matter most have their figures.
        for level in np.argsort(-criticality[rows]).tolist():
            rests[rows[level]] = events.rest_fails(level)
    return value, rests


class _Events:
    """A diagram, with further nodes for events that are derived from it. All are coherent.

    Parameters
    ----------
    q
        `q[level, column]`, from the bottom up.
    """

    def __init__(self, diagram: Diagram, q: FloatArray, budget: _Budget) -> None:
        self._budget = budget
        # Plain numbers are several times quicker than arrays of one.
        self._q: Sequence[float | FloatArray] = q[:, 0].tolist() if q.shape[1] == 1 else list(q)
        self._nodes = [(-1, WORKS, WORKS), (-1, FAILS, FAILS)]  # level, if it fails, if it works
        self._probability: list[float | FloatArray] = [0.0, 1.0]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._unions: dict[tuple[int, int], int] = {}
        self._margins: dict[tuple[int, int], int] = {}
        budget.spend(diagram.size)
        own = [WORKS, FAILS]
        for number, level in enumerate(diagram.levels):
            pairs = zip(level.fails.tolist(), level.works.tolist(), strict=True)
            own += [self._node(number, own[fails], own[works]) for fails, works in pairs]
        self._root = own[-1]

    def rest_fails(self, level: int) -> float | FloatArray:
        """The probability that the rest of a minimal cut set with this level's input has failed."""
        return self._probability[self._rest(self._root, level, {})]

    def _node(self, level: int, fails: int, works: int) -> int:
        if fails == works:
            return works
        key = (level, fails, works)
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
            q = self._q[level]
            self._probability.append(
                q * self._probability[fails] + (1 - q) * self._probability[works]
            )
        return self._numbers[key]

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        own_level, fails, works = self._nodes[node]
        return (fails, works) if own_level == level else (node, node)

    def _rest(self, node: int, level: int, known: dict[int, int]) -> int:
        """The event that the failures include a set with which the node hangs on the level."""
        own_level, fails, works = self._nodes[node]
        if own_level < level:
            return WORKS
        if own_level == level:
            return self._margin(fails, works)
        if node not in known:
            self._budget.spend()
            without = self._rest(works, level, known)
            either = self._union(self._rest(fails, level, known), without)
            known[node] = self._node(own_level, either, without)
        return known[node]

    def _margin(self, wider: int, narrower: int) -> int:
        """The event that the failures include a set which brings about only the wider event."""
        if wider == narrower:
            return WORKS
        if narrower == WORKS or wider == FAILS:
            return wider
        if (wider, narrower) not in self._margins:
            self._budget.spend()
            level = max(self._nodes[wider][0], self._nodes[narrower][0])
            wider_fails, wider_works = self._branches(wider, level)
            narrower_fails, narrower_works = self._branches(narrower, level)
            without = self._margin(wider_works, narrower_works)
            either = self._union(self._margin(wider_fails, narrower_fails), without)
            self._margins[wider, narrower] = self._node(level, either, without)
        return self._margins[wider, narrower]

    def _union(self, first: int, second: int) -> int:
        if first > second:
            first, second = second, first
        if first in (WORKS, second):
            return second
        if first == FAILS:
            return FAILS
        if (first, second) not in self._unions:
            self._budget.spend()
            level = max(self._nodes[first][0], self._nodes[second][0])
            first_fails, first_works = self._branches(first, level)
            second_fails, second_works = self._branches(second, level)
            fails = self._union(first_fails, second_fails)
            works = self._union(first_works, second_works)
            self._unions[first, second] = self._node(level, fails, works)
        return self._unions[first, second]
