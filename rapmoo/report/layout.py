"""Where the boxes and wires of a block diagram go, in inches."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.structures.expression import Expression, Name, Network, Vote, is_series

Sizes = Mapping[str, tuple[float, float]]

_GAP = 0.22
# The width of a page in landscape, less its margins.
_ROW_WIDTH = 9.5
# Above and below the wire that leads back to the start of the next row.
_ROW_GAP = 0.7 * _GAP

# The indices of a network's terminals among its nodes.
_SOURCE, _SINK = 0, 1
_NODE_RADIUS = 0.03
_ARROW_ROOM = 0.06
_NETWORK_GAP = _GAP / 1.5
# Links that cross share a centre, and no spreading parts them. So a link is no longer than this
# many halves of the largest box.
_LONGEST_LINK = 8
# Nodes with the same neighbours start on the same spot, and need a push to come apart.
_JITTER = 0.02
_MAJORISATION_STEPS = 300


class Place(NamedTuple):
    """The centre of a subsystem's box."""

    name: str
    x: float
    y: float


class Joint(NamedTuple):
    """Where wires meet or end. `vote` is a label such as 2/3, if more than one must work."""

    x: float
    y: float
    vote: str = ""
    is_terminal: bool = False  # one of several that a network's source must reach
    name: str = ""  # of a terminal or the source, in such a network


class Arrow(NamedTuple):
    """The mark of a one-way link. It points so many degrees from the right, anticlockwise."""

    x: float
    y: float
    degrees: float


@dataclass
class Drawing:
    """It is entered at (0, 0), is `width` long, and reaches from `bottom` to `top`.

    Each wire is an array of (points, 2).
    """

    width: float
    top: float = 0.0
    bottom: float = 0.0
    boxes: list[Place] = field(default_factory=list)
    wires: list[FloatArray] = field(default_factory=list)
    joints: list[Joint] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def place(self, part: Drawing, x: float, y: float) -> None:
        """Add another drawing, with its entry at (x, y)."""
        self.boxes += [Place(box.name, x + box.x, y + box.y) for box in part.boxes]
        self.wires += [wire + np.array([x, y]) for wire in part.wires]
        self.joints += [joint._replace(x=x + joint.x, y=y + joint.y) for joint in part.joints]
        self.arrows += [arrow._replace(x=x + arrow.x, y=y + arrow.y) for arrow in part.arrows]
        self.top = max(self.top, y + part.top)
        self.bottom = min(self.bottom, y + part.bottom)

    def wire(self, *points: Sequence[float] | FloatArray) -> None:
        """Add a wire through these points."""
        self.wires.append(np.array(points, dtype=float))


def lay_out(expression: Expression, sizes: Sizes) -> Drawing:
    """The drawing of a structure. A long series is wrapped into rows.

    Parameters
    ----------
    expression
        How the subsystems are joined.
    sizes
        The width and the height of each subsystem's box.
    """
    stages: Sequence[Expression] = [expression]
    if not isinstance(expression, Name) and is_series(expression):
        stages = expression.parts
    whole, *rows = map(_in_line, _wrapped([_drawn(stage, sizes) for stage in stages]))
    end = Joint(whole.width, 0.0)
    for row in rows:
        turn = whole.bottom - _ROW_GAP
        y = turn - _ROW_GAP - row.top
        whole.wire((end.x, end.y), (end.x, turn), (0, turn), (0, y))
        whole.place(row, 0, y)
        whole.width = max(whole.width, row.width)
        end = Joint(row.width, y)
    whole.joints += [Joint(0, 0), end]
    return whole


def one_below_another(main: Drawing, blocks: Mapping[str, Drawing]) -> tuple[Drawing, list[Place]]:
    """The main drawing with those of its blocks under it, and where each block's title starts."""
    whole = Drawing(main.width)
    whole.place(main, 0, 0)
    titles = []
    x = np.inf
    for name, block in blocks.items():
        if x + block.width > max(_ROW_WIDTH, main.width):
            x = 0.0
            title_y = whole.bottom - 1.5 * _GAP
        titles.append(Place(name, x, title_y))
        whole.place(block, x, title_y - _GAP / 1.5 - block.top)
        whole.width = max(whole.width, x + block.width)
        x += block.width + 2 * _GAP
    return whole, titles


