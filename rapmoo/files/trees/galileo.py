"""Read a static fault tree in the Galileo format.

Each statement ends in a semicolon:

    toplevel "System";
    "System" or "Valve" "Pumps";
    "Pumps" 2of3 "A" "B" "C";
    "Valve" prob=0.001;
    "A" lambda=2e-4 dorm=0;
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from rapmoo.errors import InputError, check_name, check_number, located, needs_mission_time, unknown
from rapmoo.files.trees.tree import FaultTree, Gate, negation, vote
from rapmoo.reliability.units.lives import Exponential, Fixed, Life

#: So many take about a second to read.
MAX_WORDS = 600_000

_TOKEN = re.compile(
    r"""
        (?P<comment> //[^\n]* | /\*.*?(?:\*/|\Z) )
      | " (?P<quoted> [^"\n]* ) "
      | (?P<mark> [;=] )
      | (?P<word> (?: [^\s";=/] | /(?![/*]) )++ )
      | (?P<stray> \S )
    """,
    re.VERBOSE | re.DOTALL,
)
_VOTE = re.compile(r"(?P<k>[0-9]{1,9})of(?P<n>[0-9]{1,9})|vot(?P<least>[0-9]{1,9})")
_DYNAMIC = re.compile(r"(pand|por|seq|mutex|fdep|pdep|[chw]sp|spare)(\W.*)?")
_NEGATIONS = ("not", "xor", "nand", "nor")
# The values at which these attributes change nothing. Dormancy acts only under a spare gate.
_NEUTRAL = {"cov": 1.0, "res": 0.0, "repl": 1.0, "repair": 0.0, "phases": 1.0}
_ATTRIBUTES = ("lambda", "prob", "dorm", *_NEUTRAL)


class _Token(NamedTuple):
    kind: str  # "quoted", "word" or "mark"
    text: str


def parse_galileo(text: str, mission_time: float | None) -> FaultTree:
    """The tree in the text of a file."""
    tops: list[str] = []
    gates: dict[str, Gate] = {}
    events: dict[str, Callable[[], Life | Fixed]] = {}
    lines: dict[str, int] = {}
    for line, (head, *rest) in _statements(text):
        with located(f"line {line}"):
            if head.kind == "word" and head.text.lower() == "toplevel":
                if len(rest) != 1 or tops:
                    raise InputError('give one top event, once, as in toplevel "System";')
                tops.append(_name(rest[0]))
                continue
            name = _name(head)
            if name in lines:
                raise InputError(f'"{name}" is already defined on line {lines[name]}. Rename one.')
            lines[name] = line
            if rest and rest[0].text.lower() not in _ATTRIBUTES:
                with located(f'"{name}"'):
                    gates[name] = _gate(rest)
            else:
                events[name] = partial(_life, f'line {line}: event "{name}"', rest, mission_time)
    if not tops:
        raise InputError('it names no top event. Start it with toplevel "System";')
    for name in [*tops, *(name for _, inputs in gates.values() for name in inputs)]:
        if name not in lines:  # its figure may come from the components
            events.setdefault(name, partial(_refuse_undefined, name, lines))
    if tops[0] not in gates:
        raise InputError(f'the top event "{tops[0]}" is not a gate. Define it as one.')
    return FaultTree(gates, events, tops)


def _statements(text: str) -> Iterator[tuple[int, list[_Token]]]:
    """The tokens up to each semicolon, with the line on which they start."""
    tokens: list[_Token] = []
    line = 1
    counted_to = 0
    for count, match in enumerate(_TOKEN.finditer(text)):
        kind = str(match.lastgroup)
        if not tokens or kind == "stray":
            line += text.count("\n", counted_to, match.start())
            counted_to = match.start()
        if count > MAX_WORDS:
            raise InputError(f"more than {MAX_WORDS:,} words. Keep only what is needed.")
        if kind == "stray":
            raise InputError(f"line {line}: a quote is not closed. Close it on that line.")
        if kind == "comment":
            if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
                raise InputError(f"line {line}: a comment is not closed. End it with */.")
        elif match[0] != ";":
            tokens.append(_Token(kind, match[kind]))
        elif tokens:
            yield line, tokens
            tokens = []
    if tokens:
        raise InputError(f"line {line}: the last statement has no semicolon. Is the file whole?")


def _name(token: _Token) -> str:
    if token.kind == "mark":
        raise InputError('found "=" in the place of a name. Is a semicolon missing before it?')
    return check_name("a name", token.text)


def _gate(tokens: list[_Token]) -> Gate:
    kind = tokens[0].text.lower()
    if _DYNAMIC.fullmatch(kind):
        raise InputError(
            f"{kind} is a dynamic gate, which has no model. For spares, make the group one "
            'event, and give it components with strategies = ["standby"].'
        )
    if kind in _NEGATIONS:
        raise InputError(negation(kind))
    counts = _VOTE.fullmatch(kind)
    if kind not in ("and", "or") and counts is None:
        raise unknown("gate or attribute", tokens[0].text, ["and", "or", "2of3", *_ATTRIBUTES])
    inputs = [_name(token) for token in tokens[1:]]
    if counts is None:
        return vote(1 if kind == "or" else len(inputs), inputs)
    if counts["n"] and int(counts["n"]) != len(inputs):
        raise InputError(f"a {kind} gate has {len(inputs)} inputs. Make the two agree.")
    return vote(int(counts["k"] or counts["least"]), inputs)


def _life(place: str, tokens: list[_Token], mission_time: float | None) -> Life | Fixed:
    with located(place):
        values = _attributes(tokens)
        for name, neutral in _NEUTRAL.items():
            if values.get(name, neutral) != neutral:
                raise InputError(
                    f"{name}={values[name]:g} has no model in a tree. Remove it, or give the "
                    "event components."
                )
        if ("prob" in values) == ("lambda" in values):
            raise InputError("it needs either prob=... or lambda=... Give one.")
        if "prob" in values:
            return Fixed.failing(values["prob"])
        if values["lambda"] == 0:
            return Fixed(1.0)
        if mission_time is None:
            raise needs_mission_time("it", "the unit of the tree's rates")
        return Exponential(values["lambda"])


def _attributes(tokens: list[_Token]) -> dict[str, float]:
    words = [token.text for token in tokens]
    if len(words) % 3 or any(word != "=" for word in words[1::3]):
        raise InputError("attributes look like lambda=2e-4 dorm=0. Is a semicolon missing?")
    values: dict[str, float] = {}
    for name, text in zip(map(str.lower, words[0::3]), words[2::3], strict=True):
        if name not in _ATTRIBUTES:
            raise unknown("attribute", name, _ATTRIBUTES)
        if name in values:
            raise InputError(f"{name} is given twice. Keep one.")
        try:
            number = math.nan if "_" in text else float(text)
        except ValueError:
            raise InputError(f'{name} must be a number, not "{text[:40]}".') from None
        values[name] = check_number(name, number)
    return values


def _refuse_undefined(name: str, known: dict[str, int]) -> Fixed:
    raise unknown("event", name, known)
