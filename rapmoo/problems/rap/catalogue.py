"""A catalogue of units that must last a mission."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, located, needs_mission_time
from rapmoo.problems.catalogues.catalogue import Alike, Catalogue
from rapmoo.problems.catalogues.demand import Demand
from rapmoo.problems.mission import MissionModel
from rapmoo.reliability.units.active import active_unreliability
from rapmoo.reliability.units.common_cause import good_units, or_common, split_unreliability
from rapmoo.reliability.units.convolution import Tick
from rapmoo.reliability.units.counting import fewer_working
from rapmoo.reliability.units.groups import MAX_STANDBY_UNITS, Group, check_standby, standby_table
from rapmoo.reliability.units.lives import Erlang, Fixed, complement, is_exponential
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.reliability.units.succession import (
    is_chain,
    succession_unreliability,
    why_no_succession,
)
from rapmoo.system.design import MAX_UNITS, DesignRow, count_types, type_index
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.resources import GROUP_NAMES, Resources
from rapmoo.system.variables import Variable

# A probability of exp(-800) is 0 in floating point.
_UNDERFLOW = 800
# The standby groups of several types that take about a second, in a chain and by convolution.
_MOST_IN_A_CHAIN = 20_000
_MOST_CONVOLVED = 250


class MissionCatalogue(Catalogue, MissionModel):
    """It is *plain* if its units are independent, and `required` of them must last."""

    def __init__(
        self, subsystem: Subsystem, resources: Resources, demand: Demand | None, time: float | None
    ) -> None:
        super().__init__(subsystem, resources, demand)
        self._time = time
        self.has_common_cause = bool(self.betas.any())
        self.is_plain = self.duty.is_plain and not self.has_common_cause
        unit_q = []
        for component in self.types:
            with located(f'type "{component.type}"'):
                unit_q.append(self._unit_unreliability(component))
        self.lives = [component.checked_life() for component in self.types]
        self._own_q, self._common_q = np.array(unit_q), np.zeros(len(unit_q))
        if self.betas.any():
            self._own_q, self._common_q = split_unreliability(self._own_q, self.betas)
        self._arrange(resources, np.array(unit_q), MAX_UNITS, MAX_STANDBY_UNITS, time)
        self._prices_waiting = any(
            {"active", "standby"} & {*formula.reads(GROUP_NAMES)}
            for formula in resources.formulas.values()
        )
        #: What keeps groups of several types from having spares, though the settings allow it.
        self._unmixed_spares: str | None = None
        self._successions: dict[tuple[int, ...], float] = {}
        if self.settings.has_spares:
            self._check_spares()

    def _unit_unreliability(self, component: Component) -> float:
        life = component.checked_life()
        if component.available != 1:
            raise InputError("available is for inspected queues. Use max_units in a RAP.")
        if self._time is None and not isinstance(life, Fixed):
            raise needs_mission_time(unit="hours if the rates have a unit, and else in theirs")
        q = float(life.cdf(self._time or 1.0))
        if not 0 <= q <= 1:
            raise InputError(f"its life law gives {q} as a probability. Check its parameters.")
        return q

    def _scheme(self, kinds: Sequence[int]) -> Scheme:
        """The rules of a group of these types. Its spares are warm if those of any type are."""
        dormant_factor = float(self.dormant_factors[list(kinds)].max())
        scheme = self.rules[kinds[0]].scheme
        if scheme.dormant_factor == dormant_factor:
            return scheme
        return replace(scheme, dormant_factor=dormant_factor)

    def _check_spares(self) -> None:
        for kind, component in enumerate(self.types):
            with located(f'type "{component.type}"'):
                check_standby(component.checked_life(), self._scheme([kind]), self.betas[kind])
        if not self.mixes:
            return
        strategies = set(self.settings.strategies)
        reason = None
        if "standby" in strategies:
            scheme = self._scheme(range(len(self.types)))
            reason = why_no_succession(self.lives, scheme, bool(self.betas.any()))
        if not self.duty.is_counted:
            reason = "spares of different capacities"
        if reason is not None and (strategies == {"standby"} or not self.duty.is_counted):
            raise InputError(
                f"{reason} in a group of several types have no model. "
                'Set mixing = false, or strategies = ["active"].'
            )
        if reason is None and "standby" in strategies:
            most = _MOST_IN_A_CHAIN if is_chain(self.lives) else _MOST_CONVOLVED
            sizes = range(1, MAX_STANDBY_UNITS + 1)
            listed = [n for n in sizes if math.comb(len(self.types) + n, n) <= most]
            self.succession_units = max(listed, default=1)
        if reason is None and "mixed" in strategies:
            reason = 'spares under the strategy "mixed"'
        self._unmixed_spares = reason

    def unsearched(self) -> list[str]:
        kinds = []
        most_extra = (self.settings.max_units or math.inf) - self.required[0]
        least_extra = (
            1 if self.succession_units == 0 and "standby" in self.settings.strategies else 2
        )
        if self._unmixed_spares is not None and most_extra >= least_extra:
            kinds.append(self._unmixed_spares)
        if 0 < self.succession_units < self.cap:
            kinds.append(f"spares and more than {self.succession_units} units")
        if min(self.succession_units, self.cap) > self.required[0] and self._order_may_matter:
            kinds.append("spares in another order than the most reliable first")
        return [*super().unsearched(), *(f"of several types that has {kind}" for kind in kinds)]

    @property
    def _order_may_matter(self) -> bool:
        """Whether a group might do better than with its most reliable units first.

        Exponential units keep all places filled longest if the longest-lived start first, as jobs
        on parallel machines do. Other units run one at a time, and last the sum of their lives in
        any order. A switch that may not last leaves only the first, which had best be the best.
        """
        scheme = self.settings.scheme
        if self._prices_waiting or self.has_common_cause:
            return True
        may_stop_midway = scheme.per_demand and scheme.switch_reliability < 1
        return may_stop_midway and not all(map(is_exponential, self.lives))

    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        self._tables: dict[int, FloatArray] = {}
        return super().fit(index, room, at_least)

    def _lists_easily(self, units: float) -> bool:
        # Plain groups have closed forms, and most of their mixes are ruled out as they are built.
        return self.is_plain or super()._lists_easily(units)

    def _useful_units(self) -> FloatArray | float:
        if not (self.usage.rises and self.is_plain):
            return np.inf
        required = self.settings.required
        surprise = -np.log(np.clip(self.unit_q, 1e-300, 1 - 1e-9))
        # A unit that cannot outlast the mission is of no use, unless spares follow it.
        useful = (self.unit_q < 1) | self.settings.has_spares
        enough = np.where(useful, required * np.ceil(_UNDERFLOW / surprise), required)
        return np.maximum(enough, self.settings.fewest_units)

    def _most_when_lifted(self) -> int:
        # A lifted cap must not leave out groups of which `unsearched` has said nothing.
        return self.succession_units if self.succession_units >= self.cap else self._ceiling

    def _least_loss(self) -> float:
        # However many units there are, a common event takes all those of its type.
        common = self._common_q.prod() if self.mixes else self._common_q.min()
        if set(self.settings.strategies) != {"standby"}:
            return float(common)
        running = self.duty.needs[:, -1]
        first = fewer_working(running, running, self._own_q).min()
        return float(max(common, complement(self.settings.switch_reliability) * first))

    def alike(self, groups: Alike, tick: Tick) -> tuple[FloatArray, float]:
        types = groups.types
        needs = self.duty.needs[types]
        own = self._own_q[types, None]
        active = groups.active[:, None]
        q = own**active if (needs == 1).all() else fewer_working(needs, active, own)
        if self.betas.any():
            q = or_common(q, self._common_q[types, None])
        waiting = (groups.spares > 0) & (groups.active >= needs[:, 0])
        for kind in np.unique(types[waiting]).tolist():
            tick()
            mine = waiting & (types == kind)
            q[mine] = self.standby_table(kind, tick)[groups.active[mine], groups.spares[mine], None]
        return np.where(active < needs, 1.0, q), 0.0

    def good_units(self, kind: int, units: IntArray, below: int) -> FloatArray:
        return good_units(units, self._own_q[kind], self._common_q[kind], below)

    def active_mixes(self, counts: IntArray) -> FloatArray:
        if not self.is_plain:
            return super().active_mixes(counts)
        q = active_unreliability(self.unit_q, counts, self.settings.required)
        return np.repeat(q[:, None], len(self.duty.levels), axis=1)

    def in_succession(self, counts: IntArray, tick: Tick) -> FloatArray:
        if not self.can_carry:
            return np.ones((len(counts), len(self.duty.levels)))
        order = self.starting_order
        line_ups = [tuple(np.repeat(order, row).tolist()) for row in counts[:, order]]
        known = self._successions
        new = [line_up for line_up in dict.fromkeys(line_ups) if line_up not in known]
        if new:
            times = np.array([self._time])
            scheme = self._scheme(range(len(self.types)))
            q = succession_unreliability(self.lives, new, scheme, self.betas, times, tick)
            known.update(zip(new, q[0].tolist(), strict=True))
        return np.outer([known[line_up] for line_up in line_ups], np.ones(len(self.duty.levels)))

    def standby_table(self, kind: int, tick: Tick = lambda: None) -> FloatArray:
        """q[active, spares] of one type, for the groups that may have spares."""
        if kind not in self._tables:
            rule = self.rules[kind]
            most = min(self.cap, self.most_with_spares)
            spares = most - rule.required
            active = most - 1 if "mixed" in rule.strategies else rule.required
            table = np.ones((most + 1, most + 1))
            if spares > 0:
                with located(f'type "{self.types[kind].type}"'):
                    found = standby_table(
                        self.lives[kind],
                        self._scheme([kind]),
                        np.array([self._time]),
                        active,
                        spares,
                        tick,
                        common_cause=self.betas[kind],
                    )
                table[: active + 1, : spares + 1] = found[0]
            self._tables[kind] = table
        return self._tables[kind]

    def group(self, rows: Sequence[DesignRow]) -> Group:
        return self.group_at(rows, 0)

    def group_at(self, rows: Sequence[DesignRow], case: int) -> Group:
        counts = count_types(self.types, rows)
        waiting = np.zeros_like(counts)
        for row in rows:
            waiting[type_index(self.types, row)] = row.standby
        types = np.flatnonzero(counts) if rows else np.array([0])
        duty = self.duty
        needs = duty.needs[types, case]
        active = counts - waiting
        in_succession = waiting.any() and len(types) > 1
        if in_succession:
            types = types[np.argsort(self.unit_q[types], kind="stable")]
            if (needs != needs[0]).any() or active.sum() > needs[0]:
                raise InputError(
                    "spares in a group of several types have no model, unless the types need the "
                    "same number of units and only so many are active. Use one type."
                )
        by_capacity = duty.has_capacities and duty.required[types[0]] == 1 and not waiting.any()
        return Group(
            [self.lives[kind] for kind in types],
            active[types].tolist(),
            int(waiting.sum()),
            replace(self._scheme(types.tolist()), required=1 if by_capacity else int(needs[0])),
            common_cause=self.betas[types].tolist() if self.betas.any() else None,
            waiting=waiting[types].tolist() if in_succession else None,
            capacities=duty.capacities[types].tolist() if by_capacity else None,
            demand=float(duty.levels[case]) if by_capacity else None,
        )

    def _assessed(self, rows: Sequence[DesignRow]) -> tuple[FloatArray, float]:
        if self.is_plain and not any(row.standby for row in rows):
            return self.active_mixes(count_types(self.types, rows)[None])[0], 0.0
        levels = len(self.duty.levels)
        distinct = levels if self.duty.has_capacities else 1
        q = [
            self.group_at(rows, level).unreliability(self._time or 1.0) for level in range(distinct)
        ]
        return np.full(levels, q, dtype=float), 0.0

    def _broken(self, rows: Sequence[DesignRow], counts: IntArray) -> list[str]:
        broken = super()._broken(rows, counts)
        if len(rows) < 2:
            return broken
        unit_q = [self.unit_q[type_index(self.types, row)] for row in rows]
        running = [q for q, row in zip(unit_q, rows, strict=True) if row.active]
        waiting = [q for q, row in zip(unit_q, rows, strict=True) if row.standby]
        if running and waiting and min(waiting) < max(running):
            broken.append("a spare is more reliable than an active unit, and the best start first.")
        return broken

    def _good_by_row(self, rows: Sequence[DesignRow]) -> list[FloatArray] | None:
        if any(row.standby for row in rows):  # the model of spares ends where the group fails
            return None
        return [
            self.good_units(type_index(self.types, row), np.array([row.units]), row.units + 1)[:, 0]
            for row in rows
        ]

    def idle_settings(self) -> dict[str, str]:
        idle = {}
        constant = all(isinstance(life, Erlang) for life in self.lives)
        if self.settings.scheme.mission_clock and constant:
            idle["clock"] = "the clocks agree when the rate is constant"
        return idle | super().idle_settings()
