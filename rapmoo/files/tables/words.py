"""The words of other languages, and further English ones, which `words.toml` holds."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_ACCENTS = re.compile("[\u0300-\u036f]")


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """The text without case, accents, spaces and punctuation, by which words are compared."""
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFD", text))
        text = unicodedata.normalize("NFC", text)
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _document() -> dict[str, Any]:
    return tomllib.loads((files("rapmoo.files.tables") / "words.toml").read_text(encoding="utf-8"))


@cache
def header_words() -> dict[str, tuple[str, int]]:
    """By key: the known word that a header stands for, and its place among the others for it."""
    found: dict[str, tuple[str, int]] = {}
    for language in _document()["headers"].values():
        for known, others in language.items():
            for place, word in enumerate(others.split(", ")):
                found.setdefault(key_of(word), (known, place))
    return found


@cache
def unit_words() -> dict[str, str]:
    """By key: the known word that a word in a unit stands for."""
    units = _document()["units"].items()
    return {key_of(word): known for known, others in units for word in others.split(", ")}


@cache
def remark_words(*kinds: str) -> frozenset[str]:
    """The keys of the words that change no figure: all, or those of some kinds, such as `piece`."""
    remarks = _document()["remarks"]
    lists = [remarks[kind] for kind in kinds or remarks]
    return frozenset(key_of(word) for words in lists for word in words.split(", "))


@cache
def row_labels(kind: str) -> frozenset[str]:
    """The keys of the labels of a `total`, of the `whole` system, or of a `parameter`."""
    return frozenset(map(key_of, _document()["rows"][kind].split(", ")))
