"""What each operation of a formula does to the range of a value and of its slope.

A slope is any difference quotient (f(b) - f(a)) / (b - a) within the range of the variable. So a
jump upward has slopes up to infinity, and a function with no negative slope never falls.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.system.formulas.intervals import Interval

_ZERO = Interval.point(0.0)
_ONE = Interval.point(1.0)
_JUMP_UP = Interval(np.asarray(0.0), np.asarray(np.inf))
_ANY = Interval(np.asarray(-np.inf), np.asarray(np.inf))


@dataclass(frozen=True)
class Enclosure:
    """Every value and every slope that a formula has over a range of one variable."""

    value: Interval
    slope: Interval

    @classmethod
    def constant(cls, value: ArrayLike) -> Enclosure:
        return cls(Interval.point(value), _ZERO)

    @classmethod
    def variable(cls, low: FloatArray, high: FloatArray) -> Enclosure:
        return cls(Interval(low, high), _ONE)

    @classmethod
    def ranging(cls, value: Interval) -> Enclosure:
        """For `enclose_values`, which reads no slope."""
        return cls(value, _ZERO)

    def where(self, condition: BoolArray, otherwise: Enclosure) -> Enclosure:
        return Enclosure(
            self.value.where(condition, otherwise.value),
            self.slope.where(condition, otherwise.slope),
        )

    def unless(self, undefined: BoolArray) -> Enclosure:
        return Enclosure(self.value.unless(undefined), self.slope.unless(undefined))


Rule = Callable[..., Enclosure]


def _add(a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(a.value + b.value, a.slope + b.slope)


def _negative(a: Enclosure) -> Enclosure:
    return Enclosure(-a.value, -a.slope)


def _subtract(a: Enclosure, b: Enclosure) -> Enclosure:
    return _add(a, _negative(b))


def _multiply(a: Enclosure, b: Enclosure) -> Enclosure:
    return Enclosure(a.value * b.value, a.slope * b.value + a.value * b.slope)


def _divide(a: Enclosure, b: Enclosure) -> Enclosure:
    inverse = b.value.reciprocal()
    quotient = a.value * inverse
    return Enclosure(quotient, (a.slope - quotient * b.slope) * inverse)


def _smooth(
    image: Callable[[Interval], Interval], derivative: Callable[[Interval], Interval]
) -> Rule:
    return lambda a: Enclosure(image(a.value), derivative(a.value) * a.slope)


def _rising(function: np.ufunc, derivative: Callable[[Interval], Interval]) -> Rule:
    return _smooth(lambda x: x.through(function), derivative)


def _logarithm(function: np.ufunc, base: float) -> Rule:
    return _rising(function, lambda x: (x * Interval.point(np.log(base))).reciprocal())


def _sine(x: Interval) -> Interval:
    return x.wave(np.sin, np.pi / 2)


def _cosine(x: Interval) -> Interval:
    return x.wave(np.cos, 0.0)


def _tangent(x: Interval) -> Interval:
    return x.through(np.tan).unless(x.meets(np.pi / 2, np.pi))


_exp = _rising(np.exp, lambda x: x.through(np.exp))
_log = _logarithm(np.log, np.e)


def _power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    p = exponent.value.low
    derivative = exponent.value * base.value.power(p - 1)
    plain = Enclosure(base.value.power(p), derivative * base.slope)
    fixed = p == exponent.value.high
    if fixed.all():
        return plain
    return plain.where(fixed, _exp(_multiply(exponent, _log(base))))


def _maximum(a: Enclosure, b: Enclosure) -> Enclosure:
    value = Interval(np.maximum(a.value.low, b.value.low), np.maximum(a.value.high, b.value.high))
    slope = b.slope.where(b.value.low >= a.value.high, a.slope.hull(b.slope))
    return Enclosure(value, a.slope.where(a.value.low >= b.value.high, slope))


def _steps(function: np.ufunc) -> Rule:
    def rule(a: Enclosure) -> Enclosure:
        value = Interval(function(a.value.low), function(a.value.high))
        return Enclosure(value, _ZERO.where(value.low == value.high, _JUMP_UP * a.slope))

    return rule


def _floor_divide(a: Enclosure, b: Enclosure) -> Enclosure:
    return _steps(np.floor)(_divide(a, b))


def _indicator(always: BoolArray, never: BoolArray, jumps: Interval) -> Enclosure:
    """A value that is 1 where something holds and 0 where not, and `jumps` in between."""
    return Enclosure(
        Interval(always.astype(float), (~never).astype(float)), _ZERO.where(always | never, jumps)
    )


def _greater(a: Enclosure, b: Enclosure) -> Enclosure:
    jumps = _JUMP_UP * (a.slope - b.slope)
    return _indicator(a.value.low > b.value.high, a.value.high <= b.value.low, jumps)


def _unequal(a: Enclosure, b: Enclosure) -> Enclosure:
    apart = (a.value.low > b.value.high) | (a.value.high < b.value.low)
    same = (a.value.low == b.value.high) & (a.value.high == b.value.low)
    return _greater(a, b).where(a.value.low >= b.value.high, _indicator(apart, same, _ANY))


def _opposite(indicator: Enclosure) -> Enclosure:
    value = indicator.value
    return Enclosure(Interval(1 - value.high, 1 - value.low), -indicator.slope)


def _truth(a: Enclosure) -> Enclosure:
    return _unequal(a, Enclosure.constant(0.0))


def _choose(then: Enclosure, condition: Enclosure, otherwise: Enclosure) -> Enclosure:
    holds = _truth(condition)
    jump = (then.value - otherwise.value) * holds.slope
    either = Enclosure(then.value.hull(otherwise.value), then.slope.hull(otherwise.slope) + jump)
    chosen = then.where(holds.value.low == 1, otherwise.where(holds.value.high == 0, either))
    return chosen.unless(condition.value.unknown)


# These may leave an argument aside, so its being undefined does not make them so.
_BRANCHES: dict[str, Rule] = {
    "if": _choose,
    "and": lambda a, b: _choose(b, a, Enclosure.constant(0.0)),
    "or": lambda a, b: _choose(a, a, b),
}

_RULES: dict[str, Rule] = {
    "+": _add,
    "-": _subtract,
    "*": _multiply,
    "/": _divide,
    "//": _floor_divide,
    "%": lambda a, b: _subtract(a, _multiply(b, _floor_divide(a, b))),
    "negative": _negative,
    "not": lambda a: _opposite(_truth(a)),
    ">": _greater,
    "<": lambda a, b: _greater(b, a),
    ">=": lambda a, b: _opposite(_greater(b, a)),
    "<=": lambda a, b: _opposite(_greater(a, b)),
    "!=": _unequal,
    "==": lambda a, b: _opposite(_unequal(a, b)),
    "abs": lambda a: _maximum(_maximum(a, _negative(a)), Enclosure.constant(0.0)),
    "atan": _rising(np.arctan, lambda x: (_ONE + x.power(2)).reciprocal()),
    "ceil": _steps(np.ceil),
    "cos": _smooth(_cosine, lambda x: -_sine(x)),
    "cosh": _smooth(lambda x: x.through_valley(np.cosh), lambda x: x.through(np.sinh)),
    "exp": _exp,
    "expm1": _rising(np.expm1, lambda x: x.through(np.exp)),
    "floor": _steps(np.floor),
    "ln": _log,
    "log": _log,
    "log10": _logarithm(np.log10, 10),
    "log1p": _rising(np.log1p, lambda x: (_ONE + x).reciprocal()),
    "log2": _logarithm(np.log2, 2),
    "max": _maximum,
    "min": lambda a, b: _negative(_maximum(_negative(a), _negative(b))),
    "pow": _power,
    "round": _steps(np.rint),
    "sin": _smooth(_sine, _cosine),
    "sinh": _rising(np.sinh, lambda x: x.through_valley(np.cosh)),
    "sqrt": lambda a: _power(a, Enclosure.constant(0.5)),
    "tan": _smooth(_tangent, lambda x: _ONE + _tangent(x).power(2)),
    "tanh": _rising(np.tanh, lambda x: x.through_valley(np.cosh).power(-2)),
}


def enclose(operation: str, arguments: list[Enclosure]) -> Enclosure:
    """The enclosure of an operation's result, from those of its arguments."""
    if operation in _BRANCHES:
        return _BRANCHES[operation](*arguments)
    result = _RULES[operation](*arguments)
    # An infinite value may be a true one, which 0 or another infinity would make undefined.
    for argument in arguments:
        result = result.unless(~np.isfinite(argument.value.high - argument.value.low))
    return result.unless(result.value.unknown)


def enclose_values(operation: str, arguments: list[Enclosure]) -> Enclosure:
    """`enclose` for just the finite values of a formula, whose parts may overflow on the way."""
    if operation == "*":  # the commonest, whose slope would take most of the time
        return Enclosure.ranging(arguments[0].value * arguments[1].value)
    rule = _BRANCHES.get(operation) or _RULES[operation]
    value = rule(*arguments).value
    if operation not in _BRANCHES:
        for argument in arguments:
            if argument.value.unknown.any():
                value = value.unless(argument.value.unknown)
    return Enclosure.ranging(value)
