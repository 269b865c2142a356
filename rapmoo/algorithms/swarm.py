"""What the swarms share: each member's best position, and the velocity rule of PSO."""

from typing import Any

import numpy as np

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.batch import Batch
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_count


class Swarm(ArrayAlgorithm):
    """Keeps `position`, each member's `personal` best, and the index of the `leader` among them."""

    def __init__(self, pop_size: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 3)

    def _ranking(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        """Two keys, compared in order. By default every feasible row beats every other."""
        return batch.violation, batch.F[:, 0]

    def _first(self) -> FloatArray:
        return self.box.sample(self.random_state, self.pop_size)

    def _begin(self, batch: Batch) -> bool:
        self.position, self.personal = batch.X.copy(), batch.X.copy()
        self.velocity = np.zeros_like(batch.X)
        self._keys = np.array(self._ranking(batch))
        self.leader = np.lexsort(self._keys[::-1])[0]
        return True

    def _remember(self, batch: Batch, members: slice = slice(None)) -> None:
        """Update the bests of these members from their evaluated rows."""
        first, second = self._ranking(batch)
        keys = self._keys[:, members]
        better = first < keys[0]
        if second is not first:
            better |= (first == keys[0]) & (second < keys[1])
        if np.count_nonzero(better):
            np.copyto(self.personal[members], batch.X, where=better[:, None])
            np.copyto(keys, (first, second), where=better)
            self.leader = np.lexsort(self._keys[::-1])[0]

    def _flown(self, inertia: float, cognitive: float, social: float) -> FloatArray:
        """New positions by PSO. Speed is at most a fifth of each range, and a wall stops it."""
        own, shared = self.random_state.random((2, *self.position.shape))
        self.velocity *= inertia
        self.velocity += cognitive * own * (self.personal - self.position)
        self.velocity += social * shared * (self.personal[self.leader] - self.position)
        np.clip(self.velocity, -self.box.span / 5, self.box.span / 5, out=self.velocity)
        moved = self.box.clip(self.position + self.velocity)
        self.velocity *= (self.box.low < moved) & (moved < self.box.high)
        return moved
