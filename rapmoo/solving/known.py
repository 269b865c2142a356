"""Designs that need no search, for a solver that is stopped before it has one."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from rapmoo.errors import InputError
from rapmoo.exact.search import Clock
from rapmoo.system.design import Design
from rapmoo.system.model import Model

# The time limit has passed, so no further design is tried after this.
_SECONDS = 0.2


def best_known(problem: Model) -> Design | None:
    """The best feasible one of the system as it stands and a few designs of even size."""
    clock = Clock()
    best = None
    least = np.inf
    for design in _candidates(problem):
        with suppress(InputError):
            figures = problem.assess(design)
            if figures.feasible and figures.value is not None and figures.value < least:
                best = figures.design
                least = figures.value
        if clock.elapsed > _SECONDS:
            break
    return best


def _candidates(problem: Model) -> Iterator[Design]:
    with suppress(InputError):
        yield problem.as_it_stands()
    low = problem.encoding.low
    high = problem.encoding.high
    whole = np.array([variable.integer for variable in problem.variables])
    step = 0
    while True:
        x = np.where(whole, np.minimum(low + step, high), high - (high - low) / (1 + step))
        with suppress(InputError):
            yield problem.decode(x)
        if (x == high)[whole].all():
            return
        step = max(1, 2 * step)
