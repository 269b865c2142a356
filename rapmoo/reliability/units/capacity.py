"""The capacity of a group's good units against a demand: the universal generating function.

Types are independent, so a group's capacity is a sum of independent terms. Only sums below the
highest level are kept. Every probability is a sum of positive terms.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError

#: Takes a type, some numbers of its units, and a count. Gives P[good, number] for fewer good units.
GoodUnits = Callable[[int, IntArray, int], FloatArray]

# Capacities are whole numbers of a step this many digits below the highest level. Typed decimals
# then add exactly, and equal sums are found equal.
_DIGITS = 15
# A sum this near to a level meets it, so that three thirds carry the whole.
_TOLERANCE = 1e-12
# No group has so many units, and so many steps still fit in an integer.
_COUNTLESS = 10**9
_MOST_CELLS = 40_000_000
# Products formed at once, which keeps them in the processor's cache.
_BATCH = 200_000


@dataclass(frozen=True)
class Supply:
    """What one unit of each type carries, and the levels to be met, in whole steps.

    Parameters
    ----------
    sizes
        For each type. None is above the highest level.
    levels
        The least sum that meets each level, the highest first.
    step
        The capacity of one step.
    """

    sizes: IntArray
    levels: IntArray
    step: float = 1.0

    @classmethod
    def of(cls, capacities: FloatArray, levels: FloatArray) -> "Supply":
        """From capacities, of which inf carries any demand, and levels above 0."""
        step = 10.0 ** (math.ceil(math.log10(levels.max())) - _DIGITS)
        least_sums = np.maximum(np.ceil(levels / step * (1 - _TOLERANCE)), 1)
        sizes = np.clip(np.rint(np.minimum(capacities, levels.max()) / step), 1, None)
        return cls(sizes.astype(np.int64), least_sums.astype(np.int64), step)

    @property
    def needs(self) -> IntArray:
        """The units[type, level] that meet each level, with no other type beside them."""
        return np.minimum(-(-self.levels // self.sizes[:, None]), _COUNTLESS)

    def total(self, counts: IntArray) -> FloatArray:
        """The steps that groups of `counts[..., type]` carry with every unit good."""
        return counts @ self.sizes[: counts.shape[-1]].astype(float)


def capacity_distribution(
    sizes: IntArray, good: Sequence[FloatArray], top: int, columns: int
) -> tuple[IntArray, FloatArray]:
    """The sums below `top` in rising order, and their probabilities [sum, column].

    `good[type][count, column]` is the probability that so many units of the type are good. It must
    cover every possible count that stays below `top`.
    """
    sums = np.zeros(1, dtype=np.int64)
    chances = np.ones((1, columns))
    for size, own in zip(sizes.tolist(), good, strict=True):
        own = own[: -(-top // size)]
        _check_size(len(sums) * len(own))
        reached = sums + size * np.arange(len(own))[:, None]  # [count, sum]
        sums = np.unique(reached[reached < top])
        _check_size(len(sums) * columns)
        grown = np.zeros((len(sums), columns))
        for row, chance in zip(reached, own, strict=True):
            below = np.searchsorted(row, top)
            grown[np.searchsorted(sums, row[:below])] += chance * chances[:below]
        chances = grown
    return sums, chances


def shortfalls(supply: Supply, counts: IntArray, good_units: GoodUnits) -> FloatArray:
    """P[group, level] that groups of `counts[group, type]` fall short. Later types may be left out.

    Many groups share the counts of half their types, so each half's distributions are found once.
    """
    types = np.arange(counts.shape[1])
    first, second = np.array_split(types, 2)
    first_sums, first_chances, first_of = _half(supply, counts, first, good_units)
    second_sums, second_chances, second_of = _half(supply, counts, second, good_units)
    # [j, half]: the probability of one of the second half's j lowest sums.
    lowest = np.vstack([np.zeros(second_chances.shape[1]), second_chances.cumsum(axis=0)])

    short = np.empty((len(counts), len(supply.levels)))
    for column, level in enumerate(supply.levels):
        below = np.searchsorted(first_sums, level)
        too_low = lowest[np.searchsorted(second_sums, level - first_sums[:below])]
        short[:, column] = _paired(first_chances[:below], too_low, first_of, second_of)
    # Rounding must not tell apart two groups that are both sure to fall short.
    short[supply.total(counts)[:, None] < supply.levels] = 1.0
    return np.minimum(short, 1.0)


def _half(
    supply: Supply, counts: IntArray, types: IntArray, good_units: GoodUnits
) -> tuple[IntArray, FloatArray, IntArray]:
    """The distribution of each distinct part in these types, and each group's part."""
    part_of = np.zeros(len(counts), dtype=np.intp)
    examples = part_of[:1]
    for own in counts.T[types]:
        codes = part_of * (int(own.max(initial=0)) + 1) + own
        _, examples, part_of = np.unique(codes, return_index=True, return_inverse=True)
    top = int(supply.levels.max())
    good = []
    for kind in types.tolist():
        numbers, number_of = np.unique(counts[examples, kind], return_inverse=True)
        below = min(-(-top // int(supply.sizes[kind])), int(numbers.max(initial=0)) + 1)
        good.append(good_units(kind, numbers.astype(np.intp), below)[:, number_of])
    return *capacity_distribution(supply.sizes[types], good, top, len(examples)), part_of


def _paired(
    first: FloatArray, second: FloatArray, first_of: IntArray, second_of: IntArray
) -> FloatArray:
    """For each group, the product of its column of `first` with its column of `second`."""
    if first.shape[1] * second.shape[1] <= min(30 * len(first_of), _MOST_CELLS):
        # A product of matrices is so much quicker that it pays to form pairs that no group has.
        return (first.T @ second)[first_of, second_of]
    products = np.empty(len(first_of))
    step = max(1, _BATCH // len(first))
    for start in range(0, len(products), step):
        some = slice(start, start + step)
        products[some] = np.einsum("ij,ij->j", first[:, first_of[some]], second[:, second_of[some]])
    return products


def _check_size(cells: int) -> None:
    if cells > _MOST_CELLS:
        raise InputError(
            "its capacities add up in too many ways to list. Round them, lower max_units, or set "
            "mixing = false."
        )


def unserved_share(
    subsystems: Sequence[tuple[FloatArray, FloatArray]], levels: FloatArray, weights: FloatArray
) -> float:
    """The expected share of the demand that subsystems in series do not serve.

    Each subsystem is its capacities below the highest level, in rising order, and the probability
    of each. The system carries the least of their capacities.
    """
    edges = np.unique(np.concatenate([[0.0], levels, *(sums for sums, _ in subsystems)]))
    # For each span between two edges, the probability that the capacity is below it.
    short = np.zeros(len(edges) - 1)
    for sums, chances in subsystems:
        own = np.append(0.0, chances.cumsum())[np.searchsorted(sums, edges[:-1], side="right")]
        short += np.minimum(own, 1.0) * (1 - short)
    unserved = np.append(0.0, np.cumsum(short * np.diff(edges)))[np.searchsorted(edges, levels)]
    return float(weights @ unserved / (weights @ levels))
