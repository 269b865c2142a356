"""The time by which a system has failed with a given probability."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rapmoo.reliability.lifetime import unreliability_over
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.groups import Group

# In ln t. Short steps keep the search out of the far tail, where spares are hard to convolve.
_FIRST_STEP = 0.5
_STEP_GROWTH = 1.5
_LOG_RANGE = 700
_TOLERANCE = 1e-10


def time_to_fail(
    structure: Structure, groups: Sequence[Group], probability: float, guess: float
) -> float | None:
    """The B life: B10 for a `probability` of 0.1. None if the system never gets there.

    The search begins at the time `guess`.
    """
    from scipy.optimize import brentq

    @cache
    def excess(log_time: float) -> float:
        return float(unreliability_over(structure, groups, np.exp([log_time]))[0]) - probability

    near = math.log(guess)
    is_past = excess(near) >= 0
    step = -_FIRST_STEP if is_past else _FIRST_STEP
    while abs(far := near + step) < _LOG_RANGE:
        if (excess(far) >= 0) != is_past:
            return math.exp(brentq(excess, near, far, xtol=_TOLERANCE))
        near = far
        step *= _STEP_GROWTH
    return 0.0 if is_past else None
