"""Redundancy allocation: which catalogue parts, how many, and how they back each other up."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import located
from rapmoo.problems.catalogues.arrays import CatalogueArrays
from rapmoo.problems.catalogues.problem import CatalogueProblem
from rapmoo.problems.mission import MissionProblem
from rapmoo.problems.rap.arrays import PlainArrays
from rapmoo.problems.rap.catalogue import MissionCatalogue
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.display import some_of
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import (
    COMMON_CAUSE,
    MIXING,
    REQUIRED,
    SPARE_SETTINGS,
    STRATEGIES,
    UNIT_SETTINGS,
)
from rapmoo.system.subsystem_model import SubsystemModel

# A catalogue whose best unit is likelier than this to fail suggests a slip in the units of time.
_DOOMED = 0.999


class RAP(CatalogueProblem, MissionProblem):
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
    losses_key = "subsystem_unreliability"

    @classmethod
    def component_of_event(
        cls, name: str, life: Life | Fixed, uses: Mapping[str, float]
    ) -> Component:
        return Component(name, life, uses)

    def _model_subsystems(self, subsystems: Sequence[Subsystem]) -> list[SubsystemModel]:
        resources = Resources(subsystems, self.credibility, self.formulas)
        catalogues: list[SubsystemModel] = []
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                catalogues.append(
                    MissionCatalogue(subsystem, resources, self.demand, self.mission_time)
                )
        return catalogues

    @property
    def _catalogues(self) -> Sequence[MissionCatalogue]:
        return cast(Sequence[MissionCatalogue], self.encoding.models)

    def _make_evaluator(self) -> CatalogueArrays:
        if all(catalogue.is_plain for catalogue in self._catalogues) and not self.has_demand_curve:
            return PlainArrays(self._catalogues, self.encoding)
        return super()._make_evaluator()

    def assumptions(self) -> list[str]:
        found = super().assumptions()
        if any(catalogue.succession_units for catalogue in self._catalogues):
            found.append("Spares of several types start in order of falling reliability.")
        return found

    def _find_warnings(self) -> list[str]:
        warnings = []
        timeless = all(isinstance(life, Fixed) for c in self._catalogues for life in c.lives)
        is_read = any("mission_time" in formula.names for formula in self.formulas.values())
        if self.mission_time is not None and timeless and not is_read:
            warnings.append("mission_time has no effect: every life is a fixed reliability.")
        warnings += super()._find_warnings()
        doomed = [c.name for c in self._catalogues if c.unit_q.min() > _DOOMED]
        if doomed:
            warnings.append(
                f"Every unit of {some_of(doomed)} is almost sure to fail within the mission. "
                "Check the units of the rates and of the mission time."
            )
        return warnings

    def to_chromosomes(self, X: FloatArray) -> IntArray:
        """[design, (type, active, spares), subsystem] of designs that do not mix types."""
        counts, spares = self._evaluator.unpack(X)
        return np.stack([counts.argmax(axis=2), counts.sum(axis=2) - spares, spares], axis=1)

    def from_chromosomes(self, chromosomes: IntArray) -> FloatArray:
        """The inverse of `to_chromosomes`."""
        types, active, spares = chromosomes.transpose(1, 0, 2)
        chosen = types[:, :, None] == np.arange(self._evaluator.sizes.max())
        return self._evaluator.pack(chosen * (active + spares)[:, :, None], spares)

    def random_chromosomes(self, random: np.random.Generator, count: int) -> IntArray:
        """Allowed chromosomes, uniform in type and in the number of units."""
        arrays = self._evaluator
        shape = (count, len(arrays.caps))
        types = random.integers(arrays.sizes, size=shape)
        units = random.integers(arrays.rules.fewest, arrays.caps + 1, size=shape)
        spares = random.integers(units - arrays.rules.required + 1)
        units, spares = arrays.rules.nearest(units, spares)
        return np.stack([types, units - spares, spares], axis=1)
