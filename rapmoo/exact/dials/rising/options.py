"""Options whose dial is the unit reliability r, at a cost that never falls as r rises.

Arrays of designs hold one row per subsystem, in the root's order, and one column per design.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.tangent import system_loss
from rapmoo.exact.menu import Menu
from rapmoo.exact.search import Choice
from rapmoo.reliability.structures.blocks import Block
from rapmoo.reliability.units.curves import GroupCurves

# The least ln q that is told apart from 0, a little above the smallest float.
_LEAST_LOG_Q = -690.0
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
class TunedChoice(Choice):
    """The option and the unit reliability of each row."""

    reliability: FloatArray = field(kw_only=True)


@dataclass(frozen=True)
class Points:
    """Settings of dials, with what they cost and give. The last axis runs over one dial's."""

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


@dataclass(frozen=True)
class RisingDials:
    """All subsystems' options, each with r from `lowest` to `highest`."""

    curves: GroupCurves
    costs: Costs
    subsystem: IntArray
    lowest: FloatArray
    highest: FloatArray
    copies: FloatArray  # 0 for a subsystem that cannot matter
    uses: FloatArray  # [resource, option], of the resources that do not depend on r
    kind: IntArray  # equal for options with the same cost at every r

    @cached_property
    def least(self) -> FloatArray:
        """Each option's cost at its lowest r."""
        return self.costs.at(np.arange(len(self.subsystem)), self.lowest)

    @cached_property
    def most(self) -> FloatArray:
        """Each option's cost at its highest r."""
        return self.costs.at(np.arange(len(self.subsystem)), self.highest)

    def log_q(self, options: IntArray, r: FloatArray) -> FloatArray:
        return self.log_q_at_hazard(options, -np.log(r))

    def log_q_at_hazard(self, options: IntArray, hazard: FloatArray) -> FloatArray:
        own = self.curves.log_unreliability(options, hazard)
        copies = self.copies[options]
        return np.where(copies > 0, np.maximum(own * copies, _LEAST_LOG_Q), _LEAST_LOG_Q)

    def points(self, options: IntArray, r: FloatArray) -> Points:
        """The figures of each of `options` at its `r[..., point]`."""
        column = options[..., None]
        return Points(r, self.costs.at(column, r), self.log_q(column, r))

    def loss(self, root: Block, options: IntArray, r: FloatArray) -> FloatArray:
        return system_loss(root, np.exp(self.log_q(options, r)))

    def affordable(self, options: IntArray, money: FloatArray) -> FloatArray:
        """About the highest r that this money buys for each option, or else the lowest."""
        low = self.lowest[options]
        high = self.highest[options]
        low = np.where(self.most[options] <= money, high, low)
        for _ in range(_BISECTIONS):
            middle = between(low, high, 0.5)
            fits = self.costs.at(options, middle) <= money
            low = np.where(fits, middle, low)
            high = np.where(fits, high, middle)
        return low

    def menus(self, rows: IntArray, resources: IntArray) -> list[Menu]:
        """For each subsystem in `rows`, its options with their least cost as the last resource."""
        uses = np.vstack([self.uses[resources], self.least])
        options = [np.flatnonzero(self.subsystem == row) for row in rows]
        return [
            Menu(np.zeros(len(mine)), uses[:, mine], np.array([place]), mine[None])
            for place, mine in enumerate(options)
        ]