def _wrapped(parts: list[Drawing]) -> list[list[Drawing]]:
    rows: list[list[Drawing]] = [[]]
    for part in parts:
        filled = sum(placed.width + _GAP for placed in rows[-1])
        if rows[-1] and filled + part.width > _ROW_WIDTH:
            rows.append([])
        rows[-1].append(part)
    return rows


def _drawn(expression: Expression, sizes: Sizes) -> Drawing:
    """A drawing that is left at (width, 0)."""
    if isinstance(expression, Name):
        width, height = sizes[expression.name]
        return Drawing(width, height / 2, -height / 2, [Place(expression.name, width / 2, 0.0)])
    parts = [_drawn(part, sizes) for part in expression.parts]
    if isinstance(expression, Network):
        return _network(expression, parts)
    if is_series(expression):
        return _in_line(parts)
    assert isinstance(expression, Vote)  # `Panels` has opened every circuit
    return _stacked(parts, expression.needed)


def _in_line(parts: list[Drawing]) -> Drawing:
    line = Drawing(_GAP)
    line.wire((0, 0), (_GAP, 0))
    for part in parts:
        line.place(part, line.width, 0)
        line.width += part.width + _GAP
        line.wire((line.width - _GAP, 0), (line.width, 0))
    return line


def _stacked(parts: list[Drawing], needed: int) -> Drawing:
    """Branches one above another, which meet in a vote if more than one is `needed`."""
    inner_width = max(part.width for part in parts) + 2 * _GAP
    room_for_vote = _GAP if needed > 1 else 0.0
    meeting = inner_width + room_for_vote
    stack = Drawing(inner_width + 2 * room_for_vote)
    y = (sum(part.height for part in parts) + _GAP * (len(parts) - 1)) / 2
    for part in parts:
        y -= part.top
        left = (inner_width - part.width) / 2
        stack.place(part, left, y)
        stack.wire((0, 0), (0, y), (left, y))
        stack.wire((left + part.width, y), (meeting, y), (meeting, 0), (stack.width, 0))
        y += part.bottom - _GAP
    if needed > 1:
        stack.joints.append(Joint(meeting, 0.0, f"{needed}/{len(parts)}"))
    return stack


def _network(network: Network, parts: list[Drawing]) -> Drawing:
    """Each link's drawing sits half way between its nodes, which are spread until none overlap."""
    linked = [node for link in network.ends for node in link]
    nodes = list(dict.fromkeys([network.source, network.sinks[-1], *linked]))
    # (parts, 2). A node's own part lies between that node and itself.
    ends = np.array([[nodes.index(own[0]), nodes.index(own[-1])] for own in network.ends])
    half_sizes = np.array([(p.width / 2, max(p.top, -p.bottom)) for p in parts])  # (parts, 2)
    half_sizes[list(network.one_way)] += _ARROW_ROOM
    points = _positions(len(nodes), ends)  # (nodes, 2)
    offsets = _offsets(points, ends, half_sizes)  # (parts, 2)
    points *= _spread(points, ends, half_sizes + np.abs(offsets))

    middles = points[ends, 0].mean(axis=1) + offsets[:, 0]
    left = min((middles - half_sizes[:, 0]).min(), points[:, 0].min())
    right = max((middles + half_sizes[:, 0]).max(), points[:, 0].max())
    points[:, 0] -= left

    drawing = Drawing(right - left, top=points[:, 1].max(), bottom=points[:, 1].min())
    terminals = network.sinks if network.other_sinks else ()
    named = (network.source, *terminals) if terminals else ()
    for node, (x, y) in zip(nodes, points, strict=True):
        if (node,) not in network.ends:  # else its own box stands there
            name = node if node in named else ""
            drawing.joints.append(Joint(x, y, is_terminal=node in terminals, name=name))
    drawing.wire((0, 0), points[_SOURCE])
    drawing.wire(points[_SINK], (drawing.width, 0))
    for index, (part, link) in enumerate(zip(parts, points[ends], strict=True)):
        centre = link.mean(axis=0) + offsets[index]
        _place_on_link(drawing, part, link, centre)
        if index in network.one_way:
            head = (network.ends[index][1],)
            at_head = half_sizes[network.ends.index(head)] if head in network.ends else np.zeros(2)
            drawing.arrows.append(_arrow(part, link, centre, at_head))
    return drawing


