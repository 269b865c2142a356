"""What the words at the top of a column mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rapmoo.files.tables.numbers import plain
from rapmoo.files.tables.units import hours_in, is_measure, per_hour
from rapmoo.files.tables.words import header_words, key_of
from rapmoo.system.columns import Column

#: The two fields that say what a row is about.
NAMES = ("subsystem", "type")

# The rank of a meaning that the user has given, which beats every guess.
_CHOSEN_RANK = -1
# Added to the rank of a word that is only likely to mean its field, so that any sure one beats it.
_TENTATIVE_RANK = 1000
#: Added to the score of a row with two words that are sure, so that it beats any row without.
SURE_SCORE = 1000
# Longer texts and wider rows are no headers, and would make the search slow.
_MAX_HEADER_LENGTH = 200
_MAX_SCORED_CELLS = 200
# Headers that say "failure rate" and its unit at once.
_RATE_UNITS = {
    "fit": "FIT",
    "fits": "FIT",
    "fitrate": "FIT",
    "fpmh": "FPMH",
    "annualfailurerate": "per year",
}
# Headers of notes, codes and the totals of lines. Whatever they hold, they change no answer.
_LABELS = re.compile(
    r"(notes?|comments?|remarks?|supplier|vendor|manufacturer|source|ref(erence)?|"
    r"id|no|nr|number|index|row|line|sku|code|date|rev(ision)?|url|link|unnamed|"
    r"(total|extended|line)(cost|price|weight|mass|volume|total|)|"
    r"(item|serial|order|stock|catalog(ue)?|part|component|line)(id|no|number|code))\d*|"
)
# Headers of figures that mean nothing when added up.
_NO_SUMS = re.compile(r"(qty|quantity|year|mttr|leadtime)\d*")
# What a header may say of a life without changing its unit: its source, conditions and confidence.
_QUALIFIER = re.compile(
    r"""
    \b(?: (?P<dormant> off | dormant | stand-?by | storage | non-?[ ]?operating | idle | unpowered )
        | (?P<base> base | basic | generic )
        | on | active | operating | operational | powered | unit | each | part | component | item
        | typ | typical | nominal | mean(?![ ](?:time|life|up)) | avg | average | max | worst[ ]case
        | predicted | calculated | estimated | assumed | field | observed | demonstrated | vendor
        | datasheet | mil[- ]?(?:hdbk)?[- ]?217\w* | telcordia | sr-?332 | sn[ ]?29500 | fides
        | oreda | gb | gf | ground[ ](?:benign|fixed) | \d+[ ]?%[ ]?(?:cl|ucl|confidence)
    )\b \.?
    | (?:@|\bat\b)? [ ]? (?<![\w^])[-+]?\d+[ ]?(?:°|deg[ ]?)?C\b
    """,
    re.VERBOSE | re.IGNORECASE,
)
_NAME_AND_UNIT = re.compile(r"(?P<name>.+?) ?(?:[(\[](?P<bracketed>.*)[)\]]|@(?P<at>.*))")
_SIGN = re.compile(r"( in)? ?(?P<sign>[%‰]|(?<![^ _])[$€£¥]$)")
_GAP_BEFORE_UNIT = re.compile(r"[ _,]+(in )?|(?=/)")


@dataclass(frozen=True)
class Header:
    """The top cell of a column.

    Parameters
    ----------
    text
        All of it.
    name, unit
        Its two parts, as in "Price (EUR)". The unit may be empty.
    field
        The name of the `Column` that it means, or None if its words are not known.
    rank
        Lower for a likelier word of that field.
    english
        The name in English, if it is in another language.
    unread
        Words in or beside it that are neither its name nor its unit.
    is_settled
        Whether the user has said what its unit is, which ends the warnings about its words.
    """

    text: str
    name: str
    unit: str
    field: str | None
    rank: int = 0
    english: str = ""
    unread: str = ""
    is_settled: bool = False

    @property
    def meant(self) -> str:
        """Its field, or else the name of a resource under it."""
        return self.field or snake_case(self.english or self.name)

    @property
    def is_tentative(self) -> bool:
        """Whether it is only likely to mean its field."""
        return self.rank >= _TENTATIVE_RANK

    @property
    def is_label(self) -> bool:
        """Whether it heads notes, codes or the totals of lines."""
        return self.field is None and bool(_LABELS.fullmatch(key_of(self.meant)))

    @property
    def is_chosen(self) -> bool:
        """Whether the user has said what it means."""
        return self.rank == _CHOSEN_RANK

    @property
    def is_remark(self) -> bool:
        """Whether its column is no resource even if numeric."""
        return self.is_label or (
            self.field is None and bool(_NO_SUMS.fullmatch(key_of(self.meant)))
        )

    @property
    def per_unit(self) -> bool:
        """Whether it says that it is the figure of one unit, rather than a line's total."""
        return bool(re.search("unit|each", key_of(self.name)))


