"""What pymoo's algorithms for fronts lack, to run on constraints and on many objectives."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from rapmoo.algorithms.core.layout import in_own_ranges
from rapmoo.algorithms.core.steering import generator_in
from rapmoo.arrays import FloatArray, IntArray

# About ten for each rival of a default population, so that most rivals lead along some.
_RAYS = 2000
# In scaled objectives. From pymoo's 11, nearly all rays would meet only the ends of the front.
_CORNER = 1.1


class ConstrainedMOEAD(MOEAD):
    """pymoo's MOEA/D, in which the lesser violation wins before the decomposed value is asked."""

    takes_constraints = True

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        super()._setup(Problem(n_obj=problem.n_obj), **kwargs)  # pymoo's refuses constraints

    def _replace(self, k: int, off: Individual) -> None:
        near = self.neighbors[k]
        F, violation = self.pop[near].get("F", "CV")
        rivals = np.vstack([F, np.broadcast_to(off.F, F.shape)])
        weights = np.tile(self.ref_dirs[near], (2, 1))
        held, offered = self.decomposition.do(rivals, weights, "one_to_one", self.ideal).reshape(
            2, -1
        )
        excess = off.CV[0] - violation[:, 0]
        self.pop[near[(excess < 0) | ((excess == 0) & (offered < held))]] = off


class MendedRVEA(RVEA):
    """pymoo's RVEA, made to spend all its budget and to outlast a lone feasible design."""

    def _setup(self, problem: Problem, **kwargs: Any) -> None:
        counts_evaluations = isinstance(self.termination, MaximumFunctionCallTermination)
        super()._setup(problem, **kwargs)
        self.termination.n_max_gen += counts_evaluations  # pymoo's stops a generation short

    def _advance(self, **kwargs: Any) -> None:
        survival = self.survival
        before = survival.V, survival.gamma
        with np.errstate(invalid="ignore"):
            super()._advance(**kwargs)
        # Adapted to a population that has no range, the directions are all NaN.
        if not np.isfinite(survival.gamma).all():
            survival.V, survival.gamma = before


class EstimatedContributionSurvival(Survival):
    """SMS-EMOA's survival, with each point's share of the hypervolume estimated along rays."""

    def _do(
        self, problem: Problem, pop: Population, *args: Any, n_survive: int, **kwargs: Any
    ) -> Population:
        F = pop.get("F")
        kept: list[int] = []
        for rank, front in enumerate(NonDominatedSorting().do(F, n_stop_if_ranked=n_survive)):
            pop[front].set("rank", rank)
            room = n_survive - len(kept)
            kept.extend(front[greatest_contributors(F[front], room, generator_in(kwargs))])
        return pop[kept]


def greatest_contributors(F: FloatArray, count: int, random: np.random.Generator) -> IntArray:
    """The rows that remain when the least contributor is dropped until there are `count`.

    A hypervolume is in proportion to the mean, over rays from its corner, of the longest reach
    along the ray to the power of the objectives. A point adds what it has over the runner-up.
    """
    alive = np.ones(len(F), dtype=bool)
    if len(F) <= count:
        return np.flatnonzero(alive)
    depths = _CORNER - in_own_ranges(F)
    rays = np.abs(random.normal(size=(F.shape[1], _RAYS)))  # [objective, ray]
    rays /= np.linalg.norm(rays, axis=0)
    reach = np.full((_RAYS, len(F)), np.inf)  # [ray, point]
    for ray, depth in zip(rays, depths.T, strict=True):
        np.minimum(reach, depth / ray[:, None], out=reach)
    volumes = reach ** F.shape[1]
    # Of points that lead along no ray, the one that comes least close to leading goes first.
    closeness = (volumes / volumes.max(axis=1, keepdims=True)).max(axis=0)
    leaders = np.argpartition(-volumes, 1, axis=1)[:, :2]  # [ray, first and second]
    for _ in range(len(F) - count):
        first, second = np.take_along_axis(volumes, leaders, axis=1).T
        shares = np.bincount(leaders[:, 0], first - second, len(F))
        least = np.lexsort((closeness, shares, ~alive))[0]
        alive[least] = False
        volumes[:, least] = 0
        stale = (leaders == least).any(axis=1)
        leaders[stale] = np.argpartition(-volumes[stale], 1, axis=1)[:, :2]
    return np.flatnonzero(alive)


def without_stray_draws(
    tournament: Callable[..., IntArray], pop: Population, P: IntArray, **kwargs: Any
) -> IntArray:
    """The first of two equally infeasible rivals wins, where pymoo would draw with no seed."""
    first, second = pop.get("CV")[P.T, 0]
    is_tied = (first == second) & (first > 0)
    return tournament(pop, np.where(is_tied[:, None], P[:, :1], P), **kwargs)
