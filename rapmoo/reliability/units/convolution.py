"""When do active units, and then cold spares one after another, run out?

The exhaustion functions give G[time, active, spares]: the probability that all of them are used up,
from 0 active units and 0 spares on. It is a sum of positive terms, so tiny values keep their
digits. The entries for 0 active units are no group, and are never used.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.reliability.units.chain import fatal_hazard
from rapmoo.reliability.units.lives import Life, ShockLife

#: Called between long steps, and may raise to stop them.
Tick = Callable[[], None]

# Keeps a logarithm finite, with room left to multiply it by a weight.
_TINY = 1e-290
# Values of an integrand held at once.
_BATCH = 2_000_000
# Each grid is twice as fine as the last. Its error is about a sixteenth of the change.
_FINENESSES = (2, 4, 8)
_SETTLED_CHANGE = 3e-7
_TOLERATED_CHANGE = 1e-4
# A change is relative to the result, down to this probability.
_RESOLUTION = 1e-40
# Where only absolute accuracy is wanted, this share of the shortest lives is left out.
_NEGLIGIBLE = 1e-14
# A table reaches this far below the earliest time, in ln t. Beyond, it is a power law.
_TABLE_DEPTH = 20
# Points of the coarsest table: a fixed number, and more for each unit of ln t that is asked for.
_TABLE_POINTS = 100
_POINTS_PER_LOG_TIME = 20
# A table for a whole life has a fixed number. They are about even over this much of ln t from the
# top, and spread out below, down to the most that it spans.
_WHOLE_LIFE_POINTS = 600
_STEEP_SPAN = 3.0
_WIDEST_TABLE = 100.0
# The tables suit a Weibull life up to this shape. A steeper life gets more points in proportion,
# up to a bound on the work.
_ORDINARY_SHAPE = 4.0
_MOST_CROWDING = 30.0


class _Rule(NamedTuple):
    """A quadrature rule on (0, 1)."""

    nodes: FloatArray
    weights: FloatArray


class _FirstLife(NamedTuple):
    """A quadrature over the first life that ends before each time. Arrays are [time, node]."""

    length: FloatArray
    time_left: FloatArray
    weights: FloatArray


def shock_exhaustion(shocks: int, hazard: FloatArray, active: int, spares: int) -> FloatArray:
    """Spares meet the shocks of the mission's own time: Zio and Gholinezhad's Eq. 24.

    A unit fails at its `shocks`-th shock, and `hazard[time]` shocks are expected by each time.
    """
    from scipy.special import gammainc

    all_shocks = shocks * (active + spares)
    # The integrand's peak narrows as the square root of the shocks.
    rule = _tanh_sinh(step=1 / (16 + 4 * np.sqrt(all_shocks)))
    hazard = np.minimum(hazard, fatal_hazard(all_shocks) + 60)
    shocks_of_spares = shocks * np.arange(1, spares + 1)

    with_spares = np.empty((len(hazard), active + 1, spares))
    step = max(1, _BATCH // (len(rule.nodes) * (active + spares + 1)))
    for start in range(0, len(hazard), step):
        end = hazard[start : start + step, None]
        last_failure = end * rule.nodes  # [time, node], of the active units
        density = end * rule.weights * _gamma_density(shocks, last_failure)
        active_gone = _last_of(active, gammainc(shocks, last_failure)) * density[:, None]
        spares_gone = gammainc(shocks_of_spares, (end - last_failure)[:, :, None])
        with_spares[start : start + step] = active_gone @ spares_gone
    return _whole_table(gammainc(shocks, hazard), with_spares)


def age_exhaustion(
    life: Life,
    times: FloatArray,
    active: int,
    spares: int,
    tick: Tick,
    absolute: bool = False,
) -> FloatArray:
    """Each spare starts new. The grids are refined until the result stands still.

    With `absolute`, `times` are even in log, and only integrals over them need be accurate.
    """
    earliest = _earliest(life)
    if not (times > 0).any():
        return _whole_table(np.zeros(len(times)), np.zeros((len(times), active + 1, spares)))
    if absolute:
        if _steepness(life, earliest) > _ORDINARY_SHAPE:
            # Counted from its first failures, even the steepest life is spread out.
            earliest = float(life.ppf(_NEGLIGIBLE))
        grid = partial(_whole_life_grid, life, earliest, times.max(), spares)
    else:
        grid = partial(_mission_grid, life, earliest, times[times > 0])

    def convolved(fineness: int) -> FloatArray:
        first_life = partial(_first_life, life, earliest, _tanh_sinh(step=1 / (8 * fineness)))
        return _convolve(life, earliest, first_life, grid(fineness), times, active, spares, tick)

    change = partial(change_of_mean_life, times=times) if absolute else _relative_change
    return _whole_table(np.asarray(life.cdf(times), dtype=float), _refined(convolved, change))


def sums_of_lives(
    lives: Sequence[Life], line_ups: Sequence[tuple[int, ...]], times: FloatArray, tick: Tick
) -> FloatArray:
    """P[time, line-up] that new units, whose lives are at these places in `lives`, are used up."""
    if not (times > 0).any():
        return np.zeros((len(times), len(line_ups)))
    return _refined(partial(_sums, lives, line_ups, times, tick=tick), _relative_change)


def _earliest(life: Life) -> float:
    """The time before which no unit fails."""
    earliest = float(life.ppf(0.0))
    if not earliest >= 0:
        raise InputError(
            "a life law that allows negative times has no standby model. Truncate it at 0."
        )
    return earliest


def _relative_change(before: FloatArray, after: FloatArray) -> float:
    return (np.abs(after - before) / (after + _RESOLUTION)).max(initial=0.0)


def _refined(
    convolved: Callable[[int], FloatArray],
    change_between: Callable[[FloatArray, FloatArray], float],
) -> FloatArray:
    """The result on ever finer grids, until it stands still."""
    previous = convolved(1)
    for fineness in _FINENESSES:
        result = convolved(fineness)
        change = change_between(previous, result)
        if change < _SETTLED_CHANGE:
            break
        previous = result
    if not change < _TOLERATED_CHANGE:
        raise InputError(
            "the life law is too irregular to convolve accurately. "
            'Use a smoother law, fewer units (max_units), or strategies = ["active"].'
        )
    return result


def change_of_mean_life(before: FloatArray, after: FloatArray, times: FloatArray) -> float:
    """The largest share by which a change of q[time, ...] moves an integral of R from 0 on.

    The `times` are even in log. The integral may end at any of them, since the rest of a system
    may fail at any time.
    """
    log_step = math.log(times[1] / times[0])
    widths = (log_step * times).reshape(-1, *[1] * (after.ndim - 1))
    integrals = times[0] + np.cumsum(widths * (1 - np.minimum(after, 1.0)), axis=0)
    return float((np.abs(np.cumsum(widths * (after - before), axis=0)) / integrals).max())


def _tanh_sinh(step: float) -> _Rule:
    """Nodes crowded at the ends, where these integrands are singular."""
    # The nodes come within 1e-61 of 0, and as near to 1 as floating point can tell.
    t = np.arange(-4.5, 3.1, step)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return _Rule(nodes, step * np.pi * np.cosh(t) * nodes / (1 + np.exp(np.pi * np.sinh(t))))


def _last_of(active: int, unit: FloatArray) -> FloatArray:
    """The density[time, a, node] of the last of a failures, over that of one: a F^(a - 1)."""
    a = np.arange(active + 1)[:, None]
    return a * unit[:, None] ** np.maximum(a - 1, 0)


def _whole_table(unit: FloatArray, with_spares: FloatArray) -> FloatArray:
    """G for 1 spare and more, with G for no spares put in front."""
    without_spares = unit[:, None] ** np.arange(with_spares.shape[1])
    return np.minimum(np.concatenate([without_spares[:, :, None], with_spares], axis=2), 1.0)


def _convolve(
    life: Life,
    earliest: float,
    first_life: Callable[[FloatArray], _FirstLife],
    log_grid: FloatArray,
    times: FloatArray,
    active: int,
    spares: int,
    tick: Tick,
) -> FloatArray:
    """G for 1 spare and more. Each life is counted from `earliest`, before which none ends.

    The sums of the spares' lives are tabulated at the times whose logarithms are `log_grid`.
    """
    from scipy.interpolate import CubicSpline

    result = np.zeros((len(times), active + 1, spares))
    on_grid = first_life(np.exp(log_grid))

    def one_life(time: FloatArray) -> FloatArray:
        return np.asarray(life.cdf(earliest + time), dtype=float)

    # The distribution function of the spares' lives added up.
    all_spares: Callable[[FloatArray], FloatArray] = one_life
    for count in range(1, spares + 1):
        tick()
        if count > 1:
            table = (all_spares(on_grid.time_left) * on_grid.weights).sum(axis=1)
            spline = CubicSpline(log_grid, np.log(np.maximum(table, _TINY)))
            all_spares = partial(_interpolated, spline)
        if count == 1 or earliest > 0:
            first = first_life(np.maximum(times - (count + 1) * earliest, 0.0))
            active_gone = _last_of(active, one_life(first.length)) * first.weights[:, None]
        spares_gone = all_spares(first.time_left)[:, :, None]  # [time, node, 1]
        result[:, :, count - 1] = (active_gone @ spares_gone)[:, :, 0]
    return result


def _sums(
    lives: Sequence[Life],
    line_ups: Sequence[tuple[int, ...]],
    times: FloatArray,
    fineness: int,
    tick: Tick,
) -> FloatArray:
    """`sums_of_lives` on one grid. Line-ups that begin alike share the table of their beginning."""
    from scipy.interpolate import CubicSpline

    earliest = [_earliest(life) for life in lives]
    pairs = list(zip(lives, earliest, strict=True))
    log_grid = max((_mission_grid(*pair, times[times > 0], fineness) for pair in pairs), key=len)
    rule = _tanh_sinh(step=1 / (8 * fineness))
    # The time left for the earlier units may meet a knot of any of their laws.
    knots = [knot for pair in pairs for knot in _knots(*pair)]

    @cache
    def on_grid(kind: int) -> _FirstLife:
        return _first_life(*pairs[kind], rule, np.exp(log_grid), knots)

    def with_last(line_up: tuple[int, ...], last: _FirstLife) -> FloatArray:
        return (distribution(line_up[:-1])(last.time_left) * last.weights).sum(axis=1)

    @cache
    def distribution(line_up: tuple[int, ...]) -> Callable[[FloatArray], FloatArray]:
        kind = line_up[-1]
        if len(line_up) == 1:
            return lambda time: np.asarray(lives[kind].cdf(earliest[kind] + time), dtype=float)
        tick()
        table = np.maximum(with_last(line_up, on_grid(kind)), _TINY)
        return partial(_interpolated, CubicSpline(log_grid, np.log(table)))

    result = np.empty((len(times), len(line_ups)))
    for column, line_up in enumerate(line_ups):
        left = np.maximum(times - sum(earliest[kind] for kind in line_up), 0.0)
        if len(line_up) == 1:
            result[:, column] = distribution(line_up)(left)
        else:
            last = _first_life(*pairs[line_up[-1]], rule, left, knots)
            result[:, column] = with_last(line_up, last)
    return np.minimum(result, 1.0)


def _whole_life_grid(
    life: Life, earliest: float, end: float, spares: int, fineness: int
) -> FloatArray:
    """ln t of a table's points, wherever a sum of two lives or more is likely enough to count."""
    top = math.log(max(end - (spares + 1) * earliest, _TINY))
    # Two lives are both this short with a negligible probability.
    shortest = float(life.ppf(math.sqrt(_NEGLIGIBLE))) - earliest
    span = float(np.clip(top - math.log(max(shortest, _TINY)), 1.0, _WIDEST_TABLE))
    # Sums of lives are steepest near the top, and close to power laws further down.
    depth = np.linspace(1, 0, fineness * _WHOLE_LIFE_POINTS)
    return top - np.expm1(depth * math.log1p(span / _STEEP_SPAN)) * _STEEP_SPAN


