"""Find the modules of a circuit: pieces that share nothing with the rest.

Each module is compiled alone, which keeps diagrams small, and the solvers merge those in series
and parallel exactly.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

from rapmoo.reliability.structures.diagram import FAILS, WORKS
from rapmoo.reliability.structures.expression import (
    MAX_DEPTH,
    Circuit,
    Expression,
    Vote,
    parallel,
    series,
)
from rapmoo.reliability.structures.paths import overlapping
from rapmoo.reliability.structures.wiring import Wiring

# Modules nest no deeper than this. What lies further down stays in one diagram.
_DEEPEST = MAX_DEPTH // 2
# One simplification can open the way to another, but seldom for longer than this.
_ROUNDS = 8
# A round visits all of a module, so a deep nest could take its depth times its size. All rounds
# together may make this many visits, about a second's worth, and so many more for each gate.
_VISITS = 40_000
_VISITS_PER_GATE = 4


def reduce_circuit(circuit: Circuit) -> Expression:
    """The same system as nested modules, with a circuit only where gates or parts are shared.

    Its parts must be independent.
    """
    wiring = Wiring()
    top = wiring.add(circuit, [wiring.part(part) for part in circuit.parts])[-1]
    reduction = _Reduction(wiring, _VISITS + _VISITS_PER_GATE * len(circuit.gates))
    return wiring.parts[reduction.part_for(top, _DEEPEST)]


class _Reduction:
    """Turns modules into parts, and knows how deep the expression of each one nests."""

    def __init__(self, wiring: Wiring, most_visits: int) -> None:
        self._wiring = wiring
        self._visits_left = most_visits
        self._heights: dict[int, int] = defaultdict(int)

    def part_for(self, top: int, room: int) -> int:
        """One part in the place of the module `top`, nested no more than `room` deep."""
        wiring = self._wiring
        for _ in range(_ROUNDS):
            if top in wiring.parts or room <= 1 or self._is_plain(top):
                break
            self._visits_left -= len(wiring.below(top))
            if self._visits_left < 0:
                break
            before = top
            top = _absorbed(wiring, _flattened(wiring, top))
            top = _with_clusters_apart(wiring, top)
            inner = {gate: self.part_for(gate, room - 1) for gate in _inner_modules(wiring, top)}
            top = self._with_twins_merged(_replaced(wiring, top, inner), room - 1)
            if top == before:
                break
        return self._as_part(top)

    def _is_plain(self, gate: int) -> bool:
        return all(number in self._wiring.parts for number in self._wiring.inputs(gate))

    def _as_part(self, top: int) -> int:
        wiring = self._wiring
        if top in wiring.parts:
            return top
        parts = [number for number in wiring.below(top) if number in wiring.parts]
        gate = wiring.gates[top]
        inner = [wiring.parts[number] for number in parts]
        if list(gate.inputs) != parts:
            part = wiring.part(wiring.circuit(top, parts))
        elif gate.kind == "vote":
            part = wiring.part(Vote(gate.needed, tuple(inner)))
        else:
            part = wiring.part(series(*inner) if gate.kind == "series" else parallel(*inner))
        self._heights[part] = 1 + max(self._heights[number] for number in parts)
        return part

    def _with_twins_merged(self, top: int, room: int) -> int:
        """Parts that only ever appear together, always in series or always in parallel, are one."""
        wiring = self._wiring
        readers = defaultdict(list)
        for gate in wiring.below(top):
            for number in wiring.inputs(gate):
                if number in wiring.parts and self._heights[number] < room:
                    readers[number].append(gate)
        twins = defaultdict(list)
        for part, gates in readers.items():
            twins[tuple(gates)].append(part)
        merged: dict[int, int] = {}
        for shared_readers, parts in twins.items():
            kinds = {wiring.gates[gate].kind for gate in shared_readers}
            if len(parts) > 1 and kinds in ({"series"}, {"parallel"}):
                merged |= dict.fromkeys(parts, self._as_part(wiring.join(kinds.pop(), parts)))
        return _replaced(wiring, top, merged)


def _replaced(wiring: Wiring, top: int, replacements: Mapping[int, int]) -> int:
    """`top` with other numbers in the place of some."""
    if not replacements:
        return top
    new = dict(replacements)
    for number in wiring.below(top):
        inputs = wiring.inputs(number)
        if number not in new and not new.keys().isdisjoint(inputs):
            needed = wiring.gates[number].needed
            new[number] = wiring.gate(needed, [new.get(inner, inner) for inner in inputs])
    return new.get(top, top)


def _flattened(wiring: Wiring, top: int) -> int:
    """Open each series in a series, and each parallel in a parallel, unless it is shared."""
    gates = {number: wiring.gates[number] for number in wiring.below(top) if number in wiring.gates}
    mentions = Counter(number for gate in gates.values() for number in gate.inputs)
    opened = {
        number
        for gate in gates.values()
        for number in gate.inputs
        if number in gates and mentions[number] == 1 and gates[number].kind == gate.kind != "vote"
    }
    if not opened:
        return top
    new: dict[int, int] = {}
    for number, gate in gates.items():
        if number in opened:
            continue
        inputs = []
        unread = list(reversed(gate.inputs))
        while unread:
            inner = unread.pop()
            if inner in opened:
                unread += reversed(gates[inner].inputs)
            else:
                inputs.append(new.get(inner, inner))
        new[number] = wiring.gate(len(inputs) if gate.kind == "series" else gate.needed, inputs)
    return new[top]


def _absorbed(wiring: Wiring, top: int) -> int:
    """A part in series with the rest may be taken to work there, and one in parallel to fail."""
    gate = wiring.gates.get(top)
    if gate is None or gate.kind == "vote":
        return top
    parts = [number for number in gate.inputs if number in wiring.parts]
    rest = wiring.join(gate.kind, [number for number in gate.inputs if number in wiring.gates])
    constant = WORKS if gate.kind == "series" else FAILS
    simpler = _replaced(wiring, rest, dict.fromkeys(parts, constant))
    if simpler == rest:
        return top
    return _flattened(wiring, wiring.join(gate.kind, [*parts, simpler]))


def _with_clusters_apart(wiring: Wiring, top: int) -> int:
    """The inputs of a series or parallel top, with those that share anything under one gate."""
    gate = wiring.gates.get(top)
    if gate is None or gate.kind == "vote":
        return top
    # Each input claims what no earlier one has, and notes where it meets an earlier one's.
    owner: dict[int, int] = {}
    met: list[set[int]] = []
    for place, start in enumerate(gate.inputs):
        met.append({place})
        unread = [start]
        while unread:
            number = unread.pop()
            if number in owner:
                met[place].add(owner[number])
            else:
                owner[number] = place
                unread += wiring.inputs(number)
    clusters = [[gate.inputs[place] for place in own] for own in overlapping(met)]
    return wiring.join(gate.kind, [wiring.join(gate.kind, cluster) for cluster in clusters])


def _inner_modules(wiring: Wiring, top: int) -> list[int]:
    """The highest gates below `top` that are modules, by the method of Dutuit and Rauzy (1996).

    A walk depth first dates every visit. A gate is a module if all visits to what lies below it
    fall between entering it and leaving it.
    """
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}
    steps = [(top, False)]
    date = 0
    while steps:
        number, is_leaving = steps.pop()
        date += 1
        last[number] = date
        if is_leaving:
            left[number] = date
        elif number not in entered:
            entered[number] = date
            if number in wiring.gates:
                steps.append((number, True))
                steps += [(inner, False) for inner in wiring.inputs(number)]

    earliest = dict(entered)
    latest = dict(last)
    modules = set()
    for gate in left:  # each after its inputs
        first_below = min([earliest[number] for number in wiring.inputs(gate)])
        last_below = max([latest[number] for number in wiring.inputs(gate)])
        if entered[gate] < first_below and last_below < left[gate]:
            modules.add(gate)
        earliest[gate] = min(earliest[gate], first_below)
        latest[gate] = max(latest[gate], last_below)

    highest = []
    covered_until = 0
    for gate in sorted(modules - {top}, key=entered.__getitem__):
        if entered[gate] > covered_until:
            highest.append(gate)
            covered_until = left[gate]
    return highest
