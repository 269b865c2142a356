"""Binomial and Poisson probabilities that keep their digits at any size.

Written as a product, a binomial probability overflows near 1,000 trials. Written with log-gamma
functions, it loses five digits at 10,000. Loader's saddle-point form does neither (Fast and
Accurate Computation of Binomial Probabilities, 2000). `scipy.stats` takes longer to import than
most problems take to solve.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray, IntArray

# Up to here a binomial coefficient is below 2e8, so a power that underflows beside it belongs to
# a probability below 1e-300.
_FEW_TRIALS = 30
_COEFFICIENTS = np.array(
    [[math.comb(n, k) for k in range(_FEW_TRIALS + 2)] for n in range(_FEW_TRIALS + 1)], dtype=float
)
# From 16 on, five terms of Stirling's series reach double precision.
_FIRST_STIRLING_ERRORS = np.array(
    [0.0]
    + [
        math.log(math.factorial(n) / n**n * math.exp(n) / math.sqrt(2 * math.pi * n))
        for n in range(1, 16)
    ]
)
# A smaller mean gives no probability above 1e-300 to any event, and would overflow a ratio.
_LEAST_MEAN = 1e-302


def exactly_working(working: IntArray, units: IntArray, unit: FloatArray) -> FloatArray:
    """Probability that exactly `working` of `units` work, when each fails with probability `unit`.

    The arguments broadcast against each other.
    """
    failed = np.maximum(units - working, 0)
    if units.max(initial=0) <= _FEW_TRIALS:
        ways = _COEFFICIENTS[units, np.minimum(working, _FEW_TRIALS + 1)]
        return ways * (1 - unit) ** working * unit**failed

    # The saddle-point form needs a unit on each side. The two ends are plain powers.
    up = np.maximum(working, 1)
    down = np.maximum(failed, 1)
    total = up + down
    exponent = _stirling_error(total) - _stirling_error(up) - _stirling_error(down)
    exponent = exponent - _deviance(up, total * (1 - unit)) - _deviance(down, total * unit)
    chance = np.exp(exponent) * np.sqrt(total / (2 * np.pi * up * down))
    chance = np.where((unit == 0) | (unit == 1), 0.0, chance)
    chance = np.where(working == units, (1 - unit) ** units, chance)
    chance = np.where(working == 0, unit**units, chance)
    return np.where(working > units, 0.0, chance)


def fewer_working(required: ArrayLike, units: IntArray, unit: FloatArray) -> FloatArray:
    """Probability that fewer than `required` of `units` work. The arguments broadcast."""
    from scipy.special import betainc

    fatal_failures = units - np.asarray(required) + 1
    tail = betainc(np.maximum(fatal_failures, 1), required, unit)
    return np.where(fatal_failures > 0, tail, 1.0)


def poisson(count: int, mean: FloatArray) -> FloatArray:
    """P[mean, k] of exactly k events, for k from 0 to `count` - 1."""
    events = np.arange(1, count)
    exponent = -_stirling_error(events) - _deviance(events, mean[:, None])
    some = np.exp(exponent) / np.sqrt(2 * np.pi * events)
    some[mean == 0] = 0.0
    return np.column_stack([np.exp(-mean), some])


def _stirling_error(n: IntArray) -> FloatArray:
    """ln n! less Stirling's approximation of it, for n of 1 or more."""
    x = 1.0 / n / n
    series = (1 / 12 - x * (1 / 360 - x * (1 / 1260 - x * (1 / 1680 - x / 1188)))) / n
    last = len(_FIRST_STIRLING_ERRORS) - 1
    return np.where(n > last, series, _FIRST_STIRLING_ERRORS[np.minimum(n, last)])


def _deviance(count: IntArray, mean: FloatArray) -> FloatArray:
    """count ln(count / mean) + mean - count, with an error that vanishes at count = mean."""
    mean = np.maximum(mean, _LEAST_MEAN)
    excess = count - mean
    return count * np.log1p(excess / mean) - excess
