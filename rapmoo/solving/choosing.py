"""Rules that pick rows of a front. Lower values are better throughout."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.system.terms import TOLERANCE


def normalised(F: FloatArray, reference: FloatArray | None = None) -> FloatArray:
    """F with each objective scaled so that the reference front spans 0 to 1."""
    reference = F if reference is None else reference
    span = np.ptp(reference, axis=0)
    return (F - reference.min(axis=0)) / np.where(span > 0, span, 1.0)


def _extremes(points: FloatArray) -> list[int]:
    """The best of `points[objective, row]` in each objective, with ties settled by the rest."""
    totals = points.sum(axis=0)
    return list(dict.fromkeys(int(np.lexsort((totals, values))[0]) for values in points))


def spread(F: FloatArray, count: int) -> IntArray:
    """The best row in each objective, then again and again the row furthest from those taken."""
    points = normalised(F).T.copy()  # [objective, row]
    extremes = _extremes(points)
    distance = np.full(len(F), np.inf)
    taken = []
    for turn in range(count):
        row = extremes[turn] if turn < len(extremes) else int(distance.argmax())
        taken.append(row)
        distance = np.minimum(distance, ((points - points[:, [row]]) ** 2).sum(axis=0))
        distance[row] = -1.0
    return np.array(taken)


def by_priority(columns: Sequence[tuple[FloatArray, float]]) -> int:
    """Keep the rows within each tolerance in turn; ties go to the last figure, then the first."""
    if not columns:
        return 0
    first = columns[0][0]
    last = columns[-1][0]
    rows = np.arange(len(first))
    for values, tolerance in [*columns, (last, 0.0)]:
        best = values[rows].min()
        rows = rows[values[rows] <= best + abs(best) * (tolerance + TOLERANCE)]
    return int(rows[first[rows].argmin()])


def by_weights(F: FloatArray, weights: FloatArray) -> int:
    """The row with the least weighted sum of its scaled objectives."""
    return int((normalised(F) @ weights).argmin())


def knee(F: FloatArray, gains: BoolArray) -> int:
    """The row with the least mean scaled gain, such as the loss, plus mean scaled resource.

    With two objectives, that is the point furthest from the chord between the front's ends.
    Resources tend to grow together, so weighing each like the loss would pick the smallest design.
    """
    resources = max(int((~gains).sum()), 1)
    return by_weights(F, np.where(gains, resources / max(int(gains.sum()), 1), 1.0))
