"""The table `[network]` of a problem file, and the file of links that it may name."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field

from rapmoo.errors import InputError, located
from rapmoo.files.documents import Schema, validated
from rapmoo.files.graphs.edge_list import parse_edge_list
from rapmoo.files.graphs.graph import Graph
from rapmoo.files.graphs.graphml import parse_graphml
from rapmoo.files.slips import alike_names
from rapmoo.files.text import decode, read_bytes
from rapmoo.notices import Notice
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.display import some_of

MAX_GRAPH_BYTES = 10_000_000
_GRAPHML_SUFFIXES = (".graphml", ".xml")
_LINKS = "a list of [node, node, subsystem]"


class _NetworkSchema(Schema):
    source: str | int | None = Field(None, description="the name of a node")
    sink: str | int | None = Field(None, description="the name of a node")
    terminals: list[str | int] | str | None = Field(None, description='a list of nodes, or "all"')
    links: list[list[str | int]] | str = Field([], description=f"{_LINKS}, or the path of a file")
    one_way: list[list[str | int]] = Field([], description=_LINKS)
    directed: bool = Field(False, description="true or false")
    nodes: list[str | int] | dict[str, str | int] = Field(
        [], description="a list of nodes, or a table of node = subsystem"
    )


class NetworkTable:
    """A network as a problem file gives it.

    Parameters
    ----------
    table
        The keys of `[network]`.
    locate
        Gives the path of a file that they name.
    encoding
        Of an edge list, where it cannot be told.
    subsystems
        The names of the problem's, by which an edge list's header and columns are told.

    Attributes
    ----------
    structure, paths, warnings
        The network, the files that were read for it, and warnings on their reading.
    """

    def __init__(
        self,
        table: Mapping[str, Any],
        locate: Callable[[str], Path],
        encoding: str | None,
        subsystems: Collection[str] = (),
    ) -> None:
        given = validated(_NetworkSchema, table)
        self.paths: list[Path] = []
        links: list[Any] = []
        one_way: list[Any] = list(given.one_way)
        graph = Graph()
        if isinstance(given.links, str):
            self.paths.append(locate(given.links))
            graph = read_graph(self.paths[0], given.directed, encoding, subsystems)
        elif given.directed:
            one_way += given.links
        else:
            links += given.links
        if graph.lone_nodes:
            lone = f"No link touches the nodes {some_of(graph.lone_nodes)}"
            if given.terminals == "all":
                raise InputError(f"{lone}, so not all can be joined. Link them, or remove them.")
            graph.warnings.append(f"{lone}. They are left out.")
        links += graph.links
        one_way += graph.one_way
        if alike := alike_names(str(node) for link in links + one_way for node in link[:2]):
            graph.warnings.append(
                f"These are taken as different nodes: {alike}. Spell them alike, or further apart."
            )
        self.warnings = [Notice(text) for text in graph.warnings]
        nodes = given.nodes if isinstance(given.nodes, dict) else {n: n for n in given.nodes}
        self.structure = Structure.from_network(
            given.source,
            given.sink,
            links,
            terminals=given.terminals,
            one_way=one_way,
            nodes=graph.nodes | {str(node): subsystem for node, subsystem in nodes.items()},
        )


def read_graph(
    path: Path,
    directed: bool = False,
    encoding: str | None = None,
    subsystems: Collection[str] = (),
) -> Graph:
    """The links in a file: GraphML if its suffix says so, and else an edge list."""
    data = read_bytes(path, MAX_GRAPH_BYTES)
    is_graphml = path.suffix.lower() in _GRAPHML_SUFFIXES
    text, notes = ("", []) if is_graphml else decode(data, str(path), encoding)
    with located(str(path)):
        graph = parse_graphml(data) if is_graphml else parse_edge_list(text, directed, subsystems)
        if is_graphml and directed and graph.links:
            raise InputError("GraphML gives each link's direction itself. Remove directed.")
        if not graph.links and not graph.one_way:
            raise InputError("it holds no links. Add some, each between two nodes.")
    graph.warnings += notes
    return graph
