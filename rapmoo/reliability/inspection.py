"""The cost of a circular cold-standby queue that is inspected at fixed intervals (Sharifi 2024).

State (w, k): unit w works and k units are good. The other units are in repair, and return at
the end of the interval. In the last state, DOWN, the subsystem is restored during one interval.
"""

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

MAX_QUEUE = 12
_CHUNK = 4_000_000  # matrix entries held at once


@dataclass(frozen=True)
class Upkeep:
    """What running a queue costs, and how those costs are added up over the mission."""

    inspection_cost: float
    repair_cost: float
    downtime_cost: float
    restart_cost: float
    mission_time: float
    interest: float = 0.0
    sharifi: bool = False  # the paper's approximations, in place of the true expectation


def running_cost(rates: FloatArray, intervals: IntArray, upkeep: Upkeep) -> FloatArray:
    """Expected discounted cost over the mission for each interval, purchase prices aside."""
    step = max(1, _CHUNK // (len(rates) ** 2 + 1) ** 2)
    chunks = (intervals[start : start + step] for start in range(0, len(intervals), step))
    return np.concatenate([_running_cost(rates, chunk, upkeep) for chunk in chunks])


def _running_cost(rates: FloatArray, intervals: IntArray, upkeep: Upkeep) -> FloatArray:
    whole = (upkeep.mission_time // intervals).astype(np.intp)
    failures, lost = _failures(rates, intervals, 0.0)
    if upkeep.sharifi:
        lost = _at_least(failures) * (intervals / (len(rates) + 1))[:, None, None]
    discount = (1 + upkeep.interest) ** -(np.ones(len(intervals)) if upkeep.sharifi else intervals)
    step = _transitions(failures) * discount[:, None, None]
    cost = (_interval_cost(lost, intervals.astype(float), upkeep) * discount[:, None])[:, :, None]

    # Sum over the whole intervals by doubling: `step` and `cost` span 2^b intervals in round b.
    state = np.zeros((len(intervals), 1, step.shape[1]))
    state[:, 0, len(rates) - 1] = 1.0
    total = np.zeros(len(intervals))
    rows, left = np.arange(len(intervals)), whole
    while len(rows):
        odd = left % 2 == 1
        total[rows[odd]] += (state[rows[odd]] @ cost[odd])[:, 0, 0]
        state[rows[odd]] = state[rows[odd]] @ step[odd]
        going = left > 1
        rows, left, step, cost = rows[going], left[going] // 2, step[going], cost[going]
        step, cost = step @ step, cost + step @ cost
    if upkeep.sharifi:
        return total
    rest = upkeep.mission_time - whole * intervals
    lost = _failures(rates, rest.astype(np.intp), upkeep.mission_time % 1)[1]
    last = (state[:, 0] * _interval_cost(lost, rest, upkeep)).sum(axis=1)
    return total + (rest > 0) * last * (1 + upkeep.interest) ** -rest


def _failures(rates: FloatArray, whole: IntArray, part: float) -> tuple[FloatArray, FloatArray]:
    """Over each time `whole + part`, starting with unit w at work.

    Returns P[time, w, m] that exactly m units fail (m = n: all), and the expected time
    [time, w, k - 1] spent after the k-th failure.
    """
    n = len(rates)
    row = np.broadcast_to(_flow(rates, part)[:, :1], (len(whole), n, 1, 2 * n + 2)).copy()
    power = _flow(rates, 1.0)
    for bit in range(int(whole.max()).bit_length()):
        odd = (whole >> bit) % 2 == 1
        row[odd] = row[odd] @ power
        power = power @ power
    return row[:, :, 0, : n + 1], _at_least(row[:, :, 0, n + 1 :])


def _flow(rates: FloatArray, time: float) -> FloatArray:
    """exp(time [[A, I], [0, 0]]) for each first unit, where A counts failures.

    The upper right block is the time spent at each count. Shifted to be non-negative, the series
    has no cancellation, and equal rates need no special case.
    """
    n = len(rates)
    count = np.arange(n + 1)
    in_turn = rates[(count[:n, None] + count[:n]) % n]
    shifted = np.tile(rates.max() * np.eye(2 * n + 2), (n, 1, 1))
    shifted[:, count[:n], count[:n]] -= in_turn
    shifted[:, count[:n], count[1:]] = in_turn
    shifted[:, count, count + n + 1] = 1.0
    halvings = int(rates.max() * time * 4).bit_length()
    short = time / 2**halvings
    flow = term = np.tile(np.eye(2 * n + 2), (n, 1, 1))
    for order in range(1, n + 16 if time else 0):
        term = term @ shifted * (short / order)
        flow = flow + term
    return np.linalg.matrix_power(flow * np.exp(-rates.max() * short), 2**halvings)


def _at_least(exactly: FloatArray) -> FloatArray:
    """From m = 0..n exactly to at least k = 1..n."""
    return np.cumsum(exactly[..., :0:-1], axis=-1)[..., ::-1]


def _transitions(failures: FloatArray) -> FloatArray:
    """P[time, state, next state]. State (w, k) has number w n + k - 1."""
    n = failures.shape[1]
    w, k, m = np.nonzero(np.tri(n, n + 1, 1, dtype=bool)[None].repeat(n, axis=0))
    chance = np.where(m == k + 1, _at_least(failures)[:, w, k], failures[:, w, m])
    step = np.zeros((len(failures), n * n + 1, n * n + 1))
    step[:, w * n + k, np.where(m == n, n * n, (w + m) % n * n + n - m - 1)] = chance
    step[:, n * n, n - 1] = 1.0
    return step


def _interval_cost(lost: FloatArray, length: FloatArray, upkeep: Upkeep) -> FloatArray:
    """Expected cost[time, state] of one interval."""
    n = lost.shape[1]
    in_repair = n - np.arange(1, n + 1)
    up = upkeep.inspection_cost + in_repair * upkeep.repair_cost + lost * upkeep.downtime_cost
    down = n * upkeep.repair_cost + upkeep.restart_cost + length * upkeep.downtime_cost
    return np.column_stack([up.reshape(len(lost), -1), down])
