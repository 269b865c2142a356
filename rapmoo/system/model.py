"""A problem as rapmoo's own code sees it: a system, its terms and a family, with no pymoo."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.exact.search import Clock
from rapmoo.notices import as_notices
from rapmoo.reliability.units.groups import Group
from rapmoo.system import assessment, idle
from rapmoo.system.design import Design
from rapmoo.system.encoding import Encoding
from rapmoo.system.family import Family, IndependentUnits
from rapmoo.system.hooks import hook
from rapmoo.system.inputs import Inputs, standard_inputs
from rapmoo.system.population import Population
from rapmoo.system.results import Evaluation
from rapmoo.system.source import Source
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import Terms
from rapmoo.system.trials import Trials
from rapmoo.system.units import TIME, Units

_CELLS_AT_ONCE = 500_000


class Face(Protocol):
    """The object that a user holds, which a subclass or an edit may have changed."""

    problem: Any

    def override(self, name: str) -> Callable[..., Any] | None:
        """Its own method for a hook, if it has one."""

    def hidden(self) -> str | None:
        """What it has that the proving solvers cannot see, in words."""

    def warnings(self) -> list[str]:
        """Of its edits."""

    @property
    def has_own_evaluation(self) -> bool: ...

    @property
    def has_edited_bounds(self) -> bool: ...

    def tabulate(self, model: Model, X: FloatArray) -> Tabulation:
        """The figures of some rows, as its own evaluation gives them."""

    def arguments(self) -> dict[str, Any]:
        """Those of its constructor."""

    def holding(self, model: Model) -> Model:
        """The model of a copy of it that has this one."""


def has_model(problem: object) -> bool:
    """Whether it is one of rapmoo's problems."""
    return hasattr(problem, "_rapmoo")


def model_of(problem: Any) -> Model:
    """The model behind a user's problem. Ask only this: a subclass owns the problem's names."""
    if isinstance(problem, Model):
        return problem
    if not has_model(problem):
        raise InputError("give a rapmoo problem, such as get_problem(name_or_path).")
    return vars(problem)["_rapmoo"].model_for(problem)


