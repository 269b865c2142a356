"""Any bounded pymoo problem's variables as a box of floats."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Real

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.system.model import has_model


class Box:
    """Bounds, which columns are whole numbers, and the form of X that the problem takes.

    Parameters
    ----------
    problem
        One with finite bounds, given as `xl` and `xu` or as `vars`.

    Attributes
    ----------
    low, high, span
        Each variable's bounds, and their difference. A `Choice` is an index into its options.
    integer
        Which variables are whole numbers.
    settles_itself
        Whether the problem rounds and repairs the rows that it is given.
    """

    def __init__(self, problem: Problem) -> None:
        self.settles_itself = has_model(problem)
        self._repair = problem.repair if self.settles_itself else None

        declared = getattr(problem, "vars", None) or {}
        self._declared = declared
        # A problem with `vars` and no array bounds takes one dict for each row.
        self._named = declared if declared and not isinstance(problem.xl, np.ndarray) else None
        self._whole_type = None if declared else _whole_type(problem.vtype)

        if self._named:
            bounds = zip(*map(_bounds, self._named.values()), strict=True)
            low, high = (np.array(ends, dtype=float) for ends in bounds)
        else:
            low = np.array(problem.xl, dtype=float)
            high = np.array(problem.xu, dtype=float)
        if low.ndim != 1 or high.ndim != 1 or not np.isfinite([low, high]).all():
            remedy = "Give each of its vars bounds=." if self._named else "Set xl and xu."
            raise InputError(f"the algorithm needs finite bounds on every variable. {remedy}")

        if declared:
            self.integer = np.array([not isinstance(v, Real) for v in declared.values()])
        else:
            self.integer = np.full(len(low), self._whole_type is not None)
        self.low = np.where(self.integer, np.ceil(low), low)
        self.high = np.where(self.integer, np.floor(high), high)
        self.span = self.high - self.low

    def sample(self, random: np.random.Generator, count: int) -> FloatArray:
        """`count` uniform rows, in which every whole number is as likely as any other."""
        X = random.random((count, len(self.low))) * (self.span + self.integer) + self.low
        return np.where(self.integer, np.floor(X), X)

    def clip(self, X: FloatArray) -> FloatArray:
        """The nearest rows within the bounds."""
        return np.minimum(np.maximum(X, self.low), self.high)

    def settle(self, X: FloatArray) -> FloatArray:
        """The rows that will really be evaluated: clipped, rounded and repaired."""
        if self._repair is not None:
            return self._repair(self.clip(X))
        return self.clip(np.where(self.integer, np.rint(X), X))

    def for_problem(self, X: FloatArray) -> np.ndarray:
        """Settled rows as the problem takes them: `X` itself, its whole numbers, or dicts."""
        if self._named:
            return self.as_dicts(X)
        if self._whole_type is not None:
            return X.astype(self._whole_type)
        return X

    def as_dicts(self, X: FloatArray) -> np.ndarray:
        """Settled rows of a problem that has `vars`, as pymoo's mixed-variable GA keeps them."""
        return np.array([_by_name(self._declared, row) for row in X])

    def from_problem(self, X: Any) -> FloatArray:
        """Rows of floats, from one design or many in any form that the problem takes."""
        try:
            rows = np.asarray(X)
            if rows.size and isinstance(rows.flat[0], Mapping):
                rows = np.array([_in_order(self._declared, row) for row in rows.flat])
            rows = np.array(rows, dtype=float, ndmin=2)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"a design cannot be read ({type(error).__name__}: {error}). Give rows of X."
            ) from None
        if rows.ndim != 2 or rows.shape[1] != len(self.low) or len(rows) == 0:
            raise InputError(
                f"the designs have the shape {rows.shape}. Give one or more rows of X, each of "
                f"{len(self.low)} values."
            )
        if np.isnan(rows).any():
            raise InputError("a design has a value that is not a number. Give rows of X.")
        return rows


def _whole_type(vtype: Any) -> Any:
    """A problem's `vtype` if it is one of whole numbers, or else None."""
    if vtype in (int, bool) or np.issubdtype(vtype or float, np.integer):
        return vtype
    return None


def _bounds(variable: Any) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    if isinstance(variable, Binary):
        return 0, 1
    return variable.bounds


def _by_name(variables: dict[str, Any], row: FloatArray) -> dict[str, Any]:
    values = {}
    for (name, variable), value in zip(variables.items(), row, strict=True):
        if isinstance(variable, Choice):
            values[name] = variable.options[int(value)]
        else:
            values[name] = variable.vtype(value)
    return values


def _in_order(variables: dict[str, Any], values: Mapping[str, Any]) -> list[float]:
    return [
        list(variable.options).index(values[name]) if isinstance(variable, Choice) else values[name]
        for name, variable in variables.items()
    ]
