"""The hybrid of PSO and the grey wolf optimiser."""

from typing import Any

import numpy as np

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.papers.gwo import LEADERS, Packs
from rapmoo.algorithms.papers.swarm import Swarm
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_count, check_number

# The usual schedule of PSO, from 0.9 to 0.4: explore first, and settle last.
_FIRST_INERTIA = 0.9
_INERTIA_FALL = 0.5


class HPSGWO(Swarm):
    """PSO in which a particle now and then runs a short GWO (Bhandari, Kumar and Ram 2023).

    That particle moves to the mean of the pack's three leaders. It runs on any bounded problem.
    The paper gives no PSO coefficients; here the inertia falls from 0.9 to 0.4. A pack starts at
    random, led by the swarm's three best. The paper's packs are 100 x 100, which costs 10,000
    evaluations each time; the default is smaller.

    Parameters
    ----------
    pop_size
        The number of particles.
    probability
        That a particle runs a GWO in a generation.
    pack_size, pack_iterations
        Of that GWO. All its evaluations are counted.
    cognitive, social
        The pulls towards a particle's own best position, and towards the swarm's.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    default_termination = ("n_gen", 500)

    def __init__(
        self,
        pop_size: int = 100,
        *,
        probability: float = 0.01,
        pack_size: int = 10,
        pack_iterations: int = 10,
        cognitive: float = 1.5,
        social: float = 1.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, **kwargs)
        self.probability = check_number("probability", probability, 0, 1)
        self.pack_size = check_count("pack_size", pack_size, LEADERS)
        self.pack_iterations = check_count("pack_iterations", pack_iterations)
        self.cognitive = check_number("cognitive", cognitive)
        self.social = check_number("social", social)
        self._packs: Packs | None = None
        self._round = 0

    def propose(self) -> FloatArray:
        """A generation is the rounds of its packs, if it has any, and then the swarm itself."""
        if self._packs is None:
            inertia = _FIRST_INERTIA - _INERTIA_FALL * self.progress_made
            self.position = self._flown(inertia, self.cognitive, self.social)
            hunts = self.random_state.random(self.pop_size) < self.probability
            self._hunters = np.flatnonzero(hunts)
            return self._start_packs() if len(self._hunters) else self.position
        if self._round < self.pack_iterations:
            return self._packs.move(self._round / self.pack_iterations, self.box, self.random_state)
        self.position[self._hunters] = self._packs.leaders.mean(axis=1)
        self._packs = None
        return self.position

    def accept(self, batch: Batch) -> bool:
        if self._packs is None:
            self._remember(batch)
            return True
        self._packs.rank(batch)
        self._round += 1
        return False

    def _start_packs(self) -> FloatArray:
        """Give each hunter a random pack, led by the swarm's best. Returns the wolves as rows."""
        packs = len(self._hunters)
        best = self._members_by_rank()[:LEADERS]
        wolves = self.box.sample(self.random_state, packs * self.pack_size)
        self._packs = Packs(wolves.reshape(packs, self.pack_size, -1))
        self._packs.leaders = np.tile(self.personal[best], (packs, 1, 1))
        self._packs.keys = np.tile(self._keys[:, None, best], (1, packs, 1))
        self._round = 0
        return wolves
