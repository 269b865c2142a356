"""A demand, or a curve of demands, and the capacities that are set against it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_number, located
from rapmoo.system.cases import Cases
from rapmoo.system.columns import Column

#: A number, a percentage such as "100%", or `[level, duration]` pairs.
GivenDemand = float | str | Sequence[Sequence[float | str]]

# Each level is one more loss of every option.
MAX_LEVELS = 100
#: Units that carry this share of a load, as 3 x 33% do, are likely meant to carry all of it.
ROUNDED_SHARE = 0.97
_NUMBER = re.compile(r"(?P<number>[0-9]+\.?[0-9]*) ?%?")


def _amount(name: str, value: Any, strict: bool) -> float:
    """The sign % is a unit here, as it is in a table's header, so 50% is 50."""
    if isinstance(value, str):
        written = _NUMBER.fullmatch(value.strip())
        if written is None:
            raise InputError(
                f"{name} must be a number, not {value[:40]!r}. Write one such as 1000 or 100%, "
                "with no other unit: the demand and the capacities share one."
            )
        value = float(written["number"])
    return check_number(name, value, strict=strict)


@dataclass(frozen=True)
class Demand:
    """What the system must carry.

    Parameters
    ----------
    levels
        Those above 0, the highest first.
    weights
        Each level's share of the time. The rest of the time nothing is asked, and nothing is lost.
    in_percent
        Whether it was written with a percent sign.
    """

    levels: FloatArray
    weights: FloatArray
    in_percent: bool = False

    @classmethod
    def of(cls, given: GivenDemand) -> Demand:
        """From a number, or from `[level, duration]` pairs."""
        if isinstance(given, np.ndarray):
            given = given.tolist()
        if isinstance(given, str) or not isinstance(given, Sequence):
            level = _amount("demand", given, strict=True)
            return cls(np.array([level]), np.ones(1), "%" in str(given))
        durations: dict[float, float] = {}
        for number, pair in enumerate(given, start=1):
            with located(f"demand, pair {number}"):
                level, duration = _pair(pair)
            if duration > 0:
                durations[level] = durations.get(level, 0.0) + duration
        levels = sorted((level for level in durations if level > 0), reverse=True)
        if not levels:
            raise InputError("demand needs a level and a duration above 0, such as [[100, 8760]].")
        if len(levels) > MAX_LEVELS:
            raise InputError(f"demand has more than {MAX_LEVELS} levels. Merge some of them.")
        total = check_number("the sum of the demand's durations", sum(durations.values()))
        weights = np.array([durations[level] for level in levels]) / total
        return cls(np.array(levels), weights, any("%" in str(pair[0]) for pair in given))

    @property
    def cases(self) -> Cases:
        """One for each level."""
        return Cases(self.weights, "against a demand curve. Give the demand one level.")

    def in_words(self, unit: str) -> str:
        """Such as "a demand of 1000 kW", given the unit of the capacities."""
        unit = unit or ("%" if self.in_percent else "")
        peak = f"{self.levels[0]:.12g}{unit if unit in ('', '%') else f' {unit}'}"
        return f"a demand {'of' if self.cases.is_single else 'curve with a peak of'} {peak}"


def _pair(pair: Any) -> tuple[float, float]:
    if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
        raise InputError("it must be [level, duration], as in [[100, 2000], [60, 6760]].")
    return _amount("the level", pair[0], False), _amount("the duration", pair[1], False)


class _DemandKey(Column):
    def checked(self, value: Any) -> Any:
        Demand.of(value)
        return value


class _Capacity(Column):
    def checked(self, value: Any) -> float:
        return _amount(self.name, value, strict=True)


DEMAND = _DemandKey("demand")
CAPACITY = _Capacity(
    "capacity",
    words=("capacity", "unit capacity", "rated capacity", "rating", "rated output", "throughput"),
    in_series="least",
    only_with=DEMAND.name,
)
