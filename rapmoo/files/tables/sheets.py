"""Delimited text and workbooks as plain grids of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rapmoo.errors import InputError, located, unknown
from rapmoo.files.tables.headers import SURE_SCORE
from rapmoo.files.text import decode, read_bytes
from rapmoo.files.workbooks.archive import prepared
from rapmoo.files.workbooks.limits import MAX_COLUMNS, MAX_ROWS, SIZE_LIMIT, check_extent
from rapmoo.files.workbooks.marks import Cell, Marks
from rapmoo.files.workbooks.xlsx import TOO_LARGE
from rapmoo.notices import Notice, note
from rapmoo.remedies import Remedy

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

#: How far down a header is looked for.
HEAD_ROWS = 100
# So much of a text is enough to tell its delimiter, and of a cell to tell that it swallowed rows.
_HEAD_LETTERS = 100_000
_CELL_LETTERS = 2000
_DELIMITERS = ",;\t|"
# Excel writes, and obeys, a first line such as "sep=;".
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[^\S\n]*(?=\n)', re.IGNORECASE)
# How a zip archive (xlsx, ods) and a compound document (xls) begin.
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Rows = list[list[Any]]
#: How much a row looks like a header; 0 if not at all.
Score = Callable[[list[Any]], int]


@dataclass(frozen=True)
class Grid:
    """The cells of a text file or of one sheet.

    Parameters
    ----------
    place
        Its name in messages.
    rows
        From the very first, so that they keep their numbers. They may differ in length.
    delimiter
        None in a workbook.
    notes
        What the user should know of its reading.
    marks_percent
        Whether a cell that shows as a percentage is sure to hold a percent sign.
    marks
        What a workbook shows of its cells.
    merged
        The cells that have their value from a merged cell above.
    """

    place: str
    rows: Rows
    delimiter: str | None = None
    notes: list[Notice] = field(default_factory=list)
    marks_percent: bool = True
    marks: Marks = field(default_factory=Marks)
    merged: set[Cell] = field(default_factory=set)


def read_grid(path: Path, score: Score, sheet: str | None, encoding: str | None) -> Grid:
    """The grid of a file.

    Parameters
    ----------
    path
        Its content, not its name, tells whether it is a workbook.
    score
        By which the delimiter or the sheet with a header is found.
    sheet
        A name, or a number from 1. By default, the one visible sheet that has a header.
    encoding
        Of a text file. By default it is inferred.
    """
    data = read_bytes(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return _workbook_grid(data, str(path), score, sheet)
    if sheet is not None:
        raise InputError(f"{path}: is not a workbook, so it has no sheets. Leave out the sheet.")
    return _text_grid(data, str(path), score, encoding)


def _best(score: Score, rows: Iterable[list[Any]]) -> int:
    return max(map(score, islice(rows, HEAD_ROWS)), default=0)


def _fit(score: Score, text: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter parts a text: by its header, or else by its rows of one width."""
    rows = list(islice(_split(text, delimiter), HEAD_ROWS))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return _best(score, rows), max(widths.values(), default=0)


def _text_grid(data: bytes, place: str, score: Score, encoding: str | None) -> Grid:
    text, notes = decode(data, place, encoding)
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        head = text[:_HEAD_LETTERS]
        delimiter = max(_DELIMITERS, key=lambda tried: _fit(score, head, tried))
    # A spreadsheet may export a million empty rows, which must not count against the limit.
    end_of_data = text.find("\n", len(text.rstrip(f"{delimiter} \n")))
    if end_of_data > 0:
        text = text[:end_of_data]
    with located(place):
        rows = list(islice(_split(text, delimiter, strict=True), MAX_ROWS + 1))
        check_extent(len(rows), max(map(len, rows), default=0))
    return Grid(place, rows, delimiter, notes)


def _split(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    """The rows of a text. Faulty quotes are refused if `strict`, and otherwise overlooked."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    # An unclosed quote swallows the rows after it, which would then go missing in silence.
    mark = re.escape(delimiter)
    inner_row = re.compile(rf"\n[^\n{mark}]*{mark}(?:[^\n]*{mark})? ?[\d.,]+(?:{mark}|\n|$)")
    line = 1
    try:
        for row in reader:
            multiline = (cell[:_CELL_LETTERS] for cell in row if "\n" in cell)
            if strict and any(map(inner_row.search, multiline)):
                raise InputError(f"line {line}: a quote there runs over later rows. Close it.")
            line = reader.line_num + 1
            # Empty cells past the limit are dropped. If any is filled, the row stays too wide.
            yield row[: MAX_COLUMNS + 1] if any(row[MAX_COLUMNS:]) else row[:MAX_COLUMNS]
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: {error}. Check its quotes.") from None


def _workbook_grid(data: bytes, file: str, score: Score, sheet: str | None) -> Grid:
    from python_calamine import CalamineWorkbook

    try:
        book = prepared(data)
        reader = CalamineWorkbook.from_filelike(io.BytesIO(book.data))
        name = _sheet_with_table(reader, score) if sheet is None else _named(reader, str(sheet))
        rows = _rows_of(reader, name)
    except InputError as error:
        raise error.at(file) from None
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # the reader's own panics are not Exceptions
        raise InputError(
            f"{file}: cannot be opened as a workbook ({error}). "
            "Save it again as xlsx, with no password."
        ) from None
    place = f'{file}, sheet "{name}"'
    if _is_too_large(rows):
        raise InputError(f"{place}: {SIZE_LIMIT}")
    marks = book.marks_of(name)
    if marks is None:
        unseen = "Its formats could not be read: hidden, struck-out and merged cells went unseen."
        return Grid(place, rows, None, [note(unseen, place=place)], marks_percent=False)
    return Grid(place, rows, marks=marks, merged=marks.spell_out(rows))


def _is_too_large(rows: Rows) -> bool:
    return rows == [[TOO_LARGE]]


def _rows_of(reader: CalamineWorkbook, name: str) -> Rows:
    sheet = reader.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    check_extent(last_row + 1, last_column + 1)
    return sheet.to_python(skip_empty_area=False)


def _worksheets(reader: CalamineWorkbook) -> dict[str, bool]:
    """The sheets that hold cells, rather than a chart or macros, and whether each is visible."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    return {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in reader.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _sheet_with_table(reader: CalamineWorkbook, score: Score) -> str:
    visible = [name for name, is_visible in _worksheets(reader).items() if is_visible]
    if len(visible) == 1:
        return visible[0]
    scores = {}
    for name in visible:
        rows = _rows_of(reader, name)
        # A sheet too large to look at may be the one that was meant.
        scores[name] = SURE_SCORE if _is_too_large(rows) else _best(score, rows)
    tables = [name for name in visible if scores[name] >= SURE_SCORE]
    tables = tables or [name for name in visible if scores[name]]
    if len(tables) > 1:
        raise InputError(
            f"choose one of its sheets with {Remedy('sheet')}: {', '.join(tables)}.",
            remedies=[Remedy("sheet", max(tables, key=scores.__getitem__))],
        )
    return (tables or visible)[0]


def _named(reader: CalamineWorkbook, wanted: str) -> str:
    names = list(_worksheets(reader))
    if wanted in names:
        return wanted
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise unknown("sheet", wanted, names)
