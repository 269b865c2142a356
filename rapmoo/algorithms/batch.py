"""Evaluated designs as arrays, in place of pymoo's one object for each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.population import Population

from rapmoo.arrays import BoolArray, FloatArray, IntArray

EQUALITY_TOLERANCE = 1e-4  # pymoo's


@dataclass(frozen=True)
class Batch:
    """`out` holds all that the problem returned. `violation` is 0 for a feasible row."""

    X: FloatArray
    F: FloatArray
    violation: FloatArray
    out: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, X: FloatArray, out: Mapping[str, np.ndarray]) -> Batch:
        violation = np.add.reduce(np.maximum(out["G"], 0.0), axis=1)
        if out["H"].size:
            violation += np.maximum(np.abs(out["H"]) - EQUALITY_TOLERANCE, 0.0).sum(axis=1)
        # fmin turns a NaN into infinity, so that it cannot win.
        return cls(X, np.fmin(out["F"], np.inf), np.fmin(violation, np.inf), out)

    @classmethod
    def join(cls, batches: Sequence[Batch]) -> Batch:
        X, F, violation = (
            np.concatenate([getattr(batch, name) for batch in batches])
            for name in ("X", "F", "violation")
        )
        out = {key: np.concatenate([batch.out[key] for batch in batches]) for key in batches[0].out}
        return cls(X, F, violation, out)

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, rows: IntArray | BoolArray | slice | list[int]) -> Batch:
        out = {key: values[rows] for key, values in self.out.items()}
        return Batch(self.X[rows], self.F[rows], self.violation[rows], out)

    def order(self, objective: int = 0) -> IntArray:
        """Rows from best to worst: feasible ones by the objective, then the others by violation."""
        return np.lexsort((self.F[:, objective], self.violation))

    def rank(self, row: int) -> tuple[float, float]:
        return self.violation.item(row), self.F.item(row, 0)

    def nondominated(self) -> Batch:
        """The distinct non-dominated feasible rows, or else the least infeasible one."""
        from moocore import is_nondominated

        feasible = np.flatnonzero(self.violation <= 0)
        if len(feasible) == 0 or self.F.shape[1] == 1:
            return self[self.order()[:1]]
        return self[feasible[is_nondominated(self.F[feasible])]]

    def population(self) -> Population:
        population = Population.new(**({"X": self.X} | dict(self.out)))
        for individual in population:
            individual.evaluated.update(self.out)
        return population


def outputs_of(population: Population, extras: bool = True) -> dict[str, Any]:
    """What an evaluator, or a user between ask and tell, has set on a population."""
    extra = sorted(set(population[0].evaluated) - {"X", "F", "G", "H"}) if extras else []
    out = {key: population.get(key) for key in extra}
    for key in ("F", "G", "H"):
        values = [individual.get(key) for individual in population]
        out[key] = np.array([[] if v is None else v for v in values], dtype=float).reshape(
            len(values), -1
        )
    return out
