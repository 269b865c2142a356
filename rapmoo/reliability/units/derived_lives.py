"""Life laws made from others: of parts in series, of a unit that is often off, or delayed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_number
from rapmoo.reliability.units.lives import (
    Bathtub,
    Erlang,
    Exponential,
    Fixed,
    ShockLife,
    Weibull,
    is_exponential,
)

# In ln t: the range of floating point, and the halvings that narrow it to the rounding of a time.
_LOG_RANGE = 708.0
_HALVINGS = 64


@dataclass(frozen=True)
class Unfailing(Exponential):
    """A constant failure rate of 0."""

    rate: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        """It has no parameter to check."""

    def hazard(self, time: ArrayLike) -> FloatArray:
        return np.zeros(np.shape(time))

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return np.full(np.shape(hazard), np.inf)


@dataclass(frozen=True)
class LateWeibull(ShockLife):
    """A Weibull life that begins at the time `location`, before which no unit fails."""

    shape: float
    scale: float
    location: float

    def __post_init__(self) -> None:
        check_number("weibull_shape", self.shape, strict=True)
        check_number("weibull_scale", self.scale, strict=True)
        check_number("weibull_location", self.location)

    @property
    def knots(self) -> tuple[float, ...]:
        """Times at which the law is not smooth, where integrals are split."""
        return (self.location,)

    def hazard(self, time: ArrayLike) -> FloatArray:
        age = np.maximum(np.asarray(time, dtype=float) - self.location, 0.0)
        return Weibull(self.shape, self.scale).hazard(age)

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        return self.location + Weibull(self.shape, self.scale).time_of(hazard)


@dataclass(frozen=True)
class InSeries(ShockLife):
    """A unit that fails with the first of its parts, which are `counts` of each of `lives`."""

    lives: tuple[ShockLife, ...]
    counts: tuple[float, ...]

    @property
    def knots(self) -> tuple[float, ...]:
        """Times at which the law is not smooth, where integrals are split."""
        return tuple(sorted({knot for life in self.lives for knot in getattr(life, "knots", ())}))

    @np.errstate(over="ignore")
    def hazard(self, time: ArrayLike) -> FloatArray:
        parts = zip(self.lives, self.counts, strict=True)
        return np.sum([count * _log_loss(life, time) for life, count in parts], axis=0)

    def time_of(self, hazard: ArrayLike) -> FloatArray:
        hazard = np.asarray(hazard, dtype=float)
        low = np.full(hazard.shape, -_LOG_RANGE)
        step = _LOG_RANGE
        for _ in range(_HALVINGS):
            low = np.where(self.hazard(np.exp(low + step)) <= hazard, low + step, low)
            step /= 2
        time = np.where(low == -_LOG_RANGE, 0.0, np.exp(low))
        return np.where(hazard == np.inf, np.inf, time)


@np.errstate(divide="ignore")
def _log_loss(life: ShockLife, time: ArrayLike) -> FloatArray:
    """-ln R of one part at each time."""
    shocks = life.hazard(time)
    if life.shocks == 1:
        return shocks
    from scipy.special import gammaincc

    failed = life.cdf(time)
    return np.where(failed < 0.5, -np.log1p(-failed), -np.log(gammaincc(life.shocks, shocks)))


def constant_rate(rate: float) -> Exponential:
    """The life of this failure rate, which may be 0."""
    return Exponential(rate) if rate else Unfailing()


def in_series(parts: Sequence[tuple[ShockLife | Fixed, float]]) -> ShockLife | Fixed:
    """The life of a unit that needs all its parts, in the plainest law that has it.

    Parameters
    ----------
    parts
        The life of each kind of part, and how many there are of it.
    """
    rate = 0.0
    fixed = []
    counts: dict[ShockLife, float] = {}
    for life, count in parts:
        if isinstance(life, Fixed):
            fixed.append(life.reliability**count)
        elif isinstance(life, Erlang) and is_exponential(life):
            rate += count * life.rate
        elif count:
            counts[life] = counts.get(life, 0) + count
    if fixed and (rate or counts):
        raise InputError(
            "some parts have a fixed reliability and some a life in time. Give all in one way."
        )
    if fixed:
        return Fixed(math.prod(fixed))
    if not counts:
        return constant_rate(rate)
    if rate:
        counts[Exponential(rate)] = 1
    (life, count), *others = counts.items()
    if not others and count == 1:
        return life
    if not others and isinstance(life, Weibull | LateWeibull):
        return replace(life, scale=life.scale / count ** (1 / life.shape))
    return InSeries(tuple(counts), tuple(counts.values()))


def part_time(life: ShockLife, duty: float, dormant_rate: float) -> ShockLife | Fixed:
    """The life by the calendar, of a unit that is switched on and off many times.

    Parameters
    ----------
    life
        In the time for which it is on.
    duty
        The share of the time for which it is on.
    dormant_rate
        Its constant failure rate while it is off.
    """
    if isinstance(life, Erlang) and is_exponential(life):
        return constant_rate(duty * life.rate + (1 - duty) * dormant_rate)
    while_on = _slowed(life, duty) if duty else Unfailing()
    return in_series([(while_on, 1), (constant_rate(dormant_rate), 1 - duty)])


def _slowed(life: ShockLife, pace: float) -> ShockLife:
    match life:
        case Erlang():
            return replace(life, rate=life.rate * pace)
        case Bathtub():
            return replace(life, rate=life.rate * pace, t1=life.t1 / pace, t2=life.t2 / pace)
        case Weibull():
            return replace(life, scale=life.scale / pace)
        case LateWeibull():
            return replace(life, scale=life.scale / pace, location=life.location / pace)
    raise InputError(f"a duty cycle has no model for a {type(life).__name__} life.")
