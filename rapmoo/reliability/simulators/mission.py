"""Monte Carlo: draw lives, switch spares and step through inspections.

This is the independent check of the formulas, so it uses none of them: no distribution function,
no Markov chain and no decision diagram.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.structures.expression import (
    Circuit,
    Expression,
    Name,
    Network,
    Vote,
    leaves,
)
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.inspection import Upkeep
from rapmoo.reliability.units.lives import Bathtub, Erlang, Fixed, Life, Weibull

Random = np.random.Generator
# A sum of capacities that falls short of a level by only this share meets it.
ROUNDING = 1e-12

_GATE_LIVES_AT_ONCE = 10_000_000


def system_lives(
    expression: Expression, groups: Mapping[str, Group], runs: int, random: Random
) -> FloatArray:
    """The time at which the system fails in each run, given the group of each subsystem."""
    lives = {}
    for leaf in dict.fromkeys(leaves(expression)):
        copies = [group_lives(groups[leaf.name], runs, random) for _ in range(leaf.copies)]
        lives[leaf.name] = np.max(copies, axis=0)
    return joined_lives(expression, lives)


def joined_lives(expression: Expression, lives: Mapping[str, FloatArray]) -> FloatArray:
    """The system's life in each run, from those of its subsystems with all their copies.

    With 1 for a subsystem that works and 0 for one that has failed, it is the system's state.
    """
    if isinstance(expression, Name):
        return lives[expression.name]
    parts = np.array([joined_lives(part, lives) for part in expression.parts])  # [part, run]
    if isinstance(expression, Vote):
        return _vote_lives(expression.needed, parts)
    if isinstance(expression, Network):
        return _network_lives(expression, parts)
    pieces = 1 + len(expression.gates) * parts.shape[1] // _GATE_LIVES_AT_ONCE
    some_runs = np.array_split(parts, pieces, axis=1)
    return np.concatenate([_circuit_lives(expression, some) for some in some_runs])


def _vote_lives(needed: int, parts: FloatArray) -> FloatArray:
    if needed == 1:
        return parts.max(axis=0)
    return parts.min(axis=0) if needed == len(parts) else np.sort(parts, axis=0)[-needed]


def _circuit_lives(circuit: Circuit, parts: FloatArray) -> FloatArray:
    lives = np.empty((len(parts) + len(circuit.gates), parts.shape[1]))  # [part or gate, run]
    lives[: len(parts)] = parts
    for number, (needed, inputs) in enumerate(circuit.gates, start=len(parts)):
        lives[number] = _vote_lives(needed, lives[list(inputs)])
    return lives[-1].copy()


def _network_lives(network: Network, parts: FloatArray) -> FloatArray:
    """A node stays joined to the source for as long as its longest-lived route lasts."""
    never = np.full(parts.shape[1], -np.inf)
    joined = {node: never for ends in network.ends for node in ends}
    lasts = dict.fromkeys(joined, -never)
    for ends, life in zip(network.ends, parts, strict=True):
        if len(ends) == 1:
            lasts[ends[0]] = life
    joined[network.source] = lasts[network.source]
    arcs = network.arcs()
    changed = True
    while changed:
        changed = False
        for near, far, link in arcs:
            through = np.minimum(np.minimum(joined[near], parts[link]), lasts[far])
            changed |= bool((through > joined[far]).any())
            joined[far] = np.maximum(joined[far], through)
        arcs.reverse()  # or a chain listed from its far end would gain one link in each pass
    return np.min([joined[sink] for sink in network.sinks], axis=0)


def group_lives(group: Group, runs: int, random: Random) -> FloatArray:
    """The time at which the group fails in each run."""
    scheme = group.scheme
    at_start = np.zeros(runs)
    if not group.can_start:
        return at_start
    if group.spares and (len(group.lives) > 1 or group.common_cause is not None):
        return _standby_lives(group, runs, random)
    if group.capacities is not None or group.common_cause is not None:
        return _active_lives(group, runs, random)
    types = zip(group.lives, group.active, strict=True)
    failures = [_failure(life, at_start, random) for life, count in types for _ in range(count)]
    # The first failures only use up surplus units. These are the ones that need a spare.
    working_until = np.sort(failures, axis=0)[-scheme.required :]  # [unit, run]

    life = group.lives[0]
    every_run = np.arange(runs)
    switch_works = random.random(runs) < scheme.switch_reliability
    for _ in range(group.spares):
        failing = working_until.argmin(axis=0)
        now = working_until[failing, every_run]
        if scheme.mission_clock:
            spare_fails = _failure(life, now, random)
        else:
            spare_fails = now + _failure(life, at_start, random)
        takes_over = switch_works
        if scheme.dormant_factor > 0:
            fails_waiting = _failure(life, at_start, random) / scheme.dormant_factor
            takes_over = takes_over & (fails_waiting > now)
        if scheme.per_demand:
            works_again = random.random(runs) < scheme.switch_reliability
            switch_works = np.where(takes_over, works_again, switch_works)
        working_until[failing, every_run] = np.where(takes_over, spare_fails, now)
    return working_until.min(axis=0)


def _active_lives(group: Group, runs: int, random: Random) -> FloatArray:
    """When the good units of an active group are too few, or carry too little."""
    ends = []
    for life, count, beta in zip(group.lives, group.active, group.betas, strict=True):
        common = _under_share(life, beta, runs, random)
        ends += [
            np.minimum(_under_share(life, 1 - beta, runs, random), common) for _ in range(count)
        ]
    sizes = np.repeat(group.capacities or np.ones(len(group.lives)), group.active)
    needed = (group.demand or group.scheme.required) * (1 - ROUNDING)
    # Going back in time from the last failure, the group works once its units carry enough.
    latest_first = np.argsort(ends, axis=0)[::-1]
    enough = sizes[latest_first].cumsum(axis=0) >= needed
    times = np.take_along_axis(np.array(ends), latest_first, axis=0)
    return np.where(enough, times, 0.0).max(axis=0)


def _standby_lives(group: Group, runs: int, random: Random) -> FloatArray:
    """When a group ends whose spares differ in type, or fail with the running units of theirs."""
    scheme = group.scheme
    every = np.arange(runs)
    betas = group.betas
    commons = [
        _under_share(x, beta, runs, random) for x, beta in zip(group.lives, betas, strict=True)
    ]

    def own_life(kind: int) -> FloatArray:
        return _under_share(group.lives[kind], 1 - betas[kind], runs, random)

    active = sum(group.active)
    ends = [np.minimum(own_life(kind), commons[kind]) for kind in group.line_up[:active]]
    working = np.sort(ends, axis=0)[-scheme.required :]
    switch_works = random.random(runs) < scheme.switch_reliability
    for kind in group.line_up[active:]:
        first = working.argmin(axis=0)
        now = working[first, every]
        usable = switch_works & (commons[kind] > now)
        if scheme.dormant_factor > 0:
            usable &= own_life(kind) / scheme.dormant_factor > now
        if scheme.per_demand:
            switch_works = switch_works & ~(
                usable & (random.random(runs) >= scheme.switch_reliability)
            )
        end = np.minimum(now + own_life(kind), commons[kind])
        working[first, every] = np.where(usable, end, now)
    return working.min(axis=0)


def _under_share(life: Life | Fixed, share: float, runs: int, random: Random) -> FloatArray:
    """When a new unit fails that meets only this share of its hazard."""
    if share == 1:
        return _failure(life, np.zeros(runs), random)
    if share == 0:
        return np.full(runs, np.inf)
    # It fails when a whole unit would have this chance left to be working.
    chance = random.random(runs) ** (1 / share)
    if isinstance(life, Fixed):
        return np.where(chance < life.reliability, np.inf, 0.0)
    return np.asarray(life.ppf(1 - chance), dtype=float)


def _failure(life: Life | Fixed, start: FloatArray, random: Random) -> FloatArray:
    """When a unit fails that meets the stresses of the mission from `start` on."""
    runs = len(start)
    if isinstance(life, Fixed):
        return np.where(random.random(runs) < life.reliability, np.inf, 0.0)
    if isinstance(life, Erlang):
        return start + random.gamma(life.shape, 1 / life.rate if life.rate else np.inf, runs)
    if isinstance(life, Weibull):
        hazard = (start / life.scale) ** life.shape + random.exponential(size=runs)
        return life.scale * hazard ** (1 / life.shape)
    if isinstance(life, Bathtub):
        for _ in range(life.shocks):
            start = _next_shock(life, start, random)
        return start
    # A user's law is known only through its own two methods.
    failed_before = np.asarray(life.cdf(start), dtype=float)
    probability = failed_before + (1 - failed_before) * random.random(runs)
    return np.maximum(life.ppf(probability), start)


def _next_shock(life: Bathtub, now: FloatArray, random: Random) -> FloatArray:
    """Each phase is a power-law process of its own. Draw from one phase after another."""
    shock = np.full(len(now), np.inf)
    phases = [
        (0.0, life.t1, life.t1, life.alpha1),
        (life.t1, life.t2, 1.0, 1.0),
        (life.t2, np.inf, life.t2, life.alpha2),
    ]
    for begin, end, scale, power in phases:
        wait = random.exponential(power / life.rate / scale, len(now))
        time = scale * ((np.maximum(now, begin) / scale) ** power + wait) ** (1 / power)
        shock = np.minimum(shock, np.where(time < end, time, np.inf))
    return shock


@dataclass(frozen=True)
class QueueRuns:
    """The discounted running cost of each run, and the events of all runs together."""

    costs: FloatArray
    failures: int
    outages: int


def queue_runs(
    rates: FloatArray, interval: int, upkeep: Upkeep, runs: int, random: Random
) -> QueueRuns:
    """Simulate missions of an inspected queue.

    `rates` are the units' failure rates, in the order in which they take over.
    """
    units = len(rates)
    # For each run: the unit at work, and how many are good. The others are in repair.
    at_work = np.zeros(runs, dtype=np.intp)
    good = np.full(runs, units)
    total = np.zeros(runs)
    time = 0.0
    inspections = 0
    failures = 0
    outages = 0
    while time < upkeep.mission_time:
        length = min(interval, upkeep.mission_time - time)
        if upkeep.sharifi and length < interval:
            break
        time += length
        inspections += 1

        failed, all_gone_at = _one_interval(rates, at_work, good, length, random)
        downtime = length / (units + 1) if upkeep.sharifi else length - all_gone_at
        downtime = np.where(failed == good, downtime, 0.0)
        is_down = good == 0
        cost = np.where(
            is_down,
            upkeep.restart_cost + length * upkeep.downtime_cost,
            upkeep.inspection_cost + downtime * upkeep.downtime_cost,
        )
        discount = (1 + upkeep.interest) ** -(inspections if upkeep.sharifi else time)
        total += discount * (cost + (units - good) * upkeep.repair_cost)
        failures += int(failed.sum())
        outages += int(((failed == good) & ~is_down).sum())
        at_work = np.where(is_down, 0, (at_work + failed) % units)
        good = units - failed
    return QueueRuns(total, failures, outages)


# A life too long for floating point is infinite, and outlasts any interval.
@np.errstate(over="ignore")
def _one_interval(
    rates: FloatArray, at_work: IntArray, good: IntArray, length: float, random: Random
) -> tuple[IntArray, FloatArray]:
    """For each run: the units that fail in an interval, and when the last good one would."""
    failed = np.zeros(len(good), dtype=np.intp)
    elapsed = np.zeros(len(good))
    for turn in range(len(rates)):
        life = random.exponential(1 / rates[(at_work + turn) % len(rates)])
        is_good = turn < good
        elapsed += np.where(is_good, life, 0.0)
        failed += is_good & (elapsed <= length)
    return failed, elapsed


def in_batches(draw: Callable[[int], FloatArray], runs: int, batch: int) -> tuple[float, float]:
    """Mean and variance of `runs` values, of which `draw(n)` gives up to `batch` at a time."""
    means = []
    sizes = []
    within_batches = 0.0  # the sum of squared deviations
    for start in range(0, runs, batch):
        values = draw(min(batch, runs - start))
        means.append(values.mean())
        sizes.append(len(values))
        within_batches += float(((values - means[-1]) ** 2).sum())
    mean = float(np.average(means, weights=sizes))
    between_batches = float(np.dot(sizes, (np.array(means) - mean) ** 2))
    return mean, (within_batches + between_batches) / max(runs - 1, 1)
