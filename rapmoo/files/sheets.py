"""Delimited text and workbooks as plain grids of cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError, located, unknown
from rapmoo.files.text import decode, read_bytes
from rapmoo.files.workbook_size import MAX_COLUMNS, MAX_ROWS, check_extent, check_unpacked

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
Rows = list[list[Any]]
# How many known column names the best row of a grid has.
Score = Callable[[Rows], int]


@dataclass(frozen=True)
class Grid:
    place: str
    rows: Rows
    delimiter: str | None = None  # None in a workbook
    notes: list[str] = field(default_factory=list)


def read_grid(path: Path, score: Score, sheet: str | None, encoding: str | None) -> Grid:
    """The grid of a file. Its content, not its name, tells whether it is a workbook."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        with located(str(path)):
            name, rows = _worksheet(data, score, sheet)
        return Grid(f'{path}, sheet "{name}"', rows)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheets. Leave out the sheet.")
    text, notes = decode(data, str(path), encoding)
    with located(str(path)):
        # Excel writes, and obeys, a first line such as "sep=;".
        declared = re.match(r'"?sep=(.)"?[^\S\n]*\n', text, re.IGNORECASE)
        if declared:
            text = text[declared.end() - 1 :]
        choices = declared[1] if declared else ",;\t|"
        delimiter = max(choices, key=lambda d: score(list(islice(_split(text[:100_000], d), 100))))
        rows = list(islice(_split(text, delimiter, strict=True), MAX_ROWS + 1))
        check_extent(len(rows), max(map(len, rows), default=0))
    return Grid(str(path), rows, delimiter, notes)


def _split(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        line = 0
        for row in reader:
            # An unclosed quote swallows the rows after it, which would then go missing in silence.
            swallowed = (cell.split("\n", 1)[1] for cell in row if "\n" in cell)
            if strict and any(rest.count(delimiter) >= max(len(row) - 1, 3) for rest in swallowed):
                raise InputError(f"line {line + 1}: a quote there runs over later rows. Close it.")
            line = reader.line_num
            yield row[: MAX_COLUMNS + 1] if any(row[MAX_COLUMNS:]) else row[:MAX_COLUMNS]
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: {error}. Check its quotes.") from None


def _worksheet(data: bytes, score: Score, sheet: str | None) -> tuple[str, Rows]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def rows_of(name: str) -> Rows:
        found = book.get_sheet_by_name(name)
        check_extent(*(last + 1 for last in found.end or (0, 0)))
        return found.to_python(skip_empty_area=False)

    try:
        if data.startswith(b"PK"):
            check_unpacked(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        if sheet is not None:
            name = _named([meta.name for meta in sheets], str(sheet))
            return name, rows_of(name)
        visible = {m.name: rows_of(m.name) for m in sheets if m.visible == SheetVisibleEnum.Visible}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader's own panics are not Exceptions
        raise InputError(
            f"cannot be opened as a workbook ({error}). Save it again as xlsx, with no password."
        ) from None
    tables = [name for name, rows in visible.items() if score(rows[:100])] or list(visible)[:1]
    if len(tables) != 1:
        raise InputError(f"choose one of its sheets with --sheet: {', '.join(tables)}.")
    return tables[0], visible[tables[0]]


def _named(names: list[str], wanted: str) -> str:
    for name in [wanted] * (wanted in names) + names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise unknown("sheet", wanted, names)
