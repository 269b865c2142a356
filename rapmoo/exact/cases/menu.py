"""Menus with a loss in each case, and the way from a structure of them to a series.

A menu's losses are here the probabilities of failure `q[case, option]`, the hardest case first.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.menu import Menu, fits, joined, pooled
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.structures.blocks import Block

#: Takes `q[case, option]`. Gives the rows in which one option must be no worse to beat another.
Criteria = Callable[[FloatArray], FloatArray]
#: Takes `q[case, design]` and `uses[resource, design]`. Says which designs may be of use.
Sieve = Callable[[FloatArray, FloatArray], BoolArray]

# Designs of a module that are formed at once.
_BATCH = 50_000


def unbeaten(menu: Menu, criteria: Criteria) -> Menu:
    """The options that no other beats in the criteria and the uses."""
    first, *others = criteria(menu.loss)
    return menu.take(nondominated(first, np.vstack([menu.uses, *others])))


def in_each_case(q: FloatArray) -> FloatArray:
    """The criteria that hold in any structure."""
    return q


def within(room: FloatArray) -> Sieve:
    """The sieve that keeps what fits."""
    return lambda _, uses: fits(uses, room)


def combined(
    menus: Sequence[Menu],
    gate: Callable[[FloatArray], FloatArray],
    sieve: Sieve,
    criteria: Criteria,
    clock: Clock,
) -> Menu:
    """The efficient ways to take one option of each menu. `gate` takes q[menu, column]."""
    shape = [max(len(menu), 1) for menu in menus]
    count = math.prod(map(len, menus))
    # Until the end, a design's one pick is its number among all the ways.
    kept: list[Menu] = []
    # There is one batch even of no designs, to give the result its shape.
    for start in range(0, max(count, 1), _BATCH):
        clock.tick()
        numbers = np.arange(start, min(start + _BATCH, count))
        parts = list(zip(menus, np.unravel_index(numbers, shape), strict=True))
        uses = sum(menu.uses.take(index, axis=1) for menu, index in parts)
        inputs = np.array([menu.loss.take(index, axis=1) for menu, index in parts])
        q = gate(inputs.reshape(len(menus), -1)).reshape(inputs.shape[1:])  # [case, design]
        batch = Menu(q, np.asarray(uses), np.zeros(1, dtype=np.intp), numbers[None])
        kept.append(unbeaten(batch.take(sieve(q, batch.uses)), criteria))
        # Filtering again only when the list has doubled keeps the work in proportion.
        if sum(map(len, kept[1:])) > max(len(kept[0]), _BATCH):
            kept = [unbeaten(pooled(kept), criteria)]
    found = kept[0] if len(kept) == 1 else unbeaten(pooled(kept), criteria)
    return joined(menus, np.array(np.unravel_index(found.picks[0], shape)), found.loss)


def least_uses(menus: Sequence[Menu]) -> FloatArray:
    """The least of each resource that these menus use together. None may be empty."""
    return np.sum([menu.uses.min(axis=1) for menu in menus], axis=0)


def as_series(
    root: Block, menus: Sequence[Menu], limits: FloatArray, clock: Clock, most: int
) -> list[Menu]:
    """A menu for each module of the series `root`, from one for each of its rows.

    Raises `Stopped` if a module has more than `most` designs to list.
    """
    slack = limits - least_uses(menus)

    def inputs(block: Block, own: Sequence[Menu]) -> list[Menu]:
        return [*own[: block.singles], *(whole(child, own[rows]) for child, rows in block.spans)]

    def whole(block: Block, own: Sequence[Menu]) -> Menu:
        parts = [unbeaten(part, in_each_case) for part in inputs(block, own)]
        if block.combine is None:
            return together(parts, block)
        while len(parts) > 1:
            parts[:2] = [together(parts[:2], block)]
        return parts[0]

    def together(parts: Sequence[Menu], block: Block) -> Menu:
        if math.prod(map(len, parts)) > most:
            raise Stopped("size limit")
        subsystems = np.concatenate([part.subsystems for part in parts])
        room = slack + least_uses([menu for menu in menus if menu.subsystems[0] in subsystems])
        return combined(parts, block.gate.value, within(room), in_each_case, clock)

    return inputs(root, menus)
