"""Real processes: local workers, a Dask cluster on loopback, and kills in mid-study."""

import contextlib
import json
import os
import signal
import sqlite3
import subprocess
import sys
import time

import dask
import pytest

import rapmoo
from rapmoo import InputError
from rapmoo.algorithms import SSO
from rapmoo.experiments import Study
from tests import csv_rows
from tests.thresholds import set_thresholds

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals"),
    pytest.mark.xdist_group("processes"),
]

STUDY = """
problems = ["series", "taboada"]
algorithms = ["sso", "ga", "mine:Unhurried"]
runs = 5
evaluations = 400
"""
MODULE = """
import time
from rapmoo.algorithms import GWO

class Unhurried(GWO):
    def _first(self):
        time.sleep(0.3)
        return super()._first()
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def running(*arguments, **options):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)], start_new_session=True, **options
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def compare(study, out, *flags):
    return running(
        "rapmoo", "compare", study, "--out", out, *flags, stderr=subprocess.PIPE, text=True
    )


def stored(out):
    """The stored runs, whose `seconds` would change if they were done again."""
    with (
        contextlib.suppress(sqlite3.Error),
        contextlib.closing(sqlite3.connect(f"file:{out}/runs.sqlite?mode=ro", uri=True)) as db,
    ):
        return set(db.execute("SELECT problem, algorithm, seed, seconds FROM runs"))
    return set()


def results(process, out):
    messages = process.communicate(timeout=240)[1]
    assert process.returncode == 0, messages
    return [row | {"seconds": None} for row in csv_rows(out / "runs.csv")]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The study's file, and its results on one worker."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(MODULE)
    (path := folder / "study.toml").write_text(STUDY)
    with compare(path, folder / "one", "--workers", 1) as process:
        expected = results(process, folder / "one")
    assert [row["status"] for row in expected] == ["ok"] * 30
    return path, expected


@pytest.mark.parametrize("kill", [signal.SIGKILL, signal.SIGINT])
def test_two_workers_killed_in_mid_study_end_with_the_same_results(study, tmp_path, kill):
    path, expected = study
    with compare(path, tmp_path, "--workers", 2) as process:
        wait_for(lambda: len(stored(tmp_path)) >= 4)
        before = stored(tmp_path)
        (os.killpg if kill == signal.SIGINT else os.kill)(process.pid, kill)
        # The pipe closes only when the workers have gone too.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert len(stored(tmp_path)) < 30
    with compare(path, tmp_path, "--workers", 2) as process:
        assert results(process, tmp_path) == expected
    assert before <= stored(tmp_path)


def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(study, tmp_path):
    path, expected = study
    file, out = tmp_path / "scheduler.json", tmp_path / "out"
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        file,
    )
    quiet = {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    worker = ("dask", "worker", *local, "--nthreads", 1, "--no-nanny")
    with running("dask", "scheduler", *local, "--port", 0, **quiet):
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with (
            running(*worker, **quiet) as doomed,
            compare(path, out, "--scheduler", address) as process,
        ):
            wait_for(lambda: len(stored(out)) >= 4)
            doomed.kill()
            assert len(stored(out)) < 30
            with running(*worker, **quiet):
                assert results(process, out) == expected


@pytest.fixture
def scheduler():
    """A scheduler in this process, with no workers yet, that gives a task up at its first loss."""
    from distributed import LocalCluster

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(
            n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local,
    ):
        yield local


def test_a_scheduler_with_no_workers_is_reported(scheduler, tmp_path, monkeypatch, caplog):
    set_thresholds(monkeypatch, first_worker_seconds=0)
    with pytest.raises(InputError, match="has no workers. Start some"):
        rapmoo.compare(Study(["F16"], ["sso"]), tmp_path, scheduler=scheduler.scheduler_address)
    assert "has no workers. Waiting" in caplog.text


class Deadly(SSO):
    def _first(self):
        os._exit(1)


def test_a_run_that_kills_a_clusters_workers_fails_alone(scheduler, tmp_path):
    scheduler.scale(1)
    study = Study(["F16"], [Deadly(), "sso", "gwo"], runs=1, evaluations=100)
    found = rapmoo.compare(study, tmp_path, scheduler=scheduler.scheduler_address)
    assert [run["status"] for run in found.runs()] == ["failed", "ok", "ok"]
