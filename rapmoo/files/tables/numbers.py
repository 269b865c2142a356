"""Cells as people type them: numbers with separators, currencies, percentages and units."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from rapmoo.errors import InputError
from rapmoo.files.tables.currency_codes import is_currency

# No one types a longer number, and the patterns would be slow on a long text.
_MAX_NUMBER_LENGTH = 80
_NUMBER = re.compile(
    r"""
    (?P<sign>[-+]?) [ ]?
    (?P<before>                                 # a currency: $, US$, EUR or kr.
        [A-Za-z]{0,3}[^\w\s.,+\-()<>=~?#*/] | [A-Z]{3}[ ]? | kr\.?[ ] |
    )? [ ]?
    (?P<late_sign>[-+]?)                        # as in $-5
    (?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)
    (?: [eE](?P<power>[-+]?[0-9]{1,3}) | [ ]?[x*\u00d7][ ]?10\^(?P<tens>[-+]?[0-9]{1,3}) )? [ ]?
    (?P<after>[^0-9\s.,+\-()][^\s]{0,11}(?:[ ]?[a-z]{1,6})?)?     # a unit, of up to two words
    """,
    re.VERBOSE,
)
# Most cells are a whole number, or have a point that cannot part thousands.
_SIMPLE = re.compile(r"[0-9]{1,15}(\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
# What may stand before each decimal mark: bare digits, thousands under one separator, and before
# a point also India's lakhs, as in 12,34,567.
_WHOLE_PART = {
    ".": re.compile(r"\d*|[1-9]\d{0,2}([,' ])\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}"),
    ",": re.compile(r"\d*|[1-9]\d{0,2}([.' ])\d{3}(\1\d{3})*"),
}
#: What the letter after a number such as 50k multiplies it by.
MULTIPLES = {"k": 1000, "K": 1000, "M": 10**6, "万": 10_000}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_SUPERSCRIPTS, "0123456789-")
_EXPONENT = re.compile(f"[{_SUPERSCRIPTS}]+")
_INVISIBLE = re.compile("[\u200b-\u200f\ufeff]")
# The quote with which a CSV file keeps a spreadsheet from running a name as a formula.
_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")


def plain(text: str) -> str:
    """Text with wide digits, odd spaces, superscripts and typographic signs made ordinary."""
    if not text.isascii():
        text = _EXPONENT.sub(lambda raised: "^" + raised[0].translate(_LOWERED), text)
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
        text = _INVISIBLE.sub("", text)
    return " ".join(text.split())


def name_of(cell: object) -> str:
    """A cell as a name. A workbook stores the name 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii():
        # Other invisible characters stay, since some scripts spell with them.
        text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "")
    text = " ".join(text.split())
    return _FORMULA_GUARD.sub("", text) if text.startswith("'") else text


@dataclass(frozen=True)
class Reading:
    """What a cell means if the decimal mark is a point, and if it is a comma. One may be None."""

    with_point: Decimal | None
    with_comma: Decimal | None
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell is evidence for."""
        if self.with_point is None:
            return ","
        if self.with_comma is None:
            return "."
        return None

    def value(self, mark: str | None) -> Decimal:
        """The number, where `mark` is the decimal mark as far as it is known."""
        mark = self.mark or mark
        if mark is None and self.with_point != self.with_comma:
            low, high = sorted(x for x in (self.with_point, self.with_comma) if x is not None)
            raise InputError(
                f"it could mean {low} or {high}, and no other number settles it. "
                "Write it with no thousands separator, or with another number of decimals."
            )
        value = self.with_comma if mark == "," else self.with_point
        assert value is not None
        return value


@lru_cache(maxsize=4096)
def read_number(text: str) -> Reading | None:
    """The readings of a cell's text, or None if it is no number."""
    if simple := _SIMPLE.fullmatch(text):
        return Reading(Decimal(text), None if simple[1] else Decimal(text))
    text = plain(text).removeprefix("'")
    if wrapped := re.fullmatch(r'="(.*)"', text):  # how exports keep Excel from reformatting
        text = wrapped[1]
    parts = _NUMBER.fullmatch(text) if len(text) <= _MAX_NUMBER_LENGTH else None
    if parts is None or (parts["sign"] and parts["late_sign"]):
        return None
    before = (parts["before"] or "").strip(" .")
    after = parts["after"] or ""
    multiple = 1
    if is_currency(before) and after in MULTIPLES:  # as in $5k
        multiple = MULTIPLES[after]
        after = ""
    if before and (after or not (is_currency(before) or before == "%")):
        return None

    exponent = parts["power"] or parts["tens"] or "0"
    with_point = _decimal(parts, ".", exponent)
    with_comma = _decimal(parts, ",", exponent)
    if with_point is None and with_comma is None:
        return None
    if exponent != "0" and with_point is not None and with_comma is not None:
        # No one groups thousands in scientific notation.
        if "," in parts["digits"]:
            with_point = None
        elif with_point != with_comma:
            with_comma = None
    if multiple > 1:
        with_point = with_point and with_point * multiple
        with_comma = with_comma and with_comma * multiple
    return Reading(with_point, with_comma, before or after)


def _decimal(parts: re.Match[str], mark: str, exponent: str) -> Decimal | None:
    """The number, if its digits are well formed with this decimal mark."""
    whole, _, fraction = parts["digits"].partition(mark)
    if not _WHOLE_PART[mark].fullmatch(whole) or (fraction and not fraction.isdecimal()):
        return None
    sign = parts["sign"] or parts["late_sign"]
    ungrouped = re.sub(r"\D", "", whole) or "0"
    return Decimal(f"{sign}{ungrouped}.{fraction}e{exponent}")
