"""A system's reliability over time, and its mean time to failure."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.groups import Group
from rapmoo.reliability.structure import Structure


def unreliability_over(
    structure: Structure, groups: Sequence[Group], times: FloatArray
) -> FloatArray:
    return structure.unreliability(
        np.column_stack([group.unreliability(times) for group in groups])
    )


def mean_time_to_failure(
    structure: Structure, groups: Sequence[Group], scale: float
) -> float | None:
    """The integral of R(t), or None if its tail is too heavy to sum. `scale` is a typical time."""

    def reliability(time: float) -> float:
        return 1 - float(unreliability_over(structure, groups, np.array([time]))[0])

    end = scale
    for _ in range(200):
        if reliability(end) > 0.5:
            break
        end /= 2
    start = end * 1e-7
    for _ in range(200):
        if reliability(end) < 1e-8:
            break
        end *= 2
    # Gauss's rule on panels that are even in log time. Before `start`, R is as good as 1.
    panels = int(4 * np.log(end / start)) + 1
    nodes, weights = np.polynomial.legendre.leggauss(6)
    step = np.log(end / start) / panels
    times = start * np.exp(step * (np.arange(panels)[:, None] + (nodes + 1) / 2)).ravel()
    terms = (1 - unreliability_over(structure, groups, times)) * times
    total = start + step / 2 * float((terms.reshape(panels, -1) @ weights).sum())
    return total if terms[-1] < 1e-4 * total else None
