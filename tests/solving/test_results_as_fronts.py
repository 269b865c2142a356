"""A pymoo result where a front is measured or drawn."""

import numpy as np
import pytest
from pymoo.optimize import minimize

from rapmoo import Front, InputError, front, get_problem, indicators
from rapmoo.algorithms import nsga3
from rapmoo.report import plot_front

PROBLEM = get_problem("taboada", objectives=["reliability", "cost"])


@pytest.fixture(scope="module")
def res():
    return minimize(PROBLEM, nsga3(PROBLEM), ("n_eval", 300), seed=1)


def test_a_result_is_matched_to_the_reference_by_the_names_of_its_objectives(res):
    swapped = front(PROBLEM.replace(objectives=["cost", "reliability"]))
    expected = vars(indicators(res, front(PROBLEM)))
    assert vars(indicators(res, swapped)) == pytest.approx(expected)
    with pytest.raises(InputError, match="reliability, weight"):
        indicators(res, front(PROBLEM.replace(objectives=["reliability", "weight"])))


def test_a_result_that_beats_the_true_front_is_of_another_problem(res):
    with pytest.warns(UserWarning, match="of one problem"):
        indicators(res, front(get_problem("fyffe", objectives=["reliability", "cost"])))


def test_a_result_makes_the_front_of_its_x(res):
    for given in (res, res.opt):
        assert np.array_equal(Front.of(PROBLEM, given).X, Front.of(PROBLEM, res.X).X)


def test_a_plot_says_how_to_make_a_front(res):
    with pytest.raises(InputError, match=r"not a Result.*Front\.of"):
        plot_front(res)
    with pytest.raises(InputError, match="reference must be a Front"):
        plot_front(Front.of(PROBLEM, res), reference=res.F)
