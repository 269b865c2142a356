"""Follow a user's edits to a problem's `xl` and `xu`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, located
from rapmoo.system.encoding import Encoding
from rapmoo.system.parts import Subsystem
from rapmoo.system.settings import Settings
from rapmoo.system.variables import Variable

# pymoo's PSO divides by each variable's range, so none may be 0.
_HAIR = 1e-9


def as_bytes(bounded: Any) -> bytes:
    """Its `xl` and `xu`, in a form that is quick to compare."""
    return np.asarray(bounded.xl).tobytes() + np.asarray(bounded.xu).tobytes()


class DeclaredBounds:
    """The bounds that pymoo was given, and the true ones behind them."""

    def __init__(self, encoding: Encoding) -> None:
        self.xl = encoding.low.copy()
        self.xu = encoding.high + _HAIR * (encoding.high == encoding.low)
        self.as_bytes = as_bytes(self)
        self._high = encoding.high
        self._variables = encoding.variables

    def edited_of(self, problem: Any) -> dict[str, Any]:
        """The problem's `xl` and `xu`, each if it is no longer as declared."""
        now = {name: getattr(problem, name) for name in ("xl", "xu")}
        return {name: x for name, x in now.items() if not np.array_equal(x, getattr(self, name))}

    def edited(self, xl: Any, xu: Any) -> tuple[FloatArray, FloatArray]:
        """The least and the most of each variable under these, perhaps edited, bounds."""
        try:
            low, high = (np.broadcast_to(np.array(x, dtype=float), self.xl.shape) for x in (xl, xu))
        except (TypeError, ValueError):
            raise InputError(f"xl and xu must each hold {len(self.xl)} numbers.") from None
        high = np.where(high == self.xu, self._high, high)
        whole = np.array([variable.integer for variable in self._variables])
        # Scripts may widen a whole number's range by a fraction, to round fairly at its ends.
        low = np.where(whole, np.ceil(low - _HAIR), low)
        high = np.where(whole, np.floor(high + _HAIR), high)
        for variable, least, most in zip(self._variables, low, high, strict=True):
            if not -np.inf < least <= most < np.inf:
                raise InputError(f"xl and xu leave {variable.name} no finite range. Mend them.")
        return low, high


def first_beyond(encoding: Encoding, low: FloatArray, high: FloatArray) -> Variable | None:
    """A variable whose bounds reach past the values that its model was fitted for."""
    beyond = np.flatnonzero((low < encoding.low) | (high > encoding.high))
    return encoding.variables[beyond[0]] if len(beyond) else None


def widened(
    subsystems: Sequence[Subsystem], encoding: Encoding, low: FloatArray, high: FloatArray
) -> list[Subsystem]:
    """The subsystems, with settings that allow every value within these bounds."""
    result = []
    for subsystem, columns in zip(subsystems, encoding.columns, strict=True):
        settings = subsystem.settings
        for column in columns:
            variable = encoding.variables[column]
            least = min(variable.low, low[column])
            most = max(variable.high, high[column])
            with located(f"the bounds of {variable.name}"):
                settings = _allowing(settings, variable, least, most)
        result.append(replace(subsystem, settings=settings))
    return result


def _allowing(settings: Settings, variable: Variable, least: float, most: float) -> Settings:
    changes: dict[str, Any] = {}
    if variable.counts_units:
        changes["max_units"] = max(int(most), settings.max_units or 0, settings.fewest_units)
    if variable.role == "units" and least < variable.low:
        changes["min_units"] = int(least)
    if variable.role == "reliability":
        changes["min_reliability"] = min(least, settings.min_reliability)
        changes["max_reliability"] = max(most, settings.max_reliability)
    if variable.role == "interval":
        changes["min_interval"] = int(least)
        changes["max_interval"] = int(most)
    return replace(settings, **changes)
