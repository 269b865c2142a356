"""Tables for LaTeX's booktabs package, cut to fit the page of a two-column article."""

import math
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.report.tables import TextTable

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # A bracket or a star after the \\ that ends a row would be read as its argument.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_FIGURES = re.compile(r"(?=.*\d)(n/a|[-+=\d.,e()\[\] /%])+|\+/=/-")
_POWER = re.compile(r"e([-+])0?(\d+)")
# Widths are in small digits. The class `article` has room for so many in a column, and on a page.
_COLUMN_WIDTH = 53
_PAGE_WIDTH = 109
_GAP = 1.65
_LETTER_WIDTHS = {
    **dict.fromkeys(".,:; il", 0.62),
    **dict.fromkeys("()[]frst", 0.78),
    **dict.fromkeys("cez", 0.9),
    **dict.fromkeys("+=%mw" + string.ascii_uppercase, 1.55),
}
_BOLD_WIDTH = 1.15
# A longer text is wrapped, in a box that is this share of the line.
_LONGEST_CELL = 70
_WRAPPED_SHARE = 0.62
# The lines that fit a page under a caption, and those that a header and its rules take.
_PAGE_LINES = 42
_HEADER_LINES = 3
# LaTeX holds back only so many floats, 18 in its older versions.
_MOST_WAITING = 16
# What is still too wide is shrunk, if the document has graphicx.
_SHRINK = (
    r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
)


class Bold(str):
    """A cell that stands out."""

    __slots__ = ()
    is_bold = True


@dataclass(frozen=True)
class PaperTable:
    """A table with its caption. The `footer` is further rows, under a rule.

    Where it is cut to fit a page, each part repeats its first `leading` columns.
    """

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()
    leading: int = 1
    aligned_right: bool = True


def latex_table(table: TextTable) -> str:
    """A `tabular` in which the user's text stays text, or one for each page that it fills."""
    alignments = "".join("r" if is_number else "l" for is_number in table.numeric)
    return "\n".join(_tabular(alignments, table.header, rows) for rows in _pages(table.rows))


def latex_floats(tables: Sequence[PaperTable], label: str) -> str:
    """Each table as floats with its caption. They are labelled `tab:LABEL-1` and so on."""
    floats = []
    for number, table in enumerate(tables, start=1):
        words = _text(table.caption).replace(" - ", " $-$ ")
        caption = rf"\caption{{{words}}}\label{{tab:{label}-{number}}}"
        kind = "table" if sum(_widths(table)) <= _COLUMN_WIDTH else "table*"
        for tabulars in _by_page(table):
            body = "\\par\\medskip\n".join(tabulars)
            floats.append(
                f"\\begin{{{kind}}}\n{caption}\n\\smallskip\\centering\\footnotesize"
                f"\\setlength{{\\tabcolsep}}{{3.5pt}}\n{body}\\end{{{kind}}}\n"
            )
            if len(floats) % _MOST_WAITING == 0:
                floats[-1] += "\\clearpage\n"
            caption = rf"\caption{{Table~\ref{{tab:{label}-{number}}}, continued.}}"
    return "\n".join(["% Needs the packages booktabs and graphicx.", *floats, ""])


def _by_page(table: PaperTable) -> Iterator[list[str]]:
    """The tabulars of each page."""
    page: list[str] = []
    used = 0
    pages = _pages(table.rows)
    for columns in _column_groups(table):
        alignments = "l" + ("r" if table.aligned_right else "l") * (len(columns) - 1)
        for rows in pages:
            footer = table.footer if rows is pages[-1] else ()
            lines = _HEADER_LINES + sum(map(_lines, [*rows, *footer]))
            if page and used + lines > _PAGE_LINES:
                yield page
                page, used = [], 0
            header, *body = ([row[i] for i in columns] for row in (table.header, *rows, *footer))
            page.append(_tabular(alignments, header, body[: len(rows)], body[len(rows) :]))
            used += lines
    yield page


def _widths(table: PaperTable) -> list[float]:
    columns = zip(table.header, *table.rows, *table.footer, strict=True)
    return [max(map(_width, column)) + _GAP for column in columns]


def _width(cell: str) -> float:
    if len(cell) > _LONGEST_CELL:
        return _WRAPPED_SHARE * _PAGE_WIDTH
    width = sum(_LETTER_WIDTHS.get(letter, 1) for letter in _POWER.sub(r"e\1\2", cell))
    return width * _BOLD_WIDTH if isinstance(cell, Bold) else width


def _column_groups(table: PaperTable) -> list[list[int]]:
    """The fewest even groups of columns that each fit the page's width."""
    widths = np.array(_widths(table))
    leading, others = np.split(np.arange(len(widths)), [table.leading])
    groups = [[*leading]]
    for count in range(1, len(others) + 1):
        groups = [[*leading, *group] for group in np.array_split(others, count)]
        if all(widths[group].sum() <= _PAGE_WIDTH for group in groups):
            break
    return groups


def _lines(row: Sequence[str]) -> int:
    return max(math.ceil(len(cell) / _LONGEST_CELL) for cell in row)


def _pages(rows: Sequence[Sequence[str]]) -> list[list[Sequence[str]]]:
    pages: list[list[Sequence[str]]] = [[]]
    for row in rows:
        if sum(map(_lines, [*pages[-1], row])) > _PAGE_LINES - _HEADER_LINES:
            pages.append([])
        pages[-1].append(row)
    return pages


def _tabular(
    alignments: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    footer: Sequence[Sequence[str]] = (),
) -> str:
    lines = [
        r"\noindent\sbox0{%",
        rf"\begin{{tabular}}{{{alignments}}}",
        r"\toprule",
        _line(header),
    ]
    for part in filter(None, (rows, footer)):
        lines += [r"\midrule", *map(_line, part)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}%", _SHRINK + r"\usebox0", ""])


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(cell: str) -> str:
    if cell == "inf":
        return r"$\infty$"
    text = _text(cell)
    if _FIGURES.fullmatch(cell):
        text = _POWER.sub(r"e\1\2", text).replace("-", "$-$").replace("e$-$", "e--")
    if len(cell) > _LONGEST_CELL:
        text = rf"\parbox[t]{{{_WRAPPED_SHARE}\linewidth}}{{\raggedright {text}\strut}}"
    return rf"\textbf{{\boldmath {text}}}" if isinstance(cell, Bold) else text


def _text(text: str) -> str:
    return "".join(_SPECIAL.get(character, character) for character in text)
