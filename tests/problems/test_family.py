"""The model family of the architecture page gets everything, with no change to anything."""

import ast
import importlib
import json
import re
import sys

import pytest

from rapmoo import InputError, compare, front, get_problem, solve
from rapmoo.cli import main
from rapmoo.problems import RAP, register
from tests import ROOT

PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
SECTION = PAGE[PAGE.index("## Add a model family") :]
CODE = re.search(r"```python\n(.*?)```", SECTION, re.DOTALL)[1]
FILE = re.search(r"```toml\n(.*?)```", SECTION, re.DOTALL)[1]


def voted(r, voter):
    """Two out of three, behind their voter."""
    return voter * (3 * r**2 - 2 * r**3)


# Within a cost of 28: three of "fast" for 14 and three of "dram" for 11.
BEST = voted(0.9, 0.999) * voted(0.8, 0.998)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "voted_rap.py").write_text(CODE, encoding="utf-8")
    (tmp_path / "voted.toml").write_text(FILE, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("voted_rap")
    yield tmp_path
    del sys.modules["voted_rap"]


def test_it_uses_only_public_names():
    for node in ast.walk(ast.parse(CODE)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rapmoo"):
            public = importlib.import_module(node.module).__all__
            assert {alias.name for alias in node.names} <= set(public)
    assert not re.search(r"[ .]_[a-z]", CODE)


def test_it_is_solved_from_a_problem_file_and_has_a_front(folder):
    problem = get_problem("voted.toml")
    best = solve(problem)
    assert (best.status, best.reliability) == ("optimal", pytest.approx(BEST))
    found = front(problem.replace(objectives=["reliability", "cost"]))
    assert found.exact
    assert found.values("reliability")[[0, -1]] == pytest.approx([BEST, 0.9 * 0.8])


def test_its_columns_and_settings_are_read_from_a_table_and_checked(folder, capsys):
    rows = "Subsystem,Part,Reliability,Price,Voter reliability\ncpu,fast,0.9,4,99.9%\n"
    (folder / "parts.csv").write_text(rows, encoding="utf-8")
    command = ["solve", "parts.csv", "--model", "voted", "--set", "most_modules=3", "--json"]
    assert main(command) == 0
    assert json.loads(capsys.readouterr().out)["reliability"] == pytest.approx(voted(0.9, 0.999))
    (folder / "parts.csv").write_text(rows.replace("99.9%", "7"), encoding="utf-8")
    assert main(command) == 2
    assert 'row 2, column "Voter reliability"' in capsys.readouterr().err
    with pytest.raises(InputError, match="no model for the setting required"):
        get_problem("voted.toml", settings={"required": 2})


def test_it_has_a_report_saved_designs_and_studies(folder):
    assert main(["report", "voted.toml", "-o", "page.html"]) == 0
    assert "Birnbaum" in (folder / "page.html").read_text(encoding="utf-8")
    assert main(["solve", "voted.toml", "-o", "best.csv"]) == 0
    assert main(["evaluate", "voted.toml", "best.csv"]) == 0
    study = 'problems = ["voted.toml"]\nalgorithms = ["memetic"]\nruns = 2\nevaluations = 300\n'
    (folder / "study.toml").write_text(study, encoding="utf-8")
    (row,) = compare("study.toml", "out").summary
    assert (row["standing"], row["best"]) == ("proven optimum", pytest.approx(1 - BEST))


def test_a_shipped_model_cannot_be_replaced():
    with pytest.raises(InputError, match="rapmoo's own"):
        register(type("Mine", (RAP,), {}))
