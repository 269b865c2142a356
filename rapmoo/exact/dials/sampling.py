"""A front sampled at a grid of budgets: proven if the limits allow that, and otherwise sketched."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound
from rapmoo.exact.dials.front import DialFront, coarse_to_fine
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dials.solver import DialSolver
from rapmoo.exact.dials.vectors import Vectors
from rapmoo.exact.menu import options_of
from rapmoo.exact.rough.front import rough_front, sketching_clock
from rapmoo.exact.rough.supported import supported
from rapmoo.exact.search import INTERRUPT, Clock, Search, Stopped

# Budgets are even in this power of money, or in a lower one if they span a wide ratio.
_GRID_POWER = 0.7
_WIDE_GRID_POWER = 0.2
_WIDE_RATIO = 1000
# The dials may choose one of so many budgets themselves.
_TELLING_ONE_IN = 3

# The most numbers that a proof holds, and that a sketch does: a few for each vector and budget.
_MAX_FRONT_VALUES = 50_000_000
_SKETCH_VALUES = 2_500_000
# Past this many vectors, a front against money alone is quicker found one budget at a time, unless
# the cost is smooth. The best options at a budget are then a guess for a few budgets above it.
_MANY_VECTORS = 20_000
_NEAR_LEVELS = 4

# Of the time limit: for the proof, and for that and the sketch. The rest is for the sketch's error.
_PROOF_SHARE = 0.75
_SHARE_WITH_SKETCH = 0.92
# Of the time that is then left, and in seconds: for supported designs, and for a sketch's dials.
_SUPPORTED_SHARE = 0.25
_SUPPORTED_SECONDS = 8.0
_TUNING_SHARE = 0.6
_TUNING_SECONDS = (0.2, 6.0)
# Positions at which a dial is sampled, for supported designs and for the vectors of a sketch.
_SUPPORTED_SAMPLES = 48
_SKETCH_SAMPLES = 12
_SKETCH_TOLERANCE = 0.05


def budget_grid(vectors: Vectors, count: int) -> FloatArray:
    """`count` limits on money, a little closer together at the low end, where it buys the most."""
    cheapest = np.array([menu.picks[0, menu.uses[-1].argmin()] for menu in vectors.menus])
    least = vectors.dials.least[cheapest].sum()
    most = min(float(vectors.limits[vectors.dials.money]), vectors.dials.most_money)
    if most <= least or count == 1:
        return np.array([max(least, most)])
    telling = vectors.dials.telling_budgets(cheapest, most - least, count // _TELLING_ONE_IN)
    power = _GRID_POWER if most < _WIDE_RATIO * least else _WIDE_GRID_POWER
    grid = np.linspace(least**power, most**power, count - len(telling)) ** (1 / power)
    return np.union1d([least, *grid[1:-1], most], np.minimum(telling, most))


class Sampler:
    """Collects the designs of a front.

    Parameters
    ----------
    bound_for
        Gives a bound for a gap and a clock.
    vectors
        Those within all the limits.
    resources
        The objectives other than money.
    grid
        From `budget_grid`.
    """

    def __init__(
        self,
        bound_for: Callable[[float, Clock], DialBound[Dials]],
        vectors: Vectors,
        resources: IntArray,
        grid: FloatArray,
    ) -> None:
        self._bound_for = bound_for
        self._vectors = vectors
        self._resources = resources
        self._grid = grid
        self._budgets = np.array([vectors.dials.budget(money, vectors.slack) for money in grid])
        none = np.zeros((len(vectors.menus), 0))
        self._found: list[tuple[IntArray, FloatArray]] = [(none.astype(np.intp), none)]

    def run(self, tolerance: float, clock: Clock) -> str | None:
        """Find the designs. Returns what stopped the proof, if anything did."""
        try:
            self._prove(tolerance, clock.share(_PROOF_SHARE))
        except (Stopped, KeyboardInterrupt) as stop:
            is_interrupted = self._sketch(clock.share(_SHARE_WITH_SKETCH))
            return INTERRUPT if is_interrupted else str(stop) or INTERRUPT
        return None

    def designs(self) -> tuple[IntArray, FloatArray]:
        """Their options and positions [row, design]."""
        options, positions = map(np.hstack, zip(*self._found, strict=True))
        return options, positions

    def _prove(self, tolerance: float, clock: Clock) -> None:
        bound = self._bound_for(tolerance, clock)
        most = _MAX_FRONT_VALUES // (max(len(self._grid), 20) * (bound.root.size + 3))
        if len(self._resources) == 0 and not bound.dials.is_smooth:
            most = min(most, _MANY_VECTORS)
        options = self._vectors.listed(most, clock)
        if options is not None:
            front = DialFront(bound, options, self._resources, self._budgets)
            self._collect(front, front.proving(tolerance), clock)
        elif len(self._resources) == 0:
            self._solve_each_budget(bound, tolerance, clock)
        else:
            raise Stopped("size limit")

    def _collect(self, front: DialFront, steps: Iterator[float], clock: Clock) -> None:
        """Take the steps, and keep the front's points wherever they end."""
        try:
            for _ in steps:
                clock.tick()
        finally:
            self._found.append(front.points())

    def _solve_each_budget(self, bound: DialBound[Dials], tolerance: float, clock: Clock) -> None:
        """Against money alone, each budget has just one best design."""
        best: dict[int, IntArray] = {}
        for level in coarse_to_fine(len(self._grid)):
            vectors = self._vectors.with_money(self._grid[level])
            if vectors is None:
                continue
            search = Search(clock, tolerance / (1 + tolerance))
            below = max((done for done in best if done < level), default=-1)
            guess = best.get(below) if level - below <= _NEAR_LEVELS else None
            solver = DialSolver(bound, vectors, search)
            solver.solve(guess)
            if vectors.dials.is_smooth:  # or else it takes too long
                solver.polish()
            if search.choice is not None and search.choice.positions is not None:
                best[level] = search.choice.options
                self._found.append((best[level][:, None], search.choice.positions[:, None]))

    def _sketch(self, clock: Clock) -> bool:
        """Find good designs in about the time that is left. Returns whether Ctrl-C ended that."""
        vectors = self._vectors
        root = vectors.structure.root
        is_smooth = vectors.dials.is_smooth
        if is_smooth and not root.children:
            self._add_supported(min(_SUPPORTED_SHARE * clock.left, _SUPPORTED_SECONDS))
        menus = vectors.sampled(_SKETCH_SAMPLES)
        rough = rough_front(root, menus, vectors.room, sketching_clock(clock))
        is_interrupted = rough.stopped == INTERRUPT
        options = np.unique(rough.picks, axis=1)
        options = options[:, :: 1 + options.size * len(self._grid) // _SKETCH_VALUES]

        # Without a quick local search, a loose proof serves. No bound on the error follows that.
        share = _TUNING_SHARE if is_smooth else 1.0
        seconds = 0.0 if is_interrupted else share * clock.left
        tuning = Clock(float(np.clip(seconds, *_TUNING_SECONDS)))
        bound = self._bound_for(_SKETCH_TOLERANCE, tuning)
        front = DialFront(bound, options, self._resources, self._budgets)
        steps = front.sketching() if is_smooth else front.proving(_SKETCH_TOLERANCE)
        with suppress(Stopped):
            self._collect(front, steps, tuning)
        return is_interrupted

    def _add_supported(self, seconds: float) -> None:
        """A spread of good designs of a series."""
        vectors = self._vectors
        menus = [menu.additive() for menu in vectors.sampled(_SUPPORTED_SAMPLES)]
        index = supported(menus, vectors.room, seconds)
        options = options_of(menus, index)
        money = np.array([menu.uses[-1, own] for menu, own in zip(menus, index, strict=True)])
        paid = [(vectors.dials.least[own.picks[0]] - own.uses[-1]).min() for own in vectors.menus]
        self._found.append((options, vectors.dials.affordable(options, money + np.vstack(paid))))
