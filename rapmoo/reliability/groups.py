"""Unreliability of one redundant group: active, standby or mixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError
from rapmoo.reliability.chain import chain_unreliability
from rapmoo.reliability.convolution import Tick, age_exhaustion, shock_exhaustion
from rapmoo.reliability.lives import Erlang, Fixed, Life, ShockLife, complement, is_exponential
from rapmoo.reliability.scheme import Scheme

MAX_STANDBY_UNITS = 60


@dataclass(frozen=True)
class Group:
    """`active[i]` units of life `lives[i]`. A group with spares has one life."""

    lives: Sequence[Life | Fixed]
    active: Sequence[int]
    spares: int
    scheme: Scheme

    def unreliability(self, time: ArrayLike) -> FloatArray:
        """Probability that the group has failed by each time."""
        times = np.atleast_1d(np.asarray(time, dtype=float))
        if self.spares and self.active[0] >= self.scheme.required:
            table = standby_table(self.lives[0], self.scheme, times, self.active[0], self.spares)
            q = table[:, self.active[0], self.spares]
        else:
            unit = np.stack([life.cdf(times) for life in self.lives], axis=-1)
            q = active_unreliability(unit, np.array(self.active), self.scheme.required)
        return q.reshape(np.shape(time))


def active_unreliability(unit: FloatArray, counts: IntArray, required: int) -> FloatArray:
    """Probability that fewer than `required` work, of `counts[..., type]` active units."""
    if required == 1:
        return (unit**counts).prod(axis=-1)
    from scipy.special import binom

    # working[j]: the probability that exactly j units work, among the types seen so far.
    working = np.zeros((required, *np.broadcast_shapes(unit.shape, counts.shape)[:-1]))
    working[0] = 1.0
    for q, n in zip(np.moveaxis(unit, -1, 0), np.moveaxis(counts, -1, 0), strict=True):
        before, working = working, np.zeros_like(working)
        for j in range(required):
            exactly = np.where(n >= j, binom(n, j), 0) * (1 - q) ** j * q ** np.maximum(n - j, 0)
            working[j:] += exactly * before[: required - j]
    return np.minimum(working.sum(axis=0), 1.0)


def check_standby(life: Life | Fixed, scheme: Scheme) -> None:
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
    if scheme.required > 1:
        raise InputError(
            f"spares in a k-out-of-n group (required > 1) with a {law} life have no model. "
            'Set strategies = ["active"], or use an exponential life.'
        )


def standby_table(
    life: Life | Fixed,
    scheme: Scheme,
    times: FloatArray,
    active: int,
    spares: int,
    tick: Tick = lambda: None,
) -> FloatArray:
    """q[time, a, s] for every group of up to `active` active units and `spares` spares."""
    check_standby(life, scheme)
    assert not isinstance(life, Fixed)
    if isinstance(life, Erlang) and (scheme.required > 1 or scheme.dormant_factor > 0):
        table = chain_unreliability(scheme, life.hazard(times), active + spares)
        return table[:, : active + 1, : spares + 1]
    if isinstance(life, Erlang) or (scheme.mission_clock and isinstance(life, ShockLife)):
        used_up = shock_exhaustion(life.shocks, life.hazard(times), active, spares)
    elif scheme.mission_clock:
        with np.errstate(divide="ignore"):
            used_up = shock_exhaustion(1, -np.log1p(-life.cdf(times)), active, spares)
    else:
        used_up = age_exhaustion(life, times, active, spares, tick)
    switch, broken = scheme.switch_reliability, complement(scheme.switch_reliability)
    if not scheme.per_demand:
        return broken * used_up[:, :, :1] + switch * used_up
    reached = switch ** np.arange(spares + 1) * used_up
    reached[:, :, 1:] += broken * np.cumsum(reached[:, :, :-1], axis=2)
    return reached
