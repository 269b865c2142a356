"""One row of components or of a design, wherever it was read from."""

import difflib
from dataclasses import dataclass
from typing import Any

from rapmoo.errors import InputError
from rapmoo.reliability.units.lives import Fixed, ShockLife
from rapmoo.system.columns import Column

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass
class Record:
    """One row, by field. Empty cells are left out.

    Parameters
    ----------
    place
        The file and the row, for messages.
    values
        By field.
    headers
        The header under which a table gave each field. It is empty if the row is from a document.
    row
        Its number in a table, and 0 in a document.
    life
        Once quantities or a duty cycle have changed it. It then counts, and not the fields.
    """

    place: str
    values: dict[str, Any]
    headers: dict[str, str]
    row: int = 0
    life: ShockLife | Fixed | None = None

    def at(self, field: str) -> str:
        """The place of one field's value, for messages."""
        if field in self.headers:
            return f'{self.place}, column "{self.headers[field]}"'
        return self.place

    def checked(self, column: Column) -> Any:
        """The checked value of a field that must be there."""
        value = self.required(column.name)
        try:
            return column.checked(value)
        except InputError as error:
            raise error.at(self.at(column.name)) from None

    def required(self, field: str) -> Any:
        """A value that must be there."""
        if field in self.values:
            return self.values[field]
        if field in self.headers:
            raise InputError(
                f"{self.at(field)}: the value is missing. Fill in the cell, or delete the row."
            )
        slips = difflib.get_close_matches(field, self.values, n=1)
        hint = f'Is "{slips[0]}" meant to be it?' if slips else "Add it."
        raise InputError(f"{self.place}: {field} is missing. {hint}")
