"""Common cause during a mission, by the beta factor.

A unit's hazard is H = -ln r. One event of hazard beta H fails all the units of its type in the
group, and each unit has the hazard (1 - beta) H of its own. So one unit alone keeps its r.
"""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.units.counting import exactly_working


def split_unreliability(unit: FloatArray, beta: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The probabilities that a unit fails by itself, and that the common event comes."""
    if not np.any(beta):
        return unit, np.zeros_like(unit)
    with np.errstate(divide="ignore"):
        # The largest float stands for the hazard of a sure failure, and 0 times it is 0.
        hazard = np.minimum(-np.log1p(-unit), np.finfo(float).max)
    own = np.where(beta == 0, unit, -np.expm1(-(1 - beta) * hazard))
    return own, -np.expm1(-beta * hazard)


def or_common(alone: FloatArray, common: FloatArray) -> FloatArray:
    """The probability that a group fails by its units' own failures, or by the common event."""
    return common + (1 - common) * alone


def good_units(units: IntArray, own: FloatArray, common: FloatArray, below: int) -> FloatArray:
    """P[count, ...] that exactly so many of `units` last, for each count up to `below` - 1."""
    chances = (1 - common) * exactly_working(np.arange(below)[:, None], units, own)
    chances[0] = np.where(units == 0, 1.0, chances[0] + common)
    return chances
