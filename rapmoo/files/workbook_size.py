"""Refuse a workbook that would fill the memory, before the reader unpacks it."""

import io
import re
import zipfile
from xml.parsers import expat

from rapmoo.errors import InputError

MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_CELLS = 5_000_000
MAX_UNPACKED_BYTES = 100_000_000


def check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"the data reaches row {rows:,} and column {columns:,}. The most is {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete what is not in the table."
        )


def check_unpacked(data: bytes) -> None:
    """Check an xlsx or ods archive. One far cell or one repeat count can mean billions of cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. "
                "Copy the table into a new workbook."
            )
        for member in members:
            # Reading also checks the stated size against the checksum.
            content = archive.read(member)
            if b"sheetData" in content or member.filename == "content.xml":
                _Extent().measure(content)


class _Extent:
    """Follows the rows and cells of one XML part, and checks the position of each value."""

    def __init__(self) -> None:
        self._row = self._column = self._widest = 0

    def measure(self, content: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.StartDoctypeDeclHandler = self._doctype
        parser.Parse(content, True)

    def _doctype(self, *_: object) -> None:
        raise InputError("it declares XML entities, as no spreadsheet does. Save it again as xlsx.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        filled = False
        match tag.rpartition(":")[2]:
            case "table":
                self._row = self._widest = 0
            case "row":
                self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            case "c":
                self._column += 1
                if cell := re.fullmatch(r"([A-Z]+)(\d+)", attributes.get("r", "").upper()):
                    self._row, self._column = int(cell[2]), 0
                    for letter in cell[1]:
                        self._column = 26 * self._column + ord(letter) - 64
            case "v" | "is":
                filled = True
            case "table-row":
                self._row += int(attributes.get("table:number-rows-repeated", 1))
                self._column = 0
            case "table-cell" | "covered-table-cell":
                self._column += int(attributes.get("table:number-columns-repeated", 1))
                filled = any(name.startswith("office:") for name in attributes)
        if filled:
            self._widest = max(self._widest, self._column)
            check_extent(self._row, self._widest)
