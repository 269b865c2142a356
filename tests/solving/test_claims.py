"""Results say what is so: at extreme sizes, after rounding, and about what they leave out."""

import itertools
import json
from fractions import Fraction
from math import comb

import numpy as np
import pytest
from pymoo.core.population import Population
from pymoo.core.result import Result

from rapmoo import InputError, front, get_problem, indicators, read_design, save, solve, sweep
from rapmoo.exact.search import Clock
from rapmoo.problems import (
    RAP,
    RRAP,
    Component,
    Design,
    DesignRow,
    InspectionRAP,
    Settings,
    Subsystem,
    TunableUnit,
)
from rapmoo.reliability import Exponential, Weibull
from tests import DATA

PROOFS = DATA / "proofs"


def fewer_than(required, units):
    """Of units that work with probability 19/20, in exact fractions."""
    return float(Fraction(sum(comb(units, k) * 19**k for k in range(required)), 20**units))


def test_a_large_required_gives_the_binomial_sums():
    path = PROOFS / "large-required.toml"
    problem = get_problem(path)
    best = solve(problem)
    assert best.design[0].active == 1100
    assert best.value == pytest.approx(fewer_than(1000, 1100), rel=1e-10)
    given = problem.assess(read_design(PROOFS / "large-required.design.json"))
    assert given.value == best.value
    assert solve(get_problem(path, target=0.999)).value == 1077
    tiny = solve(get_problem(path, settings={"required": 600}, limits={"cost": 900}))
    assert tiny.value == pytest.approx(fewer_than(600, 900), rel=1e-10, abs=0)
    assert front(problem.replace(objectives=["reliability", "cost"])).values("cost").max() == 1100


def test_a_use_that_overflows_stops_the_solve():
    subsystem = Subsystem("s", [Component("t", 0.9, {"cost": 1e308})], Settings(max_units=3))
    with pytest.raises(InputError, match='"s".*not finite'):
        solve(RAP([subsystem]))


def test_a_sampled_fronts_tolerance_holds_after_rounding():
    problem = get_problem(PROOFS / "sampled-front-nines.toml", objectives=["reliability", "weight"])
    found = front(problem)
    rival = problem.assess(read_design(PROOFS / "sampled-front-nines.design.json"))
    lighter = found.filter(at_most={"weight": rival.resources["weight"]})
    assert rival.feasible
    assert lighter[0].unreliability <= rival.unreliability * (1 + found.tolerance)
    assert found.tolerance < 1e-3
    assert "rounded" in found.notes[0]


def test_a_result_that_is_only_feasible_says_why():
    best = solve(get_problem("series"), gap=0)
    assert best.status == "feasible"
    assert "no gap below" in best.notes[0]


def test_a_queue_is_searched_in_the_order_of_its_rows_and_says_so():
    problem = get_problem(PROOFS / "inspection-order.toml")
    best = solve(problem)
    assert best.value == pytest.approx(1.300732, rel=1e-6)
    assert "order of its rows" in best.verdict()
    assert (
        "order of its rows" in front(problem.replace(objectives=["cost_rate", "cost"])).describe()
    )
    other = problem.assess(read_design(PROOFS / "inspection-order.design.json"))
    assert other.value == pytest.approx(0.8241055, rel=1e-6)
    assert 'order = "rows"' in other.violations[0]


def test_the_best_order_is_proven():
    best = solve(get_problem(PROOFS / "inspection-order.toml", settings={"order": "best"}))
    assert (best.status, best.conditions) == ("optimal", ())
    assert best.value == pytest.approx(0.8241055, rel=1e-6)
    assert [row.type for row in best.design] == ["strong", "weak"]


@pytest.mark.parametrize("seed", range(6))
def test_the_best_order_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    parts = [
        Component(
            f"t{t}", Exponential(10 ** random.uniform(-2.5, -0.7)), {"cost": 1 + t}, 2 - t // 2
        )
        for t in range(3)
    ]
    costs = {"inspection_cost": 2, "repair_cost": 5, "downtime_cost": 300, "restart_cost": 9}
    settings = Settings(max_units=3, max_interval=4, order="best", **costs)
    problem = InspectionRAP([Subsystem("s", parts, settings)], mission_time=30, limits={"cost": 6})
    values = []
    for size, interval in itertools.product((1, 2, 3), range(1, 5)):
        for queue in itertools.product(["t0", "t1", "t2"], repeat=size):
            rows = [DesignRow("s", 1, type=name, interval=interval) for name in queue]
            figures = problem.assess(Design(rows))
            values += [figures.value] if figures.feasible else []
    best = solve(problem)
    assert best.value == pytest.approx(min(values), rel=1e-12)
    assert problem.evaluate(problem.encode(best.design))[0][0] == pytest.approx(best.value)


def test_too_many_orders_are_refused():
    parts = [Component(f"t{t}", Exponential(0.01 * t), {"cost": 1}) for t in range(1, 10)]
    with pytest.raises(InputError, match="orders"):
        InspectionRAP([Subsystem("s", parts, Settings(order="best"))], mission_time=10)


