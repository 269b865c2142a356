"""A problem file's rows of components, from the file itself or from a table, and their family."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rapmoo.errors import InputError
from rapmoo.files.faults import Flags
from rapmoo.files.record import Record
from rapmoo.files.tables.headers import HeaderReader, snake_case
from rapmoo.files.tables.numbers import plain
from rapmoo.files.tables.table import Table, read_table
from rapmoo.notices import Notice
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.registry import DEFAULT_FAMILY, families, family_named, family_recognising
from rapmoo.remedies import Remedy
from rapmoo.system.columns import Column
from rapmoo.system.fields import (
    COMPONENT_COLUMNS,
    DORMANT_MTBF,
    DORMANT_RATE,
    DUTY_CYCLE,
    QUALIFYING_COLUMNS,
    QUANTITY,
    QUANTITY_OF_PARTS,
    RATE,
)
from rapmoo.system.settings import STANDARD_SETTINGS

Family = type[DesignProblem]


@dataclass(frozen=True)
class Rows:
    """The `records` as a `family` reads them, and their `table` unless they are a document's."""

    family: Family
    records: list[Record]
    #: The fields that they were read with, by name.
    columns: Mapping[str, Column]
    table: Table | None = None
    warnings: Sequence[Notice] = ()

    @property
    def fields(self) -> set[str]:
        """Those that the rows give, and those that other families would read in their headers."""
        found = {name for record in self.records for name in record.values}
        headers = [] if self.table is None else self.table.headers
        unknown = [header.text for header in headers if header.field is None]
        if unknown:
            for other in families():
                reader = HeaderReader([*other.settings, *other.columns])
                found.update(filter(None, (reader.read(text).field for text in unknown)))
        return found

    def resource(self, name: str) -> str:
        """A table's columns are renamed, so the user's names for them must be too."""
        headers = self.records[0].headers if self.records else {}
        if not headers or name.strip() in self.family.measure.names:
            return name.strip()
        own, meant = forms(name, self.columns.values())
        found = own if own in headers else meant
        if "(" in name and found in headers and plain(name).casefold() != headers[found].casefold():
            raise InputError(
                f'"{name}" is not the column "{headers[found]}". Write {found}, in its unit.'
            )
        # A figure such as mttf keeps its name, although a header of that name means the mtbf.
        return own if found in _LIFE_NAMES else found


_LIFE_NAMES = frozenset(column.name for column in COMPONENT_COLUMNS if column.essential)


@dataclass(frozen=True)
class RowSource:
    """Where the rows are, and what is known of their columns.

    Parameters
    ----------
    rows
        The path of a table, or the rows of a document.
    limited
        The names of the limits and of the objectives.
    parameters
        The names that formulas read.
    keys
        The top-level keys of some one family that are given.
    """

    rows: Path | Sequence[Record]
    limited: Collection[str] = ()
    parameters: Collection[str] = ()
    flags: Flags = field(default_factory=Flags)
    encoding: str | None = None
    keys: Collection[str] = ()

    def read(self, family: Family) -> Rows:
        """Its rows, with the headers that this family knows."""
        columns = self.vocabulary(family)
        if not isinstance(self.rows, Path):
            copies = [replace(record, values=dict(record.values)) for record in self.rows]
            return Rows(family, copies, columns)
        table = read_table(
            self.rows,
            list(columns.values()),
            resources={form for name in self.limited for form in forms(name, columns.values())},
            parameters=self.parameters,
            flags=self.flags,
            encoding=self.encoding,
        )
        return Rows(family, table.records, columns, table)

    def vocabulary(self, family: Family) -> dict[str, Column]:
        """A family's own column takes the place of a standard one of its name."""
        columns = (
            *(*COMPONENT_COLUMNS, *self._qualifiers(family), *STANDARD_SETTINGS),
            *(*family.settings, *family.columns_beside(self.keys)),
        )
        return {column.name: column for column in columns}

    def _qualifiers(self, family: Family) -> list[Column]:
        """Those that suit the family, and that the user has not given another part to play."""
        if not family.has_types:
            return []
        reader = HeaderReader(QUALIFYING_COLUMNS)
        taken = {reader.read(name).field for name in self.limited}
        taken |= {reader.read(name).field for name in self.parameters} & {QUANTITY.name}
        if any(column.name == RATE.name for column in family.columns):  # a rate that is no life
            taken |= {DUTY_CYCLE.name, DORMANT_RATE.name, DORMANT_MTBF.name}
        columns = list(QUALIFYING_COLUMNS)
        if self.flags.rows == "parts":
            columns.append(QUANTITY_OF_PARTS)
        return [column for column in columns if column.name not in taken]


def read_rows(source: RowSource, model: str | None, given: Collection[str]) -> Rows:
    """The rows, for the named family or for the one that recognises them.

    `given` are the names of the file's settings and keys, which count as its fields do.
    """
    if model is not None:
        return source.read(family_named(model))
    rows = _first_reading(source, given)
    fields = {*given, *rows.fields}
    family = family_recognising(fields)
    if source.vocabulary(family) != rows.columns:
        rows = source.read(family)
    rows = replace(rows, family=family)
    timeless = family_recognising(fields - {"mission_time"})
    if timeless is family:
        return rows
    warning = Notice(
        f"The columns look like those of {timeless.described_as}, but with a mission time they "
        f'are read by the model "{family.model}". If need be, add',
        Remedy("model", timeless.model),
    )
    return replace(rows, warnings=[warning])


def _first_reading(source: RowSource, given: Collection[str]) -> Rows:
    """With the standard headers, or where those fail with a family's that recognises the table."""
    try:
        return source.read(DEFAULT_FAMILY)
    except InputError:
        for family in families():
            if source.vocabulary(family) == source.vocabulary(DEFAULT_FAMILY):
                continue
            with suppress(InputError):
                rows = source.read(family)
                if family.recognises({*given, *rows.fields}):
                    return rows
        raise


def forms(name: str, columns: Iterable[Column]) -> tuple[str, str]:
    """The name as a column of its own, and as the field that it is a word for."""
    header = HeaderReader(list(columns)).read(name)
    return snake_case(header.name), header.meant
