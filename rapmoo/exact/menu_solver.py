"""The best design over menus, on any structure."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.guess import guess, tangent_bound
from rapmoo.exact.menu import Menu, Stack, above_least, finite_loss, options_of
from rapmoo.exact.modules import solve_modules
from rapmoo.exact.pareto import collapse
from rapmoo.exact.ranges import Ranges
from rapmoo.exact.search import Choice, Search
from rapmoo.exact.series import solve_series
from rapmoo.reliability.blocks import Block

# From this many subsystems in one module, the tree is unlikely to finish, and its bound is weak.
_LARGE_MODULE = 16


def solve_menus(
    root: Block | None, menus: Sequence[Menu], limits: FloatArray, search: Search
) -> None:
    """Minimise -ln R of `root` over menus of unreliabilities; with no root, the sum of losses."""
    reduced = above_least(menus, limits)
    if reduced is None:
        return search.prove()
    menus, limits = reduced
    if root is None:
        return solve_series(menus, limits, search)
    if root.children:
        root, menus = collapse(root, [menu.efficient() for menu in menus], limits, search.clock)
        if not all(len(menu) for menu in menus):
            return search.prove()
    if not root.children:
        return solve_series([menu.additive() for menu in menus], limits, search)
    prices = guess(root, menus, limits, search)
    if max(module.size for module in root.children) >= _LARGE_MODULE:
        tangent_bound(root, menus, limits, search)
    if search.closed:
        return None
    if len(root.children) > 1 or root.singles > 4:
        return solve_modules(root, menus, limits, prices, search)
    return _solve_whole(root, menus, limits, prices, search)


def _solve_whole(
    root: Block, menus: Sequence[Menu], limits: FloatArray, prices: FloatArray, search: Search
) -> None:
    # Weighted sums of resources see shortages that no single resource shows.
    share = 1 / np.maximum(limits, 1e-100)
    size = share * (0.1 + prices * limits / max(float(prices @ limits), 1e-300))
    mixes = np.array([share, size])[: 2 if len(limits) > 1 else 0]
    goal = _Best(menus, np.append(limits, mixes @ limits * (1 + 1e-14)), search)
    for q in Ranges(root, menus, mixes @ Stack(menus).uses, size).walk(goal):
        search.prove(finite_loss(np.array(q)).item())
        search.clock.tick()
    search.prove()


class _Best:
    """The goal of a walk that wants only the most reliable design."""

    def __init__(self, menus: Sequence[Menu], limits: FloatArray, search: Search) -> None:
        self._menus, self.limits, self._search = menus, limits, search

    def ceiling(self, uses: FloatArray) -> float:
        cutoff = self._search.cutoff
        return 2.0 if cutoff == np.inf else -np.expm1(-cutoff)

    def collect(self, index: IntArray, q: FloatArray, uses: FloatArray) -> None:
        best = q.argmin()
        self._search.offer(finite_loss(q)[best], Choice(options_of(self._menus, index[:, best])))
