"""Two-terminal networks: reduce them to modules, and sweep them link by link."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from rapmoo.errors import InputError
from rapmoo.reliability.diagram import FAILS, WORKS, Layers, check_size
from rapmoo.reliability.expression import Expression, Network, parallel, series

Link = tuple[str, str, Expression]


def reduce_network(network: Network) -> Expression:
    """The same system as a series of stages, with series and parallel links merged."""
    links = [(*ends, part) for ends, part in zip(network.ends, network.parts, strict=True)]
    reached = _search(links, network.source)
    if network.sink not in reached:
        raise InputError(
            f'no chain of links joins the source "{network.source}" to the sink '
            f'"{network.sink}". Check the spelling of the nodes.'
        )
    links = _merged([link for link in links if link[0] in reached], {network.source, network.sink})
    reached = _search(links, network.source)
    route = [network.sink]
    while route[-1] != network.source:
        route.append(reached[route[-1]])
    joints = [
        node
        for node in reversed(route)
        if node in (network.source, network.sink)
        or network.sink not in _search(links, network.source, stop=node)
    ]
    return series(*(_stage(links, start, end) for start, end in pairwise(joints)))


def _search(links: Iterable[Link], start: str, stop: str | None = None) -> dict[str, str]:
    """Breadth first from `start`, never onward from `stop`: each node with its parent."""
    neighbours = defaultdict(list)
    for a, b, _ in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parents, queue = {start: start}, [start]
    for node in queue:
        for other in neighbours[node] if node != stop else ():
            if other not in parents:
                parents[other] = node
                queue.append(other)
    return parents


def _merged(links: list[Link], terminals: set[str]) -> list[Link]:
    """Merge parallel links and chains of links, and drop loops and dead ends."""
    around: dict[str, dict[str, Expression]] = defaultdict(dict)

    def join(a: str, b: str, part: Expression) -> None:
        if a != b:
            around[a][b] = around[b][a] = parallel(around[a][b], part) if b in around[a] else part

    for link in links:
        join(*link)
    queue = list(around)
    for node in queue:
        if node in around and node not in terminals and len(around[node]) <= 2:
            beside = around.pop(node)
            for other in beside:
                del around[other][node]
            if len(beside) == 2:
                a, b = beside
                join(a, b, series(*beside.values()))
            queue.extend(beside)
    return [(a, b, part) for a in around for b, part in around[a].items() if a < b]


def _stage(links: list[Link], start: str, end: str) -> Expression:
    """The links between two neighbouring joints, in breadth-first order."""
    behind = _search(links, end, stop=start)
    ahead = [node for node in _search(links, start, stop=end) if node in behind]
    rank = {node: position for position, node in enumerate(ahead)}
    inside = [link for link in links if link[0] in rank and link[1] in rank]
    inside.sort(key=lambda link: sorted((rank[link[0]], rank[link[1]])))
    if len(inside) == 1:
        return inside[0][2]
    return Network(start, end, tuple(link[:2] for link in inside), tuple(p for *_, p in inside))


def sweep(network: Network) -> Layers:
    """Decide the links in order. A state says which of the still open nodes are connected.

    Label 0 marks the source's component and label 1 the sink's.
    """
    last_link = {node: index for index, ends in enumerate(network.ends) for node in ends}
    frontier = [network.source, network.sink]
    states: list[tuple[int, ...]] = [(0, 1)]
    layers: Layers = []
    size = 0
    for index, ends in enumerate(network.ends):
        entering = [node for node in ends if node not in frontier]
        fresh = tuple(range(-len(entering), 0))
        frontier += entering
        a, b = map(frontier.index, ends)
        staying = [place for place, node in enumerate(frontier) if last_link[node] > index]
        following: dict[tuple[int, ...], int] = {}
        layer = []
        for state in states:
            labels = state + fresh
            pair = (labels[a], labels[b])
            kept, lost = sorted(pair, key=lambda label: label not in (0, 1))
            apart = [labels[place] for place in staying]
            joined = [kept if label == lost else label for label in apart]
            linked = WORKS if set(pair) == {0, 1} else _state(joined, following)
            layer.append((_state(apart, following), linked))
        layers.append(layer)
        size += len(following)
        check_size(size)
        frontier, states = [frontier[place] for place in staying], list(following)
    return layers


def _state(labels: list[int], states: dict[tuple[int, ...], int]) -> int:
    """The number of the state with these labels; 0 and 1 are taken by the two outcomes."""
    if 0 not in labels or 1 not in labels:
        return FAILS
    renamed = {0: 0, 1: 1}
    key = tuple([renamed.setdefault(label, len(renamed)) for label in labels])
    return states.setdefault(key, len(states) + 2)
