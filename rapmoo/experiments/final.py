"""Score a run by the population that it ends with, and not by all that it evaluated."""

import copy

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.algorithms import Memetic
from rapmoo.algorithms.core.batch import Batch
from rapmoo.experiments.budget import Tally, curve_counts
from rapmoo.experiments.functions import Optimiser
from rapmoo.experiments.wrappers import judged_problem
from rapmoo.solving.choosing import spread


class PopulationTally(Tally):
    """Counts as a `Tally` does, but its best rows are those of the algorithm's population.

    Until an algorithm has an evaluated population, all that it has evaluated stands for one.
    """

    def run(self, problem: Problem, algorithm: Optimiser, seed: int) -> None:
        self._algorithm = algorithm
        self._unwatched = copy.copy(judged_problem(problem))
        if self._unwatched.n_obj > 1:
            super().run(problem, algorithm, seed)
            return
        curve: list[tuple[int, float]] = []

        def note(count: int) -> None:
            if (best := self.best()) is not None:
                curve.append((count, best.F.item(0)))

        self.checkpoints = curve_counts(self.budget)
        self.at_checkpoint = note
        super().run(problem, algorithm, seed)
        note(self.count)
        self.improvements = curve

    def best(self) -> Batch | None:
        """The non-dominated feasible members. They are evaluated again, outside the budget."""
        algorithm = self._algorithm
        if isinstance(algorithm, Memetic) and self._unwatched.n_obj > 1:
            # It breeds from its archive, and is held to as many members as its rivals have.
            archive = self.archive()
            return archive and archive[spread(archive.F, min(algorithm.pop_size, len(archive)))]
        population = getattr(algorithm, "pop", None)
        members = () if population is None else population
        X = np.array([one.X for one in members if one.F is not None and len(one.F)])
        if len(X) == 0:
            return self.archive()
        judge = Tally(len(X))
        judge.see_evaluated(self._unwatched, X)
        return judge.best()