def _offsets(points: FloatArray, ends: IntArray, half_sizes: FloatArray) -> FloatArray:
    """Links between the same two nodes, such as one each way, are set side by side."""
    beside = defaultdict(list)
    for index, pair in enumerate(ends.tolist()):
        beside[frozenset(pair)].append(index)
    offsets = np.zeros(half_sizes.shape)
    for links in beside.values():
        along = np.abs(np.diff(points[ends[links[0]]], axis=0)[0])
        across = int(along[0] > along[1])  # the axis along which they are set apart
        pitch = 2 * half_sizes[links, across].max() + _NETWORK_GAP / 2
        offsets[links, across] = pitch * (np.arange(len(links)) - (len(links) - 1) / 2)
    return offsets


def _arrow(part: Drawing, link: FloatArray, centre: FloatArray, at_head: FloatArray) -> Arrow:
    """On the wire from a link's drawing to its second node, half way along what shows of it.

    `at_head` is half the size of what is drawn on that node.
    """
    start = centre
    if part.wires:
        side = 1 if link[1, 0] >= link[0, 0] else -1
        start = centre + np.array([side * part.width / 2, 0])
    step = link[1] - start
    extent = np.abs(step) + 1e-9
    shows_from = 0.0 if part.wires else min([part.width / 2, part.top] / extent)
    shows_to = 1 - min(at_head / extent)
    x, y = start + step * (shows_from + shows_to) / 2
    return Arrow(x, y, math.degrees(math.atan2(step[1], step[0])))


def _place_on_link(drawing: Drawing, part: Drawing, link: FloatArray, centre: FloatArray) -> None:
    x, y = centre
    left_node, right_node = link[np.argsort(link[:, 0])]
    drawing.place(part, x - part.width / 2, y)
    if part.wires:
        drawing.wire(left_node, (x - part.width / 2, y))
        drawing.wire((x + part.width / 2, y), right_node)
    else:  # a single box hides the straight wire behind it
        drawing.wire(left_node, centre, right_node)


def _spread(points: FloatArray, ends: IntArray, half_sizes: FloatArray) -> float:
    """The scale at which every two nodes or links are clear of each other, across or upwards."""
    centres = np.vstack([points[ends].mean(axis=1), points])  # (links and nodes, 2)
    halves = np.vstack([half_sizes, np.full(points.shape, _NODE_RADIUS)])
    apart = np.abs(centres[:, None] - centres) + 1e-9
    scales = ((halves[:, None] + halves + _NETWORK_GAP) / apart).min(axis=2)  # for each pair
    # Things that lie between the same nodes stay together at any scale.
    owners = np.vstack([np.sort(ends), np.arange(len(points)).repeat(2).reshape(-1, 2)])
    needed = scales[(owners[:, None] != owners).any(axis=2)].max()
    return float(min(needed, _LONGEST_LINK * halves.max()))


def _positions(count: int, ends: IntArray) -> FloatArray:
    """Nodes about 1 apart along links, with the source at (0, 0) and the sink to its right."""
    from scipy.sparse.csgraph import shortest_path

    links = np.zeros((count, count))
    links[ends[:, 0], ends[:, 1]] = 1
    distance = shortest_path(links, directed=False)  # (nodes, nodes)
    # The terminals must lie outermost, even if one link joins them.
    distance[_SOURCE, _SINK] = distance[_SINK, _SOURCE] = max(distance[_SOURCE, _SINK], 2)
    jitter = np.random.default_rng(0).normal(0, _JITTER, (count, 2))
    points = _majorised(_classical_scaling(distance) + jitter, distance)
    as_complex = (points - points[_SOURCE]) @ np.array([1, 1j])
    turned = as_complex * np.exp(-1j * np.angle(as_complex[_SINK]))
    return np.column_stack([turned.real, turned.imag])


def _classical_scaling(distance: FloatArray) -> FloatArray:
    """Points in the plane that have roughly these distances."""
    centring = np.eye(len(distance)) - 1 / len(distance)
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))


def _majorised(points: FloatArray, distance: FloatArray) -> FloatArray:
    """Stress majorisation: each point moves half way to where the others would have it."""
    identity = np.eye(len(points))
    weight = (1 - identity) / (distance + identity) ** 2
    for _ in range(_MAJORISATION_STEPS):
        offsets = points[:, None] - points  # (nodes, others, 2)
        directions = offsets / (np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9)
        wanted = points + distance[:, :, None] * directions
        mean = (weight[:, :, None] * wanted).sum(axis=1) / weight.sum(axis=1, keepdims=True)
        points = (points + mean) / 2
    return points
