"""Units of money, such as EUR, k€ or 1000 USD."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from rapmoo.files.tables.numbers import is_currency
from rapmoo.files.tables.units import in_english

# What may stand before or after a currency, with its power of ten. T is German for thousands.
_MULTIPLES = {
    **dict.fromkeys(("k", "t", "thousand", "thousands", "1000", "1,000", "000", "'000", "千"), 3),
    "万": 4,
    **dict.fromkeys(("m", "mm", "mn", "million", "millions"), 6),
}
# The codes for which a sign or a name may stand.
_CODES = {
    **dict.fromkeys(("$", "dollar", "dollars"), "usd cad aud nzd sgd hkd mxn"),
    **dict.fromkeys(("€", "euro", "euros"), "eur"),
    **dict.fromkeys(("a$", "au$"), "aud"),
    **dict.fromkeys(("c$", "ca$"), "cad"),
    "us$": "usd",
    "r$": "brl",
    "£": "gbp",
    "¥": "jpy cny",
    "₹": "inr",
    "₽": "rub",
    "₩": "krw",
    "kr": "sek nok dkk",
    "zł": "pln",
    "kč": "czk",
}
# That of the prices, as in "2024 USD".
_YEAR = re.compile(r"\b(19|20)\d\d\b")


class Money(NamedTuple):
    """A unit that is a `multiple` of a `currency`."""

    multiple: Decimal
    currency: str

    def may_share_currency(self, other: "Money") -> bool:
        """Whether the two may be of one currency, as kr and SEK may."""
        return not _codes(self.currency).isdisjoint(_codes(other.currency))


@lru_cache(maxsize=1024)
def money_in(unit: str) -> Money | None:
    """The parts of a unit, or None if it is not one of money."""
    unit = _YEAR.sub("", in_english(re.sub("(?<=[千万])元", "¥", unit))).strip(" ,")
    for word, power in _MULTIPLES.items():
        parts = re.fullmatch(rf"{word} ?(?P<after>.+)|(?P<before>.+?) ?{word}", unit, re.IGNORECASE)
        currency = "" if parts is None else parts["after"] or parts["before"]
        if _is_known(currency):
            return Money(Decimal(1).scaleb(power), currency)
    return Money(Decimal(1), unit) if _is_known(unit) or is_currency(unit) else None


def _is_known(currency: str) -> bool:
    """Not just any letters before a sign: those of MX$ name a country."""
    is_code_or_sign = currency.isalpha() or len(currency) == 1
    return currency.lower() in _CODES or (is_code_or_sign and is_currency(currency))


def _codes(currency: str) -> set[str]:
    return set(_CODES.get(currency.lower(), currency.lower()).split())
