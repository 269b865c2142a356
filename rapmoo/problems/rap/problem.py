"""Redundancy allocation: which catalogue parts, how many, and how they back each other up."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, cast

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import located
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.catalogues.arrays import CatalogueArrays
from rapmoo.problems.catalogues.demand import CAPACITY, DEMAND, GivenDemand
from rapmoo.problems.catalogues.family import CatalogueFamily
from rapmoo.problems.mission import MissionFamily, groups_of
from rapmoo.problems.rap.arrays import PlainArrays
from rapmoo.problems.rap.catalogue import MissionCatalogue
from rapmoo.problems.remaking import with_shared_keywords
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.design import Design
from rapmoo.system.display import some_of
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.model import Model, model_of
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.settings import (
    COMMON_CAUSE,
    MIXING,
    REQUIRED,
    SPARE_SETTINGS,
    STRATEGIES,
    UNIT_SETTINGS,
)
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System

# A catalogue whose best unit is likelier than this to fail suggests a slip in the units of time.
_DOOMED = 0.999


class RAP(DesignProblem):
    """Each subsystem takes units from its own list of `Component` types.

    In X, a subsystem has a `type`, ranked from the least reliable up, and its `units`; with
    mixing it has a count of each type instead. The spares of the subsystems that can choose them
    come last.

    Parameters
    ----------
    demand
        What every subsystem's good units must carry at the end of the mission: a number, or
        `[level, duration]` pairs. Each type gives its `capacity` in its `parameters`.
    subsystems, mission_time, structure, limits, objectives, target, minimize, credibility, title
        As in `DesignProblem`, and so are `uses` and `figures`.
    """

    model = "rap"
    described_as = "a RAP"
    settings = (*UNIT_SETTINGS, REQUIRED, STRATEGIES, MIXING, *SPARE_SETTINGS, COMMON_CAUSE)
    columns = (CAPACITY, DORMANT_RATE)
    keys = (DEMAND,)
    type_settings = (REQUIRED, COMMON_CAUSE)

    @with_shared_keywords(DesignProblem.__init__)
    def __init__(
        self, subsystems: Sequence[Subsystem], *, demand: GivenDemand | None = None, **terms: Any
    ) -> None:
        super().__init__(subsystems, demand=demand, **terms)

    def _family(self, **keys: Any) -> "RapFamily":
        return RapFamily(**keys)

    @classmethod
    def component_of_event(
        cls, name: str, life: Life | Fixed, uses: Mapping[str, float]
    ) -> Component:
        return Component(name, life, uses)

    def groups(self, design: Design, level: int = 0) -> dict[str, Group]:
        """Each subsystem's units, at one level of any demand."""
        return groups_of(model_of(self), design, case=level)

    def to_chromosomes(self, X: FloatArray) -> IntArray:
        """[design, (type, active, spares), subsystem] of designs that do not mix types."""
        counts, spares = _arrays(self).unpack(X)
        return np.stack([counts.argmax(axis=2), counts.sum(axis=2) - spares, spares], axis=1)

    def from_chromosomes(self, chromosomes: IntArray) -> FloatArray:
        """The inverse of `to_chromosomes`."""
        types, active, spares = chromosomes.transpose(1, 0, 2)
        chosen = types[:, :, None] == np.arange(_arrays(self).sizes.max())
        return _arrays(self).pack(chosen * (active + spares)[:, :, None], spares)

    def random_chromosomes(self, random: np.random.Generator, count: int) -> IntArray:
        """Allowed chromosomes, uniform in type and in the number of units."""
        arrays = _arrays(self)
        shape = (count, len(arrays.caps))
        types = random.integers(arrays.sizes, size=shape)
        units = random.integers(arrays.rules.fewest, arrays.caps + 1, size=shape)
        spares = random.integers(units - arrays.rules.required + 1)
        units, spares = arrays.rules.nearest(units, spares)
        return np.stack([types, units - spares, spares], axis=1)


def _arrays(problem: RAP) -> CatalogueArrays:
    return cast(CatalogueArrays, model_of(problem).evaluator)


class RapFamily(CatalogueFamily, MissionFamily):
    """Catalogues of units that must last a mission."""

    losses_key = "subsystem_unreliability"

    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        resources = self.resources_of(system, system.subsystems)
        catalogues: list[SubsystemModel] = []
        for subsystem in system.subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                catalogues.append(
                    MissionCatalogue(subsystem, resources, self.demand, system.mission_time)
                )
        return catalogues

    def evaluator(self, model: Model) -> CatalogueArrays:
        if all(own.is_plain for own in _catalogues(model)) and self.cases.is_single:
            return PlainArrays(_catalogues(model), model.encoding)
        return super().evaluator(model)

    def assumptions(self, model: Model) -> list[str]:
        found = super().assumptions(model)
        if any(catalogue.succession_units for catalogue in _catalogues(model)):
            found.append("Spares of several types start in order of falling reliability.")
        return found

    def warnings(self, model: Model) -> list[str]:
        warnings = []
        timeless = all(isinstance(life, Fixed) for c in _catalogues(model) for life in c.lives)
        if model.mission_time is not None and timeless and not model.system.reads("mission_time"):
            warnings.append("mission_time has no effect: every life is a fixed reliability.")
        warnings += super().warnings(model)
        doomed = [c.name for c in _catalogues(model) if c.unit_q.min() > _DOOMED]
        if doomed:
            warnings.append(
                f"Every unit of {some_of(doomed)} is almost sure to fail within the mission. "
                "Check the units of the rates and of the mission time."
            )
        return warnings


def _catalogues(model: Model) -> Sequence[MissionCatalogue]:
    return cast(Sequence[MissionCatalogue], model.encoding.models)
