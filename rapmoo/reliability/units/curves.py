"""Groups whose unit reliability r is a dial, as functions of the hazard u = -ln r."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.reliability.units.chain import events_needed, failed_within, fatal_hazard
from rapmoo.reliability.units.common_cause import or_common
from rapmoo.reliability.units.counting import exactly_working, fewer_working, poisson
from rapmoo.reliability.units.scheme import Scheme

# Keeps a logarithm finite. It is below the 1e-300 at which an unreliability counts as 0.
_LEAST_Q = 1e-305
# Up to this many active units, the chain's series is quicker than the incomplete beta function.
_FEW_UNITS = 30
# The series sums to q exp(mean), which would overflow at a mean of 710.
_LARGEST_MEAN = 500.0
# Poisson probabilities held at once.
_BATCH = 1_000_000


class GroupCurves:
    """ln q(u) for a list of groups of exponential units.

    For every group, ln q + `pace` u is convex in ln u, because q exp(pace u) is a power series
    with no negative coefficient. The proofs need nothing else of the curve's shape.

    A common cause keeps that. With p for the pace, which is at least 1, q exp(p u) becomes
    (exp(beta u) - 1) exp((p - beta) u), plus the same series in (1 - beta) u times
    exp((p - 1) beta u). No factor there has a negative coefficient.

    Parameters
    ----------
    schemes, active, spares
        For each group: its rules, its active units and its spares. A group with fewer active units
        than it requires, such as the empty one, has q = 1.
    most_hazard
        The largest u that will be asked for.
    common_cause
        For each group, the share beta of the hazard that fails all its units together.

    Attributes
    ----------
    pace
        For each group, the rate of failures at the start, in units of one working unit's.
    kind
        For each group, a number that is equal for groups with the same curve.
    """

    def __init__(
        self,
        schemes: Sequence[Scheme],
        active: IntArray,
        spares: IntArray,
        most_hazard: float,
        common_cause: FloatArray | None = None,
    ) -> None:
        betas = np.zeros(len(active)) if common_cause is None else common_cause
        self._betas = betas if betas.any() else None
        self.pace = active + spares * np.array([scheme.dormant_factor for scheme in schemes])
        kinds: dict[object, int] = {}
        groups = zip(schemes, active.tolist(), spares.tolist(), betas.tolist(), strict=True)
        self.kind = np.array([kinds.setdefault(group, len(kinds)) for group in groups])

        required = np.array([scheme.required for scheme in schemes])
        by_chain = (active >= required) & ((spares > 0) | (active <= _FEW_UNITS))
        self._by_chain = by_chain
        self._form: _ParallelCurves | _VotingCurves | _ChainCurves = _VotingCurves(active, required)
        # Only where some groups need the chain and others cannot use it.
        self._chain: _ChainCurves | None = None
        if not spares.any() and (required == 1).all():
            self._form = _ParallelCurves(active)
        elif by_chain.all():
            self._form = _ChainCurves(schemes, active, spares, by_chain, most_hazard)
        elif by_chain.any():
            self._chain = _ChainCurves(schemes, active, spares, by_chain, most_hazard)

    def log_unreliability(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        """ln q of each `group` at its `hazard`. The two broadcast against each other."""
        if self._betas is None:
            return self._independent(group, hazard)
        common = self._betas[group] * hazard
        return _or_common(self._independent(group, (1 - self._betas[group]) * hazard), common)

    def with_elasticity(self, group: IntArray, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ln q, and its derivative by ln u."""
        if self._betas is None:
            return self._independent_with_elasticity(group, hazard)
        common = self._betas[group] * hazard
        own = (1 - self._betas[group]) * hazard
        log_own, elasticity = self._independent_with_elasticity(group, own)
        log_q = _or_common(log_own, common)
        rise = np.exp(log_own) * elasticity - common * np.expm1(log_own)
        return log_q, rise * np.exp(-common - log_q)

    def _independent(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        if self._chain is None:
            return self._form.log_unreliability(group, hazard)
        group, hazard = np.broadcast_arrays(group, hazard)
        by_chain = self._by_chain[group]
        log_q = np.empty(group.shape)
        for form, mine in ((self._chain, by_chain), (self._form, ~by_chain)):
            log_q[mine] = form.log_unreliability(group[mine], hazard[mine])
        return log_q

    def _independent_with_elasticity(
        self, group: IntArray, hazard: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        if self._chain is None:
            return self._form.with_elasticity(group, hazard)
        group, hazard = np.broadcast_arrays(group, hazard)
        by_chain = self._by_chain[group]
        log_q = np.empty(group.shape)
        elasticity = np.empty(group.shape)
        for form, mine in ((self._chain, by_chain), (self._form, ~by_chain)):
            log_q[mine], elasticity[mine] = form.with_elasticity(group[mine], hazard[mine])
        return log_q, elasticity


def _or_common(log_own: FloatArray, common: FloatArray) -> FloatArray:
    """ln q of a group that fails by its units' own failures, or by an event of this hazard."""
    return np.log(np.clip(or_common(np.exp(log_own), -np.expm1(-common)), _LEAST_Q, 1.0))


class _ParallelCurves:
    """Active units of which one must work: q = (1 - r)^n."""

    def __init__(self, active: IntArray) -> None:
        self._active = active.astype(float)

    def log_unreliability(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        return self._active[group] * np.log(_LEAST_Q - np.expm1(-hazard))

    def with_elasticity(self, group: IntArray, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        units = self._active[group]
        unit = _LEAST_Q - np.expm1(-hazard)
        return units * np.log(unit), units * hazard * (1 - unit) / unit


class _VotingCurves:
    """Active units of which several must work: q is a binomial tail."""

    def __init__(self, active: IntArray, required: IntArray) -> None:
        self._active = active
        self._required = required

    def log_unreliability(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        q = fewer_working(self._required[group], self._active[group], -np.expm1(-hazard))
        return np.log(np.maximum(q, _LEAST_Q))

    def with_elasticity(self, group: IntArray, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        log_q = self.log_unreliability(group, hazard)
        required = self._required[group]
        # q grows when exactly the required units work, and one of them fails.
        on_the_edge = exactly_working(required, self._active[group], -np.expm1(-hazard))
        return log_q, hazard * required * on_the_edge / np.exp(log_q)


class _ChainCurves:
    """The `included` groups, by the Poisson sum over the events of their Markov chain."""

    def __init__(
        self,
        schemes: Sequence[Scheme],
        active: IntArray,
        spares: IntArray,
        included: BoolArray,
        most_hazard: float,
    ) -> None:
        units = int((active + spares)[included].max())
        self._units = units
        self._fatal_hazard = fatal_hazard(units)
        most_mean = units * min(most_hazard, self._fatal_hazard)
        self._may_overflow = most_mean > _LARGEST_MEAN
        events = events_needed(most_mean, units)
        self._failed = np.zeros((events, len(active)))  # [event, group]
        for scheme in set(schemes):
            mine = included & np.array([other == scheme for other in schemes])
            if mine.any():
                table = failed_within(scheme, active[mine].max(), spares[mine].max(), units, events)
                self._failed[:, mine] = table[:, active[mine], spares[mine]]

    @cached_property
    def _failing(self) -> FloatArray:
        """P[k, group] that event k + 1 is the fatal one. Its Poisson sum is dq / d mean."""
        return np.diff(self._failed, axis=0)

    def log_unreliability(self, group: IntArray, hazard: FloatArray) -> FloatArray:
        total, log_factor = self._sum(self._failed, group, self._mean(hazard))
        return np.minimum(np.log(total) - log_factor, 0.0)

    def with_elasticity(self, group: IntArray, hazard: FloatArray) -> tuple[FloatArray, FloatArray]:
        mean = self._mean(hazard)
        total, log_factor = self._sum(self._failed, group, mean)
        rise, _ = self._sum(self._failing, group, mean)
        return np.minimum(np.log(total) - log_factor, 0.0), mean * rise / total

    def _mean(self, hazard: FloatArray) -> FloatArray:
        return self._units * np.minimum(hazard, self._fatal_hazard)

    def _sum(
        self, series: FloatArray, group: IntArray, mean: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The Poisson sum of `series[k, group]` times a factor, and that factor's logarithm."""
        if not self._may_overflow:
            return _power_series(series, group, mean), mean

        group, mean = np.broadcast_arrays(group, mean)
        small = mean <= _LARGEST_MEAN
        total = np.empty(mean.shape)
        terms = events_needed(mean[small].max(initial=0.0), self._units)
        total[small] = _power_series(series[:terms], group[small], mean[small])
        total[~small] = _poisson_sum(series, group[~small], mean[~small])
        return total, np.where(small, mean, 0.0)


def _power_series(series: FloatArray, group: IntArray, mean: FloatArray) -> FloatArray:
    """The sum over k of series[k, group] mean^k / k!, by Horner's rule."""
    total = np.zeros(np.broadcast_shapes(group.shape, mean.shape))
    for k in range(len(series) - 1, -1, -1):
        total *= mean
        total /= k + 1
        total += series[k][group]
    return np.maximum(total, _LEAST_Q)


def _poisson_sum(series: FloatArray, group: IntArray, mean: FloatArray) -> FloatArray:
    """The sum over k of series[k, group] Poisson(k; mean), for flat arrays."""
    total = np.empty(len(mean))
    step = max(1, _BATCH // len(series))
    for start in range(0, len(mean), step):
        some = slice(start, start + step)
        total[some] = (poisson(len(series), mean[some]) * series[:, group[some]].T).sum(axis=1)
    return np.maximum(total, _LEAST_Q)
