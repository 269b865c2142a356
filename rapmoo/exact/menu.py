"""Menus: the options of one subsystem, or of several taken together.

Three kinds of number name an option. An *index* counts within one menu. A *place* counts through a
`Stack` of menus. A *pick* is the number that the option had in its subsystem's first menu, and
survives filtering and joining.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.finite import check_comparable, check_finite
from rapmoo.reliability.structures.blocks import ALMOST_ONE, log_loss


@dataclass(frozen=True)
class Menu:
    """Options of which a design takes exactly one. Their figures must be finite.

    Parameters
    ----------
    loss
        `loss[option]`: an unreliability, or an amount that adds up over menus. In `cases`
        it is `loss[case, option]`.
    uses
        `uses[resource, option]`.
    subsystems
        The subsystems that the menu decides.
    picks
        `picks[subsystem, option]`: what each option takes in each of those subsystems.
    """

    loss: FloatArray
    uses: FloatArray
    subsystems: IntArray
    picks: IntArray

    def __post_init__(self) -> None:
        check_finite("the loss of an option", self.loss)
        check_finite("the resource use of an option", self.uses)

    @classmethod
    def of(cls, subsystem: int, loss: FloatArray, uses: FloatArray) -> Menu:
        """The first menu of one subsystem."""
        return cls(loss, uses, np.array([subsystem]), np.arange(loss.shape[-1])[None])

    def __len__(self) -> int:
        return self.loss.shape[-1]

    def take(self, index: IntArray | BoolArray) -> Menu:
        """Only these options."""
        loss = self.loss[..., index]
        return Menu(loss, self.uses[:, index], self.subsystems, self.picks[:, index])

    def within(self, limits: FloatArray) -> Menu:
        """Only the options that fit `limits[resource]`."""
        fitting = fits(self.uses, limits)
        return self if fitting.all() else self.take(fitting)

    def efficient(self, tick: Callable[[], None] = lambda: None) -> Menu:
        """The non-dominated options, least loss first."""
        index = nondominated(self.loss, self.uses, tick)
        return self.take(index[np.argsort(self.loss[index], kind="stable")])

    def additive(self) -> Menu:
        """With unreliabilities turned into -ln R."""
        return replace(self, loss=finite_loss(self.loss))


def fits(uses: FloatArray, limits: FloatArray) -> BoolArray:
    """Whether each column of `uses[resource, column]` is within `limits[resource]`."""
    return np.logical_and.reduce(uses <= limits[:, None], axis=0)


def finite_loss(q: FloatArray) -> FloatArray:
    """-ln R, kept finite for a part that is sure to fail."""
    return log_loss(np.minimum(q, ALMOST_ONE))


def joined(menus: Sequence[Menu], index: IntArray, loss: FloatArray) -> Menu:
    """The menu whose j-th option takes option `index[i, j]` of each menu i, and has `loss[j]`."""
    taken = list(zip(menus, index, strict=True))
    return Menu(
        loss=loss,
        uses=np.sum([menu.uses[:, options] for menu, options in taken], axis=0),
        subsystems=np.concatenate([menu.subsystems for menu in menus]),
        picks=np.concatenate([menu.picks[:, options] for menu, options in taken]),
    )


def empty_join(menus: Sequence[Menu]) -> Menu:
    """A menu over the subsystems of all of `menus`, with no options yet."""
    return joined(menus, np.zeros((len(menus), 0), dtype=np.intp), np.zeros(0))


def pooled(menus: Sequence[Menu]) -> Menu:
    """All the options of several menus over the same subsystems."""
    return Menu(
        loss=np.concatenate([menu.loss for menu in menus], axis=-1),
        uses=np.concatenate([menu.uses for menu in menus], axis=1),
        subsystems=menus[0].subsystems,
        picks=np.concatenate([menu.picks for menu in menus], axis=1),
    )


def options_of(menus: Sequence[Menu], index: IntArray) -> IntArray:
    """Each subsystem's pick when menu i takes `index[i]`, which may have a column per design."""
    picks = np.concatenate([menu.picks[:, i] for menu, i in zip(menus, index, strict=True)])
    subsystems = np.concatenate([menu.subsystems for menu in menus])
    return picks[np.argsort(subsystems)]


def all_offer_something(menus: Sequence[Menu]) -> bool:
    """Whether no menu is empty. With an empty one there is no design."""
    return all(len(menu) > 0 for menu in menus)


def above_least(menus: Sequence[Menu], limits: FloatArray) -> tuple[list[Menu], FloatArray] | None:
    """The menus and limits with each menu's least use paid in advance, or None if nothing fits.

    Afterwards any part of the system may use all that is left of the limits.
    """
    check_comparable("a limit", limits)
    if not all_offer_something(menus):
        return None
    least = [menu.uses.min(axis=1) for menu in menus]  # [menu, resource]
    room = limits - np.sum(least, axis=0)
    reduced = [
        replace(menu, uses=menu.uses - paid[:, None]).within(room)
        for menu, paid in zip(menus, least, strict=True)
    ]
    if not all_offer_something(reduced):
        return None
    return reduced, room


class Stack:
    """Menus laid end to end, so that one array operation covers all their options.

    Parameters
    ----------
    menus
        None may be empty.

    Attributes
    ----------
    loss, uses
        `loss[place]` and `uses[resource, place]`.
    sizes, starts
        For each menu, the number of its options and the place of its first.
    owner
        For each place, its menu.
    """

    def __init__(self, menus: Sequence[Menu]) -> None:
        self.loss = np.concatenate([menu.loss for menu in menus], axis=-1)
        self.uses = np.concatenate([menu.uses for menu in menus], axis=1)
        self.sizes = np.array([len(menu) for menu in menus])
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.owner = np.repeat(np.arange(len(menus)), self.sizes)

    def least(self, values: FloatArray) -> FloatArray:
        """Each menu's least of `values[..., place]`."""
        return np.minimum.reduceat(values, self.starts, axis=-1)

    def most(self, values: np.ndarray) -> np.ndarray:
        """Each menu's greatest of `values[..., place]`."""
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Each menu's sum of `values[..., place]`."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def only(self, places: IntArray) -> Stack:
        """The stack of just these places, which rise and include one of every menu."""
        stack = copy.copy(self)
        stack.loss = self.loss[places]
        stack.uses = self.uses[:, places]
        stack.owner = self.owner[places]
        stack.sizes = np.bincount(stack.owner)
        stack.starts = np.cumsum(stack.sizes) - stack.sizes
        return stack

    def argmin(self, values: FloatArray) -> IntArray:
        """The place of each menu's least of `values[place]`, the first if several tie."""
        least = self.least(values)
        check_comparable("the priced loss of an option", least)
        ties = np.flatnonzero(values == np.repeat(least, self.sizes))
        return ties[np.searchsorted(ties, self.starts)]

    def total_uses(self, designs: IntArray) -> FloatArray:
        """Uses[resource, ...] of the designs that take the places `designs[menu, ...]`."""
        return self.uses[:, designs].sum(axis=1)
