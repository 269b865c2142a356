"""Stores that are old, that mix versions, or that another program has open."""

import contextlib
import shutil
import sqlite3
import sys

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem

from rapmoo.experiments.entries import make_subject
from tests import DATA
from tests.experiments.key_cases import Holder, histogram, rap
from tests.thresholds import set_thresholds

STORED = DATA / "formats" / "1"


def connected(folder):
    return contextlib.closing(sqlite3.connect(folder / "runs.sqlite", isolation_level=None))


def as_released(folder, problem):
    """Make the store of one problem what release 0.1.0 would have written."""
    key = make_subject({"name": problem}).identity.outline_key()
    with connected(folder) as db:
        db.execute("DROP TABLE filings")
        db.execute("UPDATE problems SET key = ?", (key,))
        db.execute("UPDATE runs SET problem = ?", (key,))


class Shifted(Problem):
    def __init__(self, shift, n_obj=1):
        super().__init__(n_var=2, n_obj=n_obj, xl=0, xu=1)
        self.shift = bytes([shift])

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([X[:, 0], 1 - X[:, 0]])[:, : self.n_obj] + self.shift[0]


VARIED = {
    "life": lambda n: rap(histogram(n, 300)()),
    "one objective": Shifted,
    "front": lambda n: Shifted(n, n_obj=2),
}


@pytest.mark.parametrize("kind", VARIED)
def test_old_runs_are_resumed_with_a_warning_unless_they_are_anothers(small_study, tmp_path, kind):
    make = VARIED[kind]
    first, _ = small_study([make(1)], ["nsga2"])
    assert first.warnings == []
    as_released(tmp_path / "out", make(1))

    other, done = small_study([make(2)], ["nsga2"])
    assert (done, other.warnings) == (2, [])
    for _ in range(2):
        resumed, done = small_study([make(1)], ["nsga2"])
        assert (done, resumed.summary) == (0, first.summary)
        (warning,) = resumed.warnings
        assert "did not record" in warning


def test_old_runs_go_to_one_problem_at_most(small_study, tmp_path):
    small_study([Holder({1: 0})], ["sso"])
    as_released(tmp_path / "out", Holder({1: 0}))
    shutil.copytree(tmp_path / "out", tmp_path / "both")
    assert small_study([Holder({1: 0})], ["sso"])[1] == 0
    assert small_study([Holder({"1": 0})], ["sso"])[1] == 2
    both = [{"name": Holder({1: 0}), "label": "number"}, Holder({"1": 0})]
    assert small_study(both, ["sso"], "both")[1] == 4


def test_runs_of_a_new_store_are_never_inherited(small_study):
    small_study([Holder({"1": 0})], ["sso"])
    assert small_study([Holder({1: 0})], ["sso"])[1] == 2


def test_old_runs_that_counted_nothing_are_done_again(small_study, tmp_path):
    small_study(["F16"], ["sso"])
    with connected(tmp_path / "out") as db:
        db.execute("UPDATE runs SET evaluations = 0, status = 'infeasible' WHERE rowid = 1")
    assert small_study(["F16"], ["sso"])[1] == 1


def test_only_the_versions_of_an_algorithms_own_packages_matter(small_study, tmp_path):
    small_study(["F16"], [GA()], runs=1)
    with connected(tmp_path / "out") as db:
        db.execute("UPDATE runs SET versions = json_set(versions, '$.rapmoo', '0', '$.scipy', '0')")
        assert small_study(["F16"], [GA()])[0].warnings == []
        db.execute("UPDATE runs SET versions = json_set(versions, '$.pymoo', '0') WHERE rowid = 1")
    (warning,) = small_study(["F16"], [GA()])[0].warnings
    assert '"GA" come from pymoo 0 and' in warning


def test_the_version_of_an_installed_algorithm_is_recorded(small_study, tmp_path, monkeypatch):
    (site := tmp_path / "site-packages").mkdir()
    (site / "swarms.py").write_text(
        "from rapmoo.algorithms import SSO\n__version__ = '3.1'\nclass Swarm(SSO): pass"
    )
    monkeypatch.syspath_prepend(site)
    found, _ = small_study(["F16"], ["swarms:Swarm"])
    del sys.modules["swarms"]
    assert found.versions[0]["swarms"] == "3.1"
    with connected(tmp_path / "out") as db:
        db.execute("UPDATE runs SET versions = json_set(versions, '$.swarms', '3') WHERE rowid = 1")
    assert "swarms 3 and 3.1" in small_study(["F16"], ["swarms:Swarm"])[0].warnings[0]


def count_runs(db):
    return db.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_a_reader_does_not_stop_a_study(small_study, tmp_path):
    small_study(["F16"], ["sso"])
    with connected(tmp_path / "out") as reader:
        reader.execute("BEGIN")
        count_runs(reader)
        found, done = small_study(["F16"], ["sso"], runs=4)
        assert (done, found.warnings) == (2, [])
        reader.execute("COMMIT")
        assert count_runs(reader) == 4


@pytest.mark.parametrize("begin", ["BEGIN", "BEGIN IMMEDIATE"])
def test_a_lock_on_a_released_store_loses_no_run(small_study, tmp_path, monkeypatch, begin):
    set_thresholds(monkeypatch, store_patience_seconds=0)
    (out := tmp_path / "out").mkdir()
    shutil.copy(STORED / "runs.sqlite", out)

    def study():
        return small_study([STORED / "problem.toml"], ["gwo"], runs=3, evaluations=200)

    with connected(out) as holder:
        holder.execute(begin)
        assert count_runs(holder) == 4
        found, done = study()
        assert done == 1
        assert "runs.next.sqlite" in found.warnings[-1]
        assert study()[1] == 0
    assert study()[1] == 0
    assert [path.name for path in out.glob("runs.*.*")] == []
    with connected(out) as db:
        assert count_runs(db) == 5
