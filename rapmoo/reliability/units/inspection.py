"""The cost of a circular cold-standby queue that is inspected at fixed intervals (Sharifi 2024).

State (w, k): unit w works and k units are good. The other units are in repair, and return at
the end of the interval. In the last state, DOWN, the subsystem is restored during one interval.
With n units, state (w, k) has the number w n + k - 1, and DOWN has n^2.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

# A queue of n has n^2 + 1 states, so the work grows as n^6.
MAX_QUEUE = 12
# Matrix entries held at once.
_BATCH = 4_000_000
# A unit that fails faster than this fails at once, to any precision.
_HIGHEST_RATE = 1e100
# Over a time in which a unit fails with a chance below 1/4, this many terms of the exponential's
# series, beyond the first that reaches an entry, give it to double precision.
_EXTRA_TERMS = 16
# Squaring a matrix doubles the error in its rows' sums, so they are restored this often.
_SQUARINGS_BETWEEN_RESTORING = 10


@dataclass(frozen=True)
class Upkeep:
    """What running a queue costs, and how those costs are added up over the mission.

    Parameters
    ----------
    inspection_cost
        Of one inspection.
    repair_cost
        Of repairing one unit.
    downtime_cost
        For each unit of time that the subsystem is down.
    restart_cost
        Of restoring it, once all its units have failed.
    mission_time
        The time over which costs are added up.
    interest
        For each unit of time, by which later costs are discounted.
    sharifi
        Use the paper's approximations, in place of the true expectation.
    """

    inspection_cost: float
    repair_cost: float
    downtime_cost: float
    restart_cost: float
    mission_time: float
    interest: float = 0.0
    sharifi: bool = False


class _Failures(NamedTuple):
    """What happens over each of several times, starting with unit w at work."""

    exactly: FloatArray  # P[time, w, m] that m units fail, where m = n stands for all
    time_after: FloatArray  # [time, w, k - 1]: the expected time left after the k-th failure


def running_cost(rates: FloatArray, intervals: IntArray, upkeep: Upkeep) -> FloatArray:
    """Expected discounted cost over the mission for each interval, purchase prices aside.

    `rates` are the units' failure rates, in the order in which they take over.
    """
    rates = np.minimum(rates, _HIGHEST_RATE)
    states = len(rates) ** 2 + 1
    step = max(1, _BATCH // states**2)
    batches = (intervals[start : start + step] for start in range(0, len(intervals), step))
    return np.concatenate([_running_cost(rates, batch, upkeep) for batch in batches])


def _running_cost(rates: FloatArray, intervals: IntArray, upkeep: Upkeep) -> FloatArray:
    units = len(rates)
    lengths = intervals.astype(float)
    whole_intervals, rest = np.divmod(upkeep.mission_time, lengths)
    log_growth = np.log1p(upkeep.interest)
    failures = _failures(rates, intervals, 0.0)
    if upkeep.sharifi:
        # The paper charges a fixed share of a fatal interval, and interest once an interval.
        downtime = _at_least(failures.exactly) * (lengths / (units + 1))[:, None, None]
        discount_rate = np.full(len(intervals), log_growth)
    else:
        downtime = failures.time_after
        discount_rate = log_growth * lengths

    cost = _interval_cost(downtime, lengths, upkeep)
    all_good = units - 1
    total, state = _discounted_sum(
        _transitions(failures.exactly), cost, discount_rate, whole_intervals, all_good
    )
    if upkeep.sharifi:
        return total
    downtime = _failures(rates, rest.astype(np.intp), upkeep.mission_time % 1).time_after
    last_cost = (state * _interval_cost(downtime, rest, upkeep)).sum(axis=1)
    return total + np.where(rest > 0, last_cost * np.exp(-log_growth * rest), 0.0)


def _discounted_sum(
    step: FloatArray, cost: FloatArray, discount_rate: FloatArray, steps: FloatArray, start: int
) -> tuple[FloatArray, FloatArray]:
    """For each chain: the cost of so many `steps`, and the discounted P[chain, state] after them.

    `step[chain, state, next]` are the chances of one step, and `cost[chain, state]` is due at its
    end. The sum is taken by doubling: in round b, `step` and `cost` span 2^b steps.
    """
    discount = np.exp(-discount_rate)[:, None, None]
    step = step * discount
    cost = cost[:, :, None] * discount
    state = np.zeros((len(steps), 1, step.shape[1]))
    state[:, 0, start] = 1.0
    total = np.zeros(len(steps))
    chains = np.arange(len(steps))  # those with steps left
    squarings = 0
    while len(chains):
        odd = steps % 2 == 1
        moving = chains[odd]
        total[moving] += (state[moving] @ cost[odd])[:, 0, 0]
        state[moving] = state[moving] @ step[odd]

        going = steps > 1
        chains = chains[going]
        steps = steps[going] // 2
        step = step[going]
        cost = cost[going]
        cost = cost + step @ cost
        step = step @ step
        squarings += 1
        if squarings % _SQUARINGS_BETWEEN_RESTORING == 0:
            with np.errstate(over="ignore"):  # an infinite exponent discounts to nothing
                discount = np.exp(-np.ldexp(discount_rate[chains], squarings))[:, None, None]
            step *= discount / np.maximum(step.sum(axis=2, keepdims=True), np.finfo(float).tiny)
    return total, state[:, 0]


def _failures(rates: FloatArray, whole: IntArray, fraction: float) -> _Failures:
    """Over each time `whole + fraction`."""
    n = len(rates)
    from_no_failure = _flow(rates, fraction)[:, :1]
    row = np.broadcast_to(from_no_failure, (len(whole), n, 1, 2 * n + 2)).copy()
    flow = _flow(rates, 1.0)
    diagonal = _generator_diagonal(rates)
    for bit in range(int(whole.max()).bit_length()):
        odd = (whole >> bit) % 2 == 1
        row[odd] = row[odd] @ flow
        flow = _squared(flow, diagonal, 2.0 ** (bit + 1))
    return _Failures(row[:, :, 0, : n + 1], _at_least(row[:, :, 0, n + 1 :]))


def _generator_diagonal(rates: FloatArray) -> FloatArray:
    """[w, i]: minus the rate of the i-th unit to work from w on, and 0 where no unit works."""
    n = len(rates)
    turn = np.arange(n)
    diagonal = np.zeros((n, 2 * n + 2))
    diagonal[:, :n] = -rates[(turn[:, None] + turn) % n]
    return diagonal


def _flow(rates: FloatArray, time: float) -> FloatArray:
    """exp(time [[A, I], [0, 0]]) for each first unit, where A is the generator of the failures.

    The upper right block is the time spent at each count of failures. Shifted to be non-negative,
    the series has no cancellation, and equal rates need no special case.
    """
    n = len(rates)
    identity = np.tile(np.eye(2 * n + 2), (n, 1, 1))
    if time == 0:
        return identity
    count = np.arange(n + 1)
    diagonal = _generator_diagonal(rates)
    shifted = (rates.max() + diagonal)[:, :, None] * identity
    shifted[:, count[:-1], count[1:]] = -diagonal[:, :n]
    shifted[:, count, count + n + 1] = 1.0

    halvings = int(4 * rates.max() * time).bit_length()
    span = time / 2**halvings
    flow = identity
    term = identity
    for order in range(1, n + _EXTRA_TERMS):
        term = term @ shifted * (span / order)
        flow = flow + term
    flow = flow * np.exp(-rates.max() * span)
    for _ in range(halvings):
        span *= 2
        flow = _squared(flow, diagonal, span)
    return flow


def _squared(flow: FloatArray, diagonal: FloatArray, time: float) -> FloatArray:
    """The flow over `time`, from that over half of it.

    It is triangular, so its diagonal is known exactly. With that, rounding errors add up over the
    squarings instead of doubling (Al-Mohy and Higham 2009).
    """
    flow = flow @ flow
    flow.reshape(len(flow), -1)[:, :: flow.shape[1] + 1] = np.exp(diagonal * time)
    return flow


def _at_least(exactly: FloatArray) -> FloatArray:
    """From m = 0..n exactly to at least k = 1..n."""
    return np.cumsum(exactly[..., :0:-1], axis=-1)[..., ::-1]


def _transitions(exactly: FloatArray) -> FloatArray:
    """P[time, state, next state], from P[time, w, m] that m units fail."""
    n = exactly.shape[1]
    down = n * n
    # Every way to start at unit w with k good units, and to lose m of them.
    w, k, m = np.mgrid[:n, 1 : n + 1, : n + 1].reshape(3, -1)
    possible = m <= k
    w, k, m = w[possible], k[possible], m[possible]
    chance = np.where(m == k, _at_least(exactly)[:, w, k - 1], exactly[:, w, m])
    # Those in repair return, so n - m are good afterwards.
    following = np.where(m == n, down, (w + m) % n * n + (n - m) - 1)

    step = np.zeros((len(exactly), down + 1, down + 1))
    step[:, w * n + k - 1, following] = chance
    step[:, down, n - 1] = 1.0
    return step


def _interval_cost(downtime: FloatArray, length: FloatArray, upkeep: Upkeep) -> FloatArray:
    """Expected cost[time, state] of one interval, from the `downtime[time, w, k - 1]` in it."""
    n = downtime.shape[1]
    in_repair = n - np.arange(1, n + 1)
    up = upkeep.inspection_cost + in_repair * upkeep.repair_cost + downtime * upkeep.downtime_cost
    down = n * upkeep.repair_cost + upkeep.restart_cost + length * upkeep.downtime_cost
    return np.column_stack([up.reshape(len(downtime), -1), down])
