"""Subclasses of the shipped algorithms, and pymoo's ways of working with nsga3."""

import numpy as np
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import GWO, HPSGWO, PSSO, SSO, Memetic, nsga3

SERIES = get_problem("series")
BUDGET = ("n_eval", 400)

for family in (SSO, PSSO, GWO, HPSGWO, Memetic):

    class Watched(family):
        check_problem = False

        def __init__(self):
            super().__init__(pop_size=10)
            self.propose = "eagerly"
            self.sampling = 0.5
            self.repair = "never"
            self.feasible = 0

        def _check(self, problem):
            super()._check(problem)
            self.checked = True

        def accept(self, batch):
            self.feasible += (batch.violation <= 0).sum()

        def _accept(self, batch):
            self.accept(batch)
            return super()._accept(batch)

    watched = minimize(SERIES, Watched(), BUDGET, seed=1)
    plain = minimize(SERIES, family(pop_size=10), BUDGET, seed=1)
    np.testing.assert_array_equal(watched.X, plain.X)
    assert watched.algorithm.checked

TWO = get_problem("series", objectives=["reliability", "cost"])


class Picky(SSO):
    def _check(self, problem):
        super()._check(problem)


try:
    minimize(TWO, Picky(), BUDGET, seed=1)
except InputError as error:
    assert "one objective" in str(error)
else:
    raise AssertionError("two objectives were taken")

res = minimize(TWO, nsga3(TWO), ("n_gen", 3), seed=1)
best = res.pop[0]
assert best.get("rank") is not None and best.get("niche") is not None
assert best.get("dist_to_niche") >= 0
assert len(res.algorithm.survival.opt) > 0

generations = []


class Counting(type(nsga3(TWO))):
    def _advance(self, infills=None, **kwargs):
        generations.append(len(infills))
        return super()._advance(infills=infills, **kwargs)


counting = nsga3(TWO, pop_size=20)
counting.__class__ = Counting
minimize(TWO, counting, ("n_gen", 4), seed=1)
assert generations == [20, 20, 20]
