"""From a formula's text to the steps that compute it.

The grammar is that of Python's expressions, with `^` as another way to write `**`. Python's own
parser would refuse `lambda` as a name, and would bind `^` more loosely than `+`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rapmoo.errors import InputError, unknown
from rapmoo.system.formulas.operations import COMPARISONS, FUNCTIONS
from rapmoo.system.formulas.tokens import FormulaToken, mistake, tokenize

# Far beyond any published formula, and well within Python's limit on recursion.
MAX_LENGTH = 2000
MAX_DEPTH = 30

_ANY_NUMBER_OF_ARGUMENTS = ("min", "max")


@dataclass(frozen=True)
class FormulaStep:
    """A number, a name, or an operation on the results of the earlier steps `arguments`."""

    kind: Literal["number", "name", "operation"]
    text: str
    arguments: tuple[int, ...] = ()


def parse(text: str) -> tuple[FormulaStep, ...]:
    """The steps of `text`. The last gives its value, and a repeated part is computed once."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the formula is too long: {len(text):,} characters, of at most {MAX_LENGTH:,}. "
            "Move its figures into columns."
        )
    if not text.strip():
        raise InputError('the formula is empty. Write one such as "cost * n".')
    return _FormulaParser(tokenize(text)).whole()


class _FormulaParser:
    """Recursive descent, from the loosest binding to the tightest. Rules return a step's index."""

    def __init__(self, tokens: list[FormulaToken]) -> None:
        self._tokens = iter(tokens)
        self._next = next(self._tokens)
        self._steps: dict[FormulaStep, int] = {}
        self._depth = 0

    def whole(self) -> tuple[FormulaStep, ...]:
        self._conditional()
        if self._next.kind != "end":
            raise self._unexpected("an operator such as *")
        return tuple(self._steps)

    def _conditional(self) -> int:
        then = self._disjunction()
        if not self._take("if"):
            return then
        condition = self._disjunction()
        self._expect("else")
        return self._operation("if", then, condition, self._nested(self._conditional))

    def _disjunction(self) -> int:
        return self._from_the_left(self._conjunction, "or")

    def _conjunction(self) -> int:
        return self._from_the_left(self._negation, "and")

    def _negation(self) -> int:
        if self._take("not"):
            return self._operation("not", self._nested(self._negation))
        return self._comparison()

    def _comparison(self) -> int:
        left = self._sum()
        chain = None
        while symbol := self._take(*COMPARISONS):
            right = self._sum()
            link = self._operation(symbol, left, right)
            chain = link if chain is None else self._operation("and", chain, link)
            left = right
        return left if chain is None else chain

    def _sum(self) -> int:
        return self._from_the_left(self._product, "+", "-")

    def _product(self) -> int:
        return self._from_the_left(self._signed, "*", "/", "//", "%")

    def _signed(self) -> int:
        if self._take("+"):
            return self._nested(self._signed)
        if self._take("-"):
            return self._operation("negative", self._nested(self._signed))
        base = self._atom()
        if self._take("^", "**"):
            return self._operation("pow", base, self._nested(self._signed))
        return base

    def _atom(self) -> int:
        token = self._next
        if self._take("("):
            inside = self._nested(self._conditional)
            self._expect(")")
            return inside
        if token.kind not in ("number", "name"):
            raise self._unexpected("a number, a name or (")
        self._next = next(self._tokens)
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise mistake(token.position, "this number is too large. Use a larger unit.")
            return self._step(FormulaStep("number", token.text))
        if self._take("("):
            return self._call(token)
        return self._step(FormulaStep("name", token.text))

    def _call(self, function: FormulaToken) -> int:
        name = function.text.lower()
        if name not in FUNCTIONS:
            raise mistake(function.position, unknown("function", function.text, FUNCTIONS))
        arguments = [self._nested(self._conditional)]
        while self._take(","):
            arguments.append(self._nested(self._conditional))
        self._expect(")")
        while name in _ANY_NUMBER_OF_ARGUMENTS and len(arguments) > 2:
            arguments[:2] = [self._operation(name, *arguments[:2])]
        arity = FUNCTIONS[name].arity
        if len(arguments) != arity:
            wanted = "1 argument" if arity == 1 else f"{arity} arguments"
            raise mistake(function.position, f"{name} takes {wanted}, not {len(arguments)}.")
        return self._operation(name, *arguments)

    def _from_the_left(self, operand: Callable[[], int], *symbols: str) -> int:
        left = operand()
        while symbol := self._take(*symbols):
            left = self._operation(symbol, left, operand())
        return left

    def _nested(self, rule: Callable[[], int]) -> int:
        if self._depth == MAX_DEPTH:
            raise mistake(
                self._next.position,
                f"the formula is too deep: it nests more than {MAX_DEPTH} levels. Flatten it.",
            )
        self._depth += 1
        index = rule()
        self._depth -= 1
        return index

    def _operation(self, name: str, *arguments: int) -> int:
        return self._step(FormulaStep("operation", name, arguments))

    def _step(self, step: FormulaStep) -> int:
        return self._steps.setdefault(step, len(self._steps))

    def _take(self, *symbols: str) -> str | None:
        """The next token, which is then passed, if it is one of these symbols."""
        token = self._next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self._next = next(self._tokens)
        return token.text

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected(f'"{symbol}"')

    def _unexpected(self, wanted: str) -> InputError:
        token = self._next
        found = "the formula ends" if token.kind == "end" else f'found "{token.text}"'
        return mistake(token.position, f"expected {wanted}, but {found}.")
