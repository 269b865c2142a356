"""The true Pareto front of a problem."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count, check_number
from rapmoo.exact.search import INTERRUPT, Clock, Stopped
from rapmoo.notices import is_interrupted
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.solving.caps import NamedCaps, default_caps, lifted_to_limits
from rapmoo.solving.cautions import sums_not_minimised
from rapmoo.solving.front import Front, Provenance
from rapmoo.solving.front_error import epsilon_of
from rapmoo.solving.known import best_known
from rapmoo.solving.optimum import (
    INTERRUPTED,
    shortfalls,
    solve,
    solve_within_bounds,
    uninterrupted,
)
from rapmoo.solving.provable import (
    FrontFound,
    FrontRequest,
    provable,
    start_clock,
)
from rapmoo.system.design import Design
from rapmoo.system.model import Model

# Of a front's time, at most this share goes to finding how many units its target needs.
_TARGET_SHARE = 0.25


def front(
    problem: Any,
    *,
    resolution: int = 200,
    tolerance: float = 1e-4,
    time_limit: float | None = 60.0,
    max_points: int = 500_000,
    progress: Callable[[], None] | None = None,
) -> Front:
    """Every non-dominated design within the limits, in the problem's objectives.

    A front over finitely many designs is exact. That of an RRAP is a continuum, so it is sampled.
    At a limit of time or size, the front is labelled `approximate`, with a note and, where
    one can be proven, its error `epsilon`.

    Parameters
    ----------
    problem
        With one objective, its front is its best design.
    resolution
        The number of budgets at which an RRAP's front is sampled.
    tolerance
        Each sampled point is proven to be within this relative gap, in unreliability, of the
        best design with its resources.
    time_limit
        In seconds.
    max_points
        The most points that an exact front, or a part of it, may have.
    progress
        Called a few times a second.

    Examples
    --------
    >>> from rapmoo import get_problem
    >>> len(front(get_problem("taboada", objectives=["reliability", "cost", "weight"])))
    6112
    """
    problem = provable(problem)
    request = _request(problem, resolution, tolerance, max_points)
    clock = start_clock(time_limit)
    clock.report = progress
    return _front(problem, request, clock, lifting=True)


def front_within_bounds(
    problem: Any,
    *,
    resolution: int = 200,
    tolerance: float = 1e-4,
    time_limit: float | None = 60.0,
    max_points: int = 500_000,
    progress: Callable[[], None] | None = None,
    or_rough: bool = True,
) -> Front:
    """`front` among the designs that X can hold, which is what a metaheuristic searches.

    Unless `or_rough`, no effort goes into a front that turns out to be only approximate.
    """
    problem = provable(problem)
    request = replace(_request(problem, resolution, tolerance, max_points), or_rough=or_rough)
    clock = start_clock(time_limit)
    clock.report = progress
    return _front(problem, request, clock, lifting=False)


def _request(problem: Model, resolution: int, tolerance: float, max_points: int) -> FrontRequest:
    resources = problem.terms.counted(problem.objectives)
    reached = problem.terms.reached_by(problem.objectives)
    return FrontRequest(
        limits=problem.terms.limits_on(resources),
        objectives=np.flatnonzero([name in reached for name in resources]),
        needs_loss=problem.loss_name in reached or problem.target is not None,
        resolution=check_count("resolution", resolution, 2, 100_000),
        tolerance=check_number("tolerance", tolerance, 1e-9, 1),
        max_points=check_count("max_points", max_points),
    )


def _front(problem: Model, request: FrontRequest, clock: Clock, lifting: bool) -> Front:
    found = FrontFound(np.zeros((0, len(problem.variables))))
    if len(problem.objectives) > 1 and not shortfalls(problem):
        try:
            searched = _lifted(problem, clock) if lifting else problem
        except KeyboardInterrupt:
            return Front.of(problem, None, Provenance(notes=(INTERRUPTED,), interrupted=True))
        try:
            found = _search(searched, request, clock)
        except InputError:
            if searched is problem:
                raise
            searched = problem  # the lifted caps give too many options
            found = _search(searched, request, clock)
        if found.stopped is not None and len(found.X) == 0:
            found = replace(found, X=_known_rows(searched), proven=None)
        result = Front.of(searched, found.X, _provenance(searched, found, request.tolerance))
        if found.enclosure is not None and not result.interrupted:
            with suppress(KeyboardInterrupt):  # the front is worth having without it
                result = result.with_epsilon(epsilon_of(result, searched, found.enclosure, clock))
        if len(result) or found.stopped is not None:
            return result.within(problem)
    # One objective has a front of one design, and an empty front needs its reason.
    return _front_of_best(problem, found, request.tolerance, clock, lifting)


def _lifted(problem: Model, clock: Clock) -> Model:
    """The problem with its default caps at the limits, or else as high as its target needs."""
    lifted = lifted_to_limits(problem)
    if problem.target is None or not default_caps(lifted):
        return lifted
    cheapest = uninterrupted(solve(lifted, time_limit=_seconds_left(clock, _TARGET_SHARE)))
    return lifted if cheapest.design is None else _holding(lifted, cheapest.design)


def _seconds_left(clock: Clock, share: float = 1.0) -> float | None:
    return share * clock.left if clock.seconds < np.inf else None


def _search(problem: Model, request: FrontRequest, clock: Clock) -> FrontFound:
    nothing = np.zeros((0, len(problem.variables)))
    try:
        space = problem.search_space(problem.terms.counted(problem.objectives), clock)
        return space.front(request, clock)
    except Stopped as stop:
        return FrontFound(nothing, str(stop))
    except KeyboardInterrupt:
        return FrontFound(nothing, INTERRUPT)


def _known_rows(problem: Model) -> FloatArray:
    """A design that needs no search. One with spares would need the tables that took too long."""
    design = best_known(problem)
    if design is not None and not any(row.standby for row in design):
        with suppress(InputError):
            return problem.encode(design)[None]
    return np.zeros((0, len(problem.variables)))


def _front_of_best(
    problem: Model, found: FrontFound, tolerance: float, clock: Clock, lifting: bool
) -> Front:
    seconds = _seconds_left(clock)
    if lifting:
        best = solve(problem, gap=min(DEFAULT_GAP, tolerance), time_limit=seconds)
    else:
        best = solve_within_bounds(problem, seconds)
    X = found.X
    if best.design is not None:
        problem = _holding(problem, best.design)
        X = problem.encode(best.design)[None]
    if best.status not in ("optimal", "infeasible"):
        provenance = Provenance("approximate", interrupted=is_interrupted(best.notes))
    elif found.cost_step is not None or best.gap:
        # A target may be met only between the sampled budgets.
        provenance = Provenance("sampled", max(tolerance, best.gap or 0.0), found.cost_step or 0.0)
    else:
        provenance = Provenance("exact")
    provenance = replace(
        provenance, notes=best.notes, conditions=best.conditions, warnings=best.warnings
    )
    if len(problem.objectives) > 1 and best.design is not None and found.cost_step is None:
        # The default caps leave no design, so nothing is known of the front beyond this one.
        note = "This design is past a default cap on units. Set max_units to find the others."
        provenance = replace(provenance, kind="approximate", notes=(*best.notes, note))
    return Front.of(problem, X, provenance)


def _holding(problem: Model, design: Design) -> Model:
    """The problem, with its default caps lifted as far as the design needs."""
    units = [sum(row.units for row in rows) for rows in problem.encoding.by_subsystem(design)]
    needed = {i: units[i] for i, cap in default_caps(problem).items() if units[i] > cap.units}
    return problem.with_caps(needed) if needed else problem


def _are_plain(problem: Model) -> bool:
    """Whether the objectives are just what a search minimises: resources, and any loss it needs."""
    needs_loss = problem.target is not None and problem.loss_name not in problem.objectives
    return not needs_loss and {*problem.objectives} <= {problem.loss_name, *problem.resources}


def _provenance(problem: Model, found: FrontFound, wanted: float) -> Provenance:
    caps = NamedCaps.of(problem, default_caps(problem))
    defaults = problem.conditions()
    provenance = Provenance(
        "exact",
        notes=tuple(defaults.values()),
        conditions=(*caps.conditions(), *defaults),
        warnings=(*caps.warnings(), *sums_not_minimised(problem, problem.objectives)),
    )
    if found.stopped is not None:
        advice = (
            f"Stopped at the {found.stopped}, so this front is not exact and may miss designs. "
            "Try fewer objectives, tighter limits or a lower max_units, or raise the time limit."
        )
        return replace(
            provenance,
            kind="approximate",
            proven=found.proven if _are_plain(problem) else None,
            notes=(advice, *provenance.notes),
            interrupted=found.stopped == INTERRUPT,
        )
    if found.cost_step is None:
        return provenance
    if found.tolerance is not None and found.tolerance > wanted:
        note = (
            f"The tolerance is wider than {wanted:g}, because unit reliabilities so near 1 are "
            "rounded to floating point. Lower max_reliability."
        )
        provenance = replace(provenance, notes=(note, *provenance.notes))
    return replace(provenance, kind="sampled", tolerance=found.tolerance, cost_step=found.cost_step)
