"""The operators do what their papers say."""

import numpy as np
import pytest

from rapmoo import get_problem
from rapmoo.algorithms import SSO, RedundancyGA
from rapmoo.algorithms.papers import chromosomes


@pytest.fixture
def parents():
    random = np.random.default_rng(0)
    return random.random((500, 6)), random.random((500, 6)), random


def runs_of(mask):
    return np.abs(np.diff(mask.astype(int), axis=1)).sum(axis=1)


def test_single_point_crossover_swaps_a_tail(parents):
    swap = chromosomes.single_point(*parents)
    assert (runs_of(swap) == 1).all()
    assert set(swap.sum(axis=1)) == {1, 2, 3, 4, 5}


def test_two_point_crossover_swaps_a_middle(parents):
    swap = chromosomes.two_point(*parents)
    assert (runs_of(swap) == 2).all()
    assert not swap[:, [0, -1]].any()


def test_uniform_crossover_swaps_each_subsystem_by_a_coin(parents):
    swap = chromosomes.uniform(*parents)
    assert len(np.unique(swap, axis=0)) == 2**6
    assert swap.mean() == pytest.approx(0.5, abs=0.03)


def test_max_min_crossover_swaps_both_parents_best_and_worst_subsystems():
    a, b = np.array([[0.5, 0.1, 0.3, 0.9, 0.4, 0.2]]), np.array([[0.2, 0.9, 0.3, 0.4, 0.1, 0.5]])
    assert np.flatnonzero(chromosomes.max_min(a, b, None)).tolist() == [1, 3, 4]


def test_random_mutation_redraws_a_few_subsystems_anywhere(parents):
    redraw = chromosomes.random_mutation(*parents[1:])
    assert redraw.any(axis=1).all()
    assert redraw.mean(axis=0) == pytest.approx(1 / 6 + 5 / 36, abs=0.07)


def test_max_min_mutation_redraws_the_best_and_the_worst_subsystem():
    assert np.flatnonzero(
        chromosomes.max_min_mutation(np.array([[0.5, 0.1, 0.9, 0.3]]), None)
    ).tolist() == [1, 2]


def test_children_of_max_min_mutation_differ_from_a_parent_only_there():
    problem = get_problem("erlang14")
    algorithm = RedundancyGA(30, crossover_rate=0, mutation_odds=[0, 1]).setup(problem, seed=1)
    algorithm.next()
    X, q = algorithm.pop.get("X", "subsystem_unreliability")
    kept = (q != q.min(axis=1, keepdims=True)) & (q != q.max(axis=1, keepdims=True))
    for child in problem.to_chromosomes(algorithm.ask().get("X")):
        differs = (problem.to_chromosomes(X) != child).any(axis=1)
        assert not (differs & kept).any(axis=1).all()


def test_sso_takes_each_variable_from_its_four_sources_at_the_papers_rates():
    algorithm = SSO(2000).setup(get_problem("series"), seed=1)
    algorithm.next()
    algorithm.personal[:, 5:], algorithm.position[:, 5:] = 0.6, 0.7
    algorithm.personal[algorithm.leader, 5:] = 0.55
    r = algorithm.ask().get("X")[:, 5:]
    assert [(r == value).mean() for value in (0.55, 0.6, 0.7)] == pytest.approx(
        [0.4, 0.3, 0.2], abs=0.015
    )
