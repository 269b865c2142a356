"""Reference directions for any number of objectives."""

import math

import numpy as np
from pymoo.util.ref_dirs import get_reference_directions

from rapmoo.arrays import FloatArray

# Deb and Jain shrink the inner layer halfway toward the centre.
_INNER_SCALE = 0.5


def finest_directions(objectives: int, most: int) -> FloatArray:
    """[direction, objective]: the finest Das-Dennis set of at most so many, or else the axes."""
    if objectives == 1:
        return np.ones((1, 1))
    fitting = [
        parts for parts in range(1, most) if math.comb(parts + objectives - 1, parts) <= most
    ]
    return get_reference_directions("das-dennis", objectives, n_partitions=max(fitting, default=1))


def layered_directions(objectives: int, count: int) -> FloatArray:
    """About `count` directions, with an inner layer if the finest set lies all on the boundary."""
    if objectives == 1:  # some algorithms keep one member for each direction
        return np.ones((count, 1))
    outer = finest_directions(objectives, count)
    if (outer > 0).all(axis=1).any():
        return outer
    inner = finest_directions(objectives, count - len(outer))
    return np.vstack([outer, _INNER_SCALE * inner + (1 - _INNER_SCALE) / objectives])