def snake_case(text: str) -> str:
    """The name of a field that is known only from its header."""
    return re.sub(r"\s+", "_", plain(text).lower())


def without_conditions(text: str) -> str:
    """The text without a figure's source, conditions and confidence, which leave it as it is."""
    return _QUALIFIER.sub(lambda found: found[0] if found.lastgroup else " ", text)


class _Meaning(NamedTuple):
    column: Column
    rank: int


class HeaderReader:
    """Tells which field a header means, and in which unit.

    Parameters
    ----------
    columns
        The known fields. A word that two of them share means the later one.
    chosen
        Maps headers to the fields that the user says they are, or to `ignore`.
    """

    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str] | None = None) -> None:
        self._meanings = {
            key_of(word): _Meaning(column, rank + _TENTATIVE_RANK * column.tentative)
            for column in columns
            for rank, word in enumerate(column.headers)
        }
        self._columns = {column.name: column for column in columns if column.headers}
        self._own_words = set(self._meanings)
        for name, column in self._columns.items():
            if column.tentative:  # a user may name it by its key
                self._meanings.setdefault(key_of(name), _Meaning(column, _TENTATIVE_RANK))
        for key, (known, place) in header_words().items():
            meaning = self._meanings.get(key_of(known))
            if meaning is None and known in self._columns:
                meaning = _Meaning(self._columns[known], 0)
            if meaning is not None:
                self._meanings.setdefault(key, _Meaning(meaning.column, _TENTATIVE_RANK + place))
        self._chosen = {key_of(plain(header)): field for header, field in (chosen or {}).items()}
        self._read: dict[str, Header] = {}

    def read(self, cell: object) -> Header:
        """The meaning of one header cell."""
        text = plain(str(cell))
        if text not in self._read:
            self._read[text] = self._as_chosen(self._guess(text))
        return self._read[text]

    def _as_chosen(self, header: Header) -> Header:
        said = self._chosen.get(key_of(header.text)) or self._chosen.get(key_of(header.name))
        if said is None:
            return header
        meant = self._guess(said)
        unit = meant.unit or header.unit
        return replace(
            header, field=meant.meant, unit=unit, rank=_CHOSEN_RANK, is_settled=bool(meant.unit)
        )

    def column_of(self, word: str) -> Column | None:
        """The field that has this word among its headers."""
        key = key_of(word)
        return self._meanings[key].column if key in self._own_words else None

    def score(self, row: Sequence[object]) -> int:
        """How much the row looks like a header: its known fields, if it has two or more."""
        texts = [cell for cell in row[:_MAX_SCORED_CELLS] if isinstance(cell, str) and cell]
        headers = [self.read(text) for text in texts if not text[0].isdigit()]
        fields = {header.field for header in headers} - {None}
        sure = {header.field for header in headers if not header.is_tentative} - {None}
        if len(sure) > 1:
            return SURE_SCORE + len(fields)
        return len(fields) if len(fields) > 1 else 0

    def is_clear(self, header: Header) -> bool:
        """Whether its field is known, and so is any unit of a time or a rate."""
        column = self._columns.get(header.field or "")
        if column is None:
            return False
        size_of = {"time": hours_in, "rate": per_hour}.get(column.kind)
        return size_of is None or not header.unit or size_of(header.unit) is not None

    def _guess(self, text: str) -> Header:
        header = self._as_written(text)
        if self.is_clear(header):
            return header
        qualified = self._without_qualifiers(text)
        if qualified is not None:
            return qualified
        if header.field is None:
            english, _ = header_words().get(key_of(header.name), ("", 0))
            return replace(header, english=english)
        if self._columns[header.field].essential:  # "MTBF total" gives way to a plainer life
            return replace(header, rank=header.rank + _TENTATIVE_RANK)
        return header

    def _without_qualifiers(self, text: str) -> Header | None:
        """The time or the rate that a header such as "Predicted MTBF (h, 40 °C)" gives."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text[:_MAX_HEADER_LENGTH])
        kinds = {qualifier.lastgroup for qualifier in _QUALIFIER.finditer(spaced)}
        bare = " ".join(_QUALIFIER.sub(" ", spaced).split())
        bare = re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", bare)
        bare = re.sub(r"\(\)|\[\]", "", bare).strip(" ,;-@")
        header = self._as_written(bare)
        if not kinds or not self.is_clear(header):
            return None
        field = str(header.field)
        if self._columns[field].kind not in ("time", "rate"):
            return None
        for kind in sorted(kind for kind in kinds if kind):
            field = f"{kind}_{field}"
        if field not in self._columns:
            return None
        return Header(text, _name_and_unit(text)[0], header.unit, field, _TENTATIVE_RANK)

    def _as_written(self, text: str) -> Header:
        name, unit = _name_and_unit(text)
        # Words are compared without their signs, so these would be lost.
        if sign := _SIGN.search(name):
            name = f"{name[: sign.start()]} {name[sign.end() :]}".strip()
            unit = unit if sign["sign"] in unit else f"{sign['sign']} {unit}".strip()
        failure_rate = self.column_of("failure rate")
        english, _ = header_words().get(key_of(name), (name, 0))
        if failure_rate is not None and key_of(english) in _RATE_UNITS:
            rank = 0 if english == name else _TENTATIVE_RANK
            named = self.column_of(unit)  # a symbol, as in "FIT (λ)", or another field's word
            unread = "" if named in (None, failure_rate) else unit
            unit = _rate_unit(english, "" if named else unit)
            return Header(text, name, unit, failure_rate.name, rank, unread=unread)
        meaning = self._meanings.get(key_of(name))
        if meaning is None:
            return self._with_trailing_unit(text, name, unit)
        if self.column_of(unit) is meaning.column:  # a symbol, as in "Failure rate (λ)"
            unit = ""
        return Header(text, name, unit, meaning.column.name, meaning.rank)

    def _with_trailing_unit(self, text: str, name: str, bracketed: str) -> Header:
        """A unit may follow without brackets: "MTBF hours", "weight_kg", "failures per year"."""
        gaps = list(_GAP_BEFORE_UNIT.finditer(name[:_MAX_HEADER_LENGTH]))
        for gap in reversed(gaps):
            word = key_of(name[: gap.start()])
            if word not in self._meanings:
                continue
            column, rank = self._meanings[word]
            rest = name[gap.end() :].replace("_", " ")
            # A rate's factor comes first, as in "1e-6 per hour".
            unit = f"{bracketed} {rest}" if column.kind == "rate" else f"{rest} {bracketed}"
            if _may_follow(column, word, unit.strip(), is_sure=rank < _TENTATIVE_RANK):
                return Header(text, name, unit.strip(), column.name, rank)
        return Header(text, name, bracketed, None)


def _name_and_unit(text: str) -> tuple[str, str]:
    name = text.strip("*: ")
    parts = _NAME_AND_UNIT.fullmatch(name[:_MAX_HEADER_LENGTH])
    if parts is None:
        return name, ""
    return parts["name"], (parts["bracketed"] or parts["at"] or "").strip()


def _rate_unit(name: str, bracketed: str) -> str:
    """The unit of a header such as "FIT", whose brackets may only say the same again."""
    own = _RATE_UNITS[key_of(name)]
    if bracketed.startswith("%") and per_hour(bracketed) == per_hour(f"% {own}"):
        return bracketed
    return own if per_hour(bracketed) == per_hour(own) else f"{bracketed} {own}".strip()


def _may_follow(column: Column, word: str, rest: str, is_sure: bool) -> bool:
    """Whether to take the rest of a header for a unit, rather than for part of another name."""
    if column.kind == "amount":
        return is_measure(rest)
    if column.kind not in ("time", "rate"):
        return False
    if not is_sure:
        return (per_hour if column.kind == "rate" else hours_in)(rest) is not None
    return word not in map(key_of, column.vague) or per_hour(rest) is not None
