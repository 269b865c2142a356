"""The words about a column that its reading does not use.

A header's brackets, a cell's unit and a number format all go through `parted`. It takes out the
words that the column's field has a use for, and those that are known to change no figure. Whatever
is left is named in a warning, so there is no list of the ways to qualify a figure.

Names and notes are free text, of which most words mean nothing here. There `statement_in` looks
for the few that state a count, a redundancy or a basis.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from rapmoo.files.tables.currencies import money_in
from rapmoo.files.tables.headers import without_conditions
from rapmoo.files.tables.units import hours_in, in_english, is_measure, is_unit
from rapmoo.files.tables.words import key_of, remark_words
from rapmoo.system.columns import Column
from rapmoo.system.fields import LIFE_COLUMNS

_WORD = re.compile(r"dB\(A\)|[^\s,;:=@()\[\]/]+|/")
_OF_A_SHARE = re.compile(r"%|\b(percent(age)?|fraction|ratio|decimal|0 ?(-|\.\.+|to) ?1)\b")
_SPAN = re.compile(r"(?:\b(?:one|per)\b|/|\d[\d,.]*(?:e\d+)?)?[- ]?(?P<time>[a-z]+)")
# That of a price or a source.
_YEAR = re.compile(r"(fy)?(19|20)\d\d|fy\d\d")
# Words that only say again what a field is.
_ALSO_OF = {"repair_cost": {"failure"}}
# The longest unit, such as "thousands of EUR", has so many words.
_MOST_WORDS = 3

_NUMBER = r"(?:\d{1,3}|two|three|four|five|six|seven|eight|nine|ten)"
_SEVERAL = r"(?:pair|set|pack|lot|kit|box|dozen|hundred|total|sum|both|all|system|train|string)s?"
_FACTOR = r"\bin (?:thousands|millions)\b|\b(?:thousands|millions) of\b|(?<!\w)[x\u00d7] ?1,?000\b"
_OF_A_COUNT = rf"""
    (?<![\w.]) (?<!\d[ ]) (?: \d{{1,2}} [ ]?[x\u00d7] (?= [ ][a-z] | \) | $ )
                            | [x\u00d7][ ]? \d{{1,2}} (?= \) | $ ) )
    | \b {_NUMBER} [ ] (?: off | pcs | units | installed | fitted | in[ ]series ) \b
    | \b qty [ :.]* \d+ | ^ (?: two | three | four ) $
"""
_OF_A_REDUNDANCY = rf"""
    \b (?: n[ ]?\+[ ]?\d | (?<!\w[ ])2n | \doo\d | (?<![.+])\d\+\d(?![.+]) ) \b
    | \b \d [ ]?[x\u00d7][ ]? \d+ [ ]?% | ^ (?: dual | duplex | redundant | parallel ) $
    | \b {_NUMBER} [ ] (?: required | needed | running | in[ ]parallel | out[ ]of[ ]{_NUMBER} ) \b
"""
_OF_SPARES = rf"""
    \b (?: hot | cold | warm | duty | active | one | {_NUMBER} ) [ /-]+
       (?: stand-?by | spare(?!s?[ ]part) | assist | passive )
    | ^ (?: stand-?by | spare ) $
"""
_OF_A_BASIS = rf"""
    {_FACTOR.replace(" ", "[ ]")} | \b (?: not[ ](?:fitted|installed) | dnp ) \b
    | \b (?: per | for[ ](?:a|the) ) [ ] (?: {_SEVERAL} | met(?:re|er) | k?m | f(?:oo)?t ) \b
    | \b pack[ ]of[ ]{_NUMBER} \b | (?: \bper[ ] | / ) (?: [km]?w | kwh | kva | kg ) \b
    | \b in [ ] (?: years | months | weeks | days | minutes ) \b
"""
# Each with the fields that say such a thing in a way that is used.
_STATEMENTS: dict[str, set[str]] = {
    _OF_A_COUNT: {"quantity", "installed", "redundancy", "required", "voting"},
    _OF_A_REDUNDANCY: {"redundancy", "required", "voting"},
    _OF_SPARES: {"strategies"},
    _OF_A_BASIS: set(),
}


class Parted(NamedTuple):
    """The `unit` that a text states, and the words that are `left` over."""

    unit: str
    left: str


def parted(text: str, field: Column) -> Parted:
    """Of a text that qualifies a field's figures. A time or a rate has a use only for its unit."""
    if field.kind in ("time", "rate") and is_unit(text):
        return Parted(text, "")
    is_count = field.kind in ("count", "number") and not has_a_measure(field)
    text = in_english(text) if is_count else without_conditions(in_english(text))
    if field.kind == "probability":
        # The time for which it holds is compared with the mission's elsewhere.
        text = _OF_A_SHARE.sub(" ", text.lower())
        text = _SPAN.sub(lambda span: " " if hours_in(span["time"]) else span[0], text)
    words = ["per" if word == "/" else word for word in _WORD.findall(text)]
    unit = _take_unit(words, field) if has_a_measure(field) else ""
    own = {key_of(word) for header in field.headers for word in (header, *header.split())}
    own |= set(field.name.split("_")) | _ALSO_OF.get(field.name, set())
    own |= remark_words("piece", "basis", "links") if is_count else set()
    left: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        # An amount for each hour or month still adds up over the units.
        is_per_time = before == "per" and has_a_measure(field) and hours_in(word) is not None
        is_remark = _is_remark(word) and not (is_count and key_of(word))
        if word.lower() == "per" or is_per_time or is_remark or key_of(word) in own:
            continue
        left.append(f"per {word}" if before.lower() == "per" else word)
    return Parted(unit, " ".join(left))


def has_a_measure(field: Column) -> bool:
    """Whether its figures may be in any one unit, as a resource's or a capacity's are."""
    is_pure_number = field.tentative or field in LIFE_COLUMNS
    return field.kind == "amount" or (field.kind == "number" and not is_pure_number)


def _take_unit(words: list[str], field: Column) -> str:
    """Remove the first unit from the words. A cost, a weight or a volume needs a known one."""
    end = next((index for index, word in enumerate(words) if word.lower() == "per"), len(words))
    for length in range(_MOST_WORDS, 0, -1):
        for start in range(end - length + 1):
            unit = " ".join(words[start : start + length])
            if is_measure(unit) or money_in(unit):
                del words[start : start + length]
                return unit
    for word in words[:end] if field.kind == "number" else ():
        is_name = re.fullmatch(r"%|[^\W\d]{2,}(\^?[23]|\.|\(A\))?|[^\W\dx]", word)
        if is_name and not _is_remark(word) and not re.fullmatch(_SEVERAL, word.lower()):
            words.remove(word)
            return word
    return ""


def _is_remark(word: str) -> bool:
    if not key_of(word):
        return not re.search("[%‰]", word)
    return key_of(word) in remark_words() or bool(_YEAR.fullmatch(word.lower()))


def factor_in(text: str) -> str:
    """The words of a title or a heading that scale figures, such as "in thousands"."""
    found = re.search(_FACTOR, text, re.IGNORECASE)
    return found[0] if found else ""


def statement_in(text: str, given: Collection[str] = ()) -> str:
    """The words of free text that state a count, a redundancy or the basis of a figure.

    Those are passed over that only repeat one of the fields that the table has `given`.
    """
    patterns = [pattern for pattern, fields in _STATEMENTS.items() if fields.isdisjoint(given)]
    found = re.search("|".join(patterns), text, re.IGNORECASE | re.VERBOSE)
    return found[0] if found else ""
