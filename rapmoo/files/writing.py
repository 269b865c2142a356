"""Write files so that a failure leaves the old one whole."""

import csv
import io
import math
import os
import re
import shutil
import sys
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from rapmoo.errors import InputError, located

RESULT_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
Destination = str | os.PathLike[str]
Rows = Iterable[Sequence[Any]]

# Text that has quotes in front already gets one more, so that reading can always take one off.
_START_OF_FORMULA = re.compile(r"^(?='*[=+\-@\t\r])")


def check_destination(destination: Destination, suffixes: Collection[str] | None = None) -> Path:
    """Refuse, before any long work, a path that could not be written.

    Parameters
    ----------
    destination
        The file that is to be written. It is returned as a Path.
    suffixes
        The extensions that it may have, in lower case. By default, any.
    """
    path = Path(destination)
    if suffixes is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the format follows the extension. Use {', '.join(suffixes)}.")
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on long names)
        raise InputError(f"{path}: is a folder. Name a file.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{path}: the folder {path.parent} does not exist. Create it first.")
    return path


@contextmanager
def replacing(destination: Destination) -> Iterator[BinaryIO]:
    """A new file that takes the destination's place only once it is complete."""
    path = check_destination(destination).resolve()
    # The name has a digest of the destination's, which may be as long as a name can be.
    stem = f".{zlib.crc32(os.fsencode(path.name)):08x}"
    draft = path.with_name(f"{stem}-{os.urandom(6).hex()}.tmp")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{destination}: is not a file that may be written. Name another.")
        _clear_abandoned(path.parent, f"{stem}-*.tmp")
        with draft.open("xb") as file:
            with suppress(OSError):  # not every file system has locks
                _lock(file)
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{destination}: cannot be written ({error.strerror or error}). "
            "Close it if it is open elsewhere, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _clear_abandoned(folder: Path, pattern: str) -> None:
    """Remove the drafts of writers that were killed. A living one holds its draft's lock."""
    for draft in folder.glob(pattern):
        with suppress(OSError):
            with draft.open("rb") as file:
                _lock(file)
            draft.unlink()


def _lock(file: BinaryIO) -> None:
    """Raise OSError if another holds it. Windows needs none, as it removes no file that is open."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def printable(text: str) -> str:
    """With a space for each character that could end a comment, or that XML cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def write_text(destination: Destination, text: str) -> None:
    """Write the text as UTF-8."""
    with replacing(destination) as file:
        file.write(text.encode("utf-8"))


def write_csv(destination: Destination, rows: Rows, delimiter: str = ",") -> None:
    """Write the rows as UTF-8. Text that a spreadsheet would run gets a quote in front."""
    with replacing(destination) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
        writer.writerows(map(_guarded, row) for row in rows)
        text.detach()  # or it would close the file


def _guarded(cell: Any) -> Any:
    return _START_OF_FORMULA.sub("'", cell) if isinstance(cell, str) else cell


def write_workbook(destination: Destination, sheets: Mapping[str, Rows]) -> None:
    """Write an xlsx file. Text is always stored as text.

    Parameters
    ----------
    destination
        The file to write.
    sheets
        The rows of each sheet, by its name. The first row is the header.
    """
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book, located(str(destination)):
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            _fill(book.add_worksheet(name), rows, header_style=bold)
    with replacing(destination) as file:
        file.write(content.getbuffer())


def _fill(sheet: Any, rows: Rows, header_style: Any) -> None:
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(rows):
        if len(cells) > sheet.xls_colmax or row >= sheet.xls_rowmax:
            raise InputError("too large for a worksheet. Use .csv or .json.")
        text_style = header_style if row == 0 else None
        for column, cell in enumerate(cells):
            if isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif cell is not None:
                sheet.write_string(row, column, str(cell), text_style)
    sheet.autofit()


def as_rows(records: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """A header of every key that occurs, and a row for each record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    return [keys, *([record.get(key) for key in keys] for record in records)]
