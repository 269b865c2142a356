"""pymoo's own algorithms find their budget in a study, and a seed fixes their runs."""

import numpy as np
import pymoo.util
import pytest
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.soo.nonconvex.direct import DIRECT
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.sres import SRES
from pymoo.util.ref_dirs import get_reference_directions

from rapmoo import compare, get_problem
from rapmoo.experiments import Study
from rapmoo.experiments.budget import Tally

SERIES = get_problem("series")


def test_rvea_runs_in_a_study(tmp_path):
    problem = get_problem("taboada", objectives=["reliability", "cost"])
    rvea = RVEA(get_reference_directions("das-dennis", 2, n_partitions=19))
    found = compare(Study([problem], [rvea], runs=1, evaluations=200), tmp_path, workers=1)
    assert found.warnings == []
    assert [run["status"] for run in found.runs()] == ["ok"]


def test_a_schedule_reads_the_budget_in_evaluations_and_in_generations():
    read = set()

    class Scheduled(GA):
        def _infill(self):
            read.add((self.termination.n_max_evals, self.termination.n_max_gen))
            return super()._infill()

    Tally(200).run(SERIES, Scheduled(pop_size=20), seed=1)
    assert read == {(200, 10)}


@pytest.mark.parametrize("family", [SRES, ISRES, DIRECT, PatternSearch])
def test_a_seed_fixes_an_algorithm_that_draws_from_stray_generators(family):
    def last_population():
        algorithm = family(n_offsprings=50) if issubclass(family, SRES) else family()
        Tally(300).run(SERIES, algorithm, seed=1)
        return algorithm.pop.get("X")

    np.testing.assert_array_equal(last_population(), last_population())
    assert pymoo.util.np is np