def one_subsystem(life=None, **settings):
    parts = [Component("t", life or Exponential(0.01), {"cost": 1})]
    return RAP([Subsystem("s", parts, Settings(**settings))], mission_time=10, limits={"cost": 3})


@pytest.mark.parametrize(
    ("settings", "idle"),
    [
        ({"switch_reliability": 0.9}, "switch_reliability"),
        ({"switch_uses": {"cost": 1}}, "switch_uses"),
        ({"dormant_factor": 0.1}, "dormant_factor"),
        ({"mixing": True}, "mixing"),
        ({"strategies": "standby", "clock": "mission"}, "clock"),
        ({"strategies": "standby", "switch_mode": "per_demand"}, "switch_mode"),
        ({"strategies": "standby", "max_units": 1}, "strategies"),
    ],
)
def test_a_setting_with_no_effect_gets_a_warning(settings, idle):
    (warning,) = solve(one_subsystem(**settings)).warnings
    assert warning.startswith(f"{idle} has no effect in s")


def test_settings_with_an_effect_get_none():
    settings = {"strategies": "standby", "clock": "mission", "switch_reliability": 0.9}
    assert solve(one_subsystem(Weibull(2, 30), **settings)).warnings == ()


def test_a_shared_setting_need_matter_in_only_one_subsystem():
    shared = {"switch_reliability": 0.9, "s1.strategies": "standby"}
    assert get_problem("series", settings=shared).warnings() == []
    (warning,) = get_problem("series", settings={"s2.switch_reliability": 0.9}).warnings()
    assert "no effect in s2" in warning


def test_terms_with_no_effect_get_a_warning():
    assert "credibility has no effect" in get_problem("series", credibility=0.9).warnings()[0]
    assert "mission_time has no effect" in get_problem("fyffe", mission_time=5).warnings()[0]


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_warnings_are_saved_with_every_kind_of_result(suffix, tmp_path):
    problem = one_subsystem(mixing=True)
    both = problem.replace(objectives=["reliability", "cost"])
    path = tmp_path / f"saved.{suffix}"
    for result in (front(both), sweep(problem, "cost", [2, 3]), solve(problem)):
        save(result, path)
        assert "mixing has no effect" in path.read_text()
        assert "warning: mixing has no effect" in "\n".join(str(result).splitlines()[:2])
    assert read_design(path) == result.design


def test_an_interrupted_sweep_says_so(monkeypatch):
    def interrupt_from_now_on():
        monkeypatch.setattr(Clock, "tick", lambda self: (_ for _ in ()).throw(KeyboardInterrupt))

    swept = sweep(get_problem("series"), "cost", [150, 160, 170], progress=interrupt_from_now_on)
    assert (swept.values, swept.interrupted) == ((150, 160), True)
    assert "interrupted" in json.dumps(swept.to_dict()["warnings"])
    assert not sweep(one_subsystem(), "cost", []).interrupted


def test_indicators_do_not_reward_infeasible_points():
    problem = get_problem("fyffe", objectives=["reliability", "cost"])
    true = front(problem)
    beyond = front(problem.replace(limits={"cost": 200, "weight": 300})).thin(30)
    X = np.vstack([true.thin(4).X, [problem.encode(point.design) for point in beyond]])
    F, G = problem.evaluate(X)
    honest = indicators(F[(G <= 0).all(axis=1)], true)
    result = Result()
    result.opt = Population.new(F=F, G=G)
    assert indicators(result, true) == indicators(result.opt, true) == honest
    with pytest.warns(UserWarning, match="cannot be feasible"):
        assert indicators(F, true).hypervolume_ratio <= 1
    assert indicators(F, true.F).hypervolume_ratio > 1
    assert indicators(Result(), true).hypervolume_ratio == 0
    assert indicators(true.F, true).hypervolume_ratio == pytest.approx(1)


def test_indicators_name_the_scale_when_given_plain_probabilities():
    true = front(get_problem("fyffe", objectives=["reliability", "cost"]))
    plain = np.column_stack([10 ** true.F[:, 0], true.F[:, 1]])
    with pytest.warns(UserWarning, match=f"{len(true)} of {len(true)} points .* log10"):
        assert indicators(plain, true).hypervolume_ratio == 0


def steep(mission_time=1000, **terms):
    settings = Settings(max_reliability=1 - 1e-15, max_units=1)
    subsystem = Subsystem("s", [TunableUnit(1e-5, 20, 1, 1)], settings)
    return RRAP([subsystem], mission_time=mission_time, **terms)


def test_a_cost_that_overflows_only_past_its_limit_is_solved():
    hazard = 1000 * (1e-5 * (1 + np.exp(0.25)) / 1e100) ** (1 / 20)
    best = solve(steep(limits={"cost": 1e100}))
    assert best.status == "optimal"
    assert best.unreliability == pytest.approx(-np.expm1(-hazard), rel=1e-6)


@pytest.mark.parametrize("mission_time", [1e-17, 1000, 1e16])
def test_a_cost_out_of_the_range_of_floats_is_refused(mission_time):
    with pytest.raises(InputError, match=r'subsystem "s": .*beta'):
        steep(mission_time, target=0.99)
