"""Groups in which every unit works from the start, and `required` of them must last.

`unit[..., type]` is the probability that one unit of a type has failed, and `counts[..., type]`
is how many there are. The two broadcast against each other. Every sum here has positive terms
only, so a tiny unreliability keeps its digits.
"""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.units.counting import exactly_working, fewer_working

# Probabilities held at once, to bound the memory of a long list of large groups.
_BATCH = 500_000
# Up to this `required`, a loop over it on whole arrays is quicker than a loop over the groups.
_SHORT = 48


def active_unreliability(unit: FloatArray, counts: IntArray, required: int) -> FloatArray:
    """Probability that fewer than `required` units work, for each group."""
    if required == 1:
        return (unit**counts).prod(axis=-1)
    if unit.shape[-1] == counts.shape[-1] == 1:
        return fewer_working(required, counts[..., 0], unit[..., 0])

    shape, unit, counts = _as_rows(unit, counts)
    q = np.ones(len(counts))
    possible = np.flatnonzero(counts.sum(axis=1) >= required)
    step = max(1, _BATCH // required)
    for start in range(0, len(possible), step):
        rows = possible[start : start + step]
        own_unit = unit if len(unit) == 1 else unit[rows]
        own_counts = counts[rows]
        # With j working among the others, the last type must have fewer than required - j.
        others = _working(own_unit[:, :-1], own_counts[:, :-1], required)
        last = _working(own_unit[:, -1:], own_counts[:, -1:], required).cumsum(axis=0)
        q[rows] = (others * last[::-1]).sum(axis=0)
    return np.minimum(q, 1.0).reshape(shape)


def active_shortfalls(unit: FloatArray, counts: IntArray, required: int) -> FloatArray:
    """P[j - 1, ...] that fewer than j units work, for every j from 1 to `required`."""
    if required == 1:
        return active_unreliability(unit, counts, 1)[None]
    shape, unit, counts = _as_rows(unit, counts)
    fewer = _working(unit, counts, required).cumsum(axis=0)
    # Rounding must not tell apart two groups that are both sure to fall short.
    fewer[np.arange(required)[:, None] >= counts.sum(axis=1)] = 1.0
    return np.minimum(fewer, 1.0).reshape(required, *shape)


def _as_rows(unit: FloatArray, counts: IntArray) -> tuple[tuple[int, ...], FloatArray, IntArray]:
    """The groups' shape, and both arrays as [group, type]. A `unit` that all share has one row."""
    *shape, types = np.broadcast_shapes(unit.shape, counts.shape)
    counts = np.broadcast_to(counts, (*shape, types)).reshape(-1, types)
    if unit.ndim == 1:
        return tuple(shape), np.broadcast_to(unit, (1, types)), counts
    return tuple(shape), np.broadcast_to(unit, (*shape, types)).reshape(-1, types), counts


def _working(unit: FloatArray, counts: IntArray, required: int) -> FloatArray:
    """P[j, group] that exactly j units work, for j below `required`."""
    total = _working_of_one_type(unit[:, 0], counts[:, 0], required)
    for index in range(1, counts.shape[1]):
        if counts[:, index].any():
            own = _working_of_one_type(unit[:, index], counts[:, index], required)
            total = _convolved(total, own)
    return total


def _working_of_one_type(unit: FloatArray, counts: IntArray, required: int) -> FloatArray:
    working = np.arange(required)[:, None]
    if len(unit) == 1 and required > _SHORT:
        distinct, place = np.unique(counts, return_inverse=True)
        return exactly_working(working, distinct, unit)[:, place]
    return exactly_working(working, counts, unit)


def _convolved(first: FloatArray, second: FloatArray) -> FloatArray:
    """P[j, group] of the sum of two independent counts, for the same j as they have."""
    length, groups = first.shape
    total = np.zeros_like(first)
    if length <= _SHORT:
        for j in range(length):
            total[j:] += second[j] * first[: length - j]
        return total

    for group in range(groups):
        # Most of a long distribution has underflowed to 0, and needs no multiplying.
        first_start, first_part = _support(first[:, group])
        second_start, second_part = _support(second[:, group])
        start = first_start + second_start
        if start < length:
            part = np.convolve(first_part, second_part)[: length - start]
            total[start : start + len(part), group] = part
    return total


def _support(chances: FloatArray) -> tuple[int, FloatArray]:
    """Where the positive chances start, and those chances."""
    positive = np.flatnonzero(chances)
    if len(positive) == 0:
        return len(chances), chances[:0]
    return int(positive[0]), chances[positive[0] : positive[-1] + 1]
