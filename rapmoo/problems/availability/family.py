"""Repaired plant: its subsystems, its life-cycle cost, and what is said of it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from rapmoo.errors import InputError, located
from rapmoo.notices import Notice
from rapmoo.problems.availability.catalogue import RepairedCatalogue
from rapmoo.problems.availability.fields import (
    MTTR,
    REPAIR_RATE,
)
from rapmoo.problems.availability.life_cycle import LIFE_CYCLE_COST, REPAIRS, LifeCycle
from rapmoo.problems.catalogues.demand import GivenDemand
from rapmoo.problems.catalogues.duty import values_by_type
from rapmoo.problems.catalogues.family import UNSERVED, CatalogueFamily
from rapmoo.reliability.simulators.plant import Plant
from rapmoo.remedies import Remedy, set_to
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.measures import HOURS_A_YEAR
from rapmoo.system.model import Model
from rapmoo.system.parts import Subsystem
from rapmoo.system.population import Figure, PricedSum
from rapmoo.system.settings import (
    REPAIR_COST,
)
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System
from rapmoo.system.trials import Outcomes, Trials

# If a cost at the horizon counts for less than exp(-5), the interest is likely that of a year.
_STEEPEST_DECAY = 5.0
# No plant is bought for so few hours, so a horizon up to this is likely a number of years.
_MOST_YEARS = 100


class AvailabilityFamily(CatalogueFamily):
    """`AvailabilityRAP` describes the parameters."""

    def __init__(
        self, demand: GivenDemand | None, life_cycle: LifeCycle | Mapping[str, float] | None
    ) -> None:
        self.life_cycle = None if life_cycle is None else LifeCycle.of(life_cycle)
        super().__init__(demand)

    def arguments(self, shared: dict[str, Any]) -> dict[str, Any]:
        arguments = super().arguments(shared)
        return arguments if self.life_cycle is None else arguments | {"life_cycle": self.life_cycle}

    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        subsystems: Sequence[Subsystem] = system.subsystems
        if self.life_cycle is None and LIFE_CYCLE_COST in mentioned:
            raise InputError(
                f"{LIFE_CYCLE_COST} needs a table [life_cycle], with a horizon and a downtime_cost."
                f" Or add {set_to('life_cycle.horizon', '10y')} "
                f"{set_to('life_cycle.downtime_cost', 'VALUE')}."
            )
        if self.life_cycle is not None and any(map(_has_repair_cost, subsystems)):
            subsystems = [_with_repairs(subsystem) for subsystem in subsystems]
        resources = self.resources_of(system, subsystems)
        if self.life_cycle is not None and "cost" not in resources.names:
            raise InputError("a life-cycle cost begins with the purchase. Give every type a cost.")
        terms = (self.demand, system.mission_time, self.life_cycle)
        catalogues: list[SubsystemModel] = []
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                catalogues.append(RepairedCatalogue(subsystem, resources, *terms))
        return catalogues

    def offered_figures(self, system: System) -> dict[str, Figure]:
        if self.life_cycle is None:
            return {}
        return {LIFE_CYCLE_COST: Figure(self._total_cost(system))}

    def _total_cost(self, system: System) -> PricedSum:
        assert self.life_cycle is not None
        prices = {"cost": 1.0}
        if any(map(_has_repair_cost, system.subsystems)):
            prices[REPAIRS] = 1.0
        return PricedSum(prices, self.life_cycle.discounted_time * self.life_cycle.downtime_cost)

    def further_figures(
        self, model: Model, design: Design, values: Mapping[str, float]
    ) -> dict[str, float]:
        parts = {}
        if self.life_cycle is not None:
            total = self._total_cost(model.system)
            parts = {
                "purchase_cost": values["cost"],
                "repairs_cost": values[REPAIRS] if REPAIRS in total.prices else 0.0,
                "downtime_cost": total.per_loss * values[model.measure.loss],
            }
        return parts | super().further_figures(model, design, values)

    def warnings(self, model: Model) -> list[str]:
        warnings = self._slow_repairs(model)
        unrepaired = [catalogue.name for catalogue in _catalogues(model) if catalogue.is_unrepaired]
        if unrepaired:
            warnings.append(
                f"The tree gives no repair for {some_of(unrepaired)}, so the probability of "
                "failure by the mission time is taken as the unavailability. To model their "
                "repair, give them components with an mttr."
            )
        elif model.mission_time is not None and not model.system.reads("mission_time"):
            warnings.append(
                Notice(
                    "mission_time has no effect: this is the availability in the long run. For "
                    "the reliability over a mission with no repair, add",
                    Remedy("model", "rap"),
                )
            )
        is_in_hours = model.units.get("time") == "h"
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
        return warnings + super().warnings(model)

    def _slow_repairs(self, model: Model) -> list[str]:
        warnings = []
        for catalogue in _catalogues(model):
            for component, unit in zip(catalogue.types, catalogue.repaired, strict=True):
                if unit.has_rates and unit.rate > unit.repair_rate:
                    field = REPAIR_RATE if component.value(MTTR) is None else MTTR
                    place = model.source.place_of(catalogue.name, component.type, field.name)
                    warnings.append(
                        f"{place}: the MTTR "
                        f"({1 / unit.repair_rate:.6g}) is above the MTBF ({1 / unit.rate:.6g}), so "
                        "the unit is down most of the time. Check both figures and their units."
                    )
        return warnings

    def setting_in_words(self, model: Model) -> list[str]:
        clauses = super().setting_in_words(model)
        if self.life_cycle is not None:
            horizon = self.life_cycle.horizon
            written = model.result_units.duration(horizon, f"{horizon:,.12g}")
            clauses.append(f"over a horizon of {written}")
        return clauses

    def derived_units(self, model: Model, given: Mapping[str, str]) -> dict[str, str | None]:
        if self.life_cycle is None:
            return {}
        costs = (LIFE_CYCLE_COST, REPAIRS, "purchase_cost", "repairs_cost", "downtime_cost")
        return dict.fromkeys(costs, given.get("cost"))

    def assumptions(self, model: Model) -> list[str]:
        return [
            "Lives and repairs are exponential, and the plant is in its steady state. Good units "
            "keep running while the system is down.",
            "Crews belong to one subsystem, and where none are set each unit has its own. "
            "Subsystems fail independently.",
            *super().assumptions(model)[1:],
        ]

    def trials(self, model: Model, design: Design) -> Trials:
        split = zip(_catalogues(model), model.encoding.by_subsystem(design), strict=True)
        pools = {catalogue.name: catalogue.pools(rows) for catalogue, rows in split}
        levels = _catalogues(model)[0].duty.levels
        plant = Plant(model.structure.written, pools, levels, self.cases.weights)
        assessed = model.assess(design)
        stakes = {}
        if self.life_cycle is not None:
            stakes[LIFE_CYCLE_COST] = self._total_cost(model.system).per_loss
        if UNSERVED in assessed.figures:
            stakes[UNSERVED] = levels[0] / (self.cases.weights @ levels)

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


def _catalogues(model: Model) -> Sequence[RepairedCatalogue]:
    return cast(Sequence[RepairedCatalogue], model.encoding.models)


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
