"""A limit of ours on the size of a group is proven harmless, is named, or refuses."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import binom

from rapmoo import front, get_problem, solve
from rapmoo.problems import RAP, RRAP, AvailabilityRAP, Component, Settings, Subsystem, TunableUnit
from rapmoo.reliability import Exponential, Weibull
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.reliability.units.succession import succession_unreliability
from rapmoo.system.formulas import as_formula
from rapmoo.system.formulas.sizes import sizes_above
from tests import DATA

DISCOUNT = DATA / "claims" / "large-discount.toml"
SPARES = "no group that has spares and more than 60 units in cell"


def cells(uses, settings=None, family=RAP, **terms):
    part = Component("A", Exponential(2e-4), {"cost": 10}, parameters={"mttr": 2000})
    if family is RAP:
        part = Component("A", Exponential(2e-4), {"cost": 10})
        terms["mission_time"] = 1000
    subsystem = Subsystem("cell", [part], Settings(**settings or {}))
    return family([subsystem], uses={"cost": uses}, **terms)


def test_a_discount_past_the_largest_standby_group_is_found():
    best = solve(get_problem(DISCOUNT))
    assert best.value == pytest.approx(binom.cdf(35, 80, math.exp(-0.2)), rel=1e-9)
    assert (best.status, best.conditions) == ("optimal", (SPARES,))
    assert solve(get_problem(DISCOUNT, settings={"target": 0.99})).value == 350


def test_the_front_has_the_groups_past_the_discount():
    found = front(get_problem(DISCOUNT, objectives=["reliability", "cost"]))
    assert sorted(found.values("cost")) == [5 * n for n in range(70, 81)]
    assert found.conditions == (SPARES,)


def test_x_holds_no_spares_in_a_group_too_large_for_them():
    problem = get_problem(DISCOUNT)
    designs = problem.decode(np.array([[0, 80, 24], [0, 60, 24]]))
    assert [(row.active, row.standby) for (row,) in designs] == [(80, 0), (36, 24)]
    assert np.isfinite(problem.evaluate(np.array([problem.xl, problem.xu]))[0]).all()


@pytest.mark.parametrize(
    ("family", "settings", "start", "most"),
    [
        (RAP, {"strategies": ["standby"]}, 70, "60"),
        (RAP, {"strategies": ["standby"], "max_units": 100}, 70, "60"),
        (RAP, {}, 20_000, "10,000"),
        (AvailabilityRAP, {"strategies": ["standby"]}, 300, "200"),
        (AvailabilityRAP, {"crews": 1}, 1_500, "1,000"),
    ],
)
@pytest.mark.parametrize("as_text", [True, False])
def test_groups_too_large_to_list_that_may_fit_are_named(family, settings, start, most, as_text):
    def function(cost, n):
        return cost * n if n < start else 1

    uses = f"cost * n if n < {start} else 1" if as_text else function
    named = (f"no group of more than {most} units in cell",)
    for limit in (50, 5):
        problem = cells(uses, settings, family, limits={"cost": limit})
        assert solve(problem).conditions == named
        assert front(problem.replace(objectives=[problem.loss_name, "cost"])).conditions == named


def test_a_target_is_not_called_cheapest_where_a_larger_group_is_cheaper():
    best = solve(cells("cost * n if n < 70 else 1", {"strategies": ["standby"]}, target=0.99))
    assert best.conditions


@pytest.mark.parametrize(
    "uses",
    [
        "cost * n^0.9",
        "cost * n * exp(n / 4)",
        "cost * n * (0.8 if n >= 4 else 1)",
        "cost * (active + 0.5 * standby)",
        "cost * (n - 0.1 * (n - 1))",
        "cost * n * (1 + 1 / (1 + exp(n)))",
    ],
)
@pytest.mark.parametrize("terms", [{"limits": {"cost": 50}}, {"target": 0.999}])
def test_a_formula_that_keeps_rising_is_proven_to(uses, terms):
    best = solve(cells(uses, {"strategies": ["active", "standby"]}, **terms))
    assert (best.status, best.conditions) == ("optimal", ())


def test_an_rrap_names_the_groups_that_it_cannot_list():
    def rrap(cost):
        subsystems = [Subsystem("a", [TunableUnit(parameters={"k": 1})])]
        return RRAP(subsystems, uses={"cost": cost}, limits={"cost": 12})

    assert "no group of more than 200 units in a" in (
        solve(rrap("k * (n if n < 300 else 1) / (1 - r)"), gap=1e-3).conditions
    )
    assert not any("no group" in text for text in solve(rrap("k * n^2 / (1 - r)")).conditions)


def test_a_default_range_of_unit_reliability_is_named_where_it_binds():
    problem = get_problem("series")
    assert solve(problem).conditions == ()
    poor = solve(problem.replace(limits={"cost": 1}))
    assert poor.status == "infeasible"
    assert poor.conditions[0].startswith("min_reliability at its default of 0.5 in ")
    rich = solve(get_problem("series", limits={"cost": None}))
    assert rich.conditions[0].startswith("max_reliability at its default of 0.999999 in ")


@pytest.mark.parametrize(
    "text", ["n * sin(n) + n", "active - standby / 2 + n", "n % 7", "min(exp(n), 9) * standby"]
)
def test_no_group_is_below_the_floor_of_its_range(text):
    formula = as_formula(text)
    ranges = sizes_above((5, 60), 400, has_spares=True)
    assert ranges.low.tolist() == [6, *(ranges.high[:-1] + 1)]
    assert ranges.high[-1] == 400
    floors = ranges.floors(formula, {}, rows=1)[0]
    for low, high, floor in zip(ranges.low, ranges.high, floors, strict=True):
        n = np.arange(low, high + 1)[:, None]
        standby = np.minimum(np.arange(high), n - 1)
        assert floor <= formula({"n": n, "active": n - standby, "standby": standby}).min()


def test_the_fixed_order_of_spares_is_named_where_it_may_matter():
    best = solve(get_problem(DATA / "claims" / "spare-order.toml"))
    assert "another order than the most reliable first in pump" in best.verdict()

    def mixed(lives, **settings):
        parts = [Component(f"t{i}", life, {"cost": 1 + i}) for i, life in enumerate(lives)]
        settings = Settings(strategies=["standby"], mixing=True, max_units=3, **settings)
        return solve(RAP([Subsystem("a", parts, settings)], mission_time=1, limits={"cost": 5}))

    constant = [Exponential(1), Exponential(0.5)]
    worn = [Weibull(3, 1), Weibull(0.7, 2)]
    unsure = {"switch_mode": "per_demand", "switch_reliability": 0.9}
    assert not mixed(constant, **unsure).conditions
    assert not mixed(worn, switch_reliability=0.9).conditions
    assert mixed(constant, common_cause=0.1).conditions
    assert mixed(worn, **unsure).conditions


@pytest.mark.parametrize("seed", range(30))
def test_no_order_of_exponential_spares_beats_the_most_reliable_first(seed):
    random = np.random.default_rng(seed)
    lives = [Exponential(rate) for rate in np.sort(random.lognormal(0, 1.5, 3))]
    ordered = tuple(sorted(random.integers(0, 3, 5).tolist()))
    scheme = Scheme(required=1 + seed % 4, switch_reliability=0.9, per_demand=seed % 3 == 0)
    line_ups = [ordered, *set(itertools.permutations(ordered))]
    q = succession_unreliability(lives, line_ups, scheme, np.zeros(3), np.array([0.1, 1, 3]))
    assert q[:, 0] == pytest.approx(q.min(axis=1), rel=1e-12)
