"""Life laws: how likely one unit is to have failed by a given time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_count, check_number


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
    """A probability of surviving the mission, with no word on when the unit fails."""

    reliability: float

    def __post_init__(self) -> None:
        check_number("reliability", self.reliability, 0, 1)

    def cdf(self, time: ArrayLike) -> FloatArray:
        return np.full(np.shape(time), complement(self.reliability))


class ShockLife(ABC):
    """A unit that fails at its `shocks`-th shock, with `hazard(t)` shocks expected by time t."""

    @property
    def shocks(self) -> int:
        return 1

    @abstractmethod
    def hazard(self, time: ArrayLike) -> FloatArray:
        """Expected shocks by each time."""

    @abstractmethod
    def time_of(self, hazard: ArrayLike) -> FloatArray:
        """The inverse of `hazard`."""

    def cdf(self, time: ArrayLike) -> FloatArray:
        if self.shocks == 1:
            return -np.expm1(-self.hazard(time))
        from scipy.special import gammainc

        return gammainc(self.shocks, self.hazard(time))

    def ppf(self, probability: ArrayLike) -> FloatArray:
        if self.shocks == 1:
            with np.errstate(divide="ignore"):
                return self.time_of(-np.log1p(-np.asarray(probability)))
        from scipy.special import gammaincinv

        return self.time_of(gammaincinv(self.shocks, probability))


@dataclass(frozen=True)
class Erlang(ShockLife):
    """Fails at the `shape`-th shock of a constant `rate`."""

    rate: float
    shape: int

    def __post_init__(self) -> None:
        check_number("rate", self.rate, strict=True)
        check_count("shape", self.shape, high=1000)

    @property
    def shocks(self) -> int:
        return int(self.shape)

    def hazard(self, time: ArrayLike) -> FloatArray:
        return self.rate * np.asarray(time, dtype=float)

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return np.asarray(hazard, dtype=float) / self.rate


@dataclass(frozen=True)
class Exponential(Erlang):
    """A constant failure `rate`, which is 1 / MTBF."""

    shape: int = field(default=1, init=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Bathtub(ShockLife):
    """Fails at the `shape`-th shock, of a rate that falls until `t1` and rises after `t2`.

    The rate is `rate` (t / t1)^(alpha1 - 1), then `rate`, then `rate` (t / t2)^(alpha2 - 1)
    (Zio and Gholinezhad 2023).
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
        check_count("shape", self.shape, high=1000)
        if self.t1 > self.t2:
            raise InputError(f"t1 ({self.t1:g}) is after t2 ({self.t2:g}). Swap them.")

    @property
    def shocks(self) -> int:
        return int(self.shape)

    @property
    def knots(self) -> tuple[float, ...]:
        """Times at which the law is not smooth, where integrals are split."""
        return self.t1, self.t2

    def hazard(self, time: ArrayLike) -> FloatArray:
        t = np.asarray(time, dtype=float)
        early = self.t1 / self.alpha1 * (np.minimum(t, self.t1) / self.t1) ** self.alpha1
        middle = np.clip(t, self.t1, self.t2) - self.t1
        late = self.t2 / self.alpha2 * ((np.maximum(t, self.t2) / self.t2) ** self.alpha2 - 1)
        return self.rate * (early + middle + late)

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        h = np.asarray(hazard, dtype=float) / self.rate
        first = self.t1 / self.alpha1
        second = first + self.t2 - self.t1
        early = self.t1 * (np.minimum(h, first) / first) ** (1 / self.alpha1)
        middle = np.clip(h, first, second) - first
        worn = 1 + (np.maximum(h, second) - second) * self.alpha2 / self.t2
        return early + middle + self.t2 * (worn ** (1 / self.alpha2) - 1)


@dataclass(frozen=True)
class Weibull(ShockLife):
    """Survives to time t with probability exp(-(t / scale)^shape)."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_number("weibull_shape", self.shape, strict=True)
        check_number("weibull_scale", self.scale, strict=True)

    def hazard(self, time: ArrayLike) -> FloatArray:
        with np.errstate(over="ignore"):
            return (np.asarray(time, dtype=float) / self.scale) ** self.shape

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return self.scale * np.asarray(hazard, dtype=float) ** (1 / self.shape)


def is_exponential(life: Life | Fixed) -> bool:
    return isinstance(life, Erlang) and life.shape == 1
