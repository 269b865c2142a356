"""Single groups with repair, common cause, capacities and spares of several types."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from rapmoo.reliability import Bathtub, Erlang, Exponential, Fixed, Weibull
from rapmoo.reliability.simulators.mission import group_lives
from rapmoo.reliability.units.capacity import Supply, shortfalls, unserved_share
from rapmoo.reliability.units.counting import exactly_working
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.repair import RepairedGroups
from rapmoo.reliability.units.scheme import Scheme
from tests import json_data


def known(kind):
    return pytest.mark.parametrize(
        "case", [case for case in json_data("plant_groups.json") if case["kind"] == kind]
    )


def in_succession(lives, scheme, **others):
    """One unit of each life, in this order."""
    active = [int(place < scheme.required) for place in range(len(lives))]
    waiting = [1 - count for count in active]
    return Group(lives, active, sum(waiting), scheme, waiting=waiting, **others)


@known("repairable")
def test_a_repaired_group_has_the_unavailability_of_sixty_digit_arithmetic(case):
    running = case["units" if case["strategy"] == "active" else "required"]
    columns = ("rate", "repair_rate", "common_cause", "units", "crews")
    groups = RepairedGroups(
        **{name: np.array([case[name]]) for name in columns},
        running=np.array([running]),
        dormant_factor=case["dormant_factor"],
        switch_time=case["switch_time"],
    )
    found, _ = groups.steady_state(np.array([[case["required"]]]))
    assert found[0, 0] == pytest.approx(case["unavailability"], rel=1e-12, abs=0)


@known("common cause")
def test_common_cause_has_the_unreliability_of_sixty_digit_arithmetic(case):
    lives = [Fixed(r) for r in case["reliability"]]
    betas = [case["common_cause"]] * len(lives)
    group = Group(lives, case["counts"], 0, Scheme(case["required"]), common_cause=betas)
    assert group.unreliability(1.0) == pytest.approx(case["unreliability"], rel=1e-12, abs=0)


@known("mixed spares")
def test_spares_of_several_types_have_the_unreliability_of_sixty_digit_arithmetic(case):
    per_demand = case["switch_mode"] == "per_demand"
    scheme = Scheme(case["required"], case["switch_reliability"], per_demand)
    group = in_succession([Exponential(rate) for rate in sorted(case["rates"])], scheme)
    found = group.unreliability(case["mission_time"])
    assert found == pytest.approx(case["unreliability"], rel=1e-12, abs=0)


def test_a_thousand_units_with_one_overworked_crew_have_poisson_many_good():
    one = np.ones(1)
    units = np.array([1000])
    groups = RepairedGroups(0.2 * one, one, 0 * one, units, units, np.array([1]))
    found, repairs = groups.steady_state(np.array([[3]]))
    assert (found[0, 0], repairs[0]) == pytest.approx((stats.poisson.cdf(2, 5), 1.0))


def test_lives_that_are_orders_apart_add_up_as_in_the_closed_form():
    slow, fast = 1e-6, 10.0
    times = np.array([1e-3, 1.0, 1e4, 1e6, 1e12])
    expected = (fast * -np.expm1(-slow * times) - slow * -np.expm1(-fast * times)) / (fast - slow)
    group = in_succession([Exponential(slow), Exponential(fast)], Scheme())
    assert group.unreliability(times) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (stats.weibull_min(2.5, scale=90), Erlang(0.03, 2)),
        (stats.uniform(20, 60), Weibull(0.7, 50)),
        (stats.lognorm(0.5, scale=80), Bathtub(rate=0.01, alpha1=0.5, t1=9, alpha2=3, t2=70)),
    ],
)
def test_any_two_lives_convolve_as_by_quadrature(first, second):
    def density(time):
        return first.pdf(time) * float(second.cdf(100 - time))

    expected = integrate.quad(density, 0, 100, points=[20, 30, 80, 91], epsabs=0, limit=200)[0]
    found = in_succession([first, second], Scheme()).unreliability(100.0)
    assert found == pytest.approx(expected, rel=1e-6)


WORN = [Weibull(2, 120), Erlang(0.03, 2), Exponential(0.02)]
STEADY = [Exponential(rate) for rate in (0.002, 0.004, 0.007)]


@pytest.mark.parametrize(
    "group",
    [
        in_succession(WORN, Scheme(1, 0.8, per_demand=True)),
        in_succession([*WORN[1:], Erlang(0.05, 3)], Scheme(1, 0.8)),
        Group(STEADY, [2, 0, 0], 3, Scheme(2, 0.8, True), [0.4, 0.2, 0.5], waiting=[1, 1, 1]),
        Group(STEADY, [1, 1, 0], 3, Scheme(2, 0.8), [0.4, 0.2, 0.5], waiting=[0, 1, 2]),
        Group(STEADY[2:], [3], 2, Scheme(2, 0.9, True, dormant_factor=0.5), [0.3]),
        Group([*WORN[:2], Fixed(0.7)], [2, 2, 1], 0, Scheme(2), [0.3, 0.0, 1.0]),
        Group(WORN, [2, 1, 3], 0, Scheme(), [0.2] * 3, capacities=[40, math.inf, 30], demand=100),
    ],
)
def test_a_group_agrees_with_its_simulation(group):
    runs = 100_000
    failed = (group_lives(group, runs, np.random.default_rng(0)) <= 100).mean()
    q = group.unreliability(100.0)
    assert abs(failed - q) < 4.5 * math.sqrt(q * (1 - q) / runs)


def test_shortfalls_of_mixed_sizes_are_the_sum_over_the_states_of_their_units():
    sizes = np.array([0.1, 0.2, 1 / 3, 0.7, np.inf])
    unit = np.array([1e-7, 0.1, 1e-4, 0.3, 1e-9])
    levels = np.array([1.0, 0.3])
    counts = np.random.default_rng(0).integers(4, size=(15, 5))

    def good_units(kind, units, below):
        return exactly_working(np.arange(below)[:, None], units, unit[kind])

    found = shortfalls(Supply.of(sizes, levels), counts, good_units)
    for own, short in zip(counts, found, strict=True):
        good = np.array(list(itertools.product(*(range(count + 1) for count in own))))
        chances = stats.binom.pmf(own - good, own, unit).prod(axis=1)
        carried = good @ np.minimum(sizes, 9) + 1e-9
        assert short == pytest.approx(chances @ (carried[:, None] < levels), rel=1e-10, abs=0)


def test_the_unserved_share_is_what_the_weakest_subsystem_lacks():
    first = (np.array([0.0, 50.0]), np.array([0.1, 0.2]))
    second = (np.array([0.0, 80.0]), np.array([0.05, 0.3]))
    least = {0: 1 - 0.9 * 0.95, 50: 0.2 * 0.95, 80: 0.7 * 0.3}
    lacking = [sum(p * max(level - c, 0) for c, p in least.items()) for level in (100, 60)]
    found = unserved_share([first, second], np.array([100.0, 60.0]), np.array([0.25, 0.75]))
    assert found == pytest.approx((0.25 * lacking[0] + 0.75 * lacking[1]) / 70)
