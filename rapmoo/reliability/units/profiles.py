"""A group's unreliability over its whole life, as a function that is quick to call.

A group with spares takes an integral for each time. So it is tabulated once, on a grid that
depends on nothing but the group, and interpolated. The result is accurate in absolute terms, as an
integral over time needs it, and tiny values do not keep their digits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.reliability.structures.blocks import ALMOST_ONE
from rapmoo.reliability.units.chain import fatal_hazard
from rapmoo.reliability.units.convolution import change_of_mean_life
from rapmoo.reliability.units.groups import (
    Group,
    check_standby,
    spares_follow_shocks,
    standby_table,
)
from rapmoo.reliability.units.lives import (
    Erlang,
    Fixed,
    Life,
    complement,
    expected_shocks,
    shocks_to_fail,
)
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.reliability.units.succession import is_chain

Profile = Callable[[FloatArray], FloatArray]

# A table starts when a failure among all its units has this probability. Until then, two failures
# are too unlikely to count, so the group fails only if its switch does.
_FIRST_FAILURES = 1e-6
# Nor does it start before this share of the median life, which adds nothing to an integral.
_FIRST_MOMENT = 1e-30
# Steps of ln t in a table.
_FEWEST_STEPS = 256
_MOST_STEPS = 4096
# The error in a mean life of a spline through every other point. Through all, it is up to 64 times
# smaller.
_SETTLED_ERROR = 1e-7
_TOLERATED_ERROR = 1e-6
# Tables kept: enough for the groups that a population of a large problem visits.
_REMEMBERED = 4096


def profile(group: Group) -> Profile:
    """The group's unreliability at an array of times. It is NaN if it cannot be had accurately."""
    if not group.spares or not group.can_start:
        return group.unreliability
    if len(group.lives) > 1 or group.common_cause is not None:
        return partial(_untabulated, group)
    life = group.lives[0]
    check_standby(life, group.scheme)
    assert not isinstance(life, Fixed)
    if spares_follow_shocks(life, group.scheme):
        by_hazard = _by_hazard(shocks_to_fail(life), group.scheme, group.active[0], group.spares)
        return lambda times: by_hazard(expected_shocks(life, times))
    return _by_age(_Law.of(life), group.scheme, group.active[0], group.spares)


@dataclass(frozen=True)
class _Law:
    """A life law as the key of a cache, though a user's may be unhashable, or change."""

    identity: int
    quantiles: bytes
    life: Life = field(compare=False)

    @classmethod
    def of(cls, life: Life) -> "_Law":
        return cls(id(life), np.asarray(life.ppf(np.arange(1, 16) / 16)).tobytes(), life)


@lru_cache(maxsize=_REMEMBERED)
def _by_hazard(shocks: int, scheme: Scheme, active: int, spares: int) -> Profile:
    """One table serves every life with so many shocks, whatever its rate."""
    life = Erlang(1.0, shocks)
    end = fatal_hazard(shocks * (active + spares), scheme.required)
    return _tabulated(life, scheme, active, spares, end)


@lru_cache(maxsize=_REMEMBERED)
def _by_age(law: _Law, scheme: Scheme, active: int, spares: int) -> Profile:
    end = (spares + 1) * float(law.life.ppf(ALMOST_ONE))
    return _tabulated(law.life, scheme, active, spares, end)


def _tabulated(life: Life, scheme: Scheme, active: int, spares: int, end: float) -> Profile:
    """A quintic spline in ln t, up to a time `end` by which the group has surely failed."""
    from scipy.interpolate import make_interp_spline

    first_failures = float(life.ppf(_FIRST_FAILURES / (active + spares)))
    start = max(first_failures, _FIRST_MOMENT * float(life.ppf(0.5)))
    if not 0 < start < end < math.inf:
        return _unknown
    steps = _FEWEST_STEPS
    while True:
        log_times = np.linspace(math.log(start), math.log(end), steps + 1)
        try:
            table = standby_table(life, scheme, np.exp(log_times), active, spares, absolute=True)
        except InputError:  # too irregular to convolve
            return _unknown
        q = table[:, active, spares]
        coarse = make_interp_spline(log_times[::2], q[::2], k=5)
        error = change_of_mean_life(coarse(log_times), q, np.exp(log_times))
        if error < _SETTLED_ERROR or steps == _MOST_STEPS:
            break
        # At best, the error falls with the sixth power of the step.
        needed = steps * (error / _SETTLED_ERROR) ** (1 / 6)
        steps = min(2 * math.ceil(max(steps, needed)), _MOST_STEPS)
    if error > _TOLERATED_ERROR:
        return _unknown

    spline = make_interp_spline(log_times, q, k=5)
    without_spares = Group([life], [active], 0, scheme)
    switch_fails = complement(scheme.switch_reliability)

    def interpolated(times: FloatArray) -> FloatArray:
        q = np.clip(spline(np.log(np.clip(times, start, end))), 0.0, 1.0)
        early = times < start
        q[early] = switch_fails * without_spares.unreliability(times[early])
        q[times >= end] = 1.0
        return q

    return interpolated


def _untabulated(group: Group, times: FloatArray) -> FloatArray:
    if not is_chain(group.lives):  # a convolution cannot span so many orders of time at once
        return _unknown(times)
    try:
        return group.unreliability(times)
    except InputError:  # lives that are too far apart
        return _unknown(times)


def _unknown(times: FloatArray) -> FloatArray:
    return np.full(len(times), np.nan)
