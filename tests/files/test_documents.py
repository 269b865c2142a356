"""Problem files in, results out."""

import json
import os

import openpyxl
import pytest

from rapmoo import InputError, front, get_problem, read_design, save, solve
from rapmoo.files.builtins import BUILTINS, builtin_text, starter_text
from rapmoo.problems import RAP, Component, Subsystem
from tests import AWKWARD, OPTIMA, ROOT, csv_rows

SMALL = 'format = 1\ncomponents = [{ subsystem = "a", type = "t", reliability = 0.9, cost = 1 }]\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_and_json_from_windows_editors_open(tmp_path, encoding):
    (toml := tmp_path / "p.toml").write_text(
        "# Brücke\n" + builtin_text("bridge"), encoding, newline="\r\n"
    )
    best = solve(get_problem(toml))
    assert best.value == pytest.approx(OPTIMA["bridge"])
    (result := tmp_path / "d.json").write_text(
        json.dumps(best.to_dict(), indent=1), encoding, newline="\r\n"
    )
    assert read_design(result) == best.design


@pytest.mark.parametrize("name", BUILTINS)
def test_a_starter_file_is_the_builtin(tmp_path, name):
    (path := tmp_path / "p.toml").write_text(starter_text(name))
    assert get_problem(path).variables == get_problem(name).variables


@pytest.mark.parametrize(
    "path", sorted((ROOT / "problems").glob("*.toml")), ids=lambda path: path.name
)
def test_the_worked_examples_are_proven_and_say_that_they_are_invented(path):
    problem = get_problem(path)
    assert (solve(problem).status, "invented" in problem.title) == ("optimal", True)


def test_keywords_are_laid_over_the_file():
    problem = get_problem(
        "fyffe", limits={"cost": None, "weight": 170}, settings={"max_units": 3, "s2.max_units": 2}
    )
    assert problem.limits == {"weight": 170}
    assert [s.settings.max_units for s in problem.subsystems[:3]] == [3, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + "mision_time = 3", 'unknown key "mision_time". Did you mean "mission_time"'),
        (SMALL + "[defaults]\nmax_unit = 3", 'Did you mean "max_units"'),
        (SMALL + "[subsystems.b]\nmax_units = 3", 'unknown subsystem "b"'),
        (SMALL + "[limits]\ncost = 3\ntarget = 0.9", "Move it above the first"),
        (SMALL + "max_units = 3", r"under \[defaults\]"),
        (SMALL + '[limits]\ncost = "3"', "cost = '3'"),
        (SMALL + "[limits]\ncost = nan", "finite"),
        (SMALL + "[defaults]\nmin_units = 4\nmax_units = 3", r"min_units \(4\) is above"),
        (SMALL + 'structure = "a"\npaths = [["a"]]', "Keep one"),
        (SMALL + 'network = { source = 1, sink = 3, links = [[1, 2, "a"]] }', "no chain of links"),
        (SMALL + "interest = 0.1", "no meaning"),
        (SMALL + 'minimize = "cost"', "needs a target"),
        (SMALL.replace("cost = 1", "cost = [1, 2, 3]"), "credibility"),
        (SMALL.replace("cost = 1", "cost = [3, 2, 1]"), "row 1: cost: .* out of order"),
        (SMALL.replace("reliability", "reliabilty"), 'Did you mean "reliability"'),
        (SMALL.replace("reliability", "rate"), "mission_time"),
        (SMALL.replace("format = 1", "format = 2"), "Upgrade rapmoo"),
        (SMALL.replace("format = 1", "format = nan"), "must be a version"),
        ("format = 1", "components is missing"),
        ("components = [", "not valid TOML"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(tmp_path, text, message):
    (path := tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=f"p.toml.*{message}"):
        get_problem(path)


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx"])
@pytest.mark.parametrize("name", ["bridge", "bathtub14", "fyffe", "inspection7"])
def test_a_saved_design_opens_with_the_same_figures(tmp_path, name, suffix):
    problem = get_problem(name)
    save(best := solve(problem), tmp_path / f"d.{suffix}")
    again = problem.assess(read_design(tmp_path / f"d.{suffix}"))
    assert (again.feasible, again.value) == (True, pytest.approx(best.value, rel=1e-13))


def test_a_saved_front_holds_its_designs(tmp_path):
    found = front(get_problem("taboada", objectives=["reliability", "cost"]))
    save(found, tmp_path / "f.csv")
    save(found, tmp_path / "f.json")
    rows = csv_rows(tmp_path / "f.csv")
    assert [float(row["cost"]) for row in rows] == found.values("cost").tolist()
    for row in read_design(tmp_path / "f.json", point=20):
        assert int(rows[19][f"{row.subsystem}.{row.type}.active"]) == row.active


def test_awkward_names_stay_text_in_spreadsheets(tmp_path):
    best = solve(RAP([Subsystem(name, [Component(name, 0.9)]) for name in AWKWARD]))
    for suffix in ("csv", "xlsx"):
        save(best, tmp_path / f"d.{suffix}")
        assert read_design(tmp_path / f"d.{suffix}") == best.design
    assert "'=1+1" in [row["subsystem"] for row in csv_rows(tmp_path / "d.csv")]
    cells = openpyxl.load_workbook(tmp_path / "d.xlsx")["Design"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in AWKWARD]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, suffix):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / f"d.{suffix}").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save(solve(get_problem("series")), path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]
