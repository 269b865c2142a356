"""Hold any algorithm to a number of evaluations, by counting them at the problem."""

import copy
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from rapmoo.algorithms.core.batch import Batch
from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.errors import InputError
from rapmoo.experiments.functions import Optimiser, SearchFunction
from rapmoo.experiments.parallel import has_runner
from rapmoo.experiments.randomness import seeding_stray_generators
from rapmoo.experiments.wrappers import judged_problem, with_judged_problem
from rapmoo.problems.base import DesignProblem

# An algorithm that evaluates nothing for this long has stopped for good.
_IDLE_GENERATIONS = 1000
# Filtering for dominance is cheaper seldom and in bulk, so this many rows wait beyond the front's.
_MOST_UNFILTERED = 5000
# The share of a variable's range by which rounding may take it past a bound.
_BOUND_TOLERANCE = 1e-9
# A hypervolume or a population is costly to judge, so a curve has few points, on a log scale.
_CURVE_POINTS = 24
_FIRST_CURVE_POINT = 100


def curve_counts(budget: int) -> list[int]:
    """The evaluations at which a run is measured on its way, without the last."""
    counts = np.geomspace(min(_FIRST_CURVE_POINT, budget), budget, _CURVE_POINTS)
    return np.unique(counts.round().astype(int))[:-1].tolist()


class _Spent(BaseException):
    """Not an Exception, so that an algorithm's own error handling does not swallow it."""


class _SpentInThread(Exception):
    """A pool of threads hands on only an Exception, and waits for ever after anything else."""


class _Turns:
    """Lets an algorithm's threads evaluate one at a time. A copy has a lock of its own."""

    def __init__(self) -> None:
        self.lock = threading.RLock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Turns, ()


