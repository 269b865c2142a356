import numpy as np
import pytest
from scipy import integrate, stats

from rapmoo import InputError, get_problem, simulate, solve
from rapmoo.problems import RAP, Component, Design, DesignRow, Settings, Subsystem
from rapmoo.reliability import Bathtub, Erlang, Exponential, Triangular, Weibull
from rapmoo.reliability.units.groups import Group
from tests import json_data

TUB = Bathtub(rate=0.02, shape=2, alpha1=0.4, t1=12, alpha2=3.5, t2=80)


class Uniform:
    """A user's own law: a life spread evenly over 0 to 150."""

    def cdf(self, time):
        return np.clip(np.asarray(time) / 150, 0, 1)

    def ppf(self, probability):
        return 150 * np.asarray(probability)


def life_of(figures):
    if "weibull_shape" in figures:
        return Weibull(figures["weibull_shape"], figures["weibull_scale"])
    if "t1" in figures:
        return Bathtub(**figures)
    return Erlang(figures["rate"], figures.get("shape", 1))


def one_group(life, active, spares, **settings):
    settings = Settings(
        strategies=["active", "standby", "mixed"], max_units=active + spares, **settings
    )
    problem = RAP([Subsystem("s", [Component("t", life, {"cost": 1})], settings)], mission_time=100)
    return problem, Design([DesignRow("s", active, spares, "t")])


@pytest.mark.parametrize("case", json_data("groups.json"))
def test_groups_match_quadrature_and_matrix_exponentials(case):
    life = life_of(case["life"])
    problem, design = one_group(life, case["active"], case["standby"], **case["settings"])
    expected = pytest.approx(case["unreliability"], rel=1e-7, abs=0)
    assert problem.assess(design).unreliability == expected
    assert 10 ** problem.evaluate(problem.encode(design))[0] == expected


@pytest.mark.parametrize("mode", ["continuous", "per_demand"])
@pytest.mark.parametrize(
    ("life", "active", "spares", "settings"),
    [
        (Exponential(0.02), 3, 0, {"required": 2}),
        (Exponential(0.02), 1, 3, {}),
        (Exponential(0.01), 3, 2, {"required": 2}),
        (Exponential(0.015), 2, 3, {"dormant_factor": 0.4}),
        (Exponential(0.008), 3, 2, {"required": 3, "dormant_factor": 1.0}),
        (Erlang(0.06, 3), 2, 1, {}),
        *((TUB, 2, 2, {"clock": clock}) for clock in ("age", "mission")),
        *((Weibull(1.8, 60), 1, 2, {"clock": clock}) for clock in ("age", "mission")),
        *((stats.lognorm(0.8, scale=40), 2, 2, {"clock": clock}) for clock in ("age", "mission")),
        (stats.weibull_min(0.7, loc=15, scale=20), 2, 2, {}),
        (Uniform(), 1, 2, {}),
    ],
)
def test_every_scheme_agrees_with_the_simulator(life, active, spares, settings, mode):
    problem, design = one_group(
        life, active, spares, switch_reliability=0.9, switch_mode=mode, **settings
    )
    q, runs = problem.assess(design).unreliability, 100_000
    assert 0.01 < q < 0.99
    assert simulate(problem, design, runs, seed=1).value == pytest.approx(
        q, abs=4 * np.sqrt(q * (1 - q) / runs)
    )


@pytest.mark.parametrize("name", ["series-standby", "fyffe", "bathtub14", "bridge", "drone"])
def test_whole_systems_agree_with_the_simulator(name):
    problem = get_problem(name, limits={"cost": 45})
    best = solve(problem)
    estimate = simulate(problem, best.design, 100_000, seed=2)
    assert abs(estimate.value - best.unreliability) < estimate.high - estimate.low


@pytest.mark.parametrize(("shape", "scale", "spares"), [(0.5, 1e6, 4), (2.5, 4000, 5), (6, 5, 3)])
def test_convolution_keeps_the_digits_of_a_sum_of_gamma_lives(shape, scale, spares):
    group = Group([stats.gamma(shape, scale=scale)], [1], spares, Settings().scheme)
    expected = stats.gamma(shape * (spares + 1), scale=scale).cdf(100)
    assert group.unreliability(100) == pytest.approx(expected, rel=1e-7, abs=0)


def test_a_users_law_has_the_volume_of_a_simplex():
    assert Group([Uniform()], [1], 2, Settings().scheme).unreliability(100) == pytest.approx(
        (2 / 3) ** 3 / 6
    )


def test_the_bathtub_hazard_is_the_integral_of_its_rate():
    def rate(t):
        return 0.02 * ((t / 12) ** -0.6 if t < 12 else max(t / 80, 1) ** 2.5)

    for time in (5, 50, 120):
        expected = integrate.quad(rate, 0, time, points=[min(12, time), min(80, time)])[0]
        assert TUB.hazard(time) == pytest.approx(expected)
        assert TUB.ppf(TUB.cdf(time)) == pytest.approx(time)


@pytest.mark.parametrize(("level", "expected"), [(0.1, 1.2), (0.5, 2), (0.75, 4), (1, 6)])
def test_a_fuzzy_amount_is_crisp_at_its_credibility(level, expected):
    assert Triangular(1, 2, 6).at(level) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("life", "settings", "message"),
    [
        (Weibull(2, 50), {"dormant_factor": 0.2}, "warm spares .* Weibull"),
        (Erlang(0.1, 2), {"required": 2}, "k-out-of-n .* Erlang"),
        (0.9, {}, "fixed reliability"),
        (stats.norm(100, 50), {}, "negative times"),
        (Exponential(0.1), {"min_reliability": 0.6}, "no model for the setting min_reliability"),
    ],
)
def test_a_combination_with_no_model_is_refused_by_name(life, settings, message):
    with pytest.raises(InputError, match=message):
        solve(one_group(life, 2, 1, **settings)[0])
