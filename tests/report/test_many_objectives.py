"""Figures of fronts in many objectives, and in three dimensions."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from rapmoo import Front, InputError, front, get_problem
from rapmoo.cli import main
from rapmoo.problems import random_rap
from rapmoo.report import plot_front, plot_front_3d, plot_pairs, plot_parallel


@pytest.fixture(autouse=True)
def closed_afterwards():
    yield
    plt.close("all")


def wide(objectives):
    problem = random_rap(4, seed=1, resources=objectives - 1)
    problem = problem.replace(objectives=["reliability", *problem.resources], limits={})
    return Front.of(problem, np.random.default_rng(0).integers(0, 2, (200, problem.n_var)) * 1.0)


def test_fifteen_objectives_fit_a_page():
    found = wide(15)
    axes = plot_front(found)
    assert [ax.get_xlabel() for ax in axes] == list(found.objectives[1:])
    assert [bool(ax.get_ylabel()) for ax in axes[:5]] == [True, False, False, False, True]
    assert max(axes[0].figure.get_size_inches()) < 16
    assert plot_parallel(found).figure.get_figwidth() < 16


def test_small_pairs_name_each_objective_only_at_the_edges():
    found = wide(7)
    axes = plot_pairs(found)
    assert len(axes) == 21
    assert [ax.get_xlabel() for ax in axes if ax.xaxis.label.get_visible()] == [
        *found.objectives[1:]
    ]


def test_three_dimensions_show_the_objectives_that_are_named():
    found = wide(6)
    ax = plot_front_3d(found, objectives=["volume", "resource5", "cost"], marked=found[:1])
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_zlabel()) == ("resource5", "cost", "volume")
    assert ax.collections[0].get_offsets()[:, 1].tolist() == found.values("cost").tolist()
    own = plt.figure().add_subplot(projection="3d")
    assert plot_front_3d(found, own) is own


def test_three_dimensions_need_three_objectives_and_such_axes(tmp_path, capsys):
    with pytest.raises(InputError, match="3-D axes"):
        plot_front_3d(wide(4), plt.figure().add_subplot())
    with pytest.raises(InputError, match="three objectives"):
        plot_front_3d(front(get_problem("fyffe", objectives=["reliability", "cost"])))
    line = ["front", "fyffe", "--style", "3d", "--plot", str(tmp_path / "front.png")]
    assert main([*line, "--objectives", "reliability,cost"]) == 2
    assert main(line) == 0
    assert (tmp_path / "front.png").stat().st_size > 10_000
