"""The vectors of options that fit within limits, and plain menus made from their dials."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.menu import Menu, above_least, joined, options_of
from rapmoo.exact.menus.series import all_within
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.structure import Structure

# A module with more vectors than this takes too long to give each a floor.
_MODULE_VECTORS = 150_000
# A dial is sampled up to this many times its even share of the money.
_EVEN_SHARES = 12


@dataclass(frozen=True)
class Vectors:
    """Each row's options, as far as they leave room for the other rows. Build it with `within`.

    Parameters
    ----------
    limits, slack
        One for each resource of the dials, and the factor by which a sum may pass it.
    menus
        Their picks are options, and their uses are those of the limited resources, money last.
    room
        What the limits leave once every menu's least use is paid.
    budget
        The most money that a design may take.
    """

    dials: Dials
    structure: Structure
    limits: FloatArray
    slack: float
    menus: list[Menu]
    room: FloatArray
    budget: float

    @classmethod
    def within(
        cls, dials: Dials, structure: Structure, limits: FloatArray, slack: float
    ) -> Vectors | None:
        """None if no design fits."""
        others = np.flatnonzero(np.isfinite(limits) & (np.arange(len(limits)) != dials.money))
        money = min(float(limits[dials.money]), dials.most_money)
        tolerant = np.append(limits[others] * slack, money * slack + dials.negligible)
        reduced = above_least(dials.menus(structure.order, others), tolerant)
        if reduced is None:
            return None
        return cls(dials, structure, limits, slack, *reduced, dials.budget(money, slack))

    def with_money(self, limit: float) -> Vectors | None:
        """Those within another limit on money."""
        limits = np.where(np.arange(len(self.limits)) == self.dials.money, limit, self.limits)
        return self.within(self.dials, self.structure, limits, self.slack)

    def listed(self, most: int, clock: Clock) -> IntArray | None:
        """All of them as `options[row, vector]`, unless they are more than `most`."""
        index = all_within(self.menus, self.room, clock, most)
        return None if index is None else options_of(self.menus, index)

    def of_modules(self, clock: Clock) -> list[Menu] | None:
        """Each module's vectors as one menu, or None if pricing them would not pay."""
        root = self.structure.root
        if len(root.children) == 1 and root.singles == 0:
            return None
        modules = []
        for _, rows in root.spans:
            index = all_within(self.menus[rows], self.room, clock, _MODULE_VECTORS)
            if index is None:
                return None
            modules.append(joined(self.menus[rows], index, np.zeros(index.shape[1])))
        return modules

    def twins(self) -> dict[int, int]:
        """Each single subsystem's row, mapped to the first that is like it in every figure."""
        signature = self.dials.signature()
        first_with: dict[bytes, int] = {}
        twins = {}
        for row, menu in enumerate(self.menus[: self.structure.root.singles]):
            own = np.vstack([signature[:, menu.picks[0]], menu.uses])
            twins[row] = first_with.setdefault(own.tobytes(), row)
        return twins

    def sampled(self, levels: int) -> list[Menu]:
        """Plain menus of real designs, with each dial at `levels` positions.

        Their picks are still the options.
        """
        menus = [self._without_stand_ins(menu) for menu in self.menus]
        options = picks_in(menus)
        likely_money = min(1.0, _EVEN_SHARES / len(menus)) * self.room[-1]
        positions = self.dials.grid(options, likely_money, levels)
        spend = self.dials.spend(options[:, None], positions)
        q = np.exp(self.dials.log_q(options[:, None], positions))
        return self._plain(menus, np.maximum(spend - spend[:, :1], 0.0), q)

    def optimistic(self, bound: DialBound[Dials], steps: int) -> list[Menu]:
        """Like `sampled`, but from so many of the bound's `steps`: no design beats them."""
        return self._plain(self.menus, *bound.steps(picks_in(self.menus), self.room[-1], steps))

    def _without_stand_ins(self, menu: Menu) -> Menu:
        """Leave out options that stand for counts beyond a cap. They only slow a heuristic."""
        can_fail = self.dials.copies[menu.picks[0]] > 0
        return menu.take(can_fail) if can_fail.any() else menu

    def _plain(self, menus: list[Menu], extra_money: FloatArray, q: FloatArray) -> list[Menu]:
        """The menus with each of their options at some positions, given as [option, position]."""
        plain = []
        each = zip(menus, by_menu(menus, extra_money), by_menu(menus, q), strict=True)
        for menu, own_money, own_q in each:
            repeated = menu.take(np.repeat(np.arange(len(menu)), q.shape[1]))
            repeated.uses[-1] += own_money.ravel()
            plain.append(replace(repeated, loss=own_q.ravel()).within(self.room).efficient())
        return plain


def picks_in(menus: list[Menu]) -> IntArray:
    """The options of these menus of one row each, end to end."""
    return np.concatenate([menu.picks[0] for menu in menus])


def by_menu(menus: list[Menu], values: FloatArray) -> list[FloatArray]:
    """Each menu's part of values that are in the order of `picks_in`."""
    return np.split(values, np.cumsum([len(menu) for menu in menus])[:-1])
