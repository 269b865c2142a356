"""What every formula offers, however it was written."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, unknown
from rapmoo.system.formulas.enclosures import Enclosure
from rapmoo.system.formulas.intervals import Interval


class Formula(ABC):
    """A number computed from named values. Make one with `as_formula`.

    Attributes
    ----------
    source
        The text or function, as given.
    names
        The names that it must be given, in the order of their first use.
    optional_names
        The names that it reads only if they are given: `pi` and `e` in a text, and a function's
        parameters with defaults.
    """

    source: str | Callable[..., object]
    names: tuple[str, ...]
    optional_names: tuple[str, ...]

    def reads(self, available: Collection[str]) -> tuple[str, ...]:
        """Every name that it reads when the `available` ones are on offer."""
        return self.names + tuple(name for name in self.optional_names if name in available)

    def __call__(self, values: Mapping[str, ArrayLike]) -> FloatArray:
        """The value at each point of the broadcast `values`. It may be nan or infinite.

        The result has the shape of all the values together, whether it reads them or not.
        """
        read = self._read(values)
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_to(self._compute(read), shape), dtype=float)

    def enclosure(
        self, values: Mapping[str, ArrayLike], name: str, low: FloatArray, high: FloatArray
    ) -> Enclosure | None:
        """Bounds on the value and its slope while `name` runs from `low` to `high`.

        They are nan where nothing is known. A function has none, as it can only be sampled.
        """
        return None

    def least(self, values: Mapping[str, FloatArray | Interval]) -> FloatArray:
        """A bound below every value within these ranges, or nan where nothing is known."""
        return np.array(np.nan)

    def _read(self, values: Mapping[str, ArrayLike]) -> dict[str, FloatArray]:
        return {name: _numbers(name, values) for name in self.reads(values)}

    @abstractmethod
    def _compute(self, values: dict[str, FloatArray]) -> FloatArray:
        """The value, from just the values that it reads."""

    def __repr__(self) -> str:
        return f"as_formula({self.source!r})"


def _numbers(name: str, values: Mapping[str, ArrayLike]) -> FloatArray:
    if name not in values:
        raise unknown("name", name, values)
    try:
        return np.asarray(values[name], dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f'"{name}" must be a number, not {values[name]!r}.') from None
