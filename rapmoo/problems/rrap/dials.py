"""An RRAP with the standard formulas as options with dials, for the proving solvers."""

from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.front import DialFront, budget_grid, coarse_to_fine
from rapmoo.exact.dials.options import Dials, trim
from rapmoo.exact.dials.solver import DialSolver
from rapmoo.exact.menu import options_of
from rapmoo.exact.menus.series import all_within
from rapmoo.exact.rough.front import rough_front, sketching_clock
from rapmoo.exact.rough.hull import OuterMenus
from rapmoo.exact.search import INTERRUPT, Choice, Clock, Search, Stopped
from rapmoo.exact.target import least_resource
from rapmoo.problems.rrap.arrays import TunedArrays
from rapmoo.problems.rrap.options import OptionList
from rapmoo.problems.rrap.tuned import TunedGroup, sizes
from rapmoo.solving.front_error import rounded_up
from rapmoo.solving.menus import MenuSpace
from rapmoo.solving.provable import SLACK, FrontFound, FrontRequest
from rapmoo.system.model import Model

_COST = 0  # the resources are cost, weight and volume
# Spend a hair less than the limit, so that the cost is within it however it is summed.
_HAIR = 1 - 3e-14
# Spends must be positive, so a free subsystem costs _FREE, and all of them less than _NOTHING.
_FREE = 1e-150
_NOTHING = 1e-140
# The menus that bound a front's error have about so many options, from a range of spends for each.
# With fewer seconds left than these, they have fewer in proportion.
_ENCLOSING_OPTIONS = 80_000
_ENCLOSING_SECONDS = 5.0
_ENCLOSING_LEVELS = (20, 1000)
_SUPPORTED_SECONDS = 8.0
_MAX_FRONT_CELLS = 50_000_000
# Of the time limit. The rest is for the sketch's error.
_SHARE_WITH_SKETCH = 0.92
# The share of a front's tolerance that is kept for rounding each r to a float.
_FOR_ROUNDING = 1e-3


