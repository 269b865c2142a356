"""Which limits bind, and what more of each resource would buy."""

import math
from dataclasses import dataclass

import numpy as np

from rapmoo.exact.bounds.tangent import system_loss
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.solving.optimum import solve, solve_changed, uninterrupted
from rapmoo.system.model import Model
from rapmoo.system.results import Evaluation, Solution

# A smaller relative gain could be the gaps of the two solutions.
_LEAST_GAIN = 2 * DEFAULT_GAP
# The resource that counts units, as a fault tree's does. Less than one more would buy nothing.
_COUNT = "units"
_USED_UP = 1 - 1e-9
# Above this unreliability, the reliability is taken from the subsystems, where it keeps its digits.
_ALL_DIGITS_LOST = 1 - 1e-9


@dataclass(frozen=True)
class LimitEffect:
    """A limit binds if it is used up, or if raising it to `raised_to` improves the optimum.

    `gain` is the relative fall in the optimum. Unless `proven`, a search ended too early to say
    whether the limit binds, and `binds` only tells what was found.
    """

    resource: str
    use: float
    limit: float
    binds: bool
    raised_to: float
    best: Solution
    gain: float | None
    proven: bool = True


def limit_effects(
    problem: Model, figures: Evaluation, increase: float, time_limit: float | None
) -> tuple[LimitEffect, ...]:
    """Raise each limit in turn by the share `increase`, and solve again."""
    if not problem.limits or not problem.is_provable:
        return ()
    before = uninterrupted(solve(problem, time_limit=time_limit))
    effects = []
    for name, limit in problem.limits.items():
        raised = limit * (1 + increase)
        if name == _COUNT:
            raised = max(raised, math.floor(limit) + 1.0)
        after = uninterrupted(
            solve_changed(problem, {"limits": problem.limits | {name: raised}}, time_limit)
        )
        used_up = figures.resources[name] >= limit * _USED_UP
        improves = _improves(problem, before, after)
        effects.append(
            LimitEffect(
                resource=name,
                use=figures.resources[name],
                limit=limit,
                binds=used_up or improves,
                raised_to=raised,
                best=after,
                gain=_gain(before, after, improves),
                proven=used_up or _is_proven(before, after),
            )
        )
    return tuple(effects)


def _improves(problem: Model, before: Solution, after: Solution) -> bool:
    if before.value is None or after.value is None:
        return after.value is not None
    return _size(problem, after) < _size(problem, before) * (1 - _LEAST_GAIN)


def _size(problem: Model, best: Solution) -> float:
    """The objective, but -ln R for an unreliability, which near 1 hides any gain in R."""
    assert best.value is not None
    if best.objective != problem.measure.loss or problem.measure.additive:
        return best.value
    if best.value < _ALL_DIGITS_LOST:
        return -math.log1p(-best.value)
    structure = problem.structure
    q = np.array([subsystem.loss for subsystem in best.subsystems])
    rows = (q**structure.copies * structure.matters)[structure.order]
    return float(system_loss(structure.root, rows[:, None])[0])


def _gain(before: Solution, after: Solution, improves: bool) -> float | None:
    if before.value is None or after.value is None:
        return None
    return 1 - after.value / before.value if improves else 0.0


def _is_proven(before: Solution, after: Solution) -> bool:
    if after.value is not None and before.bound is not None and after.value < before.bound:
        return True
    return {before.status, after.status} <= {"optimal", "infeasible"}
