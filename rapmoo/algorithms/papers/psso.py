"""The hybrid of SSO and PSO."""

from typing import Any

import numpy as np

from rapmoo.algorithms.papers.sso import SSO
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_choice, check_number


class PSSO(SSO):
    """Whole numbers move by SSO and reals by PSO, on any bounded problem.

    Lin, Huang and Yeh (2021) name a hybrid of the two and do not define it, so that split is
    rapmoo's. The defaults are those of the paper's SSO and PSO. It gives no speed limit; here it
    is a fifth of each range.

    Parameters
    ----------
    pop_size, cg, cp, cw
        As in `SSO`.
    inertia
        The share of its velocity that a particle keeps.
    cognitive, social
        The pulls towards its own best position, and towards the swarm's.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        cg: float = 0.4,
        cp: float = 0.7,
        cw: float = 0.9,
        inertia: float = 0.9,
        cognitive: float = 2.0,
        social: float = 2.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, cg=cg, cp=cp, cw=cw, **kwargs)
        check_choice("update order of PSSO", self.update, ["generation"])
        self.inertia = check_number("inertia", inertia)
        self.cognitive = check_number("cognitive", cognitive)
        self.social = check_number("social", social)

    def propose(self) -> FloatArray:
        flown = self._flown(self.inertia, self.cognitive, self.social)
        return np.where(self.box.integer, super().propose(), flown)
