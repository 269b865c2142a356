"""The figures of an Open-PSA file: parameters, their arithmetic, and the lives of events."""

import math
import operator
from collections.abc import Callable, Iterator
from functools import reduce
from statistics import fmean
from typing import NamedTuple

from rapmoo.errors import located, needs_mission_time, unknown
from rapmoo.files.markup import Element
from rapmoo.files.trees.scopes import Definition, Definitions, name_of
from rapmoo.reliability.structures.wiring import bottom_up
from rapmoo.reliability.units.lives import Exponential, Fixed, Life
from rapmoo.system.display import some_of

_MISSION_TIME = ("system-mission-time", "mission-time")
# Open-PSA gives units as remarks. Any but these suggests a conversion that no one makes.
_PLAIN_UNITS = (None, "hours", "hours-1", "bool", "int", "float", "demands")


class _Operator(NamedTuple):
    function: Callable[..., float]
    fewest: int
    most: float


def _chain(step: Callable[[float, float], float]) -> _Operator:
    return _Operator(lambda *values: reduce(step, values), 1, math.inf)


def _exponential(rate: float, time: float) -> float:
    if rate < 0 or time < 0:
        raise ValueError
    return -math.expm1(-rate * time)


def _lognormal_mean(mean: float, error_factor: float, level: float | None = None) -> float:
    """With a level, the first argument is the mean. Without, the two are mu and sigma."""
    return math.exp(mean + error_factor**2 / 2) if level is None else mean


_OF_ONE = ("acos", "asin", "atan", "cos", "cosh", "exp", "log", "log10", "sin", "sinh", "sqrt")
_ARITHMETIC = {
    **{name: _Operator(getattr(math, name), 1, 1) for name in (*_OF_ONE, "tan", "tanh")},
    "ceil": _Operator(math.ceil, 1, 1),
    "floor": _Operator(math.floor, 1, 1),
    "abs": _Operator(abs, 1, 1),
    "neg": _Operator(operator.neg, 1, 1),
    "pi": _Operator(lambda: math.pi, 0, 0),
    "pow": _Operator(math.pow, 2, 2),
    "mod": _Operator(math.fmod, 2, 2),
    "add": _chain(operator.add),
    "sub": _chain(operator.sub),
    "mul": _chain(operator.mul),
    "div": _chain(operator.truediv),
    "min": _chain(min),
    "max": _chain(max),
    "mean": _Operator(lambda *values: fmean(values), 1, math.inf),
    "exponential": _Operator(_exponential, 2, 2),
}
_MEANS = {
    "uniform-deviate": _Operator(lambda low, high: (low + high) / 2, 2, 2),
    "normal-deviate": _Operator(lambda mean, deviation: mean, 2, 2),
    "lognormal-deviate": _Operator(_lognormal_mean, 2, 3),
    "gamma-deviate": _Operator(lambda shape, scale: shape * scale, 2, 2),
    "beta-deviate": _Operator(lambda alpha, beta: alpha / (alpha + beta), 2, 2),
}
_OPERATIONS = _ARITHMETIC | _MEANS


class _Value(NamedTuple):
    number: float
    reads_time: bool = False


