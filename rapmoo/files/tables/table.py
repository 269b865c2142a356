"""One reader for tables of components and of designs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from operator import attrgetter
from pathlib import Path

from rapmoo.errors import InputError, check_choice, located
from rapmoo.files.faults import Faults, Flags, NoRows, Refusal, rows_named
from rapmoo.files.record import Record
from rapmoo.files.tables.cells import CellReader
from rapmoo.files.tables.column import TableColumn, decimal_marks
from rapmoo.files.tables.headers import NAMES, Header, HeaderReader
from rapmoo.files.tables.numbers import plain
from rapmoo.files.tables.regions import Regions, find_regions
from rapmoo.files.tables.selection import Request, select
from rapmoo.files.tables.sheets import Grid, read_grid
from rapmoo.files.tables.words import key_of
from rapmoo.notices import Notice, note
from rapmoo.remedies import AS_PARTS, ignoring, read_as
from rapmoo.system.columns import Column
from rapmoo.system.fields import DUTY_CYCLE, QUANTITY


@dataclass(frozen=True)
class Table:
    """The `records` of a table, its `used` and `unused` columns, and what they were read from."""

    records: list[Record]
    used: list[TableColumn]
    unused: list[TableColumn]
    grid: Grid
    regions: Regions

    @property
    def notes(self) -> list[Notice]:
        """On how it was read."""
        reading = _reading_note(self.grid.place, self.used, self.unused)
        return [*self.grid.notes, reading, *self.regions.notes]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each field that has one, and of "time"."""
        units = {column.name: column.unit for column in self.used if column.unit}
        if any(column.is_timed and column.unit for column in self.used):
            units["time"] = "h"
        return units

    @property
    def columns(self) -> list[TableColumn]:
        """Used or not, from left to right."""
        return sorted((*self.used, *self.unused), key=attrgetter("index"))

    @property
    def headers(self) -> list[Header]:
        """Of the columns that hold anything, from left to right."""
        return [column.header for column in self.columns if column.cells]

    def texts_before(self, names: TableColumn) -> list[TableColumn]:
        """The columns of text to the left of some names, which are not used and may group them."""
        return [
            column
            for column in self.unused
            if column.cells and column.index < names.index
            if not (column.header.is_chosen or column.header.is_label or column.is_numeric)
        ]

    def column(self, field: str) -> TableColumn | None:
        """The column that gives this field."""
        return next((column for column in self.used if column.name == field), None)

    def leave_out_cells(self, column: TableColumn, faults: Mapping[int, str]) -> None:
        """Take as blank the cells that have these faults, by row, and warn of it.

        If most have one, the whole column goes, and is warned of like any that is not used.
        """
        if not faults:
            return
        row, fault = next(iter(faults.items()))
        if column.header.field is None or 2 * len(faults) > len(column.cells):
            self.leave_out(column, f"row {row}: {fault}")
            return
        for record in self.records:
            if record.row in faults:
                record.values.pop(column.name, None)
        where = rows_named(list(faults))
        self.regions.warn(f'"{column.header.text}" is taken as blank in {where}: {fault} Mend it.')

    def leave_out(self, column: TableColumn, fault: str = "") -> None:
        """Stop using a column. `fault` says why, if a cell is the reason."""
        column.fault = fault
        self.used.remove(column)
        self.unused.append(column)
        self.unused.sort(key=lambda other: other.index)
        for record in self.records:
            if record.row in column.cells:
                record.values.pop(column.name, None)
        if self.records and self.column(column.name) is None:
            self.records[0].headers.pop(column.name, None)  # which all records share


