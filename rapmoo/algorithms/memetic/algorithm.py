"""The pymoo face of Memetic."""

import warnings
from typing import Any

from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.problem import Problem

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.core.layout import Layout
from rapmoo.algorithms.memetic.episode import Episode
from rapmoo.algorithms.memetic.many import ManyObjectives
from rapmoo.algorithms.memetic.single import SingleObjective
from rapmoo.algorithms.operators.variation import sample
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count
from rapmoo.system.model import has_model


class Memetic(ArrayAlgorithm):
    """rapmoo's best metaheuristic, for one objective or many, on any rapmoo problem or subclass.

    It knows which variable belongs to which subsystem, and learns all else from `F` and `G`, so it
    follows whatever constraint or objective a subclass adds. It moves units by marginal gain,
    tunes unit reliabilities until the slack is spent, and restarts from other count vectors. With
    several objectives it does so along an archive of all non-dominated designs. It also surveys
    what each subsystem's options add to `F` and `G`, and tries the best combinations of them. On a
    network it learns how the subsystems of a block act together, and chooses them all at once.

    A generation is one such local search, and may take several rounds of ask and tell.

    Parameters
    ----------
    pop_size
        The number of random designs that it starts from, and of designs in `pop`. With several
        objectives, a generation breeds from twice as many, and in five or more objectives
        from more as the front grows.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    many_objectives = True
    takes_any_start = True

    def __init__(self, pop_size: int = 100, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 4)
        self._episode: Episode | None = None
        self._single: SingleObjective | None = None

    def check_problem(self, problem: Problem) -> None:
        if not has_model(problem):
            raise InputError(
                "Memetic needs an RRAP, a RAP or another of rapmoo's models, or a subclass of one. "
                "Use HPSGWO or nsga3 for other problems."
            )

    def setup(self, problem: Problem, **kwargs: Any) -> "Memetic":
        super().setup(problem, **kwargs)
        self._layout = Layout(problem, self.box)
        if isinstance(self, AdaptiveConstraintHandling):
            warnings.warn(
                "Memetic steers by the constraints themselves, so an adaptive tolerance has no "
                "effect on it. Run it without the wrapper.",
                stacklevel=2,
            )
        return self

    def propose_first(self) -> FloatArray:
        X = sample(self._layout, self.random_state, self.pop_size)
        # The design most likely to fit the limits, where `sampling` does not replace it first.
        X[0 if self._given_operator("sampling") is None else -1] = self.box.low
        return X

    def accept_first(self, batch: Batch) -> bool:
        if self.problem.n_obj == 1:
            self._single = SingleObjective(self._layout, batch.strict())
        else:
            self.__many = ManyObjectives(self._layout, batch.strict(), self.pop_size)
        return True

    def propose(self) -> FloatArray:
        while True:
            if self._episode is None:
                self._episode = self.__next_episode()
            if self._episode.request is not None:
                return self._episode.request.X
            self._conclude()  # it had nothing to evaluate

    def accept(self, batch: Batch) -> bool:
        assert self._episode is not None
        self._episode.answer(batch.strict())
        if self._episode.request is not None:
            return False
        self._conclude()
        return True

    def __next_episode(self) -> Episode:
        if self._single is not None:
            return self._single.next_episode(self.random_state)
        front = self._optimum()
        assert front is not None
        return self.__many.next_episode(self.random_state, front)

    def _conclude(self) -> None:
        assert self._episode is not None
        if self._single is not None:
            self._single.learn(self._episode.outcome)
        else:
            self.__many.learn(self._episode.outcome)
        self._episode = None

    def _record(self, batch: Batch) -> None:
        """Probes would crowd a front with near copies of its designs, so they are left out."""
        request = None if self._episode is None else self._episode.request
        is_probe = request is not None and request.probe
        if self._single is not None or not is_probe:
            super()._record(batch)

    def _members(self) -> Batch | None:
        if self._single is None:
            return self._latest
        return self._single.members(self.pop_size) or self._latest
