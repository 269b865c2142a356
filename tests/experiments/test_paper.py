"""A study's tables and panels, against figures that are worked out by hand."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pymoo.core.problem import Problem

from rapmoo import InputError, compare
from rapmoo.experiments import Study
from rapmoo.experiments.marks import too_few_runs
from rapmoo.problems import CustomRAP, random_rap
from rapmoo.report import plot_boxes, plot_convergence
from rapmoo.report.number_formats import common_format, complement_format
from tests import DATA, csv_rows

# Of `series`: the paper's counts, and the optimum's unreliability.
COUNTS = np.array([3, 2, 2, 3, 3])
OPTIMUM = 0.068317612


class Line(Problem):
    def __init__(self, slope):
        super().__init__(n_var=1, n_obj=1, n_ieq_constr=1, xl=-50, xu=50)
        self.slope = slope

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = 20 + self.slope * X
        out["G"] = X - 40


def near(problem, evaluations, seed, centre):
    problem.evaluate(np.array([[centre + seed / 2**32]]))


def alike(problem, evaluations, seed, r):
    problem.evaluate(np.array([[*COUNTS, *[r] * 5]]))


def entries(function, key, **values):
    return [{"name": function, "label": label, key: value} for label, value in values.items()]


def test_marks_counts_and_the_best_mean(small_study, tmp_path):
    problems = [{"name": Line(slope), "label": f"slope {slope}"} for slope in (1, 2, -1)]
    algorithms = entries(near, "centre", low=0, base=5, same=5.001, never=45)
    found, _ = small_study(problems, algorithms, runs=6, baseline="base")
    # Six runs wholly below six others have p = 2 / 924, which stays under 5% for six pairs.
    rows = csv_rows(tmp_path / "out" / "comparison.csv")
    assert [row["mark"] for row in rows[:4]] == ["win", "", "tie", "loss"]
    assert [row["mark"] for row in rows[8:12]] == ["loss", "", "tie", "loss"]
    best = [row["algorithm"] for row in rows if row["is_best"] == "True"]
    assert best == ["low", "low", "same"]
    counted = [(row["algorithm"], row["wins"], row["ties"], row["losses"]) for row in rows[12:]]
    assert counted == [("low", "2", "0", "1"), ("same", "0", "3", "0"), ("never", "0", "0", "3")]
    values = [20 + found.study.seed_of(run) / 2**32 for run in range(6)]
    mean, deviation = np.mean(values), np.std(values, ddof=1)
    assert [float(rows[0][key]) for key in ("mean", "deviation")] == pytest.approx(
        [mean, deviation]
    )
    text = (tmp_path / "out" / "comparison.tex").read_text()
    assert rf"\textbf{{\boldmath {mean:.3f} ({deviation:.2f}) +}}" in text
    assert "2/0/1 & baseline & 0/3/0 & 0/0/3" in text
    assert "6 runs of 330 evaluations" in text
    assert "worse than base, by the two-sided Mann-Whitney test" in text
    with pytest.raises(InputError, match='unknown baseline "bas"'):
        Study(problems, algorithms, baseline="bas")


def test_too_few_runs_for_any_mark_are_noted():
    # Of 28 pairs: 28 * 2 / 924 is over 5% with six runs, and 28 * 2 / 3432 is under it with seven.
    assert "at least 7 runs" in too_few_runs(6, 8)[0]
    assert too_few_runs(7, 8) == too_few_runs(1, 1) == []


def test_designs_have_their_slacks_and_improvements(small_study, tmp_path):
    small_study(["series"], entries(alike, "r", poor=0.6, fair=0.7), baseline="fair")
    poor, fair, proven = csv_rows(tmp_path / "out" / "designs.csv")
    R = {r: np.prod(1 - (1 - r) ** COUNTS) for r in (0.6, 0.7)}
    assert (poor["counts"], proven["counts"], proven["proven"]) == ("3 2 2 3 3",) * 2 + ("True",)
    assert fair["unit_reliabilities"].split() == ["0.7"] * 5
    assert float(poor["reliability"]) == pytest.approx(R[0.6])
    assert float(poor["mpi"]) == pytest.approx((1 - OPTIMUM - R[0.6]) / (1 - R[0.6]))
    assert float(poor["baseline_mpi"]) == pytest.approx((R[0.7] - R[0.6]) / (1 - R[0.6]))
    assert float(proven["mpi"]) == 0
    assert float(poor["slack_volume"]) == 110 - COUNTS**2 @ [1, 2, 3, 4, 2]
    weight = (COUNTS * np.exp(COUNTS / 4)) @ [7, 8, 8, 6, 9]
    assert float(poor["slack_weight"]) == pytest.approx(200 - weight)
    assert "n & (3, 2, 2, 3, 3)" in (tmp_path / "out" / "designs.tex").read_text()
    text = (tmp_path / "out" / "comparison.tex").read_text()
    assert f"series & 0.93168 & {R[0.6]:.5f} " in text
    assert f"series & 0.068318 & {1 - R[0.6]:.6f} " in text


def test_a_custom_models_designs_are_shown_with_its_decisions(small_study, tmp_path):
    def option(data, units):
        return data["q"] ** units, {"cost": units}

    problem = CustomRAP(
        {"a": {"q": 0.1}}, option, decisions={"units": [1, 2, 3]}, limits={"cost": 2}
    )
    small_study([problem], ["sso"], runs=1)
    rows = csv_rows(tmp_path / "out" / "designs.csv")
    assert [float(row["unreliability"]) for row in rows] == pytest.approx([0.01, 0.01])
    assert "a & units=2 & units=2" in (tmp_path / "out" / "designs.tex").read_text()


def test_a_released_store_gains_the_proven_design_and_keeps_its_columns(tmp_path):
    shutil.copy(DATA / "formats" / "1" / "runs.sqlite", tmp_path)
    compare(DATA / "formats" / "1" / "study.toml", tmp_path)
    assert csv_rows(tmp_path / "designs.csv")[-1]["proven"] == "True"
    assert "Mean elapsed time" in (tmp_path / "parameters.tex").read_text()
    assert " ".join(csv_rows(tmp_path / "runs.csv")[0]) == (
        "problem algorithm seed evaluations value gap seconds to_target igd_plus epsilon status"
    )
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as store:
        assert len(store.execute("SELECT * FROM runs").fetchone()) == 15


def test_a_column_has_one_number_format():
    assert [*map(common_format([0.5, 2e-5, np.inf], 3), [0.5, 2e-5])] == ["5.00e-01", "2.00e-05"]
    assert [*map(common_format([0, 0.5, 12], 3), [0, 0.5, 12])] == ["0.000", "0.500", "12.000"]
    assert complement_format([0.1, 2.5e-5], 2)(2.5e-5) == "0.999975"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_fit_a_two_column_article(small_study, tmp_path):
    wide = random_rap(2, seed=1, resources=5)
    problems = [
        {"name": "series", "label": "a&b_c [$x^2$] 5% \\ {~}"},
        {"name": wide.replace(objectives=["reliability", *wide.resources]), "label": "wide"},
        "large36",
        "fyffe",
    ]
    names = ["nsga2", "nsga3", "unsga3", "rvea", "sms-emoa", "spea2"]
    algorithms = [*names, {"name": "memetic", "label": "a long label & more_" * 2}]
    found, _ = small_study(problems, algorithms, runs=1, evaluations=150, reference_time_limit=1)
    assert found.failures == []
    (tmp_path / "out" / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}Text."
        r"\input{comparison}\input{designs}\input{parameters}"
        r"\begin{table*}\input{summary}\end{table*}\input{indicators}\par\input{tests}"
        r"\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path / "out", capture_output=True, text=True, check=True)
    assert re.findall("Overfull.*|.*too large.*", done.stdout) == []
    assert "NSGA-III & U-NSGA-III" in (tmp_path / "out" / "parameters.tex").read_text()


def test_panels_are_drawn_on_given_axes_with_the_legend_clear_of_them(small_study):
    found, _ = small_study(["series"], entries(alike, "r", poor=0.6, fair=0.7))
    losses = [1 - np.prod(1 - (1 - r) ** COUNTS) for r in (0.6, 0.7)]
    figure, (left, right) = plt.subplots(1, 2)
    assert plot_convergence(found, ax=left, show="value") is left
    assert plot_boxes(found, "series", right, show="value") is right
    for ax in (left, right):
        marked = [line for line in ax.lines if line.get_marker() in ("o", "s")]
        ends = sorted({line.get_ydata()[-1] for line in marked}, reverse=True)
        assert ends == pytest.approx(losses)
        assert ax.get_ylim()[0] < losses[1] < losses[0] < ax.get_ylim()[1]
    figure.draw_without_rendering()
    assert left.get_legend().get_window_extent().y1 < left.xaxis.label.get_window_extent().y0
    plt.close(figure)
    with pytest.raises(InputError, match='unknown panel "values"'):
        plot_convergence(found, show="values")


def test_each_panel_with_data_is_a_file_of_a_columns_width(tmp_path):
    study = Study(["series"], entries(alike, "r", poor=0.6), runs=1, evaluations=50)
    compare(study, tmp_path, workers=1)
    files = sorted((tmp_path / "figures" / "panels").iterdir())
    names = [file.stem.removeprefix("problem-1-series-") for file in files]
    assert names == ["boxes", "gap", "run-lengths", "value"]  # no run is a success
    assert all(b"/MediaBox [ 0 0 237.6 " in file.read_bytes() for file in files)  # 3.3 inches
