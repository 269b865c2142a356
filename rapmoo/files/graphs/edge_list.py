"""Read links from lines of two nodes and a subsystem, with or without a header."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence

from rapmoo.errors import InputError, located
from rapmoo.files.graphs.graph import Graph, is_directed
from rapmoo.reliability.structures.topology import MAX_LINKS
from rapmoo.system.display import some_of

MAX_LINES = 100_000

_FIELDS = {
    **dict.fromkeys(("from", "source", "start", "node1", "node 1"), "from"),
    **dict.fromkeys(("to", "target", "end", "node2", "node 2"), "to"),
    **dict.fromkeys(("subsystem", "link", "name", "id", "edge"), "subsystem"),
    **dict.fromkeys(("directed", "one way", "one-way", "one_way"), "directed"),
}
_WITHOUT_HEADER = ("from", "to", "subsystem")

#: A line's number, and its cells.
_Row = tuple[int, list[str]]


def parse_edge_list(text: str, directed: bool, subsystems: Collection[str] = ()) -> Graph:
    """The links of a text. `directed` is for those that do not say.

    The problem's `subsystems` tell a header in other words from a link, and which column has them.
    """
    graph = Graph()
    rows = _without_comments(text, graph)
    fields = _header(rows, subsystems, graph) if rows else None
    for line, cells in rows if fields is None else rows[1:]:
        with located(f"line {line}"):
            _add_link(graph, cells, fields or _WITHOUT_HEADER, directed)
    return graph


def _add_link(graph: Graph, cells: list[str], fields: Sequence[str | None], directed: bool) -> None:
    if len(cells) > len(fields):
        raise InputError(
            f"it has {len(cells)} fields, and a link has {len(fields)}. Quote a name that "
            "holds a separator, and head any further columns: from, to, subsystem, ..."
        )
    row = dict(zip(fields, cells, strict=False))
    if not row.get("from") or not row.get("to"):
        raise InputError("a link needs two nodes. Write them as a,b or a,b,subsystem.")
    is_one_way = is_directed(row.get("directed", ""), directed)
    graph.add(row["from"], row["to"], row.get("subsystem", ""), is_one_way)


def _header(rows: list[_Row], subsystems: Collection[str], graph: Graph) -> list[str | None] | None:
    """The field of each column, or None if the first line is a link."""
    (line, cells), *below = rows
    fields = [_FIELDS.get(cell.lower()) for cell in cells]
    with located(f"line {line}"):
        is_known = _is_header(fields, cells)
    names = {*subsystems, *(cell for _, row in below for cell in row)}
    is_link = len(cells) < 2 or not names.isdisjoint((*cells, "-".join(cells[:2])))
    if not is_known and (is_link or not below or not subsystems):
        return None
    for index, cell in enumerate(cells):
        column = {row[index] for _, row in below if index < len(row)} - {""}
        ends = {_FIELDS.get(word) for word in re.findall("[a-z]+", cell.lower())} & {"from", "to"}
        if fields[index] is None and len(ends) == 1 and ends.isdisjoint(fields):
            fields[index] = ends.pop()
        elif fields[index] is None and "subsystem" not in fields and column:
            fields[index] = "subsystem" if len(cells) > 2 and column <= set(subsystems) else None
    for end in ("from", "to"):
        if end not in fields and None in fields:
            index = fields.index(None)
            fields[index] = end
            graph.warnings.append(
                f'Line {line} is taken as a header, and "{cells[index]}" as the node that a link '
                f'leads {end}. If that is right, call it "{end}".'
            )
    graph.warnings += _unread(fields, cells)
    return fields


def _is_header(fields: list[str | None], cells: list[str]) -> bool:
    if "from" not in fields or "to" not in fields:
        return False
    for field in dict.fromkeys(_FIELDS.values()):
        headers = [cell for own, cell in zip(fields, cells, strict=True) if own == field]
        if len(headers) > 1:
            raise InputError(f'"{headers[0]}" and "{headers[1]}" both mean {field}. Rename one.')
    return True


def _unread(fields: list[str | None], cells: list[str]) -> list[str]:
    others = [cell or "(blank)" for field, cell in zip(fields, cells, strict=True) if not field]
    if not others:
        return []
    return [f"These columns of the links are not read: {some_of(others)}. Components give figures."]


def _without_comments(text: str, graph: Graph) -> list[_Row]:
    """A line that begins with # is a comment, unless it begins with a node such as #2."""
    lines = list(_lines(text))
    first = next((line for _, line in lines if not line.lstrip().startswith("#")), "")
    delimiter = max(" \t;,", key=lambda mark: first.count(mark) * (mark != " "))
    rows = list(_rows(lines, delimiter))
    nodes = {cell for _, cells in rows if cells[0][:1] != "#" for cell in cells}
    kept = []
    for line, cells in rows:
        start = cells[0]
        if not start.startswith("#") or (start != "#" and start in nodes):
            kept.append((line, cells))
            nodes.update(cells)
        elif (name := start.strip("# ")) and name not in nodes and nodes.intersection(cells[1:2]):
            graph.warnings.append(
                f'Line {line} is skipped as a comment. If "{start}" is a node, rename it.'
            )
    return kept


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text), start=1):
        if number > MAX_LINES:
            raise InputError(f"more than {MAX_LINES:,} lines. Keep only the links.")
        if line.strip() and not line.lstrip().startswith("sep="):
            yield number, line


def _rows(lines: list[tuple[int, str]], delimiter: str) -> Iterator[_Row]:
    """The cells of each line, up to the last that is filled."""
    links = 0
    for number, line in lines:
        is_marked = line.lstrip().startswith("#")
        if links > MAX_LINKS + 1:  # enough to be refused, even if one is the header
            return
        if delimiter == " ":
            line = line.replace("\t", " ").strip()
        try:
            cells = next(
                csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            if is_marked or links > MAX_LINKS:
                continue
            raise InputError(
                f"line {number}: cannot be read ({error}). Check its quotes."
            ) from None
        cells = [" ".join(cell.split()) for cell in cells]
        # NetworkX ends a link that has no data with an empty table.
        while cells and cells[-1] in ("", "{}"):
            cells.pop()
        if cells:
            links += not is_marked
            yield number, cells
