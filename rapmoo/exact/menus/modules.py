"""Modules in series, each searched apart with its resources priced, and then combined.

At any prices, a design's loss is at least the Lagrangian bound plus, for each module, how far its
priced loss lies above that module's least. So only a thin *band* of each module's designs can
matter: those within some *width* of that least. The bands are menus, and they are in series.
"""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import priced_limits, relax
from rapmoo.exact.finite import check_finite
from rapmoo.exact.menu import Menu, Stack, empty_join, finite_loss, joined, pooled
from rapmoo.exact.menus.ranges import NO_CEILING, Ranges
from rapmoo.exact.menus.series import solve_series
from rapmoo.exact.search import Clock, Search, Stopped
from rapmoo.reliability.structures.blocks import Block

# Designs in one band that memory allows, and the batches of them that are held unfiltered.
_MAX_BAND = 2_000_000
_UNFILTERED_BATCHES = 50
# The first bands together are this share of the incumbent's loss wide. Each later one is wider.
_FIRST_WIDTH = 0.01
_WIDER = 4
_PRICE_ROUNDS = 6
# A pool knows little of designs far from it, so its prices are trusted only within this factor.
_TRUST = 1.5
# Above the loss of any one subsystem, which `finite_loss` keeps below 37.
_ABOVE_ANY_LOSS = 40.0
# Beyond this loss, an unreliability is too near to 1 to tell losses apart.
_SATURATED_LOSS = 30
_DESCENT_SWEEPS = 3
# A resource with no price still counts for this much in a node's size, beside 1 for all prices.
_UNPRICED_WEIGHT = 1e-6
# Covers the rounding of a priced loss.
_ROUNDING = 1e-13


def module_steps(
    root: Block, menus: Sequence[Menu], limits: FloatArray, prices: FloatArray, search: Search
) -> Iterator[None]:
    """Minimise -ln R of `root` within the limits, in steps, starting from a guess at the `prices`.

    There is a menu for each row of `root`, of unreliabilities, sorted best first.
    """
    modules = _Modules(root, menus, limits, search)
    width = _FIRST_WIDTH * min(search.cutoff, 1.0) / len(root.children)
    prices, bound = yield from modules.settled_prices(prices, width)
    holds_every_design = _ABOVE_ANY_LOSS * len(menus) + prices @ limits
    while not search.closed:
        still_open = search.cutoff - bound
        is_last = _WIDER * width >= still_open or width >= holds_every_design
        width = min(_WIDER * width, still_open)
        bands = yield from modules.bands(prices, width)
        modules.combine(bands, complete_below=np.inf if is_last else bound + width)


class _Modules:
    """A system's modules, and its single subsystems, whose whole menus serve as their bands."""

    def __init__(
        self, root: Block, menus: Sequence[Menu], limits: FloatArray, search: Search
    ) -> None:
        self._singles = [menu.additive() for menu in menus[: root.singles]]
        self._modules = [(module, menus[rows]) for module, rows in root.spans]
        self._limits = limits
        self._search = search

    def bands(self, prices: FloatArray, width: float) -> Generator[None, None, list[Menu]]:
        """The band of each module."""
        check_finite("a price or a bound", np.append(prices, width))
        bands = []
        for module, menus in self._modules:
            band = yield from _band(module, menus, self._limits, prices, width, self._search.clock)
            bands.append(band)
        return bands

    def settled_prices(
        self, prices: FloatArray, width: float
    ) -> Generator[None, None, tuple[FloatArray, float]]:
        """The best prices that a few rounds on narrow bands find, and the bound that they prove.

        The bands' designs are pooled. They suggest the next prices, and improve the incumbent.
        """
        search = self._search
        pools = [empty_join(menus) for _, menus in self._modules]
        best_prices = prices
        best_bound = -np.inf
        for _ in range(_PRICE_ROUNDS):
            bands = yield from self.bands(prices, width)
            bound = self._lagrangian_bound(bands, prices)
            search.prove(bound)
            if search.closed:
                break
            if bound > best_bound:
                best_prices = prices
                best_bound = bound

            pools = [pooled(both).efficient() for both in zip(bands, pools, strict=True)]
            self.combine(pools, complete_below=0.0)
            stack = Stack(self._singles + pools)
            relaxation = relax(stack, stack.loss, self._limits, search.clock)
            if relaxation.bound - best_bound < width:
                break
            # A price of 0 may rise until the whole limit is worth the incumbent's loss.
            rise = min(search.cutoff, 1.0) / np.maximum(self._limits, 1e-300)
            prices = np.clip(relaxation.prices, best_prices / _TRUST, _TRUST * best_prices + rise)
        return best_prices, best_bound

    def combine(self, bands: list[Menu], complete_below: float) -> None:
        """Solve the series of bands that hold every design with a loss below `complete_below`."""
        search = self._search
        over_bands = Search(search.clock, search.gap)
        if search.choice is not None:
            over_bands.offer(search.value, search.choice)
        try:
            solve_series(self._singles + bands, self._limits, over_bands)
        finally:
            if over_bands.choice is not None:
                search.offer(over_bands.value, over_bands.choice)
            search.prove(min(over_bands.bound, complete_below))

    def _lagrangian_bound(self, bands: list[Menu], prices: FloatArray) -> float:
        menus = self._singles + bands
        least = sum((menu.loss + prices @ menu.uses).min(initial=np.inf) for menu in menus)
        return float(least - priced_limits(prices, self._limits))


