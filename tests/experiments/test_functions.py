"""Plain functions as algorithms."""

import sys
from functools import partial
from multiprocessing.pool import ThreadPool

import cloudpickle
import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from rapmoo import InputError, compare, get_problem
from rapmoo.experiments import Study
from rapmoo.experiments.budget import Tally
from rapmoo.experiments.functions import SearchFunction
from rapmoo.experiments.versions import packages_of
from rapmoo.problems.benchmarks.classic import ClassicFunction


def uniform(problem, count, seed):
    return np.random.default_rng(seed).uniform(*problem.bounds(), (count, problem.n_var))


def sampler(problem, evaluations, seed, excess=3):
    """Overspends, and claims a result that it never had."""
    problem.evaluate(uniform(problem, round(excess * evaluations), seed))
    return -1e9


def annealing(problem, budget, seed):
    from scipy.optimize import dual_annealing

    bounds = np.column_stack(problem.bounds())
    dual_annealing(lambda x: problem.evaluate(x)[0], bounds, seed=seed)


def through_pymoo(problem, evaluations=10, seed=0):
    minimize(problem, GA(pop_size=20), ("n_eval", 2 * evaluations), seed=seed)


def threaded(problem, evaluations, seed):
    with ThreadPool(4) as pool:
        pool.map(problem.evaluate, uniform(problem, 2 * evaluations, seed))


def maker(problem, pop_size=20, seed=None):
    return GA(pop_size=pop_size)


def maker_with_a_searchers_parameters(problem, evaluations=0, seed=0):
    return GA(pop_size=20)


def test_a_function_is_judged_on_what_it_evaluated_within_the_budget(small_study):
    found, _ = small_study(["F16"], [sampler, {"name": sampler, "label": "half", "excess": 0.5}])
    problem = ClassicFunction("F16")
    for run in found.runs():
        count = {"sampler": 330, "half": 165}[run["algorithm"]]
        assert run["evaluations"] == count
        assert run["value"] == problem.evaluate(uniform(problem, count, run["seed"])).min()


def test_only_a_functions_feasible_points_make_its_front(small_study):
    objectives = ["reliability", "cost"]
    found, _ = small_study(["taboada"], [sampler], objectives=objectives, runs=1)
    (run,) = found.runs()
    assert 0 < run["value"] < 1
    problem = get_problem("series")
    F, G = problem.evaluate(uniform(problem, 330, run["seed"]))
    (single,) = small_study(["series"], [sampler], runs=1)[0].runs()
    feasible = 10 ** F[(G <= 0).all(axis=1), 0]
    assert single["value"] == (pytest.approx(feasible.min()) if len(feasible) else None)


def test_other_libraries_and_threads_are_stopped_at_the_budget(small_study):
    found, _ = small_study(["F16"], [annealing, through_pymoo, threaded, partial(sampler)], runs=1)
    assert [(run["algorithm"], run["evaluations"], run["status"]) for run in found.runs()] == [
        (name, 330, "ok") for name in ("annealing", "through_pymoo", "threaded", "sampler")
    ]


def test_by_name_a_function_searches_or_makes_an_algorithm(small_study):
    names = ["through_pymoo", "maker", "maker_with_a_searchers_parameters", "annealing"]
    found, _ = small_study(["F16"], [f"{__name__}:{name}" for name in names], runs=1)
    runs = list(found.runs())
    assert {run["evaluations"] for run in runs} == {330}
    assert runs[0]["value"] == runs[1]["value"] == runs[2]["value"]


def test_a_function_beside_a_study_file_is_run_again_only_when_it_changes(
    small_study, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (study := tmp_path / "study.toml").write_text(
        'problems = ["F16"]\nalgorithms = [{ name = "corner:search", times = 2 }]\nruns = 1'
    )
    spent = []
    for rows in (1, 1, 4):
        (tmp_path / "corner.py").write_text(
            "import numpy as np\ndef search(problem, evaluations, seed, times):\n"
            f"    problem.evaluate(np.tile(problem.xl, ({rows} * times, 1)))"
        )
        sys.modules.pop("corner", None)
        totals = []
        found = compare(study, tmp_path, workers=1, progress=lambda _, n, t=totals: t.append(n))
        spent.append((next(found.runs())["evaluations"], bool(totals)))
    del sys.modules["corner"]
    assert spent == [(2, True), (2, False), (8, True)]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (lambda problem: None, r"f\(problem, evaluations, seed\): too many"),
        ({"name": sampler, "exces": 1}, "unexpected keyword argument 'exces'"),
        ({"name": sampler, "seed": 1}, "the study sets the seed"),
        (GA, "cannot be run"),
    ],
)
def test_a_function_that_cannot_be_called_is_refused_before_any_run(entry, message):
    with pytest.raises(InputError, match=message):
        Study(["F16"], [entry])


def test_a_function_that_evaluates_nothing_fails(small_study):
    found, _ = small_study(["F16"], [lambda problem, evaluations, seed: problem.xl], runs=1)
    assert "no evaluation" in found.failures[0][2]


def test_evaluations_in_another_process_are_refused(monkeypatch):
    def elsewhere(problem, evaluations, seed):
        sent = cloudpickle.loads(cloudpickle.dumps(problem))
        with monkeypatch.context() as patch:
            patch.setattr("os.getpid", lambda: -1)
            sent.evaluate(problem.xl)

    with pytest.raises(InputError, match="another process"):
        Tally(10).run(ClassicFunction("F16"), SearchFunction(elsewhere, {}), seed=1)


def test_the_library_that_a_function_imports_has_its_version_followed():
    (contender,) = Study(["F16"], [annealing]).algorithms
    assert packages_of(contender, contender.source) == ("scipy",)


def test_a_printed_study_says_what_its_values_are_and_why_runs_have_none(small_study):
    def fullest(problem, evaluations, seed):
        problem.evaluate(problem.xu)

    def broken(problem, evaluations, seed):
        raise ValueError("no such pump")

    printed = str(small_study(["series"], [fullest, broken])[0])
    assert "Values: unreliability; lower is better." in printed
    assert "fullest found no feasible design of series in 2 of 2 runs." in printed
    assert "ValueError: no such pump" in printed


def test_a_variant_of_the_problem_spends_the_budget_and_is_not_scored():
    def relaxed(problem, evaluations, seed):
        variant = problem.replace(limits={}).with_objective("units", lambda p: p.units.sum(axis=1))
        variant.evaluate(uniform(variant, 70, seed))
        problem.evaluate(np.tile(problem.xl, (100, 1)))

    tally = Tally(100)
    problem = get_problem("series")
    tally.run(problem, SearchFunction(relaxed, {}), seed=0)
    assert tally.count == 100
    assert tally.improvements == [(71, pytest.approx(problem.evaluate(problem.xl)[0][0]))]
