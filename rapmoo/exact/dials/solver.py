"""The best design over options with dials, on any structure.

Few vectors of options are all searched by `Boxes`. Otherwise money gets a price, which gives each
option (or each vector of a module) a *floor* under its priced loss. Sums of floors rule out nearly
all vectors, and only the rest are searched. Where modules matter, that takes turns with
the tree on cut sets, `by_cuts`.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.floors import tangent_floors
from rapmoo.exact.bounds.tangent import LEAST_CUTOFF, loss_bound
from rapmoo.exact.dials.boxes import Boxes
from rapmoo.exact.dials.by_cuts import DialDesigns, corners
from rapmoo.exact.dials.options import Dials, Point, descend, polish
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
    floor_gap,
    likely_money,
    module_vectors,
    twins_among,
)
from rapmoo.exact.menu import Menu, above_least, options_of
from rapmoo.exact.menus.cuts.tree import CutTree
from rapmoo.exact.menus.series import all_within
from rapmoo.exact.rough.supported import supported
from rapmoo.exact.search import Choice, Search, take_turns
from rapmoo.reliability.structures.blocks import Block, alone

# Up to this many vectors are searched quicker than they are priced.
_FEW_VECTORS = 12_000

# Spends at which a dial is sampled for the first incumbent.
_SERIES_SAMPLES = 16
_NETWORK_SAMPLES = 32
# Spends at which a dial is sampled for the designs of an approximate front.
_SUPPORTED_SAMPLES = 48
_DESCENT_STEPS = 20

# Prices alone serve if the modules have so few vectors together, or if more than this share of the
# subsystems are single ones in series. Otherwise the tree mostly ends first, so it gets more steps,
# and the first turns.
_QUICKLY_PRICED = 30_000
_MOST_SINGLES = 2 / 3
_TREE_STEPS_A_TURN = 4
_HEAD_START = 12

# Spends at which a dial is sampled for the tangent's bound, and for the floors from its terms.
_TANGENT_SAMPLES = 100
_TERM_SAMPLES = 600
# In ln L: covers the rounding of the tangent's terms.
_TANGENT_MARGIN = 1e-10
# A dial within this share of its most spend is fully up.
_FULLY_UP = 1e-9
# In ln L, for the whole budget: money's gain if every dial is fully up.
_NO_GAIN = 1e-14


#: Steps that end with floors.
_Finding = Generator[object, None, VectorFloors]


class DialSolver:
    """Minimises -ln R over options and spends.

    Parameters
    ----------
    dials, root
        The dials and the structure.
    menus
        From `Dials.menus`, in the order of the root's rows.
    limits
        One for each resource of the menus, money last, with the tolerance for rounding in them.
    budget
        The money without that tolerance.

    Attributes
    ----------
    reduced
        The menus and limits as `above_least` gives them, or None if no design fits.
    """

    def __init__(
        self, dials: Dials, root: Block, menus: Sequence[Menu], limits: FloatArray, budget: float
    ) -> None:
        self._dials = dials
        self._root = root
        self.budget = budget
        self.reduced = above_least(menus, limits)
        # `_room` is what the limits leave once every menu's least use is paid.
        self._menus, self._room = self.reduced or ([], limits)

    def solve(self, search: Search) -> None:
        """Give `search` the best design, with its options in the order of the root's rows."""
        if self.reduced is None:
            search.prove()
            return
        index = all_within(self._menus, self._room, search.clock, _FEW_VECTORS)
        if index is None:
            self._find_first_incumbent(search)
            self._search_many(search)
        else:
            for bound in self._box_search(options_of(self._menus, index), search):
                search.prove(bound)
                search.clock.tick()
            search.prove()
        if search.choice is not None:
            self._offer_polished(search.choice.options, search.choice.spend, search)

    def sampled(self, levels: int) -> list[Menu]:
        """Plain menus of real designs, with each dial at `levels` spends.

        Their picks are still the options.
        """
        money = likely_money(self._room, len(self._menus))
        menus = map(self._without_stand_ins, self._menus)
        return [self._at_spends(menu, money, np.arange(levels)) for menu in menus]

    def optimistic(self, levels: int) -> list[Menu]:
        """Like `sampled`, but each spend has the reliability of the next: no design beats them."""
        bought = np.minimum(np.arange(levels) + 1, levels - 1)
        return [self._at_spends(menu, self._room[-1], bought) for menu in self._menus]

    def _at_spends(self, menu: Menu, money: float, bought: IntArray) -> Menu:
        """Spends up to `money`, of which each has the reliability of the spend `bought[level]`."""
        options = menu.picks[0]
        spend = self._dials.grid(options, money, len(bought))  # [option, level]
        q = np.exp(self._dials.log_q(options[:, None], spend[:, bought]))
        return at_settings(menu, spend - spend[:, :1], q, self._room)

    def _without_stand_ins(self, menu: Menu) -> Menu:
        """Leave out options that stand for counts beyond a cap. They only slow a heuristic."""
        can_fail = self._dials.copies[menu.picks[0]] > 0
        return menu.take(can_fail) if can_fail.any() else menu

    def supported(self, seconds: float) -> tuple[IntArray, FloatArray]:
        """Options and spends [row, design] of a spread of good designs of a series."""
        menus = [menu.additive() for menu in self.sampled(_SUPPORTED_SAMPLES)]
        index = supported(menus, self._room, seconds)
        options = options_of(menus, index)
        money = np.array([menu.uses[-1, own] for menu, own in zip(menus, index, strict=True)])
        least = self._dials.least + self._dials.fee
        paid = np.array([(least[menu.picks[0]] - menu.uses[-1]).min() for menu in self._menus])
        spend = money + paid[:, None] - self._dials.fee[options]
        return options, np.clip(spend, self._dials.least[options], self._dials.most[options])

    def _box_search(self, options: IntArray, search: Search) -> Iterator[float]:
        """The steps of a search of the vectors `options[row, vector]`."""
        boxes = Boxes(self._dials, self._root, options, np.array(self.budget))
        return boxes.search(_OneIncumbent(options, search))

    def _offer_polished(self, options: IntArray, spend: FloatArray | None, search: Search) -> None:
        """Offer one vector at a local optimum near `spend`, or near a guess if there is none."""
        dials = self._dials
        column = options[:, None]
        if spend is None:
            guess = dials.first_guess(column)
            budget = np.array([self.budget])
            spend = descend(dials, self._root, column, guess, budget, _DESCENT_STEPS)[:, 0]
        spend = polish(dials, self._root, options, spend, self.budget)
        search.offer(dials.loss(self._root, column, spend[:, None])[0], Choice(options, spend))

    def _find_first_incumbent(self, search: Search) -> None:
        rough = Search(search.clock, FIRST_GAP)
        try:
            if self._root.children:
                first_of_network(self._root, self.sampled(_NETWORK_SAMPLES), self._room, rough)
            else:
                menus = [menu.additive() for menu in self.sampled(_SERIES_SAMPLES)]
                first_of_series(menus, self._room, rough)
        finally:
            if rough.choice is not None:
                self._offer_polished(rough.choice.options, None, search)

    def _at_incumbent(self, search: Search) -> tuple[Point, float]:
        """The incumbent, or any design if there is none, and its last unit of money's gain."""
        if search.choice is None or search.choice.spend is None:
            options = np.array([menu.picks[0, 0] for menu in self._menus])
            spend = self._dials.least[options]
        else:
            options = search.choice.options
            spend = search.choice.spend
        point = Point.at(self._dials, self._root, options[:, None], spend[:, None])
        can_rise = spend < self._dials.most[options] * (1 - _FULLY_UP)
        return point, float(point.gain[can_rise].max(initial=_NO_GAIN / self.budget))

    def _search_many(self, search: Search) -> None:
        modules = module_vectors(self._root, self._menus, self._room, search.clock)
        by_floors = self._steps_above_floors(modules, search)
        is_quickly_priced = modules is not None and sum(map(len, modules)) <= _QUICKLY_PRICED
        if is_quickly_priced or self._root.singles > _MOST_SINGLES * self._root.size:
            take_turns(search, by_floors)
        else:
            take_turns(search, self._cut_steps(search), chain(repeat(None, _HEAD_START), by_floors))

    def _cut_steps(self, search: Search) -> Iterator[None]:
        designs = DialDesigns(
            self._dials,
            self._menus,
            polish=lambda options: self._offer_polished(options, None, search),
            search_boxes=lambda options: self._box_search(options, search),
            search=search,
        )
        polygons = [corners(self._dials, menu, self._room[-1]) for menu in self._menus]
        tree = CutTree(self._root, self._menus, self._room, designs, search, polygons)
        yield from islice(tree.steps(), 0, None, _TREE_STEPS_A_TURN)

    def _steps_above_floors(self, modules: list[Menu] | None, search: Search) -> Iterator[object]:
        """Search every vector whose floors leave it a chance to beat the cutoff."""
        if modules is None:
            floors = self._floors_by_tangent(search)
            self._bound_and_try(floors, search)
        else:
            floors = yield from self._best_priced_floors(modules, search)
        if search.closed:
            return
        for options in floors.survivors(self._room, search, self._twins()):
            yield from self._box_search(options, search)
        search.prove()

    def _best_priced_floors(self, modules: list[Menu], search: Search) -> _Finding:
        """Price money at the incumbent's gain, for as long as that finds a better incumbent."""
        tried = []
        for _ in range(PRICE_ROUNDS):
            before = search.value
            point, gain = self._at_incumbent(search)
            floors = yield from self._priced_floors(modules, gain * point.tangent.loss[0], search)
            tried.append((self._bound_and_try(floors, search), floors))
            if search.closed or search.value == before:
                break
        _, best = max(tried, key=lambda bound_and_floors: bound_and_floors[0])
        return best

    def _priced_floors(self, modules: list[Menu], price: float, search: Search) -> _Finding:
        """Floors under -ln R + price x money, for each single subsystem and each module."""

        def floors_of(
            root: Block, options: IntArray, gap: float
        ) -> Generator[object, None, FloatArray]:
            fees = self._dials.fee[options].sum(axis=0)
            budget = self._dials.least[options].sum(axis=0) + fees + self._room[-1]
            judge = OwnIncumbents(options.shape[1], gap)
            yield from Boxes(self._dials, root, options, budget, price).search(judge)
            return judge.cutoff(np.arange(options.shape[1])) + price * fees

        menus = []
        singles = self._menus[: self._root.singles]
        if singles:
            # One search serves all single subsystems, since each is the same structure.
            options = np.hstack([menu.picks for menu in singles])
            floors = yield from floors_of(ONE_SUBSYSTEM, options, floor_gap(search))
            ends = np.cumsum([len(menu) for menu in singles])
            for menu, own in zip(singles, np.split(floors, ends[:-1]), strict=True):
                menus.append(replace(menu, loss=own))
        for module, menu in zip(self._root.children, modules, strict=True):
            floors = yield from floors_of(alone(module), menu.picks, MODULE_GAP)
            menus.append(replace(menu, loss=floors))
        return VectorFloors.less(menus, price * self.budget)

    def _floors_by_tangent(self, search: Search) -> VectorFloors:
        """For one large module: floors under the priced terms of the tangent at the incumbent."""
        optimistic = self.optimistic(_TANGENT_SAMPLES)
        tangent_floors(self._root, optimistic, self._room, search)
        point, gain = self._at_incumbent(search)
        menus = []
        paid_in_advance = 0.0
        for row, menu in enumerate(self._menus):
            options = menu.picks[0]
            spend = self._dials.grid(options, self._room[-1], _TERM_SAMPLES)  # [option, level]
            q = np.exp(self._dials.log_q(options[:, None], spend))
            terms = point.tangent.terms(q.reshape(-1, 1), slice(row, row + 1)).reshape(q.shape)
            # Between two spends, nothing is better than the higher or cheaper than the lower.
            money = spend[:, :-1] + self._dials.fee[options, None]
            floors = (terms[:, 1:] + gain * money).min(axis=1)
            # A search takes no negative losses.
            menus.append(replace(menu, loss=floors - floors.min()))
            paid_in_advance += floors.min()
        at_incumbent = np.log(point.tangent.loss[0])
        offset = at_incumbent + paid_in_advance - gain * self.budget - _TANGENT_MARGIN
        return VectorFloors(
            menus,
            lambda total: loss_bound(total + offset),
            lambda loss: np.log(max(loss, LEAST_CUTOFF)) - offset,
        )

    def _bound_and_try(self, floors: VectorFloors, search: Search) -> float:
        """Prove and return the bound that the least sum of floors gives, and try its vector."""
        bound, options = floors.prove_least(self._room, search)
        if options is not None:
            self._offer_polished(options, None, search)
        return bound

    def _twins(self) -> dict[int, int]:
        """Each single subsystem's row, mapped to the first that is like it in every figure."""
        dials = self._dials
        of_the_dial = [dials.log_scale, dials.beta, dials.least, dials.most, dials.fee]
        figures = np.vstack([*of_the_dial, dials.copies, dials.curves.kind])  # [figure, option]
        return twins_among(self._menus[: self._root.singles], figures)


class _OneIncumbent:
    """The `Judge` of vectors that all compete for one search."""

    def __init__(self, options: IntArray, search: Search) -> None:
        self._options = options
        self._search = search

    def offer(self, vectors: IntArray, values: FloatArray, spend: FloatArray) -> None:
        best = values.argmin()
        if values[best] != np.inf:
            choice = Choice(self._options[:, vectors[best]], spend[:, best].copy())
            self._search.offer(values[best], choice)

    def cutoff(self, vectors: IntArray) -> float:
        return self._search.cutoff
