"""Life laws: how likely one unit is to have failed by a given time.

A hazard or a time too large for floating point is infinite, which is what it means: a sure
failure, or none ever. So overflow is no fault in this file.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count, check_number

# The nodes that a standby integral needs grow with the shocks to failure.
MAX_SHOCKS = 1000
_SMALLEST_NORMAL = np.finfo(float).smallest_normal


@runtime_checkable
class Life(Protocol):
    """Any object with these two methods is a life law, a frozen scipy.stats distribution too."""

    def cdf(self, time: Any, /) -> Any:
        """Probability of failure by each time."""

    def ppf(self, probability: Any, /) -> Any:
        """The inverse of `cdf`."""


def complement(probability: float) -> float:
    """1 - p of the decimal that was written, so that 0.999999999999 leaves 1e-12."""
    return float(1 - Decimal(repr(float(probability))))


@dataclass(frozen=True)
class Fixed:
    """A probability of surviving the mission, with no word on when the unit fails.

    Parameters
    ----------
    reliability
        From 0 to 1.
    unreliability
        Its complement, where that has digits which a float near 1 cannot hold. See `failing`.
    """

    reliability: float
    unreliability: float | None = None

    def __post_init__(self) -> None:
        check_number("reliability", self.reliability, 0, 1)
        if self.unreliability is not None and complement(self.unreliability) != self.reliability:
            raise InputError("the two probabilities do not add up to 1. Use Fixed.failing(q).")

    @classmethod
    def failing(cls, probability: float) -> "Fixed":
        """The unit that fails with this probability, however small it is.

        Parameters
        ----------
        probability
            From 0 to 1.
        """
        probability = check_number("a probability", probability, 0, 1)
        reliability = complement(probability)
        if complement(reliability) == probability:
            return cls(reliability)
        return cls(reliability, probability)

    def cdf(self, time: ArrayLike) -> FloatArray:
        return np.full(np.shape(time), self.unreliability or complement(self.reliability))


class ShockLife(ABC):
    """A unit that fails at its `shocks`-th shock, with `hazard(t)` shocks expected by time t."""

    @property
    def shocks(self) -> int:
        """The shock at which a unit fails."""
        return 1

    @abstractmethod
    def hazard(self, time: ArrayLike) -> FloatArray:
        """Expected shocks by each time."""

    @abstractmethod
    def time_of(self, hazard: ArrayLike) -> FloatArray:
        """The inverse of `hazard`."""

    def cdf(self, time: ArrayLike) -> FloatArray:
        """Probability of failure by each time."""
        if self.shocks == 1:
            return -np.expm1(-self.hazard(time))
        from scipy.special import gammainc

        return gammainc(self.shocks, self.hazard(time))

    def ppf(self, probability: ArrayLike) -> FloatArray:
        """The time by which a unit has failed with each probability: infinite for 1."""
        if self.shocks == 1:
            with np.errstate(divide="ignore"):
                return self.time_of(-np.log1p(-np.asarray(probability)))
        from scipy.special import gammaincinv

        return self.time_of(gammaincinv(self.shocks, probability))


@dataclass(frozen=True)
class Erlang(ShockLife):
    """Fails at the `shape`-th shock of a constant `rate`.

    Parameters
    ----------
    rate
        Shocks in a unit of time.
    shape
        A whole number from 1 to 1,000.
    """

    rate: float
    shape: int

    def __post_init__(self) -> None:
        check_number("rate", self.rate, strict=True)
        check_count("shape", self.shape, high=MAX_SHOCKS)

    @property
    def shocks(self) -> int:
        return int(self.shape)

    @np.errstate(over="ignore")
    def hazard(self, time: ArrayLike) -> FloatArray:
        return self.rate * np.asarray(time, dtype=float)

    @np.errstate(over="ignore")
    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return np.asarray(hazard, dtype=float) / self.rate


@dataclass(frozen=True)
class Exponential(Erlang):
    """A constant failure rate.

    Parameters
    ----------
    rate
        Failures in a unit of time, which is 1 / MTBF.
    """

    shape: int = field(default=1, init=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Bathtub(ShockLife):
    """Fails at the `shape`-th shock, of a rate that falls until `t1` and rises after `t2`.

    The rate is `rate` (t / t1)^(alpha1 - 1), then `rate`, then `rate` (t / t2)^(alpha2 - 1)
    (Zio and Gholinezhad 2023).

    Parameters
    ----------
    rate
        Shocks in a unit of time, between `t1` and `t2`.
    shape
        A whole number from 1 to 1,000.
    alpha1, t1
        The exponent of early failures, below 1 for a falling rate, and the time when they end.
    alpha2, t2
        The exponent of wear, above 1 for a rising rate, and the time when it begins.
    """

    rate: float
    shape: int = 1
    alpha1: float
    t1: float
    alpha2: float
    t2: float

    def __post_init__(self) -> None:
        for name in ("rate", "alpha1", "t1", "alpha2", "t2"):
            check_number(name, getattr(self, name), strict=True)
        check_count("shape", self.shape, high=MAX_SHOCKS)
        if self.t1 > self.t2:
            raise InputError(f"t1 ({self.t1:g}) is after t2 ({self.t2:g}). Swap them.")

    @property
    def shocks(self) -> int:
        return int(self.shape)

    @property
    def knots(self) -> tuple[float, ...]:
        """Times at which the law is not smooth, where integrals are split."""
        return self.t1, self.t2

    @np.errstate(over="ignore")
    def hazard(self, time: ArrayLike) -> FloatArray:
        # Each phase adds the time that would bring as many shocks at the constant rate.
        t = np.asarray(time, dtype=float)
        early = _power_of_ratio(np.minimum(t, self.t1), self.t1, self.alpha1) / self.alpha1
        middle = np.clip(t, self.t1, self.t2) - self.t1
        late = np.expm1(self.alpha2 * np.log(np.maximum(t, self.t2) / self.t2)) / self.alpha2
        return self.rate * (self.t1 * early + middle + self.t2 * late)

    @np.errstate(over="ignore")
    def time_of(self, hazard: ArrayLike) -> FloatArray:
        # The time that brings this hazard at the constant rate, and its values at t1 and t2.
        steady = np.asarray(hazard, dtype=float) / self.rate
        at_t1 = self.t1 / self.alpha1
        at_t2 = at_t1 + self.t2 - self.t1
        early = self.t1 * (np.minimum(steady, at_t1) / at_t1) ** (1 / self.alpha1)
        middle = np.clip(steady, at_t1, at_t2) - at_t1
        wear = (np.maximum(steady, at_t2) - at_t2) * self.alpha2 / self.t2
        return early + middle + self.t2 * np.expm1(np.log1p(wear) / self.alpha2)


@dataclass(frozen=True)
class Weibull(ShockLife):
    """Survives to time t with probability exp(-(t / scale)^shape).

    Parameters
    ----------
    shape
        Below 1 for a failure rate that falls with age, and above 1 for wear.
    scale
        The time by which 63.2% of units have failed.
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_number("weibull_shape", self.shape, strict=True)
        check_number("weibull_scale", self.scale, strict=True)

    def hazard(self, time: ArrayLike) -> FloatArray:
        return _power_of_ratio(np.asarray(time, dtype=float), self.scale, self.shape)

    @np.errstate(over="ignore")
    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return self.scale * np.asarray(hazard, dtype=float) ** (1 / self.shape)


