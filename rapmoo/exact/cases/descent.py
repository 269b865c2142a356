"""Local search over several cases, for structures whose modules are too large to list."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.aim import Aim
from rapmoo.exact.menu import Menu, Stack, fits, options_of
from rapmoo.exact.search import Choice, Search
from rapmoo.reliability.structures.blocks import Block

# Subsystems' losses that are evaluated in one step.
_CELLS = 400_000
# Steps without a gain before it ends. Each tries other random moves.
_PATIENCE = 8
_MOST_CHANGES = 3


def descend(
    root: Block,
    menus: Sequence[Menu],
    weights: FloatArray,
    aim: Aim,
    limits: FloatArray,
    starts: IntArray,
    search: Search,
) -> None:
    """From the best of `starts[menu, design]`, change a few menus at a time for as long as it pays.

    There is a menu for each row of `root`. A design that misses the ceiling moves towards it first.
    """
    stack = Stack(menus)
    random = np.random.default_rng(0)
    count = max(_CELLS // (len(menus) * len(weights)), 100)
    # Options that are near each other in these orders are alike.
    orders = [np.argsort(weights @ menu.loss) for menu in menus]
    best = (np.inf, np.inf)
    designs = starts
    idle_steps = 0
    while idle_steps < _PATIENCE:
        places = designs + stack.starts[:, None]
        q = stack.loss[:, places].swapaxes(0, 1)  # [menu, case, design]
        loss = weights @ root.value(q.reshape(len(menus), -1)).reshape(q.shape[1:])
        uses = stack.total_uses(places)
        excess = np.where(fits(uses, limits), np.maximum(loss - aim.ceiling, 0.0), np.inf)
        values = aim.value(uses, loss)
        leader = np.lexsort((values, excess))[0]
        idle_steps += 1
        if (excess[leader], values[leader]) < best:
            best = (excess[leader], values[leader])
            idle_steps = 0
        if excess[leader] == 0:
            choice = Choice(options_of(menus, designs[:, leader]))
            search.offer(aim.to_search(float(values[leader])), choice)
        search.clock.tick()
        designs = _around(designs[:, leader], orders, count, random)


def _around(
    design: IntArray, orders: Sequence[IntArray], count: int, random: np.random.Generator
) -> IntArray:
    """The design, and then others [menu, design] that differ from it in a few menus."""
    designs = np.repeat(design[:, None], count, axis=1)
    changed = random.integers(len(orders), size=(_MOST_CHANGES, count))
    changed[np.arange(_MOST_CHANGES)[:, None] > random.integers(_MOST_CHANGES, size=count)] = -1
    changed[:, 0] = -1
    for menu, order in enumerate(orders):
        own = (changed == menu).any(axis=0)
        # Steps of every length are tried, the short ones most often.
        lengths = np.rint(len(order) ** random.random(own.sum())).astype(np.intp)
        rank = np.flatnonzero(order == design[menu]) + lengths * random.choice([-1, 1], own.sum())
        designs[menu, own] = order[np.clip(rank, 0, len(order) - 1)]
    return designs
