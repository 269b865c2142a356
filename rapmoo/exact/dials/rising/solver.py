"""The best design over dials with rising costs, on any structure.

Few option vectors are all searched. Otherwise money gets a price, which gives each option (or each
vector of a module) a floor on its priced loss. Sums of floors rule out nearly all vectors, and
only the rest are searched. Where money is the only limit, one search can span all options instead.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.floors import tangent_floors
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.dials.rising.boxes import CellBoxes
from rapmoo.exact.dials.rising.cells import Cells, filled
from rapmoo.exact.dials.rising.descent import around, descend, relax_locally
from rapmoo.exact.dials.rising.options import TunedChoice, between
from rapmoo.exact.dials.rising.separable import SeparableBound
from rapmoo.exact.dials.vectors import (
    FIRST_GAP,
    MODULE_GAP,
    ONE_SUBSYSTEM,
    PRICE_ROUNDS,
    OwnIncumbents,
    VectorFloors,
    at_settings,
    first_of_network,
    first_of_series,
    likely_money,
    module_vectors,
    twins_among,
)
from rapmoo.exact.menu import Menu, Stack, above_least, options_of
from rapmoo.exact.menus.series import all_within
from rapmoo.exact.search import Clock, Search
from rapmoo.reliability.structures.blocks import Block, alone

# Up to here, searching every vector is quicker than finding prices.
_FEW_VECTORS = 300
# A bound below this share of the cutoff is worth a second price.
_LOOSE = 0.9
# Where a descent ends: for an incumbent, and for the result.
_ROUGH = 5e-3
_POLISHED = 1e-7
# From this size, a module may not be searched to the end, so a bound at a stop is worth its time.
_LARGE_MODULE = 8
# Floors only rule out vectors, so they need not be close.
_SINGLE_GAP = 1e-4
_FINE_CELLS = 128
# When more vectors than this pass the floors, a second bound is worth its time.
_MANY_VECTORS = 1500
# The first design comes from menus with this many settings of each dial.
_SEED_LEVELS = 24
# Offsets from a design, near and far, over which the worth of its last unit of money is judged.
_PRICING_OFFSETS = np.outer([-1, 1], np.geomspace(1e-3, 8, 40)).ravel()


class RisingSolver:
    """`menus` come from `RisingDials.menus`, in the order of the root's rows.

    The last of the `limits` is money. They have the tolerance for rounding in them.
    """

    def __init__(
        self, cells: Cells, root: Block, menus: Sequence[Menu], limits: FloatArray
    ) -> None:
        self._cells = cells
        self._dials = cells.dials
        self._root = root
        self._budget = limits[-1:]
        reduced = above_least(menus, limits)
        #: Whether each subsystem has an option that leaves room for the others.
        self.possible = reduced is not None
        #: The menus with their least uses paid in advance, and what is left of the limits.
        self.menus, self.spare = reduced or ([], limits)

    def solve(self, search: Search, guess: IntArray | None = None) -> None:
        """`guess` is a good vector that is within the limits, as the best at a lower budget is."""
        if self.possible:
            vectors = all_within(self.menus, self.spare, search.clock, _FEW_VECTORS)
            if vectors is None:
                self._solve_many(search, guess)
            else:
                for bound in self._search(options_of(self.menus, vectors), search):
                    search.prove(bound)
        search.prove()

    def _solve_many(self, search: Search, guess: IntArray | None) -> None:
        price = None
        if guess is None:
            price = self._seed(search)
        else:
            self._try_vector(guess, search)
        if len(self.spare) == 1 and self._root.children and self._root.size < _LARGE_MODULE:
            self._search_across_options(search)
        else:
            self._solve_priced(price, search)

    def polish(self, search: Search) -> None:
        """Improve the best design beyond what the gap asks, as its digits will be quoted."""
        best = search.choice
        if isinstance(best, TunedChoice):
            self._offer_descended(best.options, search, best.reliability[:, None], _POLISHED)

    def sampled(self, levels: int) -> list[Menu]:
        """Plain menus, with each dial at a few settings. Their picks are still the options."""
        options = np.concatenate([menu.picks[0] for menu in self.menus])
        money = self._dials.least[options] + likely_money(self.spare, len(self.menus))
        highest = self._dials.affordable(options, money)
        r = between(self._dials.lowest[options, None], highest[:, None], np.linspace(0, 1, levels))
        points = self._dials.points(options, r)
        extra = self._by_menu(np.maximum(points.cost - points.cost[:, :1], 0.0))
        each = zip(self.menus, extra, self._by_menu(np.exp(points.log_q)), strict=True)
        return [at_settings(menu, cost, q, self.spare) for menu, cost, q in each]

    def _by_menu(self, values: FloatArray) -> list[FloatArray]:
        return np.split(values, np.cumsum([len(menu) for menu in self.menus])[:-1])

    def _search(self, options: IntArray, search: Search) -> Iterator[float]:
        boxes = CellBoxes(self._cells, self._root, np.repeat(self._budget, options.shape[1]))
        for bound in boxes.search(options, _Shared(search)):
            yield bound
            search.clock.tick()

    def _try_vector(self, options: IntArray, search: Search) -> None:
        if search.choice is None or (options != search.choice.options).any():
            self._offer_descended(options, search, None, _ROUGH)

    def _offer_descended(
        self, options: IntArray, search: Search, start: FloatArray | None, until: float
    ) -> None:
        # A design found at the time limit still needs its dials set, so this has its own clock.
        r, loss = descend(
            self._dials, self._root, options[:, None], self._budget, Clock(), start, until=until
        )
        search.offer(loss[0], TunedChoice(options, reliability=r[:, 0]))

    def _seed(self, search: Search) -> float:
        """Offer a first design. Returns a price of money that suits all options together."""
        rough = Search(search.clock, FIRST_GAP)
        menus = self.sampled(_SEED_LEVELS)
        try:
            if self._root.children:
                return first_of_network(self._root, menus, self.spare, rough).prices[-1]
            menus = [menu.additive() for menu in menus]
            first_of_series(menus, self.spare, rough)
            stack = Stack(menus)
            return relax(stack, stack.loss, self.spare, search.clock).prices[-1]
        finally:
            if rough.choice is not None:
                self._try_vector(rough.choice.options, search)

    def _incumbent(self, search: Search) -> tuple[FloatArray, float]:
        """ln q `[row, 1]` of the best design so far, and the loss that money saves there."""
        dials = self._dials
        if isinstance(search.choice, TunedChoice):
            options = search.choice.options[:, None]
            r = search.choice.reliability[:, None]
        else:
            options = np.array([menu.picks[:, 0] for menu in self.menus])
            r = dials.lowest[options]
        grid = around(r, _PRICING_OFFSETS, dials.lowest[options], dials.highest[options])
        log_q = dials.log_q(options, r)
        mix = relax_locally(self._root, dials.points(options, grid), log_q, self._budget)
        return log_q, (mix.price * dials.loss(self._root, options, r)).item()

    def _solve_priced(self, overall_price: float | None, search: Search) -> None:
        modules = module_vectors(self._root, self.menus, self.spare, search.clock)
        tried = []

        def try_price(contact: FloatArray, price: float) -> None:
            if modules is None:
                floors = self._tangent_floors(contact, price)
            else:
                floors = self._priced_floors(modules, price, search)
            tried.append((self._bound_and_try(floors, search), floors))

        for _ in range(PRICE_ROUNDS):
            before = search.value
            contact, price = self._incumbent(search)
            try_price(contact, price)
            if search.closed or not search.value < before:
                break
        # At a jump or at the end of its dials, a design says little of what money is worth.
        if search.bound < _LOOSE * search.cutoff:
            try_price(contact, self._seed(search) if overall_price is None else overall_price)
        if not search.closed:
            self._search_below(max(tried, key=lambda pair: pair[0])[1], search)

    def _search_across_options(self, search: Search) -> None:
        """Where money is the only limit, boxes can hold many options and need no vectors."""
        choices = [menu.picks[0] for menu in self.menus]
        boxes = CellBoxes(self._cells, self._root, self._budget)
        for bound in boxes.search_among(choices, self._incumbent(search)[0], _Shared(search)):
            search.prove(bound)
            search.clock.tick()

    def _priced_floors(self, modules: list[Menu], price: float, search: Search) -> VectorFloors:
        """Floors on -ln R + price x cost, for each option in series and each module's vector."""

        def floors(root: Block, options: IntArray, gap: float) -> FloatArray:
            budget = (self._dials.least[options].sum(axis=0) + self.spare[-1]) * (1 + 1e-14)
            judge = OwnIncumbents(options.shape[1], gap)
            for _ in CellBoxes(self._cells, root, budget, price).search(options, judge):
                search.clock.tick()
            return judge.cutoff(np.arange(options.shape[1]))

        menus = []
        if singles := self.menus[: self._root.singles]:
            options = np.hstack([menu.picks for menu in singles])
            losses = self._by_menu(floors(ONE_SUBSYSTEM, options, _SINGLE_GAP))
            menus += [replace(menu, loss=loss) for menu, loss in zip(singles, losses, strict=False)]
        for module, menu in zip(self._root.children, modules, strict=True):
            menus.append(replace(menu, loss=floors(alone(module), menu.picks, MODULE_GAP)))
        paid = price * float(self._budget[0]) * (1 + 1e-14)
        return VectorFloors.less(menus, paid)

    def _tangent_floors(self, contact: FloatArray, price: float) -> VectorFloors:
        """For large modules: floors on each option's score with its cost priced."""
        options = np.zeros((len(self.menus), max(map(len, self.menus))), dtype=np.intp)
        for row, menu in enumerate(self.menus):
            options[row] = np.resize(menu.picks[0], options.shape[1])
        cells = self._covering(options.ravel())
        cost, level = self._cells.vertices(cells.reshape(len(options), 1, -1))
        separable = SeparableBound(self._root, contact)
        gain = price / separable.tangent.loss[0]
        with np.errstate(over="ignore"):
            priced = separable.scores(level, cost) + gain * cost
        floors = priced.reshape(*options.shape, -1).min(axis=-1)
        least = floors.min(axis=1)
        menus = [
            replace(menu, loss=own[: len(menu)] - low)
            for menu, own, low in zip(self.menus, floors, least, strict=True)
        ]
        offset = least.sum() - gain * self._budget[0] * (1 + 1e-13)
        return VectorFloors(
            menus,
            lambda total: separable.value_at(total + offset).item(),
            lambda loss: separable.total_for(loss).item() - offset,
        )

    def _bound_and_try(self, floors: VectorFloors, search: Search) -> float:
        """The least sum of floors bounds the loss, and its vector is worth a try."""
        bound, options = floors.prove_least(self.spare, search)
        if options is not None and not search.closed:
            self._try_vector(options, search)
        return bound

    def _search_below(self, floors: VectorFloors, search: Search) -> None:
        """Search every vector whose floors leave it a chance."""
        searched = 0
        for options in floors.survivors(self.spare, search, self._twins()):
            if searched <= _MANY_VECTORS < searched + options.shape[1]:
                self._bound_by_corners(search)
                if len(self.spare) == 1 and not search.closed:
                    self._search_across_options(search)
                    return
            searched += options.shape[1]
            for _ in self._search(options, search):
                if search.closed:
                    return

    def _bound_by_corners(self, search: Search) -> None:
        """Bound the loss by menus that offer each cell's best reliability at its least cost.

        They see what one price cannot: that a cost comes in steps, or that many vectors tie.
        """
        if 0 < max((module.size for module in self._root.children), default=0) < _LARGE_MODULE:
            return
        menus = []
        for menu in self.menus:
            options = menu.picks[0]
            ends = self._cells.ends(self._covering(options))
            extra = np.maximum(ends.cost[:, ::2] - self._dials.least[options, None], 0.0)
            menus.append(at_settings(menu, extra, np.exp(ends.log_q[:, 1::2]), self.spare))
        if self._root.children:
            tangent_floors(self._root, menus, self.spare, search)
        else:
            menus = [menu.additive() for menu in menus]
            self._bound_and_try(VectorFloors.less(menus, 0.0), search)

    def _covering(self, options: IntArray) -> IntArray:
        """Fine cells `[option, slot]` of all that each option can afford."""
        money = (self._dials.least[options] + self.spare[-1]) * (1 + 1e-12)
        return filled(self._cells.cover(options, money, _FINE_CELLS))

    def _twins(self) -> dict[int, int]:
        """Each single subsystem, mapped to the first that is like it in every figure."""
        dials = self._dials
        figures = np.vstack(
            [dials.kind, dials.curves.kind, dials.lowest, dials.highest, dials.copies]
        )
        return twins_among(self.menus[: self._root.singles], figures)


class _Shared:
    """All designs compete for one search."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def offer(
        self, designs: IntArray, values: FloatArray, options: IntArray, r: FloatArray
    ) -> None:
        best = values.argmin()
        choice = TunedChoice(options[:, best].copy(), reliability=r[:, best].copy())
        self._search.offer(values[best], choice)

    def cutoff(self, designs: IntArray) -> float:
        return self._search.cutoff
