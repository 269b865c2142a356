"""What a number format makes of a number: the text beside it, a percentage, or thousands."""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

# Text in quotes, an escaped letter, a currency, what prints nothing, and a letter left bare.
_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]'
    r"|(?i:general|e[-+])|(?P<bare>[^\W\d_]|[$€£¥‰ ]|/(?![?#\d]))"
)
_SECTION = re.compile(r'(?:"[^"]*"|[\\_*].|[^;])+')
_CONDITION = re.compile(r"(?P<test>[<>!]?=|<>|[<>]) ?(?P<bound>-?\d+\.?\d*(?:[eE][-+]?\d+)?)")
_TESTS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"=": operator.eq, "<>": operator.ne, "!=": operator.ne},
}


class Section(NamedTuple):
    """How a format shows the numbers that meet a `condition`, such as `<100`.

    A number is shown divided by `scale`, or as a `percent`, with a `label` beside it.
    """

    label: str = ""
    scale: float = 1
    percent: bool = False
    condition: str = ""

    def takes(self, number: float) -> bool:
        """Whether the number meets its condition."""
        parts = _CONDITION.search(self.condition)
        return parts is None or _TESTS[parts["test"]](number, float(parts["bound"]))


def section_for(number: float, sections: Sequence[Section]) -> Section:
    """The one that shows this number."""
    return next((section for section in sections if section.takes(number)), Section())


def sections_of(number_format: str) -> tuple[Section, ...]:
    """Those of one of Excel's formats, such as `0.0 "kg"`. A plain format has none.

    Without conditions the first stands for all, since the others only dress a sign or a zero.
    """
    sections = tuple(map(_section, _SECTION.findall(number_format)))
    if not any(section.condition for section in sections):
        sections = sections[:1]
    return () if sections == (Section(),) else sections


def _section(text: str) -> Section:
    pieces = list(_PIECE.finditer(text))
    label = "".join(piece[piece.lastgroup] for piece in pieces if piece.lastgroup)
    condition = next((piece[0] for piece in pieces if re.match(r"\[[<>=]", piece[0])), "")
    code = _PIECE.sub("", text)
    # Each comma after the digits of the whole part, or of the decimals, divides by a thousand.
    commas = "".join(re.findall(r"(?<=[0#?]),+(?![,0#?])", code))
    return Section(label.strip(), 1000 ** min(len(commas), 5), "%" in code, condition)
