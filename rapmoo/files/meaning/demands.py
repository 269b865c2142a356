"""A demand that is written with a unit, such as "1 MW", in the unit of the table's capacities."""

import re
from decimal import Decimal
from typing import Any

from rapmoo.errors import InputError
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.tables.numbers import plain
from rapmoo.files.tables.units import conversion
from rapmoo.problems.catalogues.demand import CAPACITY

_WITH_UNIT = re.compile(r"(?P<number>[0-9][0-9,]*(?:\.[0-9]+)?) ?(?P<unit>[^\W\d_].*)?")


def in_unit_of_capacities(demand: Any, draft: Draft) -> Any:
    """A level or a curve. What has no unit, or is no demand at all, is left for the model."""
    column = draft.column(CAPACITY.name)
    unit = column.unit if column else ""
    if not isinstance(demand, list | tuple):
        return _level(demand, unit)
    return [
        [_level(pair[0], unit), *pair[1:]] if _starts_with_text(pair) else pair for pair in demand
    ]


def _starts_with_text(pair: Any) -> bool:
    return isinstance(pair, list | tuple) and len(pair) > 0 and isinstance(pair[0], str)


def _level(level: Any, into: str) -> Any:
    written = _WITH_UNIT.fullmatch(plain(level)) if isinstance(level, str) else None
    if written is None:
        return level
    if "," in written["number"]:
        raise InputError(
            f"the comma in the demand {level[:40]!r} can be read in two ways. Write it as in 1000 "
            "or 1.5, and a curve as in [[1000, 2000], [600, 6760]]."
        )
    unit = written["unit"]
    if unit is None or not into:
        return level
    factor = Decimal(1) if unit == into else conversion(unit, into)
    if factor is None:
        raise InputError(
            f"the demand is in {unit[:40]}, and the capacities are in {into}. Give it in {into}."
        )
    return float(Decimal(written["number"]) * factor)
