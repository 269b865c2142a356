"""How far some points fall short of each point of a reference front: IGD+ and additive epsilon.

Arrays are `[point, objective]`. moocore compares every pair, so large sets are first narrowed.
"""

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.covering import BLOCK, covered, in_cells
from rapmoo.solving.hypervolume import MOST_EXACT_OBJECTIVES

# Pairs of points times objectives: what moocore compares in about half a second.
_MOST_WORK = 400_000_000
# A smaller group of reference points is quicker to compare than to split.
_WORK_OF_A_SPLIT = 1_000_000
_FEWEST_SAMPLED = 1000
# The reference points whose shortfall is worked out in one step.
_AT_ONCE = 200


def igd_plus(points: FloatArray, reference: FloatArray) -> float:
    """In many objectives, a large reference is replaced by an even sample of itself."""
    import moocore

    if points.size * len(reference) <= _MOST_WORK:
        return float(moocore.igd_plus(points, ref=reference))
    if points.shape[1] <= MOST_EXACT_OBJECTIVES:
        return _total_shortfall(points, reference) / len(reference)
    return float(moocore.igd_plus(points, ref=_evenly(reference, _FEWEST_SAMPLED)))


def _total_shortfall(points: FloatArray, reference: FloatArray) -> float:
    """The sum that IGD+ averages. A point that is far from a group's whole box is dropped."""
    import moocore

    def squares(corner: FloatArray) -> FloatArray:
        excess = np.maximum(points - corner, 0.0)
        return np.einsum("ij,ij->i", excess, excess)

    low = reference.min(axis=0)
    high = reference.max(axis=0)
    points = points[squares(high) <= squares(low).min()]
    if points.size * len(reference) <= _WORK_OF_A_SPLIT or len(reference) == 1:
        return float(moocore.igd_plus(points, ref=reference)) * len(reference)
    halves = np.array_split(np.argsort(reference[:, (high - low).argmax()]), 2)
    return sum(_total_shortfall(points, reference[half]) for half in halves)


def additive_epsilon(points: FloatArray, reference: FloatArray) -> float:
    """Always exact: a reference point that is covered within the epsilon so far cannot raise it."""
    import moocore

    ordered = points.T[:, np.concatenate(in_cells(points.T, BLOCK))]
    epsilon = -np.inf
    left = reference
    while points.size * len(left) > _MOST_WORK / 4 and len(left) > _AT_ONCE:
        # Those that are best in some objective are the likeliest to be far from all points.
        tried = np.unique([*left.argmin(axis=0), *range(0, len(left), len(left) // _AT_ONCE)])
        epsilon = max(epsilon, moocore.epsilon_additive(points, ref=left[tried]))
        left = np.delete(left, tried, axis=0)
        left = left[~covered(left.T + epsilon, ordered)]
    if len(left):
        epsilon = max(epsilon, moocore.epsilon_additive(points, ref=left))
    return float(epsilon)


def _evenly(points: FloatArray, count: int) -> FloatArray:
    """About so many, spread over the cells of their space, whatever their order."""
    order = np.concatenate(in_cells(points.T, max(len(points) // count, 1)))
    return points[order[np.unique(np.linspace(0, len(order) - 1, count).astype(int))]]
