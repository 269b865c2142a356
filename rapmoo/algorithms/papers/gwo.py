"""The grey wolf optimiser."""

from typing import Any

import numpy as np

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch, beyond
from rapmoo.algorithms.core.box import Box
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_count

LEADERS = 3  # alpha, beta and delta


class Packs:
    """Packs that hunt side by side, each with its own leaders.

    Attributes
    ----------
    wolves
        [pack, wolf, variable].
    leaders
        [pack, leader, variable]: the best positions that each pack has seen.
    keys
        [(violation, objective), pack, leader].
    """

    def __init__(self, wolves: FloatArray) -> None:
        packs, _, variables = wolves.shape
        self.wolves = wolves
        self.leaders = np.zeros((packs, 0, variables))
        self.keys = np.zeros((2, packs, 0))

    def rank(self, batch: Batch) -> None:
        """Keep each pack's best positions, given all the wolves as an evaluated batch."""
        new_keys = np.array([batch.violation, batch.F[:, 0]]).reshape(2, len(self.wolves), -1)
        keys = np.concatenate([self.keys, new_keys], axis=2)
        positions = np.concatenate([self.leaders, batch.X.reshape(self.wolves.shape)], axis=1)
        best = np.lexsort((keys[1], beyond(batch.tolerance, keys[0])))[:, :LEADERS]
        packs = np.arange(len(positions))[:, None]
        self.leaders = positions[packs, best]
        self.keys = keys[:, packs, best]

    def move(self, progress: float, box: Box, random: np.random.Generator) -> FloatArray:
        """Bhandari's Eqs. 7 to 11, at a `progress` from 0 to 1. Returns all the wolves as rows."""
        a = 2 * (1 - progress)
        leaders = self.leaders.transpose(1, 0, 2)[:, :, None]  # [leader, pack, 1, variable]
        r1, r2 = random.random((2, LEADERS, *self.wolves.shape))
        distance = np.abs(2 * r2 * leaders - self.wolves)
        self.wolves = box.clip((leaders - (2 * a * r1 - a) * distance).mean(axis=0))
        return self.wolves.reshape(-1, self.wolves.shape[2])


class GWO(ArrayAlgorithm):
    """The grey wolf optimiser (Bhandari, Kumar and Ram 2023, Section 6), for any bounded problem.

    Each wolf moves to the mean of three points drawn around the three best positions so far. The
    coefficient a falls from 2 to 0 with the termination's progress. The paper does not say how it
    treats limits; here feasible positions rank first, and the others by violation.

    Parameters
    ----------
    pop_size
        The number of wolves.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    default_termination = ("n_gen", 500)

    def __init__(self, pop_size: int = 100, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, LEADERS)

    def propose_first(self) -> FloatArray:
        wolves = self.box.sample(self.random_state, self.pop_size)
        self._pack = Packs(wolves[None])
        return wolves

    def accept_first(self, batch: Batch) -> bool:
        if self._given_operator("sampling") is not None:
            self._pack = Packs(batch.X[None])
        return super().accept_first(batch)

    def propose(self) -> FloatArray:
        return self._pack.move(self.progress_made, self.box, self.random_state)

    def accept(self, batch: Batch) -> bool:
        self._pack.rank(batch)
        return True
