"""Programs that were written against each release still run. Never edit one: add another."""

import runpy
import warnings

import pytest

from tests import ROOT

PROGRAMS = sorted((ROOT / "tests" / "programs").glob("*/*.py"))


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_program_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in path.read_text(encoding="utf-8")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", message="rapmoo never calls")
        runpy.run_path(str(path), run_name="__main__")
