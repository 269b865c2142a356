"""A formula's text, cut into numbers, names and symbols."""

import re
from dataclasses import dataclass
from typing import Literal

from rapmoo.errors import InputError

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SYMBOL = re.compile(r"\*\*|//|[<>=!]=|[-+*/%^<>(),]")
_QUOTED_NAME = re.compile(r"`([^`]+)`")
_KEYWORDS = ("if", "else", "and", "or", "not")
# What a formula copied from a paper holds. Each stands for one symbol.
_TYPESET = {
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
}
_REMEDIES = {
    "=": "To compare, write ==.",
    "&": 'Write "and".',
    "|": 'Write "or", or abs(x).',
    "[": "Use round brackets.",
    "{": "Use round brackets.",
    ";": "Part a function's arguments with commas.",
    "?": 'Write "a if condition else b".',
    ".": "A function is written by its name alone, as in exp(x).",
    "`": "A name in backticks needs one at each end.",
}


@dataclass(frozen=True)
class FormulaToken:
    """`position` counts characters from 1."""

    kind: Literal["number", "name", "symbol", "end"]
    text: str
    position: int


def mistake(position: int, what: object) -> InputError:
    """The error for a mistake at this character of a formula."""
    return InputError(f"character {position}: {what}")


def tokenize(text: str) -> list[FormulaToken]:
    """The tokens of `text`, and one more for its end."""
    tokens = []
    start = 0
    while start < len(text):
        if text[start].isspace():
            start += 1
        else:
            token, start = _token_at(text, start)
            tokens.append(token)
    return [*tokens, FormulaToken("end", "", len(text) + 1)]


def _token_at(text: str, start: int) -> tuple[FormulaToken, int]:
    """The token that begins at `start`, and where it ends."""
    character = text[start]
    position = start + 1
    if number := _NUMBER.match(text, start):
        return FormulaToken("number", number[0], position), number.end()
    if symbol := _SYMBOL.match(text, start):
        return FormulaToken("symbol", symbol[0], position), symbol.end()
    if quoted := _QUOTED_NAME.match(text, start):
        return FormulaToken("name", quoted[1], position), quoted.end()
    if character in _TYPESET:
        return FormulaToken("symbol", _TYPESET[character], position), start + 1
    if not character.isidentifier():
        shown = f'"{character}"' if character.isprintable() else ascii(character)
        remedy = _REMEDIES.get(character, "Remove it.")
        raise mistake(position, f"{shown} has no meaning in a formula. {remedy}")
    end = start + 1
    while end < len(text) and f"_{text[end]}".isidentifier() and text[end] not in _TYPESET:
        end += 1
    word = text[start:end]
    return FormulaToken("symbol" if word in _KEYWORDS else "name", word, position), end
