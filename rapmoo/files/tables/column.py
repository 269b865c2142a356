"""A column of a table as it is found, and what its cells look like."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rapmoo.files.tables.headers import Header
from rapmoo.files.tables.numbers import plain, read_number
from rapmoo.files.tables.units import is_unit
from rapmoo.files.workbooks.marks import NO_VALUE
from rapmoo.remedies import Remedy, read_as
from rapmoo.system.columns import Column

_FIGURE = re.compile(r"\s*[-+<>~≈≤≥]?\s*\.?\d")
# For a life that is not in time, the user gives the mission in the same unit.
AS_GIVEN = "as given"


@dataclass(eq=False)
class TableColumn:
    """One column of a table, as found.

    Parameters
    ----------
    index, header
        Its place from the left, from 0, and its top cell.
    meaning
        The field that it gives.
    cells
        Those that are not blank, by row number.
    units
        From a column of units or from number formats, by row number.
    remark
        What was done to its numbers, for the note on the table's reading.
    is_parameter
        Whether a formula reads it, so that 15% must become 0.15.
    is_decision
        Whether each of its cells may be a number or a text.
    unit
        That of its numbers once they are read, if the table gives one.
    is_optional
        Whether nothing asks for it, so that a cell that cannot be read costs only the column.
    fault
        Why it was left out, if it was so.
    is_converted
        Whether its times or rates were in another unit than hours.
    is_repeat
        Whether it says again what another column does, which is used in its place.
    is_explained
        Whether a warning of its own says why it was left out.
    leftovers
        What its cells or their formats say and its reading does not use, with the rows of each.
    """

    index: int
    header: Header
    meaning: Column
    cells: dict[int, Any]
    units: dict[int, str] = field(default_factory=dict)
    remark: str = ""
    is_parameter: bool = False
    is_decision: bool = False
    unit: str = ""
    is_optional: bool = False
    fault: str = ""
    is_converted: bool = False
    is_repeat: bool = False
    is_explained: bool = False
    leftovers: dict[str, list[int]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.meaning.name

    @property
    def is_text(self) -> bool:
        return self.meaning.kind in ("text", "flag")

    @property
    def is_timed(self) -> bool:
        """Whether its numbers are converted to hours."""
        return self.meaning.kind in ("time", "rate")

    @property
    def settling(self) -> Remedy:
        """Say what its unit is. Only the user can fill that in."""
        return read_as(self.header.text, f"{self.name} (UNIT)")

    def note_leftover(self, words: str, row: int) -> None:
        """Keep what a cell says for a warning, if there is anything."""
        if words:
            self.leftovers.setdefault(words, []).append(row)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether at least half of its cells are numbers."""
        counts = Counter(self.cells.values())
        numbers = sum(count for cell, count in counts.items() if is_number(cell))
        return 2 * numbers >= len(self.cells) > 0

    @property
    def repeats(self) -> bool:
        """Whether any two of its cells are the same."""
        return len(set(self.cells.values())) < len(self.cells)

    @property
    def has_figures(self) -> bool:
        """Whether any cell is a number, or half are numbers with some word, such as 40 °C."""
        cells = set(self.cells.values())
        worded = sum(isinstance(cell, str) and bool(_FIGURE.match(cell)) for cell in cells)
        return 2 * worded >= len(cells) > 0 or any(map(is_number, cells))


def is_number(cell: object) -> bool:
    """Whether the cell is meant as a number, in any unit."""
    if not isinstance(cell, str):
        return is_stored_number(cell)
    if cell == NO_VALUE:
        return True
    return all(
        reading is not None and (reading.unit in ("", "%") or is_unit(reading.unit))
        for reading in map(read_number, corners_of(cell))
    )


def decimal_marks(column: TableColumn) -> set[str]:
    """The decimal marks that the column's cells are evidence for."""
    if column.is_text or column.meaning.many:
        return set()
    texts = {cell for cell in column.cells.values() if isinstance(cell, str)}
    readings = [read_number(part) for text in texts for part in corners_of(text)]
    return {reading.mark for reading in readings if reading is not None and reading.mark}


def is_stored_number(cell: object) -> bool:
    """Whether it is a workbook's number, rather than typed text."""
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def corners_of(text: str) -> list[str]:
    """The three numbers of a fuzzy value in square brackets, or else the text itself."""
    fuzzy = re.fullmatch(r"\[(.*)\]", plain(text))
    if fuzzy is None:
        return [text]
    if ";" in text:
        return fuzzy[1].split(";")
    return fuzzy[1].split(", " if ", " in text else ",")
