"""The marks of an xlsx workbook's sheets."""

import re
from collections.abc import Mapping
from functools import lru_cache
from xml.etree import ElementTree

from rapmoo.errors import InputError
from rapmoo.files.workbooks.formats import sections_of
from rapmoo.files.workbooks.limits import MAX_ROWS, check_extent, xml_parser
from rapmoo.files.workbooks.marks import NO_VALUE, PLAIN, Cell, Marks, Style

#: What stands in for all the cells of a sheet that is too large.
TOO_LARGE = "#TOO LARGE!"
_STAND_IN = (
    '<worksheet><sheetData><row r="1"><c r="A1" t="str">'
    f"<v>{TOO_LARGE}</v></c></row></sheetData></worksheet>"
).encode()
# Every xlsx file has these formats without listing them.
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")
_DIGITS = "0123456789"
# Libraries that write formulas without computing them ask for this.
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def prepare(parts: dict[str, bytes]) -> dict[str, Marks]:
    """The marks by the name of the sheet. The archive's `parts` are made safe for the reader."""
    styles = _styles(parts)
    is_computed = not _NEVER_COMPUTED.search(parts.get("xl/workbook.xml", b""))
    of_part = {}
    for name, content in parts.items():
        if b"sheetData" not in content:
            continue
        try:
            of_part[name.lower()] = _Sheet(content, styles).marks(is_computed)
        except InputError:  # the table may be on another sheet
            parts[name] = _STAND_IN
        else:
            # As text an error keeps its name, where the reader would give a blank or fail.
            parts[name] = re.sub(rb'(<(?:\w+:)?c [^<>]*\bt=")e"', rb'\1str"', content)
    return {name: of_part[part] for name, part in _sheet_parts(parts).items() if part in of_part}


def _tree(parts: Mapping[str, bytes], name: str) -> ElementTree.Element:
    content = parts.get(name)
    if content is None or b"<!DOCTYPE" in content:
        return ElementTree.Element("absent")
    return ElementTree.fromstring(content)


def _sheet_parts(parts: Mapping[str, bytes]) -> dict[str, str]:
    """The part of the archive that holds each sheet."""
    links = _tree(parts, "xl/_rels/workbook.xml.rels")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found = {}
    for sheet in _tree(parts, "xl/workbook.xml").iterfind("{*}sheets/*"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower().lstrip("/").removeprefix("xl/")
        found[sheet.get("name", "")] = f"xl/{target}"
    return found


def _styles(parts: Mapping[str, bytes]) -> dict[str, Style]:
    """The cell styles that are not plain, by their numbers."""
    root = _tree(parts, "xl/styles.xml")
    own = {f.get("numFmtId", ""): f.get("formatCode", "") for f in root.iterfind("{*}numFmts/*")}
    formats = _BUILT_IN_FORMATS | own
    struck = {
        str(number)
        for number, font in enumerate(root.iterfind("{*}fonts/*"))
        if any(strike.get("val", "1") in _TRUE for strike in font.iterfind("{*}strike"))
    }
    styles = {
        str(number): Style(
            sections_of(formats.get(xf.get("numFmtId", ""), "")), xf.get("fontId") in struck
        )
        for number, xf in enumerate(root.iterfind("{*}cellXfs/*"))
    }
    return {number: style for number, style in styles.items() if style != PLAIN}


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _cell_at(address: str) -> Cell:
    """The cell of an address such as AB12."""
    letters = address.rstrip(_DIGITS)
    return int(address[len(letters) :]), _column_index(letters)


class _Sheet:
    """Follows the rows and cells of one sheet's XML, and checks the position of each value."""

    def __init__(self, content: bytes, styles: Mapping[str, Style]) -> None:
        self._styles = styles
        self._marks = Marks()
        self._cell: Cell = (0, -1)
        self._attributes: dict[str, str] = {}  # of that cell
        self._widest = 0
        self._results: dict[Cell, str] = {}  # of the formulas that give numbers
        self._parser = xml_parser(self._enter)
        self._parser.Parse(content, True)

    def marks(self, is_computed: bool) -> Marks:
        """Where nothing has computed the formulas, their results are all 0 or all missing."""
        placeholders = not is_computed and set(self._results.values()) <= {"", "0"}
        for cell, result in self._results.items():
            if placeholders or not result:
                self._marks.texts[cell] = NO_VALUE
        return self._marks

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        self._parser.CharacterDataHandler = None
        match tag.rpartition(":")[2]:
            case "c":
                row, column = self._cell
                self._cell = _cell_at(attributes["r"]) if "r" in attributes else (row, column + 1)
                self._attributes = attributes
            case "v" | "is":
                self._enter_value()
            case "f" if self._attributes.get("t", "n") == "n":
                self._check_position()
                self._results[self._cell] = ""
            case "row":
                row = int(attributes.get("r", self._cell[0] + 1))
                self._cell = (row, -1)
                if attributes.get("hidden") in _TRUE and row <= MAX_ROWS:
                    self._marks.hidden.add(row)
            case "mergeCell":
                first, _, last = attributes.get("ref", "").partition(":")
                if last:
                    self._marks.merged[_cell_at(first)] = _cell_at(last)
            case "extLst":  # its own formulas belong to no cell
                self._attributes = {"t": "none"}

    def _enter_value(self) -> None:
        self._check_position()
        style = self._styles.get(self._attributes.get("s", "0"))
        if style is not None:
            self._marks.styles[self._cell] = style
        if self._cell in self._results:
            self._parser.CharacterDataHandler = self._add_result

    def _add_result(self, text: str) -> None:
        self._results[self._cell] += text.strip()

    def _check_position(self) -> None:
        row, column = self._cell
        self._widest = max(self._widest, column + 1)
        check_extent(row, self._widest)
