"""What a sheet shows of its cells that their values do not, whatever its format."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from rapmoo.files.workbooks.formats import Section, section_for

#: What stands in for a formula with no stored value.
NO_VALUE = "#FORMULA!"
#: A row's number, from 1 as a spreadsheet shows it, and a column's index, from 0.
Cell = tuple[int, int]


class Style(NamedTuple):
    """The sections of a cell's number format, and whether it is struck out."""

    sections: tuple[Section, ...] = ()
    struck: bool = False


PLAIN = Style()


@dataclass
class Marks:
    """Those of one sheet.

    Parameters
    ----------
    hidden
        The rows that are hidden or filtered out.
    styles
        Of the cells that are not plain.
    texts
        For errors, and formulas with no stored value, which the reader takes for blanks or zeros.
    merged
        The first cell of each merged range, and its last.
    shown
        Once they are spelt out: how each number is shown, if that is with a label or scaled.
    covered
        Likewise: the values that a merged cell hides, where they are not its own.
    """

    hidden: set[int] = field(default_factory=set)
    styles: dict[Cell, Style] = field(default_factory=dict)
    texts: dict[Cell, str] = field(default_factory=dict)
    merged: dict[Cell, Cell] = field(default_factory=dict)
    shown: dict[Cell, Section] = field(default_factory=dict)
    covered: dict[Cell, Any] = field(default_factory=dict)

    def spell_out(self, rows: list[list[Any]]) -> set[Cell]:
        """Write errors, merged values and percentages into the rows. Returns the merged cells."""
        for (row, column), text in self.texts.items():
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (column + 1 - len(rows[row - 1])))
            rows[row - 1][column] = text
        filled = self._fill_merged(rows)
        for (row, column), style in self.styles.items():
            number = _at(rows, (row, column))
            if not isinstance(number, int | float) or isinstance(number, bool):
                continue
            section = section_for(number, style.sections)
            if section.percent or "%" in section.label:  # a % in quotes multiplies nothing
                rows[row - 1][column] = _with_percent_sign(number, 2 if section.percent else 0)
                section = section._replace(label=section.label.replace("%", "").strip())
            if section.label or section.scale != 1:
                self.shown[row, column] = section
        return filled

    def _fill_merged(self, rows: list[list[Any]]) -> set[Cell]:
        under = dict(self._under_merged(rows))
        for (row, column), first in under.items():
            if rows[row - 1][column] not in ("", _at(rows, first)):
                self.covered[row, column] = rows[row - 1][column]
            rows[row - 1][column] = ""
        # A row with nothing of its own is the lower half of a tall row, and not a second part.
        tall = {n for n, row in enumerate(rows, 1) if under and row.count("") == len(row)}
        filled = set()
        for (row, column), first in under.items():
            if column == first[1] and row not in tall and _at(rows, first) != "":
                rows[row - 1][column] = _at(rows, first)
                self.styles[row, column] = self.styles.get(first, PLAIN)
                filled.add((row, column))
        return filled

    def _under_merged(self, rows: list[list[Any]]) -> Iterator[tuple[Cell, Cell]]:
        """Each cell that a merged one covers, with that one. Ranges that overlap are cut short."""
        seen = set()
        for (top, left), (bottom, right) in self.merged.items():
            for row in range(max(top, 1), min(bottom, len(rows)) + 1):
                if (row, left) in seen:
                    break
                for column in range(left, min(right + 1, len(rows[row - 1]))):
                    if (row, column) in seen:
                        break
                    seen.add((row, column))
                    if (row, column) != (top, left):
                        yield (row, column), (top, left)


def _at(rows: list[list[Any]], cell: Cell) -> Any:
    row, column = cell
    return rows[row - 1][column] if 0 < row <= len(rows) and column < len(rows[row - 1]) else ""


def _with_percent_sign(number: float, shift: int) -> str:
    """95.5 as 955e-1%, since a decimal mark would pass for evidence on those the user typed."""
    negative, digits, power = Decimal(repr(number)).scaleb(shift).as_tuple()
    sign = "-" if negative else ""
    return f"{sign}{''.join(map(str, digits))}e{power}%"
