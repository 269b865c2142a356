"""Memetic on a model beyond the proving solvers: the bridge with a limit on its units."""

import numpy as np
from pymoo.optimize import minimize

from rapmoo import get_problem
from rapmoo.algorithms import Memetic
from rapmoo.problems import RRAP


class FewUnits(RRAP):
    """At most eleven units in all."""

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.n_ieq_constr += 1

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        units = X[:, [variable.role == "units" for variable in self.variables]].sum(axis=1)
        out["G"] = np.column_stack([out["G"], units / 11 - 1])


problem = FewUnits.like(get_problem("bridge"))
res = minimize(problem, Memetic(), ("n_eval", 10_000), seed=1)

print(problem.assess(problem.decode(res.X)))
