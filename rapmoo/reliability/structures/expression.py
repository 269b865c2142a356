"""How subsystems are joined, as the user wrote it, and the parser of structure strings."""

from __future__ import annotations

import re
from dataclasses import dataclass

from rapmoo.errors import InputError, check_choice

# Expressions are walked by recursion, which Python allows about 1,000 calls deep.
MAX_DEPTH = 100
# The simulator draws every copy.
MAX_COPIES = 1000
_MAX_NEEDED = 10**6
_FUNCTIONS = ("series", "parallel", "k_of_n", "copies")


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
    """Works while working parts lead from the source to the sink, and to all `other_sinks`.

    Part i links the two nodes `ends[i]`, and only from the first to the second if i is among
    `one_way`. Where `ends[i]` is one node, part i is that node, which passes nothing once it fails.
    """

    source: str
    sink: str
    ends: tuple[tuple[str, ...], ...]
    parts: tuple[Expression, ...]
    other_sinks: tuple[str, ...] = ()
    one_way: tuple[int, ...] = ()

    @property
    def sinks(self) -> tuple[str, ...]:
        """All the nodes that the source must reach."""
        return (self.sink, *self.other_sinks)

    def arcs(self) -> list[tuple[str, str, int]]:
        """Each way in which a link can be passed: from, to, and the number of its part."""
        one_way = set(self.one_way)
        arcs = []
        for index, ends in enumerate(self.ends):
            if len(ends) == 2:
                arcs.append((ends[0], ends[1], index))
                if index not in one_way:
                    arcs.append((ends[1], ends[0], index))
        return arcs


@dataclass(frozen=True)
class Circuit:
    """Votes that may share their inputs, as the gates of a fault tree do.

    A gate is how many of its inputs must work, and those inputs. They are numbered through the
    parts and then the gates, each gate reads only lower numbers, and the last is the whole. The
    table is flat, so that no walk over it meets a shared gate twice, or recurses.
    """

    gates: tuple[tuple[int, tuple[int, ...]], ...]
    parts: tuple[Expression, ...]


Expression = Name | Vote | Network | Circuit


def series(*parts: Expression) -> Expression:
    """All parts must work. Parts that are series themselves are flattened."""
    flat = [inner for part in parts for inner in _opened(part, is_series(part))]
    return flat[0] if len(flat) == 1 else Vote(len(flat), tuple(flat))


def parallel(*parts: Expression) -> Expression:
    """One part must work. Parts that are parallel themselves are flattened."""
    flat = [inner for part in parts for inner in _opened(part, is_parallel(part))]
    return flat[0] if len(flat) == 1 else Vote(1, tuple(flat))


def is_series(expression: Expression) -> bool:
    """Whether it is a vote that needs all its parts."""
    return isinstance(expression, Vote) and expression.needed == len(expression.parts)


def is_parallel(expression: Expression) -> bool:
    """Whether it is a vote that needs one of its parts."""
    return isinstance(expression, Vote) and expression.needed == 1


def _opened(part: Expression, same_kind: bool) -> tuple[Expression, ...]:
    return part.parts if same_kind and isinstance(part, Vote) else (part,)


def leaves(expression: Expression) -> list[Name]:
    """Every mention of a subsystem, from left to right."""
    if isinstance(expression, Name):
        return [expression]
    return [leaf for part in expression.parts for leaf in leaves(part)]


_TOKEN = re.compile(
    r"""
    \s* (?:
        (?P<mark> [(),] )
      | " (?P<quoted> [^"]* ) "
      | ' (?P<single_quoted> [^']* ) '
      | (?P<word> [^(),"'\s] [^(),"]* )
      | (?P<stray> \S )
    )
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class _StructureToken:
    kind: str  # "(", ")", ",", "word", "quoted", "stray" or "end"
    text: str
    position: int  # counted from 1

    @classmethod
    def of(cls, match: re.Match[str]) -> _StructureToken:
        group = str(match.lastgroup)
        kind = match[group] if group == "mark" else group.removeprefix("single_")
        return cls(kind, match[group].strip(), match.start(group) + 1)


def parse(text: str) -> Expression:
    """Read nested `series`, `parallel`, `k_of_n` and `copies` of names. Nothing is run as code."""
    parser = _StructureParser(text)
    expression = parser.expression(depth=1)
    parser.take("the end of the structure", "end")
    return expression


class _StructureParser:
    """Reads a structure by recursive descent."""

    def __init__(self, text: str) -> None:
        tokens = [_StructureToken.of(match) for match in _TOKEN.finditer(text.rstrip())]
        tokens.append(_StructureToken("end", "", len(text) + 1))
        self._unread = tokens[::-1]

    def take(self, wanted: str, *kinds: str) -> _StructureToken:
        """The next token, which must be of one of these kinds. `wanted` names them in an error."""
        token = self._unread.pop()
        if token.kind not in kinds:
            found = "the end" if token.kind == "end" else f'"{token.text}"'
            raise InputError(
                f"expected {wanted} at character {token.position}, but found {found}. "
                "A structure looks like series(a, parallel(b, c))."
            )
        return token

    def expression(self, depth: int) -> Expression:
        """A name, or a function with its arguments, inside `depth` - 1 others."""
        head = self._name()
        if head.kind == "quoted" or self._unread[-1].kind != "(":
            return Name(head.text)
        if depth > MAX_DEPTH:
            raise InputError(f"the structure nests more than {MAX_DEPTH} deep. Flatten it.")
        function = head.text.lower()
        check_choice("function", function, _FUNCTIONS)
        self.take('"("', "(")
        if function == "copies":
            return self._copies()
        if function == "k_of_n":
            return self._vote(head.position, depth)
        parts = self._parts(depth)
        return series(*parts) if function == "series" else parallel(*parts)

    def _copies(self) -> Name:
        name = self._name().text
        self.take('"," and the number of copies', ",")
        copies = self._whole_number(MAX_COPIES)
        self.take('")"', ")")
        return Name(name, copies)

    def _vote(self, position: int, depth: int) -> Expression:
        needed = self._whole_number(_MAX_NEEDED)
        self.take('","', ",")
        parts = self._parts(depth)
        if needed > len(parts):
            raise InputError(
                f"k_of_n at character {position} needs {needed} of only {len(parts)} parts. "
                "Lower the number, or use the setting required for units of one subsystem."
            )
        if needed == len(parts):
            return series(*parts)
        if needed == 1:
            return parallel(*parts)
        return Vote(needed, tuple(parts))

    def _parts(self, depth: int) -> list[Expression]:
        """One expression or more, up to the closing bracket."""
        parts = [self.expression(depth + 1)]
        while self.take('"," or ")"', ",", ")").kind == ",":
            parts.append(self.expression(depth + 1))
        return parts

    def _name(self) -> _StructureToken:
        return self.take("a subsystem name", "word", "quoted")

    def _whole_number(self, most: int) -> int:
        token = self.take("a whole number", "word")
        if not re.fullmatch(r"[0-9]{1,9}", token.text) or not 1 <= int(token.text) <= most:
            raise InputError(
                f'"{token.text}" at character {token.position} must be a whole number from 1 to '
                f"{most:,}, as in k_of_n(2, a, b, c) or copies(a, 4)."
            )
        return int(token.text)
