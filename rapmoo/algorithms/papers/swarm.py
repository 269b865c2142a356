"""What the swarms share: each member's best position, and the velocity rule of PSO."""

from typing import Any

import numpy as np

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch, beyond
from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import check_count

_STEPS_ACROSS = 5  # at top speed, across a variable's range: PSO's usual guard against blowing up


class Swarm(ArrayAlgorithm):
    """Members that each remember the best position that they have had.

    Parameters
    ----------
    pop_size
        The number of members.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.

    Attributes
    ----------
    position, velocity, personal
        [member, variable]: where each is, its last step, and its best position.
    leader
        The member whose best position is the best of all.
    """

    def __init__(self, pop_size: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 3)

    def propose_first(self) -> FloatArray:
        return self.box.sample(self.random_state, self.pop_size)

    def accept_first(self, batch: Batch) -> bool:
        self.position = batch.X.copy()
        self.personal = batch.X.copy()
        self.velocity = np.zeros_like(batch.X)
        self._keys = np.array(self._ranking(batch))  # [key, member], of the personal bests
        self.__tolerance = batch.tolerance
        self.leader = self._members_by_rank()[0]
        return True

    def _ranking(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        """Two keys, compared in order. By default every feasible row beats every other."""
        return batch.violation, batch.F[:, 0]

    def _members_by_rank(self) -> IntArray:
        """The members, in the order of their best positions."""
        return np.lexsort((self._keys[1], beyond(self.__tolerance, self._keys[0])))

    def _remember(self, batch: Batch, members: slice = slice(None)) -> None:
        """Update the bests of these members from their evaluated rows."""
        first, second = self._ranking(batch)
        keys = self._keys[:, members]
        # Both sides are judged by today's tolerance, or a best from a lenient time would stay.
        new = beyond(batch.tolerance, first)
        old = beyond(batch.tolerance, keys[0])
        better = new < old
        if second is not first:
            better |= (new == old) & (second < keys[1])
        if np.count_nonzero(better) or batch.tolerance != self.__tolerance:
            np.copyto(self.personal[members], batch.X, where=better[:, None])
            np.copyto(keys, (first, second), where=better)
            self.__tolerance = batch.tolerance
            self.leader = self._members_by_rank()[0]

    def _flown(self, inertia: float, cognitive: float, social: float) -> FloatArray:
        """New positions by PSO. Speed is limited, and a wall stops it."""
        own, shared = self.random_state.random((2, *self.position.shape))
        self.velocity *= inertia
        self.velocity += cognitive * own * (self.personal - self.position)
        self.velocity += social * shared * (self.personal[self.leader] - self.position)
        top_speed = self.box.span / _STEPS_ACROSS
        np.clip(self.velocity, -top_speed, top_speed, out=self.velocity)
        moved = self.box.clip(self.position + self.velocity)
        self.velocity *= (self.box.low < moved) & (moved < self.box.high)
        return moved
