"""The hypervolume of some points as a share of a reference front's: exact, or estimated.

Arrays are `[point, objective]`, on the scale on which the reference spans 0 to 1.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray
from rapmoo.exact.covering import BLOCK, cover_counts, covered, in_cells

REFERENCE_POINT = 1.1
#: With up to so many objectives, the share is always exact.
MOST_EXACT_OBJECTIVES = 4
#: An estimate's error is brought below this. It is so many standard errors.
MOST_ERROR = 0.005
_STANDARD_ERRORS = 3
# By objectives: the points whose exact hypervolume takes moocore a fraction of a second.
_QUICK_POINTS = {5: 3000, 6: 400, 7: 150, 8: 80, 9: 50, 10: 36}
_QUICK_POINTS_BEYOND = 16
# In four objectives moocore's time grows with the square of the points, so more are cut in slabs.
_MOST_IN_A_SLAB = 4000
# The first batch is enough for a share near 1. Later ones are larger, as each has its overhead.
_FIRST_BATCH = 8192
_LATER_BATCHES = 40_000
# Sampling ends at so many samples times blocks of points, whatever the error: some seconds.
_MOST_WORK = 40_000_000
# Where the reference fills less of its box, samples from the points' own boxes are tried too. Each
# of those is so many times the work, since all the points that cover it are counted.
_LEAST_FILLED = 0.05
_COUNTING_WORK = 5
# The box reaches below the reference in steps of this size, so that its samples can be reused.
_STEP = 0.02


#: For each sample, its weight in the volume of the points, and in that of the reference.
_Batches = Iterator[tuple[np.ndarray, np.ndarray]]


class _SampledShare(NamedTuple):
    share: float
    error: float
    work: float


class Hypervolume:
    """Of one reference front. All sets are measured on the same samples."""

    def __init__(self, reference: FloatArray) -> None:
        self._reference = reference
        self._hits: dict[tuple[bytes, int], BoolArray] = {}

    def share(self, points: FloatArray, rough: bool = False) -> tuple[float, float]:
        """The share and its error, which is 0 if exact. A `rough` one has only a first batch."""
        points = points[(points < REFERENCE_POINT).all(axis=1)]
        if len(points) == 0:
            return 0.0, 0.0
        if _is_quick(points) and _is_quick(self._reference):
            return _exact(points) / self._volume, 0.0
        ordered = _in_cells(points)
        corner = np.floor(np.minimum(points.min(axis=0), 0.0) / _STEP) * _STEP
        estimates = _estimates(self._from_box(ordered, corner))
        share, error, work = next(estimates)
        if self._reference_hits(corner, 0).mean() < _LEAST_FILLED:
            others = _estimates(self._from_points(ordered), _COUNTING_WORK)
            if (other := next(others)).error ** 2 * other.work < error**2 * work:
                estimates = others
                share, error, work = other
        blocks = 1 + (len(points) + len(self._reference)) / BLOCK
        while not rough and error >= 0.9 * MOST_ERROR and work * blocks < _MOST_WORK:
            share, error, work = next(estimates)
        return share, error

    @cached_property
    def _volume(self) -> float:
        return _exact(self._reference)

    @cached_property
    def _ordered(self) -> FloatArray:
        return _in_cells(self._reference)

    def _reference_hits(self, corner: FloatArray, batch: int) -> BoolArray:
        key = (corner.tobytes(), batch)
        if key not in self._hits:
            self._hits[key] = covered(_samples(corner[:, None], batch), self._ordered)
        return self._hits[key]

    def _from_box(self, points: FloatArray, corner: FloatArray) -> _Batches:
        """Batches of whether the points, and the reference, cover each sample of the whole box."""
        for batch in count():
            samples = _samples(corner[:, None], batch)
            yield covered(samples, points), self._reference_hits(corner, batch)

    def _from_points(self, points: FloatArray) -> _Batches:
        """The same in the points' own boxes. A sample that several share counts for less."""
        both = np.hstack([points, self._ordered])
        volumes = (REFERENCE_POINT - both).prod(axis=0)
        for batch in count():
            random = np.random.default_rng([1, batch])
            owners = random.choice(len(volumes), _size(batch), p=volumes / volumes.sum())
            samples = _samples(both[:, owners], batch)
            own = cover_counts(samples, points)
            theirs = cover_counts(samples, self._ordered)
            yield (own > 0) / (own + theirs), (theirs > 0) / (own + theirs)


def _size(batch: int) -> int:
    return _LATER_BATCHES if batch else _FIRST_BATCH


def _samples(corners: FloatArray, batch: int) -> FloatArray:
    """[objective, sample], each between its corner and the reference point."""
    shares = np.random.default_rng(batch).random((len(corners), _size(batch)))
    return corners + shares * (REFERENCE_POINT - corners)


def _in_cells(points: FloatArray) -> FloatArray:
    """As `covered` takes them most quickly."""
    return points.T[:, np.concatenate(in_cells(points.T, BLOCK))]


def _estimates(batches: _Batches, work_of_a_sample: float = 1.0) -> Iterator[_SampledShare]:
    """From ever more batches."""
    moments = np.zeros((3, 3))  # of each sample's 1, and its two weights
    for own, theirs in batches:
        weights = np.array([np.ones(len(own)), own, theirs])
        moments += weights @ weights.T
        yield _SampledShare(*_ratio(moments), moments[0, 0] * work_of_a_sample)


def _ratio(moments: FloatArray) -> tuple[float, float]:
    """The ratio of the two sets' sums of weights, and its error by the delta method."""
    (samples, own, theirs), (_, own_squares, products), (_, _, their_squares) = moments
    if theirs == 0:
        return np.inf, np.inf
    ratio = own / theirs
    spread = max(own_squares - 2 * ratio * products + ratio**2 * their_squares, 0.0)
    # One more sample might have told the sets apart, though none did.
    unseen = max(their_squares / theirs, theirs / samples) ** 2
    return float(ratio), float(_STANDARD_ERRORS * np.sqrt(spread + unseen) / theirs)


def _is_quick(points: FloatArray) -> bool:
    count, objectives = points.shape
    most = _QUICK_POINTS.get(objectives, _QUICK_POINTS_BEYOND)
    return objectives <= MOST_EXACT_OBJECTIVES or count <= most


def _exact(points: FloatArray) -> float:
    import moocore

    if points.shape[1] != MOST_EXACT_OBJECTIVES or len(points) <= _MOST_IN_A_SLAB:
        return float(moocore.hypervolume(points, ref=REFERENCE_POINT))
    # A slab of the first objective has its own points, and the front of all below it as its floor.
    points = points[np.argsort(points[:, 0], kind="stable")]
    floor = points[:0]
    total = 0.0
    for first in range(0, len(points), _MOST_IN_A_SLAB):
        end = first + _MOST_IN_A_SLAB
        top = np.full(MOST_EXACT_OBJECTIVES, REFERENCE_POINT)
        top[0] = points[end, 0] if end < len(points) else REFERENCE_POINT
        slab = np.vstack([floor, points[first:end]])
        slab[:, 0] = np.maximum(slab[:, 0], points[first, 0])
        if top[0] > points[first, 0]:
            total += moocore.hypervolume(slab, ref=top)
        floor = slab[moocore.is_nondominated(slab[:, 1:])]
    return float(total)
