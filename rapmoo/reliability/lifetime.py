"""A system's reliability over time, and its mean time to failure (MTTF).

The MTTF is the integral of R(t), taken over ln t in panels. The first panels lie between whole
numbers of ln t, and each design halves its own until they are accurate. So designs share the
times at which groups are evaluated, yet no design's value depends on the others.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.structures.blocks import ALMOST_ONE
from rapmoo.reliability.structures.structure import Structure
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.lives import Fixed
from rapmoo.reliability.units.profiles import profile

# Shares of the MTTF: the error allowed to one panel, and what may be left out at either end.
_PANEL_ERROR = 1e-9
_NEGLIGIBLE = 1e-11
# R is 1 - Q, so it is known only down to 1e-16. A tail that holds more than this share of the MTTF
# beyond that point is too heavy to sum.
_HEAVIEST_TAIL = 1e-7
_ROUNDING = 1e-16
# No group has failed by the time that one unit has with this probability.
_FIRST_FAILURES = 1e-20
# In ln t: how far spares can outlast the longest life of one unit, and the range of floating point.
_OUTLASTING = 12
_LOG_RANGE = 700
# After so many halvings a panel is as narrow as the rounding of a time.
_MOST_HALVINGS = 50
# Subsystems' unreliabilities held at once.
_BATCH = 2_000_000

# Clenshaw and Curtis's rule on (-1, 1). Its nodes include the ends, so that a sudden fall of R
# cannot hide between a panel's last node and its edge.
_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T  # [node, degree]
_INTEGRALS = np.array([0.0 if k % 2 else 2 / (1 - k * k) for k in range(_DEGREE + 1)])


def unreliability_over(
    structure: Structure, groups: Sequence[Group], times: FloatArray
) -> FloatArray:
    """The system's unreliability at each time, with one of `groups` for each subsystem."""
    q = np.column_stack([group.unreliability(times) for group in groups])  # [time, subsystem]
    return structure.unreliability(q)


def mean_time_to_failure(structure: Structure, groups: Sequence[Group]) -> float | None:
    """The MTTF with one of `groups` for each subsystem, or None if it cannot be had accurately."""
    value = float(mean_times_to_failure(structure, groups, np.arange(len(groups))[None])[0])
    return None if math.isnan(value) else value


def mean_times_to_failure(
    structure: Structure, groups: Sequence[Group], index: IntArray
) -> FloatArray:
    """The MTTF of each design of a population, to about 1e-8 of its value.

    Parameters
    ----------
    structure
        How the subsystems are joined.
    groups
        The distinct groups. One with too few units has failed at time 0.
    index
        `index[design, subsystem]` is a place in `groups`.

    Returns
    -------
    The MTTF of each design. It is NaN where it is infinite, or cannot be had accurately: for a tail
    too heavy to sum, or for spares whose lives are too irregular to convolve.
    """
    if len(index) == 0:
        return np.zeros(0)
    population = _SharedGroups(structure, groups, index)
    designs = np.arange(len(index))
    log_edges = _log_edges(groups)
    edges = np.exp(log_edges)
    scan = population.reliability(np.append(0.0, edges)[None], designs, np.zeros_like(designs))
    at_start = scan[:, :1]
    at_edges = scan[:, 1:]  # [design, edge]

    # R never rises, so each t R(t) is a lower bound on the MTTF.
    at_least = np.fmax.accumulate(at_edges * edges, axis=1)
    with np.errstate(divide="ignore", over="ignore"):  # infinite where nothing is summed yet
        tail = np.nan_to_num((at_edges + _ROUNDING) * edges / at_least, nan=np.inf)
    last = np.maximum(tail, _NEGLIGIBLE).argmin(axis=1)
    summable = tail[designs, last] <= _HEAVIEST_TAIL
    size = at_least[designs, last]

    # Up to the first panel, R is as good as constant.
    level = (at_start - at_edges) * edges <= _NEGLIGIBLE * size[:, None]
    first = np.maximum(np.logical_and.accumulate(level, axis=1).sum(axis=1) - 1, 0)
    summable &= level[:, 0]
    head = edges[first] * at_edges[designs, first]

    places = np.arange(len(edges))
    owner, panel = np.nonzero(
        summable[:, None] & (first[:, None] <= places) & (places < last[:, None])
    )
    total = head + _integrals(population, owner, log_edges[panel], _PANEL_ERROR * size)
    total[~summable] = np.nan
    total[at_start[:, 0] == 0] = 0.0
    return total


