"""Turn an expression into blocks, with decision diagrams only where they are needed."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rapmoo.reliability.structures.blocks import Block, Gate, Parallel, Series, alone
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS
from rapmoo.reliability.structures.diagram_builder import (
    MAX_STEPS,
    Builder,
    Layers,
    TooLarge,
    check_size,
)
from rapmoo.reliability.structures.expression import (
    Circuit,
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
from rapmoo.reliability.structures.ordering import orders
from rapmoo.reliability.structures.paths import overlapping
from rapmoo.reliability.structures.sweep import sweep

# About half a second. The largest of 14 industrial trees needs a quarter of it.
_TRIAL_STEPS = 200_000


class _Compiled(NamedTuple):
    block: Block | None  # None for a single subsystem
    names: list[str]  # of its rows


def compile_system(expression: Expression, names: Sequence[str]) -> tuple[Block, list[str], int]:
    """A series block of modules, the names of its rows, and how many of them cannot matter.

    Those of `names` that cannot matter come first, as single subsystems.
    """
    block, used = _compile(expression)
    if block is None:
        block = Block(Series(), 1)
    elif block.gate != Series():
        block = alone(block)
    relevant = set(used)
    idle = [name for name in names if name not in relevant]
    return Block(Series(), block.singles + len(idle), block.children), idle + used, len(idle)


def _compile(expression: Expression) -> _Compiled:
    if isinstance(expression, Name):
        return _Compiled(None, [expression.name])
    parts = expression.parts
    # Parts that share a subsystem are not independent, and must stay in one cluster.
    clusters = [[parts[i] for i in own] for own in overlapping([leaves(part) for part in parts])]
    if len(clusters) > 1 and is_series(expression):
        return _block(Series(), [_compile(series(*cluster)) for cluster in clusters])
    if len(clusters) > 1 and is_parallel(expression):
        return _block(Parallel(), [_compile(parallel(*cluster)) for cluster in clusters])

    builder = Builder()
    if isinstance(expression, Circuit):
        builder, root, order = _circuit_diagram(expression)
        inputs = [_compile(parts[number]) for number in order]
    elif len(clusters) == len(parts):
        # Each part is a module, and one input of the diagram.
        inputs = [_compile(part) for part in parts]
        variables = [builder.variable(number) for number in range(len(parts))]
        root = _joined(expression, variables, builder)
    else:
        names = dict.fromkeys(leaf.name for leaf in leaves(expression))
        inputs = [_Compiled(None, [name]) for name in names]
        variable_of = {name: builder.variable(number) for number, name in enumerate(names)}
        root = _over_subsystems(expression, builder, variable_of)

    asking = builder.nodes_by_variable(root)
    # A block reads its single subsystems before its children.
    used = sorted(asking, key=lambda number: inputs[number].block is not None)
    if len(used) == 1:
        return inputs[used[0]]
    diagram = builder.diagram(asking, {variable: row for row, variable in enumerate(used)})
    return _block(diagram, [inputs[number] for number in used])


class _PartialDiagram:
    """The diagram of a circuit with its parts in one order, built gate by gate."""

    def __init__(self, circuit: Circuit, order: list[int]) -> None:
        self.order = order
        self.builder = Builder()
        self._circuit = circuit
        #: Those of the parts, and then of the gates that are done.
        self.diagrams = [WORKS] * len(order)
        for variable, part in enumerate(order):
            self.diagrams[part] = self.builder.variable(variable)

    def finish(self, most_steps: int) -> tuple[Builder, int, list[int]]:
        """The builder, the root and the order. After `TooLarge` it can be given more steps."""
        self.builder.most_steps = most_steps
        for needed, inputs in self._circuit.gates[len(self.diagrams) - len(self.order) :]:
            parts = [self.diagrams[number] for number in inputs]
            self.diagrams.append(_vote(needed, parts, self.builder))
        return self.builder, self.diagrams[-1], self.order


def _circuit_diagram(circuit: Circuit) -> tuple[Builder, int, list[int]]:
    """Each order has a short trial, and if none is enough, the one that got furthest goes on."""
    attempts = []
    for order in orders(circuit):
        attempts.append(_PartialDiagram(circuit, order))
        with suppress(TooLarge):
            return attempts[-1].finish(_TRIAL_STEPS)
    furthest = max(attempts, key=lambda attempt: len(attempt.diagrams))
    attempts.clear()  # frees the others' nodes
    return furthest.finish(MAX_STEPS)


def _block(gate: Gate, inputs: list[_Compiled]) -> _Compiled:
    inputs = sorted(inputs, key=lambda compiled: compiled.block is not None)
    children = tuple(compiled.block for compiled in inputs if compiled.block is not None)
    names = [name for compiled in inputs for name in compiled.names]
    return _Compiled(Block(gate, len(inputs) - len(children), children), names)


def _over_subsystems(expression: Expression, builder: Builder, variable_of: dict[str, int]) -> int:
    """One diagram for the whole expression, in which a subsystem may appear many times."""
    if isinstance(expression, Name):
        return variable_of[expression.name]
    inputs = [_over_subsystems(part, builder, variable_of) for part in expression.parts]
    return _joined(expression, inputs, builder)


def _joined(expression: Expression, parts: list[int], builder: Builder) -> int:
    """The diagram of a vote or a network, from those of its parts."""
    if isinstance(expression, Network):
        return builder.compose(sweep(expression), parts)
    assert isinstance(expression, Vote)  # a circuit shares nothing with what is around it
    return _vote(expression.needed, parts, builder)


def _vote(needed: int, parts: list[int], builder: Builder) -> int:
    return builder.compose(_vote_layers(needed, len(parts)), builder.lowest_last(parts))


def _vote_layers(needed: int, parts: int) -> Layers:
    """A state is the number of working parts among those seen, while the outcome is open."""
    may_fail = parts - needed
    check_size(needed * (may_fail + 1))

    def undecided(seen: int) -> range:
        return range(max(0, seen - may_fail), min(seen + 1, needed))

    def state(seen: int, working: int) -> int:
        if working == needed:
            return WORKS
        if seen - working > may_fail:
            return FAILS
        return FIRST_NODE + working - max(0, seen - may_fail)

    return [
        [(state(seen + 1, working), state(seen + 1, working + 1)) for working in undecided(seen)]
        for seen in range(parts)
    ]
