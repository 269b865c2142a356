"""One run of one algorithm on one problem, wherever it is carried out."""

import io
import json
import pickle
import random
import time
import traceback
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from rapmoo.algorithms.core.batch import Batch
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.experiments.budget import Tally, curve_counts
from rapmoo.experiments.final import PopulationTally
from rapmoo.experiments.packing import Task
from rapmoo.experiments.versions import installed_versions
from rapmoo.experiments.wrappers import judged_problem
from rapmoo.problems.base import VALUES, DesignProblem
from rapmoo.solving.indicators import Yardstick
from rapmoo.system.model import model_of

#: What a single objective is called if it is not one of the problem's figures.
UNNAMED = "f"
# A second evaluation may differ by rounding, since it is of a batch of another size.
_RELATIVE_ROUNDING = 1e-9
_ABSOLUTE_ROUNDING = 1e-12


@dataclass(frozen=True)
class RunKey:
    """What a run is stored under: the keys of its problem and algorithm, its budget and seed."""

    problem: str
    algorithm: str
    budget: int
    seed: int


@dataclass(frozen=True)
class Outcome:
    """What is stored of a run.

    Attributes
    ----------
    status
        `ok`, `infeasible` (nothing feasible was found) or `failed`.
    versions
        JSON of the packages' versions.
    value
        The objective, or with several the hypervolume ratio.
    trace
        JSON of [evaluation, value so far] pairs.
    design
        JSON of the best design, with one objective.
    front
        An npz archive of X and F, with several.
    processor_seconds, hypervolume_error
        None in the runs of earlier releases. The error is 0 where the ratio is exact.
    """

    status: str
    evaluations: int
    seconds: float
    versions: str
    value: float | None = None
    igd_plus: float | None = None
    epsilon: float | None = None
    trace: str = "[]"
    design: str | None = None
    front: bytes | None = None
    error: str | None = None
    processor_seconds: float | None = None
    hypervolume_error: float | None = None


def execute(key: RunKey, packed: bytes) -> Outcome:
    """Never raises an Exception: a run that does is a failed outcome."""
    tally = Tally(key.budget)
    start = time.perf_counter()
    packages: tuple[str, ...] = ()
    try:
        task: Task = pickle.loads(packed)
        packages = task.packages
        if task.is_final:
            tally = PopulationTally(key.budget)
        random.seed(key.seed)
        np.random.seed(key.seed)  # noqa: NPY002
        if judged_problem(task.problem).n_obj == 1:
            return _one_objective(task, key.seed, tally)
        return _many_objectives(task, key.seed, tally)
    except (Exception, SystemExit) as error:
        text = str(error) if isinstance(error, InputError) else traceback.format_exc()
        versions = json.dumps(installed_versions(packages))
        return Outcome("failed", tally.count, time.perf_counter() - start, versions, error=text)


def worker_killer() -> Outcome:
    """The outcome of a run that no worker has survived."""
    error = "its worker died each time that it was tried, perhaps for lack of memory."
    return Outcome("failed", 0, 0.0, "{}", error=error)


def measure_of(problem: Problem) -> str:
    """What a single objective's values are: one of the problem's figures, or else just `f`."""
    if not has_designs(problem):
        return UNNAMED
    figures = model_of(problem).tabulate(np.zeros((0, problem.n_var)))
    if figures.objectives != problem.objectives:
        return UNNAMED
    # A study minimises, so it shows a figure that is maximised with its sign turned.
    return f"-{problem.objective}" if problem.objective in figures.maximized else problem.objective


def values_of(problem: Problem, F: FloatArray) -> list[float]:
    """The figures that are reported for these values of a single objective."""
    if has_designs(problem) and measure_of(problem) == model_of(problem).measure.loss:
        return [float(model_of(problem).measure.from_objective(f)) for f in F]
    return [float(f) for f in F]


def has_designs(problem: Problem) -> bool:
    """Whether its rows are stored as designs. A wrapper may give X another meaning."""
    return isinstance(problem, DesignProblem) and not isinstance(problem, Meta)


def _clocks() -> FloatArray:
    """The elapsed seconds, and those of the processor."""
    return np.array([time.perf_counter(), time.process_time()])


def _one_objective(task: Task, seed: int, tally: Tally) -> Outcome:
    start = _clocks()
    tally.run(task.problem, task.algorithm, seed)
    outcome = _checked(task, tally, _clocks() - start)
    best = tally.best()
    if best is None:
        return outcome
    problem = judged_problem(task.problem)
    counts, F = zip(*tally.improvements, strict=True)
    values = values_of(problem, np.array(F))
    design: Any = (
        problem.decode(best.X[0]).to_list() if has_designs(problem) else best.X.tolist()[0]
    )
    return replace(
        outcome,
        value=values[-1],
        trace=json.dumps(list(zip(counts, values, strict=True))),
        design=json.dumps(design, default=str),
    )


def _many_objectives(task: Task, seed: int, tally: Tally) -> Outcome:
    yardstick = Yardstick(task.reference)
    trace = []
    seconds_measuring = np.zeros(2)

    def measure(count: int) -> None:
        nonlocal seconds_measuring
        begun = _clocks()
        best = tally.best()
        if best is not None:
            trace.append([count, yardstick.hypervolume_ratio(best.F, rough=True)])
        seconds_measuring += _clocks() - begun

    tally.checkpoints = curve_counts(tally.budget)
    tally.at_checkpoint = measure
    start = _clocks()
    tally.run(task.problem, task.algorithm, seed)
    outcome = _checked(task, tally, _clocks() - start - seconds_measuring)
    best = tally.best()
    if best is None:
        return outcome
    scores = yardstick.measure(best.F)
    if not task.is_final:
        # An archive's hypervolume never falls, so a rough estimate is no higher than the last.
        trace = [[count, min(ratio, scores.hypervolume_ratio)] for count, ratio in trace]
    archive = io.BytesIO()
    X = best.X.astype(str) if best.X.dtype == object else best.X
    np.savez_compressed(archive, X=X, F=best.F)
    return replace(
        outcome,
        value=scores.hypervolume_ratio,
        igd_plus=scores.igd_plus,
        epsilon=scores.epsilon,
        trace=json.dumps([*trace, [tally.count, scores.hypervolume_ratio]]),
        front=archive.getvalue(),
        hypervolume_error=scores.hypervolume_error,
    )


def _checked(task: Task, tally: Tally, seconds: FloatArray) -> Outcome:
    """Evaluate the run's designs again, on the problem that the algorithm never touched."""
    if tally.count == 0:
        raise InputError("it made no evaluation of the problem that it was given.")
    best = tally.best()
    if best is not None:
        again = evaluated(judged_problem(task.problem), best.X)
        if (again.violation > _ABSOLUTE_ROUNDING).any() or not agree(again.F, best.F):
            raise InputError("its best design gave other figures when it was evaluated again.")
    status = "infeasible" if best is None else "ok"
    versions = json.dumps(installed_versions(task.packages))
    elapsed, processor = seconds.tolist()
    return Outcome(status, tally.count, elapsed, versions, processor_seconds=processor)


def evaluated(problem: Problem, X: np.ndarray) -> Batch:
    out = problem.evaluate(X, return_values_of=VALUES, return_as_dictionary=True)
    return Batch.of(X, out)


def agree(first: FloatArray, second: FloatArray) -> bool:
    """Whether two evaluations of the same rows differ by no more than rounding."""
    return bool(np.allclose(first, second, rtol=_RELATIVE_ROUNDING, atol=_ABSOLUTE_ROUNDING))
