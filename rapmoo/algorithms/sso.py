"""Simplified swarm optimisation."""

from typing import Any

import numpy as np

from rapmoo.algorithms.batch import Batch
from rapmoo.algorithms.swarm import Swarm
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_choice, check_number
from rapmoo.problems.base import DesignProblem


class SSO(Swarm):
    """Simplified swarm optimisation (Lin, Huang and Yeh 2021, Section 4), for any bounded problem.

    Each variable takes the global best's value, its own best's, stays, or is drawn anew. The paper
    does not say how it ranks infeasible designs. Where reliability is the objective, this ranks
    them by R (smallest limit / use)^3, and elsewhere by violation. Near R = 1 that penalty would
    wall the swarm into its first counts, so it never exceeds a factor (use / limit)^40 on 1 - R.

    Parameters
    ----------
    cg, cp, cw
        The cumulative probabilities of the first three cases.
    update
        `generation` moves all solutions at once. `sequential` is the paper's order, in which each
        solution sees the bests that the one before it left; it is much slower.
    """

    default_termination = ("n_gen", 1000)

    def __init__(
        self,
        pop_size: int = 50,
        *,
        cg: float = 0.4,
        cp: float = 0.7,
        cw: float = 0.9,
        update: str = "generation",
        **kwargs: Any,
    ) -> None:
        super().__init__(pop_size, **kwargs)
        self.cg = check_number("cg", cg, 0, 1)
        self.cp = check_number("cp", cp, cg, 1)
        self.cw = check_number("cw", cw, cp, 1)
        check_choice("update", update, ("generation", "sequential"))
        self.update = update
        self._turn = slice(0, self.pop_size if update == "generation" else 1)
        self._moved: list[Batch] = []
        self._draws: list[tuple[np.ndarray, ...]] = []

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        ours = isinstance(problem, DesignProblem) and not problem.is_extended
        self._penalised = (
            ours and problem.objectives == ("reliability",) and problem.n_ieq_constr > 0
        )

    def _ranking(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        if not self._penalised:
            return super()._ranking(batch)
        over = 1.0 + np.maximum.reduce(batch.out["G"], axis=1, initial=0.0)
        q, share = 10.0 ** batch.F[:, 0], over**-3.0
        penalised = np.minimum((1.0 - share) + share * q, q * np.minimum(over, 1e6) ** 40.0)
        return penalised, penalised

    def _propose(self) -> FloatArray:
        if not self._draws:
            self._draws = self._drawn()
        X, stays, follows_own, follows_leader = self._draws.pop()
        np.copyto(X, self.position[self._turn], where=stays)
        np.copyto(X, self.personal[self._turn], where=follows_own)
        np.copyto(X, self.personal[self.leader], where=follows_leader)
        return X

    def _drawn(self) -> list[tuple[np.ndarray, ...]]:
        """New values and the choice of case for the next few turns, which is quicker at once."""
        shape = self.position[self._turn].shape
        turns = max(1, 6000 // (shape[0] * shape[1]))
        fresh = self.box.sample(self.random_state, turns * shape[0]).reshape(turns, *shape)
        rho = self.random_state.random(fresh.shape)
        return list(zip(fresh, rho < self.cw, rho < self.cp, rho < self.cg, strict=True))

    def _accept(self, batch: Batch) -> bool:
        self.position[self._turn] = batch.X
        self._remember(batch, self._turn)
        self._moved = [batch] if self._turn.start == 0 else [*self._moved, batch]
        start = self._turn.stop % self.pop_size
        self._turn = slice(start, start + len(batch))
        return start == 0

    def _members(self) -> Batch | None:
        return Batch.join(self._moved) if self._moved else self._latest
