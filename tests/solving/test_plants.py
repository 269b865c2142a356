"""The solvers against brute force, with repair, capacity, common cause and mixed spares."""

import numpy as np
import pytest
from moocore import is_nondominated

from rapmoo import front, solve
from rapmoo.problems.catalogues import menus
from tests.plants import plant
from tests.thresholds import set_thresholds

SEEDS = range(12)
MODELS = pytest.mark.parametrize("repair", [False, True], ids=["mission", "repair"])


def questions(case):
    """Terms of each mode, and the least value that they allow."""
    loss = case.loss
    cost = case.amounts["cost"]
    weight = case.amounts["weight"]
    limits = {"cost": np.quantile(cost, 0.35) + 0.1, "weight": np.quantile(weight, 0.6) + 1e-6}
    light = weight <= limits["weight"]
    yield {"limits": limits}, loss[light & (cost <= limits["cost"])]
    for share in (0.02, 0.4):
        allowed = min(np.quantile(loss[light], share) * (1 + 1e-6), 0.999)
        terms = {"target": 1 - allowed, "limits": {"weight": limits["weight"]}}
        yield terms, cost[light & (loss <= allowed)]
    if (total := case.amounts.get("life_cycle_cost")) is not None:
        yield {"minimize": "life_cycle_cost"}, total
        yield terms | {"minimize": "life_cycle_cost"}, total[light & (loss <= allowed)]


def check_optima(case):
    for terms, values in questions(case):
        best = solve(case.problem(**terms))
        assert best.status == ("optimal" if len(values) else "infeasible")
        assert all("another order" in condition for condition in best.conditions)
        if len(values):
            assert best.value == pytest.approx(values.min(), rel=1e-8)


def check_front(case, objectives, **terms):
    problem = case.problem(**terms)
    found = front(problem.replace(objectives=[problem.loss_name, *objectives]))
    points = np.column_stack([case.loss, *(case.amounts[name] for name in objectives)])
    for name, most in terms.get("limits", {}).items():
        points = points[case.amounts[name] <= most]
    points = points[is_nondominated(points)]
    got = np.column_stack([found.values(name) for name in (problem.measure.loss, *objectives)])
    assert found.exact
    # Each is as good as the other but for rounding, and every point found is a real design's.
    for these, those in ((points, got), (got, points)):
        assert (those[None] <= these[:, None] * (1 + 1e-8)).all(axis=2).any(axis=1).all()


@MODELS
@pytest.mark.parametrize("seed", SEEDS)
def test_every_mode_finds_the_optimum_of_brute_force(seed, repair):
    check_optima(plant(seed, repair))


@MODELS
@pytest.mark.parametrize("seed", range(5))
def test_a_series_is_proven_against_a_curve_also_with_reduced_menus(seed, repair, monkeypatch):
    case = plant(seed, repair, "series", levels=3)
    check_optima(case)
    set_thresholds(monkeypatch, listed_whole=0, sizes_listed_whole=0)
    check_optima(case)


@MODELS
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_fronts_are_those_of_brute_force(seed, repair):
    case = plant(seed, repair, levels=seed % 4)
    check_front(case, ["cost"], limits={"weight": np.median(case.amounts["weight"]) + 1e-6})
    check_front(case, ["life_cycle_cost" if repair else "cost", "weight"])


@MODELS
@pytest.mark.parametrize("seed", range(3))
def test_a_module_too_large_to_list_gets_a_design_and_a_true_bound(seed, repair, monkeypatch):
    set_thresholds(monkeypatch, most_in_a_module=0)
    case = plant(seed, repair, "shared", levels=3)
    for terms, values in questions(case):
        best = solve(case.problem(**terms))
        assert best.feasible
        assert best.bound <= values.min() * (1 + 1e-9)
        assert values.min() * (1 - 1e-9) <= best.value <= values.min() * 1.2
        assert best.status == "feasible" or best.value == pytest.approx(values.min())
    problem = case.problem()
    assert front(problem.replace(objectives=[problem.loss_name, "cost"])).kind == "approximate"


@pytest.mark.parametrize("seed", range(4))
def test_a_life_cycle_cost_is_proven_where_a_module_is_too_large_to_list(seed, monkeypatch):
    set_thresholds(monkeypatch, quickly_listed=0)
    check_optima(plant(seed, True, "shared" if seed % 2 else "backed up", levels=1))


@MODELS
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_any_row_is_an_allowed_design_with_the_figures_of_brute_force(seed, repair):
    case = plant(seed, repair)
    problem = case.problem()
    X = problem.repair(
        np.random.default_rng(0).uniform(problem.xl - 1, problem.xu + 1, (12, problem.n_var))
    )
    np.testing.assert_array_equal(problem.repair(X), X)
    known = np.column_stack([case.loss, case.amounts["cost"], case.amounts["weight"]])
    for x, values, design in zip(X, problem.tabulate(X).values, problem.decode(X), strict=True):
        figures = problem.assess(design)
        assert figures.violations == ()
        assert [figures.loss, *figures.resources.values()] == pytest.approx(
            values[: 1 + len(problem.resources)], rel=1e-10
        )
        assert np.isclose(known, values[:3], rtol=1e-8).all(axis=1).any()
        np.testing.assert_array_equal(problem.encode(design), x)


@MODELS
@pytest.mark.parametrize("seed", SEEDS)
def test_no_group_beyond_a_default_cap_beats_its_stand_in(seed, repair):
    problem = plant(seed, repair, "series", most=3).problem()
    wider = problem.with_caps(dict.fromkeys(range(3), 24))
    for narrow, wide in zip(problem.encoding.models, wider.encoding.models, strict=True):
        cap = narrow.default_cap
        groups = menus.all_alike(wide)
        losses, uses = wide.alike_figures(groups, lambda: None)
        beyond = groups.units > cap.units
        assert cap.least_loss <= losses[beyond].min() * (1 + 1e-12)
        assert (cap.least_use <= uses[beyond].min(axis=0) * (1 + 1e-12)).all()
