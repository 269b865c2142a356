"""When do active units, and then cold spares one after another, run out?

Both functions give G[time, active, spares], from 0 active units and 0 spares up, as sums of
positive terms. Row 0 is not a group and is never used.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.reliability.lives import Life, ShockLife

_TINY = 1e-290
Tick = Callable[[], None]  # called between long steps, and may raise to stop them
_Cdf = Callable[[FloatArray], FloatArray]


def _tanh_sinh(step: float) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on (0, 1), crowded at the ends, where these integrands are singular."""
    t = np.arange(-4.5, 3.1, step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return nodes, step * np.pi * np.cosh(t) * nodes / (1 + np.exp(np.pi * np.sinh(t)))


def shock_exhaustion(shocks: int, hazard: FloatArray, active: int, spares: int) -> FloatArray:
    """Spares meet the shocks of the mission's own time: Zio and Gholinezhad's Eq. 24."""
    from scipy.special import gammainc

    order = shocks * (active + spares)
    nodes, weights = _tanh_sinh(1 / (16 + 4 * np.sqrt(order)))
    # Far beyond the mean of all the lives together, every group has run out.
    x = np.minimum(hazard, 2.0 * order + 120)[:, None]
    u = x * nodes
    density = x * weights * _gamma_density(shocks, u)
    a = np.arange(active + 1)[:, None]
    last_active = a * gammainc(shocks, u)[:, None] ** np.maximum(a - 1, 0) * density[:, None]
    then_spares = gammainc(shocks * np.arange(1, spares + 1), (x - u)[:, :, None])
    return _with_no_spares(gammainc(shocks, x[:, 0]), last_active @ then_spares)


def age_exhaustion(
    life: Life, times: FloatArray, active: int, spares: int, tick: Tick
) -> FloatArray:
    """Each spare starts new. The grids are refined until the result stands still."""
    start = float(life.ppf(0.0))
    if not start >= 0:
        raise InputError(
            "a life law that allows negative times has no standby model. Truncate it at 0."
        )
    previous = _convolve(life, start, times, active, spares, 1, tick)
    for fineness in (2, 4, 8):
        result = _convolve(life, start, times, active, spares, fineness, tick)
        change = np.max(np.abs(result - previous) / (result + 1e-40), initial=0.0)
        if change < 3e-7:
            break
        previous = result
    if not change < 1e-4:
        raise InputError(
            "the life law is too irregular to convolve accurately. "
            'Use a smoother law, fewer units (max_units), or strategies = ["active"].'
        )
    return _with_no_spares(np.asarray(life.cdf(times), dtype=float), result)


def _with_no_spares(unit: FloatArray, with_spares: FloatArray) -> FloatArray:
    none = unit[:, None] ** np.arange(with_spares.shape[1])
    return np.minimum(np.concatenate([none[:, :, None], with_spares], axis=2), 1.0)


def _convolve(
    life: Life, start: float, times: FloatArray, active: int, spares: int, fineness: int, tick: Tick
) -> FloatArray:
    """G for 1 spare and more. Time is counted from `start`, before which no unit fails."""
    from scipy.interpolate import CubicSpline

    result = np.zeros((len(times), active + 1, spares))
    if not (times > 0).any():
        return result
    top, bottom = np.log(times.max()), np.log(times[times > 0].min())
    depth = np.linspace(1, 0, int(fineness * (100 + 20 * (top - bottom))))
    log_grid = top - (top - bottom + 20) * (0.1 * depth + 0.9 * depth**3)
    rule = partial(_first_life, life, start, _tanh_sinh(1 / (8 * fineness)))
    _, grid_left, grid_weights = rule(np.exp(log_grid))
    a = np.arange(active + 1)[:, None]

    def lives(time: FloatArray) -> FloatArray:
        return np.asarray(life.cdf(start + time), dtype=float)

    total: _Cdf = lives
    for j in range(spares):
        tick()
        if j > 0:
            table = np.maximum((total(grid_left) * grid_weights).sum(axis=1), _TINY)
            total = partial(_interpolated, CubicSpline(log_grid, np.log(table)))
        first, left, weights = rule(np.maximum(times - (j + 2) * start, 0.0))
        last_active = a * lives(first)[:, None] ** np.maximum(a - 1, 0)
        result[:, :, j] = (last_active * (total(left) * weights)[:, None]).sum(axis=2)
    return result


def _first_life(
    life: Life, start: float, rule: tuple[FloatArray, FloatArray], times: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Quadrature over a first life: its lengths, the time left after them, and their weights."""
    nodes, weights = rule
    t = times[:, None]
    knots = np.array([*getattr(life, "knots", ()), float(life.ppf(1.0))]) - start
    knots = knots[knots < times.max()]
    edges = np.sort(np.hstack([0 * t, np.minimum(knots, t), np.maximum(t - knots, 0), t]), axis=1)
    # The density may be infinite, so the variable is the probability, or else the expected shocks.
    shocked = life if isinstance(life, ShockLife) and life.shocks > 1 else None
    if shocked:
        levels = np.minimum(shocked.hazard(edges), 2.0 * shocked.shocks + 60)
    else:
        levels = np.asarray(life.cdf(start + edges), dtype=float)
    widths = np.diff(levels, axis=1)[:, :, None]
    x = (levels[:, :-1, None] + widths * nodes).reshape(len(times), -1)
    weights = (widths * weights).reshape(len(times), -1)
    if shocked:
        first, weights = shocked.time_of(x), weights * _gamma_density(shocked.shocks, x)
    else:
        first = np.asarray(life.ppf(x), dtype=float) - start
    return first, np.maximum(t - first, 0.0), weights


def _gamma_density(shape: int, x: FloatArray) -> FloatArray:
    return np.exp((shape - 1) * np.log(np.maximum(x, _TINY)) - x - math.lgamma(shape))


def _interpolated(spline: Any, time: FloatArray) -> FloatArray:
    """A distribution function stored in log-log form, and a power law below the table."""
    log_time = np.log(np.maximum(time, _TINY))
    first = spline.x[0]
    below = np.minimum(log_time - first, 0) * max(float(spline(first, 1)), 0.0)
    return np.exp(np.minimum(spline(np.maximum(log_time, first)) + below, 0.0))
