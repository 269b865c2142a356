"""What a block diagram shows of a structure, and what is said of one that is too large."""

from collections import Counter
from dataclasses import replace
from itertools import count

from rapmoo.reliability.structures.expression import (
    Circuit,
    Expression,
    Name,
    Vote,
    parallel,
    series,
)
from rapmoo.reliability.structures.structure import Structure


class Panels:
    """A structure without its circuits. Each shared gate is a block, which the rest mentions.

    Attributes
    ----------
    main
        The system.
    blocks
        By names that no subsystem has. A block mentions only those that follow it.
    """

    def __init__(self, structure: Structure) -> None:
        numbered = (f"Block {number}" for number in count(1))
        self._free_names = (name for name in numbered if name not in structure.names)
        self.blocks: dict[str, Expression] = {}
        self.main = self._opened(structure.reduced)

    def _opened(self, expression: Expression) -> Expression:
        if isinstance(expression, Name):
            return expression
        if not isinstance(expression, Circuit):
            return replace(expression, parts=tuple(map(self._opened, expression.parts)))
        names = {number: next(self._free_names) for number in _shared(expression)}
        self.blocks |= {name: Name(name) for name in names.values()}  # keeps their order
        shown: list[Expression] = []
        for number, item in enumerate((*expression.parts, *expression.gates)):
            if isinstance(item, tuple):
                needed, inputs = item
                whole = _vote(needed, [shown[inner] for inner in inputs])
            else:
                whole = self._opened(item)
            if number in names:
                self.blocks[names[number]] = whole
            shown.append(Name(names[number]) if number in names else whole)
        return shown[-1]


def _vote(needed: int, parts: list[Expression]) -> Expression:
    if needed == len(parts):
        return series(*parts)
    return parallel(*parts) if needed == 1 else Vote(needed, tuple(parts))


def _mentions(circuit: Circuit) -> Counter[int]:
    return Counter(number for _, inputs in circuit.gates for number in inputs)


def _shared(circuit: Circuit) -> list[int]:
    """The numbers that are mentioned twice or more, and are not one box, the highest first."""
    single = {number for number, part in enumerate(circuit.parts) if isinstance(part, Name)}
    repeated = {number for number, mentions in _mentions(circuit).items() if mentions > 1}
    return sorted(repeated - single, reverse=True)


def count_boxes(expression: Expression) -> int:
    """How many boxes its `Panels` hold."""
    if isinstance(expression, Name):
        return 1
    boxes = sum(map(count_boxes, expression.parts))
    if isinstance(expression, Circuit):
        repeats = sum(mentions - 1 for mentions in _mentions(expression).values())
        boxes += repeats + len(_shared(expression))
    return boxes


def summary(structure: Structure) -> str:
    """Its outline in a sentence or two, from the compiled structure."""
    idle = int((~structure.matters).sum())
    singles = structure.root.singles - idle
    sizes = sorted((block.size for block in structure.root.children), reverse=True)
    clauses = []
    if singles:
        clauses.append(f"{singles:,} can each fail it alone")
    if len(sizes) == 1:
        clauses.append(f"{sizes[0]:,} form one redundant block")
    elif sizes:
        clauses.append(
            f"{sum(sizes):,} form {len(sizes):,} redundant blocks in series, "
            f"the largest of {sizes[0]:,}"
        )
    if idle:
        clauses.append(f"{idle:,} cannot affect it")
    return f"Of the system's {len(structure.names):,} subsystems, {'; '.join(clauses)}."
