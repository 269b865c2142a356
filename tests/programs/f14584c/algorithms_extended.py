"""Subclasses of the shipped algorithms and operators."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from rapmoo import get_problem
from rapmoo.algorithms import (
    GWO,
    HPSGWO,
    PSSO,
    SSO,
    BudgetSampling,
    LimitRepair,
    Memetic,
    SubsystemCrossover,
    SubsystemMutation,
    nsga3,
)

SERIES = get_problem("series")
BUDGET = ("n_eval", 400)

for family in (SSO, PSSO, GWO, HPSGWO, Memetic):

    class Counting(family):
        proposed = 0
        accepted = 0

        def propose(self):
            self.proposed += 1
            return super().propose()

        def accept(self, batch):
            self.accepted += 1
            return super().accept(batch)

    counted = minimize(SERIES, Counting(pop_size=10), BUDGET, seed=1)
    plain = minimize(SERIES, family(pop_size=10), BUDGET, seed=1)
    np.testing.assert_array_equal(counted.X, plain.X)
    assert counted.algorithm.proposed > 0 and counted.algorithm.accepted > 0


class OnePump(SubsystemMutation):
    def mutate(self, layout, random, X):
        X = super().mutate(layout, random, X)
        X[:, 0] = 1
        return X


TWO = get_problem("series", objectives=["reliability", "cost"])
algorithm = nsga3(TWO, pop_size=20)
algorithm.mating.mutation = OnePump()
assert (minimize(TWO, algorithm, ("n_gen", 3), seed=1).algorithm.off.get("X")[:, 0] == 1).all()

algorithm = GA(
    pop_size=20,
    sampling=BudgetSampling(),
    crossover=SubsystemCrossover(),
    mutation=SubsystemMutation(),
    repair=LimitRepair(),
)
assert minimize(get_problem("fyffe"), algorithm, ("n_gen", 3), seed=1).F is not None
