"""The pymoo face of Memetic."""

from typing import Any

from pymoo.core.problem import Problem

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.memetic.episode import Episode
from rapmoo.algorithms.memetic.layout import Layout
from rapmoo.algorithms.memetic.many import front_episode
from rapmoo.algorithms.memetic.single import SingleObjective
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count
from rapmoo.problems.base import DesignProblem


class Memetic(ArrayAlgorithm):
    """rapmoo's best metaheuristic, for one objective or many, on any rapmoo problem or subclass.

    It knows which variable belongs to which subsystem, and learns all else from `F` and `G`, so it
    follows whatever constraint or objective a subclass adds. It moves units by marginal gain,
    tunes unit reliabilities until the slack is spent, and restarts from other count vectors. With
    several objectives it does so along an archive of all non-dominated designs.

    A generation is one such local search, and may take several rounds of ask and tell.
    """

    many_objectives = True

    def __init__(self, pop_size: int = 100, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 4)
        self._episode: Episode | None = None
        self._single: SingleObjective | None = None

    def _check(self, problem: Problem) -> None:
        if not isinstance(problem, DesignProblem):
            raise InputError(
                "Memetic needs an RRAP, a RAP, an InspectionRAP or a subclass of one. "
                "Use HPSGWO or nsga3 for other problems."
            )

    def _first(self) -> FloatArray:
        self._layout = Layout(self.problem, self.box)
        X = self._layout.sample(self.random_state, self.pop_size)
        X[0] = self.box.low
        return X

    def _begin(self, batch: Batch) -> bool:
        if self.problem.n_obj == 1:
            self._single = SingleObjective(self._layout, batch)
        return True

    def _propose(self) -> FloatArray:
        while self._episode is None or self._episode.request is None:
            if self._episode is not None:
                self._conclude()
            elif self._single is not None:
                self._episode = self._single.next_episode(self.random_state)
            else:
                front = self._optimum()
                assert front is not None
                self._episode = front_episode(self.random_state, self._layout, front, self.pop_size)
        return self._episode.request.X

    def _accept(self, batch: Batch) -> bool:
        assert self._episode is not None
        self._episode.answer(batch)
        if self._episode.request is None:
            self._conclude()
        return self._episode is None

    def _conclude(self) -> None:
        if self._single is not None and self._episode is not None:
            self._single.learn(self._episode.outcome)
        self._episode = None

    def _record(self, batch: Batch) -> None:
        request = self._episode and self._episode.request
        if self._single is not None or not (request and request.probe):
            super()._record(batch)

    def _members(self) -> Batch | None:
        return (self._single and self._single.members(self.pop_size)) or self._latest
