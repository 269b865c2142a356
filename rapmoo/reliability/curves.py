"""Groups whose unit reliability r is a dial, as functions of the hazard u = -ln r."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError
from rapmoo.reliability.chain import events_needed, failed_within
from rapmoo.reliability.scheme import Scheme


class GroupCurves:
    """ln q(u) for a list of groups, each with a scheme, active units and spares.

    For every group, ln q + `pace` u is convex in ln u, because q exp(pace u) is a power series
    with no negative coefficient. The proofs need nothing else of the curve's shape.
    """

    def __init__(
        self, schemes: Sequence[Scheme], active: IntArray, spares: IntArray, most_hazard: float
    ) -> None:
        self.pace = active + spares * np.array([scheme.dormant_factor for scheme in schemes])
        kinds: dict[object, int] = {}
        groups = zip(schemes, active.tolist(), spares.tolist(), strict=True)
        #: Equal for groups with the same curve.
        self.kind = np.array([kinds.setdefault(group, len(kinds)) for group in groups])
        self._active = active.astype(float)
        self._series: FloatArray | None = None
        if not spares.any() and all(scheme.required == 1 for scheme in schemes):
            return
        units = int((active + spares).max())
        self._rate = float(units)
        if self._rate * most_hazard > 500:
            raise InputError(
                "so many units of so low a reliability cannot be evaluated with spares or "
                "required > 1. Raise min_reliability or lower max_units."
            )
        events = events_needed(self._rate * most_hazard, units)
        self._series = np.empty((events, len(active)))
        for scheme in set(schemes):
            mine = np.array([other == scheme for other in schemes])
            self._series[:, mine] = failed_within(scheme, units, events)[
                :, active[mine], spares[mine]
            ]

    def log_unreliability(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        if self._series is None:
            return self._active[group] * np.log(-np.expm1(-hazard))
        mean = self._rate * hazard
        return np.minimum(np.log(_poisson_sum(self._series, group, mean)) - mean, 0.0)

    def with_elasticity(self, group: IntArray, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ln q, and its derivative by ln u."""
        if self._series is None:
            n, unit = self._active[group], -np.expm1(-hazard)
            return n * np.log(unit), n * hazard * (1 - unit) / unit
        mean = self._rate * hazard
        total = _poisson_sum(self._series, group, mean)
        rise = _poisson_sum(np.diff(self._series, axis=0), group, mean)
        return np.minimum(np.log(total) - mean, 0.0), mean * np.maximum(rise, 0.0) / total


def _poisson_sum(series: FloatArray, group: IntArray, mean: FloatArray) -> FloatArray:
    """The sum over k of series[k, group] mean^k / k!, by Horner's rule."""
    total = np.zeros(np.broadcast_shapes(group.shape, mean.shape))
    for k in range(len(series) - 1, -1, -1):
        total *= mean
        total /= k + 1
        total += series[k][group]
    return np.maximum(total, 1e-305)
