"""Build circuits gate by gate, with constants folded and equal gates made one."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from rapmoo.errors import InputError, check_choice, check_count, located
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS
from rapmoo.reliability.structures.expression import Circuit, Expression, Name

Node = TypeVar("Node", bound=Hashable)
# So many gates of a circle are enough to find it.
_SHOWN_OF_CIRCLE = 6


class WiredGate(NamedTuple):
    """Works while at least `needed` of its inputs work."""

    needed: int
    inputs: tuple[int, ...]

    @property
    def kind(self) -> str:
        """One of "series", "parallel" and "vote"."""
        if self.needed == len(self.inputs):
            return "series"
        return "parallel" if self.needed == 1 else "vote"


class Wiring:
    """Parts and gates, each known by a number. WORKS and FAILS are the two constants."""

    def __init__(self) -> None:
        self.parts: dict[int, Expression] = {}
        self.gates: dict[int, WiredGate] = {}
        self._number_of: dict[tuple[int, ...], int] = {}
        self._last_walk = [WORKS]

    def part(self, expression: Expression) -> int:
        """A new input, which is independent of all others."""
        number = self._next_number()
        self.parts[number] = expression
        return number

    def gate(self, needed: int, inputs: Sequence[int]) -> int:
        """What works while `needed` of the inputs do: a gate, one of the inputs, or a constant."""
        needed -= inputs.count(WORKS)
        inputs = [number for number in inputs if number >= FIRST_NODE]
        if needed <= 0:
            return WORKS
        if needed > len(inputs):
            return FAILS
        # Only in a vote does a repeated input count twice.
        if needed in (1, len(inputs)):
            inputs = list(dict.fromkeys(inputs))
            needed = min(needed, len(inputs))
        if len(inputs) == 1:
            return inputs[0]
        key = (needed, *sorted(inputs))
        if key not in self._number_of:
            self._number_of[key] = self._next_number()
            self.gates[self._number_of[key]] = WiredGate(needed, tuple(inputs))
        return self._number_of[key]

    def join(self, kind: str, inputs: Sequence[int]) -> int:
        """The inputs in "series" or in "parallel"."""
        return self.gate(len(inputs) if kind == "series" else 1, inputs)

    def add(self, circuit: Circuit, parts: Sequence[int]) -> list[int]:
        """The gates of a circuit, with these numbers in the place of its parts."""
        numbers = list(parts)
        for needed, inputs in circuit.gates:
            numbers.append(self.gate(needed, [numbers[number] for number in inputs]))
        return numbers[len(parts) :]

    def inputs(self, number: int) -> tuple[int, ...]:
        """Those of a gate, and none of anything else."""
        gate = self.gates.get(number)
        return () if gate is None else gate.inputs

    def below(self, top: int) -> Sequence[int]:
        """`top` and all that it reads, each after its inputs."""
        if top != self._last_walk[-1]:  # most passes leave the top as it was
            self._last_walk = bottom_up(top, self.inputs)
        return self._last_walk

    def circuit(self, top: int, parts: Collection[int]) -> Circuit:
        """The circuit of `top`. It lists these parts in this order, even those it does not read."""
        gates = [number for number in self.below(top) if number in self.gates]
        place = {number: index for index, number in enumerate([*parts, *gates])}
        table = [
            (self.gates[gate].needed, tuple(place[number] for number in self.inputs(gate)))
            for gate in gates
        ]
        if not gates:
            table = [(1, (place[top],))]
        return Circuit(tuple(table), tuple(self.parts[number] for number in parts))

    def _next_number(self) -> int:
        return FIRST_NODE + len(self.parts) + len(self.gates)


def bottom_up(top: Node, inputs: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """`top` and all below it, each after its inputs: depth first, left to right, and not recursive.

    A node that is among its own inputs, however far down, is refused.
    """
    done: dict[Node, None] = {}
    unread = {top: iter(inputs(top))}  # for each node on the way down to the present one
    way = [top]
    while way:
        for node in unread[way[-1]]:
            if node in done:
                continue
            if node in unread:
                raise _circle(way[way.index(node) :])
            unread[node] = iter(inputs(node))
            way.append(node)
            break
        else:
            done[way.pop()] = None
    return list(done)


def _circle(nodes: Sequence[Hashable]) -> InputError:
    steps = [f'"{node}"' for node in nodes[:_SHOWN_OF_CIRCLE]]
    if len(nodes) > _SHOWN_OF_CIRCLE:
        steps.append("...")
    return InputError(
        f'"{nodes[0]}" depends on itself: {" > ".join([*steps, steps[0]])}. Break the circle.'
    )


def wire_fault_tree(
    top: str, gates: Mapping[str, tuple[int, Sequence[str]]]
) -> tuple[Circuit, list[str]]:
    """The circuit of a tree as `Structure.from_fault_tree` takes it, and its gates' names."""
    check_choice("gate", top, gates)
    for name, gate in gates.items():
        with located(f'gate "{name}"'):
            _check_gate(gate)
    wiring = Wiring()
    numbers: dict[str, int] = {}
    for name in bottom_up(top, lambda name: gates[name][1] if name in gates else ()):
        if name in gates:
            failures, inputs = gates[name]
            needed = len(inputs) - int(failures) + 1
            numbers[name] = wiring.gate(needed, [numbers[inner] for inner in inputs])
        else:
            numbers[name] = wiring.part(Name(name))
    if numbers[top] in (WORKS, FAILS):
        how_often = "never" if numbers[top] == WORKS else "always"
        raise InputError(
            f'the top event "{top}" {how_often} occurs, whatever fails. Check the house events.'
        )
    # Of equal gates, the highest gives its name.
    names = {number: name for name, number in numbers.items()}
    gate_names = [names[number] for number in wiring.below(numbers[top]) if number in wiring.gates]
    return wiring.circuit(numbers[top], wiring.parts), gate_names or [top]


def _check_gate(gate: object) -> None:
    match gate:
        case [failures, [*inputs]] if all(isinstance(name, str) for name in inputs):
            check_count("k", failures, 0, max(len(inputs), 1))
        case _:
            raise InputError('a gate must be (k, inputs), such as (2, ["a", "b", "c"]).')
