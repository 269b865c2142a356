"""Groups of exponential units as a Markov chain on (active units, spares left).

The chain is uniformised: events come at the rate of all n units working, and some change nothing.
Then

    q(u) = sum over k of Poisson(k; n u) P(failed within k events),

where the hazard u is a working unit's rate times the time. Every term is positive, so tiny values
keep their digits, and q(u) exp(n u) is a power series with no negative coefficient.
"""

import math

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.units.counting import poisson
from rapmoo.reliability.units.lives import complement
from rapmoo.reliability.units.scheme import Scheme


def events_needed(mean: float, units: int) -> int:
    """Terms after which the Poisson sum is complete to double precision."""
    # A group fails by `units` events that count. The others are Poisson, and eight standard
    # deviations cover them, with 14 more for a small mean.
    return int(units + mean + 8 * math.sqrt(mean) + 14)


def fatal_hazard(units: int, required: int = 1) -> float:
    """A hazard by which every group of up to `units` has failed, to double precision."""
    # At best `required` units work at a time, and Gamma(n) exceeds 2 n + 60 less than once in 1e16.
    return (2 * units + 60) / required


def failed_within(scheme: Scheme, active: int, spares: int, units: int, events: int) -> FloatArray:
    """P[k, a, s] that a group of a active units and s spares has failed within k events.

    Events come at the rate of `units` working. The table goes up to `active`, `spares` and
    `events` - 1. It holds 0 for what is no group: fewer than required active, or more than `units`.
    """
    required = scheme.required
    a, s = np.ogrid[: active + 1, : spares + 1]
    is_group = (a >= required) & (a + s <= units)
    # What one event is, in each state [a, s].
    active_fails = is_group * a / units
    spare_fails = is_group * s * scheme.dormant_factor / units
    nothing_fails = np.maximum(1 - active_fails - spare_fails, 0.0)
    switch_works = scheme.switch_reliability
    switch_fails = complement(switch_works)

    failed = np.zeros((events, active + 1, spares + 1))
    after_active_fails = np.ones((active + 1, spares + 1))
    after_spare_fails = np.zeros((active + 1, spares + 1))
    for k in range(1, events):
        before = failed[k - 1]
        after_active_fails[required + 1 :] = before[required:-1]
        # With no active unit to spare, a spare takes over. With no spare either, the 1 stays.
        after_switching = before[required, :-1]
        if scheme.per_demand:
            after_switching = switch_works * after_switching + switch_fails
        after_active_fails[required, 1:] = after_switching
        after_spare_fails[:, 1:] = before[:, :-1]
        failed[k] = (
            active_fails * after_active_fails
            + spare_fails * after_spare_fails
            + nothing_fails * before
        )
    if scheme.per_demand:
        return failed
    # A switch that does not last leaves the group as if it had no spares.
    return switch_works * failed + switch_fails * failed[:, :, :1]


def chain_unreliability(scheme: Scheme, hazard: FloatArray, active: int, spares: int) -> FloatArray:
    """q[time, a, s] up to `active` and `spares`, from a working unit's `hazard[time]`."""
    units = active + spares
    mean = units * np.minimum(hazard, fatal_hazard(units, scheme.required))
    events = events_needed(mean.max(initial=0.0), units)
    failed = failed_within(scheme, active, spares, units, events)
    return np.minimum(np.tensordot(poisson(events, mean), failed, axes=1), 1.0)
