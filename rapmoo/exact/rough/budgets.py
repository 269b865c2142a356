"""A good front, by drawing budgets and bettering the best known design within each.

In many objectives nearly every design is non-dominated, so dominance no longer says where to look.
But a front is good if it has a good design for any budget: its hypervolume is their mean gain. In
each round, the designs that win random budgets are priced anew nearby, and are improved by local
search.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.covering import first_cover
from rapmoo.exact.menu import Menu, Stack, fits
from rapmoo.exact.rough.climbing import Climbers, Loss
from rapmoo.exact.rough.supported import PriceDraws, cheapest, is_clearly_cheapest
from rapmoo.exact.search import Clock, Stopped

# Rounds double in size, from the first number of budgets to the second or to so many picks.
_BUDGETS = (64, 12_000)
_MOST_PICKS = 150_000
# The options that a round may price for each of its budgets.
_PRICED_A_BUDGET = 7000
# Of a round's prices, this share is drawn afresh. The others are a winner's, each multiplied by a
# log-normal factor with a deviation of up to this.
_FRESH = 0.25
_PRICE_NOISE = 1.8
# Trials for each budget in a round.
_TRIALS = 50
# A budget may pass the most that any design uses by this share, as the hypervolume's box does.
_BEYOND = 1.1
# The share of budgets that are drawn from a corner of the box.
_IN_A_CORNER = 0.25
# The share that reach to the limits, where the front may not have got yet.
_TO_THE_LIMITS = 0.05
# A budget that no design fits starts from one that misses it by this share of each range.
_NEARLY = 0.02
# The search has settled once a whole round finds new designs for fewer than this share of budgets.
_LEAST_NEW = 0.01


class BudgetSearch:
    """Collects distinct designs within the limits. Not all of them are non-dominated.

    Parameters
    ----------
    menus
        Sorted by loss. Prices take their losses to add up.
    loss_of
        The true loss of designs, which may follow any structure.
    is_objective
        For each resource, whether less of it is better. The others are only limited.

    Attributes
    ----------
    designs
        `designs[menu, design]`, as places in the `stack`.
    """

    def __init__(
        self, menus: Sequence[Menu], loss_of: Loss, limits: FloatArray, is_objective: BoolArray
    ) -> None:
        self._menus = menus
        self.stack = Stack(menus)
        self._loss_of = loss_of
        self._limits = limits
        self._is_objective = is_objective
        self._random = np.random.default_rng(0)
        self._draws = PriceDraws(self.stack, limits, self._random)
        # A design is known by the sum of its places' tags.
        self._tags = self._random.integers(2**63, size=len(self.stack.loss), dtype=np.uint64)
        self._known = np.zeros(0, dtype=np.uint64)
        self.designs = np.zeros((len(menus), 0), dtype=np.intp)
        self._losses = np.zeros(0)
        self._uses = np.zeros((len(limits), 0))
        #: [design, resource]: the prices at which each was found, or at which its ancestor was.
        self._prices = np.zeros((0, len(limits)))
        self._is_priced = np.zeros(0, dtype=bool)

    def run(self, clock: Clock, most: int) -> None:
        """Search until the time is up, `most` designs are known, or hardly any more are found."""
        count, largest = _BUDGETS
        largest = max(min(largest, _MOST_PICKS // len(self._menus)), count)
        self._add_cheapest(self._fresh_prices(count))
        leanest = self.stack.argmin(1 / np.maximum(self._limits, 1e-100) @ self.stack.uses)
        self._add(leanest[:, None], self._fresh_prices(1), is_priced=False)
        while clock.left > 0 and len(self._losses) < most:
            before = len(self._losses)
            started = clock.elapsed
            self._round(count, clock)
            with suppress(Stopped):
                clock.tick()
            if count >= largest and len(self._losses) - before < _LEAST_NEW * count:
                break
            # The next round must fit in the time that is left.
            affordable = count * clock.left / (clock.elapsed - started + 1e-9)
            count = int(max(min(2 * count, largest, affordable), _BUDGETS[0]))

    def is_supported(self) -> BoolArray:
        """Which designs are the only best at some prices of just the objectives."""
        count = self.designs.shape[1]
        prices_others = self._prices[:count, ~self._is_objective].any(axis=1)
        rows = np.flatnonzero(self._is_priced[:count] & ~prices_others)
        index = self.designs[:, rows] - self.stack.starts[:, None]
        found = np.zeros(count, dtype=bool)
        found[rows] = is_clearly_cheapest(self._menus, index, self._prices[rows])
        return found

    def _round(self, count: int, clock: Clock) -> None:
        priced = int(np.clip(_PRICED_A_BUDGET * count / len(self.stack.loss), count, 2 * count))
        self._add_cheapest(self._fresh_prices(int(np.ceil(_FRESH * priced))))
        if len(self._losses) == 0:
            return
        budgets, winners = self._winners(self._budgets(count))
        if len(winners) == 0:
            return
        prices = self._prices[self._random.choice(winners, int((1 - _FRESH) * priced))]
        noise = _PRICE_NOISE * self._random.random((len(prices), 1))
        self._add_cheapest(prices * self._random.lognormal(0, noise, prices.shape))
        climbers = Climbers(
            self.stack, self._loss_of, self.designs[:, winners], budgets, self._random
        )
        for _ in range(_TRIALS):
            if clock.left > 0:
                climbers.step()
        designs, numbers = climbers.result()
        self._add(designs, self._prices[winners[numbers]], is_priced=False)

    def _fresh_prices(self, count: int) -> FloatArray:
        prices = self._draws.draw(count)
        prices[1::2] *= self._is_objective
        return prices

    def _budgets(self, count: int) -> FloatArray:
        """[resource, budget], uniform over the front's box or over a corner of it.

        With many resources a uniform budget is nearly always short of one, and buys a small
        design. Those in a corner are generous in all, and reach the far end of the front.
        """
        random = self._random
        low = self._uses.min(axis=1, keepdims=True)
        high = self._uses.max(axis=1, keepdims=True)
        corner = random.random(count) * (random.random(count) < _IN_A_CORNER)
        shares = corner + (1 - corner) * random.random((len(low), count))
        tops = np.where(random.random(count) < _TO_THE_LIMITS, self._limits[:, None], high)
        budgets = low + shares * _BEYOND * (tops - low)
        budgets[~self._is_objective] = np.inf
        return np.minimum(budgets, self._limits[:, None])

    def _winners(self, budgets: FloatArray) -> tuple[FloatArray, IntArray]:
        """The budgets that some design fits, or nearly, and the best such design for each."""
        order = np.argsort(self._losses)
        uses = self._uses[:, order]
        widened = budgets + _NEARLY * np.ptp(uses, axis=1)[:, None]
        within, nearly = np.split(first_cover(np.hstack([budgets, widened]), uses), 2)
        best = np.where(within >= 0, within, nearly)
        return budgets[:, best >= 0], order[best[best >= 0]]

    def _add_cheapest(self, prices: FloatArray) -> None:
        designs = cheapest(self._menus, prices) + self.stack.starts[:, None]
        self._add(designs, prices, is_priced=True)

    def _add(self, designs: IntArray, prices: FloatArray, is_priced: bool) -> None:
        tags, rows = np.unique(self._tags[designs].sum(axis=0), return_index=True)
        is_new = ~np.isin(tags, self._known)
        tags = tags[is_new]
        rows = rows[is_new]
        uses = self.stack.total_uses(designs[:, rows])
        fitting = fits(uses, self._limits)
        rows = rows[fitting]
        self._known = np.append(self._known, tags[fitting])
        self._losses = np.append(self._losses, self._loss_of(designs[:, rows]))
        self._uses = np.hstack([self._uses, uses[:, fitting]])
        self._prices = np.vstack([self._prices, prices[rows]])
        self._is_priced = np.append(self._is_priced, np.full(len(rows), is_priced))
        # This comes last, so that Ctrl-C leaves no design without its figures.
        self.designs = np.hstack([self.designs, designs[:, rows]])
