"""Availability allocation: which parts, how many, how they stand by, and how many crews."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from rapmoo.errors import InputError, located
from rapmoo.problems.availability.catalogue import RepairedCatalogue
from rapmoo.problems.availability.fields import (
    BASIC_EVENT,
    CREW_USES,
    CREWS,
    MTTR,
    REPAIR_COLUMNS,
    REPAIR_RATE,
    SWITCH_TIME,
    UNIT_AVAILABILITY,
    FieldError,
    repaired_unit,
)
from rapmoo.problems.availability.life_cycle import LIFE_CYCLE, LIFE_CYCLE_COST, REPAIRS, LifeCycle
from rapmoo.problems.catalogues.duty import values_by_type
from rapmoo.problems.catalogues.problem import UNSERVED, CatalogueProblem
from rapmoo.problems.family import Row
from rapmoo.reliability.simulators.plant import Plant
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.demand import CAPACITY, DEMAND, GivenDemand
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.measures import AVAILABILITY, HOURS_A_YEAR
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.population import Figure, PricedSum
from rapmoo.system.resources import Credibility, Resources, Uses
from rapmoo.system.settings import (
    COMMON_CAUSE,
    DORMANT_FACTOR,
    MIXING,
    REPAIR_COST,
    REQUIRED,
    STRATEGIES,
    SWITCH_USES,
    UNIT_SETTINGS,
)
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.trials import Outcomes, Trials

# A bare "beta" can mean nothing else where lives are exponential.
_BETA = replace(COMMON_CAUSE, words=(*COMMON_CAUSE.words, "beta", "β"))
_LIVES = ("reliability", "rate", "mtbf", "weibull_scale")
# If a cost at the horizon counts for less than exp(-5), the interest is likely that of a year.
_STEEPEST_DECAY = 5.0
# No plant is bought for so few hours, so a horizon up to this is likely a number of years.
_MOST_YEARS = 100


class AvailabilityRAP(CatalogueProblem):
    """Each subsystem takes units from its own list of types, and its crews repair them.

    The loss is the steady-state `unavailability`, and a target is an availability. A `Component`
    has an exponential life and an `mttr` or a `repair_rate` among its `parameters`, or no life and
    an `availability`. X is as in a `RAP`, with `crews` after the units where they are a choice.

    Parameters
    ----------
    demand
        What every subsystem's good units must carry: a number, or `[level, duration]` pairs. Each
        type gives its `capacity` in its `parameters`.
    life_cycle
        A `LifeCycle`, or a table of its fields. `life_cycle_cost` may then be named in `minimize`
        or `objectives`.
    mission_time
        Only formulas read it.
    subsystems, structure, limits, objectives, target, minimize, credibility, title, uses, figures
        As in `DesignProblem`.

    Examples
    --------
    >>> from rapmoo import solve
    >>> from rapmoo.reliability import Exponential
    >>> pump = Component("A", Exponential(1 / 990), {"cost": 5}, parameters={"mttr": 10})
    >>> best = solve(AvailabilityRAP([Subsystem("pump", [pump])], target=0.99999))
    >>> best.design.summary(), round(best.nines)
    ('pump: 3 x A', 6)
    """

    model = "availability"
    described_as = "an availability problem"
    measure = AVAILABILITY
    settings = (
        *(*UNIT_SETTINGS, REQUIRED, STRATEGIES, MIXING, _BETA),
        *(DORMANT_FACTOR, SWITCH_USES, SWITCH_TIME, CREWS, CREW_USES, REPAIR_COST),
    )
    columns = (*REPAIR_COLUMNS, CAPACITY, DORMANT_RATE)
    keys = (DEMAND, LIFE_CYCLE)
    type_settings = (REQUIRED, COMMON_CAUSE, REPAIR_COST)
    needs_lives = False

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        demand: GivenDemand | None = None,
        life_cycle: LifeCycle | Mapping[str, float] | None = None,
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
        self.life_cycle = None if life_cycle is None else LifeCycle.of(life_cycle)
        super().__init__(
            subsystems,
            demand=demand,
            mission_time=mission_time,
            structure=structure,
            limits=limits,
            objectives=objectives,
            target=target,
            minimize=minimize,
            credibility=credibility,
            title=title,
            uses=uses,
            figures=figures,
        )

    @classmethod
    def recognises(cls, fields: Collection[str]) -> bool:
        if set(_LIVES).isdisjoint(fields):
            return UNIT_AVAILABILITY.name in fields
        is_for_a_mission = "mission_time" in fields or "reliability" in fields
        return not is_for_a_mission and any(column.name in fields for column in REPAIR_COLUMNS)

    @classmethod
    def component_of(cls, row: Row) -> Component:
        component = cast(Component, super().component_of(row))
        try:
            repaired_unit(component)
        except FieldError as error:
            raise row.refuse(error.field, str(error)) from None
        return component

    @classmethod
    def component_of_event(
        cls, name: str, life: Life | Fixed, uses: Mapping[str, float]
    ) -> Component:
        return Component(name, life, uses, parameters={BASIC_EVENT: True})

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        return arguments if self.life_cycle is None else arguments | {"life_cycle": self.life_cycle}

    def _model_subsystems(self, subsystems: Sequence[Subsystem]) -> list[SubsystemModel]:
        if self.life_cycle is None and LIFE_CYCLE_COST in self._mentioned:
            raise InputError(
                f"{LIFE_CYCLE_COST} needs a table [life_cycle], with a horizon and a downtime_cost."
                " Or add --set life_cycle.horizon=10y --set life_cycle.downtime_cost=VALUE."
            )
        if self.life_cycle is not None and any(map(_has_repair_cost, subsystems)):
            subsystems = [_with_repairs(subsystem) for subsystem in subsystems]
        resources = Resources(subsystems, self.credibility, self.formulas)
        if self.life_cycle is not None and "cost" not in resources.names:
            raise InputError("a life-cycle cost begins with the purchase. Give every type a cost.")
        terms = (self.demand, self.mission_time, self.life_cycle)
        catalogues: list[SubsystemModel] = []
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                catalogues.append(RepairedCatalogue(subsystem, resources, *terms))
        return catalogues

    @property
    def _catalogues(self) -> Sequence[RepairedCatalogue]:
        return cast(Sequence[RepairedCatalogue], self.encoding.models)

    def offered_figures(self) -> dict[str, Figure]:
        return {} if self.life_cycle is None else {LIFE_CYCLE_COST: Figure(self._total_cost)}

    @property
    def _total_cost(self) -> PricedSum:
        assert self.life_cycle is not None
        prices = {"cost": 1.0}
        if any(map(_has_repair_cost, self.subsystems)):
            prices[REPAIRS] = 1.0
        return PricedSum(prices, self.life_cycle.discounted_time * self.life_cycle.downtime_cost)

    def _further_figures(self, design: Design, values: Mapping[str, float]) -> dict[str, float]:
        parts = {}
        if self.life_cycle is not None:
            total = self._total_cost
            parts = {
                "purchase_cost": values["cost"],
                "repairs_cost": values[REPAIRS] if REPAIRS in total.prices else 0.0,
                "downtime_cost": total.per_loss * values[self.measure.loss],
            }
        return parts | super()._further_figures(design, values)

    def _find_warnings(self) -> list[str]:
        warnings = self._slow_repairs()
        is_read = any("mission_time" in formula.names for formula in self.formulas.values())
        unrepaired = [catalogue.name for catalogue in self._catalogues if catalogue.is_unrepaired]
        if unrepaired:
            warnings.append(
                f"The tree gives no repair for {some_of(unrepaired)}, so the probability of "
                "failure by the mission time is taken as the unavailability. To model their "
                "repair, give them components with an mttr."
            )
        elif self.mission_time is not None and not is_read:
            warnings.append(
                "mission_time has no effect: this is the availability in the long run. For the "
                "reliability over a mission with no repair, add --model rap."
            )
        is_in_hours = self.units.get("time") == "h"
        if self.life_cycle is not None and is_in_hours and self.life_cycle.horizon <= _MOST_YEARS:
            horizon = f"{self.life_cycle.horizon:.12g}"
            warnings.append(
                f"The horizon is only {horizon} hours, since times are converted to hours. For "
                f"years, write {horizon}y. The downtime_cost is that of an hour."
            )
        if self.life_cycle is not None and self.life_cycle.decay > _STEEPEST_DECAY:
            warnings.append(
                "interest is for each unit of time, and at this rate the end of the horizon counts "
                f"for almost nothing. With times in hours, 5% a year is "
                f"{1.05 ** (1 / HOURS_A_YEAR) - 1:.4g}."
            )
        return warnings + super()._find_warnings()

    def _slow_repairs(self) -> list[str]:
        warnings = []
        for catalogue in self._catalogues:
            for component, unit in zip(catalogue.types, catalogue.repaired, strict=True):
                if unit.has_rates and unit.rate > unit.repair_rate:
                    field = REPAIR_RATE if component.value(MTTR) is None else MTTR
                    warnings.append(
                        f"{self.place_of(catalogue.name, component.type, field.name)}: the MTTR "
                        f"({1 / unit.repair_rate:.6g}) is above the MTBF ({1 / unit.rate:.6g}), so "
                        "the unit is down most of the time. Check both figures and their units."
                    )
        return warnings

    def setting_in_words(self) -> list[str]:
        clauses = super().setting_in_words()
        if self.life_cycle is not None:
            horizon = self.life_cycle.horizon
            written = self.result_units.duration(horizon, f"{horizon:,.12g}")
            clauses.append(f"over a horizon of {written}")
        return clauses

    def derived_units(self, given: Mapping[str, str]) -> dict[str, str | None]:
        if self.life_cycle is None:
            return {}
        costs = (LIFE_CYCLE_COST, REPAIRS, "purchase_cost", "repairs_cost", "downtime_cost")
        return dict.fromkeys(costs, given.get("cost"))

    def assumptions(self) -> list[str]:
        return [
            "Lives and repairs are exponential, and the plant is in its steady state. Good units "
            "keep running while the system is down.",
            "Crews belong to one subsystem, and where none are set each unit has its own. "
            "Subsystems fail independently.",
            *super().assumptions()[1:],
        ]

    def trials(self, design: Design) -> Trials:
        split = zip(self._catalogues, self.encoding.by_subsystem(design), strict=True)
        pools = {catalogue.name: catalogue.pools(rows) for catalogue, rows in split}
        levels = np.ones(1) if self.demand is None else self.demand.levels
        plant = Plant(self.structure.written, pools, levels, self.level_weights)
        assessed = self.assess(design)
        stakes = {}
        if self.life_cycle is not None:
            stakes[LIFE_CYCLE_COST] = self._total_cost.per_loss
        if UNSERVED in assessed.figures:
            stakes[UNSERVED] = levels[0] / (self.level_weights @ levels)

        def draw(count: int, random: np.random.Generator) -> Outcomes:
            runs = plant.runs(count, random)
            figures = {UNSERVED: runs.unserved} if UNSERVED in stakes else {}
            if self.life_cycle is not None:
                running = runs.repair_costs + self.life_cycle.downtime_cost * runs.down
                purchase = assessed.resources["cost"]
                figures[LIFE_CYCLE_COST] = purchase + self.life_cycle.discounted_time * running
            return Outcomes(runs.down, {"outages": runs.outages}, figures)

        outages = {"outages": plant.outage_share}
        return Trials(draw, plant.runs_at_once, event_losses=outages, stakes=stakes, unit="runs")


def _has_repair_cost(subsystem: Subsystem) -> bool:
    with located(f'subsystem "{subsystem.name}"'):
        costs = values_by_type(subsystem.catalogue(), REPAIR_COST, subsystem.settings.repair_cost)
    return bool(costs.any())


def _with_repairs(subsystem: Subsystem) -> Subsystem:
    """With the resource that holds the cost of repairs, of which a unit's price has none."""
    types = subsystem.catalogue()
    if any(REPAIRS in component.uses for component in types):
        raise InputError(f'"{REPAIRS}" is a part of the life-cycle cost. Rename that resource.')
    if subsystem.fixed:
        return subsystem
    return replace(subsystem, components=[replace(c, uses={**c.uses, REPAIRS: 0.0}) for c in types])
