"""One row of components or of a design, wherever it was read from."""

from dataclasses import dataclass
from typing import Any

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class Record:
    """One row, by field. Empty cells are left out."""

    place: str
    values: dict[str, Any]
    headers: dict[str, str]

    def at(self, field: str) -> str:
        return (
            f'{self.place}, column "{self.headers[field]}"' if field in self.headers else self.place
        )
