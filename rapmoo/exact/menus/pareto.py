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
from rapmoo.reliability.structures.blocks import Block, Combine

# Trials in a generation of the local search before a walk.
_EFFORT = 10_000
# The archive's staircase is updated at every step of a walk, so it is a small one.
_ARCHIVE_CELLS = 100_000
# The exact filter is slow, so it waits until the archive has doubled, and grown by this many more.
_UNFILTERED = 50_000
# A fold never gives up within this share of its time.
_FIRST_SHARE = 0.08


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
    patience
        Work that is on course to take so many times the time limit raises `Stopped` at once.
    """

    def __init__(self, limits: FloatArray, clock: Clock, most: int, patience: float) -> None:
        self._limits = limits
        self._clock = clock
        self._most = most
        self._patience = patience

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
        front, *others = map(self._kept, parts)
        sizes = np.array([len(part) for part in others])
        pairs = 0
        for merged, part in enumerate(others):
            pairs += len(front) * len(part)
            # A front grows at least in step with the number of its parts.
            growth = np.arange(merged + 2, len(others) + 1) / (merged + 1)
            ahead = len(front) * growth @ sizes[merged + 1 :]
            share = np.clip(self._patience * pairs / max(pairs + ahead, 1), _FIRST_SHARE, 1.0)
            front = merge(front, part, combine, self._limits, self._clock.share(share), self._most)
        return front.take(np.argsort(front.loss, kind="stable"))

    def _searched(self, gate: Block, parts: list[Menu]) -> Menu:
        archive = _Archive(parts, self._limits, self._most, self._clock)
        weights = 1 / np.maximum(archive.top, 1e-300)
        # A filled archive lets the walk prune from its start.
        found = pareto_local_search(gate, parts, self._limits, weights, self._clock, _EFFORT)
        archive.collect(*found)
        no_extra_rows = np.zeros((0, sum(map(len, parts))))
        for _ in Ranges(gate, parts, no_extra_rows, weights).walk(archive):
            self._clock.tick()
        return archive.front()

    def _kept(self, menu: Menu) -> Menu:
        self._clock.tick()
        return menu.efficient(self._clock.tick)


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
