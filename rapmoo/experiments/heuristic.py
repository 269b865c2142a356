"""One run of a named metaheuristic, as a Solution or a Front."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rapmoo.algorithms.registry import make_algorithm
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count, check_number
from rapmoo.experiments.budget import Tally
from rapmoo.notices import is_interrupted
from rapmoo.solving.caps import NamedCaps, default_caps
from rapmoo.solving.cautions import sums_not_minimised
from rapmoo.solving.front import Front, Provenance
from rapmoo.solving.optimum import INTERRUPTED, shortfalls, without_design
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import Solution

# Progress is reported at most this often in a run, and never more than every so many evaluations.
_MOST_REPORTS = 2000
_LEAST_STEP = 500


@dataclass(frozen=True)
class Heuristic:
    """An algorithm by its command-line name, with its budget and parameters."""

    name: str
    evaluations: int
    seed: int
    parameters: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None

    def solve(self, problem: Any, progress: Callable[[int], None]) -> Solution:
        """The best design that one run evaluates."""
        problem = model_of(problem)
        start = time.perf_counter()
        searched, parameters = self._for_one_objective(problem)
        X, notes = self._run(searched, parameters, progress)
        best = Front.of(problem, X)
        seconds = time.perf_counter() - start
        if len(best) == 0:
            proven = bool(shortfalls(problem))
            return without_design(problem, "infeasible" if proven else "unknown", notes, seconds)
        figures = replace(best[0], seconds=seconds)
        assert figures.design is not None
        notes += NamedCaps.of(problem, default_caps(problem)).notes(figures.design)
        warnings = sums_not_minimised(problem, [problem.objective])
        figures = replace(figures, warnings=(*warnings, *figures.warnings))
        return Solution(**vars(figures), status="feasible", notes=notes)

    def _for_one_objective(self, problem: Model) -> tuple[Model, Mapping[str, Any]]:
        """The prioritised GA needs the other objectives too, for its followers."""
        if self.name != "prioritized-ga":
            return problem, self.parameters
        leader = self.parameters.get("leader", problem.objectives[0])
        if leader != problem.objectives[0]:
            raise InputError(f"solve optimises {problem.objective}. Use front for another leader.")
        searched = problem.replace(objectives=[problem.loss_name, *problem.resources])
        return searched, {**self.parameters, "leader": leader}

    def front(self, problem: Any, progress: Callable[[int], None]) -> Front:
        """The non-dominated designs that one run evaluates."""
        problem = model_of(problem)
        X, notes = self._run(problem, self.parameters, progress)
        return Front.of(problem, X, Provenance(notes=notes, interrupted=is_interrupted(notes)))

    def _run(
        self, problem: Model, parameters: Mapping[str, Any], progress: Callable[[int], None]
    ) -> tuple[FloatArray | None, tuple[str, ...]]:
        """The best rows that were evaluated, if any, and notes on the run."""
        algorithm = make_algorithm(self.name, problem.face.problem, parameters)
        seconds = None if self.time_limit is None else check_number("time_limit", self.time_limit)
        tally = Tally(check_count("evaluations", self.evaluations), seconds)
        notes = shortfalls(problem)
        if notes:
            return None, tuple(notes)
        step = max(_LEAST_STEP, tally.budget // _MOST_REPORTS)
        tally.checkpoints = list(range(step, tally.budget, step))
        tally.at_checkpoint = progress
        try:
            tally.run(problem.face.problem, algorithm, check_count("seed", self.seed, 0, 2**53))
        except KeyboardInterrupt:
            notes.append(INTERRUPTED)
        notes.append(f"{self.name} made {tally.count:,} evaluations with seed {self.seed}.")
        best = tally.best()
        if best is None:
            notes.append("It found nothing feasible. Allow more, or leave out the algorithm.")
        return None if best is None else best.X, tuple(notes)
