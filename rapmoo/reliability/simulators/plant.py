"""Monte Carlo of a repaired plant: every unit fails, queues for a crew and returns, event by event.

This is the independent check of `repair.py` and `capacity.py`, so it uses neither. Each unit has a
state and a clock of its own, and a subsystem carries what its running units carry.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.reliability.simulators.mission import ROUNDING, Random, joined_lives
from rapmoo.reliability.structures.expression import Expression, leaves

_RUNNING, _WAITING, _QUEUED, _IN_REPAIR = range(4)
# A run is watched for as long as the whole plant takes to have about so many failures.
_FAILURES_IN_A_RUN = 6
# A run starts with every unit good, and has forgotten that after so many of its slowest steps.
_SETTLING_STEPS = 15
# Crews that are this busy have long queues, which take longer to form.
_BUSY = 0.3
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Pool:
    """The units of one type in one subsystem. `RepairedGroups` describes most of the fields.

    The subsystem carries nothing with fewer than `required` running units.
    """

    rate: float
    repair_rate: float
    common_cause: float
    units: int
    running: int
    crews: int
    dormant_factor: float
    switch_time: float
    capacity: float
    required: int
    repair_cost: float

    @property
    def longest_outage(self) -> float:
        """About the mean time for which it stays down at worst, after a common cause."""
        return max(math.ceil(self.running / self.crews) / self.repair_rate, self.switch_time)

    @property
    def settling_time(self) -> float:
        """After which it is in its steady state, to far better than a simulation can tell."""
        steps = math.ceil(self.units / self.crews)
        if steps > 1 and self.units * self.rate > _BUSY * self.crews * self.repair_rate:
            steps *= self.units
        return _SETTLING_STEPS * max(steps / (self.repair_rate + self.rate), self.switch_time)


@dataclass(frozen=True)
class PlantRuns:
    """Means over the time of each run, and the outages that began in all runs together."""

    down: FloatArray
    unserved: FloatArray  # as a share of the demand
    repair_costs: FloatArray  # in a unit of time
    outages: int


@dataclass(frozen=True)
class _History:
    """A pool's runs. `at_work[run, j]` holds after j of its events, and is -1 in a switch-over."""

    times: FloatArray  # [run, event], padded with the end of the run
    at_work: np.ndarray
    repairs: FloatArray  # [run]


