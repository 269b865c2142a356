"""Supported designs: those that are best, in a series, at some prices of the resources.

At given prices each menu's best option is chosen by itself. If it is the only best one in every
menu, no other design is as good in the loss and in all the resources that have a price.
"""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.menu import Menu, Stack, fits
from rapmoo.exact.search import Clock

# Options priced at once: few enough to stay in the processor's cache.
_PRICED_AT_ONCE = 100_000
# In ln price: below the highest, how far the draws reach for a resource whose limit does not bind.
_PRICE_RANGE = 25
# Of a Dirichlet law, between these. Well below 1, a few resources get nearly all the worth.
_LEAST_EVEN = 0.08
_MOST_EVEN = 2.0
# The most deviation of the factors on the prices at which the limits bind.
_BINDING_NOISE = 0.3
# A lead by this share of an option's priced loss is far more than rounding.
_CLEAR_LEAD = 1e-9
# The draws of `supported`, the most picks in all their designs, and the options in one batch.
_DRAWS = 30_000
_MOST_PICKS = 1_500_000
_OPTIONS_A_BATCH = 2_000_000


class PriceDraws:
    """Prices from those at which the limits bind to those at which no extra is worth buying."""

    def __init__(self, stack: Stack, limits: FloatArray, random: np.random.Generator) -> None:
        self._random = random
        self._limits = np.maximum(limits, 1e-100)
        self._binding = relax(stack, stack.loss, limits, Clock()).prices
        loss_at_stake = (stack.most(stack.loss) - stack.least(stack.loss)).sum()
        self._highest = np.log(10 * (loss_at_stake + 1e-100))
        self._lowest = np.log(max(self._binding @ limits / 2, np.exp(self._highest - _PRICE_RANGE)))

    def draw(self, count: int) -> FloatArray:
        """Prices[draw, resource]. What all the limits are worth is drawn, and then shared out."""
        random = self._random
        worth = np.exp(random.uniform(self._lowest, self._highest, (count, 1)))
        evenness = np.exp(random.uniform(np.log(_LEAST_EVEN), np.log(_MOST_EVEN), (count, 1)))
        split = random.gamma(evenness, size=(count, len(self._limits))) + 1e-6
        prices = worth * split / split.sum(axis=1, keepdims=True) / self._limits
        # Above the prices at which the limits bind, designs keep within them, and some only just.
        near = prices[::2]
        near *= np.minimum(2 * random.random((len(near), 1)), 1.0) ** 3
        near += self._binding * random.normal(
            1.0, _BINDING_NOISE * random.random((len(near), 1)), near.shape
        ).clip(0)
        return prices


def cheapest(menus: Sequence[Menu], prices: FloatArray) -> IntArray:
    """Index[menu, draw] of the options with the least priced loss, at `prices[draw, resource]`."""
    weights = np.column_stack([np.ones(len(prices)), prices])
    index = np.empty((len(menus), len(prices)), dtype=np.intp)
    for menu, own in zip(menus, index, strict=True):
        figures = np.vstack([menu.loss, menu.uses])
        for some in _batches(menu, len(prices)):
            own[some] = (weights[some] @ figures).argmin(axis=1)
    return index


def is_clearly_cheapest(menus: Sequence[Menu], index: IntArray, prices: FloatArray) -> BoolArray:
    """Whether each design `index[menu, design]` leads all others at its own row of prices."""
    is_clear = np.ones(len(prices), dtype=bool)
    for menu, options in zip(menus, index, strict=True):
        for some in _batches(menu, len(prices)):
            priced = prices[some] @ menu.uses  # [design, option]
            priced += menu.loss
            chosen = (np.arange(len(priced)), options[some])
            own = priced[chosen]
            priced[chosen] = np.inf
            is_clear[some] &= priced.min(axis=1) > own * (1 + _CLEAR_LEAD)
    return is_clear


def _batches(menu: Menu, count: int) -> list[slice]:
    step = max(1, _PRICED_AT_ONCE // len(menu))
    return [slice(first, first + step) for first in range(0, count, step)]


def supported(menus: Sequence[Menu], limits: FloatArray, seconds: float) -> IntArray:
    """Index[menu, design] of distinct designs within the limits, each best at random prices."""
    clock = Clock(seconds)
    stack = Stack(menus)
    draws = PriceDraws(stack, limits, np.random.default_rng(0))
    count = min(_DRAWS, _MOST_PICKS // len(menus))
    batch = int(np.clip(_OPTIONS_A_BATCH // len(stack.loss), 2, count))
    designs = []
    for _ in range(count // batch):
        index = cheapest(menus, draws.draw(batch))
        designs.append(index[:, fits(stack.total_uses(index + stack.starts[:, None]), limits)])
        if clock.left == 0:
            break
    return np.unique(np.hstack(designs), axis=1)
