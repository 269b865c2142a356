import contextlib
import io
import json
import sqlite3
import sys

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm

from rapmoo import InputError, compare, get_problem
from rapmoo.algorithms import SSO
from rapmoo.experiments import Study
from rapmoo.experiments.store import open_store
from rapmoo.problems import RRAP
from rapmoo.report import comparison
from tests import AWKWARD, OPTIMA, csv_rows


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a small study with no figures. Returns the runs by name, and how many were done anew."""
    monkeypatch.setattr(comparison, "_write_page", lambda *arguments: None)

    def run(problems, algorithms, out="out", retry_failed=False, **options):
        study, totals = (
            Study(problems, algorithms, **({"runs": 2, "evaluations": 330} | options)),
            [0],
        )
        found = compare(
            study,
            tmp_path / out,
            workers=1,
            retry_failed=retry_failed,
            progress=lambda done, total: totals.append(total),
        )
        return {(r["problem"], r["algorithm"], r["seed"]): r for r in found.runs()}, totals[-1]

    return run


def values(runs):
    return {key: row["value"] for key, row in runs.items()}


def stored(folder, query):
    with contextlib.closing(sqlite3.connect(folder / "runs.sqlite")) as connection:
        return connection.execute(query).fetchall()


class Greedy(Algorithm):
    """Evaluates behind its evaluator's back, swallows errors, and never ends."""

    def next(self):
        while True:
            with contextlib.suppress(Exception):
                self.problem.evaluate(
                    self.random_state.uniform(*self.problem.bounds(), (77, self.problem.n_var))
                )


class Moody(SSO):
    def _begin(self, batch):
        if self.seed % 2:
            raise RuntimeError("an odd seed")
        return super()._begin(batch)


def test_every_algorithm_gets_the_same_evaluations(run):
    runs, _ = run(["series", "F16"], ["sso", "hpsgwo", "de", "pso", GA(pop_size=47), Greedy()])
    assert {row["evaluations"] for row in runs.values()} == {330}
    assert "failed" not in {row["status"] for row in runs.values()}


def test_a_run_is_stored_with_its_design_trace_and_versions(run, tmp_path):
    runs, _ = run(["series"], [{"name": "sso", "pop_size": 10}], runs=1)
    ((value, design, trace, versions),) = stored(
        tmp_path / "out", "SELECT value, design, trace, versions FROM runs"
    )
    problem, (row,) = get_problem("series"), runs.values()
    x = [part[key] for key in ("active", "unit_reliability") for part in json.loads(design)]
    assert problem.assess(problem.decode(x)).unreliability == pytest.approx(value)
    assert row["gap"] == pytest.approx(1 - OPTIMA["series"] / value)
    assert (np.diff(json.loads(trace), axis=0) * [1, -1] > 0).all()
    assert "pymoo" in json.loads(versions)
    assert (
        json.loads(stored(tmp_path / "out", "SELECT parameters FROM algorithms")[0][0])["pop_size"]
        == 10
    )


def test_many_objectives_are_measured_against_the_true_front(run, tmp_path):
    runs, _ = run(["taboada"], ["nsga2", "memetic"], objectives=["reliability", "cost"])
    assert all(0.5 < row["value"] <= 1 and row["igd_plus"] >= 0 for row in runs.values())
    front = np.load(io.BytesIO(stored(tmp_path / "out", "SELECT front FROM runs")[0][0]))
    np.testing.assert_array_equal(
        get_problem("taboada", objectives=["reliability", "cost"]).evaluate(front["X"]), front["F"]
    )


def test_only_missing_runs_are_done_and_seeds_do_not_depend_on_the_other_entries(run):
    first, _ = run(["series"], ["sso"])
    grown, done = run(["bridge", "series"], ["gwo", SSO(20), "sso"], runs=3)
    assert done == 2 * 3 * 3 - 2
    assert first.items() <= grown.items()
    assert run(["series", "bridge"], ["sso", SSO(20), "gwo"], runs=3) == (grown, 0)
    assert values(run(["series", "bridge"], ["sso", "gwo", SSO(20)], "fresh", runs=3)[0]) == values(
        grown
    )


class Tighter(RRAP):
    share = 0.1

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["G"] += self.share