def _mission_grid(life: Life, earliest: float, times: FloatArray, fineness: int) -> FloatArray:
    """ln t of a table's points, closest together at the latest time."""
    top = np.log(times.max())
    span = top - np.log(times.min())
    crowding = float(np.clip(_steepness(life, earliest) / _ORDINARY_SHAPE, 1.0, _MOST_CROWDING))
    points = _TABLE_POINTS + _POINTS_PER_LOG_TIME * span
    depth = np.linspace(1, 0, int(fineness * crowding * points))
    return top - (span + _TABLE_DEPTH) * (0.1 * depth + 0.9 * depth**3)


def _steepness(life: Life, earliest: float) -> float:
    """The shape of the Weibull law whose quartiles are in the same ratio as this life's."""
    lower, upper = (np.asarray(life.ppf(np.array([0.25, 0.75])), dtype=float) - earliest).tolist()
    if not 0 < lower < upper < math.inf:
        return 1.0
    return math.log(math.log(4) / math.log(4 / 3)) / math.log1p((upper - lower) / lower)


def _knots(life: Life, earliest: float) -> list[float]:
    """Where the law is not smooth, counted from `earliest`."""
    return [knot - earliest for knot in (*getattr(life, "knots", ()), float(life.ppf(1.0)))]


def _first_life(
    life: Life, earliest: float, rule: _Rule, times: FloatArray, other_knots: Sequence[float] = ()
) -> _FirstLife:
    # The range is split wherever the first life, or the time left after it, meets a knot.
    end = times[:, None]
    knots = np.unique([*_knots(life, earliest), *other_knots])
    knots = knots[knots < times.max()]
    edges = np.hstack([np.zeros_like(end), np.minimum(knots, end), np.maximum(end - knots, 0), end])
    edges.sort(axis=1)

    # The density may be infinite, so the variable is the probability, or else the expected shocks.
    if isinstance(life, ShockLife) and life.shocks > 1:
        levels = np.minimum(life.hazard(edges), fatal_hazard(life.shocks))
        hazard, weights = _spread(rule, levels)
        length = life.time_of(hazard)
        weights = weights * _gamma_density(life.shocks, hazard)
    else:
        probability, weights = _spread(rule, np.asarray(life.cdf(earliest + edges), dtype=float))
        length = np.asarray(life.ppf(probability), dtype=float) - earliest
    return _FirstLife(length, np.maximum(end - length, 0.0), weights)


def _spread(rule: _Rule, edges: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights [time, node] of the rule, laid between each two of `edges[time, edge]`."""
    widths = np.diff(edges, axis=1)[:, :, None]
    nodes = edges[:, :-1, None] + widths * rule.nodes
    return nodes.reshape(len(edges), -1), (widths * rule.weights).reshape(len(edges), -1)


def _gamma_density(shape: int, x: FloatArray) -> FloatArray:
    return np.exp((shape - 1) * np.log(np.maximum(x, _TINY)) - x - math.lgamma(shape))


def _interpolated(spline: Any, time: FloatArray) -> FloatArray:
    """A distribution function stored in log-log form, and a power law below the table."""
    log_time = np.log(np.maximum(time, np.finfo(float).smallest_subnormal))
    first = spline.x[0]
    power = max(float(spline(first, 1)), 0.0)
    below = power * np.minimum(log_time - first, 0)
    return np.exp(np.minimum(spline(np.maximum(log_time, first)) + below, 0.0))
