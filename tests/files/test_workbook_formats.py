"""Number formats and merged cells, in every kind of workbook."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from rapmoo import get_problem

ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"
 xmlns:style="urn:oasis:names:tc:opendocument:xmlns:style:1.0"
 xmlns:number="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0">
<office:automatic-styles>{styles}<style:style style:name="c" style:data-style-name="n"/>
</office:automatic-styles><office:body><office:spreadsheet><table:table table:name="s">{rows}
</table:table></office:spreadsheet></office:body></office:document-content>"""


def ods_cell(value, attributes="", tag="table-cell"):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    text = f"<text:p>{value}</text:p>"
    return f"<table:{tag} office:value-type={kind} {attributes}>{text}</table:{tag}>"


def save_ods(path, rows, styles=""):
    lines = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", ODS.format(styles=styles, rows=lines))
    return path


def formatted(folder, suffix, header, value, number_format):
    """A pump with one figure in this format, and a life unless that is the figure."""
    rows = [["Subsystem", header], ["Pump", value]]
    if header.startswith(("Cost", "Mass", "Qty")):
        rows = [[*row, cell] for row, cell in zip(rows, ("FIT", 1), strict=True)]
    path = folder / f"pump.{suffix}"
    if suffix == "ods":
        cells = [
            [ods_cell(cell, 'table:style-name="c"' * (cell == value)) for cell in r] for r in rows
        ]
        save_ods(path, cells, number_format)
    elif suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("s")
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, xlwt.easyxf("", number_format if r * c == 1 else None))
        book.save(path)
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.active["B2"].number_format = number_format
        book.save(path)
    return get_problem(path, mission_time="1y")


def unit_of(problem):
    return problem.subsystems[0].components[0]


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("header", "value", "number_format", "hours"),
    [
        ("MTBF", 87600, '[<100]0" years";0" h"', 87600),
        ("MTBF", 10, '[<100]0" years";0" h"', 87600),
        ("MTBF (h)", 87600, '#,##0,"k"', 87600),
        ("MTBF", 87600, '0.0," kh"', 87600),
        ("MTBF (h)", 87600, '#,##0_);[Red](#,##0);"-"', 87600),
        ("MTBF (h)", 87600, "0.00E+00", 87600),
        ("AFR", 10, "0.0\\%", 87600),
        ("Failure rate", 0.1, '0%" per year"', 87600),
    ],
)
def test_what_a_format_shows_counts(tmp_path, suffix, header, value, number_format, hours):
    problem = formatted(tmp_path, suffix, header, value, number_format)
    assert (unit_of(problem).life.rate, problem.warnings()) == (pytest.approx(1 / hours), [])


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("header", "number_format", "named"),
    [
        ("MTBF (kh)", "0.0,", "÷ 1,000"),
        ("MTBF (h)", '0"k"', '"k"'),
        ("Cost (k€)", '0,"k"', "÷ 1,000"),
        ("Cost", "0.0,,", "÷ 1,000,000"),
        ("Cost", '0" €/kW"', '"per kW"'),
        ("Cost (USD)", "[$€-407]0", '"€"'),
        ("Qty", '0" pairs"', '"pairs"'),
    ],
)
def test_what_else_a_format_shows_is_named(tmp_path, suffix, header, number_format, named):
    assert named in formatted(tmp_path, suffix, header, 2000, number_format).reading_warnings[0]


@pytest.mark.parametrize(
    ("header", "number_format"),
    [
        ("Cost (k€)", '_-* #,##0.00\\ "€"_-;\\-* #,##0.00\\ "€"_-;_-* "-"??\\ "€"_-;_-@_-'),
        ("Cost (USD)", '"$"#,##0'),
        ("Cost", '0" (est.)"'),
        ("Qty", '0" pcs"'),
    ],
)
def test_a_format_that_changes_nothing_gets_no_warning(tmp_path, header, number_format):
    assert formatted(tmp_path, "xlsx", header, 20, number_format).warnings() == []


def ods_style(name, text, number="<number:number/>", more=""):
    body = f"{number}<number:text>{text}</number:text>{more}"
    return f'<number:number-style style:name="{name}">{body}</number:number-style>'


def test_the_formats_of_ods(tmp_path):
    small = '<style:map style:condition="value()&lt;100" style:apply-style-name="y"/>'
    conditional = ods_style("y", " years") + ods_style("n", " h", more=small)
    for header, value, styles in [
        ("MTBF", 87600, conditional),
        ("MTBF", 10, conditional),
        ("AFR", 10, ods_style("n", "%")),
    ]:
        problem = formatted(tmp_path, "ods", header, value, styles)
        assert (unit_of(problem).life.rate, problem.warnings()) == (pytest.approx(1 / 87600), [])
    thousands = ods_style("n", "", '<number:number number:display-factor="1000"/>')
    assert "÷ 1,000" in formatted(tmp_path, "ods", "MTBF (kh)", 87600, thousands).warnings()[0]


COVERED = [["Subsystem", "Part", "R", "Cost"], ["Pump", "a", 0.9, 3], ["Old", "b", 0.95, 4]]


def covered_xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A2:A3", "")
        for r, row in enumerate(COVERED):
            sheet.write_row(r, 0, row)


def covered_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s")
    for r, row in enumerate(COVERED):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    sheet.merged_ranges.append((1, 2, 0, 0))
    book.save(path)


def covered_ods(path):
    rows = [[ods_cell(cell) for cell in row] for row in COVERED]
    rows[1][0] = ods_cell("Pump", 'table:number-rows-spanned="2"')
    rows[2][0] = ods_cell("Old", tag="covered-table-cell")
    save_ods(path, rows)


@pytest.mark.parametrize("save", [covered_xlsx, covered_xls, covered_ods])
def test_a_merged_cell_hides_the_values_under_it(tmp_path, save):
    save(path := tmp_path / f"parts.{save.__name__.removeprefix('covered_')}")
    problem = get_problem(path)
    assert [(s.name, len(s.components)) for s in problem.subsystems] == [("Pump", 2)]
    assert 'row 3, such as "Old"' in problem.warnings()[0]
