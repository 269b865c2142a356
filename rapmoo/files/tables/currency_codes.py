"""The currencies, by code, sign and name."""

import unicodedata

# Each currency by its code, with the signs and names that may stand for it.
_SIGNS = {
    "usd": "$ us$ dollar dollars",
    "cad": "$ c$ ca$ dollar dollars",
    "aud": "$ a$ au$ dollar dollars",
    "nzd": "$ nz$ dollar dollars",
    "sgd": "$ s$ dollar dollars",
    "hkd": "$ hk$ dollar dollars",
    "mxn": "$ mx$",
    "brl": "r$",
    "eur": "€ euro euros",
    "gbp": "£",
    "jpy": "¥ yen",
    "cny": "¥ rmb yuan",
    "inr": "₹",
    "rub": "₽",
    "krw": "₩",
    "pln": "zł",
    "czk": "kč",
    **dict.fromkeys(("sek", "nok", "dkk"), "kr"),
    **dict.fromkeys(("chf", "zar", "aed", "sar", "huf", "ils", "twd", "thb", "myr", "idr"), ""),
}
_CODES = {
    word: frozenset(code for code, signs in _SIGNS.items() if word in (code, *signs.split()))
    for word in " ".join((*_SIGNS, *_SIGNS.values())).split()
}


def is_currency(unit: str) -> bool:
    """Whether it is a code such as EUR, or a sign after up to three letters, such as US$."""
    return unit.lower() in _CODES or (0 < len(unit) <= 4 and _is_sign(unit[-1]))


def is_plain_currency(unit: str) -> bool:
    """Whether it is a currency, and no letter of it can be a multiple, as that of k€ is."""
    return unit.lower() in _CODES or (len(unit) == 1 and _is_sign(unit))


def may_be_one_currency(first: str, second: str) -> bool:
    """Whether the two may be the same, as kr and SEK may."""
    return not _codes(first).isdisjoint(_codes(second))


def share_a_sign(first: str, second: str) -> bool:
    """Whether one sign may stand for both, as $ does for USD and CAD."""
    return any(codes & _codes(first) and codes & _codes(second) for codes in _CODES.values())


def _is_sign(letter: str) -> bool:
    return unicodedata.category(letter) == "Sc"


def _codes(currency: str) -> frozenset[str]:
    return _CODES.get(currency.lower(), frozenset([currency.lower()]))