class Tally:
    """Sees every evaluation within the budget, and keeps the best of the feasible ones.

    Parameters
    ----------
    budget
        The most evaluations.
    seconds
        The most time, from now on. The first batch is always evaluated.
    """

    def __init__(self, budget: int, seconds: float | None = None) -> None:
        self.budget = budget
        self.count = 0
        #: With one objective: the evaluation and F of each feasible improvement.
        self.improvements: list[tuple[int, float]] = []
        #: `at_checkpoint` is called with each of these counts, before any later evaluation is seen.
        self.checkpoints: list[int] = []
        self.at_checkpoint: Callable[[int], None] = lambda count: None
        self._deadline = time.perf_counter() + (math.inf if seconds is None else seconds)
        self._kept: list[Batch] = []
        self._unfiltered = 0
        self._judged: Problem | None = None
        self._turns = _Turns()
        self._process = os.getpid()
        self._thread = threading.get_ident()

    def run(self, problem: Problem, algorithm: Optimiser, seed: int) -> None:
        """Run the algorithm, which must not have been set up, on a copy of the problem."""
        self._judged = judged_problem(problem)
        searched = with_judged_problem(problem, self._watch(self._judged))
        with seeding_stray_generators(seed), suppress(_Spent, _SpentInThread):
            if isinstance(algorithm, SearchFunction):
                algorithm = algorithm(searched, self.budget, seed)
                # A function that makes an algorithm may have the same parameters.
                if self.count > 0 or not isinstance(algorithm, Algorithm):
                    return
            termination = _UntilSpent(self, algorithm)
            algorithm.setup(searched, termination=termination, seed=seed, verbose=False)
            while algorithm.has_next():
                algorithm.next()

    def see_evaluated(self, problem: Problem, X: np.ndarray) -> None:
        """Evaluate these rows as a run would."""
        self._judged = problem
        self._watch(problem).evaluate(X)

    def best(self) -> Batch | None:
        """The rows that the run is scored on."""
        return self.archive()

    def archive(self) -> Batch | None:
        """The non-dominated feasible rows so far."""
        if len(self._kept) > 1:
            self._kept = [Batch.join(self._kept).nondominated()]
            self._unfiltered = 0
        return self._kept[0] if self._kept else None

    def _watch(self, problem: Problem) -> Problem:
        """A copy that counts its evaluations, and those of any variant that is made from it."""
        watched = self._watch_do(problem) if _has_own_do(problem) else self._watch_evaluate(problem)
        if isinstance(problem, DesignProblem):
            vars(watched)["replace"] = lambda **changes: self._watch(problem.replace(**changes))
        return watched

    def _watch_evaluate(self, problem: Problem) -> Problem:
        """A copy that counts in `_evaluate`, pymoo's hook, where every way of calling ends."""
        watched = copy.copy(problem)
        evaluate = watched._evaluate  # noqa: SLF001
        watched._evaluate = self._counted(problem, evaluate, problem.elementwise)  # noqa: SLF001
        if has_runner(problem):
            # A runner's threads or processes get a problem that does not count, and whole batches.
            in_batches = copy.copy(problem)._evaluate_elementwise  # noqa: SLF001
            watched._evaluate_elementwise = self._counted(problem, in_batches)  # noqa: SLF001
        return watched

    def _counted(
        self, problem: Problem, evaluate: Callable[..., None], takes_one_row: bool = False
    ) -> Callable[..., None]:
        def counted(X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            def evaluate_rows(rows: Any) -> dict[str, Any]:
                evaluate(rows[0] if takes_one_row else rows, out, *args, **kwargs)
                return out

            self._spend(problem, [X] if takes_one_row else X, evaluate_rows)

        return counted

    def _watch_do(self, problem: Problem) -> Problem:
        """A copy that counts in `do`, since a wrapper's `do` may never reach its `_evaluate`."""
        original = type(problem).do

        def do(watched: Problem, X: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
            return self._spend(problem, X, lambda rows: original(watched, rows, *args, **kwargs))

        watched = copy.copy(problem)
        # A method of the class, so that a wrapper which the algorithm adds comes before it.
        watched.__class__ = type(type(problem).__name__, (type(problem),), {"do": do})
        return watched

    def _spend(
        self, problem: Problem, X: Any, evaluate: Callable[[Any], dict[str, Any]]
    ) -> dict[str, Any]:
        """Evaluate the rows that the budget and the time allow. Ends the run unless that is all."""
        if os.getpid() != self._process:
            raise InputError(
                "it evaluated the problem in another process, where that cannot be counted. "
                "Let it use one process: a study does its runs in parallel."
            )
        with self._turns.lock:
            left = self.budget - self.count
            is_late = self.count > 0 and time.perf_counter() > self._deadline
            if left > 0 and not is_late:
                out = evaluate(X[:left])
                self._see(problem, np.array(X[:left]), out)
                if len(X) <= left:
                    return out
        raise _Spent if threading.get_ident() == self._thread else _SpentInThread

    def _see(self, problem: Problem, X: np.ndarray, out: dict[str, Any]) -> None:
        batch = Batch.of(X, _outputs(problem, out, len(X)))
        if problem is not self._judged:  # a variant answers another question
            batch.violation[:] = np.inf
        if not isinstance(problem, DesignProblem):  # ours move a row into their bounds
            batch.violation[_is_out_of_bounds(problem, X)] = np.inf
        # A wrapper further in may have hidden the constraints, and kept them under these names.
        if "__G__" in out:
            hidden = Batch.of(X, {"F": batch.F, "G": out["__G__"], "H": out["__H__"]})
            batch.violation[hidden.violation > 0] = np.inf
        while self.checkpoints and self.checkpoints[0] <= self.count + len(batch):
            head = self.checkpoints.pop(0) - self.count
            self._keep(batch[:head])
            self.at_checkpoint(self.count)
            batch = batch[head:]
        self._keep(batch)

    def _keep(self, batch: Batch) -> None:
        usable = (batch.violation <= 0) & np.isfinite(batch.F).all(axis=1)
        if batch.F.shape[1] == 1:
            self._keep_improvements(batch, usable)
        elif usable.any():
            self._kept.append(batch[usable] if self._kept else batch[usable].nondominated())
            self._unfiltered += len(self._kept[-1])
            if self._unfiltered > _MOST_UNFILTERED + len(self._kept[0]):
                self.archive()
        self.count += len(batch)

    def _keep_improvements(self, batch: Batch, usable: BoolArray) -> None:
        record = self.improvements[-1][1] if self.improvements else np.inf
        values = np.where(usable, batch.F[:, 0], np.inf)
        records = np.minimum.accumulate(np.append(record, values))
        rows = np.flatnonzero(records[1:] < records[:-1]).tolist()
        if rows:
            self.improvements += [(self.count + row + 1, values[row]) for row in rows]
            self._kept = [batch[rows[-1:]]]


def _has_own_do(problem: Problem) -> bool:
    return type(problem).do not in (Problem.do, DesignProblem.do)


def _is_out_of_bounds(problem: Problem, X: np.ndarray) -> BoolArray:
    """For each row. Only numbers with array bounds can be judged."""
    bounded = isinstance(problem.xl, np.ndarray) and isinstance(problem.xu, np.ndarray)
    if not bounded or X.dtype.kind not in "fiu" or X.shape[1:] != problem.xl.shape:
        return np.zeros(len(X), dtype=bool)
    slack = _BOUND_TOLERANCE * np.nan_to_num(problem.xu - problem.xl, posinf=0.0)
    return ((problem.xl - slack > X) | (problem.xu + slack < X)).any(axis=1)


def _outputs(problem: Problem, out: dict[str, Any], rows: int) -> dict[str, FloatArray]:
    """F, G and H in the shapes that pymoo would give them."""
    widths = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    shaped = {}
    for name, width in widths.items():
        value = out.get(name) if width else np.zeros(0)
        if isinstance(value, list):
            value = np.column_stack(value)
        shaped[name] = np.array(value, dtype=float).reshape(rows, width)
    return shaped


class _UntilSpent(MaximumFunctionCallTermination):
    """Also ends an algorithm that has stopped evaluating.

    An algorithm with a schedule reads its budget here: `n_max_evals`, or `n_max_gen`, which is the
    generations that the budget will last at the present pace.
    """

    def __init__(self, tally: Tally, algorithm: Algorithm) -> None:
        super().__init__(tally.budget)
        sizes = (getattr(algorithm, name, None) for name in ("n_offsprings", "pop_size"))
        pace = next((size for size in sizes if isinstance(size, int) and size > 0), 1)
        self.n_max_gen = math.ceil(tally.budget / pace)
        self._tally = tally
        self._count = 0
        self._idle = 0

    def _update(self, algorithm: Algorithm) -> float:
        pace = self._tally.count - self._count
        self._count = self._tally.count
        self._idle = 0 if pace else self._idle + 1
        if pace:
            left = self._tally.budget - self._count
            self.n_max_gen = (algorithm.n_gen or 0) + math.ceil(left / pace)
        return 1.0 if self._idle >= _IDLE_GENERATIONS else self._count / self._tally.budget
