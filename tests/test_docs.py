"""The examples in the README, the docs, the notebook and algorithms/ all run."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil

import nbclient
import nbformat
import pytest

from rapmoo import get_problem, read_design
from rapmoo.cli import main
from rapmoo.experiments import Study
from tests import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "problems" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *sorted((ROOT / "experiments").rglob("*.md")),
]


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "problems", "problems")
    namespace = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, namespace)
        elif language in ("toml", "csv"):
            name, content = text.split("\n", 1)
            (tmp_path / name.removeprefix("# ")).write_text(content, encoding="utf-8")
        elif language == "xml":
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in re.findall(r"(?:^|&& )rapmoo (.*)", text, re.MULTILINE):
                assert main(shlex.split(line)) == 0, line
    for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_notebook_ends_with_a_design_that_meets_its_goal(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "choose-a-design.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    chosen = get_problem("fyffe").assess(read_design(tmp_path / "chosen.json"))
    assert chosen.feasible
    assert chosen.reliability >= 0.9


def test_the_origin_of_all_test_data_is_stated():
    folder = ROOT / "tests" / "data"
    stated = re.findall(r"^\| `([^`/]+)", (folder / "README.md").read_text(), re.MULTILINE)
    assert {*stated, "README.md"} == {path.name for path in folder.iterdir()}


@pytest.mark.parametrize(
    "script", sorted((ROOT / "algorithms").glob("*.py")), ids=lambda path: path.name
)
def test_an_algorithms_script_runs(script, capsys):
    runpy.run_path(script)
    assert "reliability 0." in capsys.readouterr().out


@pytest.mark.parametrize(
    "path", sorted((ROOT / "experiments").glob("*.toml")), ids=lambda path: path.name
)
def test_the_papers_studies_are_valid(path):
    # Zio and Gholinezhad run a population of 100 for 100 iterations, here of 160 children each.
    budget = 100 + 100 * 160 if path.name == "zio-2023.toml" else 50_000
    assert Study.read(path).evaluations == budget


def modules_with_examples():
    files = sorted((ROOT / "rapmoo").rglob("*.py"))
    paths = [path for path in files if ">>>" in path.read_text(encoding="utf-8")]
    names = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    return [name.removesuffix(".__init__") for name in names]


@pytest.mark.parametrize("name", modules_with_examples())
def test_the_examples_in_docstrings_give_what_they_show(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.failed == 0 < outcome.attempted
