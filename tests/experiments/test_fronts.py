"""Studies of fronts: IGD+ and epsilon, and the fronts over the true one."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pymoo.core.problem import Problem

from rapmoo import front, get_problem
from rapmoo.cli import main
from rapmoo.report.study_fronts import front_panels
from tests import csv_rows

TRUE = np.array([[0, 1], [0.5, 0.5], [1, 0]])


class Identity(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, xl=0, xu=2)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = X

    def _calc_pareto_front(self):
        return TRUE


def shifted(problem, evaluations, seed):
    problem.evaluate(TRUE + np.array([0.3, 0.4]))


def one_end(problem, evaluations, seed):
    problem.evaluate(TRUE[:2])


def outside(problem, evaluations, seed):
    problem.evaluate(TRUE - 5)


def drawn(comparison):
    """The axes of each panel of the first problem's fronts."""
    problem = comparison.study.problems[0].judged
    reference = np.array(comparison.references[0].points)
    panels = front_panels(problem, reference, comparison.cells[0])
    figure, axes = plt.subplots(1, len(panels), squeeze=False)
    for panel, ax in zip(panels, axes[0], strict=True):
        panel(ax)
    plt.close(figure)
    return axes[0]


def dots(ax):
    """Each layer's points, as [point, objective]. The first objective is the upright one."""
    return [layer.get_offsets()[:, ::-1] for layer in ax.collections if len(layer.get_offsets())]


def test_each_indicator_is_summarised_and_tested_by_itself(small_study, tmp_path):
    found, _ = small_study([Identity()], [shifted, one_end, outside], runs=5)
    # IGD+ is the mean of how far each true point is from being dominated, and epsilon the most.
    medians = [(row["igd_plus_median"], row["epsilon_median"]) for row in found.summary]
    np.testing.assert_allclose(medians, [(0.5, 0.4), (0.5 / 3, 0.5), (np.inf, np.inf)])
    test = csv_rows(tmp_path / "out" / "tests.csv")[0]
    verdicts = [test[key] for key in ("better", "igd_plus_better", "epsilon_better")]
    assert verdicts == ["one_end", "one_end", "shifted"]
    assert float(test["epsilon_p"]) == pytest.approx(2 / 252)  # 2 of the ways to pick 5 of 10
    assert float(test["epsilon_p_holm"]) == pytest.approx(3 * 2 / 252)
    assert "epsilon & shifted & 0.4" in (tmp_path / "out" / "indicators.tex").read_text()
    assert "shifted & epsilon" in (tmp_path / "out" / "tests.tex").read_text()
    assert "igd" in str(found)

    first, second, third = drawn(found)
    np.testing.assert_allclose(dots(first), [TRUE, TRUE + np.array([0.3, 0.4])])
    assert len(dots(third)) == 1
    assert "no front" in third.get_title()
    assert first.get_xlim() == second.get_xlim() == third.get_xlim()

    small_study(["F16"], [shifted], runs=1)
    assert not (tmp_path / "out" / "indicators.tex").exists()


def by_seed(problem, evaluations, seed):
    problem.evaluate(TRUE + seed / 2**34)


def test_the_median_run_is_drawn(small_study):
    found, _ = small_study([Identity()], [by_seed], runs=5)
    median = np.median([run["seed"] for run in found.runs()])
    np.testing.assert_allclose(dots(drawn(found)[0])[1], TRUE + median / 2**34)


def test_reliability_is_drawn_in_nines_against_its_resource(small_study):
    objectives = ["reliability", "cost"]
    found, _ = small_study(["taboada"], ["nsga2"], objectives=objectives, runs=1)
    true = front(get_problem("taboada", objectives=objectives))
    (ax,) = drawn(found)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost", "reliability (scale of nines)")
    expected = np.column_stack([-np.log10(true.values("unreliability")), true.values("cost")])
    np.testing.assert_allclose(np.sort(dots(ax)[0], axis=0), np.sort(expected, axis=0))


def test_the_command_shows_fronts_beside_a_single_objective(tmp_path, capsys):
    (path := tmp_path / "study.toml").write_text(
        'problems = ["F16", { name = "taboada", objectives = ["reliability", "cost"] }]\n'
        'algorithms = ["nsga2"]\nruns = 1\nevaluations = 100'
    )
    assert main(["compare", str(path), "--out", str(tmp_path), "--workers", "1"]) == 0
    assert "IGD+" in capsys.readouterr().out
    figures = {path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("figures/*/*")}
    assert "figures/panels/problem-2-taboada-front-1.pdf" in figures
    assert {name for name in figures if "/panels/" not in name} == {
        "figures/fronts/problem-2-taboada.pdf",
        "figures/run-lengths/all-problems.pdf",
    }
    assert (tmp_path / "report.html").read_text().count("<h3>Fronts</h3>") == 1
