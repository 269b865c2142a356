"""The bi-level genetic algorithm for objectives of unequal priority."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.papers.followers import Followers, offspring
from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, check_count, check_number
from rapmoo.system.model import has_model


class PrioritizedGA(ArrayAlgorithm):
    """The leader and follower GAs of Nath and Muhuri (2024), for an `RRAP` with several objectives.

    The leader evolves unit reliabilities for the leading objective. For each of its candidates a
    follower evolves unit counts against the other objectives, normalised and weighted, and
    returns a set: the feasible counts that are non-dominated in the leading objective and that
    sum. The leader takes the best of them. Unlike in the paper, mutation is scaled to each
    variable's range, and a follower starts from its parent's counts as well as random ones.

    `res.X[0]` is the best design in the leading objective. The other rows are the non-dominated
    designs that the leader took along the way.

    Parameters
    ----------
    pop_size
        The number of the leader's candidates.
    leader
        The leading objective.
    weights
        Of the other objectives, by name. By default each follower draws its own, uniformly.
    follower_size, follower_generations
        Of each follower's GA. All its evaluations are counted.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    default_termination = ("n_gen", 250)
    many_objectives = True

    def __init__(
        self,
        pop_size: int = 40,
        *,
        leader: str = "reliability",
        weights: Mapping[str, float] | None = None,
        follower_size: int = 10,
        follower_generations: int = 5,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 2)
        self.leader = leader
        self.weights = weights
        self.follower_size = check_count("follower_size", follower_size, 2)
        self.follower_generations = check_count("follower_generations", follower_generations)
        self._leaders: Batch | None = None
        self._followers: Followers | None = None

    def check_problem(self, problem: Problem) -> None:
        has_reals = has_model(problem) and not all(own.integer for own in problem.variables)
        if not has_reals or len(problem.objectives) < 2:
            raise InputError(
                "PrioritizedGA needs an RRAP with several objectives, such as get_problem("
                '"bridge", objectives=["reliability", "cost", "weight", "volume"]).'
            )
        check_choice("leading objective", self.leader, problem.objectives)
        if self.weights is None:
            return
        others = [name for name in problem.objectives if name != self.leader]
        for name, weight in self.weights.items():
            check_choice("follower's objective", name, others)
            check_number(f"the weight of {name}", weight)
        if not any(self.weights.values()):
            raise InputError("weights must give at least one objective a weight above 0.")

    def propose_first(self) -> FloatArray:
        candidates = self.box.sample(self.random_state, self.pop_size)
        return self._start_followers(super()._with_warm_start(candidates))

    def _with_warm_start(self, X: FloatArray) -> FloatArray:
        """`sampling` gives the leader's candidates, and these rows are their followers'."""
        return X

    def propose(self) -> FloatArray:
        """A generation of the leader is all the generations of its followers."""
        if self._followers is not None:
            return self._followers.propose(self.random_state)
        assert self._leaders is not None
        reals = ~self.box.integer
        candidates = offspring(self._leaders.X[None], reals, self.box, self.random_state)[0]
        return self._start_followers(candidates)

    def accept(self, batch: Batch) -> bool:
        assert self._followers is not None
        self._followers.accept(batch)
        if self._followers.generations < self.follower_generations:
            return False
        taken = self._followers.choices()
        self._followers = None
        super()._record(taken.strict())
        merged = taken if self._leaders is None else Batch.join([self._leaders, taken])
        self._leaders = merged[merged.order(self._lead)[: self.pop_size]]
        return True

    @property
    def _lead(self) -> int:
        """The leading objective's column of F."""
        return self.problem.objectives.index(self.leader)

    def _start_followers(self, candidates: FloatArray) -> FloatArray:
        weights = self._follower_weights()
        self._followers = Followers(candidates, weights, self._lead, self.follower_size, self.box)
        return self._followers.propose(self.random_state)

    def _follower_weights(self) -> FloatArray:
        """[follower, objective], with 0 for the leading objective."""
        drawn = self.random_state.dirichlet(np.ones(self.problem.n_obj - 1), self.pop_size)
        weights = np.insert(drawn, self._lead, 0.0, axis=1)
        if self.weights is not None:
            weights[:] = 0.0
            for name, weight in self.weights.items():
                weights[:, self.problem.objectives.index(name)] = weight
        return weights

    def _record(self, batch: Batch) -> None:
        """Of the followers' trials, only the best for the leader can be part of the result."""
        super()._record(batch[batch.order(self._lead)[:1]])

    def _optimum(self) -> Batch | None:
        best = super()._optimum()
        return None if best is None else best[best.order(self._lead)]

    def _members(self) -> Batch | None:
        return self._leaders or self._latest
