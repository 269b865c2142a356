"""The front over dials with rising costs: every option vector at every budget of a grid.

The other resources depend on the options alone. So at one budget, a vector is on the front if it
beats every vector that needs no more of them. Budgets are taken from coarse to fine, since a
vector's bound at a higher budget also holds at a lower one.
"""

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dials.rising.boxes import CellBoxes
from rapmoo.exact.dials.rising.cells import Cells
from rapmoo.exact.dominance import TIE, nondominated
from rapmoo.reliability.structures.blocks import Block

_STRIDES = (64, 16, 4, 2, 1)
_PAIRS_AT_ONCE = 2_000_000


class RisingFront:
    """`options[row, vector]` lists the vectors, and `uses[resource, vector]` what they need.

    The rising `budgets` have the tolerance for rounding in them.
    """

    def __init__(
        self, cells: Cells, root: Block, options: IntArray, uses: FloatArray, budgets: FloatArray
    ) -> None:
        self._cells = cells
        self._root = root
        self._options = options
        self._uses = uses
        self._budgets = budgets
        # These are [level, vector]. The floor of a vector that is too dear is infinite.
        least = cells.dials.least[options].sum(axis=0)
        self._floor = np.where(least <= budgets[:, None], 0.0, np.inf)
        self._loss = np.full(self._floor.shape, np.inf)
        self._r = np.zeros((len(options), *self._floor.shape))

    def prove(self, tolerance: float) -> None:
        """Find, for each budget and vector, a design within `tolerance` or one that beats it."""
        count = len(self._budgets)
        done = np.zeros(0, dtype=np.intp)
        for stride in _STRIDES:
            levels = np.setdiff1d(np.append(np.arange(count - 1, -1, -stride), 0), done)
            if len(done):
                above = np.searchsorted(done, levels)
                sources = done[above]
                self._floor[levels] = np.maximum(self._floor[levels], self._floor[sources])
                promising = self._leading(sources) | self._leading(done[above - 1])
            else:
                sources = levels
                self._search(levels, levels, self._floor[levels] == 0, np.inf)
                promising = self._leading(levels)
            # The likely leaders go first, as their losses rule out most of the rest.
            self._search(levels, sources, promising, tolerance)
            self._search(levels, sources, ~promising, tolerance)
            done = np.union1d(done, levels)

    def points(self) -> tuple[IntArray, FloatArray]:
        """Options and reliabilities of the designs found that no other at their budget beats."""
        levels, vectors = np.nonzero(self._leading(np.arange(len(self._budgets))))
        return self._options[:, vectors], self._r[:, levels, vectors]

    def _search(
        self, levels: IntArray, sources: IntArray, wanted: BoolArray, tolerance: float
    ) -> None:
        """Close the `wanted[level, vector]`, from their designs at the levels `sources`."""
        rivals = np.array([self._rivals(level) for level in levels]).reshape(wanted.shape)
        rivals = rivals / (1 + tolerance) if tolerance < np.inf else rivals
        places, vectors = np.nonzero(wanted & (self._floor[levels] < rivals))
        at = levels[places]
        known = np.isfinite(self._loss[sources[places], vectors])
        start = np.where(known, self._r[:, sources[places], vectors], np.nan)
        judge = _Pairs(
            self._loss[at, vectors], self._r[:, at, vectors], rivals[places, vectors], tolerance
        )
        boxes = CellBoxes(self._cells, self._root, self._budgets[at])
        try:
            for _ in boxes.search(self._options[:, vectors], judge, start):
                self._cells.clock.tick()
        finally:
            self._r[:, at, vectors] = judge.r
            self._loss[at, vectors] = judge.loss
        floors = np.maximum(boxes.first_bounds, judge.cutoff(np.arange(len(vectors))))
        self._floor[at, vectors] = np.maximum(self._floor[at, vectors], floors)

    def _leaders(self, level: int) -> IntArray:
        known = np.flatnonzero(np.isfinite(self._loss[level]))
        return known[nondominated(self._loss[level, known], self._uses[:, known])]

    def _leading(self, levels: IntArray) -> BoolArray:
        """Whether no design found beats each `[level, vector]`."""
        leading = np.zeros((len(levels), self._options.shape[1]), dtype=bool)
        for place, level in enumerate(levels):
            leading[place, self._leaders(level)] = True
        return leading

    def _rivals(self, level: int) -> FloatArray:
        """For each vector, the least loss found at this budget with no more of the other uses."""
        leaders = self._leaders(level)
        rivals = np.empty(self._uses.shape[1])
        step = max(1, _PAIRS_AT_ONCE // max(len(leaders), 1))
        for first in range(0, len(rivals), step):
            uses = self._uses[:, None, first : first + step] * (1 + TIE)
            lighter = (self._uses[:, leaders, None] <= uses).all(axis=0)
            losses = np.where(lighter, self._loss[level, leaders, None], np.inf)
            rivals[first : first + step] = losses.min(axis=0, initial=np.inf)
        return rivals


class _Pairs:
    """Judges pairs of a budget and a vector, each against its own best design and its rival."""

    def __init__(
        self, loss: FloatArray, r: FloatArray, rival: FloatArray, tolerance: float
    ) -> None:
        self.loss = loss
        self.r = r
        self._rival = rival
        self._share = 1 / (1 + tolerance)

    def offer(
        self, designs: IntArray, values: FloatArray, options: IntArray, r: FloatArray
    ) -> None:
        better = np.flatnonzero(values < self.loss[designs])
        # Where a pair comes twice the last assignment wins, so the best goes last.
        better = better[np.argsort(-values[better])]
        self.r[:, designs[better]] = r[:, better]
        self.loss[designs[better]] = values[better]

    def cutoff(self, designs: IntArray) -> FloatArray:
        return np.minimum(np.minimum(self.loss[designs], 1e300) * self._share, self._rival[designs])
