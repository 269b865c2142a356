"""The best design over options with dials, on any structure.

Few vectors of options are all searched by the `DialBound`. Otherwise their `floors` rule out nearly
all, and only the rest are searched. Where the bound allows it, that takes turns with the tree on
cut sets, or gives way to one search across all options.
"""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.floors import tangent_floors
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.dials.bound import DialBound
from rapmoo.exact.dials.by_cuts import DialDesigns
from rapmoo.exact.dials.floors import VectorFloors, priced_floors, separable_floors, try_series
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dials.vectors import Vectors
from rapmoo.exact.menu import Menu, Stack
from rapmoo.exact.menus.cuts.tree import CutTree
from rapmoo.exact.menus.heuristic import PrimalHeuristic
from rapmoo.exact.search import Choice, Search, take_turns

# The first design comes from menus with each dial at so many positions. It is tuned afterwards, so
# a wide gap and a narrow beam will do.
_SERIES_SAMPLES = 16
_NETWORK_SAMPLES = 32
_FIRST_GAP = 1e-3
_FIRST_BEAM = 600
# The heuristic restarts once for each subsystem that the largest module has beyond these.
_SMALL_MODULE = 6
# From this size, a module may not be searched to the end, so a bound at a stop is worth its time.
_LARGE_MODULE = 8

# The most prices that are tried, each at the incumbent that the one before it found.
_PRICE_ROUNDS = 4
# Unless costs are smooth, a bound below this share of the cutoff is worth one more price.
_LOOSE = 0.9
# And when more vectors than this pass the floors, so is a bound from so many steps of each dial.
_MANY_VECTORS = 1500
_BOUNDING_STEPS = 128

# Prices alone serve if the modules have so few vectors together, or if more than this share of the
# subsystems are single ones in series. Otherwise the tree mostly ends first, so it gets more steps,
# and the first turns.
_QUICKLY_PRICED = 30_000
_MOST_SINGLES = 2 / 3
_TREE_STEPS_A_TURN = 4
_HEAD_START = 12


