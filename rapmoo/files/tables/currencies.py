"""Units of money, such as EUR, k€ or 1000 USD."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from rapmoo.files.tables.currency_codes import is_currency, is_plain_currency, may_be_one_currency
from rapmoo.files.tables.units import in_english, is_unit

# What may stand before or after a currency, with its power of ten. T is German for thousands.
_MULTIPLES = {
    r"k|thousands?(?: of)?|(?:[x\u00d7] ?)?1,?000|'?000s?|千|t": 3,
    "万": 4,
    "millions?(?: of)?|mm|mn|m": 6,
}
# That of the prices, as in "2024 USD".
_YEAR = re.compile(r"\b(19|20)\d\d\b")


class Money(NamedTuple):
    """A unit that is a `multiple` of a `currency`."""

    multiple: Decimal
    currency: str


@lru_cache(maxsize=1024)
def money_in(unit: str) -> Money | None:
    """The parts of a unit such as EUR, k€ or 1000 USD, or None if it is not one of money."""
    unit = _YEAR.sub("", in_english(re.sub("(?<=[千万])元", "¥", unit))).strip(" ,")
    for words, power in _MULTIPLES.items():
        for pattern in (rf"(?:{words}) ?(.+)", rf"(.+?) ?(?:{words})"):
            parts = re.fullmatch(pattern, unit, re.IGNORECASE)
            if parts and is_plain_currency(parts[1]):
                return Money(Decimal(1).scaleb(power), parts[1])
    return Money(Decimal(1), unit) if is_currency(unit) else None


def is_unit_or_money(text: str) -> bool:
    """Whether the text is any unit that is known, a multiple of a currency included."""
    return is_unit(text) or money_in(text) is not None


def is_one_money(shown: str, stated: str) -> bool:
    """Whether the first agrees with the second. Under k€, a plain € only says that it is euros."""
    own, common = money_in(shown), money_in(stated)
    if own is None or common is None or own.multiple not in (1, common.multiple):
        return False
    return may_be_one_currency(own.currency, common.currency)
