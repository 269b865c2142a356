"""A new algorithm with the public hooks, a warm start and a repair."""

import numpy as np
from pymoo.core.repair import Repair
from pymoo.optimize import minimize

from rapmoo import InputError, get_problem
from rapmoo.algorithms import ArrayAlgorithm

SERIES = get_problem("series")


class Climber(ArrayAlgorithm):
    def check_problem(self, problem):
        super().check_problem(problem)
        if problem.n_var > 10:
            raise InputError("too many variables")

    def propose_first(self):
        return self.box.sample(self.random_state, 20)

    def accept_first(self, batch):
        self.first = batch.X
        return super().accept_first(batch)

    def propose(self):
        assert 0 < self.progress_made < 1
        steps = self.random_state.normal(0, 0.1, (20, len(self.best))) * self.box.span
        return self._check(self.best + steps)

    def _check(self, X):
        return np.clip(X, self.box.low, self.box.high)

    def accept(self, batch):
        self.best = batch.X[batch.order()[0]]
        return True


class Underscored(ArrayAlgorithm):
    def _first(self):
        return self.box.sample(self.random_state, 20)

    def _begin(self, batch):
        self.first = batch.X
        return True

    _propose = _first

    def _accept(self, batch):
        return True


class TwoPumps(Repair):
    def _do(self, problem, X, **kwargs):
        X[:, 0] = 2
        return X


START = [2, 2, 2, 2, 2, 0.7, 0.7, 0.7, 0.7, 0.7]
for family in (Climber, Underscored):
    algorithm = family(sampling=[START], repair=TwoPumps())
    run = minimize(SERIES, algorithm, ("n_eval", 200), seed=1).algorithm
    np.testing.assert_allclose(run.first[0], START)
    assert (run.off.get("X")[:, 0] == 2).all()
    assert isinstance(run.repair, TwoPumps)

try:
    minimize(get_problem("series20"), Climber(), ("n_eval", 200), seed=1)
except InputError as error:
    assert "too many" in str(error)
else:
    raise AssertionError("check_problem was not called")
