"""Memetic's surveys, and what they reach on large systems."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from rapmoo import front, get_problem, indicators, solve
from rapmoo.algorithms import Memetic, nsga3
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.episode import Episode
from rapmoo.algorithms.memetic.knapsack import Unforeseen, surveyed_best
from rapmoo.algorithms.memetic.planning import plan_front
from rapmoo.algorithms.memetic.survey import Survey, explore
from rapmoo.problems import bridges, random_rap
from tests import ALL_OBJECTIVES
from tests.algorithms.test_memetic import mostly_reaches
from tests.seeds import mostly


def evaluated(problem, X):
    out = problem.evaluate(X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    return Batch.of(out.pop("X"), out)


def outcome(problem, search, *arguments):
    episode = Episode(search, 0, *arguments)
    while episode.request is not None:
        episode.answer(evaluated(problem, episode.request.X))
    return episode.outcome


def started(problem):
    layout = Layout(problem, Box(problem))
    base = evaluated(problem, (0.8 * problem.xl + 0.2 * problem.xu)[None])
    return layout, base, Survey.around(layout, base)


@pytest.mark.parametrize(
    "problem",
    [
        get_problem("fyffe"),
        get_problem("erlang14", target=0.9),
        get_problem("series", objectives=ALL_OBJECTIVES),
    ],
)
def test_in_series_a_survey_foretells_any_combination_of_its_options(problem):
    layout, _, survey = started(problem)
    survey = outcome(problem, explore, layout, survey, np.zeros(layout.subsystems))
    random = np.random.default_rng(0)
    plans = np.column_stack([random.choice(own, 50) for own in survey.by_subsystem()])
    assert len(np.unique(plans, axis=0)) == 50
    found = evaluated(problem, survey.designs(layout, plans))
    np.testing.assert_allclose(survey.expected(plans), layout.sums(found), rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(layout.objectives_of(survey.expected(plans)), found.F, atol=1e-6)


@pytest.mark.parametrize(("name", "kept"), [("series", True), ("series-parallel", False)])
def test_a_survey_is_dropped_where_effects_do_not_add_up(name, kept):
    problem = get_problem(name, objectives=ALL_OBJECTIVES)
    layout, base, survey = started(problem)
    assert (outcome(problem, plan_front, layout, survey, base, 100) is not None) == kept


@pytest.mark.parametrize(("structure", "adds_up"), [(10, True), (bridges(2), False)])
def test_a_survey_for_one_objective_tells_whether_its_forecasts_failed(structure, adds_up):
    problem = random_rap(structure, seed=11)
    layout = Layout(problem, Box(problem))
    found = outcome(problem, surveyed_best, layout, evaluated(problem, problem.xl[None]), (), 3, 40)
    assert len(found.batch) == 40
    assert isinstance(found, Unforeseen) != adds_up


def test_memetic_solves_twenty_subsystems_that_mix_types():
    problem = random_rap(20, seed=78, resources=2)
    assert mostly_reaches(problem, solve(problem).value, 8000)


@pytest.mark.parametrize("name", ["lev4", "lev5"])
def test_memetic_solves_plants_with_a_demand(name):
    problem = get_problem(name, target=0.99, settings={"mixing": True})
    assert mostly_reaches(problem, solve(problem).value, 8000)


@pytest.mark.parametrize(
    ("make", "evaluations", "share"),
    [(lambda problem: Memetic(), 8000, 0.95), (nsga3, 20_000, 0.85)],
)
def test_the_front_of_fourteen_subsystems_is_found(make, evaluations, share):
    problem = get_problem("fyffe", objectives=["reliability", "cost", "weight"])
    true = front(problem)

    def reaches(seed):
        res = minimize(problem, make(problem), ("n_eval", evaluations), seed=seed)
        return indicators(res, true).hypervolume_ratio >= share

    assert mostly(reaches)
