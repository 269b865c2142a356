"""Lines in each row's ln q that stay under ln L throughout a box.

For one gate, Jensen's inequality over its failed states gives a term for each input (see
`tangent`). The term is concave in the input's ln q, so it is at least its chord over the box.

Nested gates are taken one at a time, and their slopes multiply. A parallel gate is then exact, and
so is any part that can hardly fail, however little is known of its own inputs.
"""

from typing import NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.bounds.tangent import LEAST_Q, Tangent
from rapmoo.reliability.structures.blocks import ALMOST_ONE, Block, Gate, Parallel, Series

# A shorter chord, in ln q, is taken to be this long, which can only flatten it.
_SHORTEST_CHORD = 1e-12


class Chords(NamedTuple):
    """From the point to anywhere in its box, a logarithm changes by at least these lines.

    They are `at_point` + the sum over the rows of `slope` x (ln q - ln q0).
    """

    slope: FloatArray  # [row, box]
    at_point: FloatArray  # [box]
    curvature: FloatArray  # [row, box]: about how sharply the truth bends away from the line


def chords_under(root: Block, tangent: Tangent, log_q: FloatArray) -> Chords:
    """The chords under ln L. `log_q[end, row, box]` is at the point, at best and at worst."""
    weight = tangent.weight
    if not root.children:
        # In a series, each term is a line already.
        return Chords(weight, np.zeros(weight.shape[1]), np.zeros_like(weight))
    if not any(module.children for module in root.children):
        return _of_terms(weight * tangent.blame, weight * (1 - tangent.blame), log_q)

    slope = weight.copy()
    at_point = np.zeros(weight.shape[1])
    curvature = np.zeros_like(weight)
    for module, rows in root.spans:
        own, _ = _of_block(module, log_q[:, rows], with_ends=False)
        slope[rows] *= own.slope
        at_point += weight[rows.start] * own.at_point
        curvature[rows] = weight[rows] * own.curvature
    return Chords(slope, at_point, curvature)


def _of_block(block: Block, log_q: FloatArray, with_ends: bool) -> tuple[Chords, FloatArray]:
    """The chords under a block's ln Q, and if `with_ends`, that ln Q[end, box]."""
    children = [_of_block(child, log_q[:, rows], with_ends=True) for child, rows in block.spans]
    inputs = np.hstack([log_q[:, : block.singles], *(ends[:, None] for _, ends in children)])
    gate = _of_gate(block.gate, inputs)

    slopes = [gate.slope[: block.singles]]
    curvatures = [gate.curvature[: block.singles]]
    at_point = gate.at_point
    for index, (child, _) in enumerate(children, start=block.singles):
        slopes.append(gate.slope[index] * child.slope)
        at_point = at_point + gate.slope[index] * child.at_point
        # The errors of a sum of n spans grow as n times the sum of their squares.
        of_gate = gate.curvature[index] * child.slope * child.slope.sum(axis=0)
        curvatures.append(gate.slope[index] * child.curvature + of_gate)
    chords = Chords(np.vstack(slopes), at_point, np.vstack(curvatures))
    if not with_ends:
        return chords, np.zeros(0)
    q = block.gate.value(np.exp(np.hstack(list(inputs))))
    return chords, np.log(np.clip(q, LEAST_Q, 1.0)).reshape(len(inputs), -1)


def _of_gate(gate: Gate, log_q: FloatArray) -> Chords:
    if isinstance(gate, Parallel):
        ones = np.ones_like(log_q[0])
        return Chords(ones, np.zeros(ones.shape[1]), np.zeros_like(ones))
    q = np.clip(np.exp(log_q[0]), LEAST_Q, ALMOST_ONE)
    if isinstance(gate, Series):
        return _of_terms(*_first_failures(q), log_q)
    value, slopes = gate.slopes(q)
    criticality = np.minimum(slopes * q / np.maximum(value, LEAST_Q), 1.0)
    blame = criticality + q * (1 - criticality)
    return _of_terms(blame, 1 - blame, log_q)


def _first_failures(q: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Given that a series has failed, how likely each input is its first failure, or before that.

    The inputs after the first failure count for nothing, so the likeliest to fail are put first.
    """
    order = np.argsort(-q, axis=0)
    first = np.take_along_axis(q, order, axis=0)
    first[1:] *= np.cumprod(1 - first[:-1], axis=0)
    first /= first.sum(axis=0)
    before = np.zeros_like(first)
    before[:-1] = np.cumsum(first[:0:-1], axis=0)[::-1]
    rank = np.argsort(order, axis=0)
    return np.take_along_axis(first, rank, axis=0), np.take_along_axis(before, rank, axis=0)


def _of_terms(failed: FloatArray, working: FloatArray, log_q: FloatArray) -> Chords:
    """The chords of the terms `failed` ln(q / q0) + `working` ln((1 - q) / (1 - q0))."""
    at_point, best, worst = log_q
    q = np.clip(np.exp(log_q), LEAST_Q, ALMOST_ONE)
    # A term peaks here, and a higher q never lowers the loss.
    peak = np.maximum(failed / (failed + working + LEAST_Q), q[0])
    ends = np.minimum(q[1:], peak)
    at_best, at_worst = failed * np.log(ends / q[0]) + working * (np.log1p(-ends) - np.log1p(-q[0]))
    slope = np.maximum(at_worst - at_best, 0.0) / np.maximum(worst - best, _SHORTEST_CHORD)
    return Chords(slope, (at_best + slope * (at_point - best)).sum(axis=0), working * q[2])