class Figures:
    """Evaluates the expressions that are asked for, and each parameter once."""

    def __init__(self, definitions: Definitions, mission_time: float | None) -> None:
        self._definitions = definitions
        self._mission_time = mission_time
        self._values: dict[Definition, _Value] = {}
        self._meanings: dict[Definition, tuple[Element, Definition]] = {}
        self._deviates: dict[str, None] = {}
        self._histograms: dict[str, None] = {}
        self._frozen: dict[str, None] = {}
        self._in_other_units: dict[str, None] = {}

    def life(self, event: Definition) -> Life | Fixed:
        """A constant rate if the event is exponential over the mission, and else a probability."""
        for definition in bottom_up(event, self._new_parameters):
            self._evaluate(definition)
        body, owner = self._meanings[event]
        if body.tag == "exponential":
            rate = self._value(body.children[0], owner)
            time, _ = self._meaning(body.children[1], owner)
            if time.tag in _MISSION_TIME and rate.number > 0 and not rate.reads_time:
                return Exponential(rate.number)
        probability = self._values[event]
        if probability.reads_time and probability.number > 0:
            self._frozen[event.name] = None
        with located(f'line {event.element.line}: event "{event.name}"'):
            return Fixed.failing(probability.number)

    def warnings(self) -> list[str]:
        """What a user should know of the figures that were asked for."""
        warnings = []
        if self._deviates:
            warnings.append(
                f"The uncertain figures of {some_of(list(self._deviates))} are taken at their "
                "means. The result is a point estimate."
            )
        if self._histograms:
            warnings.append(
                f"In the histograms of {some_of(list(self._histograms))}, a bin is read as an "
                "upper bound and a weight. The format can also be read as giving the figure "
                "second, with another mean. Check it, or give the mean as a <float>."
            )
        if self._frozen:
            warnings.append(
                f"The probabilities of {some_of(list(self._frozen))} are those at the mission "
                "time, and are taken as constants."
            )
        if self._in_other_units:
            warnings.append(
                f"Units are not converted, and those of {some_of(list(self._in_other_units))} are "
                "not hours. Check that rates and times agree."
            )
        return warnings

    def _evaluate(self, definition: Definition) -> None:
        """Its parameters have their values already."""
        body = _body(definition)
        self._values[definition] = self._value(body, definition)
        self._meanings[definition] = self._meaning(body, definition)
        self._note_unit(definition.element, definition)

    def _note_unit(self, element: Element, owner: Definition) -> None:
        if element.attributes.get("unit") not in _PLAIN_UNITS:
            self._in_other_units[owner.name] = None

    def _new_parameters(self, definition: Definition) -> Iterator[Definition]:
        """Those that it reads, and that have no value yet."""
        unread = [_body(definition)]
        while unread:
            element = unread.pop()
            unread += element.children
            if element.tag == "parameter":
                parameter = self._parameter(element, definition)
                if parameter not in self._values:
                    yield parameter

    def _parameter(self, reference: Element, owner: Definition) -> Definition:
        found = self._definitions.find(name_of(reference), owner.scope, is_event=False)
        if found is None:
            raise self._definitions.missing("parameter", reference)
        return found

    def _meaning(self, element: Element, owner: Definition) -> tuple[Element, Definition]:
        """The expression behind any chain of parameters, and the definition that holds it."""
        if element.tag == "parameter":
            return self._meanings[self._parameter(element, owner)]
        return element, owner

    def _value(self, element: Element, owner: Definition) -> _Value:
        self._note_unit(element, owner)
        if element.tag in ("float", "int"):
            return _Value(_number(element))
        if element.tag == "bool":
            return _Value(float(truth(element)))
        if element.tag == "parameter":
            return self._values[self._parameter(element, owner)]
        if element.tag in _MISSION_TIME:
            if self._mission_time is None:
                error = needs_mission_time(f'"{owner.name}"', "the unit of the tree's rates")
                raise error.at(f"line {element.line}")
            return _Value(self._mission_time, reads_time=True)
        if element.tag == "histogram":
            self._histograms[owner.name] = None
            operation = _Operator(_histogram_mean, 3, math.inf)
            arguments = _histogram_arguments(element)
        elif element.tag in _OPERATIONS:
            operation = _OPERATIONS[element.tag]
            arguments = element.children
        else:
            raise element.error(
                f'<{element.tag}> in "{owner.name}" has no model. Give a probability, an '
                "<exponential>, or arithmetic on numbers and parameters."
            )
        if element.tag not in _ARITHMETIC:
            self._deviates[owner.name] = None
        return _applied(element, operation, [self._value(inner, owner) for inner in arguments])


def _body(definition: Definition) -> Element:
    body = definition.body()
    if body is None:
        remedy = "Give it one" if definition.kind == "parameter" else "Give it one, or components"
        raise definition.element.error(f'"{definition.name}" has no figure. {remedy}.')
    return body


def _applied(element: Element, operation: _Operator, arguments: list[_Value]) -> _Value:
    if not operation.fewest <= len(arguments) <= operation.most:
        raise element.error(
            f"<{element.tag}> cannot take {len(arguments)} arguments. Give it {operation.fewest}."
        )
    numbers = [argument.number for argument in arguments]
    try:
        result = float(operation.function(*numbers))
    except (ArithmeticError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        shown = some_of([f"{number:g}" for number in numbers])
        raise element.error(f"<{element.tag}> of {shown} has no finite value. Check them.")
    return _Value(result, any(argument.reads_time for argument in arguments))


def _histogram_arguments(histogram: Element) -> list[Element]:
    """Its lower bound, and then each bin's upper bound and weight."""
    arguments = histogram.children[:1]
    for element in histogram.children[1:]:
        if element.tag != "bin" or len(element.children) != 2:
            raise element.error("a histogram needs each <bin> to hold a bound and a weight.")
        arguments += element.children
    return arguments


def _histogram_mean(lowest: float, *bins: float) -> float:
    highs = bins[0::2]
    weights = bins[1::2]
    lows = (lowest, *highs[:-1])
    if min(weights) < 0 or any(map(operator.gt, lows, highs)):
        raise ValueError
    return fmean([(low + high) / 2 for low, high in zip(lows, highs, strict=True)], weights)


def _number(element: Element) -> float:
    text = element.required("value")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or "_" in text:
        raise element.error(f'"{text[:40]}" is not a finite number. Write one such as 1.5e-4.')
    return number


def truth(element: Element) -> bool:
    """The value of a constant that is true or false."""
    text = element.required("value")
    if text not in ("true", "false", "1", "0"):
        raise element.error(str(unknown("constant", text, ["true", "false"])))
    return text in ("true", "1")
