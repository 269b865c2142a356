"""Proofs and assessments at the corners of the size limits, against 60-digit arithmetic."""

import itertools
import math
from decimal import Decimal

import numpy as np
import pytest

from rapmoo import front, solve
from rapmoo.problems import (
    RAP,
    RRAP,
    Component,
    Design,
    DesignRow,
    Settings,
    Subsystem,
    TunableUnit,
)
from rapmoo.reliability import Exponential, Structure
from rapmoo.reliability.units.lives import complement
from tests.reliability.precise import at_least, fewer_than, near, precisely

pytestmark = pytest.mark.filterwarnings("error")

RELIABILITIES = [0.0, 1e-300, 1e-9, 0.5, 0.95, 0.999, 1 - 1e-6, 1 - 1e-15, 1.0]


def cells(required, budget, **arguments):
    subsystem = Subsystem("cells", [Component("x", 0.95, {"cost": 1})], Settings(required=required))
    return RAP([subsystem], limits={"cost": budget}, **arguments)


def proven(problem):
    best = solve(problem)
    assert (best.status, best.feasible) == ("optimal", True)
    return best


@pytest.mark.parametrize(("required", "budget"), [(1000, 1100), (600, 900), (9300, 10_000)])
def test_a_large_required_takes_every_unit_it_can_afford(required, budget):
    best = proven(cells(required, budget))
    assert best.design[0].active == budget
    assert best.unreliability == near(fewer_than(required, [0.05], [budget]))


def test_a_large_required_reaches_its_target_and_the_end_of_its_front():
    assert fewer_than(1000, [0.05], [1077]) < 0.001 < fewer_than(1000, [0.05], [1076])
    assert proven(cells(1000, 1100, target=0.999, minimize="cost")).value == 1077
    found = front(cells(1000, 1100, objectives=["reliability", "cost"]))
    assert found.exact
    assert found.values("cost").max() == 1100


@precisely
def in_series(a, b):
    return a + b - a * b


@pytest.mark.parametrize("seed", range(30))
def test_two_large_subsystems_share_a_budget(seed):
    random = np.random.default_rng(seed)
    extra = 4
    subsystems = []
    curves = []
    for name in "ab":
        required = int(random.choice([1, 2, 30, 1000, 10_000 - extra]))
        reliability = float(random.choice(RELIABILITIES))
        settings = Settings(required=required, max_units=required + extra)
        subsystems.append(Subsystem(name, [Component("x", reliability, {"cost": 1})], settings))
        unit = [complement(reliability)]
        curves.append([fewer_than(required, unit, [required + i]) for i in range(extra + 1)])

    budget = extra + sum(subsystem.settings.required for subsystem in subsystems)
    splits = list(zip(curves[0], curves[1][::-1], strict=True))
    for text, combine in [("series(a, b)", in_series), ("parallel(a, b)", Decimal.__mul__)]:
        problem = RAP(subsystems, structure=Structure.parse(text), limits={"cost": budget})
        assert proven(problem).unreliability == near(min(combine(a, b) for a, b in splits), 1e-11)


@pytest.mark.parametrize("required", [16, 17, 90])
def test_large_mixed_groups_equal_brute_force(required):
    most = required + 75 if required < 90 else required + 8
    budget = most + most // 3
    types = [Component("good", 0.99, {"cost": 2}), Component("fair", 0.9, {"cost": 1})]
    settings = Settings(required=required, max_units=most, mixing=True)
    best = proven(RAP([Subsystem("s", types, settings)], limits={"cost": budget}))
    # One more fair unit never hurts.
    fullest = [(good, min(most - good, budget - 2 * good)) for good in range(budget // 2 + 1)]
    expected = min(fewer_than(required, [0.01, 0.1], counts) for counts in fullest)
    assert best.unreliability == near(expected)


def test_many_types_with_a_large_required_are_reduced_to_those_that_matter():
    good = Component("good", 0.99, {"cost": 1})
    worse = [Component(f"worse {i}", 0.9 - i / 20, {"cost": 1}) for i in range(6)]
    settings = Settings(required=20, max_units=28, mixing=True)
    best = proven(RAP([Subsystem("s", [good, *worse], settings)], limits={"cost": 28}))
    assert best.unreliability == near(fewer_than(20, [0.01], [28]))


def test_ten_thousand_mixed_units_are_assessed():
    types = [Component("good", 0.999999, {"cost": 2}), Component("poor", 0.5, {"cost": 1})]
    settings = Settings(required=6000, max_units=10_000, mixing=True)
    design = Design([DesignRow("s", 4000, 0, "good"), DesignRow("s", 6000, 0, "poor")])
    problem = RAP([Subsystem("s", types, settings)])
    expected = fewer_than(6000, [1e-6, 0.5], [4000, 6000])
    assert problem.assess(design).unreliability == near(expected)
    assert 10 ** problem.evaluate(problem.encode(design))[0] == near(expected)


@pytest.mark.parametrize(("required", "hazard"), [(1, 1e-3), (1, 50), (30, 1e-9), (59, 0.01)])
def test_sixty_units_with_spares(required, hazard):
    settings = Settings(required=required, max_units=60, strategies=["standby"])
    subsystem = Subsystem("s", [Component("x", Exponential(hazard), {"cost": 1})], settings)
    best = proven(RAP([subsystem], mission_time=1, limits={"cost": 60}))
    assert best.unreliability == near(at_least(61 - required, required * hazard), 1e-11)


@pytest.mark.parametrize(
    ("required", "reliability"),
    [(1, 1e-3), (2, 0.02), (2, 0.9), (100, 0.6), (190, 0.99), (195, 1 - 1e-6)],
)
def test_an_rrap_of_two_hundred_units(required, reliability):
    def cost(units, r):
        return 1e-5 * (-1000 / math.log(r)) ** 1.5 * (units + math.exp(units / 4))

    def best_with(units):
        hazard = 1000 * (1e-5 * (units + math.exp(units / 4)) / budget) ** (1 / 1.5)
        return fewer_than(required, [-math.expm1(-hazard)], [units])

    budget = cost(200, reliability)
    settings = Settings(
        required=required,
        min_units=196,
        max_units=200,
        min_reliability=1e-300,
        max_reliability=1 - 1e-15,
    )
    subsystem = Subsystem("s", [TunableUnit(1e-5, 1.5)], settings)
    best = proven(RRAP([subsystem], mission_time=1000, limits={"cost": budget}))
    expected = float(min(map(best_with, range(196, 201))))
    assert best.bound <= expected * (1 + 1e-9)
    assert best.unreliability == near(expected, 1e-6)
    row = best.design[0]
    unit = 1 - Decimal(row.unit_reliability)
    assert best.unreliability == near(fewer_than(required, [unit], [row.active]), 1e-11)


@pytest.mark.parametrize(("low", "high"), list(itertools.pairwise([1e-300, 1e-9, 0.5, 1 - 1e-15])))
def test_an_rrap_with_spares_buys_the_best_units_when_it_can(low, high):
    settings = Settings(
        max_units=20, strategies=["standby"], min_reliability=low, max_reliability=high
    )
    subsystem = Subsystem("s", [TunableUnit(1e-5, 1.5)], settings)
    best = proven(RRAP([subsystem], mission_time=1000, limits={"cost": 1e40}))
    assert best.unreliability == near(at_least(20, -math.log(high)), 1e-11)
