"""What RRAP and RAP share: groups of units that must last a mission with no repair."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located
from rapmoo.problems.groups import GroupModel
from rapmoo.reliability.lifetime import mean_times_to_failure
from rapmoo.reliability.simulators.mission import system_lives
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.lives import Fixed
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.family import Family, IndependentUnits
from rapmoo.system.model import Model, model_of
from rapmoo.system.population import Figure, Population
from rapmoo.system.system import System
from rapmoo.system.trials import Outcomes, Trials
from rapmoo.system.units import TIME

_LIVES_AT_ONCE = 2_000_000


class MissionModel(GroupModel):
    """A group that is not repaired."""

    has_common_cause = False

    @abstractmethod
    def group(self, rows: Sequence[DesignRow]) -> Group:
        """The units that its rows of a design describe, in the hardest case."""

    def group_at(self, rows: Sequence[DesignRow], case: int) -> Group:
        """The same in any case."""
        return self.group(rows)


def groups_of(model: Model, design: Design, case: int = 0) -> dict[str, Group]:
    """Each subsystem's units, for questions about other times than the mission's end."""
    groups = {}
    for own, rows in zip(_models(model), model.encoding.by_subsystem(design), strict=True):
        with located(f'subsystem "{own.name}"'):
            groups[own.name] = own.group_at(rows, case)
    return groups


def _models(model: Model) -> Sequence[MissionModel]:
    return cast(Sequence[MissionModel], model.encoding.models)


class MissionFamily(Family[Model]):
    """Its loss is the unreliability of groups of active units and spares."""

    def independent_units(self, model: Model, design: Design) -> dict[str, IndependentUnits]:
        found = {}
        for name, group in groups_of(model, design).items():
            if not group.spares and group.common_cause is None and group.capacities is None:
                by_type = [life.cdf(model.mission_time or 1.0) for life in group.lives]
                failing = np.repeat(by_type, group.active).tolist()
                found[name] = IndependentUnits(group.scheme.required, failing)
        return found

    def life_groups(self, model: Model, design: Design) -> list[Group] | None:
        groups = list(groups_of(model, design).values())
        fixed = any(isinstance(life, Fixed) for group in groups for life in group.lives)
        return None if fixed or model.mission_time is None or not self.cases.is_single else groups

    def trials(self, model: Model, design: Design) -> Trials:
        shares = self.cases.weights
        cases = [groups_of(model, design, case) for case in range(len(shares))]
        time = model.mission_time or 1.0

        def draw(count: int, random: np.random.Generator) -> Outcomes:
            # Each mission meets a case of its own, which may be one that asks for nothing.
            counts = [count]
            if not self.cases.is_single:
                counts = random.multinomial(count, [*shares, 0.0]).tolist()
            failed = [
                system_lives(model.structure.written, groups, own, random) <= time
                for groups, own in zip(cases, counts, strict=False)
            ]
            return Outcomes(np.concatenate([*failed, np.zeros(sum(counts[len(cases) :]))]))

        largest = max(len(model.subsystems), *(row.units for row in design))
        return Trials(draw, batch=max(100, _LIVES_AT_ONCE // largest), binary=True)

    def offered_figures(self, system: System) -> dict[str, Figure]:
        return {"mttf": Figure(mean_time_to_failure, maximize=True)}

    def derived_units(self, model: Model, given: Mapping[str, str]) -> dict[str, str | None]:
        return {"mttf": given.get(TIME)} if "mttf" in model.terms.figures else {}

    def assumptions(self, model: Model) -> list[str]:
        found = [
            "Units fail independently, with the lives and settings given, and are not repaired."
        ]
        if any(m.has_common_cause for m in _models(model)):
            found[0] = (
                "Units have the lives and settings given, and are not repaired. They fail "
                "independently, but for a common cause among those of one type in one subsystem."
            )
        if any(subsystem.settings.has_spares for subsystem in model.subsystems):
            found.append(
                "A spare starts at once when too few units work, if the changeover succeeds. While "
                "it waits it fails only at a dormant rate, if it has one."
            )
        return found


def mean_time_to_failure(population: Population) -> FloatArray:
    """Each design's mean time to failure, in the unit of the mission time."""
    problem = model_of(population.problem)
    if not problem.cases.is_single:
        raise InputError(f"it has no model {problem.cases.refusal}")
    places: dict[tuple[int, tuple[float, ...]], int] = {}
    groups: list[Group] = []
    index = np.zeros((len(population), len(problem.subsystems)), dtype=np.intp)
    encoding = problem.encoding
    for subsystem, (model, columns) in enumerate(
        zip(encoding.models, encoding.columns, strict=True)
    ):
        assert isinstance(model, MissionModel)
        for design, values in enumerate(map(tuple, population.X[:, columns].tolist())):
            if (subsystem, values) not in places:
                places[subsystem, values] = len(groups)
                groups.append(model.group(model.rows(values)))
            index[design, subsystem] = places[subsystem, values]
    if problem.mission_time is None or any(isinstance(x, Fixed) for g in groups for x in g.lives):
        raise InputError("it needs a mission_time, and a life law for every unit, such as a rate.")
    return mean_times_to_failure(problem.structure, groups, index)
