"""A network's links and nodes as a file gives them."""

from dataclasses import dataclass, field

from rapmoo.errors import InputError, check_name
from rapmoo.reliability.structures.topology import check_link_count

#: Two nodes and a subsystem.
Link = tuple[str, str, str]

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass
class Graph:
    """Links with and without a direction, the subsystem of each node that fails, and warnings."""

    links: list[Link] = field(default_factory=list)
    one_way: list[Link] = field(default_factory=list)
    nodes: dict[str, str] = field(default_factory=dict)
    #: Nodes that the file lists, and that no link touches.
    lone_nodes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _made_up_names: set[str] = field(default_factory=set)

    def add(self, a: str, b: str, subsystem: str, is_one_way: bool) -> None:
        """One more link. With no subsystem, it is called after its nodes, as in `a-b`."""
        check_link_count(len(self.links) + len(self.one_way) + 1)
        for node in (a, b):
            check_name("the name of a node", node)
        if not subsystem:
            subsystem = f"{a}-{b}"
            # One name for two links would make them fail together.
            if subsystem in self._made_up_names:
                raise InputError(f'a second link would be "{subsystem}". Name their subsystems.')
            self._made_up_names.add(subsystem)
        links = self.one_way if is_one_way else self.links
        links.append((a, b, check_name("a subsystem's name", subsystem)))


def is_directed(text: str, default: bool) -> bool:
    """What a link's own field `directed` says."""
    if not text:
        return default
    if text.lower() not in _TRUTH:
        raise InputError(f'directed must be true or false, not "{text[:40]}".')
    return _TRUTH[text.lower()]
