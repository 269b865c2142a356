"""The `DialBound` of dials whose cost is a power of the hazard."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound, Judge, Searching
from rapmoo.exact.dials.power.boxes import Boxes
from rapmoo.exact.dials.power.descent import Point, descend, polish, trim
from rapmoo.exact.dials.power.options import PowerDials
from rapmoo.exact.dials.power.polygons import corners
from rapmoo.exact.menu import Menu
from rapmoo.reliability.structures.blocks import Block

# Steps of local search that bring a guess near enough to be polished.
_TUNING_STEPS = 20
# One local search takes this many spends, or fewer if they take more multiplications than this.
_BATCH = 16_000
_STEP_WORK = 500_000
_FEWEST_DESIGNS = 4
# Covers the rounding of each r to a float.
_INSIDE_TARGET = 1 - 1e-9
# A dial within this share of its most spend is fully up.
_FULLY_UP = 1e-9
# In ln L, for the whole budget: money's gain if every dial is fully up.
_NO_GAIN = 1e-14


class PowerBound(DialBound[PowerDials]):
    """Boxes of spends, bounded in closed form."""

    few_vectors = 12_000

    def search(
        self,
        root: Block,
        options: IntArray,
        budgets: FloatArray,
        judge: Judge,
        start: FloatArray | None = None,
        price: float = 0.0,
    ) -> Searching:
        return Boxes(self.dials, root, options, budgets, price).search(judge, start)

    def improve(
        self,
        root: Block,
        options: IntArray,
        budgets: FloatArray,
        judge: Judge,
        start: FloatArray,
        steps: int,
    ) -> Searching:
        width = max(_FEWEST_DESIGNS, min(_BATCH // root.size, _STEP_WORK // root.work))
        for first in range(0, len(budgets), width):
            vectors = np.arange(first, min(first + width, len(budgets)))
            own = options[:, vectors]
            spend = self.dials.first_guess(own, start[:, vectors])
            spend = descend(self.dials, root, own, spend, budgets[vectors], steps)
            judge.offer(vectors, self.dials.loss(root, own, spend), own, spend)
            yield 0.0
        return np.zeros(len(budgets))

    def tuned(
        self, options: IntArray, budget: float, start: FloatArray | None
    ) -> tuple[float, FloatArray]:
        dials = self.dials
        column = options[:, None]
        if start is None:
            guess = dials.first_guess(column)
            start = descend(dials, self.root, column, guess, np.array([budget]), _TUNING_STEPS)
        spend = polish(dials, self.root, options, start.ravel(), budget)
        return dials.loss(self.root, column, spend[:, None])[0], spend

    def trimmed(self, options: IntArray, positions: FloatArray, ceiling: float) -> FloatArray:
        return trim(self.dials, self.root, options, positions, ceiling * _INSIDE_TARGET)

    def price(self, options: IntArray, positions: FloatArray, budget: float) -> float:
        point = Point.at(self.dials, self.root, options[:, None], positions[:, None])
        can_rise = positions < self.dials.highest[options] * (1 - _FULLY_UP)
        return float(point.gain[can_rise].max(initial=_NO_GAIN / budget) * point.tangent.loss[0])

    def steps(self, options: IntArray, room: float, count: int) -> tuple[FloatArray, FloatArray]:
        spend = self.dials.grid(options, room, count)
        # Between two spends, nothing is better than the higher or cheaper than the lower.
        higher = spend[:, np.minimum(np.arange(count) + 1, count - 1)]
        return spend - spend[:, :1], np.exp(self.dials.log_q(options[:, None], higher))

    def polygons(self, menus: Sequence[Menu], room: float) -> list[Menu]:
        return [corners(self.dials, menu, room) for menu in menus]