class _SharedGroups:
    """Designs that share groups, each of which is evaluated once for all of them."""

    def __init__(self, structure: Structure, groups: Sequence[Group], index: IntArray) -> None:
        self._structure = structure
        self._profiles = [profile(group) for group in groups]
        self._index = index

    def reliability(self, times: FloatArray, designs: IntArray, rows: IntArray) -> FloatArray:
        """R[pair, node] of each of `designs` at its own one of the `rows` of `times[row, node]`."""
        q = np.empty((len(self._profiles), *times.shape))
        # Far beyond a life's end, a user's law may overflow on its way to a sure failure.
        with np.errstate(over="ignore"):
            for group in np.unique(self._index[np.unique(designs)]):
                q[group] = self._profiles[group](times.ravel()).reshape(times.shape)

        reliability = np.empty((len(designs), times.shape[1]))
        step = max(1, _BATCH // (times.shape[1] * self._index.shape[1]))
        for start in range(0, len(designs), step):
            some = slice(start, start + step)
            own = q[self._index[designs[some]], rows[some, None]]  # [pair, subsystem, node]
            reliability[some] = 1 - self._structure.unreliability(own.transpose(0, 2, 1))
        return reliability


def _log_edges(groups: Sequence[Group]) -> FloatArray:
    """Whole numbers of ln t, from before any of the groups fails until after all have."""
    lives = {id(life): life for group in groups for life in group.lives}
    extremes = np.array([_FIRST_FAILURES, ALMOST_ONE])
    times = [life.ppf(extremes) for life in lives.values() if not isinstance(life, Fixed)]
    if not times:
        return np.zeros(1)
    earliest, latest = np.transpose(times)
    # Where a law gives no answer so far out, the whole range of floating point is searched.
    low = math.log(earliest.min()) if earliest.min() > 0 else -math.inf
    high = math.log(latest.max()) if latest.max() > 0 else math.inf
    low, high = np.clip([low - 1, high + _OUTLASTING], -_LOG_RANGE, _LOG_RANGE)
    return np.arange(np.floor(low), np.ceil(high) + 1)


def _integrals(
    population: _SharedGroups, owner: IntArray, left: FloatArray, tolerance: FloatArray
) -> FloatArray:
    """Each design's integral of R over its panels, each to within `tolerance[design]`.

    Panel i belongs to design `owner[i]`, and spans one unit of ln t from `left[i]`.
    """
    total = np.zeros(len(tolerance))
    width = 1.0
    for _ in range(_MOST_HALVINGS):
        if len(owner) == 0:
            break
        distinct, rows = np.unique(left, return_inverse=True)
        times = np.exp(distinct[:, None] + width * (_NODES + 1) / 2)  # [row, node]
        integrand = population.reliability(times, owner, rows) * times[rows]
        # A matrix product would round a row differently in batches of different sizes.
        coefficients = np.einsum("pn,nd->pd", integrand, _TO_COEFFICIENTS) * (width / 2)
        # One coefficient can be small by chance, or by symmetry. Three are not.
        rough = np.abs(coefficients[:, -3:]).max(axis=1) > tolerance[owner]
        np.add.at(total, owner[~rough], (coefficients[~rough] * _INTEGRALS).sum(axis=1))
        width /= 2
        owner = np.tile(owner[rough], 2)
        left = np.concatenate([left[rough], left[rough] + width])
    total[owner] = np.nan
    return total
