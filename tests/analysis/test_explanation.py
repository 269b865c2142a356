import math

import numpy as np
import pytest
from scipy.stats import gamma

from rapmoo import explain, get_problem, solve
from rapmoo.problems import RAP, Component, Design, DesignRow, Settings, Subsystem
from rapmoo.reliability import Exponential, Weibull
from rapmoo.reliability.simulators.mission import system_lives


def explained(lives, rows, structure=None, **settings):
    subsystems = [
        Subsystem(name, [Component("t", life)], Settings(**settings))
        for name, life in lives.items()
    ]
    design = Design([DesignRow(name, *row) for name, row in zip(lives, rows, strict=True)])
    return explain(RAP(subsystems, mission_time=100, structure=structure), design)


def test_importances_and_cut_sets_have_their_closed_forms():
    found = explained({"a": 0.9, "b": 0.8, "c": 0.7}, [[1]] * 3, "series(a, parallel(b, c))")
    Q = 1 - 0.9 * 0.94
    assert [row.birnbaum for row in found.importance] == pytest.approx([0.94, 0.9 * 0.3, 0.9 * 0.2])
    assert [row.criticality for row in found.importance] == pytest.approx(
        [0.094 / Q, 0.054 / Q, 0.054 / Q]
    )
    assert [(c.subsystems, c.probability) for c in found.cut_sets] == [
        (("a",), 0.1),
        (("b", "c"), 0.06),
    ]
    assert found.mttf is found.b10 is None


@pytest.mark.parametrize(
    ("life", "row", "expected"),
    [
        (Exponential(0.01), [3], 100 * (1 + 1 / 2 + 1 / 3)),
        (Exponential(1e-7), [1, 2], 3e7),
        (Exponential(5.0), [2, 1], 0.5),
        (Weibull(0.6, 50), [1], 50 * math.gamma(1 + 1 / 0.6)),
        (Weibull(2.5, 50), [1, 2], 150 * math.gamma(1.4)),
    ],
)
def test_mean_time_to_failure_has_its_closed_form(life, row, expected):
    assert explained({"s": life}, [row]).mttf == pytest.approx(expected, rel=1e-6)


def test_reliability_over_time_has_its_closed_form():
    found = explained({"a": Exponential(0.001), "b": Exponential(0.002)}, [[1], [1]])
    np.testing.assert_allclose(found.unreliabilities, -np.expm1(-0.003 * found.times))


@pytest.mark.parametrize("name", ["bathtub14", "bridge"])
def test_mttf_and_criticality_agree_with_the_simulator(name):
    problem = get_problem(name, limits={"cost": 45})
    design = solve(problem).design
    found, groups = explain(problem, design), problem.groups(design)

    def lives(groups):
        return system_lives(problem.structure.written, groups, 100_000, np.random.default_rng(0))

    assert found.mttf == pytest.approx(lives(groups).mean(), rel=0.01)
    # Criticality is the share of failures that a perfect subsystem would prevent.
    perfect = type(groups["s4"])([Exponential(1e-30)], [1], 0, Settings().scheme)
    before, after = (
        (lives(g) <= problem.mission_time).mean() for g in (groups, groups | {"s4": perfect})
    )
    assert found.importance[3].criticality == pytest.approx(1 - after / before, abs=0.05)


def test_a_limit_binds_when_more_of_it_would_help():
    problem = get_problem("series")
    cost, weight, volume = explain(problem, solve(problem).design).limits
    assert (cost.binds, weight.binds, volume.binds) == (True, False, False)
    assert cost.best.value == pytest.approx(
        solve(get_problem("series", limits={"cost": 183.75})).value
    )
    assert volume.gain == 0
    # Weight has slack, yet a tenth more of it makes room for another unit.
    assert explain(problem, solve(problem).design, increase=0.1).limits[1].binds


@pytest.mark.parametrize(
    ("life", "row", "expected"),
    [
        (Exponential(1e-9), [1], -math.log(0.9) / 1e-9),
        (Exponential(5.0), [3], -math.log(1 - 0.1 ** (1 / 3)) / 5),
        (Exponential(0.01), [1, 2], gamma.ppf(0.1, 3, scale=100)),
        (Weibull(0.6, 50), [1], 50 * (-math.log(0.9)) ** (1 / 0.6)),
        (Weibull(1, 50), [1, 1], gamma.ppf(0.1, 2, scale=50)),
    ],
)
def test_the_b10_life_has_its_closed_form(life, row, expected):
    assert explained({"s": life}, [row]).b10 == pytest.approx(expected, rel=1e-6)


def test_a_limit_on_units_is_raised_by_a_whole_one():
    problem = RAP([Subsystem("a", [Component("t", 0.9, {"units": 1})])], limits={"units": 2})
    (effect,) = explain(problem, solve(problem).design).limits
    assert effect.raised_to == 3
    assert effect.gain == pytest.approx(1 - 0.1**3 / 0.1**2)
