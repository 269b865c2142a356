"""A catalogue of units that are repaired, by crews that belong to its subsystem."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, check_count, located
from rapmoo.problems.availability.fields import (
    BASIC_EVENT,
    CREW_USES,
    CREWS,
    SWITCH_TIME,
    RepairedUnit,
    event_unit,
    repaired_unit,
)
from rapmoo.problems.availability.life_cycle import REPAIRS, LifeCycle
from rapmoo.problems.catalogues.catalogue import Alike, Catalogue
from rapmoo.problems.catalogues.demand import Demand
from rapmoo.problems.catalogues.duty import values_by_type
from rapmoo.reliability.simulators.plant import Pool
from rapmoo.reliability.units.convolution import Tick
from rapmoo.reliability.units.counting import exactly_working, fewer_working
from rapmoo.reliability.units.lives import Fixed
from rapmoo.reliability.units.repair import RepairedGroups
from rapmoo.system.design import MAX_UNITS, DesignRow, count_types, type_index
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import COMMON_CAUSE, REPAIR_COST

# The work of listing a menu grows with the square of these.
_MOST_IN_A_CHAIN = 1_000
_MOST_WITH_SPARES = 200


class RepairedCatalogue(Catalogue):
    """Its losses are unavailabilities, and its upkeep is its crews and its repairs."""

    decisions = (CREWS.name,)

    def __init__(
        self,
        subsystem: Subsystem,
        resources: Resources,
        demand: Demand | None,
        time: float | None,
        life_cycle: LifeCycle | None,
    ) -> None:
        super().__init__(subsystem, resources, demand)
        settings = self.settings
        self.crew_choices = tuple(sorted(set(settings.value(CREWS) or ())))
        self._switch_time = settings.value(SWITCH_TIME)
        self._repair_costs = values_by_type(self.types, REPAIR_COST, settings.repair_cost)
        self._has_life_cycle = life_cycle is not None
        self._check_settings()
        self.repaired: list[RepairedUnit] = []
        #: Whether its figure is a probability of failure by the mission time.
        self.is_unrepaired = False
        for kind, component in enumerate(self.types):
            with located(f'type "{component.type}"'):
                if component.available != 1:
                    raise InputError("available is for inspected queues. Use max_units here.")
                is_event = self.is_fixed or BASIC_EVENT in (component.parameters or {})
                unit = event_unit(component, time) if is_event else repaired_unit(component)
                self.repaired.append(unit)
                self.is_unrepaired |= is_event and not isinstance(component.life, Fixed)
                self._check_rates(kind, settings.has_spares, bool(self.crew_choices))
        self._rates = np.array([unit.rate for unit in self.repaired])
        self._repair_rates = np.array([unit.repair_rate for unit in self.repaired])
        unit_q = np.array([unit.unavailability for unit in self.repaired])

        with located(CREW_USES.name):
            self._crew = resources.fee(settings.value(CREW_USES))
        #: What one repair in each unit of time takes [type, resource].
        self._per_repair = np.zeros_like(self.unit_upkeep)
        if life_cycle is not None and REPAIRS in self.resources:
            column = self.resources.index(REPAIRS)
            self._per_repair[:, column] = life_cycle.discounted_time * self._repair_costs
        # With a crew of its own, a unit is repaired as often whatever the others do.
        self._unit_repairs = unit_q * self._repair_rates
        self.unit_upkeep = self._crew + self._unit_repairs[:, None] * self._per_repair

        ceiling = _MOST_IN_A_CHAIN if self.crew_choices or self.betas.any() else MAX_UNITS
        self._arrange(resources, unit_q, ceiling, _MOST_WITH_SPARES, time)

    def _check_settings(self) -> None:
        if "mixed" in self.settings.strategies:
            raise InputError(
                'the strategy "mixed" has no model with repair. Choose among active and standby.'
            )
        if self.mixes and self.settings.has_spares:
            raise InputError(
                "repaired spares in a group of several types have no model. "
                'Set mixing = false, or strategies = ["active"].'
            )
        if self.mixes and self.crew_choices:
            raise InputError(
                "crews that several types share have no model. Set mixing = false, or remove "
                "crews, which gives each unit its own."
            )

    def _check_rates(self, kind: int, has_spares: bool, has_crews: bool) -> None:
        """Refuse what depends on how often a unit fails, if only its availability is known."""
        asked = {
            "standby spares": has_spares,
            CREWS.name: has_crews,
            COMMON_CAUSE.name: self.betas[kind] > 0,
            REPAIR_COST.name: self._repair_costs[kind] > 0,
        }
        names = [name for name, is_asked in asked.items() if is_asked]
        if names and not self.repaired[kind].has_rates:
            raise InputError(
                f"an availability alone gives no model for {names[0]}: it does not say how often a "
                "unit fails. Give an mtbf and an mttr."
            )

    def _chains(self, groups: Alike) -> RepairedGroups:
        return RepairedGroups(
            rate=self._rates[groups.types],
            repair_rate=self._repair_rates[groups.types],
            common_cause=self.betas[groups.types],
            units=groups.units,
            running=groups.active,
            crews=np.where(groups.crews > 0, groups.crews, groups.units),
            dormant_factor=self.dormant_factors[groups.types],
            switch_time=self._switch_time,
        )

    def alike(self, groups: Alike, tick: Tick) -> tuple[FloatArray, FloatArray]:
        types = groups.types
        needs = self.duty.needs[types]
        chains = self._chains(groups)
        if groups.spares.any() or (chains.crews < chains.units).any() or self.betas.any():
            q, repairs = chains.steady_state(needs, tick)
        else:
            q = fewer_working(needs, groups.units[:, None], self.unit_q[types, None])
            repairs = groups.units * self._unit_repairs[types]
        return q, np.outer(chains.crews, self._crew) + repairs[:, None] * self._per_repair[types]

    def good_units(self, kind: int, units: IntArray, below: int) -> FloatArray:
        if self.betas[kind] == 0:
            return exactly_working(np.arange(below)[:, None], units, self.unit_q[kind])
        none = np.zeros_like(units)
        return self._chains(Alike(none + kind, units, none, none)).good_units()[:below]

    def _of_size(self, units: int) -> Alike:
        """A group of so many units for each type, strategy and number of crews."""
        found = [
            (kind, units if strategy == "active" else min(need, units), crews)
            for kind, need in enumerate(self.duty.needs[:, -1].tolist())
            for strategy in self.settings.strategies
            for crews in self.crew_choices or [0]
        ]
        types, active, crews = np.array(found).T
        return Alike(types, active, units - active, crews)

    def _least_loss(self) -> float:
        if not self.crew_choices and not self.settings.has_spares:
            return 0.0
        groups = self._of_size(self.cap + 1)
        needs = self.duty.needs[groups.types, -1]
        floors = self._chains(groups).least_unavailability(needs)
        # A type that needs still more units may do as well as any.
        return float(np.where(needs < groups.units, floors, 0.0).min())

    def _least_upkeep(self, units: int) -> FloatArray:
        if self.mixes or not self.unit_upkeep.any():
            return (units + 1) * self.unit_upkeep.min(axis=0)
        # More units need no fewer crews, and no fewer repairs.
        return self.alike(self._of_size(units + 1), lambda: None)[1].min(axis=0)

    def crews_of(self, rows: Sequence[DesignRow]) -> int:
        given = {(row.decisions or {}).get(CREWS.name) for row in rows} - {None}
        if given and len(rows) > 1:
            raise InputError("crews that several types share have no model. Leave them out.")
        if given:
            return check_count(CREWS.name, given.pop(), 1, MAX_UNITS)
        if rows and self.chooses_crews:
            choices = ", ".join(map(str, self.crew_choices))
            raise InputError(f"the design does not say how many crews. Give crews: {choices}.")
        return self.crew_choices[0] if rows and self.crew_choices else 0

    def _as_alike(self, rows: Sequence[DesignRow]) -> Alike:
        """Each row as a group of its own, if the rows have a model."""
        types = [type_index(self.types, row) for row in rows]
        crews = self.crews_of(rows)
        for kind, row in zip(types, rows, strict=True):
            self._check_rates(kind, row.standby > 0, 0 < crews < row.units)
            if len(rows) > 1 and (row.standby or crews):
                raise InputError("spares or crews in a group of several types have no model.")
            if row.standby and row.active > self.duty.needs[kind, 0]:
                raise InputError(
                    "spares beside more active units than are needed have no model with repair. "
                    "Make the extra units all active, or all standby."
                )
        columns = (types, [r.active for r in rows], [r.standby for r in rows], [crews] * len(rows))
        return Alike(*(np.array(column, dtype=np.intp) for column in columns))

    def _assessed(self, rows: Sequence[DesignRow]) -> tuple[FloatArray, FloatArray | float]:
        if not rows:
            return np.ones(len(self.duty.levels)), 0.0
        q, upkeep = self.alike(self._as_alike(rows), lambda: None)
        if len(rows) > 1:
            q = self.active_mixes(count_types(self.types, rows)[None])
        return q[0], upkeep.sum(axis=0)

    def _broken(self, rows: Sequence[DesignRow], counts: IntArray) -> list[str]:
        broken = super()._broken(rows, counts)
        crews = self.crews_of(rows)
        if crews and self.crew_choices and crews not in self.crew_choices:
            choices = ", ".join(map(str, self.crew_choices))
            broken.append(f"{crews} is not among its numbers of crews ({choices}).")
        elif crews and not self.crew_choices and crews != counts.sum():
            broken.append(
                f"it has crews = {crews}, and without that setting each unit has its own."
            )
        return broken

    def _good_by_row(self, rows: Sequence[DesignRow]) -> list[FloatArray]:
        chains = self._chains(self._as_alike(rows))
        good = chains.good_units()
        found = []
        for own, running, share in zip(
            good.T, chains.running, chains.switching_share(), strict=True
        ):
            # No more units work than may run, and a switch-over carries nothing.
            working = own[: running + 1].copy()
            waiting = own[running + 1 :].sum()
            working[0] += share * waiting
            working[running] += (1 - share) * waiting
            found.append(working)
        return found

    def pools(self, rows: Sequence[DesignRow]) -> list[Pool]:
        """The units of each row, for the simulator."""
        groups = self._as_alike(rows)
        return [
            Pool(
                rate=self.repaired[kind].rate,
                repair_rate=self.repaired[kind].repair_rate,
                common_cause=float(self.betas[kind]),
                units=row.units,
                running=row.active,
                crews=self.crews_of(rows) or row.units,
                dormant_factor=float(self.dormant_factors[kind]),
                switch_time=self._switch_time,
                capacity=float(self.duty.capacities[kind]),
                required=int(self.duty.required[kind]),
                repair_cost=float(self._repair_costs[kind]),
            )
            for kind, row in zip(groups.types.tolist(), rows, strict=True)
        ]

    def idle_settings(self) -> dict[str, str]:
        settings = self.settings
        idle = super().idle_settings()
        if self._switch_time and not settings.has_spares:
            idle[SWITCH_TIME.name] = 'it needs spares, such as strategies = ["standby"]'
        if self._repair_costs.any() and not self._has_life_cycle:
            idle[REPAIR_COST.name] = "it needs [life_cycle], with a horizon"
        return idle
