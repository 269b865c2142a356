"""What the RAP and availability share: catalogues, perhaps against a demand."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.exact.search import Clock
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.catalogues.arrays import CatalogueArrays
from rapmoo.problems.catalogues.catalogue import Catalogue
from rapmoo.problems.catalogues.doubts import demand_doubts
from rapmoo.problems.catalogues.menus import listed
from rapmoo.problems.standing import standing_row, standing_types
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.capacity import unserved_share
from rapmoo.solving.levels import LevelSpace
from rapmoo.solving.menus import MenuSpace
from rapmoo.solving.provable import SearchSpace
from rapmoo.system.columns import Column
from rapmoo.system.demand import CAPACITY, DEMAND, Demand, GivenDemand
from rapmoo.system.design import MAX_UNITS, Design
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.model import in_series
from rapmoo.system.parts import Subsystem
from rapmoo.system.population import Figure
from rapmoo.system.resources import Credibility, Uses
from rapmoo.system.settings import COMMON_CAUSE, REQUIRED

#: The figure that holds the expected share of the demand that is not served.
UNSERVED = "unserved_share"


class CatalogueProblem(DesignProblem):
    """Its subsystems' models are each a `Catalogue`. `RAP` describes the parameters."""

    columns: ClassVar[Sequence[Column]] = (CAPACITY, DORMANT_RATE)
    keys: ClassVar[Sequence[Column]] = (DEMAND,)
    type_settings: ClassVar[Sequence[Column]] = (REQUIRED, COMMON_CAUSE)
    demand: Demand | None = None
    _given_demand: GivenDemand | None = None
    _evaluator: CatalogueArrays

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
        demand: GivenDemand | None = None,
    ) -> None:
        if demand is not None:
            self.demand = Demand.of(demand)
            self.level_weights = self.demand.weights
            self._given_demand = copy.deepcopy(demand)
        super().__init__(
            subsystems,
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

    def _checked_subsystems(self, subsystems: Sequence[Subsystem]) -> tuple[Subsystem, ...]:
        checked = super()._checked_subsystems(subsystems)
        components = (component for subsystem in checked for component in subsystem.components)
        if self.demand is not None and any(CAPACITY.name in c.uses for c in components):
            raise InputError(
                "against a demand, capacity is no resource. Give it among a component's "
                'parameters: Component(..., parameters={"capacity": 50}).'
            )
        return checked

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        return arguments if self.demand is None else arguments | {"demand": self._given_demand}

    @property
    def _catalogues(self) -> Sequence[Catalogue]:
        return cast(Sequence[Catalogue], self.encoding.models)

    def _make_evaluator(self) -> CatalogueArrays:
        return CatalogueArrays(self._catalogues, self.encoding, self.level_weights)

    def _losses_and_uses(self, X: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        if not self.has_demand_curve:
            return super()._losses_and_uses(X)
        losses, uses = self._evaluator.figures_by_level(X)
        return self.level_weights @ losses, self._system_loss(losses) @ self.level_weights, uses

    def search_space(
        self, resources: Sequence[str], clock: Clock, beyond: Collection[int] = ()
    ) -> SearchSpace:
        counted = np.array([self.resources.index(name) for name in resources], dtype=np.intp)
        menus = [listed(catalogue, counted, clock) for catalogue in self._catalogues]
        if self.has_demand_curve:
            return LevelSpace(self, menus, self.level_weights, counted, beyond)
        return MenuSpace.of(self, [replace(m, loss=m.loss[:, 0]) for m in menus], counted, beyond)

    def as_it_stands(self) -> Design:
        rows = []
        standing = zip(self._catalogues, standing_types(self), strict=True)
        for catalogue, (subsystem, component, stated) in standing:
            index = [own.type for own in catalogue.types].index(component.type)
            need = int(catalogue.duty.needs[index, 0])
            units = stated
            if rule := self.stated_rules.get((subsystem.name, component.type)):
                times, more = rule
                units = min(times * need + more, MAX_UNITS)
            rows.append(standing_row(subsystem, component, units, need))
        return Design(rows)

    def _further_figures(self, design: Design, values: Mapping[str, float]) -> dict[str, float]:
        if self.demand is None or not in_series(self.structure):
            return {}
        split = zip(self._catalogues, self.encoding.by_subsystem(design), strict=True)
        capacities = [catalogue.capacities(rows) for catalogue, rows in split]
        known = [own for own in capacities if own is not None]
        if len(known) < len(capacities):
            return {}
        return {UNSERVED: unserved_share(known, self.demand.levels, self.demand.weights)}

    def _find_warnings(self) -> list[str]:
        return [*demand_doubts(self, self._catalogues, self.demand), *super()._find_warnings()]

    def setting_in_words(self) -> list[str]:
        if self.demand is None:
            return []
        return [f"against {self.demand.in_words(self.units.get(CAPACITY.name, ''))}"]

    def assumptions(self) -> list[str]:
        found = super().assumptions()
        if self.demand is not None:
            found.append(
                "Each subsystem works while its good units carry the demand. "
                "Capacities add within a subsystem, and not across parallel ones."
            )
        return found
