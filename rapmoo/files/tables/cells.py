"""Read the cells of a column, with the separators and units that its table uses."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import time, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from rapmoo.errors import InputError
from rapmoo.files.faults import Refusal
from rapmoo.files.tables.column import (
    AS_GIVEN,
    TableColumn,
    corners_of,
    is_number,
    is_stored_number,
)
from rapmoo.files.tables.currencies import money_in
from rapmoo.files.tables.currency_codes import is_currency, may_be_one_currency, share_a_sign
from rapmoo.files.tables.leftovers import has_a_measure, parted
from rapmoo.files.tables.numbers import MULTIPLES, name_of, plain, read_number
from rapmoo.files.tables.sheets import Grid
from rapmoo.files.tables.units import (
    conversion,
    has_multiple,
    hours_in,
    in_english,
    is_measure,
    per_hour,
)
from rapmoo.files.tables.words import key_of, remark_words
from rapmoo.files.workbooks.marks import NO_VALUE
from rapmoo.notices import Notice
from rapmoo.remedies import read_as
from rapmoo.system.columns import Column

_FORMULA_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_FREQUENCY = re.compile(r"(frequency|times|tests) ", re.IGNORECASE)
# The sign of "90% confidence" is not that of the column.
_PERCENT = re.compile(r"(?<![\d ])%|(?<!\d) %|percent", re.IGNORECASE)
_NOT_OF_TIME = re.compile(r"(per |1?/)?(cycle|operation|demand|km|mile)s?", re.IGNORECASE)
_WITH_MULTIPLE = re.compile(rf"(?P<letter>[{''.join(MULTIPLES)}])( (?P<unit>.+))?")


def check_cell(cell: object) -> None:
    """Refuse what a spreadsheet shows where a formula has gone wrong."""
    if cell == NO_VALUE:
        raise InputError("its formula has no stored value. Open the file in Excel and save it.")
    if isinstance(cell, str) and _FORMULA_ERROR.fullmatch(cell.strip()):
        raise InputError(f"it holds the error {cell.strip()}. Mend its formula.")


class CellReader:
    """Reads the cells of one column, from the top down.

    Parameters
    ----------
    column
        The column. Its `remark` is set to say what was done, and its `leftovers` what was not.
    grid
        The grid that it is from.
    marks
        The decimal marks for which there is evidence. One alone settles a cell such as 1,200.

    Attributes
    ----------
    warnings
        Of cells that are in another money than their column.
    """

    def __init__(self, column: TableColumn, grid: Grid, marks: set[str]) -> None:
        self._column = column
        self._grid = grid
        self._marks = marks
        self._mentions_percent = bool(_PERCENT.search(column.header.unit))
        self._stated = parted(column.header.unit, column.meaning).unit
        self._row = 0
        self._moneys: list[str] = []
        self.warnings: list[Notice] = []
        self._first_unit: str | None = None
        self._known: dict[tuple[str, str], float | str] = {}

    def value(self, row: int) -> Any:
        """The text, the number or the list in this row, as the column's kind asks."""
        cell = self._column.cells[row]
        unit = self._column.units.get(row, "")
        key = (repr(cell), unit)
        if key in self._known:
            return self._known[key]
        check_cell(cell)
        self._row = row
        value = self._value(cell, unit)
        if not isinstance(value, list):
            self._known[key] = value
        return value

    def _value(self, cell: Any, unit: str) -> Any:
        if self._column.is_decision:
            return self._number_or_text(cell)
        if self._column.is_text:
            return self._text(cell)
        if isinstance(cell, time | timedelta) and self._column.meaning.kind == "time":
            cell = _hours_of(cell)
            unit = "h"
        if is_stored_number(cell):
            number = self._scaled(Decimal(repr(cell)), unit, stored=True)
            return [number] if self._column.meaning.many else number
        if not isinstance(cell, str):
            raise InputError(
                f"{cell} is not a number. Format the cell as a number and type it again."
            )
        if self._column.meaning.many:
            return [self._typed(item, unit) for item in _items(cell, self._column.meaning)]
        corners = [self._typed(corner, unit) for corner in corners_of(cell)]
        return corners[0] if len(corners) == 1 else corners

    def _number_or_text(self, cell: Any) -> float | str:
        if is_stored_number(cell):
            return float(cell)
        reading = read_number(str(cell))
        if reading is None or reading.unit:
            return name_of(cell)
        return float(self._number(str(cell))[0])

    def _text(self, cell: object) -> str | list[str]:
        if self._column.meaning.many:
            return re.findall(r"[^\s,;]+", name_of(cell).lower())
        return name_of(cell)

    def _typed(self, text: str, row_unit: str) -> float:
        number, unit = self._number(text)
        multiple = _WITH_MULTIPLE.fullmatch(unit)
        if multiple and self._takes_multiples:
            number *= MULTIPLES[multiple["letter"]]
            unit = multiple["unit"] or ""
        if self._column.meaning.kind != "probability" and key_of(unit) in remark_words("piece"):
            unit = ""
        if unit == "%" and self._column.is_timed and row_unit and "%" not in row_unit:
            unit = f"% {row_unit}"
        return self._scaled(number, unit or row_unit)

    @cached_property
    def _takes_multiples(self) -> bool:
        """Whether 50k is surely 50,000. Beside a bare 40, that may be in thousands too."""
        column = self._column
        if column.is_timed:
            return hours_in(column.header.unit or "h") == 1 or column.header.unit.lower() == "fit"
        if column.meaning.kind != "amount" or column.header.unit[:1] in MULTIPLES:
            return False
        is_bare = any(map(is_number, column.cells.values()))
        return is_currency(column.header.unit) or not is_bare

    def _number(self, text: str) -> tuple[Decimal, str]:
        reading = read_number(text)
        if reading is None:
            raise InputError(
                f'"{text.strip()[:40]}" is not a number. Write one such as 0.95 or 1200.'
            )
        try:
            return reading.value(self._decimal_mark(text)), reading.unit
        except InputError as error:
            raise InputError(f'"{text.strip()}" is ambiguous: {error}') from None

    def _decimal_mark(self, text: str) -> str | None:
        if len(self._marks) == 1:
            return next(iter(self._marks))
        # Between commas a point is a decimal point, but a comma in quotes may be either.
        if not self._marks and self._grid.delimiter == "," and "," not in text:
            return "."
        return None

    def _scaled(self, number: Decimal, unit: str, stored: bool = False) -> float:
        """`unit` is the cell's own. A `stored` number is a workbook's, rather than typed text."""
        in_percent = unit == "%" or self._header_says_percent
        if self._column.meaning.kind == "probability" or (self._column.is_parameter and in_percent):
            return float(self._fraction(number, unit, stored))
        self._check_all_or_none(unit)
        if self._column.is_timed:
            return float(self._in_hours(number, unit, stored))
        number = self._in_one_measure(number, unit)
        self._column.unit = self._column.header.unit or self._first_unit or self._column.unit
        return float(number)

    def _fraction(self, number: Decimal, unit: str, stored: bool) -> Decimal:
        column = self._column
        if unit not in ("", "%"):
            raise InputError(f'a probability has no unit "{unit}". Write 0.95 or 95%.')
        if hours_in(column.header.unit.lstrip("0123456789.")) is not None:
            column.remark = "as given, whatever the mission time"
        if unit == "%":
            return number / 100
        if not (self._header_says_percent or self._is_in_percent):
            if self._mentions_percent:
                column.note_leftover("%", self._row)
            return number
        # A reliability of 0.9% is not credible beside one of 95%, but such a duty cycle is.
        among_percents = not column.meaning.essential and not self._holds_fractions
        if number > 1 or number == 0 or among_percents:
            column.remark = "percent"
            return number / 100
        # A workbook stores a cell that shows 95% as 0.95.
        if stored and self._holds_fractions:
            column.remark = "fractions, shown as percent"
            return number
        raise InputError(
            f"{number} under this header could mean {number}% or {number * 100}%. Add the % sign."
        )

    @cached_property
    def _header_says_percent(self) -> bool:
        """Among other words, as in "% at 5 years", the sign needs figures that bear it out."""
        is_alone = self._column.header.unit.lower() in ("%", "percent")
        return is_alone or (self._mentions_percent and not self._holds_fractions)

    @cached_property
    def _bare_numbers(self) -> list[Decimal]:
        readings = [read_number(str(cell)) for cell in self._column.cells.values()]
        return [reading.value(".") for reading in readings if reading and not reading.unit]

    @cached_property
    def _holds_fractions(self) -> bool:
        return not any(number > 1 for number in self._bare_numbers)

    @cached_property
    def _is_in_percent(self) -> bool:
        """Whether a duty cycle or the like can only be. A bare "duty" may count units instead."""
        column = self._column
        is_named = column.header.is_chosen or " " in column.header.name.replace("_", " ")
        is_above_one = all(number > 1 for number in self._bare_numbers if number)
        return column.meaning.tentative and is_named and is_above_one

    def _check_all_or_none(self, unit: str) -> None:
        if self._first_unit is None:
            self._first_unit = unit
        if bool(unit) == bool(self._first_unit) or self._column.header.unit:
            return
        if not is_currency(unit or self._first_unit):
            raise InputError(
                "some cells of this column have a unit and some none. Give it in the header."
            )

    def _in_hours(self, number: Decimal, own_unit: str, stored: bool) -> Decimal:
        column = self._column
        stated = column.header.unit
        if "%" in stated and stored and number < 1 and not self._grid.marks_percent:
            raise InputError(
                f"{number} could mean {number}% or {number * 100}%. Save the file as xlsx."
            )
        unit = own_unit or stated
        if own_unit == "%":
            unit = f"% {stated.replace('%', '').strip()}"
        if unit in ("", AS_GIVEN):
            column.remark = "no unit: that of the mission time"
            return number
        is_rate = column.meaning.kind == "rate"
        factor = per_hour(unit) if is_rate else hours_in(unit)
        if factor is None:
            refusal = _unusable_unit(column, unit)
            raise InputError(str(refusal)) if own_unit else refusal
        is_overruled = own_unit != "%" and factor != (per_hour if is_rate else hours_in)(stated)
        if is_overruled and has_multiple(stated):  # 30 h under "1000 h" may be either
            column.header = replace(column.header, unread=stated)
        column.unit = "per hour" if is_rate else "h"
        if factor != 1:
            column.is_converted = True
            column.remark = f"{unit}, converted to {'per hour' if is_rate else 'hours'}"
        return number * factor

    def _in_one_measure(self, number: Decimal, unit: str) -> Decimal:
        """The number in the unit of the header, or else in that of the first cell."""
        if unit in ("", self._column.header.unit):
            return number
        self._first_unit = self._first_unit or unit
        expected = self._stated if _is_known(self._stated) else self._first_unit
        factor = conversion(unit, expected)
        if factor is not None and has_a_measure(self._column.meaning):
            if factor != 1:
                self._column.remark = f"converted to {expected}"
            return number * factor
        # Under a header with further words, cells that agree among themselves are only warned of.
        required = expected if is_measure(self._column.header.unit) else self._first_unit
        is_share = unit == "%" and self._column.meaning.kind != "amount"
        if money_in(unit) and money_in(expected):
            self._check_money(unit, expected)
        elif not (_is_known(unit) or is_share) or _spelling(unit) != _spelling(required):
            raise _other_unit(unit)
        is_other = not money_in(unit) and _spelling(self._stated) not in ("", _spelling(unit))
        if is_other or not has_a_measure(self._column.meaning):
            self._column.note_leftover(unit, self._row)
        return number

    def _check_money(self, unit: str, expected: str) -> None:
        """Under kEUR, €500 may be 500 euros, or 500,000. And $ may be USD or CAD, but not both."""
        if unit in self._moneys:
            return
        column = self._column
        for other in (expected, *self._moneys):
            own, common = money_in(unit), money_in(other)
            assert own is not None and common is not None
            is_one = may_be_one_currency(own.currency, common.currency)
            if is_one and own.multiple == common.multiple:
                continue
            is_near = is_one or share_a_sign(own.currency, common.currency)
            # Under a header that says more than a plain currency, a sign may only be a format's.
            is_overruled = other == self._stated and not is_measure(column.header.unit)
            if not (is_overruled or (is_near and own.multiple == common.multiple)):
                raise _other_unit(unit)
            if not column.header.is_settled:
                warning = Notice(
                    f'"{name_of(column.cells[self._row])}" in row {self._row} is taken to be in '
                    f'{other}, like the rest of "{column.header.text}", and not in {unit}. Give '
                    "the column in one unit. If it is in one, say which:",
                    column.settling,
                )
                self.warnings.append(warning)
            break
        self._moneys.append(unit)


