"""The marks of a sheet in Excel's old binary format."""

import io

import xlrd

from rapmoo.files.workbooks.formats import sections_of
from rapmoo.files.workbooks.marks import PLAIN, Marks, Style


def marks_of(data: bytes, name: str) -> Marks:
    """The marks of the sheet of this name."""
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=io.StringIO(),  # it would print its remarks
    )
    styles = []
    for xf in book.xf_list:
        number_format = getattr(book.format_map.get(xf.format_key), "format_str", None) or ""
        is_struck = bool(book.font_list[xf.font_index].struck_out)
        styles.append(Style(sections_of(number_format), is_struck))
    sheet = book.sheet_by_name(name)
    marks = Marks(
        hidden={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        merged={(top + 1, left): (end, right - 1) for top, end, left, right in sheet.merged_cells},
    )
    has_styles = any(style != PLAIN for style in styles)
    for index in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(index)):
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(index, column)
                marks.texts[index + 1, column] = xlrd.error_text_from_code.get(code, "#N/A")
            elif has_styles and kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                style = styles[sheet.cell_xf_index(index, column)]
                if style != PLAIN:
                    marks.styles[index + 1, column] = style
    return marks
