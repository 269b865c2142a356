"""Subclasses of problems with a further constraint and a further objective."""

import numpy as np
from pymoo.optimize import minimize

from rapmoo import InputError, front, get_problem, read_design, save, solve
from rapmoo.algorithms import Memetic, nsga3
from rapmoo.problems import RAP, RRAP


class Few(RRAP):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.n_ieq_constr += 1
        self.most = 11

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["G"] = np.column_stack([out["G"], X[:, :5].sum(axis=1) / self.most - 1])


few = Few.like(get_problem("series"))
res = minimize(few, Memetic(), ("n_eval", 2000), seed=1)
assert sum(row.units for row in few.decode(res.X)) <= 11
assert few.assess(few.decode(res.X)).reliability > 0.5
try:
    solve(few)
    raise AssertionError("a subclass's constraint must not be proven away")
except InputError:
    pass


class Even(RAP):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.n_obj += 1

    def _evaluate(self, X, out, *args, **kwargs):
        super()._evaluate(X, out, *args, **kwargs)
        out["F"] = np.column_stack([out["F"], X[:, 1::2].std(axis=1)])


even = Even.like(get_problem("fyffe"))
assert minimize(even, nsga3(even), ("n_gen", 40), seed=1).algorithm.pop.get("F").shape[1] == 2

best = solve(get_problem("bridge"))
assert (best.status, round(best.reliability, 8)) == ("optimal", 0.99988964)
save(best, "best.json")
assert get_problem("bridge").assess(read_design("best.json")).feasible
assert len(front(get_problem("fyffe", objectives=["reliability", "cost", "weight"]))) == 4184
