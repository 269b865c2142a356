import itertools
import math

import numpy as np
import pytest

from rapmoo import front, get_problem, simulate, solve
from rapmoo.problems import Component, Design, DesignRow, InspectionRAP, Settings, Subsystem
from rapmoo.reliability import Exponential
from tests import DATA, csv_rows
from tests.oracles import pareto_set

COSTS = {"inspection_cost": 200, "repair_cost": 200, "downtime_cost": 1000, "restart_cost": 500}


def queue(rates, prices=None, name="s", available=1, **settings):
    prices = prices or [0] * len(rates)
    parts = [
        Component(f"t{i}", Exponential(rate), {"cost": price}, available)
        for i, (rate, price) in enumerate(zip(rates, prices, strict=True))
    ]
    return Subsystem(name, parts, Settings(**COSTS, **settings))


def design_of(counts, interval, name="s"):
    return [DesignRow(name, n, type=f"t{i}", interval=interval) for i, n in enumerate(counts) if n]


def test_all_217_queues_of_sharifis_table_3():
    problem = get_problem("inspection7")
    subsystems = {subsystem.name: subsystem for subsystem in problem.subsystems}
    rows, far = csv_rows(DATA / "inspection_table.csv"), 0
    for row in rows:
        whole = subsystems[row["subsystem"]]
        parts = [part for part in whole.components if part.type in row["types"].split()]
        settings = Settings(**(vars(whole.settings) | {"min_units": len(parts)}))
        best = solve(problem.replace(subsystems=[Subsystem("s", parts, settings)]))
        assert best.cost_rate == pytest.approx(float(row["computed_cost_rate"]), abs=1e-6)
        assert best.design[0].interval == int(row["computed_interval"])
        far += abs(best.cost_rate / float(row["published_cost_rate"]) - 1) > 0.0032
    assert (len(rows), far) == (217, 1)


def test_sharifis_table_1():
    published = {
        0.0: (
            [
                136.7990,
                43.9619,
                23.9892,
                16.9181,
                13.7440,
                12.0695,
                11.1296,
                10.5648,
                10.2258,
                10.0257,
            ],
            [3, 8, 14, 21, 29, 33, 42, 44, 53, 58],
        ),
        0.00025: (
            [
                118.4917,
                42.5546,
                24.8250,
                18.6641,
                16.1279,
                14.9851,
                14.5566,
                14.4552,
                14.5757,
                14.8094,
            ],
            [3, 7, 14, 21, 28, 33, 42, 44, 53, 58],
        ),
    }
    same = 0
    for interest, (rates, intervals) in published.items():
        for n, (rate, interval) in enumerate(zip(rates, intervals, strict=True), start=1):
            prices = [(2000 - 50 * j) * bool(interest) for j in range(n)]
            subsystem = queue(
                [0.015 + 0.005 * j for j in range(n)], prices, min_units=n, max_interval=80
            )
            best = solve(
                InspectionRAP(
                    [subsystem], mission_time=3650, interest=interest, convention="sharifi"
                )
            )
            assert best.cost_rate == pytest.approx(rate, rel=0.01)
            same += best.design[0].interval == interval
    assert same >= 19


@pytest.mark.parametrize("convention", ["exact", "sharifi"])
@pytest.mark.parametrize(
    ("rates", "counts"), [([0.05], [1]), ([0.1, 0.1, 0.1], [1, 1, 1]), ([0.04, 0.2], [2, 2])]
)
def test_both_conventions_agree_with_the_simulator(convention, rates, counts):
    subsystem = queue(rates, [900] * len(rates), available=2)
    problem = InspectionRAP([subsystem], mission_time=100.5, interest=0.004, convention=convention)
    design = Design(design_of(counts, 13))
    estimate = simulate(problem, design, 60_000, seed=3)
    assert abs(estimate.value - problem.assess(design).cost_rate) < estimate.high - estimate.low
    assert estimate.high / estimate.low < 1.03


def test_one_interval_of_one_unit_has_its_closed_form():
    problem = InspectionRAP([queue([0.1])], mission_time=10)
    lost = 10 - (1 - math.exp(-1)) / 0.1
    assert problem.assess(Design(design_of([1], 10))).cost_rate == pytest.approx(
        (200 + 1000 * lost) / 10
    )


def test_optimum_and_front_equal_brute_force():
    subsystems = [
        queue([0.05, 0.1], [900, 400], name, 2, max_units=3, max_interval=6) for name in "ab"
    ]
    problem = InspectionRAP(subsystems, mission_time=60, limits={"cost": 3100})
    X = np.array(list(itertools.product(range(3), range(3), range(1, 7), repeat=2)))
    F, G = problem.replace(objectives=["cost_rate", "cost"]).evaluate(X * 1.0)
    expected = pareto_set(map(tuple, F[G[:, 0] <= 0]))
    assert solve(problem).value == pytest.approx(expected[0][0], rel=1e-12)
    found = front(problem.replace(objectives=["cost_rate", "price"]))
    assert found.exact
    np.testing.assert_allclose(found.F, expected, rtol=1e-12)
