"""The best design of a problem, with a proof."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rapmoo.errors import InputError, check_number
from rapmoo.exact.search import INTERRUPT, Clock
from rapmoo.notices import Notice, is_interrupted
from rapmoo.solving.attempt import (
    CONTINUOUS_GAP,
    DEFAULT_GAP,
    Attempt,
    Progress,
    as_reported,
    attempt,
)
from rapmoo.solving.caps import NamedCaps, best_beyond_caps, default_caps
from rapmoo.solving.cautions import met_defaults, nothing_works, sums_not_minimised
from rapmoo.solving.known import best_known
from rapmoo.solving.provable import SLACK, provable, start_clock
from rapmoo.system.display import format_number
from rapmoo.system.measures import LEAST_PROBABILITY, in_words
from rapmoo.system.model import Model
from rapmoo.system.results import Evaluation, Solution, Status, with_conditions

INTERRUPTED = Notice("Stopped by Ctrl-C.", kind="interruption")
_REMEDIES = {"time limit": " or more time", "size limit": ", or lower max_units"}
# The settings by which a user allows more designs.
_WIDENING_SETTINGS = ("max_units", "voting", "test_intervals")
# The most that is spent on saying why a problem has no design.
_DIAGNOSIS_SECONDS = 10.0


def solve(
    problem: Any,
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The most reliable design within the limits, or the cheapest that reaches the target.

    At the time limit or at Ctrl-C, it returns the best design so far with a true bound.

    Parameters
    ----------
    problem
        With several objectives, its loss is minimised, or with a target its resource.
    gap
        The status is `optimal` once (value - bound) / value is proven to be at most this.
    time_limit
        In seconds, menu building included.
    progress
        Called a few times a second with the best value (None until there is one) and the bound.

    Examples
    --------
    >>> from rapmoo import get_problem
    >>> best = solve(get_problem("bridge"))
    >>> best.status, round(best.reliability, 8)
    ('optimal', 0.99988964)
    """
    problem = provable(problem)
    check_number("gap", gap, 0, 1)
    clock = start_clock(time_limit)
    if unmet := shortfalls(problem):
        return _beyond_limits(problem, unmet, clock)
    best, caps = best_beyond_caps(problem, gap, clock, progress)
    return _solution(problem, best, caps, gap, clock)


def solve_within_bounds(problem: Any, time_limit: float | None) -> Solution:
    """`solve` among the designs that X can hold, which is what a metaheuristic searches."""
    problem = provable(problem)
    clock = start_clock(time_limit)
    if unmet := shortfalls(problem):
        return _beyond_limits(problem, unmet, clock)
    caps = NamedCaps.of(problem, default_caps(problem))
    return _solution(problem, attempt(problem, DEFAULT_GAP, clock), caps, DEFAULT_GAP, clock)


def solve_changed(
    problem: Model,
    changes: Mapping[str, Any],
    time_limit: float | None,
    gap: float = DEFAULT_GAP,
) -> Solution:
    """`solve` a copy with other arguments. The time to make it counts against the limit."""
    clock = start_clock(time_limit)
    changed = problem.replace(**changes)
    return solve(changed, gap=gap, time_limit=None if time_limit is None else clock.left)


def uninterrupted(best: Solution) -> Solution:
    """The solution of one step of longer work, which Ctrl-C must end as a whole."""
    if is_interrupted(best.notes):
        raise KeyboardInterrupt
    return best


def _beyond_limits(problem: Model, unmet: list[str], clock: Clock) -> Solution:
    """The least that any design uses is known only of those that are searched."""
    narrowed = problem.encoding.unsearched() | met_defaults(problem, None)
    found = without_design(problem, "infeasible", [*unmet, *narrowed.values()], clock.elapsed)
    return replace(found, conditions=tuple(narrowed))


def _solution(problem: Model, best: Attempt, caps: NamedCaps, gap: float, clock: Clock) -> Solution:
    """What the search has shown, with every default that it rests on."""
    if best.design is None and best.stopped is not None:
        best = replace(best, design=best_known(problem))
    found = _judged(problem, best, gap, clock)
    defaults = problem.conditions()
    if found.status != "unknown":
        defaults = defaults | met_defaults(problem, found.design)
    notes = list(found.notes)
    if caps.stopped == INTERRUPT:
        notes.append(INTERRUPTED)
    elif caps.stopped is not None:
        notes.append(f"Stopped at the {caps.stopped} before larger groups were ruled out.")
    warnings = []
    if found.design is not None and found.loss is not None:
        notes += caps.notes(found.design)
        is_best = found.status == "optimal" and problem.objective == problem.measure.loss
        warnings = nothing_works(problem, found.design, found.loss, is_best)
        warnings += sums_not_minimised(problem, [problem.objective])
    return replace(
        found,
        notes=(*notes, *defaults.values()),
        conditions=(*caps.conditions(), *defaults),
        warnings=(*warnings, *caps.warnings(), *found.warnings),
        seconds=clock.elapsed,
    )


