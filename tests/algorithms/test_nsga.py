"""nsga3 is pymoo's NSGA-III, though it keeps its population in arrays."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival, niching
from pymoo.core.mutation import Mutation
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.problems import get_problem as pymoo_problem

from rapmoo import get_problem, indicators
from rapmoo.algorithms import nsga3
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.nsga.survival import niching_order, survivors
from rapmoo.experiments.identity import identify
from tests import ALL_OBJECTIVES
from tests.seeds import mostly

BRIDGE = get_problem("bridge", objectives=ALL_OBJECTIVES)


def test_it_is_pymoos_class():
    assert isinstance(nsga3(BRIDGE), NSGA3)


def test_niching_takes_each_candidate_as_often_as_pymoos():
    random = np.random.default_rng(0)
    crowds = np.array([0, 0, 1, 3, 0])
    niches = random.integers(4, size=14)
    distances = random.random(14)
    taken = np.zeros((2, 14))
    for _ in range(1000):
        taken[0, niching_order(crowds, niches, distances, random)[:6]] += 1
        taken[1, niching(niches, 6, crowds.copy(), niches, distances, random_state=random)] += 1
    np.testing.assert_allclose(taken[0], taken[1], atol=80)


@pytest.mark.parametrize("offset", [-2.0, -0.6, -0.1, 1.0])
def test_survivors_are_pymoos_but_for_the_draws_in_the_last_front(offset):
    random = np.random.default_rng(0)
    F = random.random((80, 3))
    G = random.random((80, 1)) + offset
    batch = Batch.of(F, {"F": F, "G": G, "H": G[:, :0]})
    directions = np.eye(3)
    problem = Problem(n_obj=3, n_ieq_constr=1)
    population = batch.population()
    stock = ReferenceDirectionSurvival(directions).do(
        problem, population, n_survive=30, return_indices=True, random_state=random
    )
    ours = survivors(ReferenceDirectionSurvival(directions), batch, 30, random)
    assert len(set(ours)) == 30
    places = [
        (individual.cv, individual.get("rank") or 0, individual.get("niche") is None)
        for individual in population
    ]
    assert sorted(places[row] for row in ours) == sorted(places[row] for row in stock)


class OnlyVars(ElementwiseProblem):
    """Its front is x from 0 to 1, with n = 4, c = "b" and the flag set."""

    def __init__(self):
        variables = {
            "x": Real(bounds=(-2, 2)),
            "n": Integer(bounds=(0, 9)),
            "c": Choice(options=["a", "b", "c"]),
            "flag": Binary(),
        }
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        miss = abs(x["n"] - 4) + (x["c"] != "b") + (not x["flag"])
        out["F"] = [x["x"] ** 2 + miss, (x["x"] - 1) ** 2 + miss]


def test_it_takes_a_problem_with_only_vars():
    problem = OnlyVars()

    def finds_the_front(seed):
        X = minimize(problem, nsga3(problem, pop_size=20), ("n_eval", 600), seed=seed).X
        rest = {(row["n"], row["c"], row["flag"]) for row in X}
        return rest == {(4, "b", True)} and np.ptp([row["x"] for row in X]) > 0.9

    assert mostly(finds_the_front)


@pytest.mark.parametrize("name", ["dtlz2", "zdt2"])
def test_it_covers_the_concave_fronts_of_other_problems(name):
    problem = pymoo_problem(name, n_var=8)

    def covers(seed):
        res = minimize(problem, nsga3(problem), ("n_eval", 6000), seed=seed)
        return indicators(res, problem.pareto_front()).hypervolume_ratio > 0.95

    assert mostly(covers)


def test_a_run_ends_when_nothing_new_can_be_bred():
    class Tiny(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.hstack([X, -X])

    problem = Tiny(n_var=1, n_obj=2, xl=0, xu=2, vtype=int)
    res = minimize(problem, nsga3(problem, pop_size=8), ("n_eval", 1000), seed=1)
    assert sorted(res.X.ravel()) == [0, 1, 2]
    assert res.algorithm.evaluator.n_eval < 10


class Lowering(Mutation):
    def _do(self, problem, X, **kwargs):
        X[:, 0] = 1
        return X


class Oldest(ReferenceDirectionSurvival):
    def do(self, problem, pop, n_survive, **kwargs):
        return list(range(n_survive))


def test_parts_that_a_user_replaces_are_used_and_change_the_key():
    plain, mutating, keeping = (nsga3(BRIDGE, pop_size=20) for _ in range(3))
    mutating.mating.mutation = Lowering()
    keeping.survival = Oldest(keeping.ref_dirs)
    warm = nsga3(BRIDGE, pop_size=20, sampling=BRIDGE.xl)
    assert len({identify(algorithm).key for algorithm in (plain, mutating, keeping, warm)}) == 4

    last = minimize(BRIDGE, mutating, ("n_gen", 3), seed=1).algorithm.off
    assert (last.get("X")[:, 0] == 1).all()
    first, third = (minimize(BRIDGE, keeping, ("n_gen", n), seed=1).pop for n in (1, 3))
    np.testing.assert_array_equal(first.get("X"), third.get("X"))
