"""Default caps on units: prove that they do not matter, lift them until they do not, or name them.

A subsystem with a default cap gets one more option, a stand-in that is at least as good as every
group beyond the cap, in its loss and in each use. If no design with a stand-in beats the best real
one, the cap does not matter. Otherwise it is doubled.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from rapmoo.errors import InputError
from rapmoo.exact.search import INTERRUPT, Clock
from rapmoo.solving.attempt import Attempt, CapMayMatter, Progress, attempt
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.model import Model
from rapmoo.system.subsystem_model import DefaultCap

# This share of the gap is kept for the check of a design against the stand-ins.
_CHECK_SHARE = 0.05


@dataclass(frozen=True)
class NamedCaps:
    """The default caps that a claim rests on: the most units of each subsystem, by name."""

    units: Mapping[str, int]
    #: The limit that ended their check early, if one did.
    stopped: str | None = None

    @classmethod
    def of(
        cls, problem: Model, subsystems: Collection[int], stopped: str | None = None
    ) -> "NamedCaps":
        caps = default_caps(problem)
        names = problem.structure.names
        return cls({names[i]: cap.units for i, cap in caps.items() if i in subsystems}, stopped)

    def conditions(self) -> tuple[str, ...]:
        """Clauses for the status line."""
        by_size: dict[int, list[str]] = {}
        for name, units in self.units.items():
            by_size.setdefault(units, []).append(name)
        return tuple(
            f"a default cap of {units:,} units in {some_of(names)}"
            for units, names in by_size.items()
        )

    def warnings(self) -> tuple[str, ...]:
        if not self.units:
            return ()
        return (
            f"More units than the default cap allows in {some_of(self.units)} may give a better "
            "design. Set max_units, or a limit that bounds them.",
        )

    def notes(self, design: Design) -> tuple[str, ...]:
        """Say where a design has as many units as its cap allows."""
        units = dict.fromkeys(self.units, 0)
        for row in design:
            if row.subsystem in units:
                units[row.subsystem] += row.units
        full = [name for name, cap in self.units.items() if units[name] == cap]
        if not full:
            return ()
        return (f"At the default cap on units: {some_of(full)}. Raise max_units to allow more.",)


def default_caps(problem: Model) -> dict[int, DefaultCap]:
    """Those that could keep a design out, by the index of their subsystem."""
    return {
        index: model.default_cap
        for index, model in enumerate(problem.encoding.models)
        if model.default_cap is not None and problem.structure.matters[index]
    }


def lifted_to_limits(problem: Model) -> Model:
    """The problem with every default cap raised to the most units that the limits allow."""
    caps = default_caps(problem).items()
    bounded = {index: cap.within_limits for index, cap in caps if cap.within_limits is not None}
    try:
        return problem.with_caps(bounded) if bounded else problem
    except InputError:  # too many options
        return problem


def best_beyond_caps(
    problem: Model, gap: float, clock: Clock, progress: Progress | None
) -> tuple[Attempt, NamedCaps]:
    """The best design with any number of units, and the caps for which that could not be had."""
    caps = default_caps(problem)
    # Where no limit bounds the units, more of them always lower the loss: there is no best number.
    minimizes_loss = problem.objective == problem.measure.loss
    named = {i for i, cap in caps.items() if minimizes_loss and cap.within_limits is None}
    try:
        best = attempt(problem, gap, clock, progress, beyond=caps.keys() - named)
        return best, NamedCaps.of(problem, named)
    except CapMayMatter:
        own_gap = gap * (1 - _CHECK_SHARE)
        best = attempt(problem, own_gap, clock, progress)
    while unsettled := _affordable(problem, best) - named:
        if best.stopped is not None:
            return best, NamedCaps.of(problem, named | unsettled)
        try:
            check = attempt(problem, gap * _CHECK_SHARE, clock, None, unsettled, best.bound)
        except CapMayMatter as reached:
            doubled = _doubled(problem, reached.subsystems, own_gap, clock, progress)
            if doubled is None:
                named |= reached.subsystems
                continue
            lifted, again = doubled
            if again.stopped is not None and again.value >= best.value:
                return best, NamedCaps.of(problem, named | unsettled, again.stopped)
            problem = lifted
            best = again
            continue
        if check.stopped is not None:
            return best, NamedCaps.of(problem, named | unsettled, check.stopped)
        best = replace(best, bound=min(best.bound, check.bound))
        break
    return best, NamedCaps.of(problem, named)


def _affordable(problem: Model, best: Attempt) -> set[int]:
    """The subsystems whose groups beyond the cap do not, by their use alone, lose to the best."""
    caps = default_caps(problem)
    if problem.objective not in problem.resources:
        return set(caps)
    resource = problem.resources.index(problem.objective)
    spare = best.value - problem.encoding.least_use[resource]
    models = problem.encoding.models
    return {
        index
        for index, cap in caps.items()
        if cap.least_use[resource] - models[index].least_use[resource] < spare
    }


def _doubled(
    problem: Model, subsystems: set[int], gap: float, clock: Clock, progress: Progress | None
) -> tuple[Model, Attempt] | None:
    """The problem with these caps doubled, and its best design; None if they cannot be."""
    caps = default_caps(problem)
    higher = {
        index: min(2 * caps[index].units, caps[index].ceiling)
        for index in subsystems
        if caps[index].units < caps[index].ceiling
    }
    if not higher:
        return None
    try:
        lifted = problem.with_caps(higher)
        return lifted, attempt(lifted, gap, clock, progress)
    except InputError:  # so many units cannot be listed or evaluated
        return None
    except KeyboardInterrupt:
        return problem, Attempt(stopped=INTERRUPT)
