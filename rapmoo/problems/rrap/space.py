"""An RRAP as options with dials, for the proving solvers."""

from collections.abc import Collection, Sequence
from typing import Any, cast

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dials.power.bound import PowerBound
from rapmoo.exact.dials.power.options import FREE
from rapmoo.exact.dials.rising.bound import RisingBound
from rapmoo.exact.dials.sampling import Sampler, budget_grid
from rapmoo.exact.dials.solver import DialSolver
from rapmoo.exact.dials.vectors import Vectors
from rapmoo.exact.rough.hull import OuterMenus
from rapmoo.exact.search import INTERRUPT, Choice, Clock, Search
from rapmoo.exact.target import least_resource
from rapmoo.problems.rrap.dials import power_dials, rising_dials
from rapmoo.problems.rrap.options import OptionList
from rapmoo.problems.rrap.tuned import TunedGroup
from rapmoo.solving.front_error import rounded_up
from rapmoo.solving.menus import MenuSpace
from rapmoo.solving.provable import SLACK, FrontFound, FrontRequest
from rapmoo.system.model import Model

# The menus that bound a front's error have about so many options, from a range of steps for each.
# With fewer seconds left than these, they have fewer in proportion.
_ENCLOSING_OPTIONS = 80_000
_ENCLOSING_SECONDS = 5.0
_ENCLOSING_STEPS = (20, 1000)
# The share of a front's tolerance that is kept for rounding each r to a float.
_FOR_ROUNDING = 1e-3


