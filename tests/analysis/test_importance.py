import itertools
import math

import numpy as np
import pytest

from rapmoo.analysis.importance import importances
from rapmoo.reliability import Structure
from tests.thresholds import set_thresholds

BRIDGE = [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]


def random_paths(seed):
    random = np.random.default_rng(seed)
    return [
        random.choice(list("abcdefgh"), random.integers(2, 5), False).tolist() for _ in range(6)
    ]


def by_enumeration(paths, names, q):
    """By subsystem: Q, Q with it failed, Q with it perfect, and P(a cut set with it fails)."""
    states = [
        frozenset(itertools.compress(names, failed))
        for failed in itertools.product([0, 1], repeat=len(names))
    ]
    chance = {
        state: math.prod(p if n in state else 1 - p for n, p in zip(names, q, strict=True))
        for state in states
    }
    cuts = {state for state in states if all(state.intersection(path) for path in paths)}
    minimal = [cut for cut in cuts if all(cut - {name} not in cuts for name in cut)]
    return np.array(
        [
            [
                sum(chance[s] for s in cuts),
                sum(chance[s] for s in states if s | {name} in cuts),
                sum(chance[s] for s in states if s - {name} in cuts),
                sum(chance[s] for s in states if any(name in c and c <= s for c in minimal)),
            ]
            for name in names
        ]
    )


@pytest.mark.parametrize("weights", [[1.0], [0.2, 0.5]])
@pytest.mark.parametrize("paths", [BRIDGE, *map(random_paths, range(12))])
def test_every_importance_agrees_with_enumeration(paths, weights):
    structure = Structure.from_paths(paths)
    q = np.random.default_rng(1).uniform(0.01, 0.6, (len(weights), len(structure.names)))
    tables = [by_enumeration(paths, structure.names, level) for level in q]
    Q, failed, perfect, in_cuts = np.tensordot(weights, tables, 1).T
    found = importances(structure, q, np.array(weights))
    assert [row.fussell_vesely for row in found] == pytest.approx(in_cuts / Q)
    assert [row.risk_achievement_worth for row in found] == pytest.approx(failed / Q)
    assert [1 / row.risk_reduction_worth for row in found] == pytest.approx(perfect / Q)
    assert [row.criticality for row in found] == pytest.approx(1 - perfect / Q)


def of(text, *q):
    return importances(Structure.parse(text), np.array([q]), np.ones(1))


def test_a_vote_and_copies_have_their_closed_forms():
    a, _, _, d = of("series(k_of_n(2, a, b, c), copies(d, 2))", 0.1, 0.1, 0.1, 0.2)
    Q = 1 - (1 - 0.028) * (1 - 0.04)
    assert (a.fussell_vesely, d.fussell_vesely) == pytest.approx((0.1 * 0.19 / Q, 0.04 / Q))
    assert (d.risk_achievement_worth, d.risk_reduction_worth) == pytest.approx((1 / Q, Q / 0.028))


def test_the_worths_keep_their_digits_at_the_extremes():
    weak, strong = of("series(a, b)", 0.1, 1e-25)
    assert (weak.risk_reduction_worth, strong.risk_achievement_worth) == pytest.approx((1e24, 10))
    assert of("parallel(a, b)", 0.1, 0.2)[0].risk_reduction_worth == math.inf
    sure, other = of("parallel(a, b)", 0.0, 0.2)
    assert (sure.risk_achievement_worth, other.risk_achievement_worth) == (math.inf, 1)
    assert (sure.fussell_vesely, sure.risk_reduction_worth) == (0, 1)


def test_a_module_that_is_too_large_gets_a_range_that_holds_the_true_value(monkeypatch):
    structure = Structure.from_paths(BRIDGE)
    q = np.array([0.1, 0.2, 0.3, 0.15, 0.25])
    Q, _, _, in_cuts = by_enumeration(BRIDGE, structure.names, q).T
    set_thresholds(monkeypatch, union_steps=3)
    for row, true in zip(importances(structure, q[None], np.ones(1)), in_cuts / Q, strict=True):
        least, most = row.fussell_vesely_range
        assert row.fussell_vesely is None
        assert least < true < most <= least + row.unreliability
