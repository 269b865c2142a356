"""Names that differ only in case, in form, or by a slip of the keyboard."""

import re
from collections.abc import Iterable, Iterator

from rapmoo.files.tables.numbers import plain
from rapmoo.system.display import some_of

# Capitals and shorter words are often codes, of which each letter counts.
_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_][a-z]{2,30}")
# Among shorter words, another letter often makes another word, as in heater and header.
_LONG_WORD = 7
# No one types a longer name twice, and each of its words may make a copy of it.
_MAX_NAME_LENGTH = 100


def alike_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """The pairs that are likely meant as one name. Pump A and Pump B are not among them."""
    by_form: dict[str, str] = {}
    pairs: dict[tuple[str, str], None] = {}
    for name in dict.fromkeys(names):
        pairs[by_form.setdefault(_form(name), name), name] = None
    short = [name for name in by_form.values() if len(name) <= _MAX_NAME_LENGTH]
    meant = _meant({word.lower() for name in short for word in _WORD.findall(name)})
    for name in short if meant else ():
        for word in _WORD.finditer(name):
            for other in meant.get(word[0].lower(), ()):
                mended = _form(f"{name[: word.start()]}{other}{name[word.end() :]}")
                if (name, by_form.get(mended, name)) not in pairs:
                    pairs[by_form.get(mended, name), name] = None
    return [(first, second) for first, second in pairs if first != second]


def alike_names(names: Iterable[str]) -> str:
    """Those pairs in words. It is empty if there are none."""
    pairs = [f'"{first}" and "{second}"' for first, second in alike_pairs(names)]
    return some_of(pairs) if pairs else ""


def _form(name: str) -> str:
    """Without case, a whole number's idle zeros, and gaps other than those that part numbers."""
    text = re.sub(r"(?<![\d.])0*(\d+?)(\.0+)?(?![\d.])", r"\1", plain(name).casefold())
    return re.sub(r"(?<=[^\d])[ _.-]+(?=\w)|(?<=\d)[ _.-]+(?=[^\W\d])|[.,:;]+$", "", text)


def _meant(words: set[str]) -> dict[str, list[str]]:
    """For each word that is a slip away from others: those."""
    found: dict[str, list[str]] = {}
    with_gaps: dict[str, str] = {}
    for word in sorted(words):
        for slip in _slips(word):
            other = with_gaps.setdefault(slip, word) if "?" in slip else slip
            if other != word and other in words:
                found.setdefault(word, []).append(other)
    return found


def _slips(word: str) -> Iterator[str]:
    """With a letter dropped, swapped or unknown, or without a plural's s.

    Its first and last letters stay, since those tell a pump from a sump.
    """
    if len(word) <= 3:
        return
    yield word.removesuffix("s")
    for at in range(1, len(word) - 1):
        yield word[:at] + word[at + 1 :]
        yield word[:at] + word[at + 1] + word[at] + word[at + 2 :]
        if len(word) >= _LONG_WORD:
            yield f"{word[:at]}?{word[at + 1 :]}"
