"""The mating of `nsga3`: pymoo's `Mating`, which can also breed a whole matrix at once."""

from typing import Any

import numpy as np
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection
from pymoo.core.variable import get

from rapmoo.algorithms.core.batch import Batch, beyond, outputs_of
from rapmoo.algorithms.core.layout import in_own_ranges, objectives
from rapmoo.algorithms.core.steering import generator_in
from rapmoo.algorithms.operators.breeding import (
    BudgetSampling,
    SubsystemCrossover,
    SubsystemMutation,
)
from rapmoo.algorithms.operators.mixed import MixedCrossover, MixedMutation, MixedSampling
from rapmoo.arrays import FloatArray, IntArray

# Both spread children more widely than pymoo's defaults, which rarely move a small whole number.
_CROSSOVER_ETA = 10
_MUTATION_ETA = 5
_MUTATED_SHARE = 0.5  # the other children are left as crossover made them
# A child of a cheap design and a costly one is lopsided, so a mate is one of the nearest few.
_NEIGHBOURS = 6
# Niching spreads a population but hardly pushes it forward, so large tournaments do that.
_RIVALS = 40
CORNER = 1.1  # in scaled objectives: just beyond the worst, so that the ends of a front can win
_OWN_OPERATORS = ((SubsystemCrossover, SubsystemMutation), (MixedCrossover, MixedMutation))


class NeighbourSelection(Selection):
    """Pairs of a tournament's winner, and a mate that is near it in the objectives.

    The least violation wins, and then whoever reaches furthest from the worst corner of the
    objectives along a random direction.
    """

    def pairs(self, members: Batch, count: int, random: np.random.Generator) -> IntArray:
        """[parent, pair]: rows of the `members`."""
        violation = beyond(members.tolerance, members.violation)
        scaled = in_own_ranges(objectives(members))
        pairs = np.arange(count)

        rivals = random.integers(len(members), size=(count, min(_RIVALS, len(members) // 3 + 1)))
        directions = random.exponential(size=(scaled.shape[1], count, 1))
        lengths = ((CORNER - scaled.T[:, rivals]) / directions).min(axis=0)  # [pair, rival]
        least = violation[rivals] == violation[rivals].min(axis=1, keepdims=True)
        winners = rivals[pairs, (least * lengths).argmax(axis=1)]

        # [pair, member]: the squared distance, less a term that is the same along each row.
        distances = (scaled**2).sum(axis=1) - 2 * scaled[winners] @ scaled.T
        reach = min(_NEIGHBOURS, len(members) - 1)
        nearest = np.argpartition(distances, reach, axis=1)
        return np.array([winners, nearest[pairs, random.integers(reach + 1, size=count)]])

    def _do(
        self, problem: Problem, pop: Population, n_select: int, *args: Any, **kwargs: Any
    ) -> Any:
        members = Batch.of(pop.get("X"), outputs_of(pop, extras=False))
        return self.pairs(members, n_select, generator_in(kwargs)).T


def own_sampling(by_subsystems: bool) -> Sampling:
    """Over all budgets for a problem that has subsystems, or else uniform."""
    return BudgetSampling() if by_subsystems else MixedSampling()


def own_mating(by_subsystems: bool, repair: Repair | None) -> Mating:
    """By subsystems if the problem has them, or else variable by variable."""
    if by_subsystems:
        crossover = SubsystemCrossover()
        mutation = SubsystemMutation(_MUTATED_SHARE)
    else:
        crossover = MixedCrossover(eta=_CROSSOVER_ETA, prob=0.9, vtype=float)
        mutation = MixedMutation(eta=_MUTATION_ETA)
    return Mating(
        NeighbourSelection(),
        crossover,
        mutation,
        repair=repair,
        eliminate_duplicates=DefaultDuplicateElimination(),
    )


def is_plain(part: Any, *families: type) -> bool:
    """Whether it is of one of these very classes, with no method replaced on the object."""
    return type(part) in families and vars(part).keys().isdisjoint(("do", "_do"))


def works_on_arrays(mating: Any) -> bool:
    """Whether it is as `own_mating` makes them, with no operator replaced by the user's."""
    return (
        is_plain(mating, Mating)
        and is_plain(mating.selection, NeighbourSelection)
        and is_plain(mating.eliminate_duplicates, DefaultDuplicateElimination)
        and any(
            is_plain(mating.crossover, crossover) and is_plain(mating.mutation, mutation)
            for crossover, mutation in _OWN_OPERATORS
        )
        and mating.crossover.repair is None
        and mating.mutation.repair is None
    )


def bred(
    mating: Mating, space: Any, parents: FloatArray, random: np.random.Generator, factor: float
) -> FloatArray:
    """Two children of each pair of `parents[parent, pair, variable]`, not yet rounded.

    `space` is what the operators need of the problem: a `Layout`, or for the mixed ones a `Box`.
    `factor` scales the mutation's `prob`.
    """
    pairs = parents.shape[1]
    crossed = random.random(pairs) < get(mating.crossover.prob)
    children = np.where(crossed[:, None], mating.crossover.cross(space, random, parents), parents)
    X = children.reshape(2 * pairs, -1)
    changed = random.random(len(X)) < factor * get(mating.mutation.prob)
    X[changed] = mating.mutation.mutate(space, random, X[changed])
    return X[random.permutation(len(X))]
