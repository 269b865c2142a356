"""A system and what is asked of it, whatever its model family, and with no word of pymoo."""

from __future__ import annotations

import copy
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_number, located
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system import assessment, idle
from rapmoo.system.columns import Column
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.encoding import Encoding
from rapmoo.system.measures import RELIABILITY, Measure, in_words
from rapmoo.system.origin import Origin
from rapmoo.system.parts import Subsystem
from rapmoo.system.population import Figure, Population
from rapmoo.system.resources import Credibility, Uses, columns_read, parse_uses
from rapmoo.system.results import Evaluation
from rapmoo.system.subsystem_model import Evaluator, SubsystemModel
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import TOLERANCE, Terms
from rapmoo.system.units import TIME, Units

_CELLS_AT_ONCE = 500_000


class Model(ABC):
    """Subsystems joined by a structure. `DesignProblem` describes the arguments."""

    #: What the loss is.
    measure: Measure = RELIABILITY
    #: How messages name the model family.
    described_as: ClassVar[str] = "this model"
    #: The settings that the family models. It refuses any other.
    settings: ClassVar[Sequence[Column]] = ()
    #: The share of the time at each level of its demand. With no demand, it has one level.
    level_weights: FloatArray = np.ones(1)
    #: How the columns of its table were read, if it came from one.
    reading: tuple[str, ...] = ()
    #: Doubts about how its files were read.
    reading_warnings: tuple[str, ...] = ()
    #: The files that it was read from.
    files: tuple[Path, ...] = ()
    #: How `get_problem` made it, if that did.
    origin: Origin | None = None
    #: The unit of each resource as its table gave it, and `"time": "h"` if times are in hours.
    units: Mapping[str, str] = {}
    #: Where its files gave the model's own fields, by subsystem, type and field.
    cells: Mapping[tuple[str, str, str], str] = {}
    #: The mission time in words, such as "7 years", if it was given with a unit.
    mission_time_text: str | None = None
    #: The units that its table says are installed, by subsystem and then by type.
    stated_units: Mapping[str, Mapping[str, int]] = {}
    #: By subsystem and type, (a, b) where a N + b units are installed, and a demand decides N.
    stated_rules: Mapping[tuple[str, str], tuple[int, int]] = {}
    #: By subsystem and type: the warning for a design that uses a row which its table hides.
    doubtful_types: Mapping[tuple[str, str], str] = {}

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        mission_time: float | None = None,
        structure: Structure | str | None = None,
        limits: Mapping[str, float] | None = None,
        objectives: Sequence[str] | None = None,
        target: float | None = None,
        minimize: str | None = None,
        credibility: Credibility = None,
        title: str = "",
        uses: Uses | None = None,
        figures: Mapping[str, Figure] | None = None,
    ) -> None:
        self.subsystems = self._checked_subsystems(subsystems)
        self.title = title
        self.credibility = credibility
        if mission_time is not None:
            mission_time = check_number("mission_time", mission_time, strict=True)
        self.mission_time = mission_time
        self.structure = self._checked_structure(structure)
        self.formulas = parse_uses(uses)
        self._given: dict[str, Any] = {"objectives": objectives, "minimize": minimize}
        self._given |= {"uses": uses and dict(uses), "figures": figures and dict(figures)}

        #: The names that the question mentions, as yet unchecked.
        self._mentioned = [*(limits or ()), *(objectives or ()), minimize]

        models = self._model_subsystems(self.subsystems)
        #: The names of the resources.
        self.resources = models[0].resources
        self._refuse_limits_on_parameters(limits or {})
        self.terms = Terms(
            self.measure,
            self.resources,
            limits=limits,
            objectives=objectives,
            target=target,
            minimize=minimize,
            figures=figures,
            offered=self.offered_figures(),
        )
        self.limits = dict(self.terms.limits)
        self.objectives = self.terms.objectives
        self.target = target
        self.minimize = self.terms.minimize
        self.refit(models, self._room, {})
        self._announce()

    def _checked_subsystems(self, subsystems: Sequence[Subsystem]) -> tuple[Subsystem, ...]:
        subsystems = tuple(subsystems)
        if not subsystems:
            raise InputError("the problem has no components. Give at least one.")
        name, count = Counter(subsystem.name for subsystem in subsystems).most_common(1)[0]
        if count > 1:
            raise InputError(f'subsystem "{name}" is defined twice. Merge or rename them.')
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                subsystem.settings.check(self.settings, self.described_as)
        return subsystems

    def _checked_structure(self, structure: Structure | str | None) -> Structure:
        names = [subsystem.name for subsystem in self.subsystems]
        with located("structure"):
            if isinstance(structure, str):
                structure = Structure.parse(structure)
            structure = (structure or Structure.in_series(names)).over(names)
            if self.measure.additive and not in_series(structure):
                raise InputError(
                    f"{self.measure.loss} adds up over the subsystems, so they must be in series. "
                    "Remove the structure."
                )
        return structure

    def _refuse_limits_on_parameters(self, limits: Mapping[str, float]) -> None:
        parameters = columns_read(self.formulas.values(), limits) - set(self.resources)
        if parameters:
            name = min(parameters)
            raise InputError(
                f"limits: a formula reads {name}, which makes it a parameter. To keep it a "
                f'resource, give it a formula too: {name} = "{name} * n".'
            )

    @property
    def _room(self) -> FloatArray:
        return self.terms.most * (1 + TOLERANCE)

    def refit(
        self, models: Sequence[SubsystemModel], room: FloatArray, at_least: Mapping[int, int]
    ) -> None:
        """Bound the decisions anew; see `Encoding`. Other problems may share `models`."""
        self.encoding = Encoding([copy.copy(model) for model in models], room, at_least)
        self._lifted_caps = dict(at_least)
        #: What each column of X means.
        self.variables = self.encoding.variables
        self._evaluator = self._make_evaluator()
        self._warnings: list[str] | None = None

    @abstractmethod
    def _announce(self) -> None:
        """Tell the optimisation framework of the finished model."""

    @abstractmethod
    def _model_subsystems(self, subsystems: Sequence[Subsystem]) -> list[SubsystemModel]:
        """Check each subsystem, and return its model."""

    @abstractmethod
    def _make_evaluator(self) -> Evaluator:
        """What evaluates populations, for the fitted models of `encoding`."""

    def offered_figures(self) -> dict[str, Figure]:
        """Figures of the whole system that a user may name as objectives."""
        return {}

    def warnings(self) -> list[str]:
        """Reasons why results may not answer the user's question."""
        if self._warnings is None:
            self._warnings = self._find_warnings()
        return [*self.reading_warnings, *self._warnings]

    def _find_warnings(self) -> list[str]:
        return [
            *idle.idle_subsystems(self.structure),
            *idle.idle_settings(self.encoding.models),
            *idle.idle_columns(self.subsystems, self.formulas),
            *idle.idle_credibility(self.subsystems, self.credibility),
            *idle.idle_minimize(self._given["minimize"], self.objectives),
        ]

    def place_of(self, subsystem: str, type: str, field: str) -> str:
        """How a message names one field of a component: by its cell, if it came from a file."""
        return self.cells.get((subsystem, type, field), f'subsystem "{subsystem}", type "{type}"')

    def design_warnings(self, design: Design) -> list[str]:
        """Reasons to doubt the figures of this one design."""
        return []

    def front_warnings(self, X: FloatArray) -> list[str]:
        """Reasons to doubt the figures of some of these allowed rows."""
        return []

    def target_in_words(self) -> str:
        """What the target asks, such as "a reliability of at least 0.99"."""
        measure = self.measure
        side = "at least" if measure.complement else "at most"
        article = "an" if measure.name[0] in "aeiou" else "a"
        return f"{article} {in_words(measure.name)} of {side} {self.target:.15g}"

    def setting_in_words(self) -> list[str]:
        """Clauses on the model's own terms, such as "against a demand of 1000", for a report."""
        return []

    def conditions(self) -> dict[str, str]:
        """Defaults that narrow the search: a clause for the status line, and a note on each."""
        places: dict[str, list[str]] = {}
        for model in self.encoding.models:
            for kind in model.unsearched():
                places.setdefault(kind, []).append(model.name)
        return {
            f"no group {kind} in {some_of(names)}": (
                f"No group {kind} is searched in {some_of(names)}, and one may be better."
            )
            for kind, names in places.items()
        }

    def assumptions(self) -> list[str]:
        """Sentences on what the figures rest on, for a report."""
        return ["Subsystems fail independently."]

    def derived_units(self, given: Mapping[str, str]) -> dict[str, str | None]:
        """The units of its own figures and decisions, which follow from the `given` ones."""
        return {}

    @property
    def result_units(self) -> Units:
        """The units of all that its results show."""
        given = dict(self.units)
        if TIME in self.resources:  # then it is not known which of the two the unit belongs to
            given.pop(TIME, None)
        derived = {name: unit for name, unit in self.derived_units(given).items() if unit}
        return Units(derived | given, self.mission_time, self.mission_time_text)

    def arguments(self) -> dict[str, Any]:
        """Those of the constructor that would make this problem again."""
        kept = ("subsystems", "mission_time", "structure", "limits", "target", "credibility")
        given = {name: value for name, value in self._given.items() if value}
        return {name: getattr(self, name) for name in (*kept, "title")} | given

    def with_caps(self, caps: Mapping[int, int]) -> Self:
        """A copy in which these subsystems, by index, have higher default caps on their units."""
        lifted = copy.copy(self)
        lifted.refit(self.encoding.models, self._room, self._lifted_caps | dict(caps))
        return lifted

    @property
    def loss_name(self) -> str:
        """The name of the objective that is the loss."""
        return self.measure.name

    @property
    def objective(self) -> str:
        """What `solve` minimises: the loss, such as `unreliability`, or a resource."""
        return self.terms.objective

    @property
    def has_demand_curve(self) -> bool:
        """Whether its demand varies over time."""
        return len(self.level_weights) > 1 or bool(self.level_weights[0] < 1)

    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        return self.encoding.low, self.encoding.high

    def repair(self, X: Any) -> FloatArray:
        """The matrix of allowed designs nearest to X, which may also be pymoo's dict rows."""
        low, high = self._bounds()
        return self._settled(self.encoding.rounded(X, low, high))

    def _settled(self, X: FloatArray) -> FloatArray:
        return self._evaluator.settle(X)

    def _subsystem_figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For allowed rows: loss[design, subsystem], and the total use[design, resource]."""
        return self._evaluator.figures(X)

    def _system_loss(self, losses: FloatArray) -> FloatArray:
        if self.measure.additive:
            return losses.sum(axis=-1)
        return self.structure.unreliability(losses)

    def _losses_and_uses(self, X: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For allowed rows: each subsystem's loss, the system's, and uses[design, resource]."""
        losses, uses = self._subsystem_figures(X)
        return losses, self._system_loss(losses), uses

    def _figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """For allowed rows: each subsystem's loss, the system's, and amounts[design, amount]."""
        losses, loss, amounts = self._losses_and_uses(X)
        if self.terms.figures:
            amounts = np.column_stack([amounts, *self._system_figures(X, losses, loss, amounts)])
        return losses, loss, amounts

    def _system_figures(
        self, X: FloatArray, losses: FloatArray, loss: FloatArray, uses: FloatArray
    ) -> list[FloatArray]:
        population = Population(
            problem=self,
            X=X.copy(),
            losses=losses.copy(),
            loss=loss.copy(),
            uses=dict(zip(self.resources, uses.T.copy(), strict=True)),
        )
        columns = []
        for name, figure in self.terms.figures.items():
            with located(f'figure "{name}"'):
                columns.append(figure.of(population))
        return columns

    def _objectives(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        return self.terms.objective_values(loss, amounts)

    def _constraints(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        return self.terms.constraint_values(loss, amounts)

    def subsystem_losses(self, X: FloatArray) -> FloatArray:
        """The loss[design, subsystem] of allowed rows."""
        return self._subsystem_figures(X)[0]

    def tabulate(self, X: FloatArray) -> Tabulation:
        """Every figure of these allowed rows."""
        values = np.zeros((len(X), 1 + len(self.terms.amounts)))
        step = max(1, _CELLS_AT_ONCE // len(self.variables))
        for first in range(0, len(X), step):
            _, loss, amounts = self._figures(X[first : first + step])
            values[first : first + step] = np.column_stack([loss, amounts])
        return self._tabulation(values)

    def _tabulation(self, values: FloatArray) -> Tabulation:
        loss = values[:, 0]
        amounts = values[:, 1:]
        return Tabulation(
            measure=self.measure,
            names=(self.measure.loss, *self.terms.amounts),
            values=values,
            objectives=self.terms.objectives,
            F=self.terms.objective_values(loss, amounts),
            G=self.terms.constraint_values(loss, amounts),
            maximized=self.terms.maximized,
        )

    def decode(self, X: Any) -> Any:
        """The `Design` of one row of X, or a list of them for a matrix."""
        if X is None:
            raise InputError("there is no design to decode: the run found nothing feasible.")
        designs = self.encoding.designs(self.repair(X))
        single = isinstance(X, Mapping) or (np.ndim(X) == 1 and not isinstance(X[0], Mapping))
        return designs[0] if single else designs

    def encode(self, design: Design) -> FloatArray:
        """The row of X for a design."""
        x = self.encoding.x(design)
        repaired = self.repair(x)[0]
        for variable, value, settled in zip(self.variables, x, repaired, strict=True):
            if abs(value - settled) <= TOLERANCE:
                continue
            cap = self.encoding.models[variable.subsystem].default_cap
            if cap is not None and variable.counts_units:
                reason = f"does not fit the default cap of {cap.units} units. Set max_units."
            else:
                reason = "is more than the limits allow, or outside the bounds."
            raise InputError(
                f"{variable.name} = {value:g} {reason} `assess` takes such a design, "
                "but X cannot hold it."
            )
        return x

    @property
    def _assesses_through_x(self) -> bool:
        """Whether some figure is known only for a row of X, and not from a design's rows."""
        return bool(self.terms.opaque)

    def assess(self, design: Design) -> Evaluation:
        """The figures of any design, also one that breaks limits or settings."""
        start = time.perf_counter()
        parts = assessment.assess_parts(self.encoding, design)
        loss = self.level_weights @ self._system_loss(assessment.by_level(parts))
        if loss > self.measure.highest_loss:
            raise InputError(self.measure.why_impossible(float(loss)))
        table = self._tabulation(assessment.totals(self.terms, parts, float(loss)))
        unjudged = []
        if self._assesses_through_x:
            try:
                x = self.encode(design)
            except InputError as error:
                unjudged.append(f"The problem's own functions cannot judge it: {error}")
                table = assessment.without_figures(self.terms, table)
            else:
                table = assessment.doubting_parts(self.terms, self.tabulate(x[None]), table)
        found = assessment.evaluation(self.terms, parts, table, unjudged)
        shown = found.design
        assert shown is not None
        doubts = (*self._doubts_of_types(shown), *self.design_warnings(shown))
        return replace(
            found,
            figures={**found.figures, **self._further_figures(shown, table.row(0))},
            units=self.result_units,
            warnings=(*self.warnings(), *found.warnings, *doubts),
            seconds=time.perf_counter() - start,
        )

    def losses_by_level(self, design: Design) -> FloatArray:
        """The loss[level, subsystem] of a design."""
        return assessment.by_level(assessment.assess_parts(self.encoding, design))

    def _further_figures(self, design: Design, values: Mapping[str, float]) -> dict[str, float]:
        """What one design's result shows beside its `values`, which are the loss and amounts."""
        return {}

    def _doubts_of_types(self, design: Design) -> list[str]:
        used = ((row.subsystem, row.type or row.subsystem) for row in design if not row.is_empty)
        return [self.doubtful_types[names] for names in used if names in self.doubtful_types]


def in_series(structure: Structure) -> bool:
    """Whether the system needs every one of its subsystems, and has one copy of each."""
    plain = structure.matters.all() and (structure.copies == 1).all()
    return bool(plain) and not structure.root.children