class Model:
    """It never changes. `DesignProblem` makes it, and `model_of` gives it its `face`."""

    face: Face

    def __init__(
        self, system: System, terms: Terms, family: Family[Model], models: Sequence[SubsystemModel]
    ) -> None:
        self.system = system
        self.terms = terms
        self.family = family
        self.source = Source()
        # What nearly every reader needs.
        self.subsystems = system.subsystems
        self.structure = system.structure
        self.mission_time = system.mission_time
        self.measure = terms.measure
        self.resources = terms.resources
        self.limits = terms.limits
        self.objectives = terms.objectives
        self.target = terms.target
        #: What `solve` minimises: the loss, such as `unreliability`, or a resource.
        self.objective = terms.objective
        #: The name of the objective that is the loss.
        self.loss_name = terms.measure.name
        self.cases = family.cases
        self._fit(models, terms.room, {})

    def _fit(
        self, models: Sequence[SubsystemModel], room: FloatArray, at_least: Mapping[int, int]
    ) -> None:
        self.encoding = Encoding([copy.copy(model) for model in models], room, at_least)
        self._lifted_caps = dict(at_least)
        #: What each column of X means.
        self.variables = self.encoding.variables
        #: The least and the most of each column, which a user may have edited.
        self.bounds = (self.encoding.low, self.encoding.high)
        self.evaluator = self.family.evaluator(self)
        self._warnings: list[list[str]] = []  # once found, they are shared with its copies

    # Copies.

    def with_parts(self, **parts: Any) -> Model:
        """With another `face`, `bounds` or `source`."""
        other = object.__new__(Model)
        other.__dict__ = self.__dict__ | parts
        if "source" in parts:
            other._warnings = []
        return other

    def refitted(
        self, models: Sequence[SubsystemModel], room: FloatArray, at_least: Mapping[int, int]
    ) -> Model:
        """With its decisions bounded anew; see `Encoding`."""
        other = self.with_parts()
        other._fit(models, room, at_least)  # noqa: SLF001
        return other

    def with_caps(self, caps: Mapping[int, int]) -> Model:
        """With higher default caps on the units of these subsystems, by index."""
        at_least = self._lifted_caps | dict(caps)
        return self.face.holding(self.refitted(self.encoding.models, self.terms.room, at_least))

    def replace(self, **changes: Any) -> Model:
        """With other values for some arguments of its problem's constructor."""
        return model_of(self.face.problem.replace(**changes))

    # X, designs and their figures.

    @hook(changes_figures=True)
    def repair(self, X: Any) -> FloatArray:
        return self.settled(self.encoding.rounded(X, *self.bounds))

    @hook("_settled", changes_figures=True)
    def settled(self, X: FloatArray) -> FloatArray:
        return self.evaluator.settle(X)

    @hook("_subsystem_figures", changes_figures=True)
    def subsystem_figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """As `Evaluator.figures`."""
        return self.evaluator.figures(X)

    def subsystem_losses(self, X: FloatArray) -> FloatArray:
        return self.figures(X)[0]

    @hook("_system_loss", changes_figures=True)
    def system_loss(self, losses: FloatArray) -> FloatArray:
        if self.measure.additive:
            return losses.sum(axis=-1)
        return self.structure.unreliability(losses)

    @hook("_figures", changes_figures=True)
    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For allowed rows: each subsystem's loss, the system's, and amounts[design, amount]."""
        losses, uses = self.subsystem_figures(X)
        loss = self.system_loss(losses)
        if not self.cases.is_single:
            losses = self.cases.joined(losses)
            loss = self.cases.joined(loss.T)
        if not self.terms.figures:
            return losses, loss, uses
        by_name = dict(zip(self.resources, uses.T.copy(), strict=True))
        population = Population(self.face.problem, X.copy(), losses.copy(), loss.copy(), by_name)
        return losses, loss, np.column_stack([uses, *self.terms.figures_of(population)])

    @hook("_objectives", changes_figures=True)
    def objective_values(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        return self.terms.objective_values(loss, amounts)

    @hook("_constraints", changes_figures=True)
    def constraint_values(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        return self.terms.constraint_values(loss, amounts)

    def tabulate(self, X: FloatArray) -> Tabulation:
        """Every figure of these allowed rows."""
        return self.face.tabulate(self, X) if self.face.has_own_evaluation else self.plain_table(X)

    def plain_table(self, X: FloatArray) -> Tabulation:
        """The same, without what a subclass's `_evaluate` adds."""
        values = np.zeros((len(X), 1 + len(self.terms.amounts)))
        step = max(1, _CELLS_AT_ONCE // len(self.variables))
        for first in range(0, len(X), step):
            _, loss, amounts = self.figures(X[first : first + step])
            values[first : first + step] = np.column_stack([loss, amounts])
        return self.terms.tabulation(values)

    @hook(changes_figures=True)
    def decode(self, X: Any) -> Any:
        if X is None:
            raise InputError("there is no design to decode: the run found nothing feasible.")
        designs = self.encoding.designs(self.repair(X))
        single = isinstance(X, Mapping) or (np.ndim(X) == 1 and not isinstance(X[0], Mapping))
        return designs[0] if single else designs

    @hook(changes_figures=True)
    def encode(self, design: Design) -> FloatArray:
        x = self.encoding.x(design)
        self.encoding.check_held(x, self.repair(x)[0])
        return x

    @hook(changes_figures=True)
    def assess(self, design: Design) -> Evaluation:
        start = time.perf_counter()
        parts = assessment.assess_parts(self.encoding, design)
        loss = float(self.cases.joined(self.system_loss(assessment.by_case(parts))))
        if loss > self.measure.highest_loss:
            raise InputError(self.measure.why_impossible(loss))
        table = self.terms.tabulation(assessment.totals(self.terms, parts, loss))
        unjudged = []
        # Some figures are known only for a row of X, and not from a design's rows.
        if self.terms.opaque or self.face.has_own_evaluation or self.face.has_edited_bounds:
            try:
                x = self.encode(design)
            except InputError as error:
                unjudged.append(f"The problem's own functions cannot judge it: {error}")
                table = assessment.without_figures(self.terms, table)
            else:
                table = assessment.checked_against_parts(self.terms, self.tabulate(x[None]), table)
        found = assessment.evaluation(self.terms, parts, table, unjudged)
        shown = found.design
        assert shown is not None
        own = (*self.source.warnings_of(shown), *self.design_warnings(shown))
        return replace(
            found,
            figures={**found.figures, **self.family.further_figures(self, shown, table.row(0))},
            units=self.result_units,
            warnings=(*self.warnings(), *found.warnings, *own),
            seconds=time.perf_counter() - start,
        )

    def losses_by_case(self, design: Design) -> FloatArray:
        """The loss[case, subsystem] of a design."""
        return assessment.by_case(assessment.assess_parts(self.encoding, design))

    # Proofs.

    @hook(changes_figures=True)
    def search_space(
        self, resources: Sequence[str], clock: Clock, beyond: Collection[int] = ()
    ) -> Any:
        """The `SearchSpace` of its options, where only these resources count.

        Each subsystem in `beyond` has one more: a stand-in for all groups beyond its default cap,
        with the least loss and the least use of any of them.
        """
        numbers = np.array([self.resources.index(name) for name in resources], dtype=np.intp)
        return self.family.search_space(self, numbers, clock, beyond)

    def hidden_from_solvers(self) -> str | None:
        """What this problem has that its options do not show, if anything."""
        opaque = ", ".join(self.terms.opaque)
        return self.face.hidden() or (
            f"a figure of the whole system ({opaque})" if opaque else None
        )

    @property
    def is_provable(self) -> bool:
        return self.hidden_from_solvers() is None

    @hook()
    def conditions(self) -> dict[str, str]:
        """Defaults that narrow the search: a clause for the status line, and a note on each."""
        return self.family.conditions(self) | self.encoding.unsearched()

    # What results and reports say.

    @property
    def title(self) -> str:
        return self.face.problem.title

    @hook()
    def warnings(self) -> list[str]:
        if not self._warnings:
            unused = idle.idle_inputs(self.system, self.terms, self.encoding.models)
            self._warnings.append([*self.family.warnings(self), *unused])
        found = (*self.source.warnings, *self._warnings[0], *self.face.warnings())
        return [*as_notices("warning", found)]

    @hook()
    def design_warnings(self, design: Design) -> list[str]:
        """Warnings on the figures of this one design."""
        return []

    @hook()
    def front_warnings(self, X: FloatArray) -> list[str]:
        """Warnings on the figures of some of these allowed rows."""
        return []

    @hook()
    def target_in_words(self) -> str:
        """What the target asks, such as "a reliability of at least 0.99"."""
        return self.terms.target_in_words()

    @hook()
    def setting_in_words(self) -> list[str]:
        """Clauses on the model's own terms, such as "against a demand of 1000", for a report."""
        return self.family.setting_in_words(self)

    @hook()
    def assumptions(self) -> list[str]:
        """Sentences on what the figures rest on, for a report."""
        return self.family.assumptions(self)

    @hook()
    def inputs(self) -> Inputs:
        """What it computes from, for a report. By default: its components, settings and keys."""
        return standard_inputs(
            self.system, self.face.arguments(), self.family.standard_formulas(self)
        )

    @hook()
    def derived_units(self, given: Mapping[str, str]) -> dict[str, str | None]:
        """The units of its own figures and decisions, which follow from the `given` ones."""
        return self.family.derived_units(self, given)

    @property
    def units(self) -> dict[str, str]:
        """Those that its kind or its table gives."""
        return {**self.system.kind.units, **self.source.units}

    @property
    def result_units(self) -> Units:
        """The units of all that its results show."""
        given = self.units
        if TIME in self.resources:  # then it is not known which of the two the unit belongs to
            given.pop(TIME, None)
        derived = {name: unit for name, unit in self.derived_units(given).items() if unit}
        return Units(derived | given, self.mission_time, self.source.mission_time_text)

    # Questions about one design.

    @hook()
    def as_it_stands(self) -> Design:
        design = self.family.as_it_stands(self)
        if design is None:
            raise InputError(
                f"{self.system.kind.described_as} has decisions that its data leave open. "
                "Give a design after it."
            )
        return design

    @hook()
    def trials(self, design: Design) -> Trials:
        """How to simulate a design, with none of the formulas that evaluate it."""
        trials = self.family.trials(self, design)
        if trials is None:
            kind = self.system.kind.described_as
            raise InputError(f"{kind} has no simulator. Leave out the simulation.")
        return trials

    @hook()
    def independent_units(self, design: Design) -> dict[str, IndependentUnits]:
        """The subsystems that a fault tree may show unit by unit, if that gives their loss."""
        return self.family.independent_units(self, design)

    @hook()
    def life_groups(self, design: Design) -> list[Group] | None:
        """Each subsystem's units, if they say how the design's reliability falls over time."""
        return self.family.life_groups(self, design)
