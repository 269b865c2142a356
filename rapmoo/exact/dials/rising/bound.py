"""The `DialBound` of dials with any cost that never falls."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound, Judge, Searching
from rapmoo.exact.dials.rising.boxes import CellBoxes
from rapmoo.exact.dials.rising.cells import Cells, filled
from rapmoo.exact.dials.rising.descent import around, descend, relax_locally, trim
from rapmoo.exact.dials.rising.options import RisingDials
from rapmoo.reliability.structures.blocks import Block

# Cells err by about this share of the gap, so that those of several subsystems fit within it.
_CELL_SHARE = 0.05
# The cells of each dial whose vertices serve.
_VERTEX_CELLS = 128
# Covers the rounding of what the room buys.
_OVER_BUDGET = 1e-12
# Where a descent ends: for an incumbent, and for the result.
_ROUGH = 5e-3
_POLISHED = 1e-7
# A trimmed design stays this far inside its target, as it will be evaluated again by other code.
_INSIDE_TARGET = 1 - 1e-10
# Trimming goes on to this share of the gap, as the digits of its result will be quoted.
_TRIM_SHARE = 1e-3
# Offsets from a design, near and far, over which the worth of its last unit of money is judged.
_PRICING_OFFSETS = np.outer([-1, 1], np.geomspace(1e-3, 8, 40)).ravel()


class RisingBound(DialBound[RisingDials]):
    """Boxes of cells of r. All its searches share the cells."""

    few_vectors = 300
    finest_floor = 1e-4

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.dials, self._in_series, _CELL_SHARE * self._gap, self._clock)

    def search(
        self,
        root: Block,
        options: IntArray,
        budgets: FloatArray,
        judge: Judge,
        start: FloatArray | None = None,
        price: float = 0.0,
    ) -> Searching:
        return CellBoxes(self._cells, root, budgets, price).search(options, judge, start)

    def search_among(
        self, choices: Sequence[IntArray], budget: float, contact: FloatArray, judge: Judge
    ) -> Iterator[float]:
        boxes = CellBoxes(self._cells, self.root, np.array([budget]))
        return boxes.search_among(choices, contact, judge)

    def tuned(
        self, options: IntArray, budget: float, start: FloatArray | None
    ) -> tuple[float, FloatArray]:
        first, until = (None, _ROUGH) if start is None else (start[:, None], _POLISHED)
        budgets = np.array([budget])
        r, loss = descend(self.dials, self.root, options[:, None], budgets, first, until=until)
        return loss[0], r[:, 0]

    def trimmed(self, options: IntArray, positions: FloatArray, ceiling: float) -> FloatArray:
        gap = _TRIM_SHARE * self._gap
        return trim(self.dials, self.root, options, positions, ceiling * _INSIDE_TARGET, gap)

    def price(self, options: IntArray, positions: FloatArray, budget: float) -> float:
        dials = self.dials
        column = options[:, None]
        r = positions[:, None]
        grid = around(r, _PRICING_OFFSETS, dials.lowest[column], dials.highest[column])
        points = dials.points(column, grid)
        mix = relax_locally(self.root, points, dials.log_q(column, r), np.array([budget]))
        return (mix.price * dials.loss(self.root, column, r)).item()

    def steps(self, options: IntArray, room: float, count: int) -> tuple[FloatArray, FloatArray]:
        ends = self._cells.ends(self._covering(options, room, count))
        extra = np.maximum(ends.cost[:, ::2] - self.dials.least[options, None], 0.0)
        return extra, np.exp(ends.log_q[:, 1::2])

    def vertices(self, options: IntArray, room: float) -> tuple[FloatArray, FloatArray]:
        return self._cells.vertices(self._covering(options, room, _VERTEX_CELLS))

    def _covering(self, options: IntArray, room: float, count: int) -> IntArray:
        """Cells [option, slot] of all that each option can afford. Slots come in pairs."""
        money = (self.dials.least[options] + room) * (1 + _OVER_BUDGET)
        return filled(self._cells.cover(options, money, count + count % 2))
