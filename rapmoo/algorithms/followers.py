"""The lower level of PrioritizedGA: a small GA for each leader, all run as one array."""

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.space import Box
from rapmoo.arrays import BoolArray, FloatArray

_BLEND = 0.5


def offspring(X: FloatArray, genes: BoolArray, box: Box, random: np.random.Generator) -> FloatArray:
    """Children of populations `X[population, member, variable]`, each sorted best first.

    Binary tournaments, BLX crossover and Gaussian mutation act on `genes`. The other variables
    come from the first parent.
    """
    winners = random.integers(X.shape[1], size=(2, 2, *X.shape[:2])).min(axis=0)
    children, mates = X[np.arange(len(X))[:, None], winners]
    own, span = children[:, :, genes], box.span[genes]
    own += random.uniform(-_BLEND, 1 + _BLEND, own.shape) * (mates[:, :, genes] - own)
    # Counts need steps of about one. Reals need steps of every size, to explore and to settle.
    scale = 0.25 if box.integer[genes].all() else 10 ** random.uniform(-3, -0.7, (*X.shape[:2], 1))
    mutated = random.random(own.shape) < max(1 / own.shape[2], 0.3)
    children[:, :, genes] = own + mutated * scale * span * random.standard_normal(own.shape)
    return box.clip(children)


class Followers:
    def __init__(
        self, candidates: FloatArray, weights: FloatArray, lead: int, size: int, box: Box
    ) -> None:
        self._candidates, self._weights, self._lead = candidates, weights, lead
        self._size, self._box = size, box
        self._members: Batch | None = None
        self.generations = 0

    def propose(self, random: np.random.Generator) -> FloatArray:
        shape = (len(self._candidates), self._size, -1)
        if self._members is None:
            fresh = self._box.sample(random, shape[0] * shape[1]).reshape(shape)
            X = np.where(self._box.integer, fresh, self._candidates[:, None])
            X[:, 0] = self._candidates
        else:
            X = offspring(self._members.X.reshape(shape), self._box.integer, self._box, random)
        return X.reshape(shape[0] * shape[1], -1)

    def accept(self, batch: Batch) -> None:
        """Keep each follower's best: feasible, then least dominated, then best for the leader."""
        rows = np.arange(len(batch)).reshape(-1, self._size)
        if self._members is not None:
            batch, rows = Batch.join([self._members, batch]), np.hstack([rows, rows + len(batch)])
        F = batch.F[rows]
        spread = np.maximum(np.ptp(F, axis=1, keepdims=True), 1e-300)
        summed = ((F - F.min(axis=1, keepdims=True)) / spread * self._weights[:, None]).sum(axis=2)
        leading, violation = F[:, :, self._lead], batch.violation[rows]
        # [follower, i, j]: member j is feasible and no worse than member i in both respects.
        covered = (leading[:, None] <= leading[:, :, None]) & (
            summed[:, None] <= summed[:, :, None]
        )
        beaten = (covered & (violation[:, None] <= 0)).sum(axis=2)
        equal = (leading[:, None] == leading[:, :, None]) & (summed[:, None] == summed[:, :, None])
        beaten -= np.triu(equal & (violation[:, None] <= 0)).sum(
            axis=2
        )  # one of equals is unbeaten
        order = np.lexsort((leading, beaten, violation))[:, : self._size]
        self._members = batch[np.take_along_axis(rows, order, axis=1).ravel()]
        self.generations += 1

    def choices(self) -> Batch:
        """From each follower's non-dominated set, the member that the leader takes."""
        assert self._members is not None
        return self._members[:: self._size]
