"""Tables for LaTeX's booktabs package."""

import re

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


def latex_table(table: TextTable) -> str:
    numeric = table.numeric

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    rows = [
        line(
            [
                _number(cell) if is_number else _text(cell)
                for cell, is_number in zip(row, numeric, strict=True)
            ]
        )
        for row in table.rows
    ]
    columns = "".join("r" if is_number else "l" for is_number in numeric)
    head = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        line([*map(_text, table.header)]),
        r"\midrule",
    ]
    return "\n".join([*head, *rows, r"\bottomrule", r"\end{tabular}", ""])


def _text(text: str) -> str:
    return "".join(_SPECIAL.get(character, character) for character in text)


def _number(text: str) -> str:
    if match := re.fullmatch(r"(-?[\d.]+)e([-+]\d+)", text):
        return rf"${match[1]} \times 10^{{{int(match[2])}}}$"
    return r"$\infty$" if text == "inf" else _text(text)
