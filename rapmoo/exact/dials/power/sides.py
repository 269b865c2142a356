"""What each side of a box of spends can take off ln L, by two arguments.

With t = ln(spend / spend at the point) and psi(t) = exp(t) - 1 - t, both give, throughout the box,

    ln(L / L0) >= at_point - the sum over the rows of (worth t + bent psi(t)).

The first follows the chance of failing, and serves nearly always:

1. ln L is at least its chords in each row's ln q (see `chords`).
2. ln q >= ln q0 - elasticity t - kappa psi(t), because ln q + pace u is convex in ln u (see
   `GroupCurves`). No convexity of q in the spend is assumed.

Its error is small beside Q, but not beside a small R = 1 - Q. There the second follows the chance
of working, with r = 1 - q for each row:

1. R is linear in each r. Its slope is a sum of products of the other rows' r and q, so it changes
   by no more than the product of their ratios.
2. ln r + pace u is convex in ln u too, since r exp(pace u) is such a power series as well. So it
   lies under its chord.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dials.power.chords import chords_under
from rapmoo.exact.dials.power.descent import Point
from rapmoo.exact.dials.power.options import PowerDials
from rapmoo.reliability.structures.blocks import Block

# Covers the rounding of kappa, as a share.
_KAPPA_MARGIN = 1e-8
# Nearer to t = 0, psi has too few digits for that margin.
_LEAST_REACH = 1e-4
# Every side gets this share of its worth as doubt, so that none is left unsplit for ever.
_LEAST_DOUBT = 0.02
# Covers the rounding of a probability near 1, and so of its complement and of a slope.
_NEAR_ONE = 1e-13
# Below the first loss the chance of failing serves, and beyond the second R has too few digits.
_LEAST_LOSS = 1.0
_MOST_LOSS = 27.0
# In ln: a box over which a figure changes by more is too wide for the chance of working.
_WIDEST = 20.0
_SHORTEST_SIDE = 1e-12


@dataclass(frozen=True)
class SpendBox:
    """Boxes of spends from `low` to `high`, each with a `point` in it. Build them with `around`.

    Parameters
    ----------
    point
        A design in each box.
    low, high
        [row, box], as are the arrays that follow.
    t_low, t_high
        The same, as t.
    best_log_q, worst_log_q
        At `high` and at `low`.
    beta
        The exponent of each dial.
    """

    point: Point
    low: FloatArray
    high: FloatArray
    t_low: FloatArray
    t_high: FloatArray
    best_log_q: FloatArray
    worst_log_q: FloatArray
    beta: FloatArray

    @classmethod
    def around(
        cls, point: Point, dials: PowerDials, options: IntArray, low: FloatArray, high: FloatArray
    ) -> SpendBox:
        """The boxes of the vectors `options[row, box]`."""
        return cls(
            point=point,
            low=low,
            high=high,
            t_low=np.log(low / point.spend),
            t_high=np.log(high / point.spend),
            best_log_q=dials.log_q(options, high),
            worst_log_q=dials.log_q(options, low),
            beta=dials.beta[options],
        )


class Sides(NamedTuple):
    """The figures of the inequality above. `at_point` is [box], and the others are [row, box]."""

    at_point: FloatArray
    worth: FloatArray
    bent: FloatArray
    #: A row's part is also at least `at_best`, and varies by no more than `at_stake`.
    at_best: FloatArray
    at_stake: FloatArray
    #: Roughly the error that a side causes, for each square of its width in t.
    error: FloatArray

    def replaced(self, boxes: BoolArray, others: Sides) -> Sides:
        """With the figures of `others` in these boxes."""
        return Sides(*(np.where(boxes, new, old) for old, new in zip(self, others, strict=True)))


def by_failing(root: Block, box: SpendBox) -> Sides:
    """From the chance of failing."""
    point = box.point
    ends = np.array([point.log_q, box.best_log_q, box.worst_log_q])
    chords = chords_under(root, point.tangent, ends)
    worth = chords.slope * point.elasticity
    bent = chords.slope * kappa(point.bend, box.beta, box.t_low)

    from_chords = chords.curvature * point.elasticity**2
    from_kappa = bent * (np.minimum(bent, worth) / (worth + 1e-200)) ** 2
    at_least = _LEAST_DOUBT * worth + 1e-9 * (point.bend > 0) + 1e-200
    return Sides(
        at_point=chords.at_point,
        worth=worth,
        bent=bent,
        at_best=chords.slope * (box.best_log_q - point.log_q),
        at_stake=chords.slope * (box.worst_log_q - box.best_log_q),
        error=from_chords + from_kappa + at_least,
    )


def by_working(box: SpendBox) -> tuple[Sides, BoolArray]:
    """From the chance of working, and the boxes in which that holds."""
    tangent = box.point.tangent
    loss = np.maximum(tangent.loss, _LEAST_LOSS)
    r = 1 - tangent.q
    t_ends = np.array([box.t_low, box.t_high])  # [end, row, box], as are the two that follow
    log_q_ends = np.array([box.worst_log_q, box.best_log_q])
    r_ends = -np.expm1(log_q_ends)

    # How far each row's r and q may move from the point's, and so the others' slopes, in ln.
    q_moves = log_q_ends - np.log(tangent.q)
    r_rises = np.log((r_ends[1] + _NEAR_ONE) / r)
    r_falls = np.log(np.maximum(r_ends[0] - _NEAR_ONE, 1e-300) / r)
    up = np.maximum(np.maximum(r_rises, q_moves[0]), 0.0)
    down = np.minimum(np.minimum(r_falls, q_moves[1]), 0.0)
    # d ln R / d ln r, with a margin for its rounding, at the most and the least that it can be.
    elasticity = tangent.slope * loss * r / tangent.q
    noise = _NEAR_ONE * r * np.exp(np.minimum(loss, _MOST_LOSS))
    most = (elasticity + noise) * np.exp(np.minimum(up.sum(axis=0) - up, _WIDEST))
    least = np.maximum(elasticity - noise, 0.0) * np.exp(down.sum(axis=0) - down)

    # With the chord of ln r + pace u, and the tangent of pace u, ln r lies under a line in t.
    shift = np.minimum(-t_ends / box.beta, _WIDEST)
    line = np.log((r_ends + _NEAR_ONE) / r) + box.point.bend * psi(shift)
    change = np.expm1(np.minimum(line, _WIDEST))
    # A row's part of R / R0 - 1 is then convex in t, and L is at least L0 less their sum.
    worst, best = change * np.where(change > 0, most, least) / loss
    width = box.t_high - box.t_low
    best = np.maximum(best, worst)
    worth = (best - worst) / np.maximum(width, _SHORTEST_SIDE)

    # That is L / L0 >= 1 + x. Its logarithm falls short of x by the most at an end of its range.
    x_ends = -np.array([best.sum(axis=0), worst.sum(axis=0)])
    is_narrow = np.maximum(np.maximum(line, shift).max(axis=(0, 1)), up.sum(axis=0)) < _WIDEST
    holds = (loss > _LEAST_LOSS) & (loss < _MOST_LOSS) & is_narrow & (x_ends[0] > -0.5)
    shortfall = (x_ends - np.log1p(np.maximum(x_ends, -0.5))).max(axis=0)
    at_point = (worth * box.t_high - best).sum(axis=0) - shortfall

    moves = (up - down) / np.maximum(width, _SHORTEST_SIDE)
    error = moves * (moves * elasticity.mean(axis=0) / loss + worth) + 1e-200
    unknown = np.full_like(worth, np.inf)
    return Sides(at_point, worth, np.zeros_like(worth), -unknown, unknown, error), holds


def psi(t: FloatArray) -> FloatArray:
    """exp(t) - 1 - t."""
    return np.expm1(t) - t


def kappa(bend: FloatArray, beta: FloatArray, t_low: FloatArray) -> FloatArray:
    """A kappa with bend psi(-t / beta) <= kappa psi(t) for all t from `t_low` on."""
    # The ratio of the two psi falls as t grows, so the left end gives its largest value.
    left = np.minimum(t_low, -_LEAST_REACH * np.minimum(beta, 1.0))
    return bend * (1 + _KAPPA_MARGIN) * psi(-left / beta) / psi(left)
