"""The probability that some minimal cut set which holds a given subsystem has failed.

Such a cut set passes through one input of each gate above the subsystem, and modules are
independent. So the probability is the subsystem's own, times one factor for each of those gates:
that the *rest* of some minimal cut set of the gate, beside that input, has failed.
"""

from contextlib import suppress

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.structures.blocks import Block, Gate, Series
from rapmoo.reliability.structures.diagram import FAILS, WORKS, Diagram
from rapmoo.reliability.structures.diagram_builder import Builder, TooLarge

# About a second of work for a whole structure.
_MOST_STEPS = 600_000
# A diagram is walked by recursion, which Python allows about 1,000 calls deep.
_MOST_LEVELS = 500


def cut_unions(root: Block, q: FloatArray) -> FloatArray:
    """The probability[row, column], for `q[row, column]`. NaN where it would take too long."""
    _, rests = _block_rests(root, q, _Events())
    return q * rests


def _block_rests(block: Block, q: FloatArray, events: "_Events") -> tuple[FloatArray, FloatArray]:
    """The block's unreliability[column], and the product of the factors[row, column] within it."""
    children = [_block_rests(child, q[rows], events) for child, rows in block.spans]
    inputs = np.vstack([q[: block.singles], *(value for value, _ in children)])
    value, of_input = _gate_rests(block.gate, inputs, events)
    below = [rests * of_input[block.singles + index] for index, (_, rests) in enumerate(children)]
    return value, np.vstack([of_input[: block.singles], *below])


def _gate_rests(gate: Gate, q: FloatArray, events: "_Events") -> tuple[FloatArray, FloatArray]:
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
    with suppress(TooLarge):
        root, variable_of = events.add(gate, q)
        # If the steps run out, the inputs that matter most have their figures.
        for level in np.argsort(-criticality[rows]).tolist():
            rests[rows[level]] = events.rest_fails(root, variable_of[rows[level]])
    return value, rests


class _Events(Builder):
    """The diagrams of a structure, with further nodes for coherent events derived from them."""

    def __init__(self) -> None:
        super().__init__(_MOST_STEPS)
        self._q: list[float | FloatArray] = []  # of each variable
        self._probability: list[float | FloatArray] = [0.0, 1.0]  # of each node
        self._margins: dict[tuple[int, int], int] = {}

    def add(self, diagram: Diagram, q: FloatArray) -> tuple[int, dict[int, int]]:
        """Its root here, and the new variable of each input, which fails with `q[input]`."""
        self._spend(diagram.size)
        rows = [level.row for level in reversed(diagram.levels)]
        variable_of = {row: number for number, row in enumerate(rows, start=len(self._q))}
        # Plain numbers are several times quicker than arrays of one.
        self._q += q[rows, 0].tolist() if q.shape[1] == 1 else list(q[rows])
        own = [WORKS, FAILS]
        for row, fails, works in diagram.nodes:
            own.append(self._node(variable_of[row], own[fails], own[works]))
        return own[-1], variable_of

    def rest_fails(self, root: int, variable: int) -> float | FloatArray:
        """The probability that the rest of a minimal cut set with this variable has failed."""
        rest = self._rest(root, variable, {})
        probability = self._probability
        for asked, fails, works in self._nodes[len(probability) :]:
            q = self._q[asked]
            probability.append(q * probability[fails] + (1 - q) * probability[works])
        return probability[rest]

    def _branches(self, node: int, variable: int) -> tuple[int, int]:
        asked, fails, works = self._nodes[node]
        return (fails, works) if asked == variable else (node, node)

    def _rest(self, node: int, variable: int, known: dict[int, int]) -> int:
        """The event that the failures include a set with which the node hangs on the variable."""
        asked, fails, works = self._nodes[node]
        if asked > variable:
            return WORKS
        if asked == variable:
            return self._margin(fails, works)
        if node not in known:
            self._spend()
            without = self._rest(works, variable, known)
            either = self._apply(FAILS, self._rest(fails, variable, known), without)
            known[node] = self._node(asked, either, without)
        return known[node]

    def _margin(self, wider: int, narrower: int) -> int:
        """The event that the failures include a set which brings about only the wider event."""
        if wider == narrower:
            return WORKS
        if narrower == WORKS or wider == FAILS:
            return wider
        if (wider, narrower) not in self._margins:
            self._spend()
            variable = min(self._nodes[wider][0], self._nodes[narrower][0])
            wider_fails, wider_works = self._branches(wider, variable)
            narrower_fails, narrower_works = self._branches(narrower, variable)
            without = self._margin(wider_works, narrower_works)
            either = self._apply(FAILS, self._margin(wider_fails, narrower_fails), without)
            self._margins[wider, narrower] = self._node(variable, either, without)
        return self._margins[wider, narrower]