@np.errstate(over="ignore", divide="ignore")
def _power_of_ratio(time: FloatArray, scale: float, exponent: float) -> FloatArray:
    """(time / scale)^exponent, also where the ratio is beyond floating point and this is not."""
    ratio = time / scale
    power = ratio**exponent
    if exponent >= 1:
        return power
    by_logs = np.exp(exponent * (np.log(time) - np.log(scale)))
    return np.where((ratio < _SMALLEST_NORMAL) | (ratio == np.inf), by_logs, power)[()]


def is_exponential(life: Life | Fixed) -> bool:
    """Whether the life has a constant failure rate."""
    return isinstance(life, Erlang) and life.shape == 1


def shocks_to_fail(life: Life) -> int:
    """The shock at which a unit fails. Any law is that of a first shock, at its own hazard."""
    return life.shocks if isinstance(life, ShockLife) else 1


def expected_shocks(life: Life, times: FloatArray) -> FloatArray:
    """The hazard by each time, of the shocks that `shocks_to_fail` counts."""
    if isinstance(life, ShockLife):
        return life.hazard(times)
    failed = np.asarray(life.cdf(times), dtype=float)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-failed)
    if hasattr(life, "logsf"):
        # A probability of failure cannot tell hazards above 37 apart, and many spares outlast that.
        late = failed > 0.5
        hazard[late] = -life.logsf(times[late])
    return hazard
