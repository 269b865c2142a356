"""On a network, Memetic chooses the options of several subsystems at once."""

import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize

from rapmoo import solve
from rapmoo.algorithms import Memetic
from rapmoo.algorithms.memetic import single
from rapmoo.algorithms.memetic.corners import CornerModel, Shortlist
from rapmoo.problems import RAP, bridges, random_rap
from tests.seeds import mostly

BRIDGE = random_rap(bridges(1), seed=21)


@pytest.fixture
def blocks(monkeypatch):
    """For each block that has been searched, whether its forecast came true."""
    outcomes = []
    search = single.best_in_block

    def watched(*arguments):
        found = yield from search(*arguments)
        outcomes.append(found.network is not None)
        return found

    monkeypatch.setattr(single, "best_in_block", watched)
    return outcomes


def test_a_small_block_gives_the_optimum_of_brute_force():
    random = np.random.default_rng(0)
    q = random.uniform(0.01, 0.3, (4, 6))  # [subsystem, option]
    uses = -np.log(q) + random.random(q.shape)
    limit = uses.mean(axis=1).sum()

    def loss(a, b, c, d):
        return 1 - (1 - a * b) * (1 - c * d)

    menus = [
        Shortlist(np.arange(6), np.column_stack([1 - own, own]), np.column_stack([0 * use, use]))
        for own, use in zip(q, uses, strict=True)
    ]
    corners = loss(*np.indices((2,) * 4)).astype(float)
    block = CornerModel(menus, corners, np.array([0, -limit]), 0, np.ones(2), np.ones((4, 4)))
    best = np.where(sum(np.ix_(*uses)) <= limit, loss(*np.ix_(*q)), 1).min()
    assert block.loss(block.search(random, 1, 1)) == pytest.approx([best])


def test_it_comes_within_a_hundredth_of_the_optimum_of_two_bridges():
    problem = random_rap(bridges(2), seed=13)
    optimum = solve(problem).value

    def comes_close(seed):
        res = minimize(problem, Memetic(), ("n_eval", 8000), seed=seed)
        return 10 ** res.F[0] < 1.01 * optimum

    assert mostly(comes_close)


@pytest.mark.parametrize("terms", [{}, {"target": 0.9999, "objectives": ["cost"]}])
def test_forecasts_come_true_of_a_loss_that_is_the_objective_or_a_constraint(blocks, terms):
    minimize(BRIDGE.replace(**terms), Memetic(), ("n_eval", 4000), seed=1)
    assert blocks
    assert all(blocks)


def test_a_series_needs_no_blocks(blocks):
    minimize(random_rap(5, seed=21), Memetic(), ("n_eval", 4000), seed=1)
    assert not blocks


def test_blocks_are_given_up_where_the_loss_is_not_a_networks(blocks):
    class Warped(RAP):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["F"] = out["F"] / 2

    res = minimize(Warped.like(BRIDGE), Memetic(), ("n_eval", 4000), seed=1)
    assert res.F is not None
    assert not any(blocks)


def test_a_run_can_be_pickled_in_the_middle_of_a_block():
    algorithm = Memetic().setup(BRIDGE, termination=("n_eval", 2500), seed=1)
    while algorithm.evaluator.n_eval < 2000:
        algorithm.next()
    twin = pickle.loads(pickle.dumps(algorithm))
    np.testing.assert_array_equal(twin.run().pop.get("X"), algorithm.run().pop.get("X"))