class DialSolver:
    """One search of these vectors and their dials."""

    def __init__(self, bound: DialBound[Dials], vectors: Vectors, search: Search) -> None:
        self._bound = bound
        self._dials = bound.dials
        self._root = bound.root
        self._vectors = vectors
        self._search = search
        self._judge = _OneIncumbent(search)
        self._largest_module = max((module.size for module in self._root.children), default=0)
        self._overall_price: float | None = None

    def solve(self, guess: IntArray | None = None) -> None:
        """Close the search, with options in the order of the root's rows.

        `guess` is a good one of the vectors, as the best at a lower budget is.
        """
        options = self._vectors.listed(self._bound.few_vectors, self._search.clock)
        if options is not None:
            for _ in self._proving(self._box_search(options)):
                self._search.clock.tick()
            return
        if guess is None:
            self._find_first_incumbent()
        else:
            self._try(guess)
        self._search_many()

    def polish(self) -> None:
        """Improve the best design beyond what the gap asks, as its digits will be quoted."""
        if (best := self._search.choice) is not None:
            self._offer_tuned(best.options, best.positions)

    def _offer_tuned(self, options: IntArray, start: FloatArray | None) -> None:
        loss, positions = self._bound.tuned(options, self._vectors.budget, start)
        self._search.offer(loss, Choice(options, positions))

    def _try(self, options: IntArray) -> None:
        """Offer a vector at a local optimum, unless it is the incumbent's."""
        best = self._search.choice
        if best is None or (options != best.options).any():
            self._offer_tuned(options, None)

    def _box_search(self, options: IntArray) -> Iterator[float]:
        budgets = np.full(options.shape[1], self._vectors.budget)
        return self._bound.search(self._root, options, budgets, self._judge)

    def _proving(self, bounds: Iterator[float]) -> Iterator[None]:
        """The steps of a search that covers every design that is not yet ruled out."""
        for bound in bounds:
            self._search.prove(bound)
            yield
        self._search.prove()

    def _find_first_incumbent(self) -> None:
        rough = Search(self._search.clock, _FIRST_GAP)
        room = self._vectors.room
        try:
            if self._root.children:
                menus = self._vectors.sampled(_NETWORK_SAMPLES)
                heuristic = PrimalHeuristic(self._root, menus, room, rough)
                heuristic.first()
                heuristic.more(self._largest_module - _SMALL_MODULE)
                self._overall_price = heuristic.prices[-1]
            else:
                menus = [menu.additive() for menu in self._vectors.sampled(_SERIES_SAMPLES)]
                try_series(menus, room, rough, _FIRST_BEAM)
                if not self._dials.is_smooth:
                    stack = Stack(menus)
                    self._overall_price = relax(stack, stack.loss, room, rough.clock).prices[-1]
        finally:
            if rough.choice is not None:
                self._try(rough.choice.options)

    def _incumbent(self) -> tuple[IntArray, FloatArray]:
        """The options and positions of the best design, or of any if there is none."""
        best = self._search.choice
        if best is not None and best.positions is not None:
            return best.options, best.positions
        options = np.array([menu.picks[0, 0] for menu in self._vectors.menus])
        return options, self._dials.lowest[options]

    def _contact(self) -> FloatArray:
        """Its ln q [row, 1]."""
        return self._dials.log_q(*self._incumbent())[:, None]

    def _search_many(self) -> None:
        search = self._search
        if 0 < self._largest_module < _LARGE_MODULE and (across := self._across_options()):
            take_turns(search, across)
            return
        modules = self._vectors.of_modules(search.clock)
        by_floors = self._steps_above_floors(modules)
        is_quickly_priced = modules is not None and sum(map(len, modules)) <= _QUICKLY_PRICED
        if is_quickly_priced or self._root.singles > _MOST_SINGLES * self._root.size:
            take_turns(search, by_floors)
        else:
            take_turns(search, self._cut_steps(), chain(repeat(None, _HEAD_START), by_floors))

    def _across_options(self) -> Iterator[None] | None:
        """Where money is the only limit, a box may hold many options and need no vectors."""
        vectors = self._vectors
        if len(vectors.room) > 1:
            return None
        choices = [menu.picks[0] for menu in vectors.menus]
        bounds = self._bound.search_among(choices, vectors.budget, self._contact(), self._judge)
        return None if bounds is None else self._proving(bounds)

    def _cut_steps(self) -> Iterator[None]:
        menus = self._vectors.menus
        room = self._vectors.room
        polygons = self._bound.polygons(menus, room[-1])
        if polygons is not None:
            tune = partial(self._offer_tuned, start=None)
            designs = DialDesigns(self._dials, menus, tune, self._box_search, self._search)
            tree = CutTree(self._root, menus, room, designs, self._search, polygons)
            yield from islice(tree.steps(), 0, None, _TREE_STEPS_A_TURN)

    def _steps_above_floors(self, modules: list[Menu] | None) -> Iterator[object]:
        """Search every vector whose floors leave it a chance to beat the cutoff."""
        search = self._search
        if modules is None and self._dials.is_smooth:
            self._bound_by_steps()
        floors = yield from self._best_floors(modules)
        if search.closed:
            return
        searched = 0
        for options in floors.survivors(search, self._vectors.twins()):
            if searched <= _MANY_VECTORS < searched + options.shape[1]:
                yield from self._past_one_price()
            searched += options.shape[1]
            yield from self._box_search(options)
        search.prove()

    def _best_floors(self, modules: list[Menu] | None) -> Generator[object, None, VectorFloors]:
        """Price money at the incumbent, for as long as that finds a better incumbent."""
        search = self._search
        tried = []

        def try_price(price: float) -> Iterator[object]:
            if modules is None:
                floors = separable_floors(self._bound, self._vectors, self._contact(), price)
            else:
                floors = yield from priced_floors(
                    self._bound, self._vectors, modules, price, search
                )
            tried.append((self._bound_and_try(floors), floors))

        for _ in range(_PRICE_ROUNDS):
            before = search.value
            yield from try_price(self._bound.price(*self._incumbent(), self._vectors.budget))
            if search.closed or search.value == before:
                break
        # At a jump or at the end of its dials, a design says little of what money is worth.
        if not self._dials.is_smooth and search.bound < _LOOSE * search.cutoff:
            if self._overall_price is None:
                self._find_first_incumbent()
            yield from try_price(self._overall_price or 0.0)
        _, best = max(tried, key=lambda bound_and_floors: bound_and_floors[0])
        return best

    def _past_one_price(self) -> Iterator[None]:
        """See what a price cannot: that a cost comes in steps, or that many vectors tie."""
        if self._dials.is_smooth:
            return
        if not 0 < self._largest_module < _LARGE_MODULE:
            self._bound_by_steps()
            yield
        yield from self._across_options() or ()

    def _bound_by_steps(self) -> None:
        menus = self._vectors.optimistic(self._bound, _BOUNDING_STEPS)
        room = self._vectors.room
        if self._root.children:
            tangent_floors(self._root, menus, room, self._search)
        else:
            self._bound_and_try(VectorFloors.less([menu.additive() for menu in menus], room, 0.0))

    def _bound_and_try(self, floors: VectorFloors) -> float:
        """Prove and return the bound that the least sum of floors gives, and try its vector."""
        bound, options = floors.prove_least(self._search)
        if options is not None:
            self._try(options)
        return bound


class _OneIncumbent:
    """The `Judge` of vectors that all compete for one search."""

    def __init__(self, search: Search) -> None:
        self._search = search

    def offer(
        self, vectors: IntArray, values: FloatArray, options: IntArray, positions: FloatArray
    ) -> None:
        best = values.argmin()
        if values[best] != np.inf:
            choice = Choice(options[:, best].copy(), positions[:, best].copy())
            self._search.offer(values[best], choice)

    def cutoff(self, vectors: IntArray) -> float:
        return self._search.cutoff