def _is_known(unit: str) -> bool:
    return is_measure(unit) or money_in(unit) is not None


def _spelling(unit: str) -> str:
    return in_english(unit).lower()


def _other_unit(unit: str) -> InputError:
    return InputError(f'"{unit}" is not the unit of this column. Use plain numbers in one unit.')


def _hours_of(cell: time | timedelta) -> float:
    """Of a workbook's cell that shows as 8:30."""
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    return cell / timedelta(hours=1)


def _unusable_unit(column: TableColumn, unit: str) -> Refusal:
    """Of a time or a rate. No flag is offered that guesses what the unit is."""
    is_rate = column.meaning.kind == "rate"
    if not is_rate and per_hour(_FREQUENCY.sub("", unit)) is not None:
        return Refusal(
            f'the unit "{unit}" is that of a frequency, but {column.name} is a length of time. '
            "Give the time between events: 4 years for 0.25 a year."
        )
    known = "FIT, per hour, per million hours or per year" if is_rate else "h, days or years"
    message = f'the unit "{unit.strip()}" is not known. Use {known}, or give none.'
    if not _NOT_OF_TIME.fullmatch(unit):
        return Refusal(f"{message} Write it in the header, or add {column.settling}.")
    return Refusal(
        f"{message} For a life that is not in time, give the mission time in the same unit.",
        remedies=[read_as(column.header.text, f"{column.name} ({AS_GIVEN})")],
    )


def _items(text: str, column: Column) -> Sequence[str]:
    """The numbers of a list to choose from, such as `1 2 3` or `6 months; 1 year`."""
    text = plain(text).strip("[] ")
    if column.kind == "count":
        return re.findall(r"[^\s,;]+", text)
    items = [item for item in text.split(";" if ";" in text else ", ") if item.strip()]
    if ";" not in text and re.search(r"\d[, ]\d", text):
        raise InputError(
            f'"{text[:40]}" could be one number or several. Put a semicolon after each.'
        )
    readings = [reading for reading in map(read_number, items) if reading is not None]
    if len({bool(reading.unit) for reading in readings}) > 1:
        raise InputError("some numbers of this list have a unit and some none. Give it for each.")
    return items
