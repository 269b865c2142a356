"""The life law that a row's fields describe."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rapmoo.errors import InputError, located
from rapmoo.files.record import Record
from rapmoo.reliability.units.derived_lives import LateWeibull, constant_rate
from rapmoo.reliability.units.lives import Bathtub, Erlang, Exponential, Fixed, ShockLife, Weibull
from rapmoo.remedies import ignoring
from rapmoo.system.fields import LIFE_COLUMNS

#: The fields of which each alone says how long a unit lasts. The others only shape a law.
MEASURES_OF_LIFE = ("reliability", "mtbf", "rate", "weibull_scale", "b10")
_BATHTUB = ("alpha1", "t1", "alpha2", "t2")
_COLUMNS = {column.name: column for column in LIFE_COLUMNS}
# The hazard by which a tenth of the units have failed.
_B10_HAZARD = -math.log(0.9)
# Below this shape the ratio of a Weibull life's mean to its scale is beyond floating point.
_LEAST_SHAPE = 0.01


@dataclass(frozen=True)
class LifeLaw:
    """The fields that a law needs, those that it may have, and what makes it from them."""

    needed: tuple[str, ...]
    optional: tuple[str, ...]
    make: Callable[..., ShockLife | Fixed]

    def given_in(self, record: Record) -> list[str]:
        return [name for name in self.needed + self.optional if name in record.values]


def _shocks(rate: float, shape: int = 1, **bathtub: float) -> ShockLife:
    if not bathtub:
        return constant_rate(rate) if shape == 1 or rate == 0 else Erlang(rate, shape)
    missing = [name for name in _BATHTUB if name not in bathtub]
    if missing:
        raise InputError(f"a bathtub rate needs {', '.join(_BATHTUB)}. Add {missing[0]}.")
    return Bathtub(rate=rate, shape=shape, **bathtub)


def _weibull(weibull_shape: float, weibull_scale: float, weibull_location: float = 0) -> ShockLife:
    if weibull_location:
        return LateWeibull(weibull_shape, weibull_scale, weibull_location)
    return Weibull(weibull_shape, weibull_scale)


def _from_b10(b10: float, weibull_shape: float = 1) -> ShockLife:
    if weibull_shape == 1:
        return Exponential(_B10_HAZARD / b10)
    return Weibull(weibull_shape, b10 / _B10_HAZARD ** _inverse(weibull_shape))


def _from_mean(mtbf: float, weibull_shape: float = 1) -> ShockLife:
    if weibull_shape == 1:
        return Exponential(1 / mtbf)
    return Weibull(weibull_shape, mtbf / math.gamma(1 + _inverse(weibull_shape)))


def _inverse(shape: float) -> float:
    if shape < _LEAST_SHAPE:
        raise InputError(f"a weibull_shape below {_LEAST_SHAPE} needs a weibull_scale. Give one.")
    return 1 / shape


LIFE_LAWS = (
    LifeLaw(("reliability",), (), Fixed),
    LifeLaw(("rate",), ("shape", *_BATHTUB), _shocks),
    LifeLaw(("weibull_shape", "weibull_scale"), ("weibull_location",), _weibull),
    LifeLaw(("mtbf",), ("weibull_shape",), _from_mean),
    LifeLaw(("b10",), ("weibull_shape",), _from_b10),
)


def life_of(record: Record) -> ShockLife | Fixed | None:
    """The row's life, or None if it gives none."""
    if record.life is not None:
        return record.life
    given = record.values.keys() & _COLUMNS.keys()
    if not given:
        return None
    law = next((law for law in LIFE_LAWS if given.issubset(law.needed + law.optional)), None)
    if law is None:
        raise _two_lives(record)
    return life_by(law, record)


def life_by(law: LifeLaw, record: Record) -> ShockLife | Fixed:
    """The life that this law makes of the row, whatever other fields it has."""
    names = dict.fromkeys((*law.needed, *law.given_in(record)))
    values = {name: record.checked(_COLUMNS[name]) for name in names}
    with located(record.place):
        return law.make(**values)


def _two_lives(record: Record) -> InputError:
    given = [name for name in _COLUMNS if name in record.values]
    measures = [name for name in MEASURES_OF_LIFE if name in given]
    fields = measures if len(measures) > 1 else given
    names = " and ".join(f'"{record.headers.get(field, field)}"' for field in fields)
    message = f"{record.place}: it has two lives, {names}."
    if not record.headers:
        return InputError(f"{message} Keep one.")
    return InputError(f"{message} Keep one, or add {ignoring('HEADER')}.")


def missing_life(record: Record) -> InputError:
    """The error for a row that needs a life and has none."""
    columns = [name for name in _COLUMNS if name in record.headers]
    return InputError(
        f"{record.at(columns[0]) if columns else record.place}: the life is missing. "
        "Give a reliability, a rate, an mtbf, or a weibull_shape and weibull_scale."
    )
