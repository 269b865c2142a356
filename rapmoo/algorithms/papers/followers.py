"""The lower level of PrioritizedGA: a small GA for each leader, all run as one array."""

import numpy as np

from rapmoo.algorithms.core.batch import Batch, beyond
from rapmoo.algorithms.core.box import Box
from rapmoo.arrays import BoolArray, FloatArray, IntArray

_BLEND = 0.5  # the usual alpha of BLX: how far a child may lie outside its parents
_LEAST_MUTATION_RATE = 0.3  # for each gene; populations this small soon lose their variety
# A mutation's standard deviation, as a share of the range. Counts need steps of about one.
# Reals need steps of every size, to explore and to settle, so theirs is drawn on a log scale.
_COUNT_STEP = 0.25
_LOG10_REAL_STEPS = (-3, -0.7)


def offspring(X: FloatArray, genes: BoolArray, box: Box, random: np.random.Generator) -> FloatArray:
    """Children by binary tournaments, BLX crossover and Gaussian mutation, shaped like `X`.

    Parameters
    ----------
    X
        [population, member, variable], each population sorted best first.
    genes
        The variables to breed. The others come from the first parent.
    box, random
        The algorithm's own.
    """
    populations, members, _ = X.shape
    # [parent, population, member]. The lower of two places wins a tournament.
    winners = random.integers(members, size=(2, 2, populations, members)).min(axis=0)
    first_rows = members * np.arange(populations)[:, None]
    children, mates = X.reshape(populations * members, -1).take(first_rows + winners, axis=0)
    bred = children[:, :, genes]
    bred += random.uniform(-_BLEND, 1 + _BLEND, bred.shape) * (mates[:, :, genes] - bred)

    step: float | FloatArray = _COUNT_STEP
    if not box.integer[genes].all():
        step = 10 ** random.uniform(*_LOG10_REAL_STEPS, (populations, members, 1))
    mutated = random.random(bred.shape) < max(1 / bred.shape[2], _LEAST_MUTATION_RATE)
    mutations = mutated * step * box.span[genes] * random.standard_normal(bred.shape)
    children[:, :, genes] = bred + mutations
    return box.clip(children)


class Followers:
    """For each of the leader's candidates, a GA that keeps its reals and evolves its counts.

    Parameters
    ----------
    candidates
        [follower, variable].
    weights
        [follower, objective], for the sum that a follower minimises.
    lead
        The leading objective's column of F.
    size
        The members of each follower.
    box
        The algorithm's own.
    """

    def __init__(
        self, candidates: FloatArray, weights: FloatArray, lead: int, size: int, box: Box
    ) -> None:
        self._candidates = candidates
        self._weights = weights
        self._lead = lead
        self._size = size
        self._box = box
        self._members: Batch | None = None  # follower after follower, each sorted best first
        self.generations = 0

    def propose(self, random: np.random.Generator) -> FloatArray:
        """The next generation of every follower, as rows."""
        rows = len(self._candidates) * self._size
        shape = (len(self._candidates), self._size, -1)  # [follower, member, variable]
        if self._members is None:
            fresh = self._box.sample(random, rows).reshape(shape)
            X = np.where(self._box.integer, fresh, self._candidates[:, None])
            X[:, 0] = self._candidates
        else:
            X = offspring(self._members.X.reshape(shape), self._box.integer, self._box, random)
        return X.reshape(rows, -1)

    def accept(self, batch: Batch) -> None:
        """Keep each follower's best: feasible, then least dominated, then best for the leader."""
        rows = np.arange(len(batch)).reshape(-1, self._size)  # [follower, member]
        if self._members is not None:
            rows = np.hstack([rows, rows + len(batch)])
            batch = Batch.join([self._members, batch])
        F = batch.F.take(rows, axis=0)
        leading = F[:, :, self._lead]
        violation = beyond(batch.tolerance, batch.violation)[rows]
        beaten = _times_beaten(leading, self._weighted_sum(F), violation <= 0)
        order = np.lexsort((leading, beaten, violation))[:, : self._size]
        self._members = batch[np.take_along_axis(rows, order, axis=1).ravel()]
        self.generations += 1

    def choices(self) -> Batch:
        """From each follower's non-dominated set, the member that the leader takes."""
        assert self._members is not None
        return self._members[:: self._size]

    def _weighted_sum(self, F: FloatArray) -> FloatArray:
        """Of `F[follower, member, objective]`, each objective scaled to its follower's range."""
        # NumPy is far quicker along long axes, so the followers come last.
        F = np.ascontiguousarray(F.transpose(2, 1, 0))  # [objective, member, follower]
        least = F.min(axis=1, keepdims=True)
        spread = np.maximum(F.max(axis=1, keepdims=True) - least, 1e-300)
        return ((F - least) / spread * self._weights.T[:, None]).sum(axis=0).T


def _times_beaten(leading: FloatArray, summed: FloatArray, feasible: BoolArray) -> IntArray:
    """[follower, member]: how many feasible rivals are no worse in both respects.

    Of equal members only the earlier ones count, so that one of them is unbeaten.
    """
    leading, summed = leading.T.copy(), summed.T.copy()  # contiguous along the followers
    feasible = feasible.T.copy()
    # [rival, member, follower]
    no_worse = (leading[:, None] <= leading) & (summed[:, None] <= summed)
    equal = no_worse & no_worse.transpose(1, 0, 2)
    is_not_earlier = np.tri(len(leading), dtype=bool)[:, :, None]
    return (no_worse & ~(equal & is_not_earlier) & feasible[:, None]).sum(axis=0).T
