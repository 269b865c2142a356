"""One suite for every algorithm: each must behave as a pymoo Algorithm should."""

import pickle
import warnings

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.util.archive import MultiObjectiveArchive

from rapmoo import get_problem
from rapmoo.algorithms.registry import ALGORITHMS, make_algorithm
from tests import ALL_OBJECTIVES

CASES = {
    "sso": ("sso", "bridge", None, {}),
    "sso in the paper's order": ("sso", "series", None, {"update": "sequential"}),
    "psso": ("psso", "bridge", None, {}),
    "gwo": ("gwo", "bridge", None, {}),
    "hpsgwo": ("hpsgwo", "drone", None, {"probability": 0.03, "pack_iterations": 3}),
    "redundancy-ga": ("redundancy-ga", "taboada", None, {}),
    "prioritized-ga": ("prioritized-ga", "bridge", ALL_OBJECTIVES, {"follower_generations": 2}),
    "memetic": ("memetic", "bridge", None, {}),
    "memetic on a catalogue": ("memetic", "taboada", None, {}),
    "memetic on a front": ("memetic", "series", ALL_OBJECTIVES, {}),
    "nsga3": ("nsga3", "bridge", ALL_OBJECTIVES, {}),
}
BUDGET = ("n_eval", 1234)


@pytest.fixture(params=CASES)
def case(request):
    return request.param


def prepared(case, limits=None, **extra):
    name, source, objectives, parameters = CASES[case]
    problem = get_problem(source, objectives=objectives, limits=limits)
    return problem, make_algorithm(name, problem, {"pop_size": 20, **parameters, **extra})


def same(a, b):
    np.testing.assert_array_equal(a.X, b.X)
    np.testing.assert_array_equal(a.F, b.F)


def test_the_suite_covers_every_algorithm_of_ours():
    ours = {name for name, entry in ALGORITHMS.items() if "stock" not in entry.path}
    assert ours == {name for name, *_ in CASES.values()}


def test_a_seed_fixes_the_run(case):
    problem, algorithm = prepared(case)
    first, again, other = (minimize(problem, algorithm, BUDGET, seed=seed) for seed in (1, 1, 2))
    same(first, again)
    assert not np.array_equal(first.algorithm.off.get("X"), other.algorithm.off.get("X"))


def test_the_count_is_of_the_rows_really_evaluated_and_the_result_is_their_best(case):
    problem, algorithm = prepared(case)
    seen = []
    problem.callback = lambda X, out: seen.append(
        np.where((out["G"] <= 0).all(axis=1), out["F"][:, 0], np.inf)
    )
    res = minimize(problem, algorithm, BUDGET, seed=1)
    assert res.algorithm.evaluator.n_eval == len(np.concatenate(seen)) == BUDGET[1]
    assert res.opt.get("F")[:, 0].min() == pytest.approx(
        np.concatenate(seen).min(), abs=1e-4 * (problem.n_obj > 1)
    )
    assert res.opt.get("reliability") == pytest.approx(1 - 10 ** res.opt.get("F")[:, 0])


@pytest.mark.parametrize("steps", [1, 4, 9])
def test_a_pickled_run_resumes_to_the_same_result(case, steps):
    problem, algorithm = prepared(case)
    whole = minimize(problem, algorithm, BUDGET, seed=1)
    algorithm.setup(problem, termination=BUDGET, seed=1)
    for _ in range(steps):
        if algorithm.has_next():
            algorithm.next()
    same(pickle.loads(pickle.dumps(algorithm)).run(), whole)


def test_ask_and_tell_and_pymoos_own_path_give_the_same_result(case):
    problem, algorithm = prepared(case)
    fast = minimize(problem, algorithm, BUDGET, seed=1)
    same(
        minimize(problem, algorithm, BUDGET, seed=1, archive=MultiObjectiveArchive(max_size=30)),
        fast,
    )
    same(minimize(problem, algorithm, BUDGET, seed=1, evaluator=Evaluator(callback=len)), fast)
    algorithm.setup(problem, termination=BUDGET, seed=1)
    while algorithm.has_next():
        infills = algorithm.ask()
        F, G = problem.evaluate(infills.get("X"), return_values_of=["F", "G"])
        algorithm.evaluator.eval(StaticProblem(problem, F=F, G=G), infills)
        algorithm.tell(infills=infills)
    same(algorithm.result(), fast)


def test_generations_callbacks_history_and_output_agree(case, capsys):
    problem, algorithm = prepared(case)
    calls = []
    res = minimize(
        problem,
        algorithm,
        ("n_gen", 4),
        seed=1,
        callback=lambda now: calls.append((now.n_gen, now.opt.get("F").tolist(), len(now.pop) > 0)),
        save_history=True,
        verbose=True,
    )
    assert [(then.n_gen, then.opt.get("F").tolist(), True) for then in res.history] == calls
    assert [generation for generation, *_ in calls] == [1, 2, 3, 4]
    assert len(capsys.readouterr().out.splitlines()) == 3 + 4


def test_a_termination_on_time_or_by_a_callback_ends_the_run(case):
    problem, algorithm = prepared(case)
    assert minimize(problem, algorithm, get_termination("time", 1e-6), seed=1).algorithm.n_gen == 2
    res = minimize(
        problem, algorithm, ("n_gen", 50), seed=1, callback=lambda now: now.termination.terminate()
    )
    assert res.algorithm.n_gen == 3


def test_with_nothing_feasible_a_run_ends_as_pymoos_do(case):
    problem, algorithm = prepared(case, limits={"cost": 1})
    res = minimize(problem, algorithm, ("n_eval", 500), seed=1)
    assert (res.X, res.F, res.opt) == (None, None, None)
    assert (
        minimize(problem, algorithm, ("n_eval", 500), seed=1, return_least_infeasible=True).CV.min()
        > 0
    )


def test_a_misspelt_keyword_is_an_error(case):
    with pytest.raises(TypeError, match='Did you mean "pop_size"'):
        prepared(case, popsize=3)
    with pytest.raises(TypeError, match='Did you mean "seed"'):
        minimize(*prepared(case), BUDGET, sed=1)


def test_warnings_stay_on(case):
    problem, algorithm = prepared(case)
    minimize(problem, algorithm, ("n_gen", 2), seed=1)  # imports may add filters of their own
    before = list(warnings.filters)
    minimize(problem, algorithm, BUDGET, seed=1)
    assert warnings.filters == before
