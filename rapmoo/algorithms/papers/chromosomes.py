"""The crossovers and mutations of RedundancyGA.

A chromosome has a column (type, active, spares) for each subsystem, and whole columns are
exchanged or redrawn. So each operator is a mask `[chromosome, subsystem]` of those columns, made
from the subsystems' unreliabilities in the parents, `q` and `other`, which have the same axes.
"""

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray

Random = np.random.Generator


def single_point(q: FloatArray, other: FloatArray, random: Random) -> BoolArray:
    """Swap everything after one point."""
    return np.arange(q.shape[1]) >= random.integers(1, max(q.shape[1], 2), (len(q), 1))


def two_point(q: FloatArray, other: FloatArray, random: Random) -> BoolArray:
    """Swap what lies between two points."""
    if q.shape[1] < 3:
        return single_point(q, other, random)
    points = 1 + random.random((len(q), q.shape[1] - 1)).argsort(axis=1)[:, :2]
    columns = np.arange(q.shape[1])
    return (columns >= points[:, :1]) ^ (columns >= points[:, 1:])


def uniform(q: FloatArray, other: FloatArray, random: Random) -> BoolArray:
    """Swap each subsystem with probability one half."""
    return random.random(q.shape) < 0.5


def max_min(q: FloatArray, other: FloatArray, random: Random) -> BoolArray:
    """Swap each parent's most and least reliable subsystems."""
    return max_min_mutation(q, random) | max_min_mutation(other, random)


def random_mutation(q: FloatArray, random: Random) -> BoolArray:
    """Redraw one subsystem, and each other with probability one over their number."""
    one = np.arange(q.shape[1]) == random.integers(q.shape[1], size=(len(q), 1))
    return one | (random.random(q.shape) < 1 / q.shape[1])


def max_min_mutation(q: FloatArray, random: Random) -> BoolArray:
    """Redraw the most and the least reliable subsystem."""
    columns = np.arange(q.shape[1])
    return (columns == q.argmin(axis=1)[:, None]) | (columns == q.argmax(axis=1)[:, None])


CROSSOVERS = (single_point, two_point, uniform, max_min)
MUTATIONS = (random_mutation, max_min_mutation)
