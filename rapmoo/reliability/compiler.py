"""Turn an expression into blocks, with decision diagrams only where they are needed."""

from collections.abc import Sequence

from rapmoo.errors import InputError
from rapmoo.reliability.blocks import Block, Gate, Parallel, Series
from rapmoo.reliability.diagram import FAILS, WORKS, Builder, Layers, check_size
from rapmoo.reliability.expression import (
    Expression,
    Name,
    Network,
    Vote,
    is_parallel,
    is_series,
    leaves,
    parallel,
    series,
)
from rapmoo.reliability.network import sweep
from rapmoo.reliability.paths import overlapping

# A block, or None for a single subsystem, and the names of its rows.
Compiled = tuple[Block | None, list[str]]


def compile_system(expression: Expression, names: Sequence[str]) -> tuple[Block, list[str], int]:
    """A series block of modules, the names of its rows, and how many of them cannot matter.

    Those that cannot matter come first, as single subsystems.
    """
    try:
        block, used = _compile(expression)
    except RecursionError:
        raise InputError(
            "the structure ties too many subsystems into one block. "
            "Split it into stages in series, or share fewer subsystems."
        ) from None
    if block is None or block.gate != Series():
        block = Block(Series(), 1) if block is None else Block(Series(), 0, (block,))
    relevant = set(used)
    idle = [name for name in names if name not in relevant]
    return Block(Series(), block.singles + len(idle), block.children), idle + used, len(idle)


def _compile(expression: Expression) -> Compiled:
    if isinstance(expression, Name):
        return None, [expression.name]
    parts = expression.parts
    groups = overlapping([leaves(part) for part in parts])
    if len(groups) > 1 and (is_series(expression) or is_parallel(expression)):
        gate, join = (Series(), series) if is_series(expression) else (Parallel(), parallel)
        return _block(gate, [_compile(join(*(parts[i] for i in group))) for group in groups])
    builder = Builder()
    if len(groups) == len(parts):
        inputs = [_compile(part) for part in parts]
        root = builder.compose(
            _layers(expression), [builder.variable(i) for i in range(len(parts))]
        )
    else:
        names = dict.fromkeys(leaf.name for leaf in leaves(expression))
        inputs = [(None, [name]) for name in names]
        root = _shared(expression, builder, {n: builder.variable(i) for i, n in enumerate(names)})
    used = sorted(builder.variables(root), key=lambda i: inputs[i][0] is not None)
    if len(used) == 1:
        return inputs[used[0]]
    diagram = builder.diagram(root, {variable: row for row, variable in enumerate(used)})
    return _block(diagram, [inputs[i] for i in used])


def _block(gate: Gate, inputs: list[Compiled]) -> Compiled:
    inputs = sorted(inputs, key=lambda compiled: compiled[0] is not None)
    children = tuple(block for block, _ in inputs if block is not None)
    return Block(gate, len(inputs) - len(children), children), [n for _, ns in inputs for n in ns]


def _shared(expression: Expression, builder: Builder, variables: dict[str, int]) -> int:
    if isinstance(expression, Name):
        return variables[expression.name]
    inputs = [_shared(part, builder, variables) for part in expression.parts]
    return builder.compose(_layers(expression), inputs)


def _layers(expression: Vote | Network) -> Layers:
    if isinstance(expression, Network):
        return sweep(expression)
    needed, spare = expression.needed, len(expression.parts) - expression.needed
    check_size(needed * (spare + 1))

    def state(seen: int, working: int) -> int:
        if working == needed:
            return WORKS
        return FAILS if seen - working > spare else 2 + working - max(0, seen - spare)

    return [
        [
            (state(seen + 1, working), state(seen + 1, working + 1))
            for working in range(max(0, seen - spare), min(seen + 1, needed))
        ]
        for seen in range(len(expression.parts))
    ]
