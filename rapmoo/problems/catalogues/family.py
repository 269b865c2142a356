"""What the RAP and availability share: catalogues, perhaps against a demand."""

import copy
from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

from rapmoo.arrays import IntArray
from rapmoo.errors import InputError
from rapmoo.exact.search import Clock
from rapmoo.problems.catalogues.arrays import CatalogueArrays
from rapmoo.problems.catalogues.catalogue import Catalogue
from rapmoo.problems.catalogues.cautions import demand_warnings
from rapmoo.problems.catalogues.demand import CAPACITY, Demand, GivenDemand
from rapmoo.problems.catalogues.menus import listed
from rapmoo.problems.standing import standing_row, standing_types
from rapmoo.reliability.units.capacity import unserved_share
from rapmoo.solving.cases import space_of
from rapmoo.solving.provable import SearchSpace
from rapmoo.system.design import MAX_UNITS, Design
from rapmoo.system.family import Family
from rapmoo.system.model import Model
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.system import System, in_series

#: The figure that holds the expected share of the demand that is not served.
UNSERVED = "unserved_share"


def catalogues_of(model: Model) -> Sequence[Catalogue]:
    """Its subsystems' models."""
    return cast(Sequence[Catalogue], model.encoding.models)


class CatalogueFamily(Family[Model]):
    """Its subsystems' models are each a `Catalogue`."""

    def __init__(self, demand: GivenDemand | None) -> None:
        self.demand = None if demand is None else Demand.of(demand)
        self._given_demand = copy.deepcopy(demand)
        if self.demand is not None:
            self.cases = self.demand.cases
            self.has_sizes = True

    def arguments(self, shared: dict[str, Any]) -> dict[str, Any]:
        return shared if self.demand is None else shared | {"demand": self._given_demand}

    def resources_of(self, system: System, subsystems: Sequence[Subsystem]) -> Resources:
        """Those of the system's subsystems, or of these that stand for them."""
        components = (component for subsystem in subsystems for component in subsystem.components)
        if self.demand is not None and any(CAPACITY.name in c.uses for c in components):
            raise InputError(
                "against a demand, capacity is no resource. Give it among a component's "
                'parameters: Component(..., parameters={"capacity": 50}).'
            )
        return Resources(subsystems, system.credibility, system.formulas)

    def evaluator(self, model: Model) -> CatalogueArrays:
        return CatalogueArrays(catalogues_of(model), model.encoding, self.cases)

    def search_space(
        self, model: Model, resources: IntArray, clock: Clock, beyond: Collection[int]
    ) -> SearchSpace:
        menus = [listed(catalogue, resources, clock) for catalogue in catalogues_of(model)]
        return space_of(model, menus, resources, beyond)

    def as_it_stands(self, model: Model) -> Design:
        rows = []
        standing = zip(catalogues_of(model), standing_types(model), strict=True)
        for catalogue, (subsystem, component, stated) in standing:
            index = [own.type for own in catalogue.types].index(component.type)
            need = int(catalogue.duty.needs[index, 0])
            units = stated
            if rule := model.source.stated_rules.get((subsystem.name, component.type)):
                times, more = rule
                units = min(times * need + more, MAX_UNITS)
            rows.append(standing_row(subsystem, component, units, need))
        return Design(rows)

    def further_figures(
        self, model: Model, design: Design, values: Mapping[str, float]
    ) -> dict[str, float]:
        if self.demand is None or not in_series(model.structure):
            return {}
        split = zip(catalogues_of(model), model.encoding.by_subsystem(design), strict=True)
        capacities = [catalogue.capacities(rows) for catalogue, rows in split]
        known = [own for own in capacities if own is not None]
        if len(known) < len(capacities):
            return {}
        return {UNSERVED: unserved_share(known, self.demand.levels, self.demand.weights)}

    def warnings(self, model: Model) -> list[str]:
        return demand_warnings(model, catalogues_of(model), self.demand)

    def setting_in_words(self, model: Model) -> list[str]:
        if self.demand is None:
            return []
        return [f"against {self.demand.in_words(model.units.get(CAPACITY.name, ''))}"]

    def assumptions(self, model: Model) -> list[str]:
        found = super().assumptions(model)
        if self.demand is not None:
            found.append(
                "Each subsystem works while its good units carry the demand. "
                "Capacities add within a subsystem, and not across parallel ones."
            )
        return found
