"""What the words at the top of a column mean."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from rapmoo.files.numbers import is_currency, plain
from rapmoo.files.units import RESOURCE_UNITS, per_hour
from rapmoo.problems.settings import SETTING_NAMES

# Each field with the headers that mean it, the likeliest first. Spaces and case do not count.
Vocabulary = Mapping[str, str]
_NAMES = {
    "subsystem": "subsystem, subsystem name, subsystem id, stage, function, block, module, "
    "assembly, position, slot",
    "type": "type, part, part name, part type, component, component type, component name, model, "
    "option, alternative, item, name, part number, part no, pn",
}
COMPONENT_WORDS: Vocabulary = {
    **_NAMES,
    "reliability": "reliability, unit reliability, r",
    "rate": "rate, failure rate, lambda, λ, hazard rate, failures",
    "mtbf": "mtbf, mttf, mean life, mean time to failure, mean time between failures",
    "shape": "shape, erlang shape",
    "weibull_shape": "weibull shape, weibull beta",
    "weibull_scale": "weibull scale, weibull eta, characteristic life",
    **{name: name for name in ("alpha1", "t1", "alpha2", "t2")},
    "alpha": "alpha, \u03b1",
    "beta": "beta, β",
    "available": "available",
    "cost": "cost, price, unit cost, unit price, cost per unit, price per unit, purchase price",
    "weight": "weight, mass, unit weight, unit mass",
    "volume": "volume, unit volume",
    **{name: name for name in SETTING_NAMES if name != "switch_uses"},
}
DESIGN_WORDS: Vocabulary = {
    **_NAMES,
    "active": "active, active units",
    "standby": "standby, spares, standby units",
    "units": "units, count, quantity, qty, n",
    "unit_reliability": "unit reliability, r, reliability",
    "interval": "interval, inspection interval",
    "format": "format",
}
_REMARKS = re.compile(
    r"(notes?|comments?|remarks?|description|supplier|vendor|manufacturer|source|ref(erence)?|"
    r"id|no|nr|number|index|row|line|sku|code|date|year|rev(ision)?|url|link|unnamed\d*|"
    r"(item|serial|order|stock|catalog(ue)?|part|component|line)(id|no|number|code))\d*|"
)


@dataclass(frozen=True)
class Header:
    """`field` is None for a word that the vocabulary lacks. A lower `rank` is a likelier word."""

    text: str
    name: str
    unit: str
    field: str | None
    rank: int = 0

    @property
    def is_remark(self) -> bool:
        return self.field is None and bool(_REMARKS.fullmatch(_key(self.name)))


def _key(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def snake_case(text: str) -> str:
    return re.sub(r"\s+", "_", plain(text).lower())


class HeaderReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._words = {
            _key(word): (field, rank)
            for field, words in vocabulary.items()
            for rank, word in enumerate(words.split(", "))
        }

    def read(self, cell: object) -> Header:
        text = plain(str(cell))
        name, unit = text.strip("*: "), ""
        if bracketed := re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", name[:200]):
            name, unit = bracketed[1], bracketed[2].strip()
        if _key(name) in ("fit", "fits", "fpmh", "fitrate") and "failures" in self._words:
            return Header(text, name, _key(name).removesuffix("rate"), "rate")
        if "%" in name and not unit:
            name, unit = re.sub(r"( in)? ?%$", "", name), "%"
        if _key(name) in self._words:
            field, rank = self._words[_key(name)]
            if _key(unit) in self._words and self._words[_key(unit)][0] == field:
                unit = ""  # a symbol, as in "Failure rate (λ)"
            return Header(text, name, unit, field, rank)
        # A unit may also follow without brackets: "MTBF hours", "weight_kg", "failures per year".
        for gap in reversed(list(re.finditer(r"[ _,]+(in )?|(?=/)", name[:200]))):
            field, rank = self._words.get(_key(name[: gap.start()]), ("", 0))
            rest = f"{name[gap.end() :]} {unit}".replace("_", " ").strip()
            measured = rest.lower() in RESOURCE_UNITS or is_currency(rest)
            # Words after a bare "rate" may name some other rate, unless they are its unit.
            of_life = field in ("rate", "mtbf", "weibull_scale") and (
                _key(name[: gap.start()]) != "rate" or per_hour(rest) is not None
            )
            if of_life or (field in ("cost", "weight", "volume") and measured):
                return Header(text, name, rest, field, rank)
        return Header(text, name, unit, None)

    def score(self, row: list[object]) -> int:
        """How much the row looks like a header: its known fields, if it has two or more."""
        fields = {self.read(cell).field for cell in row[:200] if isinstance(cell, str) and cell}
        fields.discard(None)
        return len(fields) if len(fields) > 1 else 0
