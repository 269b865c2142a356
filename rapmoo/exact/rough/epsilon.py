"""A proven bound on how far some points fall short of the true front: their additive epsilon.

All designs lie in a box of figures. One point is within epsilon of those that are no better than
it by that much in any objective. The others lie in smaller boxes, one for each objective. An
epsilon holds if, splitting so, every box ends up served by a point or shown empty by a plane.

The range of the loss is first cut into bands. Each has its own epsilon, and the work always goes
to the band that has the highest.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.covering import first_cover
from rapmoo.exact.rough.hull import Hull, OuterMenus
from rapmoo.exact.search import Clock, Stopped

_BANDS = 16
# Each try lowers a band's epsilon by this share. The work ends when the highest is known to the
# second share, or is below the least.
_STEP = 0.1
_PRECISION = 0.03
_LEAST_EPSILON = 1e-3
# The boxes that are split at once, and the points among which each chooses.
_BOXES_AT_ONCE = 200
_CANDIDATES = 600
# Those are taken from the points that serve half the band or more, and from so many beyond.
_LEANER_POINTS = 1200
# Of the time, for seeking planes before they are needed.
_SHARE_SEEKING = 0.3
# Covers the rounding of a corner.
_MARGIN = 1e-9


@dataclass(frozen=True)
class ScaledFront:
    """The points of a front, on the scale on which epsilon counts.

    Parameters
    ----------
    resources
        The places in the enclosure of the resources that are objectives.
    uses, spans
        `uses[objective, point]` of those, and the amount of each that counts as 1.
    scores
        Each point's loss on its own scale, or -inf for all if it is no objective.
    loss_at, score_of
        From a score to the loss as a search counts it, and back. Neither ever falls.
    """

    resources: IntArray
    uses: FloatArray
    spans: FloatArray
    scores: FloatArray
    loss_at: Callable[[FloatArray], FloatArray]
    score_of: Callable[[FloatArray], FloatArray]


def proven_epsilon(
    enclosure: OuterMenus, points: ScaledFront, ceiling: float, clock: Clock
) -> float | None:
    """An epsilon that holds for all designs with a loss up to `ceiling`, if it has the time."""
    bands: list[_Band] = []
    with suppress(Stopped):
        prover = _Prover(enclosure, points, ceiling, clock)
        bands = prover.bands()
        while True:
            worst = max(bands, key=lambda band: band.holds)
            if worst.holds <= max(_LEAST_EPSILON, worst.fails * (1 + _PRECISION)):
                break
            trial = max(worst.holds * (1 - _step(worst.holds)), (worst.holds + worst.fails) / 2)
            if prover.proves(worst, trial):
                worst.holds = trial
            else:
                worst.fails = trial
    highest = max((band.holds for band in bands), default=np.inf)
    return max(highest, _LEAST_EPSILON) if highest < np.inf else None


def _step(epsilon: float) -> float:
    """A large epsilon is quickly proven, so it may fall in long steps."""
    return float(np.clip(epsilon, _STEP, 0.5))


@dataclass
class _Band:
    """The designs from the corner `low` to the corner `high`, and what is known of them."""

    low: FloatArray
    high: FloatArray
    holds: float
    fails: float = 0.0
    #: The planes that have been the tightest for one of its boxes.
    planes: IntArray = field(default_factory=lambda: np.zeros(1, dtype=np.intp))


class _Prover:
    """Its corners are `[box, figure]` on the points' scale: the score, and then every resource."""

    def __init__(
        self, enclosure: OuterMenus, points: ScaledFront, ceiling: float, clock: Clock
    ) -> None:
        self._clock = clock
        self._hull = Hull(enclosure, ceiling, clock)
        self._planes = self._hull.highest(self._hull.top)
        self._seconds_seeking = 0.0
        self._loss_at = points.loss_at
        self._score_of = points.score_of
        self._spans = np.ones(len(enclosure.room))
        self._spans[points.resources] = points.spans
        # [figure, point], from the highest score down, with -inf in what is no objective.
        self._points = np.full((1 + len(enclosure.room), len(points.scores)), -np.inf)
        self._points[0] = points.scores
        above = points.uses - enclosure.least[points.resources, None]
        self._points[1 + points.resources] = above / points.spans[:, None]
        self._points = self._points[:, np.argsort(-points.scores)]

    def bands(self) -> list[_Band]:
        """Each with the epsilon of its one best point."""
        top = self._hull.top
        planes = self._planes
        high = self._scaled(top[None])[0]
        low = self._scaled(planes.floors(top[None])[1]).min(axis=0, initial=np.inf)
        edges = [low[0], high[0]]
        scores = self._points[0]
        if np.isfinite(scores[0]):
            inner = np.linspace(scores[-1], scores[0], _BANDS + 1)
            edges[1:1] = inner[(low[0] < inner) & (inner < high[0])].tolist()
        sample = self._points[:, :: max(1, len(scores) // (10 * _CANDIDATES))]
        bands = []
        for lowest, highest in pairwise(edges):
            own_low = np.append(lowest, low[1:])
            holds = (sample - own_low[:, None]).max(axis=0).min() + _MARGIN
            bands.append(_Band(own_low, np.append(highest, high[1:]), float(holds)))
        return bands

    def proves(self, band: _Band, epsilon: float) -> bool:
        """Whether every design of the band can be shown to have a point within this epsilon."""
        reach = self._points - epsilon * (1 - _MARGIN) + _MARGIN
        candidates = self._candidates(reach, band)
        best_first = reach[:, ::-1]
        pending = [(band.low[None], band.high[None])]
        while pending:
            self._clock.tick()
            low, high = pending.pop()
            if len(low) > _BOXES_AT_ONCE:
                pending.append((low[_BOXES_AT_ONCE:], high[_BOXES_AT_ONCE:]))
                low, high = low[:_BOXES_AT_ONCE], high[:_BOXES_AT_ONCE]
            low, high = self._narrowed(band, low, high)
            served, is_stuck = _best_served(candidates, low, high)
            if is_stuck.any():
                stuck = np.flatnonzero(is_stuck)
                first = first_cover(np.nextafter(high[stuck].T, -np.inf), best_first)
                served[stuck] = best_first[:, first].T
                if not self._are_empty(high[stuck[first < 0]]):
                    return False
                served[stuck[first < 0]] = -np.inf
            low, high = _unserved(low, high, served)
            if len(low):
                pending.append((low, high))
        return True

    def _candidates(self, reach: FloatArray, band: _Band) -> FloatArray:
        """The points that just serve the band's scores are the leanest that do."""
        count = reach.shape[1]
        middle, lowest = np.searchsorted(
            -reach[0], [-(band.low[0] + band.high[0]) / 2, -band.low[0]]
        )
        last = min(lowest + _LEANER_POINTS, count - 1)
        rows = np.linspace(max(min(middle, last - _LEANER_POINTS), 0), last, _CANDIDATES)
        return reach[:, np.unique(rows.astype(np.intp))]

    def _narrowed(
        self, band: _Band, low: FloatArray, high: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The boxes that no plane shows to be empty, with their lower corners raised."""
        corners = self._raw(high)
        tightness = self._planes.tightness(corners)
        rows = np.flatnonzero(tightness.min(axis=1) >= 0)
        corners = corners[rows]
        band.planes = np.union1d(band.planes, tightness.argmin(axis=1))
        if len(rows) and self._seconds_seeking < _SHARE_SEEKING * self._clock.elapsed:
            started = self._clock.elapsed
            known = len(self._planes)
            self._planes += self._hull.against(corners, self._planes, tightness[rows])
            band.planes = np.append(band.planes, np.arange(known, len(self._planes)))
            self._seconds_seeking += self._clock.elapsed - started
        is_open, floors = self._planes[band.planes].floors(corners)
        rows = rows[is_open]
        return np.maximum(low[rows], self._scaled(floors)), high[rows]

    def _are_empty(self, high: FloatArray) -> bool:
        """Whether planes can be found that leave no design within these corners."""
        corners = self._raw(high)
        while len(corners):
            plane = self._hull.highest(corners[0])
            self._planes += plane
            is_open = plane.tightness(corners)[:, 0] >= 0
            if is_open[0]:
                return False
            corners = corners[is_open]
        return True

    def _raw(self, corners: FloatArray) -> FloatArray:
        figures = np.column_stack([self._loss_at(corners[:, 0]), corners[:, 1:] * self._spans])
        return np.minimum(figures, self._hull.top)

    def _scaled(self, corners: FloatArray) -> FloatArray:
        return np.column_stack([self._score_of(corners[:, 0]), corners[:, 1:] / self._spans])


def _best_served(
    reach: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """For each box, the `reach[figure, point]` that leaves least of it, and if none is inside."""
    left = np.zeros((len(low), reach.shape[1]))
    for own, lows, highs in zip(reach, low.T, high.T, strict=True):
        left += np.maximum(own - lows[:, None], 0.0) ** 2
        left[own >= highs[:, None]] = np.inf
    return reach[:, left.argmin(axis=1)].T, np.isinf(left.min(axis=1))


def _unserved(
    low: FloatArray, high: FloatArray, reach: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What is left of boxes without all from `reach[box, figure]` up, as disjoint boxes."""
    boxes, figures = np.nonzero(reach > low)
    is_earlier = np.arange(low.shape[1]) < figures[:, None]
    lows = np.where(is_earlier, np.maximum(low, reach)[boxes], low[boxes])
    highs = high[boxes]
    highs[np.arange(len(boxes)), figures] = reach[boxes, figures]
    return lows, highs
