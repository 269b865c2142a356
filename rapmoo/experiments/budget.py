"""Hold any pymoo algorithm to a number of evaluations, by counting them at the problem."""

import copy
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from rapmoo.algorithms.batch import Batch
from rapmoo.arrays import FloatArray

_IDLE_GENERATIONS = 1000


class _Spent(BaseException):
    """Not an Exception, so that an algorithm's own error handling does not swallow it."""


class Tally:
    """Sees every evaluation within the budget, and keeps the best of them."""

    def __init__(self, budget: int, seconds: float | None = None) -> None:
        self.budget, self.count = budget, 0
        self._deadline = time.perf_counter() + (math.inf if seconds is None else seconds)
        #: With one objective: the evaluation and F of each feasible improvement.
        self.improvements: list[tuple[int, float]] = []
        #: Called with the count at each of `checkpoints`, before any later evaluation is seen.
        self.checkpoints: list[int] = []
        self.at_checkpoint: Callable[[int], None] = lambda count: None
        self._kept: list[Batch] = []

    def run(self, problem: Problem, algorithm: Algorithm, seed: int) -> None:
        """Run the algorithm, which must not have been set up, on a copy of the problem."""
        watched = copy.copy(problem)
        evaluate = watched._evaluate

        def counted(X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            left = self.budget - self.count
            if left <= 0 or (self.count and time.perf_counter() > self._deadline):
                raise _Spent
            evaluate(X if problem.elementwise else X[:left], out, *args, **kwargs)
            rows = np.array([X] if problem.elementwise else X[:left])
            self._see(Batch.of(rows, _outputs(problem, out, len(rows))))
            if not problem.elementwise and len(X) > left:
                raise _Spent

        watched._evaluate = counted
        with suppress(_Spent):
            algorithm.setup(watched, termination=_UntilSpent(self), seed=seed, verbose=False)
            while algorithm.has_next():
                algorithm.next()

    def best(self) -> Batch | None:
        """The non-dominated feasible rows so far."""
        if len(self._kept) > 1:
            self._kept = [Batch.join(self._kept).nondominated()]
        return self._kept[0] if self._kept else None

    def _see(self, batch: Batch) -> None:
        while self.checkpoints and self.checkpoints[0] <= self.count + len(batch):
            head = self.checkpoints.pop(0) - self.count
            self._keep(batch[:head])
            self.at_checkpoint(self.count)
            batch = batch[head:]
        self._keep(batch)

    def _keep(self, batch: Batch) -> None:
        usable = (batch.violation <= 0) & (np.inf > batch.F).all(axis=1)
        if batch.F.shape[1] == 1:
            record = self.improvements[-1][1] if self.improvements else np.inf
            running = np.minimum.accumulate(
                np.append(record, np.where(usable, batch.F[:, 0], np.inf))
            )
            rows = np.flatnonzero(running[1:] < running[:-1]).tolist()
            self.improvements += [(self.count + row + 1, batch.F[row, 0]) for row in rows]
            self._kept = [batch[rows[-1:]]] if rows else self._kept
        elif usable.any():
            self._kept.append(batch[usable] if self._kept else batch[usable].nondominated())
            if len(self._kept) > 300:
                self.best()
        self.count += len(batch)


def _outputs(problem: Problem, out: dict[str, Any], rows: int) -> dict[str, FloatArray]:
    """F, G and H in the shapes that pymoo would give them."""
    shaped = {}
    for key, size in (
        ("F", problem.n_obj),
        ("G", problem.n_ieq_constr),
        ("H", problem.n_eq_constr),
    ):
        value = out.get(key) if size else np.zeros(0)
        value = np.column_stack(value) if isinstance(value, list) else value
        shaped[key] = np.array(value, dtype=float).reshape(rows, size)
    return shaped


class _UntilSpent(Termination):
    """Also ends an algorithm that has stopped evaluating."""

    def __init__(self, tally: Tally) -> None:
        super().__init__()
        self._tally, self._count, self._idle = tally, 0, 0

    def _update(self, algorithm: Algorithm) -> float:
        self._idle = self._idle + 1 if self._tally.count == self._count else 0
        self._count = self._tally.count
        return 1.0 if self._idle >= _IDLE_GENERATIONS else self._count / self._tally.budget
