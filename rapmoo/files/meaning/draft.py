"""Rows of components on their way from a file to a model."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rapmoo.files.faults import Faults, Flags
from rapmoo.files.record import Record
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.table import Table
from rapmoo.notices import Notice, note
from rapmoo.problems.base import DesignProblem
from rapmoo.remedies import Remedy
from rapmoo.system.columns import Column
from rapmoo.system.fields import QUALIFYING_COLUMNS
from rapmoo.system.formulas import Formula


@dataclass
class Draft:
    """Each step of the interpretation works some fields into others, and says what it did.

    Parameters
    ----------
    records
        The rows.
    table
        That they are from. None for the rows of a problem file.
    family, columns
        The model family, and the fields that it knows.
    flags
        What the user says of the table.
    named
        The fields that a limit, an objective or a formula names. They are what the user makes them.
    formulas
        By resource.
    keys
        The family's own top-level keys that are given.
    settings
        Gives what the problem file and the caller set for a subsystem.
    overruling
        Gives those of these settings that outweigh a row's own.
    notes, warnings
        The second list is the table's own, if there is one, so that both add to it in order.
    stated_units, stated_rules
        As in `Model`.
    type_warnings
        The warning for a design that uses one, by subsystem and type.
    """

    records: list[Record]
    table: Table | None
    family: type[DesignProblem]
    columns: Mapping[str, Column]
    flags: Flags
    named: Collection[str]
    formulas: Mapping[str, Formula]
    keys: Collection[str]
    settings: Callable[[str], Mapping[str, Any]]
    overruling: Callable[[str], Mapping[str, Any]]
    notes: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    stated_units: dict[str, dict[str, int]] = field(default_factory=dict)
    stated_rules: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)
    type_warnings: dict[tuple[str, str], str] = field(default_factory=dict)

    @cached_property
    def qualifiers(self) -> set[str]:
        """The names of the qualifying fields, but for those that the family has made its own."""
        known = (self.columns.get(column.name) for column in QUALIFYING_COLUMNS)
        return {column.name for column in known if column is not None and column.tentative}

    def having(self, column: Column) -> list[Record]:
        """The rows that give one of the qualifying fields."""
        if column.name not in self.qualifiers:
            return []
        return [record for record in self.records if column.name in record.values]

    def header(self, field: str) -> str:
        """What the user calls a field."""
        return self.records[0].headers.get(field, field)

    def column(self, field: str) -> TableColumn | None:
        """The table's column that gives a field."""
        return None if self.table is None else self.table.column(field)

    def is_chosen(self, field: str) -> bool:
        """Whether the user has said that a column is this field, which ends the warnings."""
        column = self.column(field)
        return column is None or column.header.is_chosen

    def warn(self, *pieces: str | Remedy) -> None:
        """Add a warning."""
        self.warnings.append(Notice(*pieces))

    def note(self, *pieces: str | Remedy) -> None:
        """Add a note."""
        self.notes.append(note(*pieces))

    def remark(self, field: str, text: str) -> None:
        """Say in the note on a table's reading what was made of a column."""
        if column := self.column(field):
            column.remark = f"{column.remark}; {text}" if column.remark else text

    def leave_out(self, field: str, fault: str = "", is_explained: bool = False) -> None:
        """Stop using a field. A table's column is then among those that are warned of."""
        if self.table and (column := self.table.column(field)):
            column.is_explained = is_explained
            self.table.leave_out(column, fault)
        for record in self.records:
            record.values.pop(field, None)

    def subsystems(self) -> dict[str, list[Record]]:
        """The rows of each subsystem."""
        found: dict[str, list[Record]] = {}
        for record in self.records:
            found.setdefault(subsystem_of(record), []).append(record)
        return found


def subsystem_of(record: Record) -> str:
    """The name of a row's subsystem. One that is no name is refused later."""
    return " ".join(str(record.values.get("subsystem", "")).split())


def type_of(record: Record) -> str:
    """The name of a row's type, which without one is that of its subsystem."""
    return " ".join(str(record.values.get("type", "")).split()) or subsystem_of(record)
