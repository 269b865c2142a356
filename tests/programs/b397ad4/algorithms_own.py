"""New algorithms with the hooks `_first`, `_begin`, `_propose`, `_accept` and `_check`."""

import numpy as np
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import ArrayAlgorithm

SERIES = get_problem("series")


class Annealer(ArrayAlgorithm):
    def __init__(self):
        super().__init__()
        self.sampling = "uniform"
        self.repair = True
        self._started = False
        self._evaluated = 0

    def _check(self, problem):
        if problem.n_var > 10:
            raise InputError("too many variables")

    def _first(self):
        self._started = True
        return self.box.sample(self.random_state, 20)

    def _begin(self, batch):
        self._evaluated += len(batch)
        self.current = batch.X[batch.order()[0]]
        return True

    def propose(self, spread):
        return self.current + self.random_state.normal(0, spread, (20, 10)) * self.box.span

    def _propose(self):
        return self.box.clip(self.propose(0.1))

    def accept(self, violation):
        return self.random_state.random() < np.exp(-violation)

    def _accept(self, batch):
        self._evaluated += len(batch)
        best = batch.order()[0]
        if self.accept(batch.violation[best]):
            self.current = batch.X[best]
        return True


run = minimize(SERIES, Annealer(), ("n_eval", 200), seed=1).algorithm
assert vars(run)["_evaluated"] == run.evaluator.n_eval == 200
assert (run.sampling, run.repair) == ("uniform", True)

try:
    minimize(get_problem("series20"), Annealer(), ("n_eval", 200), seed=1)
except InputError as error:
    assert "too many" in str(error)
else:
    raise AssertionError("_check was not called")


class Latin(ArrayAlgorithm):
    """It calls its own `sampling` and `repair`, and nothing else does."""

    def __init__(self):
        super().__init__()
        self.sampling = LHS()

    def repair(self, X):
        return self.box.settle(X)

    def _first(self):
        drawn = self.sampling(self.problem, 10, random_state=self.random_state)
        self.rows = self.repair(drawn.get("X"))
        return self.rows.copy()

    def _begin(self, batch):
        np.testing.assert_array_equal(batch.X, self.rows)
        return True

    _propose = _first
    _accept = _begin


minimize(SERIES, Latin(), ("n_eval", 50), seed=1)
