"""What a problem's runs are measured against: its proven optimum or true front, if it has one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.algorithms import Memetic, nsga3
from rapmoo.arrays import FloatArray
from rapmoo.experiments.budget import Tally
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.reference_front import has_own
from rapmoo.solving.optimum import solve_within_bounds, uninterrupted
from rapmoo.solving.true_front import front_within_bounds
from rapmoo.system.model import model_of

#: The standing of a minimum that the problem states itself, as a value of F.
KNOWN_MINIMUM = "known minimum"
# A design that no run is measured against is worth only a short wait.
_SECONDS_FOR_A_DESIGN = 10.0


@dataclass(frozen=True)
class Reference:
    """What is known of a problem's best designs.

    Attributes
    ----------
    standing, proven
        What it is, in words, and whether it is taken to be the best that there is.
    points
        The one best value, or the front's F. It is empty where nothing is known.
    seconds, evaluations
        Of one that is not proven: the solver's time limit, and the budget of the study that a
        pilot run was for. Each is None if it played no part, or was not recorded.
    design
        The rows of the design that `solve` proves, or no rows. None until it has been looked for.
    """

    standing: str
    proven: bool
    points: list[list[float]]
    seconds: float | None = None
    evaluations: int | None = None
    design: list[dict[str, Any]] | None = None

    def is_hastier_than(self, seconds: float, evaluations: int) -> bool:
        """Whether a study with these settings would now search longer for it."""
        had_less_time = self.seconds is not None and self.seconds < seconds
        return had_less_time or (self.evaluations is not None and self.evaluations < evaluations)


def find_reference(problem: Problem, seconds: float, evaluations: int) -> Reference:
    """The best that there is within the problem's bounds, which are all that a run can reach."""
    found = None
    time_limit = None
    if not isinstance(problem, DesignProblem) or (
        has_own(problem, "_calc_pareto_front") and not problem.is_provable
    ):
        if (known := problem.pareto_front()) is not None:
            standing = "known front" if problem.n_obj > 1 else KNOWN_MINIMUM
            return Reference(standing, True, known.tolist())
    elif problem.is_provable:
        found = _optimum(problem, seconds) if problem.n_obj == 1 else _front(problem, seconds)
        time_limit = seconds
    if found is not None:
        return found if found.proven else replace(found, seconds=time_limit)
    if problem.n_obj == 1:
        return Reference("best known", False, [], time_limit)
    pilot = _pilot(problem, 2 * evaluations).tolist()
    return Reference("front of a longer pilot run", False, pilot, time_limit, evaluations)


def _optimum(problem: DesignProblem, seconds: float) -> Reference | None:
    best = uninterrupted(solve_within_bounds(problem, seconds))
    if best.value is None:
        return None
    if best.status != "optimal":
        return Reference("best known", False, [[best.value]], design=[])
    assert best.design is not None
    standing = _standing("proven optimum", problem)
    return Reference(standing, True, [[best.value]], design=best.design.to_list())


def proven_design(problem: Problem, seconds: float) -> list[dict[str, Any]]:
    """For a reference that came without one: a front, or an optimum of an earlier release."""
    if not isinstance(problem, DesignProblem) or not problem.is_provable:
        return []
    if solved_column(problem) is None:
        return []
    found = _optimum(problem, min(seconds, _SECONDS_FOR_A_DESIGN))
    return (found and found.design) or []


def solved_column(problem: DesignProblem) -> int | None:
    """The column of F that stands for what `solve` minimises, if one does."""
    model = model_of(problem)
    name = model.loss_name if model.objective == model.measure.loss else model.objective
    if problem.n_obj == 1:
        return 0
    return problem.objectives.index(name) if name in problem.objectives else None


def _front(problem: DesignProblem, seconds: float) -> Reference | None:
    found = front_within_bounds(problem, time_limit=seconds)
    if found.interrupted:
        raise KeyboardInterrupt
    if len(found) == 0:
        return None
    standing = _standing(f"{found.kind} front", problem)
    if found.epsilon is not None:
        standing += f" (additive epsilon proven at most {found.epsilon:g})"
    return Reference(standing, found.is_reference, found.F.tolist())


def _standing(claim: str, problem: DesignProblem) -> str:
    capped = any(model.default_cap is not None for model in model_of(problem).encoding.models)
    return f"{claim} within the bounds" if capped else claim


def _pilot(problem: Problem, evaluations: int) -> FloatArray:
    tally = Tally(evaluations)
    tally.run(problem, Memetic() if isinstance(problem, DesignProblem) else nsga3(problem), seed=0)
    best = tally.best()
    return np.zeros((0, problem.n_obj)) if best is None else best.F
