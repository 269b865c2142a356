"""A formula written as text."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.system.formulas.enclosures import Enclosure, enclose, enclose_values
from rapmoo.system.formulas.formula import Formula
from rapmoo.system.formulas.intervals import Interval
from rapmoo.system.formulas.operations import CONSTANTS, OPERATIONS
from rapmoo.system.formulas.parser import parse

_Enclose = Callable[[str, list[Enclosure]], Enclosure]


class TextFormula(Formula):
    """Text that is parsed into steps on arrays, and never run as code."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._steps = parse(source)
        names = [step.text for step in self._steps if step.kind == "name"]
        self.names = tuple(name for name in names if name not in CONSTANTS)
        self.optional_names = tuple(name for name in names if name in CONSTANTS)

    def enclosure(
        self, values: Mapping[str, ArrayLike], name: str, low: FloatArray, high: FloatArray
    ) -> Enclosure:
        known: dict[str, FloatArray | Enclosure] = dict(self._read({**values, name: low}))
        known[name] = Enclosure.variable(low, high)
        with np.errstate(all="ignore"):
            return _as_enclosure(self._run(known))

    def least(self, values: Mapping[str, FloatArray | Interval]) -> FloatArray:
        known = {
            name: Enclosure.ranging(value) if isinstance(value, Interval) else value
            for name, value in values.items()
        }
        with np.errstate(all="ignore"):
            return _as_enclosure(self._run(known, enclose_values)).value.low

    def _compute(self, values: dict[str, FloatArray]) -> FloatArray:
        result = self._run(values)
        assert not isinstance(result, Enclosure)
        return result

    def _run(
        self, values: Mapping[str, FloatArray | Enclosure], rule: _Enclose = enclose
    ) -> FloatArray | Enclosure:
        results: list[FloatArray | Enclosure] = []
        for step in self._steps:
            if step.kind == "operation":
                arguments = [results[index] for index in step.arguments]
                results.append(_apply(step.text, arguments, rule))
            elif step.kind == "number":
                results.append(np.asarray(float(step.text)))
            elif step.text in values:
                results.append(values[step.text])
            else:
                results.append(np.asarray(CONSTANTS[step.text]))
        return results[-1]


def _apply(
    operation: str, arguments: list[FloatArray | Enclosure], rule: _Enclose
) -> FloatArray | Enclosure:
    """Parts that do not vary stay plain numbers, so that no margin blurs a test such as n > 3."""
    if any(isinstance(argument, Enclosure) for argument in arguments):
        return rule(operation, [_as_enclosure(argument) for argument in arguments])
    return OPERATIONS[operation].compute(*arguments)


def _as_enclosure(value: FloatArray | Enclosure) -> Enclosure:
    return value if isinstance(value, Enclosure) else Enclosure.constant(value)
