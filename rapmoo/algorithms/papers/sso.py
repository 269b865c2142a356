"""Simplified swarm optimisation."""

from typing import Any

import numpy as np
from pymoo.constraints.adaptive import AdaptiveConstraintHandling
from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.papers.swarm import Swarm
from rapmoo.arrays import FloatArray
from rapmoo.errors import check_choice, check_number
from rapmoo.system.model import has_model, model_of

_PENALTY_POWER = 3.0  # of limit / use, on R
_CEILING_POWER = 40.0  # of use / limit, on 1 - R
_MOST_OVERUSE = 1e6  # so that the ceiling does not overflow
_DRAWS_AT_ONCE = 6000  # numbers; a call to the generator costs more than one solution's draws


def penalised_unreliability(batch: Batch) -> FloatArray:
    """What `SSO` ranks designs by, where reliability is the objective and there are limits."""
    overuse = 1.0 + np.maximum.reduce(batch.out["G"], axis=1, initial=0.0)
    unreliability = 10.0 ** batch.F[:, 0]
    share = overuse**-_PENALTY_POWER
    ceiling = unreliability * np.minimum(overuse, _MOST_OVERUSE) ** _CEILING_POWER
    return np.minimum((1.0 - share) + share * unreliability, ceiling)


class SSO(Swarm):
    """Simplified swarm optimisation (Lin, Huang and Yeh 2021, Section 4), for any bounded problem.

    Each variable takes the global best's value, its own best's, stays, or is drawn anew. The paper
    does not say how it ranks infeasible designs. Where reliability is the objective, this ranks
    them by R (smallest limit / use)^3, and elsewhere by violation. Near R = 1 that penalty would
    wall the swarm into its first counts, so it never exceeds a factor (use / limit)^40 on 1 - R.

    Parameters
    ----------
    pop_size
        The number of solutions.
    cg, cp, cw
        The cumulative probabilities of the first three cases.
    update
        `generation` moves all solutions at once. `sequential` is the paper's order, in which each
        solution sees the bests that the one before it left; it is much slower.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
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
        # The solutions that move next, and those that have moved in this generation.
        self._turn = slice(0, self.pop_size if update == "generation" else 1)
        self._moved: list[Batch] = []
        self._draws: list[tuple[np.ndarray, ...]] = []

    def setup(self, problem: Problem, **kwargs: Any) -> "SSO":
        self._penalised = (
            has_model(problem)
            and not (problem.is_extended or isinstance(problem, Meta))
            and (problem.n_obj, model_of(problem).terms.log_loss_column) == (1, 0)
            and problem.n_ieq_constr > 0
            and not isinstance(self, AdaptiveConstraintHandling)  # which ranks by violation
        )
        super().setup(problem, **kwargs)
        return self

    def propose(self) -> FloatArray:
        if not self._draws:
            self._draws = self._drawn()
        X, stays, follows_own, follows_leader = self._draws.pop()
        # The masks are nested, so each case overwrites part of the one before it.
        np.copyto(X, self.position[self._turn], where=stays)
        np.copyto(X, self.personal[self._turn], where=follows_own)
        np.copyto(X, self.personal[self.leader], where=follows_leader)
        return X

    def accept(self, batch: Batch) -> bool:
        self.position[self._turn] = batch.X
        self._remember(batch, self._turn)
        if self._turn.start == 0:
            self._moved = []
        self._moved.append(batch)
        start = self._turn.stop % self.pop_size
        self._turn = slice(start, start + len(batch))
        return start == 0

    def _drawn(self) -> list[tuple[np.ndarray, ...]]:
        """For each of the next few turns, new values and the masks of the other three cases."""
        solutions, variables = self.position[self._turn].shape
        turns = max(1, _DRAWS_AT_ONCE // (solutions * variables))
        fresh = self.box.sample(self.random_state, turns * solutions)
        fresh = fresh.reshape(turns, solutions, variables)
        rho = self.random_state.random(fresh.shape)
        return list(zip(fresh, rho < self.cw, rho < self.cp, rho < self.cg, strict=True))

    def _ranking(self, batch: Batch) -> tuple[FloatArray, FloatArray]:
        if not self._penalised:
            return super()._ranking(batch)
        penalised = penalised_unreliability(batch)
        return penalised, penalised

    def _members(self) -> Batch | None:
        return Batch.join(self._moved) if self._moved else self._latest
