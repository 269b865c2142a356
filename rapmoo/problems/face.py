"""Between a model and the problem that a user holds, which may be a subclass or be edited."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.problems import bounds, subclassing
from rapmoo.system.model import Model, model_of
from rapmoo.system.source import Source
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.variables import Variable

VALUES = ["F", "G", "H"]
# These designs are evaluated beside any others, to see which figures a subclass has changed.
_PROBES = 16
# A problem shows these, and its tables were computed from them.
_TERMS = ("limits", "objectives", "target", "minimize", "mission_time", "credibility")
_PARTS = ("subsystems", "structure")
# A subclass raises these to add an objective or a constraint.
_SIZES = ("n_obj", "n_ieq_constr", "n_eq_constr")


@dataclass(frozen=True)
class Held:
    """All that a problem keeps of ours, under the one name `_rapmoo`.

    Parameters
    ----------
    given
        Arguments of the constructor that the model keeps only in another form.
    declared, followed
        The bounds that pymoo was given, and the bytes of those that the model now has.
    as_built
        What a user might edit, as it was.
    """

    model: Model
    given: Mapping[str, Any]
    declared: bounds.DeclaredBounds
    followed: bytes
    as_built: Mapping[str, Any]
    #: Whether the bounds of a subclass's X still follow from the standard formulas.
    is_too_tight: bool = False

    def model_for(self, problem: Any) -> Model:
        """The model, within the problem's present bounds, and with the problem as its face."""
        held = self
        if (now := bounds.as_bytes(problem)) != self.followed:
            held = replace(self, model=self._within(problem.xl, problem.xu), followed=now)
            vars(problem).update(_rapmoo=held, variables=held.model.variables)
        return held.model.with_parts(face=ProblemFace(problem, held))

    def _within(self, xl: Any, xu: Any) -> Model:
        model = self.model
        low, high = self.declared.edited(xl, xu)
        if bounds.first_beyond(model.encoding, low, high) is not None:
            subsystems = bounds.widened(model.subsystems, model.encoding, low, high)
            system = replace(model.system, subsystems=tuple(subsystems))
            widened = model.family.subsystem_models(system, model.terms.mentioned)
            model = model.refitted(widened, np.full(len(model.resources), np.inf), {})
        if (variable := bounds.first_beyond(model.encoding, low, high)) is not None:
            raise InputError(
                f"{variable.name} has values only from {variable.low:g} to {variable.high:g}. "
                "Keep xl and xu within those."
            )
        return model.with_parts(bounds=(low, high))


def declare(problem: Any, model: Model, given: Mapping[str, Any], is_too_tight: bool) -> None:
    """Give a problem its model, and tell pymoo of the variables as that has bounded them."""
    declared = bounds.DeclaredBounds(model.encoding)
    problem.variables = model.variables
    Problem.__init__(
        problem,
        vars=dict(zip(model.encoding.names, map(_for_pymoo, model.variables), strict=True)),
        n_obj=len(model.objectives),
        n_ieq_constr=model.terms.constraint_count,
        xl=declared.xl.copy(),
        xu=declared.xu.copy(),
    )
    as_built = _editable(problem, model)
    faceless = model.with_parts(face=None)
    vars(problem)["_rapmoo"] = Held(
        faceless, given, declared, declared.as_bytes, as_built, is_too_tight
    )


def held_by(problem: Any) -> Held:
    """What a problem keeps."""
    return vars(problem)["_rapmoo"]


def give_source(problem: Any, source: Source) -> None:
    """Say where a problem that has just been made came from."""
    held = held_by(problem)
    vars(problem)["_rapmoo"] = replace(held, model=held.model.with_parts(source=source))


class ProblemFace:
    """The `Face` of a `DesignProblem`."""

    def __init__(self, problem: Any, held: Held) -> None:
        self.problem = problem
        self._held = held

    def override(self, name: str) -> Callable[..., Any] | None:
        own = getattr(self.problem, name)
        return own if callable(own) and not subclassing.is_standard(own) else None

    def arguments(self) -> dict[str, Any]:
        own = self.override("arguments")
        return standard_arguments(self.problem) if own is None else own()

    def holding(self, model: Model) -> Model:
        other = copy.copy(self.problem)
        declare(other, model, self._held.given, self._held.is_too_tight)
        return model_of(other)

    @property
    def has_own_evaluation(self) -> bool:
        return self.problem.is_extended or bool(subclassing.patched(self.problem))

    @property
    def has_edited_bounds(self) -> bool:
        return self._held.followed != self._held.declared.as_bytes

    def hidden(self) -> str | None:
        own = subclassing.overridden(type(self.problem)) + subclassing.patched(self.problem)
        if own:
            return f"its own {' and '.join(own)}"
        edits = self.edits()
        return f"edited {' and '.join(edits)}" if edits else None

    def edits(self) -> list[str]:
        """The names of what is no longer as it was built."""
        now = _editable(self.problem, self._held.model)
        found = [name for name, was in self._held.as_built.items() if _differs(now[name], was)]
        if edited := self._held.declared.edited_of(self.problem):
            found.append(f"bounds ({', '.join(edited)})")
        return found

    def warnings(self) -> list[str]:
        found = []
        unseen = [name for name in self.edits() if name in self._held.as_built.keys() - _SIZES]
        if unseen and not self.has_own_evaluation:
            found.append(
                f"The evaluation may not follow the edit to {' and '.join(unseen)}, which was made "
                "after the problem. Use problem.replace(...)."
            )
        if self._held.is_too_tight:
            found.append(
                "The bounds of X follow from the standard formulas, which this subclass may have "
                "replaced. Lower max_units, or edit xu."
            )
        return found

    def tabulate(self, model: Model, X: FloatArray) -> Tabulation:
        low, high = model.bounds
        probes = model.repair(np.random.default_rng(0).uniform(low, high, (_PROBES, len(low))))
        rows = np.vstack([probes, X])
        out = self.problem.evaluate(rows, return_values_of=VALUES, return_as_dictionary=True)
        return subclassing.as_evaluated(model.plain_table(rows), out, model.terms)[_PROBES:]


def standard_arguments(problem: Any) -> dict[str, Any]:
    """Those of the constructor that would make a problem again, with any edits."""
    kept = (*_PARTS, "mission_time", "limits", "target", "credibility", "title")
    held = held_by(problem)
    given = {name: value for name, value in held.given.items() if value}
    return held.model.family.arguments({name: getattr(problem, name) for name in kept} | given)


def _editable(problem: Any, model: Model) -> dict[str, Any]:
    """By name. Tables are copied. A subclass may give `measure` and the like another meaning."""
    names = (*_TERMS, *_PARTS, *(key.name for key in model.system.kind.keys), *_SIZES)
    state = {name: _copied(vars(problem).get(name)) for name in names}
    state["measure"] = subclassing.declared(problem, "measure")
    state["components"] = [
        (dict(component.uses), _copied(component.parameters))
        for subsystem in problem.subsystems
        for component in subsystem.components
    ]
    return state


def _copied(value: Any) -> Any:
    return dict(value) if isinstance(value, dict) else value


def _differs(now: Any, before: Any) -> bool:
    try:
        return now is not before and bool(now != before)
    except ValueError:  # an array has taken the place of something
        return True


def _for_pymoo(variable: Variable) -> Integer | Real:
    if variable.integer:
        return Integer(bounds=(int(variable.low), int(variable.high)))
    return Real(bounds=(variable.low, variable.high))
