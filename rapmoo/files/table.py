"""One reader for tables of components and of designs: find the header, then read each column."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError, located
from rapmoo.files.columns import Column, Numbers, is_number
from rapmoo.files.headers import HeaderReader, Vocabulary, snake_case
from rapmoo.files.sheets import Grid, read_grid

_NAMES = ("subsystem", "type")
_WORDS = ("strategies", "mixing", "switch_mode", "clock")
_RESOURCES = ("cost", "weight", "volume")
_EMPTY = ("", "-", "\u2013", "\u2014", "n/a", "na", "#n/a", "null", "none", "nan")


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


@dataclass(frozen=True)
class Table:
    records: list[Record]
    notes: list[str]


def read_table(
    path: Path,
    vocabulary: Vocabulary,
    *,
    resources: Collection[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a table. Unless `resources` is None, other numeric columns are kept, and those for sure."""
    reader = HeaderReader(vocabulary)
    grid = read_grid(path, lambda rows: max(map(reader.score, rows), default=0), sheet, encoding)
    scores = [reader.score(row) for row in grid.rows[:100]]
    if not any(scores):
        examples = ", ".join(list(vocabulary)[:3])
        raise InputError(
            f"{grid.place}: no header row was found. It needs names such as {examples}."
        )
    top = scores.index(max(scores))
    body, notes = _body(grid, top)
    columns, ignored = _columns(grid, top, body, reader, resources)
    numbers = Numbers(grid.delimiter, [c for c in columns if c.field not in (*_NAMES, *_WORDS)])
    headers = {column.field: column.header.text for column in columns}
    records = {number: Record(f"{grid.place}, row {number}", {}, headers) for number in body}
    read = []
    for column in columns:
        for number, cell in column.cells.items():
            with located(records[number].at(column.field)):
                is_text = column.field in (*_NAMES, *_WORDS)
                value = name_of(cell) if is_text else numbers.value(column, cell)
            records[number].values[column.field] = value
        read.append(
            f'"{column.header.text}" as {column.field}{numbers.conversions.get(column.field, "")}'
        )
    skipped = f" Not used: {', '.join(ignored)}." if ignored else ""
    notes = [*grid.notes, f"{grid.place}: read {', '.join(read)}.{skipped}", *notes]
    return Table(_under_subsystems(list(records.values()), grid.place), notes)


def name_of(cell: object) -> str:
    """A name as text. A workbook stores the name 7 as 7.0, and our CSV guards = with a quote."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = " ".join(re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", str(cell))).split())
    return re.sub(r"^'(?='*[=+\-@])", "", text)


def _body(grid: Grid, top: int) -> tuple[dict[int, list[Any]], list[str]]:
    """The rows under the header that hold data, by row number, and notes on those that do not."""
    header, body, notes = [name_of(cell) for cell in grid.rows[top]], {}, []
    for number, row in enumerate(grid.rows[top + 1 :], start=top + 2):
        texts = [name_of(cell) for cell in row]
        filled = [text for text in texts if text]
        if not filled or texts == header:
            continue
        total = re.fullmatch(r"(grand |sub)?(totals?|sum):?", filled[0], re.IGNORECASE)
        remark = re.match(
            r"#\s|#$|\*|(notes?|sources?|exported|generated)\b", filled[0], re.IGNORECASE
        )
        if total or (remark and (len(filled) == 1 or filled[0].startswith("#"))):
            notes.append(f'Row {number} ("{filled[0][:30]}") is not data, and was skipped.')
        elif any(texts[len(header) :]):
            raise InputError(
                f"{grid.place}, row {number}: it has more cells than the header. "
                f'Put quotes around any value that holds a "{grid.delimiter}".'
            )
        else:
            body[number] = row
    return body, notes


def _columns(
    grid: Grid,
    top: int,
    body: dict[int, list[Any]],
    reader: HeaderReader,
    resources: Collection[str] | None,
) -> tuple[list[Column], list[str]]:
    """The columns to read, and the headers of the others."""
    headers = [reader.read(cell) for cell in grid.rows[top]]
    chosen: dict[str, Column] = {}
    ignored = []
    # The likeliest word for each field goes first, and keeps the field.
    for index, header in sorted(enumerate(headers), key=lambda pair: pair[1].rank):
        blank = _EMPTY[:1] if header.field in _NAMES else _EMPTY
        cells = {n: row[index] for n, row in body.items() if index < len(row)}
        cells = {n: cell for n, cell in cells.items() if name_of(cell).lower() not in blank}
        field = header.field or snake_case(header.name)
        if field in chosen and header.rank > chosen[field].header.rank and field in _RESOURCES:
            field = snake_case(header.name)
        numeric = 2 * sum(map(is_number, cells.values())) > len(cells)
        if (
            not header.text
            and numeric
            and any(h.text for h in headers[:index])
            and resources is not None
        ):
            raise InputError(
                f"{grid.place}, row {top + 1}: column {index + 1} holds numbers but has no header. "
                "Name it or delete it."
            )
        wanted = resources is not None and (
            field in resources or (numeric and not header.is_remark)
        )
        if (
            field in chosen
            and cells
            and (field not in _NAMES or header.rank == chosen[field].header.rank)
        ):
            if not chosen[field].cells.keys().isdisjoint(cells) or field not in ("rate", "mtbf"):
                raise InputError(
                    f'{grid.place}, row {top + 1}: the columns "{chosen[field].header.text}" and '
                    f'"{header.text}" both give the {field}. Rename or delete one.'
                )
            chosen[f"{field} {index}"] = Column(header, field, cells)
        elif cells and field not in chosen and (header.field or wanted):
            chosen[field] = Column(header, field, cells)
        elif header.text:
            ignored.append(f'"{header.text}"')
    return sorted(chosen.values(), key=lambda column: headers.index(column.header)), ignored


def _under_subsystems(records: list[Record], place: str) -> list[Record]:
    """Give each row its subsystem, which may be named only on its first row or on a row above."""
    if not any("subsystem" in record.values for record in records):
        cause = "it has no subsystem column" if records else "it has no rows under its header"
        raise InputError(
            f"{place}: {cause}. Each row needs the name of the subsystem that it is for."
        )
    rows, current = [], None
    for record, following in zip(records, [*records[1:], None], strict=True):
        if not record.values:
            continue
        current = record.values.setdefault("subsystem", current)
        if current is None:
            raise InputError(f"{record.at('subsystem')}: the value is missing. Name the subsystem.")
        heading = following is not None and following.values.get("subsystem", current) == current
        if len(record.values) > 1 or not heading:
            rows.append(record)
    return rows
