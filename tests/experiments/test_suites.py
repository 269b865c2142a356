"""The suites never change, and a study finds problems and families by name."""

import re

import numpy as np
import pytest

from rapmoo import InputError, get_problem, solve
from rapmoo.cli import main
from rapmoo.experiments import Study, suite
from rapmoo.problems import registry
from tests import DATA, ROOT, csv_rows

# The number of problems, and the sum of F and G at one design of each. Never edit these.
PINNED = {
    "classic": (4, -6.9662274144),
    "fyffe33": (33, -53.1694982343),
    "large": (5, 21.3579639794),
    "networks": (4, -20.9325052915),
    "many": (4, 8660.06609849),
}
FAMILY = """
from rapmoo.problems import ListedRAP

class Doubled(ListedRAP):
    model = "doubled"

    def decisions(self, subsystem):
        return {"pairs": [1, 2, 3]}

    def option(self, subsystem, pairs):
        return 0.5 ** (2 * pairs), {"cost": pairs}
"""


@pytest.mark.parametrize("name", PINNED)
def test_a_suite_stays_as_it_is_without_numpys_generator(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(np.random, "default_rng")
        problems = suite(name)
    total = 0
    for problem in problems:
        shares = np.arange(problem.n_var) * 0.37 % 1
        F, G = problem.evaluate(problem.xl + (problem.xu - problem.xl) * shares)
        total += F.sum() + G.sum()
    assert (len(problems), total) == pytest.approx(PINNED[name], rel=1e-10)


def test_the_listed_optima_are_proven():
    page = (ROOT / "experiments" / "suites" / "README.md").read_text()
    for problem in [*suite("classic"), *suite("large"), *suite("networks")]:
        listed = re.search(rf"\| `{problem.title}` \|.*\| (\S+) \|", page)
        best = solve(problem)
        assert (best.status, best.value) == ("optimal", pytest.approx(float(listed[1]), rel=1e-5))


def test_fyffe33_has_the_published_weight_limits():
    known = {int(row["weight_limit"]): row for row in csv_rows(DATA / "fyffe_33.csv")}
    problems = suite("fyffe33")
    assert [problem.limits["weight"] for problem in problems] == sorted(known)
    expected = float(known[159]["reliability_with_mixing"])
    assert solve(problems[0]).reliability == pytest.approx(expected, abs=1e-9)


def test_a_study_lists_a_suite_among_its_problems():
    study = Study(["F1", "suite:classic"], ["sso"])
    labels = [subject.label for subject in study.problems]
    assert labels == ["F1", "series", "series-parallel", "bridge", "overspeed"]
    assert study.problems[1].key == Study(["series"], ["sso"]).problems[0].key
    with pytest.raises(InputError, match='Did you mean "classic"'):
        Study(["suite:clasic"], ["sso"])
    with pytest.raises(InputError, match="takes no limits"):
        Study([{"name": "suite:classic", "limits": {"cost": 1}}], ["sso"])


def test_get_problem_takes_the_test_functions():
    assert get_problem("F1").evaluate(np.full(30, 2.0)) == [30 * 4]
    with pytest.raises(InputError, match="takes no keywords"):
        get_problem("F1", limits={"cost": 1})


def test_a_family_in_a_local_file_is_run_only_when_the_caller_names_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(registry, "_families", {f.model: f for f in registry.families()})
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FAMILY)
    rest = 'components = [{ subsystem = "a", cost = 1 }]\nlimits = { cost = 2 }'
    for model in ("mine.py", "doubled"):
        (tmp_path / "p.toml").write_text(f'model = "{model}"\n{rest}')
        assert main(["solve", "p.toml"]) == 2
        assert "--model FILE.py" in capsys.readouterr().err
    assert main(["solve", "p.toml", "--model", "mine.py"]) == 0
    assert "0.9375" in capsys.readouterr().out  # 1 - 0.5 ** 4
    (tmp_path / "s.toml").write_text(
        'problems = [{ name = "p.toml", model = "mine.py" }]\n'
        'algorithms = ["sso"]\nruns = 1\nevaluations = 50'
    )
    assert main(["compare", "s.toml", "--out", "out", "--workers", "1", "--strict"]) == 0
    assert float(csv_rows(tmp_path / "out" / "summary.csv")[0]["best"]) == pytest.approx(0.5**4)
