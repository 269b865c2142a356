"""The marks of an ods workbook's sheets."""

from collections.abc import Mapping
from dataclasses import dataclass

from rapmoo.files.workbooks.formats import Section
from rapmoo.files.workbooks.limits import MAX_COLUMNS, MAX_ROWS, check_extent, xml_parser
from rapmoo.files.workbooks.marks import NO_VALUE, PLAIN, Marks, Style

_NUMBER_STYLES = ("number:number-style", "number:currency-style", "number:percentage-style")


def marks_of(parts: Mapping[str, bytes]) -> dict[str, Marks]:
    """The marks by the name of the sheet. A value beyond the limits on size is refused."""
    document = _Document()
    for name in ("styles.xml", "content.xml"):
        if name in parts:
            document.read(parts[name])
    return document.sheets


@dataclass
class _CellStyle:
    number_style: str = ""
    struck: bool = False


class _Document:
    """Follows the styles, and then the rows and cells. Rows and cells may stand for many."""

    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        #: By number style: those that its conditions lead to, and lastly its own.
        self._sections: dict[str, list[Section]] = {}
        self._cell_styles: dict[str, _CellStyle] = {}
        self._number_style = ""
        self._cell_style = _CellStyle()
        self._start_sheet("")

    def read(self, content: bytes) -> None:
        self._parser = xml_parser(self._enter)
        self._parser.Parse(content, True)

    def _start_sheet(self, name: str) -> None:
        self._marks = self.sheets[name] = Marks()
        self._column_styles: list[str] = []
        self._rows = range(1, 1)
        self._is_hidden = False
        self._columns = range(0)
        self._widest = 0

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        self._parser.CharacterDataHandler = None
        match tag.rpartition(":")[2]:
            case "table-cell" | "covered-table-cell":
                self._enter_cell(attributes)
            case "p":
                pass
            case "table-row":
                repeats = int(attributes.get("table:number-rows-repeated", 1))
                self._rows = range(self._rows.stop, self._rows.stop + repeats)
                self._columns = range(0)
                self._is_hidden = attributes.get("table:visibility", "visible") != "visible"
            case "table-column":
                repeats = int(attributes.get("table:number-columns-repeated", 1))
                room = MAX_COLUMNS - len(self._column_styles)
                name = attributes.get("table:default-cell-style-name", "")
                self._column_styles += [name] * min(repeats, room)
            case "table":
                self._start_sheet(attributes.get("table:name", ""))
            case _:
                self._enter_style(tag, attributes)

    def _enter_style(self, tag: str, attributes: dict[str, str]) -> None:
        name = attributes.get("style:name", "")
        if tag.startswith("number:") and tag.endswith("-style"):
            self._number_style = name if tag in _NUMBER_STYLES else ""
            self._sections[name] = [Section(percent=tag == "number:percentage-style")]
        elif tag in ("number:text", "number:currency-symbol") and self._number_style:
            self._parser.CharacterDataHandler = self._add_label
        elif "number:display-factor" in attributes and self._number_style:
            sections = self._sections[self._number_style]
            sections[-1] = sections[-1]._replace(scale=float(attributes["number:display-factor"]))
        elif tag == "style:map" and self._number_style:
            self._add_condition(attributes)
        elif tag == "style:style":
            self._number_style = ""
            parent = self._cell_styles.get(attributes.get("style:parent-style-name", ""))
            parent = parent or _CellStyle()
            number_style = attributes.get("style:data-style-name", parent.number_style)
            self._cell_style = self._cell_styles[name] = _CellStyle(number_style, parent.struck)
        elif "style:text-line-through-style" in attributes:
            self._cell_style.struck = attributes["style:text-line-through-style"] != "none"

    def _add_label(self, text: str) -> None:
        sections = self._sections[self._number_style]
        sections[-1] = sections[-1]._replace(label=sections[-1].label + text)

    def _add_condition(self, attributes: dict[str, str]) -> None:
        applied = self._sections.get(attributes.get("style:apply-style-name", ""), [Section()])
        condition = attributes.get("style:condition", "")
        if condition in ("value()>0", "value()>=0"):  # the others only dress a sign or a zero
            condition = ""
        self._sections[self._number_style].insert(-1, applied[-1]._replace(condition=condition))

    def _enter_cell(self, attributes: dict[str, str]) -> None:
        repeats = int(attributes.get("table:number-columns-repeated", 1))
        self._columns = range(self._columns.stop, self._columns.stop + repeats)
        has_value = any(name.startswith("office:") for name in attributes)
        if not has_value and "table:formula" not in attributes:
            return
        self._widest = max(self._widest, self._columns.stop)
        check_extent(self._rows.stop - 1, self._widest)
        if self._is_hidden:
            self._marks.hidden.update(self._rows)
        height = min(int(attributes.get("table:number-rows-spanned", 1)), MAX_ROWS)
        width = min(int(attributes.get("table:number-columns-spanned", 1)), MAX_COLUMNS)
        if height * width > 1:
            top, left = self._rows[0], self._columns[0]
            self._marks.merged[top, left] = (top + height - 1, left + width - 1)
        text = None
        if attributes.get("calcext:value-type") == "error":
            text = "#ERROR!"
        elif not has_value:
            text = NO_VALUE
        for column in self._columns:
            style = self._style(attributes, column)
            if style != PLAIN:
                self._marks.styles |= {(row, column): style for row in self._rows}
            if text is not None:
                self._marks.texts |= {(row, column): text for row in self._rows}

    def _style(self, attributes: dict[str, str], column: int) -> Style:
        default = self._column_styles[column] if column < len(self._column_styles) else ""
        style = self._cell_styles.get(attributes.get("table:style-name", default), _CellStyle())
        percent = attributes.get("office:value-type") == "percentage"
        sections = tuple(
            section._replace(label=section.label.strip(), percent=percent or section.percent)
            for section in self._sections.get(style.number_style, [Section()])
        )
        return Style(() if sections == (Section(),) else sections, style.struck)
