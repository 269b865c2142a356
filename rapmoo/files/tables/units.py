"""The units of resources, and those of times and rates, which are converted to hours."""

import re
from decimal import Decimal
from functools import lru_cache

from rapmoo.files.tables.currency_codes import is_currency
from rapmoo.files.tables.numbers import plain
from rapmoo.files.tables.words import key_of, unit_words
from rapmoo.system.times import HOURS

_POWERS_OF_TEN = {"thousand": 3, "million": 6, "billion": 9}
_POWER = r"(?:x|\*|\u00d7)? ?(?:1?e|10\^)\+?(?P<power>-?\d{1,2})"
_TIME = re.compile(
    rf"(?:{_POWER}|(?:[x*\u00d7] ?)?(?P<digits>1[0, ]*)"
    r"|(?P<word>thousand|million|billion)(?:s of)?)? ?(?P<time>[a-z]+)\.?"
)
_RATE = re.compile(
    rf"(?:{_POWER}|(?P<percent>%)|1)? ?(?:failures?|fails?|f)? ?(?:/|per ) ?(?P<time>.+)"
)
_NAMED_RATES = {"fit": Decimal("1e-9"), "fits": Decimal("1e-9"), "fpmh": Decimal("1e-6")}

# Units that a resource's cells may carry. Others, such as the k of 5k, could change the number.
_MEASURES = frozenset(
    {"kg", "g", "mg", "t", "lb", "lbs", "oz"}
    | {"l", "ml", "m^3", "m3", "cm^3", "cm3", "dm^3", "dm3", "cc"}
    | {"tonne", "tonnes", "ton", "tons", "grams", "kilograms", "kgs", "pounds", "watts"}
    | {"litres", "liters", "gal", "gallons", "ft3", "ft^3", "in3", "in^3", "cu ft", "sq ft", "sq m"}
    | {"m^2", "m2", "cm^2", "mm", "cm", "u", "ru"}
    | {"w", "kw", "mw", "wh", "kwh", "va", "kva", "a", "ma", "v"}
    | {"h", "d", "days", "weeks"}
)
# Units of one kind, in that of the first. Case counts, as mW is not MW.
_CONVERTIBLE = (
    {"kg": "1", "g": "1e-3", "mg": "1e-6", "t": "1e3", "lb": "0.45359237", "lbs": "0.45359237"},
    {"W": "1", "mW": "1e-3", "kW": "1e3", "MW": "1e6"},
    {"l": "1", "L": "1", "ml": "1e-3", "m^3": "1e3", "m3": "1e3", "cm^3": "1e-3", "cm3": "1e-3"},
)


@lru_cache(maxsize=1024)
def in_english(unit: str) -> str:
    """A unit such as "Ausfälle pro Jahr" in the words that are known here."""
    words = unit_words()
    spaced = re.sub("(每|百万)", r" \1 ", plain(unit))
    translated = re.sub(r"[^\W\d_]+", lambda word: words.get(key_of(word[0]), word[0]), spaced)
    return " ".join(translated.split())


def conversion(unit: str, into: str) -> Decimal | None:
    """How many of `into` make one `unit`, if both are of mass, of power or of volume."""
    for sizes in _CONVERTIBLE:
        if unit in sizes and into in sizes:
            return Decimal(sizes[unit]) / Decimal(sizes[into])
    return None


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Whether the text is a unit of a resource, of time or of a rate."""
    return is_measure(text) or hours_in(text) is not None or per_hour(text) is not None


def has_multiple(unit: str) -> bool:
    """Whether a unit counts in thousands or the like, as kh and "1000 EUR" do."""
    is_prefixed = unit.startswith(("k", "K", "M")) and hours_in(unit) in (None, 1000, 10**6)
    return is_prefixed or bool(re.search(r"00|thousand|million|10\^|e-?\d", in_english(unit)))


def is_measure(unit: str) -> bool:
    """Whether a resource may be given in this unit."""
    unit = in_english(unit)
    return is_currency(unit) or unit.lower() in _MEASURES


@lru_cache(maxsize=1024)
def hours_in(unit: str) -> Decimal | None:
    """Hours in a unit such as `years`, `1000 h` or `million hours`. None if it is no time."""
    parts = _TIME.fullmatch(in_english(unit).lower())
    # The s of "thousands" or "1000s" is a plural's, and not that of seconds.
    if parts is None or parts["time"] not in HOURS or re.search(r"(0|thousand|illion)s$", parts[0]):
        return None
    count = Decimal(re.sub(r"\D", "", parts["digits"] or "1"))
    power = int(parts["power"] or _POWERS_OF_TEN.get(parts["word"], 0))
    return count.scaleb(power) * HOURS[parts["time"]]


@lru_cache(maxsize=1024)
def per_hour(unit: str) -> Decimal | None:
    """The hourly rate of one `FIT`, `per year`, `failures / 10^6 h` or `1e-6/h`, or else None."""
    unit = in_english(unit).lower()
    if unit in _NAMED_RATES:
        return _NAMED_RATES[unit]
    unit = re.sub(r"\b([a-z]+)\^?-1$", r"/\1", unit)  # h^-1 is /h
    unit = re.sub(r"\b(?:unit|item|drive)[- ](?=[a-z])|(?<=million )(?:of|de|di) ", "", unit)
    parts = _RATE.fullmatch(unit)
    if parts is None:
        return None
    hours = hours_in(parts["time"])
    power = -2 if parts["percent"] else int(parts["power"] or 0)
    # "x 10^6 / h" is written both for millionths and for millions, so it is not accepted.
    if hours is None or power > 0:
        return None
    return Decimal(1).scaleb(power) / hours
