"""The speed of proofs for repairable plant and demand curves."""

import functools
import time

import numpy as np
import peers
from measuring import header, row

from rapmoo import get_problem, solve
from rapmoo.problems import AvailabilityRAP, Component, Settings, Subsystem, bridges
from rapmoo.reliability import Exponential

LEV5_TARGETS = (0.975, 0.98, 0.99)
CURVE = [[100, 4203], [80, 788], [50, 1228], [20, 2536]]


def processor_time(call, repeats=1):
    """The least of several times, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = call()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def from_scratch(problem, **options):
    """Build the problem anew, menus and all, and solve it."""
    return solve(problem.replace(), **options)


def sized_series(seed, max_units, **terms):
    """15 subsystems of 8 types that mix. Larger units cost less for what they carry."""
    random = np.random.default_rng(seed)
    subsystems = []
    for index in range(15):
        scale = random.uniform(0.3, 3)
        types = []
        for number, size in enumerate(random.integers(20, 130, 8).tolist()):
            down = random.uniform(0.005, 0.05)
            cost = round(scale * (size / 100) ** 0.8 * random.uniform(0.85, 1.15) * down**-0.1, 3)
            own = {"availability": 1 - down, "capacity": size}
            types.append(Component(f"t{number}", None, {"cost": cost}, parameters=own))
        settings = Settings(mixing=True, max_units=max_units)
        subsystems.append(Subsystem(f"s{index}", types, settings))
    return AvailabilityRAP(subsystems, demand=CURVE, **terms)


def owned_plant(size, structure=None):
    """One type in each subsystem and a crew for each unit, which is what RePyability allocates."""
    random = np.random.default_rng(size)
    subsystems = []
    for index in range(1, size + 1):
        life = Exponential(1 / random.uniform(500, 5000))
        uses = {"cost": round(random.uniform(2000, 30000))}
        unit = Component("unit", life, uses, parameters={"mttr": random.uniform(5, 100)})
        settings = Settings(max_units=6, repair_cost=round(random.uniform(50, 500)))
        subsystems.append(Subsystem(f"s{index}", [unit], settings))
    life_cycle = {"horizon": 87600, "downtime_cost": 2000}
    return AvailabilityRAP(
        subsystems, structure=structure, life_cycle=life_cycle, minimize="life_cycle_cost"
    )


def demand():
    fyffe, _ = processor_time(functools.partial(from_scratch, get_problem("fyffe")), 9)
    header("lev5", "Mixing", "Status", "Cost", "Seconds", "In fyffe solves")
    for mixing in (False, True):
        for target in LEV5_TARGETS:
            problem = get_problem("lev5", target=target, settings={"mixing": mixing})
            seconds, best = processor_time(functools.partial(from_scratch, problem), 5)
            row(str(target), mixing, best.status, f"{best.value:.5g}", seconds, seconds / fyffe)
    header("15 subsystems, 8 types: most units", "Question", "Proven, of 5", "Slowest (s)")
    for max_units in (6, 10):
        for terms in ({"target": 0.9}, {"target": 0.99}, {"limits": {"cost": 70}}):
            problems = [sized_series(seed, max_units, **terms) for seed in range(5)]
            calls = (functools.partial(from_scratch, p, time_limit=30) for p in problems)
            times, found = zip(*map(processor_time, calls), strict=True)
            row(max_units, terms, sum(best.status == "optimal" for best in found), max(times))


def availability():
    peers.repyability_life_cycle(owned_plant(2))()  # its first call loads much
    header("Least life-cycle cost", "rapmoo (s)", "RePyability (s)", "Ratio", "Same answer")
    for name, problem in {
        "a series of 5": owned_plant(5),
        "a series of 30": owned_plant(30),
        "a series of 100": owned_plant(100),
        "a bridge": owned_plant(5, bridges(1)),
        "four bridges in series": owned_plant(20, bridges(4)),
    }.items():
        mine, best = processor_time(functools.partial(from_scratch, problem), 5)
        other, value = processor_time(peers.repyability_life_cycle(problem))
        same = "yes" if abs(best.value / value - 1) < 1e-9 else f"{best.value} and {value}"
        row(name, mine, other, other / mine, same)
