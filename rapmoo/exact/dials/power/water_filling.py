"""Share out a budget in given proportions, as far as each share's bounds allow.

`shape`, `low` and `high` are [row, design], and `budget` is [design].
"""

import numpy as np

from rapmoo.arrays import FloatArray


# Where a level overflows, it is one that no budget reaches, and clipping takes care of it.
@np.errstate(over="ignore")
def water_level(
    shape: FloatArray, low: FloatArray, high: FloatArray, budget: FloatArray
) -> FloatArray:
    """The factor t at which clip(t shape, low, high) sums to the budget, or comes nearest."""
    # The levels at which each row leaves its lower bound, and reaches its upper one.
    rises_from = low / shape
    full_from = high / shape
    lowest = rises_from.min(axis=0)
    highest = full_from.max(axis=0)
    level = np.clip(budget / shape.sum(axis=0), lowest, highest)

    # Bitran and Hax: where the clipped sum is too high, what is at its lower bound stays there,
    # and where it is too low, what is at its upper bound. The other rows share what is left.
    free_shape = shape
    left = budget
    for _ in range(len(shape)):
        excess = np.clip(level * shape, low, high).sum(axis=0) - budget
        is_free = free_shape > 0
        stays_low = is_free & (level <= rises_from) & (excess > 0)
        stays_high = is_free & (level >= full_from) & (excess < 0)
        stays = stays_low | stays_high
        if not stays.any():
            break
        left = left - (low * stays_low + high * stays_high).sum(axis=0)
        free_shape = free_shape * ~stays
        total = free_shape.sum(axis=0)
        shared = left / np.where(total > 0, total, 1.0)
        level = np.where(total > 0, np.clip(shared, lowest, highest), level)
    return level


def on_budget(
    shape: FloatArray, low: FloatArray, high: FloatArray, budget: FloatArray
) -> FloatArray:
    """Spends in the proportions of `shape` that use up the budget, as far as their bounds allow."""
    return np.clip(shape * water_level(shape, low, high, budget), low, high)
