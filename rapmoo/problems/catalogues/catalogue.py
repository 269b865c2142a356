"""A subsystem that takes its units from a list of types: its decisions, and their bounds."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, located
from rapmoo.problems.catalogues.demand import Demand
from rapmoo.problems.catalogues.dormancy import dormant_factor
from rapmoo.problems.catalogues.duty import Duty, values_by_type
from rapmoo.problems.catalogues.usage import FormulaUsage, LinearUsage, Usage
from rapmoo.problems.groups import GroupModel, of_more_than
from rapmoo.reliability.units.capacity import capacity_distribution, shortfalls
from rapmoo.reliability.units.convolution import Tick
from rapmoo.reliability.units.lives import complement
from rapmoo.system.design import DesignRow, count_types, type_index
from rapmoo.system.fields import DORMANT_RATE
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import COMMON_CAUSE, DORMANT_FACTOR
from rapmoo.system.subsystem_model import Assessment, DefaultCap
from rapmoo.system.variables import Variable

MAX_TYPES = 1_000
# A default cap leaves room for so many units beyond those that the peak of the demand needs.
_DEFAULT_EXTRA_UNITS = 4
# Where the limits allow larger groups than these, or more mixes, a default cap is tried first.
_EASY_UNITS = 100
_EASY_MIXES = 20_000


@dataclass(frozen=True)
class Alike:
    """Groups of one type each. Every array has an entry for each group."""

    types: IntArray
    active: IntArray
    spares: IntArray
    #: 0 where no one has set the crews.
    crews: IntArray

    @property
    def units(self) -> IntArray:
        return self.active + self.spares


class Catalogue(GroupModel):
    """Its variables are a `type` and its `units`, or with mixing a count of each type.

    A subclass says how groups fail. Its losses are arrays `[group, level]`, with a level for each
    of the demand's. After `fit`, `cap` is its most units, `type_caps` those of each type, `room`
    the most that it may use, and `prices` gives the uses of its units.
    """

    #: The numbers of repair crews to choose from, if they are set.
    crew_choices: Sequence[int] = ()
    #: The most units in a group of several types that has spares.
    succession_units = 0
    #: What each unit of an active mix takes beside its price [type, resource], such as a crew.
    unit_upkeep: FloatArray

    def __init__(self, subsystem: Subsystem, resources: Resources, demand: Demand | None) -> None:
        super().__init__(subsystem, resources)
        settings = self.settings
        self.types = subsystem.catalogue()
        if len(self.types) > MAX_TYPES:
            raise InputError(f"it has more than {MAX_TYPES:,} types. Remove some.")
        self.mixes = settings.mixing and len(self.types) > 1
        self.duty = Duty(self.types, settings, demand)
        if self.mixes:
            self.duty.check_mixing()
        if settings.has_spares:
            self.duty.check_spares()
        self.betas = values_by_type(self.types, COMMON_CAUSE, settings.value(COMMON_CAUSE))
        #: Of each type: a waiting unit's failure rate, as a share of a working unit's.
        self.dormant_factors = np.array([dormant_factor(c, settings) for c in self.types])
        self.unit_upkeep = np.zeros((len(self.types), len(self.resources)))
        self._is_fixed = subsystem.fixed

    def _arrange(
        self,
        resources: Resources,
        unit_q: FloatArray,
        ceiling: int,
        most_with_spares: int,
        time: float | None,
    ) -> None:
        """End the construction, with each type's chance to be failed and the most units to list."""
        settings = self.settings
        self.unit_q = unit_q
        #: A group of more units is all active.
        self.most_with_spares = most_with_spares
        may_outgrow = "active" in settings.strategies and settings.max_units and not self.mixes
        if settings.has_spares and not may_outgrow:
            ceiling = most_with_spares
        self._ceiling = ceiling
        self._check_size(self.settings.fewest_units)
        #: No group has more, however far a default cap is lifted.
        self.most_units = most = min(self.settings.max_units or ceiling, ceiling)
        #: The settings of each type's groups.
        self.rules = self.duty.rules(self.settings, most, self.mixes)
        #: Whether any group can meet the lowest level of the demand.
        self.can_carry = bool(self.duty.within(most).any())
        #: The types that a design may take.
        self.usable = self.duty.within(most) | self.mixes | (not self.can_carry)
        self.required = np.array([rule.required for rule in self.rules])
        self.fewest = np.array([rule.fewest_units for rule in self.rules])
        #: The usable types from the least reliable up, so that neighbouring ranks are alike.
        self.ranked = np.lexsort((-unit_q, ~self.usable))
        self.usage = self._usage(resources, time)
        self.least_use = self.usage.least() + self._least_upkeep(0)
        if (self.fewest > self.required).all() and "active" not in self.settings.strategies:
            self.least_use = self.least_use + self.switch
        if self.settings.optional:
            self.least_use = np.zeros(len(self.resources))

    def _usage(self, resources: Resources, time: float | None) -> Usage:
        price = resources.fee if self._is_fixed else resources.crisp
        each = np.zeros((len(self.types), len(self.resources)))
        for index, component in enumerate(self.types):
            with located(f'type "{component.type}"'):
                each[index] = price(component.uses)
        if self._is_fixed or not resources.formulas:
            return LinearUsage(each, self.fewest)
        return FormulaUsage(
            self.types,
            resources,
            self.rules,
            each=each,
            reliabilities=np.array([complement(q) for q in self.unit_q]),
            mission_time=time,
            mixes=self.mixes,
            ceiling=self._ceiling,
            most_with_spares=self.most_with_spares,
        )

    def _check_size(self, units: float) -> None:
        if units > self._ceiling:
            raise InputError(
                f"it could hold {units:,.0f} units, and at most {self._ceiling:,} can be listed. "
                f"Set max_units to {self._ceiling:,} or less."
            )

    @abstractmethod
    def alike(self, groups: Alike, tick: Tick) -> tuple[FloatArray, FloatArray | float]:
        """The losses of groups within `cap`, and their upkeep[group, resource] beside the price."""

    @abstractmethod
    def good_units(self, kind: int, units: IntArray, below: int) -> FloatArray:
        """P[count, group] that so many of a type's units in an active mix are good."""

    def active_mixes(self, counts: IntArray) -> FloatArray:
        """The losses of active groups of `counts[group, type]`."""
        return shortfalls(self.duty.supply, counts, self.good_units)

    def in_succession(self, counts: IntArray, tick: Tick) -> FloatArray:
        """The losses of standby groups of several types, with up to `succession_units`."""
        raise InputError("spares in a group of several types have no model. Use one type.")

    @abstractmethod
    def _least_loss(self) -> float:
        """No group of more than `cap` units has a lower loss, at any level."""

    def _least_upkeep(self, units: int) -> FloatArray | float:
        """No group of more units takes less beside its price."""
        return 0.0

    @abstractmethod
    def _assessed(self, rows: Sequence[DesignRow]) -> tuple[FloatArray, FloatArray | float]:
        """The losses[level] and the upkeep[resource] of some rows, whatever the settings allow."""

    @abstractmethod
    def _good_by_row(self, rows: Sequence[DesignRow]) -> list[FloatArray] | None:
        """For each row, P[count] that so many of its units can work; None if that is not known."""

    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        self.room = room
        fitting, together = self.usage.most_units(room)
        worthwhile = np.minimum(fitting, self._useful_units())
        uncapped = min(together, worthwhile.sum()) if self.mixes else worthwhile.max()
        most = self.settings.max_units or self._most_by_default(fitting, uncapped, at_least)
        cap = max(min(uncapped, most), self.fewest[self.usable].max())
        self._check_size(cap)
        self.cap = int(cap)
        #: Whether a group can have too many units and yet fit in the room.
        self.is_capped = bool(self.cap < uncapped)
        self.type_caps = np.clip(worthwhile, self._least_type_caps(), self.cap).astype(np.intp)
        self.prices = self.usage.up_to(self.cap)
        self.default_cap = None
        if self.is_capped and self.settings.max_units is None:
            self.default_cap = DefaultCap(
                units=self.cap,
                least_loss=self._least_loss(),
                least_use=self.usage.least_beyond(self.cap) + self._least_upkeep(self.cap),
                ceiling=self._most_when_lifted(),
                within_limits=None if np.isinf(fitting).any() else self._within_limits(uncapped),
            )
        # The stand-in for groups beyond a default cap may speak for those too large to list.
        is_open = self.default_cap is not None and self.default_cap.within_limits is None
        is_spoken_for = is_open and self.usage.bounds_unlisted
        self._is_cut_short = not is_spoken_for and self.usage.may_fit_unlisted(room)
        return self._variables(index)

    def unsearched(self) -> list[str]:
        kinds = [of_more_than(self._ceiling)] if self._is_cut_short else []
        if self.settings.has_spares and self.cap > self.most_with_spares:
            kinds.append(f"that has spares and more than {self.most_with_spares} units")
        return kinds

    def _most_by_default(self, fitting: FloatArray, uncapped: float, at_least: int) -> float:
        """The most units where `max_units` does not say, given those of each type that fit."""
        default = self._default_units(at_least)
        needs = self.duty.needs[self.usable, 0]
        if self.can_carry and not self.duty.is_plain:
            need = needs.min() if self.mixes else needs.max()
            default = max(default, min(int(need) + _DEFAULT_EXTRA_UNITS, self._ceiling))
        most = np.inf
        if np.isinf(fitting).any():
            most = fitting[np.isfinite(fitting)].max(initial=default)
        return most if self._lists_easily(min(most, uncapped)) else default

    def _lists_easily(self, units: float) -> bool:
        if units > min(_EASY_UNITS, self._ceiling):
            return False
        mixes = math.comb(len(self.types) + max(int(units), 0), len(self.types))
        return not self.mixes or mixes <= _EASY_MIXES

    def _useful_units(self) -> FloatArray | float:
        """For each type, the units beyond which another gains nothing and saves nothing."""
        return np.inf

    def _within_limits(self, units: float) -> int:
        return int(min(units, self._most_when_lifted()))

    def _most_when_lifted(self) -> int:
        return self._ceiling

    def _least_type_caps(self) -> IntArray:
        """The units of each type that a repair of X may put into a group."""
        if self.mixes and "active" not in self.settings.strategies:
            return np.full(len(self.types), self.cap)
        return np.minimum(np.maximum(self.fewest, self.duty.needs[:, -1]), self.cap)

    def _variables(self, index: int) -> list[Variable]:
        name = self.name
        if self.mixes:
            caps = zip(self.types, self.type_caps.tolist(), strict=True)
            variables = [Variable(f"{name}.{c.type}", index, "count", 0, cap) for c, cap in caps]
        else:
            fewest = 0 if self.settings.optional else int(self.fewest[self.usable].min())
            variables = [
                Variable(f"{name}.type", index, "type", 0, int(self.usable.sum()) - 1),
                Variable(f"{name}.units", index, "units", fewest, self.cap),
            ]
        if self.chooses_crews:
            last = len(self.crew_choices) - 1
            variables.append(Variable(f"{name}.crews", index, "choice", 0, last))
        if self.chooses_spares:
            most = min(self.cap, self.most_with_spares)
            spares = max(most - int(self.required[self.usable].min()), 0)
            variables.append(Variable(f"{name}.spares", index, "spares", 0, spares))
        return variables

    @property
    def chooses_crews(self) -> bool:
        """Whether it has a variable for them, which is a place in `crew_choices`."""
        return len(self.crew_choices) > 1

    def as_values(self, counts: IntArray, spares: IntArray, crews: IntArray | int = 0) -> IntArray:
        """The values[group, variable] of allowed `counts[group, type]`, spares and crews."""
        columns = [counts]
        if not self.mixes:
            columns = [counts[:, self.ranked].argmax(axis=1), counts.sum(axis=1)]
        if self.chooses_crews:
            columns.append(np.broadcast_to(np.searchsorted(self.crew_choices, crews), len(counts)))
        if self.chooses_spares:
            columns.append(spares)
        return np.column_stack(columns) if len(columns) > 1 else counts

    def waiting(self, counts: IntArray, spares: IntArray) -> IntArray:
        """The spares[group, type] among `counts[group, type]`: the least reliable units wait."""
        order = self.starting_order[::-1]
        before = counts[:, order].cumsum(axis=1) - counts[:, order]
        waiting = np.empty_like(counts)
        waiting[:, order] = np.clip(spares[:, None] - before, 0, counts[:, order])
        return waiting

    @property
    def starting_order(self) -> IntArray:
        """The types from the most reliable down, as their units start in a standby group."""
        return np.argsort(self.unit_q, kind="stable")

    def mix_uses(self, counts: IntArray, spares: IntArray | None = None) -> FloatArray:
        """The uses[group, resource] of mixes. Active ones may leave out the later types."""
        known = counts.shape[1]
        if isinstance(self.usage, LinearUsage):
            uses = ((self.usage.each + self.unit_upkeep)[:known].T @ counts.T).T
        else:
            waiting = np.zeros_like(counts) if spares is None else self.waiting(counts, spares)
            uses = counts @ self.unit_upkeep[:known]
            for index in range(known):
                uses += self.prices(index, counts[:, index], waiting[:, index])
        return uses if spares is None else uses + np.outer(spares > 0, self.switch)

    def alike_figures(self, groups: Alike, tick: Tick) -> tuple[FloatArray, FloatArray]:
        """The losses of allowed groups of one type, and all their uses[group, resource]."""
        losses, upkeep = self.alike(groups, tick)
        uses = self.prices(groups.types, groups.units, groups.spares) + upkeep
        return losses, uses + np.outer(groups.spares > 0, self.switch)

    def rows(self, values: Sequence[float]) -> list[DesignRow]:
        whole = [int(value) for value in values]
        if self.mixes:
            counts = dict(enumerate(whole[: len(self.types)]))
        else:
            counts = {int(self.ranked[whole[0]]): whole[1]}
        counts = {kind: count for kind, count in counts.items() if count}
        if not counts:
            return []
        spares = 0
        if self.chooses_spares:
            spares = whole.pop()
        elif self.settings.has_spares:
            spares = max(sum(counts.values()) - int(self.required[min(counts)]), 0)
        decisions = None
        if self.crew_choices:
            decisions = {"crews": self.crew_choices[whole[-1] if self.chooses_crews else 0]}
        waiting = dict.fromkeys(counts, spares)
        if spares and len(counts) > 1:
            by_type = self.waiting(np.array([whole[: len(self.types)]]), np.array([spares]))[0]
            waiting = {t: int(by_type[t]) for t in self.starting_order.tolist() if t in counts}
        return [
            DesignRow(self.name, counts[t] - own, own, self.types[t].type, decisions=decisions)
            for t, own in waiting.items()
        ]

    def values(self, rows: Sequence[DesignRow]) -> list[float]:
        spares = np.array([sum(row.standby for row in rows)])
        counts = count_types(self.types, rows)[None]
        return self.as_values(counts, spares, self.crews_of(rows))[0].tolist()

    def crews_of(self, rows: Sequence[DesignRow]) -> int:
        """The crews of some rows, or 0 if no one has set them."""
        return 0

    def assess(self, rows: Sequence[DesignRow]) -> Assessment:
        counts = count_types(self.types, rows)
        spares = sum(row.standby for row in rows)
        if len(rows) > 1:
            self.duty.check_mixing()
        if spares:
            self.duty.check_spares()
        losses, upkeep = self._assessed(rows)
        uses = bool(spares) * self.switch + upkeep
        crews = self.crews_of(rows)
        decisions = {"crews": crews} if crews else None
        shown = []
        for row in rows:
            uses = uses + self.usage.of_row(type_index(self.types, row), row.active, row.standby)
            shown.append(
                DesignRow(self.name, row.active, row.standby, row.type, decisions=decisions)
            )
        loss = self.duty.cases.joined(losses)
        return Assessment(shown, float(loss), uses, self._broken(rows, counts), losses)

    def _broken(self, rows: Sequence[DesignRow], counts: IntArray) -> list[str]:
        spares = sum(row.standby for row in rows)
        kind = int(counts.argmax())
        broken = self._broken_settings(int(counts.sum()) - spares, spares, self.rules[kind])
        if len(rows) > 1 and not self.mixes:
            broken.append("it mixes types, which needs mixing = true.")
        carried = self.duty.carried
        is_sized = bool(rows) and self.duty.has_capacities and self.can_carry
        if is_sized and carried.total(counts) < carried.levels[-1]:
            capacity = counts[counts > 0] @ self.duty.capacities[counts > 0]
            level = self.duty.levels[-1]
            broken.insert(0, f"its units carry {capacity:.12g}, and the demand is {level:.12g}.")
        elif rows and not self.usable[kind] and not broken:
            broken.append(f'type "{self.types[kind].type}" needs more units than can be allowed.')
        return broken

    def capacities(self, rows: Sequence[DesignRow]) -> tuple[FloatArray, FloatArray] | None:
        """What its rows may carry below the peak of the demand, and the probability of each."""
        duty = self.duty
        types = np.array([type_index(self.types, row) for row in rows], dtype=np.intp)
        required = duty.required[types].max(initial=1)
        if not rows or (duty.carried.needs[types, 0] == 1).all():
            return np.zeros(1), self._assessed(rows)[0][:1]
        good = self._good_by_row(rows)
        if good is None or (required > 1 and len(rows) > 1):
            return None
        # Fewer units than are required carry nothing.
        good[0][0] = good[0][:required].sum()
        good[0][1:required] = 0.0
        sizes = duty.carried.sizes[types]
        columns = [chances[:, None] for chances in good]
        sums, chances = capacity_distribution(sizes, columns, int(duty.carried.levels[0]), 1)
        return sums.astype(float) * duty.carried.step, chances[:, 0]

    def duty_in_words(self, rows: Sequence[DesignRow]) -> str | None:
        needs = self.duty.needs[[type_index(self.types, row) for row in rows]]
        if (needs == 1).all():
            return None
        if (needs != needs[0]).any():
            return f"must carry {self.duty.levels[0]:.6g}"
        peak = " at the peak" if needs[0, 0] > needs[0, -1] else ""
        return f"{needs[0, 0]} must work{peak}"

    def idle_settings(self) -> dict[str, str]:
        settings = self.settings
        idle = {}
        if settings.mixing and not self.mixes:
            idle["mixing"] = "there is only one type"
        elif settings.mixing and settings.max_units == 1:
            idle["mixing"] = "max_units is 1"
        if COMMON_CAUSE.name in settings.given() and self.betas.any() and settings.max_units == 1:
            idle[COMMON_CAUSE.name] = "max_units is 1"
        idle |= super().idle_settings()
        if any(DORMANT_RATE.name in (component.parameters or {}) for component in self.types):
            idle.pop(DORMANT_FACTOR.name, None)  # it may have given the rate of the time spent off
        return idle
