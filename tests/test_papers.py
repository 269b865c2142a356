"""The papers' scripts. The long runs are in experiments/, and here each part runs briefly."""

import importlib
import sys

import numpy as np
import pytest
from joblib import parallel_config
from pymoo.optimize import minimize

from rapmoo import compare, get_problem, solve
from rapmoo.experiments import Study
from rapmoo.report import comparison
from tests import ROOT

PAGE = (ROOT / "experiments" / "papers.md").read_text(encoding="utf-8")


@pytest.fixture
def script(monkeypatch, tmp_path):
    """Imports one of them, as if it had been started with `--out` in an empty folder."""
    monkeypatch.syspath_prepend(ROOT / "experiments")
    monkeypatch.setattr(sys, "argv", ["script", "--out", str(tmp_path)])
    return importlib.import_module


@pytest.mark.parametrize("name", ["zio_2023", "sharifi_2024"])
def test_the_page_has_the_tables_that_a_script_prints(script, capsys, name):
    script(name).main()
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert len(rows) >= 10
    assert [row for row in rows if row not in PAGE] == []


def test_sharifis_script_matches_all_but_one_entry_of_table_3(script):
    entries = list(script("sharifi_2024").table_3())
    far = [entry[:2] for entry in entries if abs(entry[3] / entry[2] - 1) > 0.0031]
    assert (len(entries), far) == (217, [("s3", "t5")])


def test_bathtub14_with_constant_rates_has_the_lives_of_erlang14(script):
    def lives(problem):
        return [part.life for subsystem in problem.subsystems for part in subsystem.components]

    flattened = script("zio_2023").with_constant_rates(get_problem("bathtub14"))
    times = np.array([5.0, 50.0, 100.0])
    for flat, erlang in zip(lives(flattened), lives(get_problem("erlang14")), strict=True):
        assert flat.shocks == erlang.shocks
        np.testing.assert_allclose(flat.hazard(times), erlang.hazard(times), rtol=1e-12)


@pytest.mark.parametrize("name", ["PSO", "GA"])
def test_lins_baselines_beat_their_first_population_and_no_proof(script, name):
    problem = get_problem("series")
    algorithm = getattr(script("lin_baselines"), name)()
    first, last = (minimize(problem, algorithm, ("n_gen", n), seed=1) for n in (1, 200))
    assert last.algorithm.evaluator.n_eval == 200 * 50
    assert solve(problem).bound <= 10 ** last.F[0] < 0.3
    assert first.F is None or last.F[0] < first.F[0]


def test_a_run_converges_in_the_generation_of_its_best_design(script, tmp_path, monkeypatch):
    def twice(problem, evaluations, seed):
        poor, good = ([3, 2, 2, 3, 3, *[r] * 5] for r in (0.6, 0.7))
        problem.evaluate(np.array([poor] * 100 + [good] + [poor] * 99))

    monkeypatch.setattr(comparison, "_write_page", lambda *arguments: None)
    study = Study(["series"], [twice], runs=1, evaluations=200)
    (trace,) = compare(study, tmp_path, workers=1).cells[0][0].traces
    assert script("lin_2021").last_improvement(trace) == 3


def test_naths_printed_designs_have_its_printed_reliabilities(script):
    nath = script("nath_2024")
    for name, (printed, counts, reliabilities) in nath.BEST_DESIGNS.items():
        problem = nath.as_in_the_paper(name)
        found = problem.assess(problem.decode(np.array([*counts, *reliabilities])))
        assert found.reliability == pytest.approx(float(printed), abs=2e-5)


def test_naths_series_parallel_design_is_overweight_on_the_benchmark(script):
    nath = script("nath_2024")
    _, counts, reliabilities = nath.BEST_DESIGNS["series-parallel"]
    benchmark = get_problem("series-parallel")
    design = benchmark.decode(np.array([*counts, *reliabilities]))
    assert nath.as_in_the_paper("series-parallel").assess(design).feasible
    assert benchmark.assess(design).resources["weight"] == pytest.approx(100.94, abs=0.005)


def test_the_crisp_optimum_of_the_series_breaks_lins_fuzzy_weight_limit():
    found = get_problem("fuzzy-series").assess(solve(get_problem("series")).design)
    assert not found.feasible
    assert found.resources["weight"] == pytest.approx(204.0, abs=0.05)


def test_bhandaris_equal_budgets_are_equal(script):
    bhandari = script("bhandari_2023")
    problem = bhandari.drone("4 3 3 4 4")
    labels = [label for label in bhandari.SETTINGS if label == "GWO" or "equal" in label]
    assert [bhandari.history(problem, label, 0)[-1, 0] for label in labels] == [50_000] * 3


def test_kept_runs_are_not_made_again(script, tmp_path):
    reproduction = script("reproduction")
    (tmp_path / "runs").mkdir()
    np.save(tmp_path / "runs" / "0.npy", [7])
    with parallel_config(backend="sequential"):
        runs = reproduction.seeded_runs(lambda seed: np.array([seed]), 2, tmp_path / "runs")
    assert np.ravel(runs).tolist() == [7, 1]
