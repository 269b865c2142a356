"""Read a column of numbers, with the separators and units that its table uses."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rapmoo.errors import InputError, located
from rapmoo.files.headers import Header
from rapmoo.files.numbers import is_currency, plain, read_number
from rapmoo.files.units import RESOURCE_UNITS, hours_in, per_hour

_TIMES = ("mtbf", "weibull_scale", "t1", "t2")
_PROBABILITIES = re.compile(r"(\w+_)?reliability|dormant_factor")


@dataclass(frozen=True)
class Column:
    header: Header
    field: str
    cells: dict[int, Any]  # by row number


def is_number(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    readings = [read_number(part) for part in _corners(cell)]
    return all(r is not None and (r.unit in ("", "%") or _is_measure(r.unit)) for r in readings)


def _is_measure(unit: str) -> bool:
    return is_currency(unit) or unit.lower() in RESOURCE_UNITS


def _corners(text: str) -> list[str]:
    """The three numbers of a fuzzy value in square brackets, or else the text itself."""
    fuzzy = re.fullmatch(r"\[(.*)\]", plain(text))
    if fuzzy is None:
        return [text]
    return fuzzy[1].split(";" if ";" in text else ", " if ", " in text else ",")


class Numbers:
    """Reads numeric cells. A doubtful separator is settled by its column, or else by the table."""

    def __init__(self, delimiter: str | None, columns: list[Column]) -> None:
        self._marks = {id(column): _marks(column) for column in columns}
        self._everywhere = set().union(*self._marks.values()) or (
            {"."} if delimiter == "," else set()
        )
        self._units: dict[int, str] = {}
        self.conversions: dict[str, str] = {}

    def value(self, column: Column, cell: object) -> float | list[float]:
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return self._scaled(column, Decimal(repr(cell)), "", stored=True)
        if not isinstance(cell, str):
            raise InputError(
                f"{cell} is not a number. Format the cell as a number and type it again."
            )
        values = [self._typed(column, part) for part in _corners(cell)]
        return values[0] if len(values) == 1 else values

    def _typed(self, column: Column, text: str) -> float:
        reading = read_number(text)
        if reading is None:
            raise InputError(
                f'"{text.strip()[:40]}" is not a number. Write one such as 0.95 or 1200.'
            )
        marks = self._marks[id(column)] or self._everywhere
        with located(f'"{text.strip()}" is ambiguous'):
            number = reading.value(next(iter(marks)) if len(marks) == 1 else None)
        return self._scaled(column, number, reading.unit)

    def _scaled(self, column: Column, number: Decimal, own: str, stored: bool = False) -> float:
        field, unit = column.field, own or column.header.unit
        if field == "rate" or field in _TIMES:
            factor = (per_hour if field == "rate" else hours_in)(unit) if unit else Decimal(1)
            if factor is None:
                known = (
                    "FIT, per hour, per million hours or per year"
                    if field == "rate"
                    else "h, days or years"
                )
                raise InputError(f'the unit "{unit}" is not known. Use {known}, or give none.')
            if factor != 1:
                target = "per hour" if field == "rate" else "hours"
                self.conversions[field] = f" ({unit}, converted to {target})"
            return float(number * factor)
        if _PROBABILITIES.fullmatch(field):
            if own not in ("", "%"):
                raise InputError(f'a probability has no unit "{own}". Write 0.95 or 95%.')
            percent = own == "%" or (
                unit.lower() in ("%", "percent") and self._in_percent(column, number, stored)
            )
            return float(number / 100 if percent else number)
        if own:
            stated = column.header.unit if _is_measure(column.header.unit) else own
            first = self._units.setdefault(
                id(column), own if is_currency(own) and stated.isalpha() else stated
            )
            if not (_is_measure(own) or own == "%") or first.lower() != own.lower():
                raise InputError(
                    f'"{own}" is not the unit of this column. Use plain numbers in one unit.'
                )
        return float(number)

    def _in_percent(self, column: Column, number: Decimal, stored: bool) -> bool:
        """Under a header that says %. A workbook stores a cell that shows 95% as 0.95."""
        if number > 1 or number == 0:
            self.conversions[column.field] = " (percent)"
            return True
        if stored and not any(isinstance(c, int | float) and c > 1 for c in column.cells.values()):
            self.conversions[column.field] = " (fractions, shown as percent)"
            return False
        raise InputError(
            f"{number} under this header could mean {number}% or {number * 100}%. Add the % sign."
        )


def _marks(column: Column) -> set[str]:
    texts = (
        part for cell in column.cells.values() if isinstance(cell, str) for part in _corners(cell)
    )
    readings = [read_number(text) for text in texts]
    return {reading.mark for reading in readings if reading is not None and reading.mark}
