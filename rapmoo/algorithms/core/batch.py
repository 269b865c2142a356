"""Evaluated designs as arrays, in place of pymoo's one object for each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from rapmoo.arrays import BoolArray, FloatArray, IntArray

EQUALITY_TOLERANCE = 1e-4  # pymoo's


def beyond(tolerance: float, violation: FloatArray) -> FloatArray:
    """The violations, with 0 in place of those within the tolerance."""
    if tolerance == 0:
        return violation
    return np.where(violation <= tolerance, 0.0, violation)


@dataclass(frozen=True)
class Batch:
    """Evaluated designs, a row for each. Index it with rows to get a smaller batch.

    Attributes
    ----------
    X
        [design, variable], as evaluated: rounded and repaired.
    F
        [design, objective], with infinity in place of NaN.
    violation
        The sum of each design's excesses over its constraints. It is 0 for a feasible one.
    out
        All that the problem returned, `G` and `H` among it.
    tolerance
        The violation that a search may pass as feasible for now. It is 0 except under pymoo's
        `AdaptiveEpsilonConstraintHandling`.
    """

    X: FloatArray
    F: FloatArray
    violation: FloatArray
    out: Mapping[str, np.ndarray]
    tolerance: float = 0.0

    @classmethod
    def of(cls, X: FloatArray, out: Mapping[str, np.ndarray], tolerance: float = 0.0) -> Batch:
        """The batch of the rows `X`, for which a problem returned `out`."""
        if "G" not in out or "H" not in out:  # pymoo's wrappers delete them
            none = np.empty((len(X), 0))
            out = {"G": none, "H": none, **out}
        violation = np.add.reduce(np.maximum(out["G"], 0.0), axis=1)
        if out["H"].size:
            violation += np.maximum(np.abs(out["H"]) - EQUALITY_TOLERANCE, 0.0).sum(axis=1)
        # fmin turns a NaN into infinity, so that it cannot win.
        return cls(X, np.fmin(out["F"], np.inf), np.fmin(violation, np.inf), out, tolerance)

    @classmethod
    def join(cls, batches: Sequence[Batch]) -> Batch:
        """The rows of all the batches, in order, with the tolerance of the last."""
        X = np.concatenate([batch.X for batch in batches])
        F = np.concatenate([batch.F for batch in batches])
        violation = np.concatenate([batch.violation for batch in batches])
        out = {key: np.concatenate([batch.out[key] for batch in batches]) for key in batches[0].out}
        return cls(X, F, violation, out, batches[-1].tolerance)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: IntArray | BoolArray | slice | list[int]) -> Batch:
        out = {key: values[rows] for key, values in self.out.items()}
        return Batch(self.X[rows], self.F[rows], self.violation[rows], out, self.tolerance)

    def strict(self) -> Batch:
        """The same rows with no tolerance, as a result must judge them."""
        return replace(self, tolerance=0.0) if self.tolerance else self

    def order(self, objective: int = 0) -> IntArray:
        """Rows from best to worst: feasible ones by the objective, then the others by violation."""
        return np.lexsort((self.F[:, objective], beyond(self.tolerance, self.violation)))

    def rank(self, row: int) -> tuple[float, float]:
        """A row's violation and first objective. The lesser pair is the better design."""
        return self.violation.item(row), self.F.item(row, 0)

    def nondominated(self) -> Batch:
        """The distinct non-dominated feasible rows, or else the least infeasible one."""
        from moocore import is_nondominated

        feasible = np.flatnonzero(self.violation <= 0)
        if len(feasible) == 0 or self.F.shape[1] == 1:
            return self[self.order()[:1]]
        return self[feasible[is_nondominated(self.F[feasible])]]

    def population(self) -> Population:
        """The rows as pymoo's individuals, marked as evaluated."""
        # pymoo would work out each violation again, which takes longer than all the rest.
        columns = {"X": self.X, "CV": self.violation[:, None], **self.out}
        population = np.empty(len(self), dtype=object).view(Population)
        for row, values in enumerate(zip(*map(np.array, columns.values()), strict=True)):
            individual = Individual(**dict(zip(columns, values, strict=True)))
            individual.evaluated.update(self.out)
            population[row] = individual
        return population


def outputs_of(population: Population, extras: bool = True) -> dict[str, Any]:
    """What an evaluator, or a user between ask and tell, has set on a population.

    Parameters
    ----------
    population
        Evaluated individuals.
    extras
        Whether to take what the problem returned besides F, G and H.
    """
    out = {}
    if extras:
        for key in sorted(set(population[0].evaluated) - {"X", "F", "G", "H"}):
            out[key] = population.get(key)
    for key in ("F", "G", "H"):
        values = [individual.get(key) for individual in population]
        rows: list[Any] = [[] if value is None else value for value in values]
        out[key] = np.array(rows, dtype=float).reshape(len(rows), -1)
    return out
