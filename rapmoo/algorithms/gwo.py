"""The grey wolf optimiser."""

from typing import Any

import numpy as np

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.space import Box
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_count


class Packs:
    """Packs that hunt side by side: `wolves[pack, wolf, variable]`, each with three leaders."""

    def __init__(self, wolves: FloatArray) -> None:
        self.wolves = wolves
        self.leaders = np.zeros((len(wolves), 0, wolves.shape[2]))
        self.keys = np.zeros((2, len(wolves), 0))  # the leaders' violations and objectives

    def rank(self, batch: Batch) -> None:
        """Keep each pack's three best positions, given its evaluated wolves."""
        keys = np.array([batch.violation, batch.F[:, 0]]).reshape(2, len(self.wolves), -1)
        keys = np.concatenate([self.keys, keys], axis=2)
        positions = np.concatenate([self.leaders, batch.X.reshape(self.wolves.shape)], axis=1)
        packs, top = np.arange(len(positions))[:, None], np.lexsort(keys[::-1])[:, :3]
        self.leaders, self.keys = positions[packs, top], keys[:, packs, top]

    def move(self, a: float, box: Box, random: np.random.Generator) -> FloatArray:
        """Bhandari's Eqs. 7 to 11. Returns all the wolves as rows."""
        leaders = self.leaders.transpose(1, 0, 2)[:, :, None]
        r1, r2 = random.random((2, 3, *self.wolves.shape))
        distance = np.abs(2 * r2 * leaders - self.wolves)
        self.wolves = box.clip((leaders - (2 * a * r1 - a) * distance).mean(axis=0))
        return self.wolves.reshape(-1, self.wolves.shape[2])


class GWO(ArrayAlgorithm):
    """The grey wolf optimiser (Bhandari, Kumar and Ram 2023, Section 6), for any bounded problem.

    Each wolf moves to the mean of three points drawn around the three best positions so far. The
    coefficient a falls from 2 to 0 with the termination's progress. The paper does not say how it
    treats limits; here feasible positions rank first, and the others by violation.
    """

    default_termination = ("n_gen", 500)

    def __init__(self, pop_size: int = 100, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 3)

    def _first(self) -> FloatArray:
        self._pack = Packs(self.box.sample(self.random_state, self.pop_size)[None])
        return self._pack.wolves[0]

    def _propose(self) -> FloatArray:
        return self._pack.move(2 * (1 - self.progress_made), self.box, self.random_state)

    def _accept(self, batch: Batch) -> bool:
        self._pack.rank(batch)
        return True

    _begin = _accept
