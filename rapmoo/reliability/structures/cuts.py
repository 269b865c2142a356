"""The most likely minimal cut sets, found best first without listing them all.

A cut set is a set of subsystems whose failure fails the system. It is minimal if none can be left
out.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.reliability.structures.blocks import Block, Gate, Parallel
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, Diagram
from rapmoo.reliability.structures.structure import Structure

#: The probability that a whole cut set fails, and its subsystems.
Cut = tuple[float, tuple[int, ...]]
Stop = Callable[[], None]

# About a second of search in one diagram.
_MOST_STEPS = 300_000
_CHECKS_PER_STEP = 30
# Surprise is counted in whole steps of this size. Equally likely paths then tie exactly, in any
# order of summing, and the search can follow one of them to its end.
_SURPRISE_STEP = 1e-12


def likeliest_cuts(
    structure: Structure, q: FloatArray, count: int, on_stop: Stop = lambda: None
) -> list[Cut]:
    """Up to `count` minimal cut sets, the likeliest first, where subsystem i fails with `q[i]`.

    `on_stop` is called if a search takes too long, in which case likelier ones may be missing.
    """
    rows = (q**structure.copies * structure.matters)[structure.order]
    cuts = _block_cuts(structure.root, rows, structure.order.tolist(), count, on_stop)
    return [(chance, tuple(sorted(members))) for chance, members in cuts if chance > 0]


def _block_cuts(
    block: Block, q: FloatArray, subsystems: list[int], count: int, on_stop: Stop
) -> list[Cut]:
    """A block's cut set takes a cut set of its gate, and one of each input in that."""
    of_input: list[list[Cut]] = [[(float(q[i]), (subsystems[i],))] for i in range(block.singles)]
    for child, rows in block.spans:
        of_input.append(_block_cuts(child, q[rows], subsystems[rows], count, on_stop))
    likeliest = [cuts[0][0] if cuts else 0.0 for cuts in of_input]

    found: list[Cut] = []
    for failed_inputs in islice(_gate_cuts(block.gate, likeliest, on_stop), count):
        cuts: list[Cut] = [(1.0, ())]
        for index in failed_inputs:
            cuts = _likeliest(_unions(cuts, of_input[index]), count)
        found += cuts
    return _likeliest(found, count)


def _unions(first: list[Cut], second: list[Cut]) -> list[Cut]:
    return [
        (chance * other_chance, members + other_members)
        for chance, members in first
        for other_chance, other_members in second
    ]


def _likeliest(cuts: list[Cut], count: int) -> list[Cut]:
    return sorted(cuts, key=lambda cut: (-cut[0], cut[1]))[:count]


def _gate_cuts(gate: Gate, q: list[float], on_stop: Stop) -> Iterator[tuple[int, ...]]:
    """Minimal sets of failed inputs that fail the gate, the likeliest first."""
    if isinstance(gate, Diagram):
        return _diagram_cuts(gate, q, on_stop)
    if isinstance(gate, Parallel):
        return iter([tuple(range(len(q)))])
    return ((index,) for index in np.argsort(q)[::-1].tolist())


def _surprise(chance: float) -> float:
    """Even a sure failure has some, so that a set comes before any that contains it."""
    return 1 + round(-math.log(chance) / _SURPRISE_STEP) if chance > 0 else math.inf


def _diagram_cuts(diagram: Diagram, q: list[float], on_stop: Stop) -> Iterator[tuple[int, ...]]:
    """An A* search for the paths to FAILS, whose length is the surprise -ln q of their failures.

    Every minimal cut set is such a path, and comes before any path that holds more failures.
    """
    surprise = [_surprise(chance) for chance in q]
    ahead = diagram.least_to_failure(surprise)

    # A path is its least total length, its last node, its length so far and its failed inputs, as
    # the bits of a number. Of equally long ones, that with the lowest node goes on.
    root = diagram.size - 1
    paths = [(float(ahead[root]), root, 0.0, 0)]
    to_go = ahead.tolist()
    arrived: dict[int, list[int]] = defaultdict(list)  # the failed inputs of earlier paths
    steps = 0
    while paths:
        least_total, node, so_far, failed = heapq.heappop(paths)
        if least_total == math.inf:
            return
        # What holds a cut set, or holds an earlier path to the same node, leads to no minimal one.
        earlier = arrived[FAILS] + arrived[node]
        steps += 1 + len(earlier) // _CHECKS_PER_STEP
        if steps > _MOST_STEPS:
            on_stop()
            return
        if any(other & failed == other for other in earlier):
            continue
        arrived[node].append(failed)
        if node == FAILS:
            yield tuple(row for row in range(len(q)) if failed >> row & 1)
            continue
        row, fails, works = diagram.nodes[node - FIRST_NODE]
        heapq.heappush(paths, (so_far + to_go[works], works, so_far, failed))
        so_far += surprise[row]
        heapq.heappush(paths, (so_far + to_go[fails], fails, so_far, failed | 1 << row))
