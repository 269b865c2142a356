"""The front over options with dials: every vector of options at every budget of a grid.

The other resources depend on the options alone. So at one budget, a vector is on the front if it
beats every vector that needs no more of them: it is then a *leader*. A *level* is a budget's number
in the grid. Levels are taken from coarse to fine, since a vector's bound at a higher budget also
holds at a lower one.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dials.bound import DialBound
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dominance import TIE, nondominated
from rapmoo.exact.finite import check_comparable

# The distances between the levels of each pass: of a proof, and of work that may be stopped.
_PROOF_STRIDES = (32, 8, 2, 1)
_ANYTIME_STRIDES = (64, 16, 4, 1)
# Steps of local search: with no proof to follow, for all vectors before one, and for the leaders of
# the levels around.
_SKETCH_STEPS = 12
_FIRST_STEPS = 3
_LEADER_STEPS = 6
# A tolerance that any design of a vector meets.
_ANY_DESIGN = 1e100
# Pairs of a leader and a vector compared at once.
_COMPARED_AT_ONCE = 2_000_000
# Covers the rounding of a sum of money.
_OVER_BUDGET = 5e-13


def coarse_to_fine(count: int) -> list[int]:
    """All of `count` levels, in an order of which any beginning is well spread."""
    levels = [count - 1, 0]
    for stride in _ANYTIME_STRIDES:
        levels.extend(range(count - 1, -1, -stride))
    return list(dict.fromkeys(levels))


class DialFront:
    """The best design known for each vector at each budget. Its work can stop after any step.

    Parameters
    ----------
    bound
        Searches the dials.
    options
        `options[row, vector]`.
    resources
        The objectives other than money.
    budgets
        The money of each level, rising.
    """

    def __init__(
        self, bound: DialBound[Dials], options: IntArray, resources: IntArray, budgets: FloatArray
    ) -> None:
        check_comparable("a budget", budgets)
        self._bound = bound
        self._options = options
        self._uses = bound.dials.uses[resources][:, options].sum(axis=1)  # [resource, vector]
        self._budgets = budgets
        self._best = _BestDesigns(len(options), len(budgets), options.shape[1])
        least = bound.dials.least[options].sum(axis=0)
        # [level, vector]: no design is left to find with a loss below this.
        self._floor = np.where(least <= budgets[:, None] * (1 + _OVER_BUDGET), 0.0, np.inf)

    def sketching(self) -> Iterator[float]:
        """Steps that find any design of each vector, which is a good one where costs are smooth."""
        for level in coarse_to_fine(len(self._budgets)):
            yield from self._work(np.array([level]), True, [], _ANY_DESIGN, _SKETCH_STEPS)

    def proving(self, tolerance: float) -> Iterator[float]:
        """Steps that find each pair of a level and a vector within `tolerance`, or beat it."""
        top = len(self._budgets) - 1
        done = np.zeros(0, dtype=np.intp)
        for stride in _PROOF_STRIDES:
            levels = np.setdiff1d(np.append(np.arange(top, -1, -stride), 0), done)
            if len(levels) == 0:
                continue
            if len(done) == 0:
                yield from self._work(levels, True, [], _ANY_DESIGN, _FIRST_STEPS)
                below = above = levels
            else:
                place = np.searchsorted(done, levels)
                below, above = done[place - 1], done[place]
                self._floor[levels] = np.maximum(self._floor[levels], self._floor[above])
            # The likely leaders go first, as their losses rule out most of the rest.
            likely = self._leading(below) | self._leading(above)
            yield from self._work(levels, likely, [below, above], tolerance, _LEADER_STEPS)
            yield from self._work(levels, True, [below, above, levels], tolerance)
            done = np.union1d(done, levels)

    def points(self) -> tuple[IntArray, FloatArray]:
        """Options and positions [row, design] of every level's leaders."""
        levels, vectors = np.nonzero(self._leading(np.arange(len(self._budgets))))
        return self._options[:, vectors], self._best.positions[:, levels, vectors]

    def _work(
        self,
        levels: IntArray,
        wanted: BoolArray | bool,
        sources: list[IntArray],
        tolerance: float,
        steps: int | None = None,
    ) -> Iterator[float]:
        """Search those `wanted[level, vector]` that may lead, or just `improve` them by `steps`.

        Each starts from its design at the last of these other levels, `sources`, that has one.
        """
        to_beat = np.array([self._rival_losses(level) for level in levels]) / (1 + tolerance)
        places, vectors = np.nonzero(wanted & (self._floor[levels] < to_beat))
        start = np.full((len(self._options), len(vectors)), np.nan)
        for source in sources:
            known = np.isfinite(self._best.loss[source[places], vectors])
            start[:, known] = self._best.positions[:, source[places[known]], vectors[known]]

        levels = levels[places]
        judge = _Contenders(self._best, levels, vectors, to_beat[places, vectors], tolerance)
        method = self._bound.search if steps is None else partial(self._bound.improve, steps=steps)
        options = self._options[:, vectors]
        floors = yield from method(self._bound.root, options, self._budgets[levels], judge, start)
        self._floor[levels, vectors] = np.maximum(self._floor[levels, vectors], floors)

    def _leading(self, levels: IntArray) -> BoolArray:
        """Whether each [level, vector] is a leader."""
        leading = np.zeros((len(levels), self._options.shape[1]), dtype=bool)
        for place, level in enumerate(levels):
            leading[place, self._leaders(level)] = True
        return leading

    def _leaders(self, level: int) -> IntArray:
        loss = self._best.loss[level]
        known = np.flatnonzero(np.isfinite(loss))
        return known[nondominated(loss[known], self._uses[:, known])]

    def _rival_losses(self, level: int) -> FloatArray:
        """For each vector, the least loss at this level of a leader that uses no more."""
        leaders = self._leaders(level)
        rivals = np.empty(self._uses.shape[1])
        step = max(1, _COMPARED_AT_ONCE // max(len(leaders), 1))
        for first in range(0, len(rivals), step):
            some = slice(first, first + step)
            uses = self._uses[:, None, some] * (1 + TIE)
            uses_no_more = (self._uses[:, leaders, None] <= uses).all(axis=0)  # [leader, vector]
            losses = np.where(uses_no_more, self._best.loss[level, leaders, None], np.inf)
            rivals[some] = losses.min(axis=0, initial=np.inf)
        return rivals


class _BestDesigns:
    """`loss[level, vector]`, which is inf until a design is known, and `positions[row, ...]`."""

    def __init__(self, rows: int, levels: int, vectors: int) -> None:
        self.loss = np.full((levels, vectors), np.inf)
        self.positions = np.zeros((rows, levels, vectors))

    def record(
        self, levels: IntArray, vectors: IntArray, loss: FloatArray, positions: FloatArray
    ) -> None:
        check_comparable("the value of a design", loss)
        better = np.flatnonzero(loss < self.loss[levels, vectors])
        # Where a pair comes twice the last assignment wins, so the best goes last.
        better = better[np.argsort(-loss[better])]
        self.positions[:, levels[better], vectors[better]] = positions[:, better]
        self.loss[levels[better], vectors[better]] = loss[better]


class _Contenders:
    """The `Judge` of pairs of a level and a vector, each with a rival's loss `to_beat`."""

    def __init__(
        self,
        best: _BestDesigns,
        levels: IntArray,
        vectors: IntArray,
        to_beat: FloatArray,
        tolerance: float,
    ) -> None:
        self._best = best
        self._levels = levels
        self._vectors = vectors
        self._to_beat = to_beat
        self._tolerance = tolerance

    def offer(
        self, pairs: IntArray, values: FloatArray, options: IntArray, positions: FloatArray
    ) -> None:
        self._best.record(self._levels[pairs], self._vectors[pairs], values, positions)

    def cutoff(self, pairs: IntArray) -> FloatArray:
        own = self._best.loss[self._levels[pairs], self._vectors[pairs]]
        return np.minimum(own / (1 + self._tolerance), self._to_beat[pairs])
