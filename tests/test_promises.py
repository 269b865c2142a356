"""What earlier releases promised: the public names, and the files that they stored."""

import importlib
import inspect
import math
import shutil

import pytest
import typer

from rapmoo import compare, get_problem, read_design, solve
from rapmoo.cli import COMMANDS
from tests import DATA, ROOT, json_data

PACKAGES = [
    "rapmoo",
    *(f"rapmoo.{n}" for n in ("reliability", "problems", "algorithms", "experiments", "report")),
]
STORED = DATA / "formats" / "1"
# Two units of a in standby, and two of b beside one of c.
Q = 1 - math.exp(-0.2) * (1 + 0.99 * 0.2) * (1 - (1 - math.exp(-0.25)) ** 2 * 0.1)


def public_face():
    """Each public name with its parameters, and each command with its flags."""
    face = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            thing = getattr(package, name)
            parameters = (
                [] if name in ("InputError", "Life") else inspect.signature(thing).parameters
            )
            face[f"{package.__name__}.{name}"] = " ".join(parameters)
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(importlib.import_module(f"rapmoo.cli.{name}").command)
        face[f"rapmoo {name}"] = " ".join(
            o for p in typer.main.get_command(app).params for o in p.opts
        )
    return face


def test_the_public_face_is_the_pinned_one():
    """Add to the stored list when the face grows. Never remove or reorder."""
    assert public_face() == json_data("public.json")


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    names = [name.rpartition(".")[2] for name in json_data("public.json") if " " not in name]
    assert [name for name in names if f"`{name}" not in page] == []


@pytest.mark.parametrize(
    "name", ["solution.json", "solution.csv", "solution.xlsx", "front.json", "sweep.json"]
)
def test_stored_problems_and_results_open(name):
    problem = get_problem(STORED / "problem.toml")
    design = read_design(STORED / name, point=None if "solution" in name else 1)
    assert problem.assess(design).unreliability == pytest.approx(Q) == solve(problem).value


def test_a_stored_study_opens_with_no_run_missing(tmp_path):
    shutil.copy(STORED / "runs.sqlite", tmp_path)
    missing = []
    found = compare(
        STORED / "study.toml", tmp_path, progress=lambda done, total: missing.append(total)
    )
    assert missing == []
    assert [run["value"] for run in found.runs()] == pytest.approx([Q] * 4)