def _judged(problem: Model, best: Attempt, gap: float, clock: Clock) -> Solution:
    """The search's design, evaluated again from its rows."""
    notes = [] if best.stopped is None else [_stop_note(best.stopped)]
    if best.design is None:
        if best.stopped is not None:
            return without_design(problem, "unknown", notes)
        try:
            notes = _why_infeasible(problem, clock)
        except KeyboardInterrupt:
            notes = [INTERRUPTED]
        return without_design(problem, "infeasible", notes)
    figures = problem.assess(best.design)
    assert figures.value is not None
    bound = min(as_reported(problem, best.bound), figures.value)
    if best.exhausted:  # that leaves no gap, whatever the rounding of the last digits
        bound = figures.value
    if not figures.feasible:
        return _missing_target(problem, figures, bound, notes)
    proven = figures.value - bound <= gap * figures.value
    if proven:
        notes = [INTERRUPTED] if best.stopped == INTERRUPT else []
    elif best.stopped is None:
        notes.append(_rounding_note(gap))
    if figures.loss == 0 and problem.measure.logarithmic:
        notes.append(f"Below {LEAST_PROBABILITY:g}, the {problem.measure.loss} counts as 0.")
    status: Status = "optimal" if proven else "feasible"
    return Solution(**vars(figures), status=status, bound=bound, notes=tuple(notes))


def _missing_target(
    problem: Model, figures: Evaluation, bound: float, notes: list[str]
) -> Solution:
    """The result where the search's best design turns out not to be feasible."""
    allowed = problem.terms.allowed_loss
    if allowed is not None and problem.objective == problem.measure.loss and bound > allowed:
        reason = "The target is out of reach." if notes else _target_note(problem, figures)
        return without_design(problem, "infeasible", [*notes, reason])
    if not notes:
        notes = [
            "The best design meets the target and the limits only before rounding. "
            "Loosen them slightly."
        ]
    return without_design(problem, "unknown", notes)


def _stop_note(limit: str) -> str:
    if limit == INTERRUPT:
        return INTERRUPTED
    return f"Stopped at the {limit}. Allow a wider gap{_REMEDIES.get(limit, '')}."


def _rounding_note(gap: float) -> str:
    if gap < 2 * CONTINUOUS_GAP:
        cause = f"with continuous decisions no gap below about {CONTINUOUS_GAP:g} can be proven"
    else:
        cause = "rounding the design's figures to floating point has widened its gap"
    return f"The search ran to its end, but {cause}. Allow a wider gap."


def without_design(
    problem: Model, status: Status, notes: Sequence[str], seconds: float = 0.0
) -> Solution:
    """The result of a search that has no design to give."""
    return Solution(
        objective=problem.objective,
        measure=problem.measure,
        units=problem.result_units,
        status=status,
        notes=tuple(notes),
        warnings=tuple(problem.warnings()),
        seconds=seconds,
    )


def shortfalls(problem: Model) -> list[str]:
    """The limits that no design meets, even taken one at a time."""
    least = dict(zip(problem.resources, problem.encoding.least_use, strict=True))
    return [
        f"The {name} limit is {most:.12g}, but every design needs at least "
        f"{format_number(least[name], 10)}. Raise the limit."
        for name, most in problem.limits.items()
        if least[name] > most * SLACK
    ]


def _target_note(problem: Model, best: Evaluation, conditions: tuple[str, ...] = ()) -> str:
    assert best.loss is not None
    figure = with_conditions(f"the best {in_words(best.measure.name)}", conditions)
    choices = [
        setting.name
        for setting in problem.system.kind.settings
        if setting.name in _WIDENING_SETTINGS
    ]
    remedies = ["raise the limits"] if problem.limits else []
    remedies.append(f"allow more designs by {' or '.join(choices)}" if choices else "add options")
    return (
        f"The target is out of reach: {figure} is {best.measure.text(best.loss)}. "
        f"Loosen the target, or {', or '.join(remedies)}."
    )


def _why_infeasible(problem: Model, clock: Clock) -> list[str]:
    """What would have to give, where each limit could be met by itself."""
    seconds = min(clock.left, _DIAGNOSIS_SECONDS)
    if seconds == 0:
        return []
    if problem.target is not None:
        free = problem.replace(target=None, minimize=None, objectives=None)
        try:
            best = uninterrupted(solve(free, time_limit=seconds))
        except InputError:  # even the best design has no figure that can be shown
            return ["The target is out of reach."]
        if best.status == "optimal":
            return [_target_note(problem, best, best.conditions)]
        return list(best.notes) if best.status == "infeasible" else ["The target is out of reach."]
    # A question about one resource has no further question behind it.
    if problem.objective not in problem.resources:
        for name in problem.limits:
            if (least := _least_use(problem, name, seconds / len(problem.limits))) is not None:
                return [
                    f"The limits cannot be met together. With the others as they are, the {name} "
                    f"limit of {problem.limits[name]:.12g} must rise to {format_number(least, 10)}."
                ]
    return ["The limits cannot be met together. Raise one or more of them."]


def _least_use(problem: Model, resource: str, seconds: float) -> float | None:
    """The least of one resource within the other limits, if it can be proven."""
    others = {name: most for name, most in problem.limits.items() if name != resource}
    try:
        best = solve(problem.replace(limits=others, objectives=[resource]), time_limit=seconds)
    except InputError:  # without this limit, there are too many options to list
        return None
    return best.value if uninterrupted(best).status == "optimal" else None
