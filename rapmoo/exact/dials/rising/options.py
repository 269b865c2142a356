"""Options whose position is the unit reliability r, at a cost that never falls as r rises."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.options import Dials

# Enough for the start of a descent, or the end of a grid.
_BISECTIONS = 12


class Costs(Protocol):
    """What options cost. The arguments of a method broadcast against each other."""

    def at(self, options: IntArray, r: FloatArray) -> FloatArray:
        """The cost with units of reliability `r`: finite, and 0 or more."""

    def slopes(
        self, options: IntArray, low: FloatArray, high: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        """Bounds on d cost / d r from `low` to `high`, or None if only samples can be had."""

    def check_rising(self, options: IntArray, r: FloatArray, cost: FloatArray) -> None:
        """Raise an error if `cost[option, sample]` falls along these rising samples of `r`."""


@dataclass(frozen=True)
class Points:
    """Positions of dials, with what they cost and give. The last axis runs over one dial's."""

    r: FloatArray
    cost: FloatArray
    log_q: FloatArray


def log_life(r: FloatArray) -> FloatArray:
    """The scale on which r is divided, -ln(-ln r). On it, ln q is nearly straight."""
    return -np.log(-np.log(r))


def between(low: FloatArray, high: FloatArray, share: FloatArray | float) -> FloatArray:
    """The reliability at this share of the way from `low` to `high`, on the scale `log_life`."""
    start = log_life(low)
    r = np.exp(-np.exp(-start - share * (log_life(high) - start)))
    r = np.clip(r, np.minimum(low, high), np.maximum(low, high))
    return np.where(share <= 0, low, np.where(share >= 1, high, r))


@dataclass(frozen=True, kw_only=True)
class RisingDials(Dials):
    """`costs` prices them, and `kind[option]` is equal for those with the same cost at every r."""

    costs: Costs
    kind: IntArray

    def hazard(self, options: IntArray, positions: FloatArray) -> FloatArray:
        return -np.log(positions)

    def reliability(self, options: IntArray, positions: FloatArray, cheaper: bool) -> FloatArray:
        return positions

    def spend(self, options: IntArray, positions: FloatArray) -> FloatArray:
        return self.costs.at(options, positions)

    def signature(self) -> FloatArray:
        return np.vstack([self.kind, self.curves.kind, self.lowest, self.highest, self.copies])

    def points(self, options: IntArray, r: FloatArray) -> Points:
        """The figures of each of `options` at its `r[..., point]`."""
        column = options[..., None]
        return Points(r, self.costs.at(column, r), self.log_q(column, r))

    def affordable(self, options: IntArray, cost: FloatArray) -> FloatArray:
        low = self.lowest[options]
        high = self.highest[options]
        low = np.where(self.most[options] <= cost, high, low)
        for _ in range(_BISECTIONS):
            middle = between(low, high, 0.5)
            fits = self.costs.at(options, middle) <= cost
            low = np.where(fits, middle, low)
            high = np.where(fits, high, middle)
        return low

    def grid(self, options: IntArray, room: float, levels: int) -> FloatArray:
        highest = self.affordable(options, self.least[options] + room)
        return between(self.lowest[options, None], highest[:, None], np.linspace(0, 1, levels))

    def telling_budgets(self, cheapest: IntArray, room: float, count: int) -> FloatArray:
        """A cost may rise in any way, so these follow the dials of the cheapest options."""
        r = self.grid(cheapest, room / len(cheapest), count + 2)[:, 1:-1]
        return self.costs.at(cheapest[:, None], r).sum(axis=0)
