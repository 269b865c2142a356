"""Where the boxes and wires of a block diagram go, in inches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.expression import Expression, Name, Network, is_series

_GAP = 0.22
_ROW_WIDTH = 9.5


@dataclass
class Drawing:
    """It is entered at (0, 0) and left at (width, `exit`), and spans `top` to `bottom` in y."""

    width: float
    top: float
    bottom: float
    exit: float = 0.0
    boxes: list[tuple[Name, float, float]] = field(default_factory=list)  # centres
    wires: list[FloatArray] = field(default_factory=list)
    joints: list[tuple[float, float, str]] = field(default_factory=list)

    def place(self, part: Drawing, x: float, y: float) -> None:
        self.boxes += [(name, x + dx, y + dy) for name, dx, dy in part.boxes]
        self.wires += [wire + np.array([x, y]) for wire in part.wires]
        self.joints += [(x + dx, y + dy, text) for dx, dy, text in part.joints]
        self.top, self.bottom = max(self.top, y + part.top), min(self.bottom, y + part.bottom)

    def wire(self, *points: Sequence[float] | FloatArray) -> None:
        self.wires.append(np.array(points, dtype=float))


def lay_out(expression: Expression, sizes: Mapping[str, tuple[float, float]]) -> Drawing:
    """A long series is wrapped into rows. `sizes` gives each box's width and height."""
    stages = (
        expression.parts
        if not isinstance(expression, Name) and is_series(expression)
        else (expression,)
    )
    rows: list[list[Drawing]] = [[]]
    for part in (_drawn(stage, sizes) for stage in stages):
        if rows[-1] and sum(p.width + _GAP for p in rows[-1]) + part.width > _ROW_WIDTH:
            rows.append([])
        rows[-1].append(part)
    first, *others = map(_in_line, rows)
    whole, end = first, first.width
    for row in others:
        turn = whole.bottom - _GAP * 0.7
        y = turn - _GAP * 0.7 - row.top
        whole.wire((end, whole.exit), (end, turn), (0, turn), (0, y))
        whole.place(row, 0, y)
        whole.width, whole.exit, end = max(whole.width, row.width), y, row.width
    whole.joints += [(0, 0, ""), (end, whole.exit, "")]
    return whole


def _drawn(expression: Expression, sizes: Mapping[str, tuple[float, float]]) -> Drawing:
    if isinstance(expression, Name):
        width, height = sizes[expression.name]
        return Drawing(width, height / 2, -height / 2, boxes=[(expression, width / 2, 0.0)])
    parts = [_drawn(part, sizes) for part in expression.parts]
    if isinstance(expression, Network):
        return _network(expression, parts)
    if is_series(expression):
        return _in_line(parts)
    return _stacked(parts, f"{expression.needed}/{len(parts)}" if expression.needed > 1 else "")


def _in_line(parts: list[Drawing]) -> Drawing:
    line = Drawing(_GAP, 0.0, 0.0)
    line.wire((0, 0), (_GAP, 0))
    for part in parts:
        line.place(part, line.width, 0)
        line.width += part.width + _GAP
        line.wire((line.width - _GAP, 0), (line.width, 0))
    return line


def _stacked(parts: list[Drawing], vote: str) -> Drawing:
    inner = max(part.width for part in parts) + 2 * _GAP
    stack = Drawing(inner + 2 * _GAP * bool(vote), 0.0, 0.0)
    y = (sum(part.top - part.bottom for part in parts) + _GAP * (len(parts) - 1)) / 2
    right = inner + _GAP * bool(vote)
    for part in parts:
        y, left = y - part.top, (inner - part.width) / 2
        stack.place(part, left, y)
        stack.wire((0, 0), (0, y), (left, y))
        stack.wire((left + part.width, y), (right, y), (right, 0), (stack.width, 0))
        y += part.bottom - _GAP
    stack.joints += [(right, 0.0, vote)] * bool(vote)
    return stack


def _network(network: Network, parts: list[Drawing]) -> Drawing:
    """Each link's drawing sits half way between its nodes, which are spread until none overlap."""
    nodes = list(
        dict.fromkeys([network.source, network.sink, *(n for ends in network.ends for n in ends)])
    )
    ends = np.array([[nodes.index(node) for node in link] for link in network.ends])
    points = _positions(len(nodes), ends)
    centres = np.vstack([points[ends].mean(axis=1), points])
    halves = np.array(
        [(p.width / 2, max(p.top, -p.bottom)) for p in parts] + [(0.03, 0.03)] * len(nodes)
    )
    apart = np.abs(centres[:, None] - centres) + 1e-9
    needed = ((halves[:, None] + halves + _GAP / 1.5) / apart).min(axis=2)
    points *= min(needed[np.triu_indices(len(centres), 1)].max(), 8 * halves.max())
    middles = points[ends].mean(axis=1)
    left = min((middles[:, 0] - halves[: len(parts), 0]).min(), points[:, 0].min())
    right = max((middles[:, 0] + halves[: len(parts), 0]).max(), points[:, 0].max())
    points[:, 0] -= left
    drawing = Drawing(right - left, points[:, 1].max(), points[:, 1].min())
    drawing.joints += [(x, y, "") for x, y in points]
    drawing.wire((0, 0), points[0])
    drawing.wire(points[1], (drawing.width, 0))
    for part, link in zip(parts, points[ends], strict=True):
        (x, y), (near, far) = link.mean(axis=0), link[np.argsort(link[:, 0])]
        drawing.place(part, x - part.width / 2, y)
        if part.wires:
            drawing.wire(near, (x - part.width / 2, y))
            drawing.wire((x + part.width / 2, y), far)
        else:
            drawing.wire(near, far)
    return drawing


def _positions(count: int, ends: np.ndarray) -> FloatArray:
    """Stress majorisation on link distances, turned so that node 0 is left of node 1 at y = 0."""
    from scipy.sparse.csgraph import shortest_path

    links = np.zeros((count, count))
    links[ends[:, 0], ends[:, 1]] = 1
    distance = shortest_path(links, directed=False)
    distance[0, 1] = distance[1, 0] = max(distance[0, 1], 2)
    centred = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centred @ distance**2 @ centred / 2)
    points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + np.random.default_rng(0).normal(
        0, 0.02, (count, 2)
    )
    weight = (1 - np.eye(count)) / (distance + np.eye(count)) ** 2
    for _ in range(300):
        offsets = points[:, None] - points
        directions = offsets / (np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9)
        wanted = (weight[:, :, None] * (points + distance[:, :, None] * directions)).sum(axis=1)
        points = (points + wanted / weight.sum(axis=1, keepdims=True)) / 2
    flat = (points - points[0]) @ np.array([1, 1j])
    flat *= np.exp(-1j * np.angle(flat[1]))
    return np.column_stack([flat.real, flat.imag])
