"""Options with a dial, whose *position* says how reliable their units are, and what they cost.

All subsystems' options are numbered in one list. A *vector* takes one option for each row of the
structure, and a design is a vector with a position for each row. So `options` and `positions` are
[row, design], unless a function is about one design.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.tangent import system_loss
from rapmoo.exact.menu import Menu
from rapmoo.reliability.structures.blocks import Block
from rapmoo.reliability.units.curves import GroupCurves

# ln q goes no lower, which keeps q just above the 1e-300 at which it counts as 0.
_LEAST_LOG_Q = -690.0


@dataclass(frozen=True, kw_only=True)
class Dials(ABC):
    """All subsystems' options. A higher position is never less reliable, and never costs less.

    Parameters
    ----------
    curves
        Each option's unreliability, as a function of its units' hazard.
    subsystem
        The subsystem of each option, rising. The arrays that follow are [option] too.
    lowest, highest
        The range of the position.
    copies
        How many of the subsystem are in parallel: 0 for one that cannot matter.
    uses
        `uses[resource, option]` at the lowest position.
    money
        The one resource that depends on the position, or None if it is not among them.
    """

    curves: GroupCurves
    subsystem: IntArray
    lowest: FloatArray
    highest: FloatArray
    copies: FloatArray
    uses: FloatArray
    money: int | None

    #: Whether every cost is smooth and has an inverse in closed form. One price of money then says
    #: much, and many positions are quickly tried.
    is_smooth: ClassVar[bool] = False
    #: A design that costs less than this is free.
    negligible: ClassVar[float] = 0.0

    @abstractmethod
    def hazard(self, options: IntArray, positions: FloatArray) -> FloatArray:
        """-ln r of the units at each position."""

    @abstractmethod
    def reliability(self, options: IntArray, positions: FloatArray, cheaper: bool) -> FloatArray:
        """Their r. If it is no float, then the `cheaper` one beside it, or the dearer."""

    @abstractmethod
    def spend(self, options: IntArray, positions: FloatArray) -> FloatArray:
        """The money on each dial. An option costs that and its fee."""

    @abstractmethod
    def affordable(self, options: IntArray, cost: FloatArray) -> FloatArray:
        """About the highest position of each option at this cost, or else the lowest."""

    @abstractmethod
    def grid(self, options: IntArray, room: float, levels: int) -> FloatArray:
        """Positions[option, level] from the lowest to about what `room` more money buys."""

    @abstractmethod
    def signature(self) -> FloatArray:
        """[figure, option]: equal for options that cost and give the same at every position."""

    def fees(self, options: IntArray) -> FloatArray:
        """What each option costs beside its spend."""
        return np.zeros(options.shape)

    def budget(self, limit: float, slack: float) -> float:
        """What a search may spend, if a sum may pass its `limit` by the factor `slack`."""
        return limit * slack

    def telling_budgets(self, cheapest: IntArray, room: float, count: int) -> FloatArray:
        """Up to `count` budgets that a front needs beside its grid, to `room` above `cheapest`."""
        return np.zeros(0)

    def cost(self, options: IntArray, positions: FloatArray) -> FloatArray:
        """All the money that each option takes."""
        return self.spend(options, positions) + self.fees(options)

    @cached_property
    def least(self) -> FloatArray:
        """Each option's cost at its lowest position."""
        return self.cost(np.arange(len(self.subsystem)), self.lowest)

    @cached_property
    def most(self) -> FloatArray:
        """Each option's cost at its highest position."""
        return self.cost(np.arange(len(self.subsystem)), self.highest)

    @cached_property
    def most_money(self) -> float:
        """The most that any design costs."""
        assert self.money is not None
        return self.use_range(self.money)[1]

    def use_range(self, resource: int) -> tuple[float, float]:
        """The least and the most of a resource that any design uses."""
        firsts = np.flatnonzero(np.diff(self.subsystem, prepend=-1))
        most = self.most if resource == self.money else self.uses[resource]
        return (
            float(np.minimum.reduceat(self.uses[resource], firsts).sum()),
            float(np.maximum.reduceat(most, firsts).sum()),
        )

    def log_q(self, options: IntArray, positions: FloatArray) -> FloatArray:
        """ln q of each row, its copies included."""
        return self.log_q_at_hazard(options, self.hazard(options, positions))

    def log_q_at_hazard(self, options: IntArray, hazard: FloatArray) -> FloatArray:
        """The same, from -ln r of the units."""
        return with_copies(self.curves.log_unreliability(options, hazard), self.copies[options])

    def loss(self, root: Block, options: IntArray, positions: FloatArray) -> FloatArray:
        """-ln R of each design."""
        return system_loss(root, np.exp(self.log_q(options, positions)))

    def menus(self, rows: IntArray, resources: IntArray) -> list[Menu]:
        """A menu with no losses for each subsystem in `rows`, whose picks are its options.

        Their uses are those of `resources`, and then the least money that the option takes.
        """
        uses = np.vstack([self.uses[resources], self.least])
        menus = []
        for row, subsystem in enumerate(rows):
            options = np.flatnonzero(self.subsystem == subsystem)
            no_loss = np.zeros(len(options))
            menus.append(Menu(no_loss, uses[:, options], np.array([row]), options[None]))
        return menus


def with_copies(log_q: FloatArray, copies: FloatArray) -> FloatArray:
    """ln q of so many copies in parallel. A subsystem that cannot matter never fails."""
    return np.where(copies > 0, np.maximum(log_q * copies, _LEAST_LOG_Q), _LEAST_LOG_Q)
