"""Check what a user says of a network: its terminals, its links and its nodes that fail."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from rapmoo.errors import InputError, check_choice
from rapmoo.reliability.structures.expression import Name, Network
from rapmoo.reliability.structures.sweep import breadth_first

NodeName = str | int
Links = Sequence[Sequence[NodeName]]

# Several orders of the links are tried, each from its own node.
MAX_LINKS = 2_000


def checked_network(
    source: NodeName | None,
    sink: NodeName | None,
    terminals: Sequence[NodeName] | str | None,
    links: Links,
    one_way: Links,
    nodes: Mapping[Any, NodeName] | Sequence[NodeName],
) -> Network:
    """The network that the arguments of `Structure.from_network` describe."""
    every_link = [*links, *one_way]
    if not every_link or any(isinstance(link, str) or len(link) != 3 for link in every_link):
        raise InputError('each link must be [node, node, subsystem], such as ["in", "a", "s1"].')
    check_link_count(len(every_link))
    if source is None and len(one_way):
        raise InputError("with one-way links it matters where the flow starts. Give a source.")
    ends: list[tuple[str, ...]] = [(str(a), str(b)) for a, b, _ in every_link]
    subsystems = [str(subsystem) for _, _, subsystem in every_link]
    known = list(dict.fromkeys(node for link in ends for node in link))
    first, second, *others = _terminals(source, sink, terminals, known)
    for node, subsystem in _failing(nodes).items():
        check_choice("node", node, known)
        ends.append((node,))
        subsystems.append(subsystem)
    network = Network(
        source=first,
        sink=second,
        ends=tuple(ends),
        parts=tuple(map(Name, subsystems)),
        other_sinks=tuple(others),
        one_way=tuple(range(len(links), len(every_link))),
    )
    _check_joined(network)
    return network


def check_link_count(links: int) -> None:
    """Refuse a network of too many links."""
    if links > MAX_LINKS:
        raise InputError(f"more than {MAX_LINKS:,} links. Merge those in series or parallel.")


def _terminals(
    source: NodeName | None,
    sink: NodeName | None,
    terminals: Sequence[NodeName] | str | None,
    known: list[str],
) -> list[str]:
    """The source, and then each node that it must reach."""
    if terminals is None:
        if source is None or sink is None:
            missing = "source" if source is None else "sink"
            raise InputError(
                f"{missing} is missing. Add it: the name of a node. Or list the terminals."
            )
        if str(source) == str(sink):
            raise InputError(f'source and sink are both "{source}". Name two different nodes.')
        return [str(source), str(sink)]
    if sink is not None:
        raise InputError("sink and terminals both say what must be reached. Keep one.")
    if isinstance(terminals, str) and terminals != "all":
        raise InputError(f'terminals must be a list of nodes or "all", not "{terminals}".')
    named = known if isinstance(terminals, str) else [str(node) for node in terminals]
    if source is not None:
        named = [str(source), *named]
    named = list(dict.fromkeys(named))
    if len(named) < 2:
        raise InputError("a network needs two terminals or more. Name another node.")
    return named


def _failing(nodes: Mapping[Any, NodeName] | Sequence[NodeName]) -> dict[str, str]:
    if isinstance(nodes, str):
        raise InputError(f'nodes must be a list or a table, such as ["{nodes}"].')
    if isinstance(nodes, Mapping):
        return {str(node): str(subsystem) for node, subsystem in nodes.items()}
    return {str(node): str(node) for node in nodes}


def _check_joined(network: Network) -> None:
    onward = defaultdict(list)
    for a, b, _ in network.arcs():
        onward[a].append(b)
    reached = set(breadth_first(onward, network.source))
    for sink in network.sinks:
        if sink not in reached:
            directions = ", and the directions of the links" if network.one_way else ""
            raise InputError(
                f'no chain of links joins the source "{network.source}" to the sink '
                f'"{sink}". Check the spelling of the nodes{directions}.'
            )
