"""Mixed-variable operators for pymoo's own genetic algorithms."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.variable import get
from pymoo.operators.crossover.sbx import SBX, cross_sbx
from pymoo.operators.mutation.pm import PM, mut_pm

from rapmoo.algorithms.core.box import Box
from rapmoo.algorithms.core.steering import generator_in
from rapmoo.arrays import FloatArray

_STEPS_PER_DESIGN = 0.5  # if every variable were a whole number


class MixedSampling(Sampling):
    """Uniform rows, in which every whole number is as likely as any other."""

    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> FloatArray:
        box = Box(problem)
        X = box.sample(generator_in(kwargs), n_samples)
        return X if isinstance(problem.xl, np.ndarray) else box.for_problem(X)


class Settling(Repair):
    """Round only the whole numbers, so that duplicate designs are seen to be duplicates."""

    def _do(self, problem: Problem, X: FloatArray, **kwargs: Any) -> FloatArray:
        box = Box(problem)
        return box.for_problem(box.settle(box.from_problem(X))) if len(X) else X


class MixedCrossover(SBX):
    """Simulated binary crossover, which can also take the rows of a `Box`."""

    def cross(self, box: Box, random: np.random.Generator, X: FloatArray) -> FloatArray:
        """The children of `X[parent, pair, variable]`, in the same shape."""
        settings = get(self.eta, self.prob_var, self.prob_bin, size=(X.shape[1], 1))
        return cross_sbx(X, box.low, box.high, *settings, random_state=random)


class MixedMutation(PM):
    """Polynomial mutation rarely moves a small integer, so these also take steps of one."""

    def mutate(self, box: Box, random: np.random.Generator, X: FloatArray) -> FloatArray:
        """Every row of `X[design, variable]`, changed."""
        variables = X.shape[1]
        stepping = box.integer & (random.random(X.shape) < _STEPS_PER_DESIGN / variables)
        steps = stepping * random.choice([-1, 1], X.shape)
        share = min(0.5, 1 / variables) if self.prob_var is None else self.prob_var
        eta, share = get(self.eta, share, size=len(X))
        moved = mut_pm(X, box.low, box.high, eta, share, self.at_least_once, random_state=random)
        return box.clip(moved + steps)

    def _do(self, problem: Problem, X: FloatArray, *args: Any, **kwargs: Any) -> FloatArray:
        return self.mutate(Box(problem), generator_in(kwargs), X.astype(float))