def read_table(
    path: Path,
    columns: Sequence[Column],
    *,
    resources: Collection[str] | None = None,
    parameters: Collection[str] = (),
    decisions: Collection[str] = (),
    flags: Flags | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a spreadsheet or a delimited text file, with a record for each row of data.

    Times become hours, rates become per hour, percentages of a probability become fractions, and a
    field with `many` values becomes a list. Ranges and choices are left to `Column.checked`.

    Parameters
    ----------
    path
        The file.
    columns
        The known fields, `subsystem` among them.
    resources
        Further columns to read. If it is not None, all other numeric columns are read too, unless
        their headers show them to be remarks.
    parameters
        Further columns to read as numbers, under these very names, whatever their headers seem to
        mean. A percentage becomes a fraction. One that the table lacks is left out.
    decisions
        The same, for columns of which each cell may be a number or a text.
    flags
        What the user says of its sheet, its columns and its rows.
    encoding
        Where it cannot be told from the file.
    """
    flags = flags or Flags()
    further, aliases = _parameter_columns(parameters, columns)
    decided = [Column(name, essential=True) for name in decisions]
    reader = HeaderReader([*columns, *further, *decided], flags.columns)
    request = Request(
        fields={column.name: column for column in (*further, *decided, *columns) if column.headers},
        needed={*NAMES, *(resources or ()), *decisions} | {*parameters} - {*aliases},
        verbatim={"type", *decisions},
        with_resources=resources is not None,
    )
    grid = read_grid(path, reader.score, flags.sheet, encoding)
    faults = Faults()
    essential = {column.name for column in (*columns, *decided) if column.essential}
    found = find_regions(grid, reader, essential, flags, faults)
    with located(found.place):
        _check_chosen(flags.columns, found.headers)
    used, unused = select(found, request, grid.marks, faults)
    for column in used:
        column.is_parameter = column.meaning in further
        column.is_decision = column.name in decisions and column.name not in NAMES
    headers = {column.name: column.header.text for column in used}
    records = [Record(f"{grid.place}, row {row}", {}, headers, row) for row in found.body]
    table = Table(records, used, unused, grid, found)
    _name_subsystems(table, path.stem, flags, faults)
    _read_cells(table, faults)
    faults.refuse()
    records[:] = _under_subsystems(records, grid.place, faults)
    faults.refuse()
    _add_aliases(records, aliases)
    return table


def _parameter_columns(
    parameters: Collection[str], columns: Sequence[Column]
) -> tuple[list[Column], dict[str, str]]:
    """The parameters that are fields of their own, and the known field of each of the others.

    As a parameter, "price" is no longer the cost. But "mttf" is still the life that a model needs.
    """
    reader = HeaderReader(columns)
    further = []
    aliases = {}
    for name in parameters:
        known = reader.column_of(name)
        is_life = known is not None and known.kind not in ("amount", "text") and not known.tentative
        if known is None or not (is_life or known is DUTY_CYCLE or known.name == name):
            further.append(Column(name))
        elif known.name != name:
            aliases[name] = known.name
    return further, aliases


def _add_aliases(records: list[Record], aliases: Mapping[str, str]) -> None:
    for alias, field in aliases.items():
        for record in records:
            if field in record.values:
                record.values[alias] = record.values[field]
                record.headers[alias] = record.headers[field]


def _check_chosen(chosen: Collection[str], headers: list[Header]) -> None:
    """Refuse a meaning that the user gives to a column that is not there."""
    texts = {
        key_of(name): header.text
        for header in headers
        for name in (header.text, header.name)
        if name
    }
    numbered = {key_of(f"column {number}") for number in range(1, len(headers) + 1)}
    for name in chosen:
        key = key_of(plain(name))
        if key not in numbered:
            check_choice("column", texts.get(key, name), dict.fromkeys(texts.values()))


def _name_subsystems(table: Table, stem: str, flags: Flags, faults: Faults) -> None:
    """Settle what the subsystems are, in a table that has no column of them."""
    if table.column("subsystem") is not None or not table.records:
        return
    names = table.column("type")
    headers = table.records[0].headers
    if flags.rows == "parts":  # all of one unit
        headers["subsystem"] = ""
        table.records[0].values["subsystem"] = stem
    elif names and table.column(QUANTITY.name) and _tells_apart(names, table):
        # Alternatives come in no quantities, so this is a flat list.
        names.meaning = Column("subsystem", "text")
        headers["subsystem"] = headers.pop("type")
        _warn_of_flat_list(table, names)
    else:
        texts = [c for c in table.unused if c.cells and not (c.is_numeric or c.header.is_label)]
        first = min([names, *texts] if names else texts, key=attrgetter("index"), default=None)
        # Where the first names repeat, only the user knows which of them make a subsystem.
        naming = first.header.text if first and _tells_apart(first, table) else None
        faults.add(
            f"{table.grid.place}: it has no subsystem column. Add one that says which parts are "
            f"alternatives, or name it with {read_as(naming or 'HEADER', 'subsystem')}. "
            f"If all rows are parts of one unit, add {AS_PARTS}.",
            *([read_as(naming, "subsystem")] if naming else []),
        )


def _warn_of_flat_list(table: Table, names: TableColumn) -> None:
    """Texts that repeat to the left of the names may be subsystems, under an unknown header."""
    for column in table.texts_before(names):
        header = column.header
        if not _tells_apart(column, table):
            column.is_explained = True
            table.regions.warn(
                f'Every row is taken as a subsystem of its own, but "{header.text}" seems to group '
                "them.",
                Notice("If it names the subsystems, add", read_as(header.text, "subsystem")),
                Notice("If not, add", ignoring(header.text)),
            )
            return


def _tells_apart(column: TableColumn, table: Table) -> bool:
    return len(set(column.cells.values())) == len(table.records)


def _read_cells(table: Table, faults: Faults) -> None:
    by_row = {record.row: record for record in table.records}
    # An ambiguous separator is settled by its column, or else by the whole table.
    marks = {column: decimal_marks(column) for column in table.used}
    table_marks = set().union(*marks.values())
    for column in list(table.used):
        reader = CellReader(column, table.grid, marks[column] or table_marks)
        name = column.name
        is_checked = column.is_optional and column.header.is_tentative
        unread = {}
        for row in column.cells:
            try:
                value = reader.value(row)
                if is_checked:
                    column.meaning.checked(value)
                by_row[row].values[name] = value
            except InputError as error:
                if column.is_optional:
                    unread[row] = str(error)
                    continue
                error.args = (f'{by_row[row].place}, column "{column.header.text}": {error}',)
                faults.add_of_row(error, row)
                if isinstance(error, Refusal):  # of the whole column
                    break
        table.regions.warnings.extend(reader.warnings)
        table.leave_out_cells(column, unread)


def _reading_note(place: str, used: list[TableColumn], unused: list[TableColumn]) -> Notice:
    read = []
    for column in used:
        remark = f" ({column.remark})" if column.remark else ""
        read.append(f'"{column.header.text}" as {column.name}{remark}')
    others = [f'"{c.header.text}"' if c.cells else f'"{c.header.text}" (empty)' for c in unused]
    not_used = f"Not used: {', '.join(others)}." if others else ""
    return note(f"read {', '.join(read)}.", not_used, place=place)


def _under_subsystems(records: list[Record], place: str, faults: Faults) -> list[Record]:
    """Give each row its subsystem, which may be named only on its first row or on a row above."""
    if not records:
        raise NoRows(f"{place}: it has no rows under its header. Add one for each part.")
    rows = []
    current = None
    for record, following in zip_longest(records, records[1:]):
        if not record.values:
            continue
        current = record.values.setdefault("subsystem", current)
        if current is None:
            missing = f"{record.at('subsystem')}: the value is missing. Name the subsystem."
            faults.add_of_row(InputError(missing), record.row)
        continued = following is not None and following.values.get("subsystem", current) == current
        is_heading = continued and len(record.values) == 1
        if not is_heading:
            rows.append(record)
    return rows
