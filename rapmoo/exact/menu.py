"""Menus: the options of one subsystem, or of several taken together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dominance import nondominated
from rapmoo.reliability.blocks import log_loss

ALMOST_ONE = 1 - 2**-53


@dataclass(frozen=True)
class Menu:
    """Each option has a `loss` and `uses[resource]`, and picks one option of each subsystem."""

    loss: FloatArray
    uses: FloatArray
    subsystems: IntArray
    picks: IntArray  # [subsystem, option]

    @classmethod
    def of(cls, subsystem: int, loss: FloatArray, uses: FloatArray) -> Menu:
        return cls(loss, uses, np.array([subsystem]), np.arange(len(loss))[None])

    def __len__(self) -> int:
        return len(self.loss)

    def take(self, index: IntArray | BoolArray) -> Menu:
        return Menu(self.loss[index], self.uses[:, index], self.subsystems, self.picks[:, index])

    def within(self, limits: FloatArray) -> Menu:
        fits: BoolArray = np.all(self.uses <= limits[:, None], axis=0)
        return self if fits.all() else self.take(fits)

    def efficient(self) -> Menu:
        """The non-dominated options, best first."""
        index = nondominated(self.loss, self.uses)
        return self.take(index[np.argsort(self.loss[index], kind="stable")])

    def additive(self) -> Menu:
        """With unreliabilities turned into -ln R."""
        return replace(self, loss=finite_loss(self.loss))


def finite_loss(q: FloatArray) -> FloatArray:
    """-ln R, kept finite for a part that is sure to fail."""
    return log_loss(np.minimum(q, ALMOST_ONE))


def joined(menus: Sequence[Menu], index: IntArray, loss: FloatArray) -> Menu:
    """The menu whose j-th option takes option `index[i, j]` of each menu i."""
    pairs = list(zip(menus, index, strict=True))
    return Menu(
        loss,
        np.sum([menu.uses[:, i] for menu, i in pairs], axis=0),
        np.concatenate([menu.subsystems for menu in menus]),
        np.concatenate([menu.picks[:, i] for menu, i in pairs]),
    )


def pooled(menus: Sequence[Menu]) -> Menu:
    """All the options of several menus over the same subsystems."""
    return Menu(
        np.concatenate([menu.loss for menu in menus]),
        np.concatenate([menu.uses for menu in menus], axis=1),
        menus[0].subsystems,
        np.concatenate([menu.picks for menu in menus], axis=1),
    )


def options_of(menus: Sequence[Menu], index: IntArray) -> IntArray:
    """Each subsystem's own option, when menu i takes `index[i]`; `index` may have columns."""
    picks = np.concatenate([menu.picks[:, i] for menu, i in zip(menus, index, strict=True)])
    return picks[np.argsort(np.concatenate([menu.subsystems for menu in menus]))]


def above_least(menus: Sequence[Menu], limits: FloatArray) -> tuple[list[Menu], FloatArray] | None:
    """The same problem with each menu's least use paid in advance, or None if nothing fits.

    Afterwards any part of the system may use all that is left of the limits.
    """
    if not all(len(menu) for menu in menus):
        return None
    least = [menu.uses.min(axis=1) for menu in menus]
    spare = limits - np.sum(least, axis=0)
    moved = [
        replace(menu, uses=menu.uses - low[:, None]).within(spare)
        for menu, low in zip(menus, least, strict=True)
    ]
    return (moved, spare) if all(len(menu) for menu in moved) else None


class Stack:
    """Menus laid end to end, so that one array operation covers all their options."""

    def __init__(self, menus: Sequence[Menu]) -> None:
        self.loss = np.concatenate([menu.loss for menu in menus])
        self.uses = np.concatenate([menu.uses for menu in menus], axis=1)
        self.sizes = np.array([len(menu) for menu in menus])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.owner = np.repeat(np.arange(len(menus)), self.sizes)

    def least(self, values: FloatArray) -> FloatArray:
        """Each menu's least of `values[..., option]`."""
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def argmin(self, values: FloatArray) -> IntArray:
        """The place in the stack of each menu's least value."""
        ties = np.flatnonzero(values == np.repeat(self.least(values), self.sizes))
        return ties[np.searchsorted(ties, self.starts)]