def _band(
    module: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    prices: FloatArray,
    width: float,
    clock: Clock,
) -> Generator[None, None, Menu]:
    """The module's non-dominated designs whose priced loss is within `width` of its least."""
    stack = Stack(menus)
    charge = prices @ stack.uses  # [place]
    check_finite("the priced use of an option", charge)
    goal = _BandGoal(menus, limits, prices, width)
    # A good design lets the walk prune from its start.
    design = _coordinate_descent(module, stack, charge, clock)
    uses = stack.total_uses(design)
    if (uses <= limits).all():
        goal.collect(
            index=(design - stack.starts)[:, None],
            q=module.value(stack.loss[design, None]),
            uses=np.append(uses, charge[design].sum())[:, None],
        )
    weights = prices + _UNPRICED_WEIGHT * (prices @ limits + 1e-100) / np.maximum(limits, 1e-100)
    for _ in Ranges(module, menus, charge[None], weights).walk(goal):
        yield
    return goal.band()


def _coordinate_descent(module: Block, stack: Stack, charge: FloatArray, clock: Clock) -> IntArray:
    """Places of a design with a low priced loss. Q is linear in each q, so each step is exact."""
    rows = len(stack.sizes)
    design = stack.argmin(stack.loss / rows + charge)
    for _ in range(_DESCENT_SWEEPS):
        for row in range(rows):
            clock.tick()
            q, slopes = module.slopes(stack.loss[design, None])
            mine = stack.owner == row
            change = slopes[row] * (stack.loss[mine] - stack.loss[design[row]])
            priced = finite_loss(np.maximum(q + change, 0.0)) + charge[mine]
            design[row] = stack.starts[row] + priced.argmin()
    return design


class _BandGoal:
    """The `Goal` of a walk that wants a band. The last row of its uses is their charge."""

    def __init__(
        self, menus: Sequence[Menu], limits: FloatArray, prices: FloatArray, width: float
    ) -> None:
        self._menus = menus
        self._limits = limits
        self._prices = prices
        self._width = width
        self._edge = np.inf  # the highest priced loss in the band
        self._found = [empty_join(menus)]

    @property
    def limits(self) -> FloatArray:
        return np.append(self._limits, self._edge)

    def ceiling(self, uses: FloatArray) -> FloatArray:
        loss = np.maximum(self._edge - uses[-1], 0.0)
        return np.where(loss > _SATURATED_LOSS, NO_CEILING, -np.expm1(-loss))

    def collect(self, index: IntArray, q: FloatArray, uses: FloatArray) -> None:
        loss = finite_loss(q)
        self._found.append(joined(self._menus, index, loss))
        least = (loss + uses[-1]).min()
        self._edge = min(self._edge, (least + self._width) * (1 + _ROUNDING))
        if len(self._found) > _UNFILTERED_BATCHES and len(self.band()) > _MAX_BAND:
            raise Stopped("size limit")

    def band(self) -> Menu:
        """The band so far, with -ln R as its losses. Other designs are forgotten."""
        found = pooled(self._found)
        band = found.take(found.loss + self._prices @ found.uses <= self._edge).efficient()
        self._found = [band]
        return band
