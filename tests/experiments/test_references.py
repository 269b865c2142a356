"""What runs are measured against, and when that is in doubt."""

import numpy as np
import pytest
from pymoo.core.problem import Problem

from rapmoo import get_problem
from rapmoo.problems import RRAP
from tests import OPTIMA


class Stating(RRAP):
    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)

    def _calc_pareto_front(self):
        return np.log10([[OPTIMA["series"]]])


class Sphere(Problem):
    def __init__(self, claimed):
        super().__init__(n_var=2, n_obj=1, xl=-1.0, xu=1.0)
        self.claimed = claimed

    def _evaluate(self, X, out):
        out["F"] = (X**2).sum(axis=1)

    def _calc_pareto_front(self):
        return np.array([[self.claimed]])


def total_units(population):
    return population.units.sum(axis=1)


def test_a_subclass_states_its_minimum_as_a_value_of_f(small_study):
    found, _ = small_study([Stating.like(get_problem("series"))], ["sso"])
    (row,) = found.summary
    assert (row["standing"], row["measure"]) == ("known minimum", "unreliability")
    assert row["reference"] == pytest.approx(OPTIMA["series"])
    assert 0 <= row["median_gap"] < 1


@pytest.mark.parametrize(("claimed", "is_beaten"), [(0.0, False), (0.5, True)])
def test_a_minimum_that_a_run_beats_gets_a_warning(small_study, claimed, is_beaten):
    found, _ = small_study([Sphere(claimed)], ["sso"])
    assert ["is beaten" in warning for warning in found.warnings] == [True] * is_beaten


def test_the_pilot_front_of_a_smaller_budget_gets_a_warning(small_study):
    problem = get_problem("series", objectives=["reliability", "cost"])
    problem = problem.with_constraint("units", total_units, at_most=12)
    warned = []
    for evaluations in (100, 300, 100):
        found, _ = small_study([problem], ["nsga3"], evaluations=evaluations)
        warned.append(any("lower budget" in warning for warning in found.warnings))
    assert warned == [False, True, False]


@pytest.mark.parametrize(("first", "is_hasty"), [(1e-9, True), (60, False)])
def test_a_raised_time_limit_that_cannot_be_followed_gets_a_warning(small_study, first, is_hasty):
    problem = get_problem("fyffe", objectives=["reliability", "cost", "weight"])
    small_study([problem], ["nsga3"], reference_time_limit=first)
    found, _ = small_study([problem], ["nsga3"], reference_time_limit=90)
    assert any("reference_time_limit" in warning for warning in found.warnings) == is_hasty
