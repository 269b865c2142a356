"""Reliability-redundancy allocation: unit counts and unit reliabilities together."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast

from rapmoo.errors import located, unknown
from rapmoo.exact.search import Clock
from rapmoo.problems.family import Row
from rapmoo.problems.inputs import Inputs
from rapmoo.problems.mission import MissionProblem
from rapmoo.problems.rrap.arrays import PricedArrays, TunedArrays
from rapmoo.problems.rrap.dials import DialSpace
from rapmoo.problems.rrap.fixed import rounded_parts, with_stuck_dials
from rapmoo.problems.rrap.group import unit_of
from rapmoo.problems.rrap.priced import PricedGroup
from rapmoo.problems.rrap.pricing import STANDARD, Pricing
from rapmoo.problems.rrap.rising import RisingSpace
from rapmoo.problems.rrap.tuned import TunedGroup
from rapmoo.solving.provable import SearchSpace
from rapmoo.system.columns import Column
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

_STANDARD = (
    Column("alpha", "amount"),
    Column("beta", high=MAX_BETA),
    Column("weight", "amount"),
    Column("volume", "amount"),
)


class RRAP(MissionProblem):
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
    #: The formulas in force, unless they are just the standard three.
    _pricing: Pricing | None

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

    def _model_subsystems(self, subsystems: Sequence[Subsystem]) -> list[SubsystemModel]:
        # Only a question about other times needs the mission's length.
        time = self.mission_time or 1.0
        subsystems = with_stuck_dials(subsystems, self.mission_time)
        standard = not self.formulas and all(map(_is_standard, subsystems))
        if standard and self.mission_time is not None:
            self._pricing = None
            resources = Resources(subsystems, self.credibility, self.formulas)
        else:
            self._pricing = Pricing(
                subsystems, self.formulas, self.credibility, self.mission_time, self._mentioned
            )
        models: list[SubsystemModel] = []
        for index, subsystem in enumerate(subsystems):
            with located(f'subsystem "{subsystem.name}"'):
                if self._pricing is None:
                    models.append(TunedGroup(subsystem, resources, time))
                else:
                    models.append(PricedGroup(subsystem, index, self._pricing, time))
        return models

    @property
    def _tuned(self) -> Sequence[TunedGroup]:
        return cast(Sequence[TunedGroup], self.encoding.models)

    @property
    def _priced(self) -> Sequence[PricedGroup]:
        return cast(Sequence[PricedGroup], self.encoding.models)

    def _make_evaluator(self) -> Evaluator:
        if self._pricing is None:
            return TunedArrays(self._tuned, self.encoding)
        return PricedArrays(self._priced, self.encoding)

    def search_space(
        self, resources: Sequence[str], clock: Clock, beyond: Collection[int] = ()
    ) -> SearchSpace:
        if isinstance(self._evaluator, TunedArrays):
            return DialSpace(self, self._tuned, self._evaluator, resources, beyond)
        return RisingSpace(self, self._priced, resources, beyond)

    def _find_warnings(self) -> list[str]:
        warnings = super()._find_warnings() + rounded_parts(self.subsystems, self.mission_time)
        if self._pricing is not None:
            for column in self._pricing.idle_columns:
                warnings.append(f"The column {column} has no effect: no formula reads it.")
            if self._pricing.dial is None:
                warnings.append("No resource depends on r, so max_reliability is free for all.")
        return warnings

    def conditions(self) -> dict[str, str]:
        if self._pricing is None or all(model.is_proven_rising for model in self._priced):
            return super().conditions()
        dial = self._pricing.dial
        remedy = "Write it as text to have that proven."
        if dial is not None and isinstance(self._pricing.formulas[dial].source, str):
            remedy = "Write it with no terms in r that cancel, to have that proven."
        note = (
            f"The {dial} rises with r wherever it was sampled. The proof assumes that it does not "
            f"fall in between. {remedy}"
        )
        return {f"{dial} assumed never to fall as r rises": note} | super().conditions()

    def inputs(self) -> Inputs:
        inputs = super().inputs()
        standard = {
            f"{name} of a row": formula.source
            for name, (_, formula) in STANDARD.items()
            if name in self.resources
        }
        return replace(inputs, formulas={**standard, **inputs.formulas})

    def assumptions(self) -> list[str]:
        over_time = (
            "Each unit is taken to have the constant failure rate that gives its reliability."
        )
        return [*super().assumptions(), over_time]


def _is_standard(subsystem: Subsystem) -> bool:
    """Whether it has just the standard columns, and some units."""
    with located(f'subsystem "{subsystem.name}"'):
        unit = unit_of(subsystem)
    complete = unit.columns.keys() == {column.name for column in _STANDARD}
    return complete and not unit.parameters and not subsystem.settings.optional
