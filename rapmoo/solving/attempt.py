"""One search for the best design, within the caps that a problem has."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from rapmoo.exact.search import INTERRUPT, Choice, Clock, Search, Stopped
from rapmoo.solving.provable import SLACK, PricedSpace, SearchSpace
from rapmoo.solving.trimming import without_useless_units
from rapmoo.system.design import Design
from rapmoo.system.model import Model

DEFAULT_GAP = 1e-6
# Finitely many designs are told apart down to the rounding of their sums.
_DISCRETE_GAP = 2e-12
CONTINUOUS_GAP = 1e-10

Progress = Callable[[float | None, float], None]


@dataclass(frozen=True)
class Attempt:
    """`value` and `bound` are in the search's own terms, where a probability q is -ln(1 - q)."""

    design: Design | None = None
    value: float = math.inf
    bound: float = 0.0
    #: The limit that ended it early, if one did.
    stopped: str | None = None
    #: Whether it has been through all of finitely many designs, and so leaves no gap.
    exhausted: bool = False


class CapMayMatter(Exception):
    """A design with stand-ins for groups beyond default caps beats the value to be defended."""

    def __init__(self, subsystems: set[int]) -> None:
        super().__init__(subsystems)
        self.subsystems = subsystems


class _WatchfulSearch(Search):
    """Raises `CapMayMatter` at the first design with a stand-in that is below `defended`."""

    def __init__(self, clock: Clock, gap: float, space: SearchSpace, defended: float) -> None:
        super().__init__(clock, gap)
        self._space = space
        self._defended = defended

    def offer(self, value: float, choice: Choice) -> None:
        if value < min(self._defended, self.value) and (beyond := self._space.beyond_caps(choice)):
            raise CapMayMatter(beyond)
        super().offer(value, choice)


def attempt(
    problem: Model,
    gap: float,
    clock: Clock,
    progress: Progress | None = None,
    beyond: Collection[int] = (),
    defended: float = math.inf,
) -> Attempt:
    """Search once. The bound also covers groups past the default caps of the subsystems `beyond`.

    Raises `CapMayMatter` if such groups might give a value below `defended`.
    """
    space = None
    search = Search(clock, gap)
    stopped = None

    def report() -> None:
        assert progress is not None
        best = None if search.choice is None else as_reported(problem, search.value)
        progress(best, as_reported(problem, search.bound))

    if progress is not None:
        clock.report = report
    try:
        resources = problem.terms.counted([problem.objective])
        space = problem.search_space(resources, clock, beyond)
        search = _WatchfulSearch(clock, _working_gap(gap, space), space, defended)
        limits = problem.terms.limits_on(resources)
        if problem.objective in resources:
            space.least(resources.index(problem.objective), ceiling_of(problem), limits, search)
        elif (total := problem.terms.sums.get(problem.objective)) is not None:
            assert isinstance(space, PricedSpace)
            prices = np.array([total.prices.get(name, 0.0) for name in resources])
            space.least_sum(prices, total.per_loss, ceiling_of(problem), limits, search)
        else:
            space.solve(limits, search)
    except Stopped as stop:
        stopped = str(stop)
    except KeyboardInterrupt:
        stopped = INTERRUPT
    design = None
    if space is not None and search.choice is not None and not space.beyond_caps(search.choice):
        x = space.x(search.choice)
        try:
            x = without_useless_units(problem, x, clock) if defended == math.inf else x
        except KeyboardInterrupt:
            stopped = INTERRUPT
        design = problem.decode(x)
    exhausted = stopped is None and search.gap == _DISCRETE_GAP
    return Attempt(design, search.value, search.bound, stopped, exhausted)


def as_reported(problem: Model, value: float) -> float:
    """A search's value as results give it."""
    if problem.objective == problem.measure.loss and not problem.measure.additive:
        return -math.expm1(-value)
    return float(value)


def _working_gap(gap: float, space: SearchSpace) -> float:
    if space.continuous:
        # The margin covers the rounding of each unit reliability to a float.
        return max(0.9 * gap, CONTINUOUS_GAP)
    return 0.999 * gap if gap > DEFAULT_GAP else _DISCRETE_GAP


def ceiling_of(problem: Model) -> float:
    """The target, as the search's loss."""
    allowed = problem.terms.allowed_loss
    if allowed is None:
        return math.inf
    if problem.measure.additive:
        return allowed * SLACK
    return -math.log1p(-min(allowed * SLACK, 1 - 2**-53))
