"""Any bounded pymoo problem's variables as a box of floats."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Real

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.problems.base import DesignProblem


class Box:
    """Bounds, which columns are whole numbers, and the form of X that the problem takes."""

    def __init__(self, problem: Problem) -> None:
        declared = getattr(problem, "vars", None)
        self.settles_itself = isinstance(problem, DesignProblem)
        self._repair = problem.repair if self.settles_itself else None
        # A problem with `vars` and no array bounds takes one dict for each row.
        self._named = declared if declared and not isinstance(problem.xl, np.ndarray) else None
        vtype = None if declared else problem.vtype
        self._whole = (
            vtype if vtype in (int, bool) or np.issubdtype(vtype or float, np.integer) else None
        )
        if self._named:
            low, high = zip(*map(_bounds, self._named.values()), strict=True)
        else:
            low, high = problem.xl, problem.xu
        self.low, self.high = np.array(low, dtype=float), np.array(high, dtype=float)
        if self.low.ndim != 1 or not np.isfinite([self.low, self.high]).all():
            raise InputError("the algorithm needs finite bounds on every variable. Set xl and xu.")
        if declared:
            self.integer = np.array([not isinstance(v, Real) for v in declared.values()])
        else:
            self.integer = np.full(len(self.low), self._whole is not None)
        self.low = np.where(self.integer, np.ceil(self.low), self.low)
        self.high = np.where(self.integer, np.floor(self.high), self.high)
        self.span = self.high - self.low

    def sample(self, random: np.random.Generator, count: int) -> FloatArray:
        """Uniform rows, in which every whole number is as likely as any other."""
        X = random.random((count, len(self.low))) * (self.span + self.integer) + self.low
        return np.where(self.integer, np.floor(X), X)

    def clip(self, X: FloatArray) -> FloatArray:
        return np.minimum(np.maximum(X, self.low), self.high)

    def settle(self, X: FloatArray) -> FloatArray:
        """The rows that will really be evaluated."""
        if self._repair is not None:
            return self._repair(self.clip(X))
        return self.clip(np.where(self.integer, np.rint(X), X))

    def for_problem(self, X: FloatArray) -> np.ndarray:
        if not self._named:
            return X if self._whole is None else X.astype(self._whole)
        pairs = self._named.items()
        return np.array(
            [{n: _value(v, x) for (n, v), x in zip(pairs, row, strict=True)} for row in X]
        )


def _bounds(variable: Any) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return (0, 1) if isinstance(variable, Binary) else variable.bounds


def _value(variable: Any, x: float) -> Any:
    return variable.options[int(x)] if isinstance(variable, Choice) else variable.vtype(x)
