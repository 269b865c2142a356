"""Write files so that a failure leaves the old one whole."""

import csv
import io
import math
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from rapmoo.errors import InputError

RESULT_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
Destination = str | os.PathLike[str]
Rows = Iterable[Sequence[Any]]


def check_destination(destination: Destination, suffixes: Collection[str] | None = None) -> Path:
    """Refuse, before any long work, a path that could not be written."""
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
    draft = path.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{destination}: is not a file that may be written. Name another.")
        with draft.open("xb") as file:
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


def write_text(destination: Destination, text: str) -> None:
    with replacing(destination) as file:
        file.write(text.encode("utf-8"))


def write_csv(destination: Destination, rows: Rows, delimiter: str = ",") -> None:
    """Text that a spreadsheet would run as a formula gets a quote in front."""
    with replacing(destination) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
            [re.sub(r"^(?='*[=+\-@\t\r])", "'", c) if isinstance(c, str) else c for c in row]
            for row in rows
        )
        text.detach()


def write_workbook(destination: Destination, sheets: Mapping[str, Rows]) -> None:
    """The first row of each sheet is its header. Text is always stored as text."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for r, row in enumerate(rows):
                if len(row) > sheet.xls_colmax or r >= sheet.xls_rowmax:
                    raise InputError(
                        f"{destination}: too large for a worksheet. Use .csv or .json."
                    )
                for c, cell in enumerate(row):
                    if isinstance(cell, bool):
                        sheet.write_boolean(r, c, cell)
                    elif isinstance(cell, int | float) and math.isfinite(cell):
                        sheet.write_number(r, c, cell)
                    elif cell is not None:
                        sheet.write_string(r, c, str(cell), bold if r == 0 else None)
            sheet.autofit()
    with replacing(destination) as file:
        file.write(content.getbuffer())


def as_rows(records: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """A header of every key that occurs, and a row for each record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    return [keys, *([record.get(key) for key in keys] for record in records)]
