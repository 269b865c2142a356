"""The named baselines, whose operators they have, and what a run is scored on."""

import io
import sqlite3
from contextlib import closing

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import BudgetSampling, SubsystemCrossover, get_algorithm
from rapmoo.algorithms.stock.adapted import greatest_contributors
from rapmoo.algorithms.stock.directions import layered_directions
from rapmoo.experiments import Study, suite
from tests import csv_rows

BASELINES = ["nsga2", "nsga3", "unsga3", "moead", "rvea", "sms-emoa", "ctaea", "spea2"]
TWO = get_problem("taboada", objectives=["reliability", "cost"])


@pytest.mark.parametrize("operators", ["stock", "rapmoo"])
@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_keeps_whole_numbers_spends_its_budget_and_repeats(name, operators):
    problem = suite("many")[1]
    algorithm = get_algorithm(name, problem, operators=operators, pop_size=16)
    assert isinstance(algorithm.mating.crossover, SubsystemCrossover) == (operators == "rapmoo")
    first, again = (minimize(problem, algorithm, ("n_eval", 80), seed=1) for _ in range(2))
    X = first.pop.get("X")
    np.testing.assert_array_equal(X, np.rint(X))
    np.testing.assert_array_equal(X, again.pop.get("X"))
    assert first.algorithm.evaluator.n_eval >= 80


def test_the_stock_nsga3_is_pymoos_own():
    assert type(get_algorithm("nsga3", TWO, operators="stock")) is NSGA3
    with pytest.raises(InputError, match='unknown operators "ours"'):
        get_algorithm("nsga3", TWO, operators="ours")


def test_no_member_of_moead_gives_way_to_a_greater_violation():
    problem = get_problem("bridge", objectives=["reliability", "cost"])
    violations = []

    def note(algorithm):
        violations.append(algorithm.pop.get("CV")[:, 0])

    moead = get_algorithm("moead", problem, pop_size=20)
    minimize(problem, moead, ("n_gen", 8), seed=1, callback=note)
    steps = np.diff(violations, axis=0)
    assert steps.min() < 0 == steps.max()


def test_estimated_contributions_keep_nearly_the_hypervolume_of_exact_ones():
    F = np.random.default_rng(1).dirichlet(np.ones(4), 40)
    F = (F - F.min(axis=0)) / np.ptp(F, axis=0)
    exact = F
    while len(exact) > 12:
        exact = np.delete(exact, moocore.hv_contributions(exact, ref=1.1).argmin(), axis=0)
    kept = F[greatest_contributors(F, 12, np.random.default_rng(2))]
    assert len(kept) == 12
    assert moocore.hypervolume(kept, ref=1.1) > 0.98 * moocore.hypervolume(exact, ref=1.1)


@pytest.mark.parametrize(("objectives", "count"), [(3, 120), (5, 70 + 35), (15, 120 + 15)])
def test_directions_reach_inside_the_front(objectives, count):
    directions = layered_directions(objectives, 120)
    assert len(directions) == count
    np.testing.assert_allclose(directions.sum(axis=1), 1)
    assert (directions > 0).all(axis=1).any()


def test_a_study_says_whose_operators_each_had_and_notes_a_difference(small_study, tmp_path):
    found, _ = small_study(
        ["taboada"], ["nsga3", "ga", GA(sampling=BudgetSampling()), "sso"], runs=1
    )
    rows = csv_rows(tmp_path / "out" / "parameters.csv")
    assert [row["operators"] for row in rows] == ["rapmoo", "stock", "partly rapmoo", "own"]
    assert "pop_size = 100" in rows[1]["parameters"]
    assert float(rows[1]["processor_seconds"]) > 0
    assert "rapmoo for nsga3; stock for ga" in " ".join(found.notes)
    alike, _ = small_study(["taboada"], ["nsga3", {"name": "ga", "operators": "rapmoo"}], runs=1)
    assert "operators" not in " ".join(alike.notes)


def stored_fronts(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as store:
        blobs = store.execute("SELECT front FROM runs ORDER BY rowid").fetchall()
    return [np.unique(np.load(io.BytesIO(blob))["F"], axis=0) for (blob,) in blobs]


def test_the_final_score_is_of_the_last_population_and_has_its_own_runs(small_study, tmp_path):
    algorithms = [{"name": name, "pop_size": 10} for name in ("nsga2", "memetic")]
    options = {"runs": 1, "evaluations": 300}
    archive, _ = small_study([TWO], algorithms, **options)
    final, done = small_study([TWO], algorithms, score="final", **options)
    assert done == 2
    nsga2 = get_algorithm("nsga2", TWO, pop_size=10)
    res = minimize(TWO, nsga2, ("n_eval", 300), seed=final.study.seed_of(0))
    whole, _, last, thinned = stored_fronts(tmp_path / "out")
    np.testing.assert_array_equal(last, np.unique(res.F, axis=0))
    assert len(thinned) == 10 < len(whole)
    assert "final population" in (tmp_path / "out" / "comparison.tex").read_text()
    again, done = small_study([TWO], algorithms, **options)
    assert (again.summary, done) == (archive.summary, 0)


def test_the_final_score_of_one_objective_is_the_best_member(small_study):
    found, _ = small_study(["F16"], [{"name": "gwo", "pop_size": 10}], runs=1, score="final")
    problem = get_problem("F16")
    gwo = get_algorithm("gwo", problem, pop_size=10)
    res = minimize(problem, gwo, ("n_eval", 330), seed=found.study.seed_of(0))
    assert found.summary[0]["best"] == res.pop.get("F").min()


def test_a_function_has_no_final_population():
    with pytest.raises(InputError, match="no population"):
        Study(["series"], [lambda problem, evaluations, seed: None], score="final")


def test_an_estimated_hypervolume_is_called_one(small_study, tmp_path):
    found, _ = small_study(suite("many")[2:3], ["nsga3"], runs=1, reference_time_limit=0.5)
    assert "is an estimate" in " ".join(found.notes)
    assert "Hypervolumes are estimates" in (tmp_path / "out" / "comparison.tex").read_text()
    assert 0 < float(csv_rows(tmp_path / "out" / "comparison.csv")[0]["hypervolume_error"]) < 0.005