class Plant:
    """A design to simulate.

    Parameters
    ----------
    structure, pools
        How the subsystems are joined, and the units of each.
    levels, weights
        The demand, and each level's share of the time.
    """

    def __init__(
        self,
        structure: Expression,
        pools: Mapping[str, Sequence[Pool]],
        levels: FloatArray,
        weights: FloatArray,
    ) -> None:
        self._structure = structure
        self._pools = pools
        self._levels = levels
        self._weights = weights
        self._copies = {leaf.name: leaf.copies for leaf in leaves(structure)}
        every = [pool for name, own in pools.items() for pool in list(own) * self._copies[name]]
        failures = sum(pool.units * min(pool.rate, pool.repair_rate) for pool in every)
        self._length = _FAILURES_IN_A_RUN / failures if failures else 1.0
        #: The share of a run that one long outage takes.
        longest = max((pool.longest_outage for pool in every), default=0.0)
        self.outage_share = min(1.0, 2 * longest / self._length)
        width = sum(pool.units + 5 * _FAILURES_IN_A_RUN for pool in every)
        #: How many runs fit in memory.
        self.runs_at_once = max(100, _CELLS_AT_ONCE // max(width, 1))

    def runs(self, count: int, random: Random) -> PlantRuns:
        """Simulate so many independent stretches of the steady state."""
        histories = {
            name: [
                [_history(pool, count, self._length, random) for pool in own]
                for _ in range(self._copies[name])
            ]
            for name, own in self._pools.items()
        }
        every = [history for copies in histories.values() for own in copies for history in own]
        # The times at which anything changes, from the start of each run.
        edges = np.sort(np.hstack([np.zeros((count, 1)), *(h.times for h in every)]), axis=1)
        edges = edges[:, (edges < self._length).any(axis=0)]
        shares = np.diff(edges, axis=1, append=self._length) / self._length  # [run, stretch]

        # Like a life, a capacity is the least of a series' parts and the most of a parallel's.
        carried = {
            name: np.max(
                [_carried(self._pools[name], own, edges).ravel() for own in copies], axis=0
            )
            for name, copies in histories.items()
        }
        capacity = joined_lives(self._structure, carried).reshape(edges.shape)
        down = np.zeros(edges.shape)
        unserved = np.zeros(edges.shape)
        for level, weight in zip(self._levels, self._weights, strict=True):
            down += weight * (capacity < level * (1 - ROUNDING))
            unserved += weight * np.maximum(level - capacity, 0.0)
        costs = np.zeros(count)
        # The copies of a subsystem are paid for once, and so are their repairs.
        for name, own in self._pools.items():
            for pool, history in zip(own, histories[name][0], strict=True):
                costs += pool.repair_cost * history.repairs / self._length
        return PlantRuns(
            down=(down * shares).sum(axis=1),
            unserved=(unserved * shares).sum(axis=1) / (self._weights @ self._levels),
            repair_costs=costs,
            outages=int(((np.diff(down, axis=1, prepend=0.0) > 0) & (shares > 0)).sum()),
        )


def _carried(pools: Sequence[Pool], histories: Sequence[_History], edges: FloatArray) -> FloatArray:
    """What one subsystem carries from each of `edges[run, stretch]` on."""
    capacity = np.zeros(edges.shape)
    units = np.zeros(edges.shape, dtype=int)
    for pool, history in zip(pools, histories, strict=True):
        past = np.zeros(edges.shape, dtype=np.intp)
        for times in history.times.T:
            past += times[:, None] <= edges
        at_work = np.take_along_axis(history.at_work, past, axis=1)
        capacity += np.where(at_work > 0, pool.capacity, 0.0) * np.maximum(at_work, 1)
        units += at_work
    return np.where(units >= max((pool.required for pool in pools), default=1), capacity, 0.0)


def _history(pool: Pool, runs: int, length: float, random: Random) -> _History:
    """Settle, and then note every event from time 0 to `length`."""
    units = _UnitStates(pool, runs, random)
    while units.step(0.0).any():
        pass
    times = [np.zeros((runs, 0))]
    at_work = [units.at_work()]
    before = units.repairs.copy()
    while (moved := units.step(length)).any():
        times.append(np.where(moved, units.now, length)[:, None])
        at_work.append(units.at_work())
    return _History(np.hstack(times), np.column_stack(at_work), units.repairs - before)


class _UnitStates:
    """The states and the clocks of a pool's units, as `[run, unit]`.

    Two more clocks follow those of the units: the common cause's, and the switch-over's.
    """

    def __init__(self, pool: Pool, runs: int, random: Random) -> None:
        self._pool = pool
        self._random = random
        self.now = np.full(runs, -pool.settling_time)
        self.repairs = np.zeros(runs)
        self._states = np.full((runs, pool.units), _WAITING)
        self._states[:, : pool.running] = _RUNNING
        own_rate = pool.rate * (1 - pool.common_cause)
        # The rate at which a unit leaves each state. One in the queue has no clock.
        self._rates = np.array([own_rate, own_rate * pool.dormant_factor, 0.0, pool.repair_rate])
        self._clocks = np.full((runs, pool.units + 2), np.inf)
        self._clocks[:, :-2] = self._after(self.now[:, None], self._rates[self._states])
        self._clocks[:, -2] = self._after(self.now, pool.rate * pool.common_cause)

    def _after(self, now: FloatArray, rate: FloatArray | float) -> FloatArray:
        waits = 1e-300 + self._random.exponential(size=np.broadcast(now, rate).shape)
        with np.errstate(divide="ignore"):  # at a rate of 0, it never happens
            return now + waits / rate

    def at_work(self) -> np.ndarray:
        """The running units of each run, or -1 during a switch-over."""
        running = (self._states == _RUNNING).sum(axis=1)
        return np.where(np.isfinite(self._clocks[:, -1]), -1, running)

    def step(self, until: float) -> BoolArray:
        """Take the next event of each run that has one before `until`, and say which had."""
        pool = self._pool
        first = self._clocks.argmin(axis=1)
        times = self._clocks[np.arange(len(first)), first]
        moved = times < until
        runs = np.flatnonzero(moved)
        self.now[runs] = now = times[runs]
        first = first[runs]
        old = self._states[runs]
        clocks = self._clocks[runs]

        is_common = first == pool.units
        rings = np.arange(pool.units) == first[:, None]
        fails = (rings | is_common[:, None]) & (old <= _WAITING)
        returns = rings & (old == _IN_REPAIR)
        states = np.where(fails, _QUEUED, np.where(returns, _WAITING, old))
        _fill(states, _QUEUED, _IN_REPAIR, pool.crews)
        _fill(states, _WAITING, _RUNNING, pool.running)
        self.repairs[runs] += returns.any(axis=1)

        rows, changed = np.nonzero(states != old)
        clocks[rows, changed] = self._after(now[rows], self._rates[states[rows, changed]])
        clocks[is_common, -2] = self._after(now[is_common], pool.rate * pool.common_cause)
        enough = (states == _RUNNING).sum(axis=1) == pool.running
        clocks[(first == pool.units + 1) | ~enough, -1] = np.inf
        if pool.switch_time > 0:
            starts = (fails & (old == _RUNNING)).any(axis=1) & enough & np.isinf(clocks[:, -1])
            clocks[starts, -1] = self._after(now[starts], 1 / pool.switch_time)
        self._states[runs] = states
        self._clocks[runs] = clocks
        return moved


def _fill(states: np.ndarray, source: int, target: int, places: int) -> None:
    """Move units from one state to another, until so many are in that."""
    free = places - (states == target).sum(axis=1, keepdims=True)
    candidates = states == source
    states[candidates & (candidates.cumsum(axis=1) <= free)] = target
