"""Availability allocation: which parts, how many, how they stand by, and how many crews."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from rapmoo.problems.availability.family import AvailabilityFamily
from rapmoo.problems.availability.fields import (
    BASIC_EVENT,
    CREW_USES,
    CREWS,
    REPAIR_COLUMNS,
    SWITCH_TIME,
    UNIT_AVAILABILITY,
    FieldError,
    repaired_unit,
)
from rapmoo.problems.availability.life_cycle import LIFE_CYCLE, LifeCycle
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.catalogues.demand import CAPACITY, DEMAND, GivenDemand
from rapmoo.problems.declarations import Row
from rapmoo.problems.remaking import with_shared_keywords
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.measures import AVAILABILITY
from rapmoo.system.parts import Component, Subsystem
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

# A bare "beta" can mean nothing else where lives are exponential.
_BETA = replace(COMMON_CAUSE, words=(*COMMON_CAUSE.words, "beta", "β"))
_LIVES = ("reliability", "rate", "mtbf", "weibull_scale")


class AvailabilityRAP(DesignProblem):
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

    @with_shared_keywords(DesignProblem.__init__)
    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        demand: GivenDemand | None = None,
        life_cycle: LifeCycle | Mapping[str, float] | None = None,
        **terms: Any,
    ) -> None:
        super().__init__(subsystems, demand=demand, life_cycle=life_cycle, **terms)

    def _family(self, **keys: Any) -> AvailabilityFamily:
        return AvailabilityFamily(**keys)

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
