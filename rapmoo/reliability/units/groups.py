"""Unreliability of one redundant group: active, standby or mixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.reliability.units.active import active_unreliability
from rapmoo.reliability.units.capacity import Supply, capacity_distribution
from rapmoo.reliability.units.chain import chain_unreliability
from rapmoo.reliability.units.common_cause import good_units, or_common, split_unreliability
from rapmoo.reliability.units.convolution import Tick, age_exhaustion, shock_exhaustion
from rapmoo.reliability.units.lives import (
    Erlang,
    Fixed,
    Life,
    complement,
    expected_shocks,
    is_exponential,
    shocks_to_fail,
)
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.reliability.units.succession import LineUp, succession_unreliability

# The work of a standby table grows with the fourth power of the units, at worst.
MAX_STANDBY_UNITS = 60


@dataclass(frozen=True)
class Group:
    """The units of one subsystem. With fewer active than it requires, it has failed at time 0.

    Parameters
    ----------
    lives
        The life law of each type.
    active
        For each type, the units that work from the start.
    spares
        The units that wait.
    scheme
        How many must work, and how spares take over.
    common_cause
        For each type, the share of its hazard that fails all its units together.
    waiting
        With several types, each type's spares. They start in the order of the types.
    capacities, demand
        Of an active group that must carry a demand: what one unit of each type carries.
    """

    lives: Sequence[Life | Fixed]
    active: Sequence[int]
    spares: int
    scheme: Scheme
    common_cause: Sequence[float] | None = None
    waiting: Sequence[int] | None = None
    capacities: Sequence[float] | None = None
    demand: float | None = None

    @property
    def can_start(self) -> bool:
        """Whether it has the active units that it requires."""
        return sum(self.active) >= self.scheme.required

    @property
    def betas(self) -> FloatArray:
        """The common cause of each type."""
        return np.array(self.common_cause or [0.0] * len(self.lives))

    @property
    def line_up(self) -> LineUp:
        """The type of each unit, in the order in which they start."""
        parts = (self.active, self.waiting or [self.spares])
        return tuple(t for counts in parts for t, count in enumerate(counts) for _ in range(count))

    def unreliability(self, time: ArrayLike) -> FloatArray:
        """Probability that the group has failed by each time."""
        if not self.can_start:
            return np.ones(np.shape(time))
        times = np.asarray(time, dtype=float).ravel()
        q = self._with_spares(times) if self.spares else self._all_active(times)
        return q.reshape(np.shape(time))

    def _with_spares(self, times: FloatArray) -> FloatArray:
        if len(self.lives) > 1:
            line_ups = [self.line_up]
            q = succession_unreliability(self.lives, line_ups, self.scheme, self.betas, times)
            return q[:, 0]
        active = self.active[0]
        table = standby_table(
            self.lives[0], self.scheme, times, active, self.spares, common_cause=self.betas[0]
        )
        return table[:, active, self.spares]

    def _all_active(self, times: FloatArray) -> FloatArray:
        unit = np.stack([life.cdf(times) for life in self.lives], axis=-1)  # [time, type]
        if self.capacities is None and self.common_cause is None:
            return active_unreliability(unit, np.array(self.active), self.scheme.required)
        supply = Supply(np.ones(len(self.lives), dtype=np.intp), np.array([self.scheme.required]))
        if self.capacities is not None:
            supply = Supply.of(np.array(self.capacities), np.array([self.demand]))
        own, common = split_unreliability(unit, self.betas)
        good = [
            good_units(np.array(units), own[:, t], common[:, t], min(units + 1, supply.needs[t, 0]))
            for t, units in enumerate(self.active)
        ]
        _, short = capacity_distribution(supply.sizes, good, int(supply.levels[0]), len(times))
        return np.minimum(short.sum(axis=0), 1.0)


def check_standby(life: Life | Fixed, scheme: Scheme, common_cause: float = 0.0) -> None:
    """Refuse spares where there is no model for them."""
    if is_exponential(life):
        return
    if isinstance(life, Fixed):
        raise InputError(
            "standby spares with a fixed reliability have no model: it does not say when a unit "
            'fails. Give a rate or mtbf and a mission_time, or set strategies = ["active"].'
        )
    law = getattr(getattr(life, "dist", None), "name", type(life).__name__)
    if scheme.dormant_factor > 0:
        raise InputError(
            f"warm spares (dormant_factor > 0) with a {law} life have no model. "
            "Set dormant_factor = 0, or use an exponential life."
        )
    if common_cause > 0:
        raise InputError(
            f"common_cause among spares with a {law} life has no model. "
            'Set strategies = ["active"], or use an exponential life.'
        )
    if scheme.required > 1:
        raise InputError(
            f"spares in a k-out-of-n group (required > 1) with a {law} life have no model. "
            'Set strategies = ["active"], or use an exponential life.'
        )


def spares_follow_shocks(life: Life, scheme: Scheme) -> bool:
    """Whether a group with spares depends on time only through the shocks expected by then."""
    # At a constant rate, a spare that starts new meets the same shocks as on the mission's clock.
    return scheme.mission_clock or isinstance(life, Erlang)


def standby_table(
    life: Life | Fixed,
    scheme: Scheme,
    times: FloatArray,
    active: int,
    spares: int,
    tick: Tick = lambda: None,
    absolute: bool = False,
    common_cause: float = 0.0,
) -> FloatArray:
    """q[time, a, s] for every group of up to `active` active units and `spares` spares.

    Parameters
    ----------
    tick
        Called between long steps, and may raise to stop them.
    absolute
        `times` are even in log, and only integrals over them need be accurate. This saves work
        where lives are convolved.
    common_cause
        The share of the hazard that fails all units together, the waiting ones too.
    """
    check_standby(life, scheme, common_cause)
    assert not isinstance(life, Fixed)
    if common_cause > 0:
        # At a constant rate, a share of the hazard is that of a share of the time.
        alone = standby_table(life, scheme, (1 - common_cause) * times, active, spares)
        return or_common(alone, life.cdf(common_cause * times)[:, None, None])
    if scheme.required > 1 or scheme.dormant_factor > 0:
        return chain_unreliability(scheme, expected_shocks(life, times), active, spares)
    if spares_follow_shocks(life, scheme):
        hazard = expected_shocks(life, times)
        used_up = shock_exhaustion(shocks_to_fail(life), hazard, active, spares)
    else:
        used_up = age_exhaustion(life, times, active, spares, tick, absolute)
    return np.minimum(_with_switch(used_up, scheme), 1.0)


def _with_switch(used_up: FloatArray, scheme: Scheme) -> FloatArray:
    """q[time, a, s], from the probability that a active units and then s spares are used up."""
    works = scheme.switch_reliability
    fails = complement(works)
    if not scheme.per_demand:
        return fails * used_up[:, :, :1] + works * used_up
    # The group fails when all s spares were switched in and used up, or at an earlier switching.
    q = works ** np.arange(used_up.shape[2]) * used_up
    q[:, :, 1:] += fails * np.cumsum(q[:, :, :-1], axis=2)
    return q
