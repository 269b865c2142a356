"""Menus with a loss in each case, and the way from a structure of them to a series."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.menu import fits
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.structures.blocks import Block

#: Takes `q[case, option]`. Gives the rows in which one option must be no worse to beat another.
Criteria = Callable[[FloatArray], FloatArray]
#: Takes `q[case, design]` and `uses[resource, design]`. Says which designs may be of use.
Sieve = Callable[[FloatArray, FloatArray], BoolArray]

# Designs of a module that are formed at once.
_BATCH = 50_000


@dataclass(frozen=True)
class CaseMenu:
    """A `Menu` with the probabilities of failure `q[case, option]`, the hardest case first."""

    q: FloatArray
    uses: FloatArray
    subsystems: IntArray
    picks: IntArray

    @classmethod
    def of(cls, subsystem: int, q: FloatArray, uses: FloatArray) -> CaseMenu:
        """The first menu of one subsystem."""
        return cls(q, uses, np.array([subsystem]), np.arange(q.shape[1])[None])

    def __len__(self) -> int:
        return self.q.shape[1]

    def take(self, index: IntArray | BoolArray) -> CaseMenu:
        """Only these options."""
        return replace(
            self, q=self.q[:, index], uses=self.uses[:, index], picks=self.picks[:, index]
        )

    def efficient(self, criteria: Criteria) -> CaseMenu:
        """The options that no other beats in the criteria and the uses."""
        first, *others = criteria(self.q)
        return self.take(nondominated(first, np.vstack([self.uses, *others])))


def picks_of(menus: Sequence[CaseMenu], index: IntArray) -> IntArray:
    """Each subsystem's pick when menu i takes `index[i]`, which may have a column per design."""
    picks = np.concatenate([menu.picks[:, i] for menu, i in zip(menus, index, strict=True)])
    return picks[np.argsort(np.concatenate([menu.subsystems for menu in menus]))]


def in_each_case(q: FloatArray) -> FloatArray:
    """The criteria that hold in any structure."""
    return q


def within(room: FloatArray) -> Sieve:
    """The sieve that keeps what fits."""
    return lambda _, uses: fits(uses, room)


def joined(
    menus: Sequence[CaseMenu],
    gate: Callable[[FloatArray], FloatArray],
    sieve: Sieve,
    criteria: Criteria,
    clock: Clock,
) -> CaseMenu:
    """The efficient ways to take one option of each menu. `gate` takes q[menu, column]."""
    shape = [max(len(menu), 1) for menu in menus]
    count = math.prod(map(len, menus))

    def taken(numbers: IntArray) -> list[tuple[CaseMenu, IntArray]]:
        return list(zip(menus, np.unravel_index(numbers, shape), strict=True))

    # Until the end, a design's one pick is its number among all the ways.
    kept: list[CaseMenu] = []
    # There is one batch even of no designs, to give the result its shape.
    for start in range(0, max(count, 1), _BATCH):
        clock.tick()
        numbers = np.arange(start, min(start + _BATCH, count))
        parts = taken(numbers)
        uses = sum(menu.uses.take(index, axis=1) for menu, index in parts)
        q = np.array([menu.q.take(index, axis=1) for menu, index in parts])  # [menu, case, design]
        q = gate(q.reshape(len(menus), -1)).reshape(q.shape[1:])
        batch = CaseMenu(q, np.asarray(uses), np.zeros(1, dtype=np.intp), numbers[None])
        kept.append(batch.take(sieve(batch.q, batch.uses)).efficient(criteria))
        # Filtering again only when the list has doubled keeps the work in proportion.
        if sum(map(len, kept[1:])) > max(len(kept[0]), _BATCH):
            kept = [_pooled(kept).efficient(criteria)]
    found = kept[0] if len(kept) == 1 else _pooled(kept).efficient(criteria)
    return replace(
        found,
        subsystems=np.concatenate([menu.subsystems for menu in menus]),
        picks=np.concatenate([menu.picks[:, index] for menu, index in taken(found.picks[0])]),
    )


def _pooled(menus: Sequence[CaseMenu]) -> CaseMenu:
    q, uses, picks = zip(*((menu.q, menu.uses, menu.picks) for menu in menus), strict=True)
    return CaseMenu(np.hstack(q), np.hstack(uses), menus[0].subsystems, np.hstack(picks))


def least_uses(menus: Sequence[CaseMenu]) -> FloatArray:
    """The least of each resource that these menus use together. None may be empty."""
    return np.sum([menu.uses.min(axis=1) for menu in menus], axis=0)


def as_series(
    root: Block, menus: Sequence[CaseMenu], limits: FloatArray, clock: Clock, most: int
) -> list[CaseMenu]:
    """A menu for each module of the series `root`, from one for each of its rows.

    Raises `Stopped` if a module has more than `most` designs to list.
    """
    slack = limits - least_uses(menus)

    def inputs(block: Block, own: Sequence[CaseMenu]) -> list[CaseMenu]:
        return [*own[: block.singles], *(whole(child, own[rows]) for child, rows in block.spans)]

    def whole(block: Block, own: Sequence[CaseMenu]) -> CaseMenu:
        parts = [part.efficient(in_each_case) for part in inputs(block, own)]
        if block.combine is None:
            return together(parts, block)
        while len(parts) > 1:
            parts[:2] = [together(parts[:2], block)]
        return parts[0]

    def together(parts: Sequence[CaseMenu], block: Block) -> CaseMenu:
        if math.prod(map(len, parts)) > most:
            raise Stopped("size limit")
        subsystems = np.concatenate([part.subsystems for part in parts])
        room = slack + least_uses([menu for menu in menus if menu.subsystems[0] in subsystems])
        return joined(parts, block.gate.value, within(room), in_each_case, clock)

    return inputs(root, menus)
