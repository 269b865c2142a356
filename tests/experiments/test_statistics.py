"""Each statistic against a worked example, computed another way."""

import itertools
import math

import numpy as np
import pytest

from rapmoo.experiments.statistics import friedman, holm, rank_test, spread


def test_the_rank_test_equals_a_count_over_all_splits():
    a, b = np.array([1.0, 2, 4, 7]), np.array([3.0, 5, 6, 8, 9])

    def wins(first):
        return sum(x < y for x in first for y in {*a, *b} - {*first})

    splits = [wins(first) for first in itertools.combinations([*a, *b], 4)]
    assert rank_test(a, b) == pytest.approx(
        (np.mean([abs(w - 10) >= abs(wins(a) - 10) for w in splits]), 16 / 20)
    )


def test_failures_rank_last_and_ties_count_half():
    p, effect = rank_test(np.array([0.0] * 6), np.array([0.0, 0.0, *[np.inf] * 4]))
    # U = 30 of 36, with two groups of 8 and 4 ties, and a continuity correction.
    z = (30 - 18 - 0.5) / math.sqrt(36 / 12 * (13 - (8**3 - 8 + 4**3 - 4) / (12 * 11)))
    assert (p, effect) == pytest.approx((math.erfc(z / math.sqrt(2)), 30 / 36))


@pytest.mark.parametrize("value", [0.0, np.inf])
def test_all_tied_results_show_no_difference(value):
    assert rank_test(np.full(5, value), np.full(5, value)) == (1.0, 0.5)
    ranking = friedman(np.full((4, 3), value))
    assert (ranking.mean_ranks, ranking.p_value) == ((2, 2, 2), 1)


def test_holm():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.9])) == pytest.approx(
        [0.04, 0.09, 0.09, 0.025, 0.9]
    )


def test_friedman():
    ranking = friedman(np.array([[1, 2, 3], [10, 30, 20], [0.1, 0.2, np.inf], [5, 6, 7]]))
    statistic = 12 * 4 / (3 * 4) * (0 + 1**2 + 0.25**2 + 0.75**2)
    assert ranking.mean_ranks == (1, 2.25, 2.75)
    assert ranking.p_value == pytest.approx(math.exp(-statistic / 2))
    # 2.343 is Demšar's (2006) tabled value for three algorithms.
    assert ranking.critical_difference == pytest.approx(2.343 * math.sqrt(12 / 24), rel=1e-3)
    assert friedman(np.array([[1, 2]] * 5 + [[1, 1]])).p_value == pytest.approx(2 / 2**5)


def test_spread_keeps_the_runs_that_found_nothing():
    assert list(spread(np.array([1.0, 2, 6])).values()) == pytest.approx([1, 2, 3, 6, math.sqrt(7)])
    assert list(spread(np.array([1.0, 2, np.inf])).values()) == [1, 2, np.inf, np.inf, np.inf]
    assert spread(np.array([1.0, np.inf]))["median"] == np.inf
