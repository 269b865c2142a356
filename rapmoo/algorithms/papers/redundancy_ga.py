"""The genetic algorithm for catalogue problems with standby."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from rapmoo.algorithms.base import ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch, beyond
from rapmoo.algorithms.papers.chromosomes import CROSSOVERS, MUTATIONS
from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import InputError, check_count, check_number
from rapmoo.problems.rap.problem import RAP, RapFamily
from rapmoo.system.model import model_of

_LEAST_SLICE = 1e-9  # of the roulette wheel, so that it turns when every fitness is negative
_LARGEST_LOG_LOSS = 300.0  # a penalty that a wrapper adds to F must not overflow 10 ** F


class RedundancyGA(ArrayAlgorithm):
    """The GA of Zio and Gholinezhad (2023, Section 2.2), for the reliability of a `RAP`.

    A chromosome has one type, its active units and its spares for each subsystem, so it never
    mixes types. Fitness is reliability minus a penalty, parents are drawn by roulette, and the
    best of parents and children survive. Unlike in the paper, duplicates survive last and
    violations are relative to their limits. The population and rates are rapmoo's, since the
    paper's tuned ones are missing from its text.

    Parameters
    ----------
    pop_size
        The number of chromosomes.
    crossover_rate, mutation_rate
        The children made by each, as shares of `pop_size`.
    crossover_odds
        Of single-point, two-point, uniform and max-min crossover.
    mutation_odds
        Of random and max-min mutation.
    penalty
        The reliability that a unit of violation takes off the fitness.
    **kwargs
        `sampling` and `repair` as in `ArrayAlgorithm`, and those of pymoo's `Algorithm`.
    """

    def __init__(
        self,
        pop_size: int = 100,
        *,
        crossover_rate: float = 0.8,
        mutation_rate: float = 0.8,
        crossover_odds: Sequence[float] = (1, 1, 1, 1),
        mutation_odds: Sequence[float] = (3, 1),
        penalty: float = 0.1,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.pop_size = check_count("pop_size", pop_size, 2)
        self.crossover_rate = check_number("crossover_rate", crossover_rate, 0, 1)
        self.mutation_rate = check_number("mutation_rate", mutation_rate, 0, 1)
        if crossover_rate == mutation_rate == 0:
            raise InputError("crossover_rate and mutation_rate are both 0. Raise one.")
        self.crossover_odds = _shares("crossover_odds", crossover_odds, len(CROSSOVERS))
        self.mutation_odds = _shares("mutation_odds", mutation_odds, len(MUTATIONS))
        self.penalty = check_number("penalty", penalty)

    def check_problem(self, problem: Problem) -> None:
        if not isinstance(problem, RAP) or (problem.n_obj, problem.objectives) != (
            1,
            ("reliability",),
        ):
            raise InputError(
                "RedundancyGA needs a catalogue problem (RAP) with reliability as its one "
                "objective. Use SSO or Memetic for others."
            )

    def propose_first(self) -> FloatArray:
        chromosomes = self.problem.random_chromosomes(self.random_state, self.pop_size)
        return self.problem.from_chromosomes(chromosomes)

    def accept_first(self, batch: Batch) -> bool:
        self._population = batch
        return True

    def propose(self) -> FloatArray:
        return self.problem.from_chromosomes(np.concatenate([*self.__crossed(), self.__mutated()]))

    def accept(self, batch: Batch) -> bool:
        merged = Batch.join([self._population, batch])
        distinct = {x.tobytes(): row for row, x in enumerate(merged.X)}
        repeated = np.ones(len(merged), dtype=bool)
        repeated[list(distinct.values())] = False
        order = np.lexsort((-self._fitness(merged), repeated))
        self._population = merged[order[: self.pop_size]]
        return True

    def __crossed(self) -> tuple[IntArray, IntArray]:
        """The two children of each pair of parents."""
        pairs = int(np.ceil(self.crossover_rate * self.pop_size / 2))
        mothers, mothers_losses = self._parents(pairs)
        fathers, fathers_losses = self._parents(pairs)
        masks = [cross(mothers_losses, fathers_losses, self.random_state) for cross in CROSSOVERS]
        swap = self.__one_of(masks, self.crossover_odds)
        return np.where(swap, fathers, mothers), np.where(swap, mothers, fathers)

    def __mutated(self) -> IntArray:
        count = int(np.ceil(self.mutation_rate * self.pop_size))
        parents, losses = self._parents(count)
        masks = [mutate(losses, self.random_state) for mutate in MUTATIONS]
        redraw = self.__one_of(masks, self.mutation_odds)
        return np.where(redraw, self.problem.random_chromosomes(self.random_state, count), parents)

    def __one_of(self, masks: list[BoolArray], odds: FloatArray) -> BoolArray:
        """[chromosome, 1, subsystem]: for each, the mask of an operator drawn at these odds."""
        count = len(masks[0])
        operators = self.random_state.choice(len(masks), count, p=odds)
        return np.array(masks)[operators, np.arange(count), None]

    def _parents(self, count: int) -> tuple[IntArray, FloatArray]:
        """Chromosomes drawn by roulette, and their unreliabilities [chromosome, subsystem]."""
        wheel = np.maximum(1 + self._fitness(self._population), _LEAST_SLICE)
        rows = self.random_state.choice(len(wheel), count, p=wheel / wheel.sum())
        chosen = self._population[rows]
        losses = chosen.out.get(RapFamily.losses_key)
        if losses is None:  # a caller of tell may give only F and G
            losses = model_of(self.problem).subsystem_losses(chosen.X)
        return self.problem.to_chromosomes(chosen.X), losses

    def _fitness(self, batch: Batch) -> FloatArray:
        """Reliability minus the penalty, less 1 so that it keeps its digits."""
        unreliability = 10.0 ** np.minimum(batch.F[:, 0], _LARGEST_LOG_LOSS)
        return -unreliability - self.penalty * beyond(batch.tolerance, batch.violation)

    def _members(self) -> Batch:
        return self._population


def _shares(name: str, odds: Sequence[float], count: int) -> FloatArray:
    if not isinstance(odds, Sequence) or len(odds) != count or not any(odds):
        raise InputError(f"{name} must be {count} numbers, not all 0.")
    values = np.array([check_number(name, value) for value in odds])
    return values / values.sum()