class DialSpace:
    """The `SearchSpace` of an RRAP. Choices list options in the order of the root's rows."""

    def __init__(self, problem: Model, counted: list[int], beyond: Collection[int]) -> None:
        self._problem = problem
        models = cast(Sequence[Any], problem.encoding.models)
        self._options = OptionList(problem, models, beyond)
        is_standard = isinstance(models[0], TunedGroup)
        self.dials = (power_dials if is_standard else rising_dials)(self._options, models, counted)
        self._kind: type[DialBound[Any]] = PowerBound if is_standard else RisingBound
        self.continuous = is_standard or self.dials.money is not None

    def _bound(self, gap: float, clock: Clock) -> DialBound[Dials]:
        return self._kind(self.dials, self._problem.structure, gap, clock)

    def _vectors(self, limits: FloatArray) -> Vectors | None:
        return Vectors.within(self.dials, self._problem.structure, limits, SLACK)

    def _design(self, choice: Choice) -> tuple[IntArray, FloatArray]:
        """Options and positions [row, 1]. A choice with none is one from the menus of `_fixed`."""
        if choice.positions is not None:
            return choice.options[:, None], choice.positions[:, None]
        options = self._options.from_picks(choice.options[:, None])
        return options, self.dials.highest[options]

    def beyond_caps(self, choice: Choice) -> set[int]:
        return self._options.beyond_caps(self._design(choice)[0])

    def x(self, choice: Choice) -> FloatArray:
        design = self._design(choice)
        X = np.vstack([self._rows(*design), self._rows(*design, cheaper=False)])
        # Rounding to the cheaper float can miss a target that the next one meets.
        return X[self._problem.tabulate(X).feasible.argmax()]

    def _rows(self, options: IntArray, positions: FloatArray, cheaper: bool = True) -> FloatArray:
        """X for `options[row, design]` and their positions."""
        r = self.dials.reliability(options, positions, cheaper)
        r = np.where(positions <= self.dials.lowest[options], self._options.lowest[options], r)
        r = np.where(positions >= self.dials.highest[options], self._options.highest[options], r)
        return self._options.x(options, r)

    def _money_matters(self, limits: FloatArray, minimized: Collection[int] = ()) -> bool:
        """If it does not, every unit is as reliable as it may be."""
        dials = self.dials
        if dials.money is None:
            return False
        if dials.money in minimized and dials.most_money >= dials.negligible:
            return True
        return bool(limits[dials.money] + dials.negligible < dials.most_money)

    def _fixed(self, best: bool) -> MenuSpace:
        """Plain menus with every dial at its best or at its cheapest."""
        dials = self.dials
        positions = dials.highest if best else dials.lowest
        uses = dials.uses.copy()
        if dials.money is not None:
            cost = dials.most if best else dials.least
            uses[dials.money] = np.where(cost == FREE, 0.0, cost)

        def rows_of(picks: IntArray) -> FloatArray:
            options = self._options.from_picks(picks)
            return self._rows(options, positions[options])

        menus = self._options.menus(dials.hazard(np.arange(len(positions)), positions), uses)
        return MenuSpace(self._problem.structure, menus, rows_of)

    def _solve(self, bound: DialBound[Dials], limits: FloatArray, search: Search) -> None:
        vectors = self._vectors(limits)
        if vectors is None:
            search.prove()
            return
        solver = DialSolver(bound, vectors, search)
        solver.solve()
        # A decision's design is only trimmed, which a slow polish is not worth.
        if self.dials.is_smooth or search.ceiling == np.inf:
            solver.polish()

    def solve(self, limits: FloatArray, search: Search) -> None:
        if self._money_matters(limits):
            self._solve(self._bound(search.gap, search.clock), limits, search)
        else:
            self._fixed(best=True).solve(limits, search)

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        if not self._money_matters(limits, [resource]):
            self._fixed(best=True).least(resource, ceiling, limits, search)
            return
        dials = self.dials
        bound = self._bound(search.gap, search.clock)
        ceiling = min(ceiling, 1e300)

        def solve_within(amount: float, inner: Search) -> None:
            self._solve(bound, np.where(np.arange(len(limits)) == resource, amount, limits), inner)

        def trimmed(choice: Choice) -> tuple[float, Choice]:
            assert choice.positions is not None
            if resource != dials.money:
                return dials.uses[resource, choice.options].sum(), choice
            positions = bound.trimmed(choice.options, choice.positions, ceiling)
            return dials.cost(choice.options, positions).sum(), Choice(choice.options, positions)

        least, most = dials.use_range(resource)
        search.prove(least)
        least_resource(solve_within, trimmed, min(limits[resource], most), ceiling, search)

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        limits = request.limits
        if not request.needs_loss or not self._money_matters(limits, request.objectives.tolist()):
            return self._fixed(best=request.needs_loss).front(request, clock)
        vectors = self._vectors(limits)
        if vectors is None:
            return FrontFound(np.zeros((0, len(self._problem.variables))))
        is_money = request.objectives == self.dials.money
        grid = budget_grid(vectors, request.resolution if is_money.any() else 1)
        sampler = Sampler(self._bound, vectors, request.objectives[~is_money], grid)
        working = request.tolerance * (1 - _FOR_ROUNDING)
        stopped = sampler.run(working, clock)

        X, rounding = self._rounded(*sampler.designs())
        proven = (1 + working) * rounding - 1
        tolerance = request.tolerance if proven <= request.tolerance else rounded_up(proven)
        is_enclosed = self.dials.is_smooth and stopped not in (None, INTERRUPT)
        enclosure = self._enclosure(limits, clock) if is_enclosed else None
        return FrontFound(X, stopped, float(np.diff(grid).max(initial=0.0)), tolerance, enclosure)

    def _rounded(self, options: IntArray, positions: FloatArray) -> tuple[FloatArray, float]:
        """X of these designs, and the most by which rounding has multiplied an unreliability."""
        X = self._rows(options, positions)
        before = -np.expm1(-self.dials.loss(self._problem.structure.root, options, positions))
        after = self._problem.tabulate(X).values[:, 0]
        return X, float(np.max(after / np.maximum(before, 1e-300), initial=1.0))

    def _enclosure(self, limits: FloatArray, clock: Clock) -> OuterMenus:
        """Optimistic menus in the resources that count."""
        every = range(len(limits))
        finite = np.minimum(limits, [self.dials.use_range(resource)[1] for resource in every])
        vectors = self._vectors(finite)
        assert vectors is not None
        money_last = np.argsort(np.arange(len(limits)) == self.dials.money, kind="stable")
        options = _ENCLOSING_OPTIONS * min(clock.left / _ENCLOSING_SECONDS, 1)
        steps = int(np.clip(options // len(self.dials.least), *_ENCLOSING_STEPS))
        menus = vectors.optimistic(self._bound(0.0, clock), steps)
        least = finite[money_last] * SLACK - vectors.room
        return OuterMenus(self._problem.structure.root, menus, least, vectors.room, money_last)
