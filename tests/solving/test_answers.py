"""An answer says what is odd about it, has no useless unit, and is never an impossible figure."""

import numpy as np
import pytest

from rapmoo import InputError, explain, front, get_problem, solve
from rapmoo.exact.covering import covered
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.highs import Programme
from rapmoo.exact.search import Clock, Stopped
from rapmoo.problems import RAP, Component, SafetyRAP, Settings, Subsystem
from tests import DATA

CLAIMS = DATA / "claims"


def units(result):
    return [row.units for row in result.design]


def test_a_cut_set_that_leads_at_no_level_is_found_first_over_the_curve():
    problem = get_problem(CLAIMS / "cut-set-missed.toml")
    first, *others = explain(problem, solve(problem).design).cut_sets
    assert (first.subsystems, first.probability) == (("x",), pytest.approx(0.025857, abs=1e-6))
    assert [cut.probability for cut in others] == pytest.approx([0.02] * 7)


def test_where_nothing_works_that_is_said_and_nothing_is_bought():
    problem = get_problem(CLAIMS / "nothing-connects.toml")
    best = solve(problem)
    assert units(best) == [0, 0]
    assert best.warnings[0].startswith("No design within the limits works")
    found = front(problem.replace(objectives=["reliability", "cost"]))
    assert found.warnings[0].startswith("No design within the limits works")
    assert not solve(problem.replace(limits={"cost": 20})).warnings


def test_a_system_that_hardly_works_keeps_its_units():
    parts = [Subsystem(f"s{i}", [Component("a", 1e-3, {"cost": 1})]) for i in range(8)]
    best = solve(RAP(parts, limits={"cost": 16}))
    assert units(best) == [2] * 8
    assert not any("works" in warning for warning in best.warnings)


def test_a_life_cycle_cost_that_is_not_minimised_is_warned_of():
    problem = get_problem(CLAIMS / "life-cycle-unused.toml")
    assert "not minimised" in solve(problem).warnings[0]
    least = solve(problem.replace(minimize="life_cycle_cost"))
    assert (round(least.value), least.warnings) == (287, ())
    assert not problem.assess(least.design).warnings
    bounded = problem.replace(limits={"cost": 400})
    assert not front(bounded.replace(objectives=["availability", "cost"])).warnings


def test_parallel_branches_with_capacities_are_warned_of():
    problem = get_problem(CLAIMS / "shared-load.toml")
    assert "each of g1, g2, g3 must carry the whole demand of 1000" in solve(problem).warnings[0]
    assert problem.replace(structure="series(copies(g1, 2), g2, g3)").warnings()
    assert not problem.replace(structure=None).warnings()
    assert not problem.replace(demand=500).warnings()


@pytest.mark.parametrize("mixing", [False, True])
def test_free_units_that_the_target_does_not_need_are_left_out(mixing):
    free = [Component("a", 0.999, {"cost": 0}), Component("b", 0.99, {"cost": 0})]
    parts = [
        Subsystem("zone", free, Settings(mixing=mixing)),
        Subsystem("server", [Component("c", 0.9, {"cost": 5})]),
    ]
    best = solve(RAP(parts, target=0.98))
    assert (best.status, best.value, units(best)) == ("optimal", 10, [1, 2])


def test_units_beside_a_perfect_branch_are_left_out():
    parts = [
        Subsystem("sure", [Component("a", 1.0, {"cost": 1})]),
        Subsystem("spare", [Component("b", 0.9, {"cost": 1})], Settings(min_units=0, required=2)),
        Subsystem("weak", [Component("c", 0.9, {"cost": 4})]),
    ]
    best = solve(RAP(parts, structure="series(parallel(sure, spare), weak)", limits={"cost": 12}))
    assert units(best) == [1, 0, 2]


def loop(rate, **terms):
    valve = Component("v", None, {"cost": 1}, parameters={"undetected_rate": rate, "mttr": 8})
    settings = Settings(voting=["1oo1"], test_intervals=[100, 8760], test_cost=1)
    return SafetyRAP([Subsystem("valve", [valve], settings)], mission_time=8760, **terms)


def test_a_pfd_above_1_is_never_a_result():
    both = {"objectives": ["pfd", "cost"]}
    for ask in (lambda: solve(loop(200)), lambda: front(loop(200, **both))):
        with pytest.raises(InputError, match="no probability is above 1"):
            ask()
    assert solve(loop(200, sil=1)).status == "infeasible"
    found = front(loop(1e-3, **both))
    assert found.values("pfd") == pytest.approx([1e-3 * 58])
    assert "left out" in found.warnings[0]


def test_all_intervals_at_once_give_what_each_gives_alone():
    class OneByOne(SafetyRAP):
        def option(self, subsystem, /, **chosen):
            return super().option(subsystem, **chosen)

    problem = get_problem(DATA.parent.parent / "problems" / "pressure-trip.toml")
    X = np.random.default_rng(0).uniform(problem.xl, problem.xu, (500, problem.n_var))
    for quick, slow in zip(problem.evaluate(X), OneByOne.like(problem).evaluate(X), strict=True):
        assert quick == pytest.approx(slow, rel=1e-12, abs=1e-12)


def test_a_solver_with_no_time_returns_the_system_as_it_stands(written):
    path = written("a.csv", "subsystem,reliability,cost,installed\npump,0.9,1,3\nfan,0.8,1,2\n")
    best = solve(get_problem(path, limits={"cost": 5}), time_limit=0)
    assert (best.status, units(best)) == ("feasible", [3, 2])


def test_a_solver_with_no_time_tries_a_few_even_designs():
    parts = [Subsystem(name, [Component("a", 0.9, {"cost": 1})]) for name in "ab"]
    best = solve(RAP(parts, target=0.99), time_limit=0)
    assert (best.status, units(best)) == ("feasible", [3, 3])


@pytest.mark.parametrize("criteria", [1, 6, 13])
def test_covering_agrees_with_comparing_every_pair(criteria):
    random = np.random.default_rng(criteria)
    points = random.integers(1, 9, (criteria, 2500)).astype(float)
    targets = random.integers(0, 8, (criteria, 900)).astype(float)
    expected = (points[:, None] <= targets[:, :, None]).all(axis=0).any(axis=1)
    assert (covered(targets, points) == expected).all()


def test_a_long_filter_in_many_criteria_looks_at_the_clock():
    from moocore import is_nondominated

    points = np.random.default_rng(0).integers(0, 5, (12, 9000)).astype(float)
    points[:, 5000:5100] = points[:, :100]
    kept = nondominated(points[0], points[1:])
    assert sorted(points.T[kept].tolist()) == sorted(points.T[is_nondominated(points.T)].tolist())
    with pytest.raises(Stopped):
        nondominated(points[0], points[1:], Clock(0).tick)


def test_an_option_that_highs_refuses_is_an_error():
    with pytest.raises(InputError, match="refuses the option no_such_option"):
        Programme().solve_in_integers(None, {"no_such_option": 1}, Clock())
