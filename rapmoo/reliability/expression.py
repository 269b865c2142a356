"""How subsystems are joined, as the user wrote it, and the parser of structure strings."""

from __future__ import annotations

import re
from dataclasses import dataclass

from rapmoo.errors import InputError, check_choice

MAX_DEPTH = 100
MAX_COPIES = 1000


@dataclass(frozen=True)
class Name:
    """One subsystem, or independent `copies` of it in parallel."""

    name: str
    copies: int = 1


@dataclass(frozen=True)
class Vote:
    """Works while at least `needed` of its parts work: series needs all, parallel needs one."""

    needed: int
    parts: tuple[Expression, ...]


@dataclass(frozen=True)
class Network:
    """Works while working parts join source to sink. Part i links the two nodes `ends[i]`."""

    source: str
    sink: str
    ends: tuple[tuple[str, str], ...]
    parts: tuple[Expression, ...]


Expression = Name | Vote | Network


def series(*parts: Expression) -> Expression:
    """All parts must work. Parts that are series themselves are flattened."""
    flat = [inner for part in parts for inner in _opened(part, is_series(part))]
    return flat[0] if len(flat) == 1 else Vote(len(flat), tuple(flat))


def parallel(*parts: Expression) -> Expression:
    """One part must work. Parts that are parallel themselves are flattened."""
    flat = [inner for part in parts for inner in _opened(part, is_parallel(part))]
    return flat[0] if len(flat) == 1 else Vote(1, tuple(flat))


def is_series(expression: Expression) -> bool:
    return isinstance(expression, Vote) and expression.needed == len(expression.parts)


def is_parallel(expression: Expression) -> bool:
    return isinstance(expression, Vote) and expression.needed == 1


def _opened(part: Expression, same_kind: bool) -> tuple[Expression, ...]:
    return part.parts if same_kind and isinstance(part, Vote) else (part,)


def leaves(expression: Expression) -> list[Name]:
    """Every mention of a subsystem, from left to right."""
    if isinstance(expression, Name):
        return [expression]
    return [leaf for part in expression.parts for leaf in leaves(part)]


_TOKEN = re.compile(r"""\s*(?:([(),])|"([^"]*)"|'([^']*)'|([^(),"'\s][^(),"]*)|(\S))""")


@dataclass(frozen=True)
class _Token:
    kind: str  # "(", ")", ",", "word", "quoted", "stray" or "end"
    text: str
    position: int


def parse(text: str) -> Expression:
    """Read nested `series`, `parallel`, `k_of_n` and `copies` of names. Nothing is run as code."""
    tokens = [_token(match) for match in _TOKEN.finditer(text.rstrip())]
    stack = [_Token("end", "", len(text) + 1), *reversed(tokens)]
    expression = _expression(stack, depth=1)
    _take(stack, "the end of the structure", "end")
    return expression


def _token(match: re.Match[str]) -> _Token:
    group = match.lastindex or 1
    kind = (match[1], "quoted", "quoted", "word", "stray")[group - 1]
    return _Token(kind, match[group].strip(), match.start(group) + 1)


def _take(stack: list[_Token], wanted: str, *kinds: str) -> _Token:
    token = stack.pop()
    if token.kind not in kinds:
        found = "the end" if token.kind == "end" else f'"{token.text}"'
        raise InputError(
            f"expected {wanted} at character {token.position}, but found {found}. "
            "A structure looks like series(a, parallel(b, c))."
        )
    return token


def _whole_number(stack: list[_Token], most: int) -> int:
    token = _take(stack, "a whole number", "word")
    if not re.fullmatch(r"[0-9]{1,9}", token.text) or not 1 <= int(token.text) <= most:
        raise InputError(
            f'"{token.text}" at character {token.position} must be a whole number from 1 to '
            f"{most:,}, as in k_of_n(2, a, b, c) or copies(a, 4)."
        )
    return int(token.text)


def _expression(stack: list[_Token], depth: int) -> Expression:
    head = _take(stack, "a subsystem name", "word", "quoted")
    if head.kind == "quoted" or stack[-1].kind != "(":
        return Name(head.text)
    if depth > MAX_DEPTH:
        raise InputError(f"the structure nests more than {MAX_DEPTH} deep. Flatten it.")
    function = head.text.lower()
    check_choice("function", function, ("series", "parallel", "k_of_n", "copies"))
    stack.pop()
    if function == "copies":
        name = _take(stack, "a subsystem name", "word", "quoted").text
        _take(stack, '"," and the number of copies', ",")
        copies = _whole_number(stack, MAX_COPIES)
        _take(stack, '")"', ")")
        return Name(name, copies)
    needed = 1
    if function == "k_of_n":
        needed = _whole_number(stack, 10**6)
        _take(stack, '","', ",")
    parts = [_expression(stack, depth + 1)]
    while _take(stack, '"," or ")"', ",", ")").kind == ",":
        parts.append(_expression(stack, depth + 1))
    if needed > len(parts):
        raise InputError(
            f"k_of_n at character {head.position} needs {needed} of only {len(parts)} parts. "
            "Lower the number, or use the setting required for units of one subsystem."
        )
    if function == "series" or needed == len(parts):
        return series(*parts)
    return parallel(*parts) if needed == 1 else Vote(needed, tuple(parts))
