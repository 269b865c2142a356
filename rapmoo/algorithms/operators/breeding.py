"""Sampling, crossover and mutation by subsystems, for any of pymoo's genetic algorithms."""

from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mixed import MixedVariableMating
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from rapmoo.algorithms.core.layout import Layout, layout_for
from rapmoo.algorithms.core.steering import generator_in
from rapmoo.algorithms.operators.variation import from_first_parent, mutated, sample
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_number


class BudgetSampling(Sampling):
    """Designs spread over the whole range of budgets, from the leanest to the fullest.

    In a large system a uniform sample is always near half of every range, and far over the limits.
    Here each design first draws how full it is to be. The first is the leanest of all.
    """

    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> FloatArray:
        layout = layout_for(self, problem)
        X = sample(layout, generator_in(kwargs), n_samples)
        X[:1] = layout.box.low
        X = layout.box.settle(X)
        mating = getattr(kwargs.get("algorithm"), "mating", None)
        return layout.box.as_dicts(X) if isinstance(mating, MixedVariableMating) else X


class SubsystemCrossover(Crossover):
    """Two children that share out their parents' subsystems, each subsystem whole.

    A type is thus never parted from the number of units that suits it.

    Parameters
    ----------
    prob
        That a pair of parents is crossed, and not copied.
    """

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=check_number("prob", prob, 0, 1))

    def cross(self, layout: Layout, random: np.random.Generator, X: FloatArray) -> FloatArray:
        """The children of `X[parent, pair, variable]`, in the same shape."""
        return np.where(from_first_parent(layout, random, X.shape[1]), X, X[::-1])

    def _do(self, problem: Problem, X: FloatArray, *args: Any, **kwargs: Any) -> FloatArray:
        return self.cross(layout_for(self, problem), generator_in(kwargs), X)


class SubsystemMutation(Mutation):
    """A small change to a design: a unit more or less, another type, or better or worse units.

    Parameters
    ----------
    prob
        That a design is changed.
    """

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=check_number("prob", prob, 0, 1))

    def mutate(self, layout: Layout, random: np.random.Generator, X: FloatArray) -> FloatArray:
        """Every row of `X[design, variable]`, changed."""
        return mutated(layout, random, X)

    def _do(self, problem: Problem, X: FloatArray, *args: Any, **kwargs: Any) -> FloatArray:
        layout = layout_for(self, problem)
        return layout.box.settle(self.mutate(layout, generator_in(kwargs), X.astype(float)))
