"""Thousands of likely minimal cut sets at once, as a matrix.

A cut set's *surprise* is -ln of the probability that all its members fail.
"""

from typing import NamedTuple

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import Block, Gate, Parallel
from rapmoo.reliability.structures.diagram import FAILS, FIRST_NODE, WORKS, Diagram, Level

# Even a sure failure has this much surprise, so that a set comes before any that contains it.
_LEAST_SURPRISE = 1e-6


class _Listed(NamedTuple):
    surprise: FloatArray  # [cut set], rising
    members: BoolArray  # [cut set, row]


def likely_cut_sets(block: Block, log_q: FloatArray, count: int, clock: Clock) -> BoolArray:
    """Members[cut set, row] of up to `count` minimal cut sets, the likeliest first."""
    return _of_block(block, np.maximum(-log_q, _LEAST_SURPRISE), count, clock).members


def _of_block(block: Block, surprise: FloatArray, count: int, clock: Clock) -> _Listed:
    """A beam of paths down the gate's diagram, in which an input fails by one of its cut sets."""
    one_member = np.ones((1, 1), dtype=bool)
    inputs = [_Listed(surprise[[row]], one_member) for row in range(block.singles)]
    inputs += [_of_block(child, surprise[rows], count, clock) for child, rows in block.spans]
    spans = [slice(row, row + 1) for row in range(block.singles)]
    spans += [rows for _, rows in block.spans]

    diagram = _as_diagram(block.gate, len(inputs))
    ahead = diagram.least_to_failure([own.surprise[0] for own in inputs])

    # A path is its last node, its surprise so far and its failed rows.
    node = np.array([diagram.size - 1])
    so_far = np.zeros(1)
    members = np.zeros((1, block.size), dtype=bool)
    for level in reversed(diagram.levels):
        clock.tick()
        own = inputs[level.row]
        asked = np.flatnonzero((node >= level.nodes.start) & (node < level.nodes.stop))
        if_fails = level.fails[node[asked] - level.nodes.start]
        node[asked] = level.works[node[asked] - level.nodes.start]
        path, cut = _best_pairs(so_far[asked] + ahead[if_fails], len(own.surprise), count)
        failed = members[asked[path]]
        failed[:, spans[level.row]] = own.members[cut]

        node = np.append(node, if_fails[path])
        so_far = np.append(so_far, so_far[asked[path]] + own.surprise[cut])
        least_total = so_far + ahead[node]
        kept = np.argsort(least_total, kind="stable")[:count]
        kept = kept[least_total[kept] < np.inf]
        node = node[kept]
        so_far = so_far[kept]
        members = np.vstack([members, failed])[kept]

    counted = members.astype(np.float32)
    contained = (counted @ counted.T == counted.sum(axis=1)).sum(axis=1)
    is_minimal = contained == 1
    return _Listed(so_far[is_minimal], members[is_minimal])


def _best_pairs(first: FloatArray, second: int, count: int) -> tuple[IntArray, IntArray]:
    """Index pairs into `first` and a rising list of `second`, with the `count` least sums in them.

    The pair of the i-th least and the j-th least has i x j pairs that are no greater.
    """
    partners = np.minimum(count // np.arange(1, len(first) + 1), second)
    starts = np.cumsum(partners) - partners
    of_first = np.repeat(np.argsort(first, kind="stable"), partners)
    return of_first, np.arange(len(of_first)) - np.repeat(starts, partners)


def _as_diagram(gate: Gate, inputs: int) -> Diagram:
    if isinstance(gate, Diagram):
        return gate
    in_parallel = isinstance(gate, Parallel)
    below = FAILS if in_parallel else WORKS
    levels = []
    for row in range(inputs):
        fails, works = (below, WORKS) if in_parallel else (FAILS, below)
        below = FIRST_NODE + row
        levels.append(Level(row, slice(below, below + 1), np.array([fails]), np.array([works])))
    return Diagram(tuple(levels))
