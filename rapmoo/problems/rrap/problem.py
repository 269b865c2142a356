"""Reliability-redundancy allocation: unit counts and unit reliabilities together."""

from collections.abc import Collection, Sequence
from typing import Any, cast

from rapmoo.arrays import IntArray
from rapmoo.errors import located, unknown
from rapmoo.exact.search import Clock
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.declarations import Row
from rapmoo.problems.mission import MissionFamily, groups_of
from rapmoo.problems.rrap.arrays import PricedArrays, TunedArrays
from rapmoo.problems.rrap.fixed import rounded_parts, with_stuck_dials
from rapmoo.problems.rrap.group import unit_of
from rapmoo.problems.rrap.priced import PricedGroup
from rapmoo.problems.rrap.pricing import STANDARD, Pricing
from rapmoo.problems.rrap.space import DialSpace
from rapmoo.problems.rrap.tuned import TunedGroup
from rapmoo.reliability.units.groups import Group
from rapmoo.solving.provable import SearchSpace
from rapmoo.system.columns import Column
from rapmoo.system.design import Design
from rapmoo.system.model import Model, model_of
from rapmoo.system.parts import MAX_BETA, Subsystem, TunableUnit
from rapmoo.system.resources import Resources
from rapmoo.system.settings import (
    COMMON_CAUSE,
    DIAL_SETTINGS,
    REQUIRED,
    SPARE_SETTINGS,
    STRATEGIES,
    UNIT_SETTINGS,
)
from rapmoo.system.subsystem_model import Evaluator, SubsystemModel
from rapmoo.system.system import System

_STANDARD = (
    Column("alpha", "amount"),
    Column("beta", high=MAX_BETA),
    Column("weight", "amount"),
    Column("volume", "amount"),
)


class RRAP(DesignProblem):
    """Each subsystem has n units of reliability r, and one `TunableUnit` that prices them.

    With T the mission time, a subsystem takes

        cost    alpha (-T / ln r)^beta (n + exp(n / 4))
        weight  weight n exp(n / 4)
        volume  volume n^2

    A formula in `uses` replaces the standard one of its name, or adds a resource. One resource may
    depend on r, and must not fall as r rises.

    X holds every n, then the spares of the subsystems that can choose them, then every r.
    `DesignProblem` describes the parameters.
    """

    model = "rrap"
    described_as = "an RRAP"
    settings = (*UNIT_SETTINGS, REQUIRED, STRATEGIES, *SPARE_SETTINGS, *DIAL_SETTINGS, COMMON_CAUSE)
    needs_lives = False
    has_types = False

    @classmethod
    def recognises(cls, fields: Collection[str]) -> bool:
        lives = {"reliability", "rate", "mtbf", "weibull_scale"}
        marks = {"alpha", *(column.name for column in DIAL_SETTINGS)}
        return not marks.isdisjoint(fields) and lives.isdisjoint(fields)

    @classmethod
    def component_of(cls, row: Row) -> TunableUnit:
        known = ["subsystem", *(column.name for column in _STANDARD)]
        parameters = row.parameters()
        for field in row.fields:
            if field not in (*known, "type", *parameters):
                error = unknown("column of an RRAP", field, known)
                raise row.refuse(field, f"{error} Any other must be read by a formula.")
        # What a formula reads is a parameter, which may have any value.
        standard = {c.name: None if c.name in parameters else row.value(c) for c in _STANDARD}
        return TunableUnit(**standard, parameters=parameters)

    def _family(self, **keys: Any) -> "RrapFamily":
        return RrapFamily(**keys)

    def groups(self, design: Design, level: int = 0) -> dict[str, Group]:
        """Each subsystem's units."""
        return groups_of(model_of(self), design, level)


class RrapFamily(MissionFamily):
    """Its subsystems are all priced by the standard formulas, or else all by a `Pricing`."""

    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        # Only a question about other times needs the mission's length.
        time = system.mission_time or 1.0
        subsystems = with_stuck_dials(system.subsystems, system.mission_time)
        standard = not system.formulas and all(map(_is_standard, subsystems))
        pricing = None
        if standard and system.mission_time is not None:
            resources = Resources(subsystems, system.credibility, system.formulas)
        else:
            pricing = Pricing(
                subsystems, system.formulas, system.credibility, system.mission_time, mentioned
            )
        models: list[SubsystemModel] = []
        for index, subsystem in enumerate(subsystems):
            with located(f'subsystem "{subsystem.name}"'):
                if pricing is None:
                    models.append(TunedGroup(subsystem, resources, time))
                else:
                    models.append(PricedGroup(subsystem, index, pricing, time))
        return models

    def evaluator(self, model: Model) -> Evaluator:
        if priced := _priced(model):
            return PricedArrays(priced, model.encoding)
        return TunedArrays(cast(Sequence[TunedGroup], model.encoding.models), model.encoding)

    def search_space(
        self, model: Model, resources: IntArray, clock: Clock, beyond: Collection[int]
    ) -> SearchSpace:
        return DialSpace(model, resources.tolist(), beyond)

    def warnings(self, model: Model) -> list[str]:
        warnings = rounded_parts(model.subsystems, model.mission_time)
        for group in _priced(model)[:1]:
            for column in group.pricing.idle_columns:
                warnings.append(f"The column {column} has no effect: no formula reads it.")
            if group.pricing.dial is None:
                warnings.append("No resource depends on r, so max_reliability is free for all.")
        return warnings

    def conditions(self, model: Model) -> dict[str, str]:
        priced = _priced(model)
        if all(group.is_proven_rising for group in priced):
            return {}
        dial = priced[0].pricing.dial
        remedy = "Write it as text to have that proven."
        if dial is not None and isinstance(priced[0].pricing.formulas[dial].source, str):
            remedy = "Write it with no terms in r that cancel, to have that proven."
        note = (
            f"The {dial} rises with r wherever it was sampled. The proof assumes that it does not "
            f"fall in between. {remedy}"
        )
        return {f"{dial} assumed never to fall as r rises": note}

    def standard_formulas(self, model: Model) -> dict[str, Any]:
        return {name: own.source for name, (_, own) in STANDARD.items() if name in model.resources}

    def assumptions(self, model: Model) -> list[str]:
        over_time = (
            "Each unit is taken to have the constant failure rate that gives its reliability."
        )
        return [*super().assumptions(model), over_time]


def _priced(model: Model) -> list[PricedGroup]:
    return [group for group in model.encoding.models if isinstance(group, PricedGroup)]


def _is_standard(subsystem: Subsystem) -> bool:
    """Whether it has just the standard columns, and some units."""
    with located(f'subsystem "{subsystem.name}"'):
        unit = unit_of(subsystem)
    complete = unit.columns.keys() == {column.name for column in _STANDARD}
    return complete and not unit.parameters and not subsystem.settings.optional
