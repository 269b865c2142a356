"""All non-dominated designs of a block, built from those of its parts.

A coherent gate never gains from a worse input, so only the fronts of its inputs matter. Series and
parallel gates merge them two at a time. Any other gate is searched by `Ranges`.
"""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dominance import Staircase, whole_rows
from rapmoo.exact.menu import Menu, all_offer_something, empty_join, joined, pooled
from rapmoo.exact.menus.local_search import pareto_local_search
from rapmoo.exact.menus.merging import merge
from rapmoo.exact.menus.ranges import Ranges
from rapmoo.exact.search import Clock, Stopped
from rapmoo.reliability.blocks import Block, Combine

# Trials in a generation of the local search: before a walk, and for each option of a thinned front.
_EFFORT = 10_000
_EFFORT_PER_OPTION = 8
# The archive's staircase is updated at every step of a walk, so it is a small one.
_ARCHIVE_CELLS = 100_000
# The exact filter is slow, so it waits until the archive has doubled, and grown by this many more.
_UNFILTERED = 50_000
# Thinning coarsens its cells by this factor until few enough are left.
_COARSER = 0.6


class Fronts:
    """Finds the fronts of blocks, as menus.

    Parameters
    ----------
    limits
        One for each resource.
    clock
        Keeps the time limit.
    most
        A front of more designs raises `Stopped`.
    thin
        If given, only about so many options of each part are kept, and nothing is proven.
    """

    def __init__(
        self, limits: FloatArray, clock: Clock, most: int, thin: int | None = None
    ) -> None:
        self._limits = limits
        self._clock = clock
        self._most = most
        self._thin = thin

    def of(self, block: Block, menus: Sequence[Menu]) -> Menu:
        """The front of `block`, from a menu of unreliabilities for each of its rows."""
        parts = [self._kept(menu) for menu in menus[: block.singles]]
        parts += [self.of(child, menus[rows]) for child, rows in block.spans]
        if block.combine is not None:
            return self.fold(parts, block.combine)
        if not all_offer_something(parts):
            return empty_join(parts)
        return self._searched(Block(block.gate, len(parts)), parts)

    def fold(self, parts: Sequence[Menu], combine: Combine) -> Menu:
        """The front of parts whose losses `combine` two at a time."""
        front = self._kept(parts[0])
        for part in parts[1:]:
            front = merge(front, self._kept(part), combine, self._limits, self._clock, self._most)
            if self._thin is not None:
                front = self._kept(front)
        return self._kept(front)

    def _searched(self, gate: Block, parts: list[Menu]) -> Menu:
        archive = _Archive(parts, self._limits, self._most, self._clock)
        weights = 1 / np.maximum(archive.top, 1e-300)
        # A filled archive lets the walk prune from its start.
        effort = _EFFORT if self._thin is None else _EFFORT_PER_OPTION * self._thin
        found = pareto_local_search(gate, parts, self._limits, weights, self._clock, effort)
        archive.collect(*found)
        if self._thin is None:
            no_extra_rows = np.zeros((0, sum(map(len, parts))))
            for _ in Ranges(gate, parts, no_extra_rows, weights).walk(archive):
                self._clock.tick()
        return self._kept(archive.front())

    def _kept(self, menu: Menu) -> Menu:
        self._clock.tick()
        menu = menu.efficient(self._clock.tick)
        if self._thin is None or len(menu) <= self._thin:
            return menu
        return menu.take(np.unique(_spread(menu, self._thin)))


def _spread(menu: Menu, count: int) -> IntArray:
    """About `count` options of a sorted menu: the best of each cell of use, and the leanest."""
    low = menu.uses.min(axis=1, keepdims=True)
    high = menu.uses.max(axis=1, keepdims=True)
    share = (menu.uses - low) / np.maximum(high - low, 1e-300)  # [resource, option]
    # A sum with random weights gives each cell a number of its own, among any number of resources.
    weights = np.random.default_rng(0).random(len(share))
    steps = float(count)
    best = np.arange(len(menu))
    while len(best) > count:
        _, best = np.unique(weights @ np.floor(share * steps), return_index=True)
        steps *= _COARSER
    return np.concatenate([best, menu.uses.argmin(axis=1), [share.sum(axis=0).argmin()]])


class _Archive:
    """The `Goal` of a walk that wants every non-dominated design."""

    def __init__(self, menus: Sequence[Menu], limits: FloatArray, most: int, clock: Clock) -> None:
        self._clock = clock
        self.limits = limits
        #: The most of each resource that a design can use.
        self.top = np.minimum(np.sum([menu.uses.max(axis=1) for menu in menus], axis=0), limits)
        self._menus = menus
        self._most = most
        whole = whole_rows(np.hstack([menu.uses for menu in menus]))
        self._stairs = Staircase(self.top, whole, _ARCHIVE_CELLS)
        self._filtered = empty_join(menus)
        self._unfiltered: list[Menu] = []

    def ceiling(self, uses: FloatArray) -> FloatArray:
        return self._stairs.least(uses)

    def collect(self, index: IntArray, q: FloatArray, uses: FloatArray) -> None:
        self._unfiltered.append(joined(self._menus, index, q))
        self._stairs.add(q, uses)
        if sum(map(len, self._unfiltered)) > len(self._filtered) + _UNFILTERED:
            self.front()

    def front(self) -> Menu:
        """The non-dominated designs so far. The others are forgotten."""
        self._filtered = pooled([self._filtered, *self._unfiltered]).efficient(self._clock.tick)
        self._unfiltered = []
        if len(self._filtered) > self._most:
            raise Stopped("size limit")
        return self._filtered
