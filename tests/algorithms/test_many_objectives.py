"""In five objectives or more, the algorithms reach the reliable end of the front too."""

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.optimize import minimize

from rapmoo import solve
from rapmoo.algorithms import Memetic, nsga3
from rapmoo.problems import Settings, random_rap
from tests.seeds import mostly


def in_every_objective(problem):
    return problem.replace(objectives=["reliability", *problem.resources])


RELIABILITY = random_rap(6, seed=21, resources=7)
EIGHT = in_every_objective(RELIABILITY)


def test_nsga3_reaches_the_reliable_end():
    best = np.log10(solve(RELIABILITY).value)

    def reaches(seed):
        losses = minimize(EIGHT, nsga3(EIGHT), ("n_eval", 8000), seed=seed).F[:, 0]
        return losses.min() - best < 0.2 * (losses.max() - best)

    assert mostly(reaches)


def test_nsga3_takes_pymoos_path_to_the_same_front():
    watching = Evaluator(callback=lambda population: None)
    plain = minimize(EIGHT, nsga3(EIGHT), ("n_eval", 1200), seed=1)
    watched = minimize(EIGHT, nsga3(EIGHT), ("n_eval", 1200), seed=1, evaluator=watching)
    np.testing.assert_array_equal(plain.F, watched.F)


def test_nsga3_spends_its_budget_on_a_problem_with_few_designs():
    settings = Settings(max_units=3)
    small = in_every_objective(random_rap(3, seed=21, types=2, resources=4, settings=settings))
    res = minimize(small, nsga3(small, pop_size=20), ("n_eval", 600), seed=1)
    assert res.algorithm.evaluator.n_eval == 600


def test_memetics_generations_grow_with_its_front():
    counts = []
    minimize(
        EIGHT,
        Memetic(pop_size=20),
        ("n_eval", 6000),
        seed=1,
        callback=lambda algorithm: counts.append(len(algorithm.off)),
    )
    assert max(counts[-5:]) > 4 * 20
