"""Reduce a network to stages in series, with its series and parallel links merged."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from rapmoo.reliability.structures.expression import (
    MAX_DEPTH,
    Expression,
    Network,
    is_parallel,
    parallel,
    series,
)
from rapmoo.reliability.structures.sweep import narrow_order


class _Link(NamedTuple):
    a: str
    b: str
    part: Expression
    is_one_way: bool
    depth: int = 0  # at most so deep does its part nest

    def leads_from(self, node: str) -> bool:
        return node == self.a or not self.is_one_way

    def beyond(self, node: str) -> str:
        return self.b if node == self.a else self.a


def reduce_network(network: Network) -> Expression:
    """The same system as a series of stages. The source must have a route to every sink."""
    links = []
    failing: dict[str, Expression] = {}
    one_way = set(network.one_way)
    for index, (ends, part) in enumerate(zip(network.ends, network.parts, strict=True)):
        if len(ends) == 1:
            failing[ends[0]] = part
        else:
            links.append(_Link(ends[0], ends[1], part, index in one_way))
    terminals = {network.source, *network.sinks}
    links = _Merging(links, failing, terminals).merged()

    # A stage matters if it leads to a terminal, and then its entry is as good as one.
    stages = []
    for entry, own in _stages(links, network.source):
        nodes = dict.fromkeys(node for link in own for node in (link.a, link.b))
        sinks = [node for node in nodes if node in terminals and node != entry]
        if sinks:
            terminals.add(entry)
            inner = {n: failing[n] for n in nodes if n in failing and n not in terminals}
            stages += [failing[node] for node in sinks if node in failing]
            stages.append(_stage(own, entry, sinks, inner))
    if network.source in failing:
        stages.append(failing[network.source])
    return series(*reversed(stages))


class _Merging:
    """Merges parallel links and chains of links, and drops loops and dead ends."""

    def __init__(
        self, links: list[_Link], failing: Mapping[str, Expression], terminals: Collection[str]
    ) -> None:
        self._failing = failing
        self._terminals = terminals
        self._between: dict[str, dict[str, list[_Link]]] = defaultdict(dict)
        for link in links:
            self._add(link)

    def merged(self) -> list[_Link]:
        between = self._between
        queue = list(between)
        for node in queue:
            if node not in between or node in self._terminals or len(between[node]) > 2:
                continue
            # With one neighbour the node is a dead end. With two, its links may be in series.
            sides = list(between[node].values())
            if len(sides) == 2 and not all(map(_can_nest, sides)):
                continue
            neighbours = between.pop(node)
            for other in neighbours:
                del between[other][node]
            if len(sides) == 2:
                self._bridge(node, sides[0][0], sides[1][0])
            queue.extend(neighbours)
        return [link for a in between for b in between[a] if a < b for link in between[a][b]]

    def _add(self, link: _Link) -> None:
        if link.a == link.b:
            return
        beside = self._between[link.a].setdefault(link.b, [])
        self._between[link.b][link.a] = beside
        for index, other in enumerate(beside):
            if other.is_one_way == link.is_one_way and other.leads_from(link.a):
                depth = max(other.depth, link.depth)
                beside[index] = link._replace(part=parallel(other.part, link.part), depth=depth)
                return
        beside.append(link)

    def _bridge(self, node: str, first: _Link, second: _Link) -> None:
        """One link in the place of a node and its two, unless nothing can pass through."""
        a = first.beyond(node)
        b = second.beyond(node)
        middle = [self._failing[node]] if node in self._failing else []
        part = series(first.part, *middle, second.part)
        depth = max(_depth_in_series(first), _depth_in_series(second))
        is_one_way = first.is_one_way or second.is_one_way
        if first.leads_from(a) and second.leads_from(node):
            self._add(_Link(a, b, part, is_one_way, depth))
        elif second.leads_from(b) and first.leads_from(node):
            self._add(_Link(b, a, part, is_one_way, depth))


def _can_nest(links: list[_Link]) -> bool:
    return len(links) == 1 and links[0].depth < MAX_DEPTH


def _depth_in_series(link: _Link) -> int:
    """Only a parallel part is put a level down, and may be joined in parallel once more."""
    return link.depth + 2 if is_parallel(link.part) else link.depth


def _stages(links: list[_Link], source: str) -> Iterator[tuple[str, list[_Link]]]:
    """The pieces that no one node cuts in two, each with its node nearest to the source.

    A piece comes after all that lie beyond it. The method is Hopcroft and Tarjan's (1973).
    """
    incident = defaultdict(list)
    for index, link in enumerate(links):
        incident[link.a].append(index)
        incident[link.b].append(index)
    depth = {source: 0}
    highest = {source: 0}  # the least depth that one link reaches, from a node or from beyond it
    unassigned: list[int] = []
    seen = set()
    way = [(source, 0)]  # each node, and how many links were unassigned on the step to it
    while way:
        node, before = way[-1]
        if incident[node]:
            index = incident[node].pop()
            if index in seen:
                continue
            seen.add(index)
            other = links[index].beyond(node)
            if other in depth:
                highest[node] = min(highest[node], depth[other])
            else:
                depth[other] = highest[other] = len(way)
                way.append((other, len(unassigned)))
            unassigned.append(index)
            continue
        way.pop()
        if way:
            parent, _ = way[-1]
            highest[parent] = min(highest[parent], highest[node])
            if highest[node] >= depth[parent]:
                yield parent, [links[index] for index in sorted(unassigned[before:])]
                del unassigned[before:]


def _stage(
    links: list[_Link], source: str, sinks: list[str], failing: Mapping[str, Expression]
) -> Expression:
    """One piece, with its parts in the order of their sweep: a node just before its first link."""
    if len({node for link in links for node in (link.a, link.b)}) == 2:
        return parallel(*(link.part for link in links if link.leads_from(source)))
    ends: list[tuple[str, ...]] = []
    parts = []
    one_way = []
    unmet = dict(failing)
    for index in narrow_order([(link.a, link.b) for link in links], source, sinks[0]):
        link = links[index]
        for node in (link.a, link.b):
            if node in unmet:
                ends.append((node,))
                parts.append(unmet.pop(node))
        if link.is_one_way:
            one_way.append(len(ends))
        ends.append((link.a, link.b))
        parts.append(link.part)
    return Network(source, sinks[0], tuple(ends), tuple(parts), tuple(sinks[1:]), tuple(one_way))
