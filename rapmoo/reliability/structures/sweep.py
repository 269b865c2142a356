"""Decide the parts of a network in turn, remembering only how the nodes of the frontier are joined.

The frontier is the nodes that have been met and still have links to come. Each has a slot, and a
set of them is a number with a bit for each slot.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import accumulate, count, islice
from operator import or_

from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS
from rapmoo.reliability.structures.diagram_builder import Layers, check_size
from rapmoo.reliability.structures.expression import Network

# The nodes that the source reaches. For each slot, the other nodes that its node reaches, with
# itself, or none if it is reached or has failed. For each sink that was met and is not reached,
# the nodes that reach it. Plain tuples, since there are hundreds of thousands.
_State = tuple[int, tuple[int, ...], tuple[int, ...]]

# A state of a wider frontier takes longer, and counts for more against the limit of size.
_USUAL_WIDTH = 12
# One more node in the frontier multiplies the states by about this.
_GROWTH = 3
# With no more nodes than this in its frontier, the plain order of a sweep is good enough.
_NARROW = 7
# Other orders are grown from this many nodes, and weigh so many candidates at each step.
_STARTS = 8
_CANDIDATES = 30


def sweep(network: Network) -> Layers:
    """The network as a machine that reads its parts in their order.

    A node that can fail must come before its links, and must not be a terminal.
    """
    last_part = {node: index for index, ends in enumerate(network.ends) for node in ends}
    unmet = {network.source, *network.sinks}
    one_way = set(network.one_way)
    slots: dict[str, int] = {}
    width = max(_frontier_sizes(network.ends))
    states: list[_State] = [(0, (0,) * width, ())]
    layers: Layers = []
    size = 0.0
    for index, ends in enumerate(network.ends):
        for node in ends:
            if node not in slots:
                slots[node] = next(slot for slot in count() if slot not in slots.values())
                states = _entered(states, slots[node], node == network.source, node in unmet)
                unmet.discard(node)
        own = [slots[node] for node in ends]
        leaving = sum(1 << slots.pop(node) for node in ends if last_part[node] == index)
        following = _Following(leaving, network.source not in unmet, not unmet)
        if len(own) == 1:
            layer = [(following.number(_without(s, own[0])), following.number(s)) for s in states]
        else:
            joined = [_joined(state, own[0], own[1]) for state in states]
            if index not in one_way:
                joined = [_joined(state, own[1], own[0]) for state in joined]
            layer = list(zip(*(map(following.number, s) for s in (states, joined)), strict=True))
        layers.append(layer)
        states = list(following.states)
        size += len(states) * max(1, width / _USUAL_WIDTH)
        check_size(size)
    return layers


def _entered(states: list[_State], slot: int, is_source: bool, is_terminal: bool) -> list[_State]:
    bit = 1 << slot
    if is_source:
        return [(reached | bit, onward, wanted) for reached, onward, wanted in states]
    wish = (bit,) if is_terminal else ()
    return [
        (reached, (*onward[:slot], bit, *onward[slot + 1 :]), wanted + wish)
        for reached, onward, wanted in states
    ]


def _without(state: _State, slot: int) -> _State:
    """After the failure of a node that has only just entered."""
    reached, onward, wanted = state
    return reached, (*onward[:slot], 0, *onward[slot + 1 :]), wanted


def _joined(state: _State, start: int, end: int) -> _State:
    """With a working link from one slot to another."""
    reached, onward, wanted = state
    gained = onward[end]
    if not gained:
        return state
    if reached >> start & 1:
        rest = ~gained
        onward = tuple([0 if gained >> slot & 1 else to & rest for slot, to in enumerate(onward)])
        return reached | gained, onward, tuple([wish for wish in wanted if not wish & gained])
    if not onward[start] or onward[start] >> end & 1:
        return state
    if wanted:
        before = sum([1 << slot for slot, to in enumerate(onward) if to >> start & 1])
        wanted = tuple([wish | before if wish >> end & 1 else wish for wish in wanted])
    return reached, tuple([to | gained if to >> start & 1 else to for to in onward]), wanted


class _Following:
    """Numbers the states of the next layer, once the `leaving` slots are out of the frontier."""

    def __init__(self, leaving: int, has_met_source: bool, has_met_all: bool) -> None:
        self.states: dict[_State, int] = {}
        self._leaving = leaving
        self._has_met_source = has_met_source
        self._has_met_all = has_met_all

    def number(self, state: _State) -> int:
        reached, onward, wanted = state
        if self._has_met_all and not wanted:
            return WORKS
        if leaving := self._leaving:
            rest = ~leaving
            reached &= rest
            onward = tuple([0 if leaving >> s & 1 else to & rest for s, to in enumerate(onward)])
            wanted = tuple([wish & rest for wish in wanted])
        if 0 in wanted or (self._has_met_source and not reached):
            return FAILS
        if len(wanted) > 1:
            wanted = _fewest(wanted)
        return self.states.setdefault((reached, onward, wanted), FIRST_NODE + len(self.states))


def _fewest(wanted: tuple[int, ...]) -> tuple[int, ...]:
    """In order, and without the sinks that are reached whenever another is."""
    wishes = sorted(set(wanted))
    # Without one-way links no two sets overlap, which shows in their sum being their union.
    if sum(wishes) == reduce(or_, wishes):
        return tuple(wishes)
    return tuple([wish for wish in wishes if not any(wish & w == w != wish for w in wishes)])


def narrow_order(links: Sequence[tuple[str, str]], source: str, sink: str) -> list[int]:
    """The positions of connected links, in an order that keeps the frontier small."""
    neighbours = defaultdict(list)
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)

    def ordered(nodes: list[str], by_later_end: bool) -> list[int]:
        rank = {node: position for position, node in enumerate(nodes)}
        keys = [sorted((rank[a], rank[b]), reverse=by_later_end) for a, b in links]
        return sorted(range(len(links)), key=keys.__getitem__)

    def widths(order: list[int]) -> list[int]:
        return _frontier_sizes([links[index] for index in order])

    nodes = breadth_first(neighbours, source, stop=sink)
    found = [ordered(nodes, by_later_end=False)]
    if max(widths(found[0])) > _NARROW:
        for start in nodes[:: -max(1, len(nodes) // _STARTS)]:
            found.append(ordered(breadth_first(neighbours, start), by_later_end=False))
            found.append(ordered(_closing_soonest(neighbours, start), by_later_end=True))
    return min(found, key=lambda order: sum(_GROWTH**width for width in widths(order)))


def _frontier_sizes(parts: Sequence[Sequence[str]]) -> list[int]:
    """The nodes in the frontier while each part is decided."""
    last = {node: index for index, ends in enumerate(parts) for node in ends}
    first = {node: index for index in reversed(range(len(parts))) for node in parts[index]}
    changes = [0] * (len(parts) + 1)
    for node, index in first.items():
        changes[index] += 1
        changes[last[node] + 1] -= 1
    return list(accumulate(changes[:-1]))


def breadth_first(
    neighbours: Mapping[str, list[str]], start: str, stop: str | None = None
) -> list[str]:
    """The nodes by their distance from `start`, on routes that do not pass `stop`."""
    nodes = [start]
    seen = {start}
    for node in nodes:
        if node != stop:
            nodes += dict.fromkeys(other for other in neighbours[node] if other not in seen)
            seen.update(neighbours[node])
    return nodes


def _closing_soonest(neighbours: Mapping[str, list[str]], start: str) -> list[str]:
    """Each time, the neighbour that lets most nodes leave the frontier, and opens fewest links."""
    unplaced = {node: set(others) for node, others in neighbours.items()}  # of its neighbours
    placed: dict[str, None] = {}
    candidates = {start: None}

    def growth(node: str) -> tuple[int, int]:
        behind = [other for other in neighbours[node] if other in placed]
        closed = sum(len(unplaced[other]) == 1 for other in behind)
        return bool(unplaced[node]) - closed, len(unplaced[node]) - len(behind)

    while candidates:
        node = min(islice(candidates, _CANDIDATES), key=growth)
        del candidates[node]
        placed[node] = None
        for other in neighbours[node]:
            unplaced[other].discard(node)
            if other not in placed:
                candidates[other] = None
    return list(placed)