class DialSpace:
    """The `SearchSpace` of an RRAP. Choices list options in the order of the root's rows."""

    continuous = True

    def __init__(
        self,
        problem: Model,
        models: Sequence[TunedGroup],
        arrays: TunedArrays,
        resources: Sequence[str],
        beyond: Collection[int],
    ) -> None:
        self._problem = problem
        self._root = problem.structure.root
        self._order = problem.structure.order
        self._columns = np.array([problem.resources.index(n) for n in resources], dtype=np.intp)
        self._options = OptionList(problem, models, beyond)
        self.dials = self._priced(models, arrays)

    def _priced(self, models: Sequence[TunedGroup], arrays: TunedArrays) -> Dials:
        groups = self._options
        owner = groups.subsystem
        units = groups.active + groups.spares
        beta = arrays.beta[owner]
        worst_hazard = -np.log(groups.lowest)
        best_hazard = -np.log(groups.highest)
        coefficients = arrays.coefficients[owner].T  # [resource, option]
        own = np.array(sizes(units, worst_hazard, beta)) * coefficients
        least = own[_COST].copy()
        most = sizes(units, best_hazard, beta)[_COST] * coefficients[_COST]
        fees = arrays.switch[owner].T * (groups.spares > 0)
        # Where the cost does not depend on r, the dial is stuck at the best r.
        stuck = ~np.array([model.has_dial for model in models])[owner]
        for option, least_use in groups.stand_in_uses.items():
            own[:, option] = least_use
            most[option] = least_use[_COST]
            fees[:, option] = 0.0
            stuck[option] = True
        beta = np.where(stuck, 1.0, beta)
        most = np.maximum(most, _FREE)
        return Dials(
            curves=groups.curves,
            subsystem=owner,
            log_scale=np.log(most) + beta * np.log(best_hazard),
            beta=beta,
            least=np.where(stuck, most, least),
            most=most,
            fee=fees[_COST],
            copies=groups.copies,
            uses=own + fees,
        )

    def beyond_caps(self, choice: Choice) -> set[int]:
        return self._options.beyond_caps(self._options_of(choice))

    def _options_of(self, choice: Choice) -> IntArray:
        """Each row's option. A choice with no spends is one from the menus of `_fixed`."""
        if choice.spend is None:
            return self._options.from_picks(choice.options)
        return choice.options

    def x(self, choice: Choice) -> FloatArray:
        options = self._options_of(choice)[:, None]
        spend = self.dials.most[options] if choice.spend is None else choice.spend[:, None]
        X = np.vstack([self._rows(options, spend), self._rows(options, spend, cheaper=False)])
        # Rounding to the cheaper float can miss a target that the next one meets.
        return X[self._problem.tabulate(X).feasible.argmax()]

    def _rows(self, options: IntArray, spend: FloatArray, cheaper: bool = True) -> FloatArray:
        """X for `options[row, design]` and their spends."""
        hazard = self.dials.hazard(options, spend)
        # Near 1, neighbouring floats differ much in cost, so the direction of rounding counts.
        r = np.exp(-hazard)
        r = np.where((-np.log(r) < hazard) == cheaper, np.nextafter(r, 0 if cheaper else 1), r)
        r = np.where(spend <= self.dials.least[options], self._options.lowest[options], r)
        r = np.where(spend >= self.dials.most[options], self._options.highest[options], r)
        return self._options.x(options, r)

    def _all(self, limits: FloatArray) -> FloatArray:
        """The limits on cost, weight and volume."""
        full = np.full(3, np.inf)
        full[self._columns] = limits
        return full

    def _solver(self, limits: FloatArray) -> DialSolver:
        most = self._most(_COST)
        limited = 1 + np.flatnonzero(np.isfinite(limits[1:]))
        budget = limits[_COST] * _HAIR if limits[_COST] < most else most
        tolerant = np.append(limits[limited], min(limits[_COST], most)) * SLACK + _NOTHING
        menus = self.dials.menus(self._order, limited)
        return DialSolver(self.dials, self._root, menus, tolerant, budget)

    def _money_is_no_object(self, limits: FloatArray) -> bool:
        return bool(limits[_COST] + _NOTHING >= self._most(_COST))

    def _most(self, resource: int) -> float:
        """The most of a resource that any design uses."""
        dials = self.dials
        uses = dials.most + dials.fee if resource == _COST else dials.uses[resource]
        return self._options.most(uses)

    def _fixed(self, best: bool) -> MenuSpace:
        """Plain menus with every dial at its best or at its cheapest."""
        dials = self.dials
        spend = dials.most if best else dials.least
        hazard = dials.hazard(np.arange(len(spend)), spend)
        cost = np.where(spend == _FREE, 0.0, spend) + dials.fee
        uses = np.vstack([cost, dials.uses[1:]])[self._columns]

        def rows_of(picks: IntArray) -> FloatArray:
            options = self._options.from_picks(picks)
            return self._rows(options, spend[options])

        return MenuSpace(self._problem.structure, self._options.menus(hazard, uses), rows_of)

    def solve(self, limits: FloatArray, search: Search) -> None:
        if self._money_is_no_object(self._all(limits)):
            self._fixed(best=True).solve(limits, search)
        else:
            self._solver(self._all(limits)).solve(search)

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        full = self._all(limits)
        column = self._columns[resource]
        dials = self.dials
        if self._money_is_no_object(full) and (column != _COST or self._most(_COST) < _NOTHING):
            self._fixed(best=True).least(resource, ceiling, limits, search)
            return

        def solve_within(amount: float, inner: Search) -> None:
            self._solver(np.where(np.arange(3) == column, amount, full)).solve(inner)

        def trimmed(choice: Choice) -> tuple[float, Choice]:
            assert choice.spend is not None
            if column != _COST:
                return dials.uses[column, choice.options].sum(), choice
            # The margin covers the rounding of each r to a float.
            spend = trim(dials, self._root, choice.options, choice.spend, ceiling * (1 - 1e-9))
            return (spend + dials.fee[choice.options]).sum(), Choice(choice.options, spend)

        search.prove(self._problem.encoding.least_use[column])
        limit = min(full[column], self._most(column))
        least_resource(solve_within, trimmed, limit, min(ceiling, 1e300), search)

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        limits = self._all(request.limits)
        objectives = self._columns[request.objectives]
        cost_counts = _COST in objectives and self._most(_COST) >= _NOTHING
        if not request.needs_loss or (self._money_is_no_object(limits) and not cost_counts):
            return self._fixed(best=request.needs_loss).front(request, clock)
        solver = self._solver(limits)
        if solver.reduced is None:
            return FrontFound(np.zeros((0, len(self._problem.variables))))
        least = self._problem.encoding.least_use[_COST]
        budgets = budget_grid(least, solver.budget, request.resolution if cost_counts else 1)
        step = float(np.diff(budgets).max(initial=0.0))
        others = objectives[objectives != _COST]
        working = request.tolerance * (1 - _FOR_ROUNDING)
        found = [(np.zeros((len(self._order), 0), dtype=np.intp), np.zeros((len(self._order), 0)))]
        stopped = None
        try:
            self._sample(solver, limits, others, budgets, working, clock.share(0.75), found)
        except (Stopped, KeyboardInterrupt) as stop:
            stopped = str(stop) or INTERRUPT
            sketching = clock.share(_SHARE_WITH_SKETCH)
            if not self._root.children:
                left = sketching.seconds - sketching.elapsed
                found.append(solver.supported(min(left / 4, _SUPPORTED_SECONDS)))
            found.append(self._sketch(solver, others, budgets, sketching))
        options, spend = map(np.hstack, zip(*found, strict=True))
        X, rounding = self._rounded(options, spend)
        proven = (1 + working) * rounding - 1
        tolerance = request.tolerance if proven <= request.tolerance else rounded_up(proven)
        enclosure = None if stopped in (None, INTERRUPT) else self._enclosure(limits, clock)
        return FrontFound(X, stopped, step, tolerance, enclosure)

    def _enclosure(self, limits: FloatArray, clock: Clock) -> OuterMenus:
        """Optimistic menus in the resources that count."""
        others = self._columns[self._columns != _COST]
        finite = np.full(3, np.inf)
        finite[_COST] = min(limits[_COST], self._most(_COST))
        finite[others] = [min(limits[column], self._most(column)) for column in others]
        solver = self._solver(finite)
        assert solver.reduced is not None
        room = solver.reduced[1]
        columns = [*sorted(others), _COST]
        options = _ENCLOSING_OPTIONS * min((clock.seconds - clock.elapsed) / _ENCLOSING_SECONDS, 1)
        levels = int(np.clip(options // len(self.dials.least), *_ENCLOSING_LEVELS))
        # Money is among the menus' resources even where it does not count.
        resources = [next(iter(np.flatnonzero(self._columns == c)), -1) for c in columns]
        least = finite[columns] * SLACK - room
        menus = solver.optimistic(levels)
        return OuterMenus(self._root, menus, least, room, np.array(resources))

    def _rounded(self, options: IntArray, spend: FloatArray) -> tuple[FloatArray, float]:
        """X of these designs, and the most by which rounding has multiplied an unreliability."""
        X = self._rows(options, spend)
        before = -np.expm1(-self.dials.loss(self._root, options, spend))
        after = self._problem.tabulate(X).values[:, 0]
        return X, float(np.max(after / np.maximum(before, 1e-300), initial=1.0))

    def _sample(
        self,
        solver: DialSolver,
        limits: FloatArray,
        others: IntArray,
        budgets: FloatArray,
        tolerance: float,
        clock: Clock,
        found: list[tuple[IntArray, FloatArray]],
    ) -> None:
        """Add the proven points' options and spends to `found`, or at a stop, those so far."""
        assert solver.reduced is not None
        menus, spare = solver.reduced
        most = _MAX_FRONT_CELLS // (max(len(budgets), 20) * (len(menus) + 3))
        index = all_within(menus, spare, clock, most)
        if index is not None:
            front = self._dial_front(options_of(menus, index), others, budgets)
            try:
                front.prove(tolerance, clock)
            finally:
                found.append(front.points())
            return
        if len(others):
            raise Stopped("size limit")
        # Against cost alone, each budget has just one best design.
        for level in coarse_to_fine(len(budgets)):
            search = Search(clock, tolerance / (1 + tolerance))
            self._solver(np.append(budgets[level], limits[1:])).solve(search)
            if search.choice is not None and search.choice.spend is not None:
                found.append((search.choice.options[:, None], search.choice.spend[:, None]))

    def _dial_front(self, vectors: IntArray, others: IntArray, budgets: FloatArray) -> DialFront:
        uses = self.dials.uses[others][:, vectors].sum(axis=1)
        return DialFront(self.dials, self._root, vectors, uses, budgets)

    def _sketch(
        self, solver: DialSolver, others: IntArray, budgets: FloatArray, clock: Clock
    ) -> tuple[IntArray, FloatArray]:
        """Good points with no proof, in about the time that is left."""
        assert solver.reduced is not None
        found = rough_front(
            self._root, solver.sampled(12), solver.reduced[1], sketching_clock(clock)
        )
        vectors = np.unique(found.picks, axis=1)
        stride = 1 + vectors.size * len(budgets) // (_MAX_FRONT_CELLS // 20)
        front = self._dial_front(vectors[:, ::stride], others, budgets)
        with suppress(Stopped):
            front.sketch(Clock(float(np.clip(clock.seconds - clock.elapsed, 0.0, 10.0)) * 0.6))
        return front.points()
