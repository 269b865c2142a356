"""Draw designs from all parts of a front alike."""

import numpy as np

from rapmoo.algorithms.core.layout import in_own_ranges
from rapmoo.arrays import FloatArray, IntArray

# Designs are drawn from a grid in which the front, a surface, occupies about this many cells.
_CELLS = 400
_LEAST_CELLS_A_SIDE = 8.0
# Some are instead the best by a weighted sum, with weights that favour the front's ends.
_DRAWS_PER_WEIGHTED_SUM = 8
_WEIGHT_CONCENTRATION = 0.3


def evenly(F: FloatArray, count: int, random: np.random.Generator) -> IntArray:
    """Rows drawn evenly over the occupied cells of a grid, with the ends of the front favoured."""
    dimensions = F.shape[1]
    scaled = in_own_ranges(F)
    side = max(_LEAST_CELLS_A_SIDE, _CELLS ** (1 / (dimensions - 1)))
    coordinates = np.floor(side * scaled + random.random(dimensions))  # in a grid shifted at random
    labels = coordinates @ random.random(dimensions)  # one number for each cell, to sort quickly
    _, cell, crowd = np.unique(labels, return_inverse=True, return_counts=True)
    drawn = random.choice(len(F), count, p=1 / crowd[cell] / len(crowd))

    sums = count // _DRAWS_PER_WEIGHTED_SUM
    weights = random.dirichlet(np.full(dimensions, _WEIGHT_CONCENTRATION), sums)
    weights[:dimensions] = np.eye(dimensions)[:sums]  # the ends themselves
    drawn[:sums] = (scaled @ weights.T).argmin(axis=0)
    return random.permutation(drawn)
