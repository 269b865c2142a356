from functools import cache

import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize

from rapmoo import Front, InputError, front, get_problem, indicators, solve
from rapmoo.algorithms import Memetic, nsga3
from rapmoo.exact.dials import sampling
from rapmoo.problems import RAP, Component, Settings, Subsystem, bridges, random_rap
from tests import ALL_OBJECTIVES, CLASSICS, reference_share
from tests.thresholds import set_thresholds


@cache
def true_front(name):
    return front(get_problem(name, objectives=ALL_OBJECTIVES), time_limit=None)


@pytest.mark.parametrize("name", CLASSICS)
def test_sampled_fronts_are_complete_and_confirmed_and_unbeaten(name):
    found = true_front(name)
    assert (found.kind, found.exact) == ("sampled", False)
    assert reference_share(name, found.F) >= 0.999
    for index in np.random.default_rng(0).choice(len(found), 12):
        point = found[index]
        assert point.feasible
        assert point.unreliability == pytest.approx(found.values("unreliability")[index], rel=1e-12)
        best = solve(get_problem(name, limits=point.resources))
        assert point.unreliability <= best.value * (1 + found.tolerance)
    F, margin = found.F, np.log10(1 + found.tolerance)
    for algorithm in (Memetic(), nsga3(found.problem)):
        for f in minimize(found.problem, algorithm, ("n_eval", 3000), seed=1).F:
            assert not ((f[1:] <= F[:, 1:]).all(axis=1) & (f[0] < F[:, 0] - margin)).any()
            covered = f + np.array([margin, found.cost_step, 1e-9, 1e-9])
            assert (covered >= F).all(axis=1).any()


def test_a_front_against_cost_alone_needs_no_list_of_count_vectors(monkeypatch):
    problem = get_problem("series", objectives=["reliability", "cost"])
    listed = front(problem, resolution=12)
    set_thresholds(monkeypatch, most_front_values=1)
    solved = front(problem, resolution=12)
    assert solved.kind == "sampled"
    np.testing.assert_allclose(solved.F, listed.F, rtol=1e-4)


@pytest.mark.parametrize("uses", [None, {"cost": "100 * n * r"}])
def test_ctrl_c_in_a_sketch_ends_the_front_as_interrupted(uses, monkeypatch):
    rough_front = sampling.rough_front
    set_thresholds(monkeypatch, most_front_values=1)
    monkeypatch.setattr(
        sampling, "rough_front", lambda *given: rough_front(*given)._replace(stopped="interrupt")
    )
    problem = get_problem("bridge", objectives=ALL_OBJECTIVES, limits={"cost": 400})
    found = front(problem.replace(uses=uses), resolution=4, time_limit=1)
    assert (found.interrupted, found.epsilon) == (True, None)


def test_a_bridge_of_mixed_catalogue_parts_has_an_exact_front():
    problem = RAP(
        get_problem("fyffe").subsystems[:5],
        structure=bridges(1),
        limits={"cost": 30, "weight": 60},
        objectives=ALL_OBJECTIVES[:3],
    )
    found = front(problem)
    assert found.exact
    for point in found.thin(10):
        best = solve(problem.replace(limits=point.resources, objectives=None))
        assert point.unreliability == pytest.approx(best.value, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("fyffe", {"max_points": 200}),
        ("bridge", {"time_limit": 0.05}),
        ("series20", {"time_limit": 2}),
    ],
)
def test_a_front_that_cannot_finish_says_so(name, options):
    problem = get_problem(name, objectives=ALL_OBJECTIVES[:3])
    found = front(problem, **options)
    assert (found.kind, found.exact) == ("approximate", False)
    assert "Try fewer objectives" in found.notes[0]
    assert (problem.evaluate(found.X)[1] <= 0).all()


def test_pymoo_gets_the_true_front_and_its_set():
    problem = get_problem("taboada", objectives=["cost", "reliability"])
    F = problem.pareto_front()
    np.testing.assert_array_equal(problem.evaluate(problem.pareto_set()), F)
    assert IGD(F).do(F) == 0
    np.testing.assert_array_equal(problem.ideal_point(), F.min(axis=0))
    curve = get_problem("series", objectives=["reliability", "cost"])
    assert (len(curve.pareto_front(resolution=5)), len(curve.pareto_front(resolution=9))) == (5, 9)
    assert get_problem("series").pareto_front() == pytest.approx(np.log10(0.068317612))


@pytest.fixture
def ladder():
    """Five designs, whose (unreliability, cost) are plain to see."""
    figures = [(0.9, 1), (0.99, 2), (0.999, 3), (0.99904, 7), (0.9999, 11)]
    parts = [Component(f"t{cost}", r, {"cost": cost}) for r, cost in figures]
    return front(
        RAP([Subsystem("s", parts, Settings(max_units=1))], objectives=["reliability", "cost"])
    )


def test_filtering_and_thinning(ladder):
    kept = ladder.filter(at_most={"cost": 7}, at_least={"reliability": 0.99})
    assert kept.values("cost").tolist() == [7, 3, 2]
    assert not kept.is_reference
    assert ladder.thin(3).values("cost").tolist() == [11, 3, 1]
    with pytest.raises(InputError, match="no design to pick"):
        ladder.filter(at_most={"cost": 0}).knee()


def test_picking(ladder):
    within = ladder.filter(at_most={"cost": 10})
    assert within.by_priority("reliability").resources["cost"] == 7
    assert within.by_priority(("reliability", 0.05), "cost").resources["cost"] == 3
    assert ladder.by_weights({"reliability": 9, "cost": 1}).resources["cost"] == 11
    assert ladder.knee().resources["cost"] == 3


def test_the_knee_of_many_resources_is_not_the_smallest_design():
    found = true_front("overspeed")
    assert 1e-4 < found.knee().unreliability < 0.1


def test_indicators_have_their_hand_worked_values():
    reference = [[0, 10], [5, 5], [10, 0]]
    scores = indicators([[0, 10], [10, 0]], reference)
    assert scores.hypervolume_ratio == pytest.approx(0.21 / 0.46)
    assert (scores.igd_plus, scores.epsilon) == pytest.approx((0.5 / 3, 0.5))
    assert indicators(None, reference).hypervolume_ratio == 0


def test_a_front_of_rows_keeps_the_feasible_non_dominated_ones(ladder):
    limited = ladder.problem.replace(limits={"cost": 5})
    assert len(Front.of(limited, np.vstack([ladder.X, ladder.X]))) == 3


def test_results_show_in_a_notebook_with_names_as_text():
    problem = RAP(
        [Subsystem("<script>", [Component("a&b", 0.9, {"cost": 1})])],
        objectives=["reliability", "cost"],
    )
    for result in (front(problem), solve(problem), solve(problem).design):
        assert "&lt;script&gt;" in result._repr_html_()
        assert "<script>" in str(result)


def test_fronts_are_compared_by_the_names_of_their_objectives(ladder):
    swapped = Front.of(ladder.problem.replace(objectives=["cost", "reliability"]), ladder.X)
    assert indicators(swapped, ladder).hypervolume_ratio == pytest.approx(1)
    assert ladder[:2].values("cost").tolist() == [11, 7]


def test_the_approximate_front_of_a_long_series_comes_near_the_optimum():
    problem = random_rap(40, seed=0)
    found = front(problem.replace(objectives=ALL_OBJECTIVES), max_points=100, time_limit=None)
    assert (found.kind, len(found) > 100) == ("approximate", True)
    assert found[0].unreliability < 1.3 * solve(problem, gap=1e-3).value
