"""Groups of exponential units as a Markov chain on (active units, spares left).

The chain is uniformised: events come at the rate of all n units working, and some change nothing.
Then

    q(u) = sum over k of Poisson(k; n u) P(failed within k events),

where u is a working unit's rate times the time. Every term is positive, so tiny values keep
their digits, and q(u) exp(n u) is a power series with no negative coefficient.
"""

import math

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.lives import complement
from rapmoo.reliability.scheme import Scheme


def events_needed(mean: float, units: int) -> int:
    """Terms after which the Poisson sum is complete to double precision."""
    return int(units + mean + 8 * math.sqrt(mean) + 14)


def failed_within(scheme: Scheme, units: int, events: int) -> FloatArray:
    """P[k, active, spares] that a group has failed within k events, for up to `units` in all."""
    k = scheme.required
    active, spares = np.ogrid[: units + 1, : units + 1]
    valid = (active >= k) & (active + spares <= units)
    working = valid * active / units
    waiting = valid * spares * scheme.dormant_factor / units
    idle = np.maximum(1 - working - waiting, 0.0)
    switch, broken = scheme.switch_reliability, complement(scheme.switch_reliability)
    failed = np.zeros((events, units + 1, units + 1))
    one_less_active, one_less_spare = np.ones_like(failed[0]), np.zeros_like(failed[0])
    for step in range(1, events):
        before = failed[step - 1]
        one_less_active[k + 1 :] = before[k:-1]
        switched = before[k, :-1]
        one_less_active[k, 1:] = switch * switched + broken if scheme.per_demand else switched
        one_less_spare[:, 1:] = before[:, :-1]
        failed[step] = working * one_less_active + waiting * one_less_spare + idle * before
    return failed if scheme.per_demand else switch * failed + broken * failed[:, :, :1]


def chain_unreliability(scheme: Scheme, hazard: FloatArray, units: int) -> FloatArray:
    """q[time, active, spares], where `hazard` is a working unit's rate times each time."""
    from scipy.special import gammaln, xlogy

    # Far beyond the mean of all the lives together, every group has failed.
    mean = units * np.minimum(hazard, (2 * units + 60) / scheme.required)
    k = np.arange(events_needed(mean.max(initial=0.0), units))
    poisson = np.exp(xlogy(k, mean[:, None]) - mean[:, None] - gammaln(k + 1))
    return np.minimum(np.tensordot(poisson, failed_within(scheme, units, len(k)), axes=1), 1.0)