def test_a_changed_problem_or_parameter_never_meets_old_runs(run):
    before, _ = run(["series"], ["sso"])
    looser = Tighter.like(get_problem("series"))
    looser.share = 0.05
    for problem, algorithm, options in (
        ({"name": "series", "limits": {"cost": 150}}, "sso", {}),
        ("series", {"name": "sso", "cg": 0.3}, {}),
        ("series", "sso", {"evaluations": 100}),
        ({"name": Tighter.like(get_problem("series")), "label": "series"}, "sso", {}),
        ({"name": looser, "label": "series"}, "sso", {}),
    ):
        assert run([problem], [algorithm], **options)[1] == 2
    assert run(["series"], ["sso"]) == (before, 0)


def test_a_run_that_raises_is_a_failure_and_the_rest_go_on(run, tmp_path):
    runs, _ = run(["series"], [Moody(), "sso"], runs=6)
    failed = {key for key, row in runs.items() if row["status"] == "failed"}
    assert failed == {key for key in runs if key[1] == "Moody" and key[2] % 2} != set()
    moody = csv_rows(tmp_path / "out" / "summary.csv")[0]
    assert (moody["runs"], moody["failures"], moody["worst"]) == ("6", str(len(failed)), "inf")
    assert run(["series"], [Moody(), "sso"], runs=6)[1] == 0
    assert run(["series"], [Moody(), "sso"], runs=6, retry_failed=True)[1] == len(failed)


def test_a_problem_with_no_feasible_design_has_only_failures(tmp_path):
    study = Study(
        [{"name": "series", "limits": {"cost": 1}}, "bridge"],
        ["sso", "gwo"],
        runs=2,
        evaluations=100,
    )
    assert [row["failures"] for row in compare(study, tmp_path, workers=1).summary[:2]] == [2, 2]


def test_a_second_study_in_the_same_folder_is_refused(tmp_path):
    with open_store(tmp_path), pytest.raises(InputError, match="another study is running"):
        compare(Study(["series"], ["sso"]), tmp_path)


def test_awkward_labels_stay_text_in_every_output(tmp_path):
    algorithms = [
        {"name": "sso", "label": label, "pop_size": 10 + i} for i, label in enumerate(AWKWARD)
    ]
    problems = [
        {"name": name, "label": label}
        for name, label in zip(["series", "bridge"], AWKWARD, strict=False)
    ]
    compare(Study(problems, algorithms, runs=2, evaluations=100), tmp_path, workers=1)
    assert "<script>" not in (tmp_path / "report.html").read_text()
    assert csv_rows(tmp_path / "summary.csv")[1]["algorithm"] == "'=1+1"
    for escaped in (r"\textless{}script\textgreater{}", r"\$x\_1\$", r"a\&b\_c", "{[}bold{]}"):
        assert escaped in (tmp_path / "summary.tex").read_text()
    assert len(list((tmp_path / "figures").glob("*.pdf"))) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('problems = ["series"]\nalgorithms = ["soo"]', 'Did you mean "sso"'),
        (
            'problems = ["series"]\nalgorithms = [{ name = "ga", popsize = 3 }]',
            'Did you mean "pop_size"',
        ),
        ('problems = ["series"]\nalgorithms = ["sso", "sso"]', "Give one a label"),
        ('problems = ["series"]\nalgorithms = ["nowhere:Thing"]', "cannot be loaded"),
        (
            'problems = ["series"]\nalgorithms = ["sso"]\nobjectives = ["reliability", "cost"]',
            "takes one objective",
        ),
        ('problems = []\nalgorithms = ["sso"]', "at least one"),
        ('problems = ["series"]\nalgorithms = ["sso"]\nrun = 3', 'Did you mean "runs"'),
    ],
)
def test_a_wrong_study_is_refused_before_any_run(tmp_path, text, message):
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        Study.read(path)


def test_a_subclass_with_its_own_objective_is_reported_in_it(run):
    class Plain(RRAP):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["F"] = -out["reliability"]

    assert all(
        -0.94 < value < -0.5
        for value in values(run([Plain.like(get_problem("series"))], ["sso"])[0]).values()
    )


def test_the_key_of_a_users_class_follows_all_the_code_that_it_calls(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "steps.py").write_text("SIZE = 1")
    (tmp_path / "walker.py").write_text(
        "import steps\nfrom rapmoo.algorithms import SSO\nSHIFT = 0\nclass Walker(SSO):\n"
        "    def _first(self):\n        return [x * steps.SIZE + SHIFT for x in super()._first()]"
    )

    def key():
        return Study(["series"], ["walker:Walker"]).algorithms[0].key

    keys = [key(), key()]
    sys.modules["steps"].SIZE = 2
    keys.append(key())
    sys.modules["walker"].SHIFT = 1
    assert len({*keys, key()}) == 3
