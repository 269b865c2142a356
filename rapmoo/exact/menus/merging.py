"""Two menus in series or in parallel become one: their non-dominated pairs of options."""

import math
from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dominance import MOST_CELLS, Staircase, nondominated, whole_rows
from rapmoo.exact.finite import check_finite
from rapmoo.exact.menu import Menu, joined
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.structures.blocks import Block, Combine

# Pairs of options formed at once.
_BATCH = 400_000
# Merging more pairs than this before a search costs more than it saves the tree.
_MOST_PAIRS_COLLAPSED = 800_000
# A grid of uses holds all pairs at once, and pays unless most of its cells stay empty.
_MOST_PAIRS_ON_A_GRID = 2_000_000
_MOST_CELLS_PER_PAIR = 4
# The exact filter is slow, so it waits until the list has doubled, and grown by this many more.
_UNFILTERED = 50_000


def merge(a: Menu, b: Menu, combine: Combine, limits: FloatArray, clock: Clock, most: int) -> Menu:
    """The non-dominated pairs of options within the limits.

    `combine` gives a pair's loss from those of its options. More than `most` raise `Stopped`.
    """
    if len(b) > len(a):
        a, b = b, a
    # Losses combine monotonically, so if the largest pair is finite, all are.
    worst = combine(a.loss.max(initial=0, keepdims=True), b.loss.max(initial=0, keepdims=True))
    check_finite("the loss of a pair of options", worst)
    largest = a.uses.max(axis=1, initial=0) + b.uses.max(axis=1, initial=0)
    whole = whole_rows(np.hstack([a.uses, b.uses]))
    pairs = len(a) * len(b)

    has_grid = len(whole) > 0 and all(whole) and limits.min() >= 0
    cells = math.prod((largest + 1).tolist())
    if has_grid and cells <= _MOST_CELLS_PER_PAIR * pairs and pairs <= _MOST_PAIRS_ON_A_GRID:
        clock.tick()
        merged = _merge_on_grid(a, b, combine, limits, (largest + 1).astype(np.intp))
        if len(merged) > most:
            raise Stopped("size limit")
        return merged
    stairs = Staircase(np.minimum(largest, limits), whole, min(pairs, MOST_CELLS))
    return _merge_in_batches(a, b, combine, limits, stairs, clock, most)


def _merge_in_batches(
    a: Menu,
    b: Menu,
    combine: Combine,
    limits: FloatArray,
    stairs: Staircase,
    clock: Clock,
    most: int,
) -> Menu:
    """The staircase sifts each batch of pairs, and the exact filter sees only what is left."""
    # The pairs kept so far, numbered as a's option x len(b) + b's option.
    pairs = np.zeros(0, dtype=np.intp)
    losses = np.zeros(0)
    uses = np.zeros((len(limits), 0))
    filtered = 0
    step = max(1, _BATCH // max(len(b), 1))
    for first in range(0, len(a), step):
        clock.tick()
        some = slice(first, first + step)
        loss = combine(a.loss[some, None], b.loss).ravel()
        use = (a.uses[:, some, None] + b.uses[:, None]).reshape(len(limits), len(loss))
        loss[(use > limits[:, None]).any(axis=0)] = np.inf
        stairs.add(loss, use)
        keep = np.flatnonzero((loss <= stairs.least(use)) & (loss < np.inf))
        pairs = np.append(pairs, keep + first * len(b))
        losses = np.append(losses, loss[keep])
        uses = np.hstack([uses, use[:, keep]])

        is_last = first + step >= len(a)
        if is_last or len(pairs) > 2 * filtered + _UNFILTERED:
            keep = nondominated(losses, uses, clock.tick)
            pairs, losses, uses = pairs[keep], losses[keep], uses[:, keep]
            filtered = len(keep)
            if filtered > most:
                raise Stopped("size limit")
    return joined([a, b], np.array(np.divmod(pairs, max(len(b), 1))), losses)


def _merge_on_grid(a: Menu, b: Menu, combine: Combine, limits: FloatArray, sides: IntArray) -> Menu:
    """With whole-number uses, the cell of a pair is the sum of its options' cells.

    The grid has an axis for each resource, with `sides[resource]` cells.
    """
    cell_a = np.ravel_multi_index(tuple(a.uses.astype(np.intp)), tuple(sides))
    cell_b = np.ravel_multi_index(tuple(b.uses.astype(np.intp)), tuple(sides))
    cells = np.add.outer(cell_b, cell_a).ravel()
    loss = combine(b.loss[:, None], a.loss).ravel()
    least = np.full(sides, np.inf)
    np.minimum.at(least.reshape(-1), cells, loss)

    # A cell is on the front if it is within the limits and beats every cell below it.
    inside = tuple(slice(int(min(top, side)) + 1) for top, side in zip(limits, sides, strict=True))
    least_up_to = least[inside]
    for axis in range(len(sides)):
        least_up_to = np.minimum.accumulate(least_up_to, axis=axis)
    on_front = np.ones(least_up_to.shape, dtype=bool)
    for axis, length in enumerate(least_up_to.shape):
        one_below = np.insert(least_up_to, 0, np.inf, axis).take(range(length), axis)
        on_front &= least_up_to < one_below

    # No loss equals -inf, so only the best pairs of the cells on the front match.
    wanted = np.full(sides, -np.inf)
    wanted[inside] = np.where(on_front, least_up_to, -np.inf)
    best = np.flatnonzero(loss == wanted.reshape(-1).take(cells))
    _, one_per_cell = np.unique(cells[best], return_index=True)
    best = best[one_per_cell]
    return joined([b, a], np.array(np.divmod(best, len(a))), loss[best])


def collapse(
    block: Block, menus: Sequence[Menu], limits: FloatArray, clock: Clock
) -> tuple[Block, list[Menu]]:
    """An equivalent block in which small series and parallel parts have become single menus.

    Returns that block, and a menu for each of its rows.
    """
    singles = list(menus[: block.singles])
    children = []
    menus_of_children = []
    for child, rows in block.spans:
        child, own = collapse(child, menus[rows], limits, clock)
        if child.combine is not None:
            merged = _merged_while_small(own[: child.singles], child.combine, limits, clock)
            own = merged + own[child.singles :]
            child = Block(child.gate, len(merged), child.children)
        if len(own) == 1:
            singles += own
        else:
            children.append(child)
            menus_of_children += own
    return Block(block.gate, len(singles), tuple(children)), singles + menus_of_children


def _merged_while_small(
    menus: list[Menu], combine: Combine, limits: FloatArray, clock: Clock
) -> list[Menu]:
    """Merge the two shortest menus, again and again."""
    menus = sorted(menus, key=len)
    while len(menus) > 1 and 0 < len(menus[0]) * len(menus[1]) <= _MOST_PAIRS_COLLAPSED:
        both = merge(menus[0], menus[1], combine, limits, clock, _MOST_PAIRS_COLLAPSED)
        menus = sorted([both.efficient(clock.tick), *menus[2:]], key=len)
    return menus
