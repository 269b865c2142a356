"""The most likely minimal cut sets, found best first without listing them all."""

import heapq
import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.blocks import Block, Gate, Parallel
from rapmoo.reliability.diagram import FAILS, WORKS, Diagram
from rapmoo.reliability.structure import Structure

Cut = tuple[float, tuple[int, ...]]
_MOST_STEPS = 300_000


def likeliest_cuts(structure: Structure, q: FloatArray, count: int) -> list[Cut]:
    """Up to `count` minimal cut sets: the chance that a whole set fails, and its subsystems."""
    rows = (q**structure.copies * structure.matters)[structure.order]
    cuts = _cuts(structure.root, rows, structure.order.tolist(), count)
    return [(chance, tuple(sorted(members))) for chance, members in cuts if chance > 0]


def _cuts(block: Block, q: FloatArray, names: list[int], count: int) -> list[Cut]:
    inputs: list[list[Cut]] = [[(float(q[i]), (names[i],))] for i in range(block.singles)]
    inputs += [_cuts(child, q[rows], names[rows], count) for child, rows in block.spans]
    likeliest = [cuts[0][0] if cuts else 0.0 for cuts in inputs]
    found: list[Cut] = []
    for failed in islice(_gate_cuts(block.gate, likeliest), count):
        cuts: list[Cut] = [(1.0, ())]
        for index in failed:
            cuts = _top([(p * r, a + b) for p, a in cuts for r, b in inputs[index]], count)
        found += cuts
    return _top(found, count)


def _top(cuts: list[Cut], count: int) -> list[Cut]:
    return sorted(cuts, key=lambda cut: (-cut[0], cut[1]))[:count]


def _gate_cuts(gate: Gate, q: list[float]) -> Iterator[tuple[int, ...]]:
    """Minimal sets of failed inputs that fail the gate, the likeliest first."""
    if isinstance(gate, Diagram):
        return _diagram_cuts(gate, q)
    if isinstance(gate, Parallel):
        return iter([tuple(range(len(q)))])
    return ((index,) for index in np.argsort(q)[::-1].tolist())


def _diagram_cuts(diagram: Diagram, q: list[float]) -> Iterator[tuple[int, ...]]:
    """Every minimal cut is a path to FAILS, and comes before any path that holds more failures."""
    surprise = [1e-12 - math.log(x) if x > 0 else math.inf for x in q]
    ahead = np.zeros(diagram.size)
    ahead[WORKS] = np.inf
    branches = {}
    for level in diagram.levels:
        ahead[level.nodes] = np.minimum(
            surprise[level.row] + ahead[level.fails], ahead[level.works]
        )
        for node, pair in enumerate(zip(level.fails, level.works, strict=True), level.nodes.start):
            branches[node] = (level.row, *pair)
    queue: list[tuple[float, int, float, tuple[int, ...]]] = [
        (ahead[-1], diagram.size - 1, 0.0, ())
    ]
    found: list[set[int]] = []
    for _ in range(_MOST_STEPS):
        if not queue or queue[0][0] == np.inf:
            return
        _, node, so_far, failed = heapq.heappop(queue)
        if any(cut.issubset(failed) for cut in found):
            continue
        if node == FAILS:
            found.append(set(failed))
            yield failed
            continue
        row, fails, works = branches[node]
        heapq.heappush(queue, (so_far + ahead[works], works, so_far, failed))
        so_far += surprise[row]
        heapq.heappush(queue, (so_far + ahead[fails], fails, so_far, (*failed, row)))
