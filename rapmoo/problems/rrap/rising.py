"""An RRAP with its own formulas as dials with rising costs, for the proving solvers.

Money is whichever resource depends on r.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.front import budget_grid, coarse_to_fine
from rapmoo.exact.dials.rising.cells import Cells
from rapmoo.exact.dials.rising.descent import trim
from rapmoo.exact.dials.rising.front import RisingFront
from rapmoo.exact.dials.rising.options import RisingDials, TunedChoice, between
from rapmoo.exact.dials.rising.solver import RisingSolver
from rapmoo.exact.menu import options_of
from rapmoo.exact.menus.series import all_within
from rapmoo.exact.rough.front import rough_front, sketching_clock
from rapmoo.exact.search import INTERRUPT, Choice, Clock, Search, Stopped
from rapmoo.exact.target import least_resource
from rapmoo.problems.rrap.costs import GroupCosts
from rapmoo.problems.rrap.options import OptionList
from rapmoo.problems.rrap.priced import PricedGroup
from rapmoo.solving.menus import MenuSpace
from rapmoo.solving.provable import SLACK, FrontFound, FrontRequest
from rapmoo.system.model import Model

# Cells err by about this share of the gap, so that those of several subsystems fit within it.
_CELL_SHARE = 0.05
# A trimmed design stays this far inside its target, as it will be evaluated again by other code.
_INSIDE_TARGET = 1 - 1e-10
# Trimming goes on to this share of the gap, as the digits of its result will be quoted.
_TRIM_SHARE = 1e-3
# The most reliabilities that a front holds: one for each subsystem, vector and budget.
_MAX_FRONT_VALUES = 50_000_000
# Past this many vectors, a front against money alone is quicker found one budget at a time.
_MANY_VECTORS = 20_000
# The best options at a budget are a good guess for this many budgets above it.
_NEAR_LEVELS = 4
# The share of a front's time that goes to its proof, and the sketch that follows a stop.
_PROOF_SHARE = 0.75
_SKETCH_SECONDS = 5.0
_SKETCH_LEVELS = 12
_SKETCH_VECTORS = 2000
_SKETCH_TOLERANCE = 0.05

#: Options and unit reliabilities `[row, design]`.
_Designs = tuple[IntArray, FloatArray]


class RisingSpace:
    """The `SearchSpace` of an RRAP with formulas, where only the resources `counted` count."""

    def __init__(
        self,
        problem: Model,
        models: Sequence[PricedGroup],
        counted: Sequence[str],
        beyond: Collection[int],
    ) -> None:
        self._problem = problem
        self._root = problem.structure.root
        self._order = problem.structure.order
        self._pricing = models[0].pricing
        self._counted = list(counted)
        self._options = options = OptionList(problem, models, beyond)
        # To the formulas a stand-in is an empty group, with a fee.
        real = ~np.isin(np.arange(len(options.subsystem)), list(options.stand_in_uses))
        self._groups = (options.subsystem, options.active * real, options.spares * real)
        switches = np.array([model.switch for model in models])
        fees = switches[options.subsystem] * (options.spares > 0)[:, None]
        for option, uses in options.stand_in_uses.items():
            fees[option] = uses
        self._fees = fees.T[[problem.resources.index(name) for name in counted]]
        #: Whether money counts. If not, every unit is as reliable as it may be.
        self.continuous = self._pricing.dial in counted
        if self.continuous:
            self._money = self._counted.index(str(self._pricing.dial))
            self._dials = self._rising_dials()

    def _uses(self, r: FloatArray) -> FloatArray:
        """The uses[resource, option] with these `r[option]`."""
        uses = self._fees.copy()
        for row, name in enumerate(self._counted):
            uses[row] += self._pricing.use(name, *self._groups, r)
        return uses

    def _rising_dials(self) -> RisingDials:
        options = self._options
        owner, active, spares = self._groups
        fee = self._fees[self._money]
        figures = np.array([self._pricing.figures_of(i) for i in range(len(self._order))])
        signature = np.column_stack([figures[owner], active, spares, fee])
        return RisingDials(
            curves=options.curves,
            costs=GroupCosts(self._pricing, owner, active, spares, fee),
            subsystem=owner,
            lowest=options.lowest,
            highest=options.highest,
            copies=options.copies,
            uses=self._uses(options.lowest),
            kind=np.unique(signature, axis=0, return_inverse=True)[1].ravel(),
        )

    def _design(self, choice: Choice) -> _Designs:
        """A choice that is not tuned is one from the menus at the highest r."""
        if isinstance(choice, TunedChoice):
            return choice.options[:, None], choice.reliability[:, None]
        options = self._options.from_picks(choice.options[:, None])
        return options, self._options.highest[options]

    def beyond_caps(self, choice: Choice) -> set[int]:
        return self._options.beyond_caps(self._design(choice)[0])

    def x(self, choice: Choice) -> FloatArray:
        return self._options.x(*self._design(choice))[0]

    def _fixed(self, r: FloatArray) -> MenuSpace:
        """Plain menus, with each option's dial at its `r`."""

        def rows_of(picks: IntArray) -> FloatArray:
            options = self._options.from_picks(picks)
            return self._options.x(options, r[options])

        menus = self._options.menus(-np.log(r), self._uses(r))
        return MenuSpace(self._problem.structure, menus, rows_of)

    def _most(self, resource: int) -> float:
        """The most of a resource that any design uses."""
        dials = self._dials
        return self._options.most(dials.most if resource == self._money else dials.uses[resource])

    def _money_matters(self, limits: FloatArray, minimized: Collection[int] = ()) -> bool:
        if not self.continuous:
            return False
        return self._money in minimized or bool(limits[self._money] < self._most(self._money))

    def _cells(self, gap: float, clock: Clock) -> Cells:
        in_series = np.isin(self._options.subsystem, self._order[: self._root.singles])
        return Cells(self._dials, in_series, _CELL_SHARE * gap, clock)

    def _solver(self, cells: Cells, limits: FloatArray) -> RisingSolver:
        others = np.flatnonzero(np.isfinite(limits) & (np.arange(len(limits)) != self._money))
        budget = min(limits[self._money], self._most(self._money))
        menus = self._dials.menus(self._order, others)
        return RisingSolver(cells, self._root, menus, np.append(limits[others], budget) * SLACK)

    def solve(self, limits: FloatArray, search: Search) -> None:
        if not self._money_matters(limits):
            self._fixed(self._options.highest).solve(limits, search)
            return
        solver = self._solver(self._cells(search.gap, search.clock), limits)
        solver.solve(search)
        solver.polish(search)

    def least(self, resource: int, ceiling: float, limits: FloatArray, search: Search) -> None:
        if not self._money_matters(limits, [resource]):
            self._fixed(self._options.highest).least(resource, ceiling, limits, search)
            return
        dials = self._dials
        cells = self._cells(search.gap, search.clock)
        ceiling = min(ceiling, 1e300)

        def solve_within(amount: float, inner: Search) -> None:
            tighter = np.where(np.arange(len(limits)) == resource, amount, limits)
            self._solver(cells, tighter).solve(inner)

        def trimmed(choice: Choice) -> tuple[float, Choice]:
            assert isinstance(choice, TunedChoice)
            options = choice.options
            if resource != self._money:
                return dials.uses[resource, options].sum(), choice
            # A design found at the time limit should not be lost, so this has its own clock.
            r = trim(
                dials,
                self._root,
                options,
                choice.reliability,
                ceiling * _INSIDE_TARGET,
                _TRIM_SHARE * search.gap,
                Clock(),
            )
            return dials.costs.at(options, r).sum(), TunedChoice(options, reliability=r)

        search.prove(np.minimum.reduceat(dials.uses[resource], self._options.firsts).sum())
        limit = min(limits[resource], self._most(resource))
        least_resource(solve_within, trimmed, limit, ceiling, search)

    def front(self, request: FrontRequest, clock: Clock) -> FrontFound:
        if not request.needs_loss:
            return self._fixed(self._options.lowest).front(request, clock)
        if not self._money_matters(request.limits, request.objectives.tolist()):
            return self._fixed(self._options.highest).front(request, clock)
        cells = self._cells(request.tolerance, clock.share(_PROOF_SHARE))
        solver = self._solver(cells, request.limits)
        if not solver.possible:
            return FrontFound(np.zeros((0, len(self._problem.variables))))
        count = request.resolution if self._money in request.objectives else 1
        budgets = self._budgets(solver, request.limits[self._money], count)
        shape = (len(self._order), 0)
        found: list[_Designs] = [(np.zeros(shape, dtype=np.intp), np.zeros(shape))]
        stopped = None
        try:
            self._sample(cells, solver, request, budgets, found)
        except (Stopped, KeyboardInterrupt) as stop:
            stopped = str(stop) or INTERRUPT
            found.append(self._sketch(solver, request, budgets, clock))
        X = self._options.x(*map(np.hstack, zip(*found, strict=True)))
        return FrontFound(X, stopped, float(np.diff(budgets).max(initial=0.0)), request.tolerance)

    def _budgets(self, solver: RisingSolver, limit: float, count: int) -> FloatArray:
        """A cost may rise in any way, so a third of them follow the cheapest options' dials."""
        dials = self._dials
        cheapest = np.array([menu.picks[0, menu.uses[-1].argmin()] for menu in solver.menus])
        least = dials.least[cheapest].sum()
        most = max(min(limit, self._most(self._money)), least)
        money = dials.least[cheapest] + (most - least) / len(cheapest)
        shares = np.linspace(0, 1, count // 3 + 2)[1:-1]
        highest = dials.affordable(cheapest, money)
        r = between(dials.lowest[cheapest, None], highest[:, None], shares)
        along_dials = np.minimum(dials.costs.at(cheapest[:, None], r).sum(axis=0), most)
        return np.union1d(budget_grid(least, most, count - len(shares)), along_dials)

    def _sample(
        self,
        cells: Cells,
        solver: RisingSolver,
        request: FrontRequest,
        budgets: FloatArray,
        found: list[_Designs],
    ) -> None:
        """Add the proven points to `found`, or at a stop, those so far."""
        money_alone = (request.objectives == self._money).all()
        most = _MAX_FRONT_VALUES // (max(len(budgets), 20) * (len(self._order) + 3))
        if money_alone:
            most = min(most, _MANY_VECTORS)
        index = all_within(solver.menus, solver.spare, cells.clock, most)
        if index is not None:
            front = self._front_over(options_of(solver.menus, index), cells, request, budgets)
            try:
                front.prove(request.tolerance)
            finally:
                found.append(front.points())
            return
        if not money_alone:
            raise Stopped("size limit")
        best: dict[int, IntArray] = {}
        for level in coarse_to_fine(len(budgets)):
            search = Search(cells.clock, request.tolerance / (1 + request.tolerance))
            limits = request.limits.copy()
            limits[self._money] = budgets[level]
            below = max((done for done in best if done < level), default=-1)
            guess = best.get(below) if level - below <= _NEAR_LEVELS else None
            self._solver(cells, limits).solve(search, guess)
            if search.choice is not None:
                best[level] = search.choice.options
                found.append(self._design(search.choice))

    def _front_over(
        self, vectors: IntArray, cells: Cells, request: FrontRequest, budgets: FloatArray
    ) -> RisingFront:
        others = request.objectives[request.objectives != self._money]
        uses = self._dials.uses[others][:, vectors].sum(axis=1)
        return RisingFront(cells, self._root, vectors, uses, budgets * SLACK)

    def _sketch(
        self, solver: RisingSolver, request: FrontRequest, budgets: FloatArray, clock: Clock
    ) -> _Designs:
        """Good points with no proof, in about the time that is left."""
        vectors = rough_front(
            self._root, solver.sampled(_SKETCH_LEVELS), solver.spare, sketching_clock(clock)
        ).picks
        vectors = np.unique(vectors, axis=1)
        vectors = vectors[:, :: 1 + vectors.shape[1] // _SKETCH_VECTORS]
        cells = self._cells(_SKETCH_TOLERANCE, Clock())
        cells.clock = Clock(float(np.clip(clock.seconds - clock.elapsed, 0.2, _SKETCH_SECONDS)))
        front = self._front_over(vectors, cells, request, budgets)
        with suppress(Stopped):
            front.prove(_SKETCH_TOLERANCE)
        return front.points()
