"""The front over options with dials: every vector of options at every budget of a grid.

The other resources depend on the options alone. So at one budget, a vector is on the front if it
beats every vector that needs no more of them: it is then a *leader*. A *level* is a budget's number
in the grid. Levels are taken from coarse to fine, since a vector's bound at a higher budget also
holds at a lower one.
"""

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.boxes import Boxes
from rapmoo.exact.dials.options import Dials, descend
from rapmoo.exact.dominance import TIE, nondominated
from rapmoo.exact.finite import check_comparable
from rapmoo.exact.search import Clock
from rapmoo.reliability.structures.blocks import Block

# Budgets are even in this power of money, or in a lower one if they span a wide ratio.
_GRID_POWER = 0.7
_WIDE_GRID_POWER = 0.2
_WIDE_RATIO = 1000
# The distances between the levels of each pass: of a proof, and of work that may be stopped.
_PROOF_STRIDES = (32, 8, 2, 1)
_ANYTIME_STRIDES = (64, 16, 4, 1)
# Steps of local search: with no proof to follow, for all vectors before one, and for the leaders of
# the levels around.
_SKETCH_STEPS = 12
_FIRST_STEPS = 3
_LEADER_STEPS = 6
# One local search takes this many spends, or fewer if they take more multiplications than this.
_BATCH = 16_000
_STEP_WORK = 500_000
_FEWEST_DESIGNS = 4
# Pairs of a leader and a vector compared at once.
_COMPARED_AT_ONCE = 2_000_000
# Covers the rounding of a sum of spends.
_OVER_BUDGET = 5e-13


def budget_grid(least: float, most: float, count: int) -> FloatArray:
    """`count` budgets, a little closer together at the low end, where money buys the most."""
    if most <= least or count == 1:
        return np.array([max(least, most)])
    power = _GRID_POWER if most < _WIDE_RATIO * least else _WIDE_GRID_POWER
    grid = np.linspace(least**power, most**power, count) ** (1 / power)
    return np.concatenate([[least], grid[1:-1], [most]])


def coarse_to_fine(count: int) -> list[int]:
    """All of `count` levels, in an order of which any beginning is well spread."""
    levels = [count - 1, 0]
    for stride in _ANYTIME_STRIDES:
        levels.extend(range(count - 1, -1, -stride))
    return list(dict.fromkeys(levels))


class DialFront:
    """The best design known for each vector at each budget.

    Parameters
    ----------
    dials, root
        The dials and the structure.
    options
        `options[row, vector]`.
    uses
        `uses[resource, vector]`, of the resources other than money that are objectives.
    budgets
        The money of each level, rising.
    """

    def __init__(
        self, dials: Dials, root: Block, options: IntArray, uses: FloatArray, budgets: FloatArray
    ) -> None:
        check_comparable("a budget", budgets)
        self._dials = dials
        self._root = root
        self._options = options
        self._uses = uses
        self._budgets = budgets
        least_money = (dials.least + dials.fee)[options].sum(axis=0)
        self._affordable = least_money <= budgets[:, None] * (1 + _OVER_BUDGET)  # [level, vector]
        self._best = _BestDesigns(len(options), len(budgets), options.shape[1])
        # [level, vector]: no design is left to find with a loss below this.
        self._floor = np.zeros(self._affordable.shape)

    def sketch(self, clock: Clock) -> None:
        """Find local optima only, for as long as the clock allows."""
        for level in coarse_to_fine(len(self._budgets)):
            vectors = np.flatnonzero(self._affordable[level])
            self._descend(np.full(len(vectors), level), vectors, None, _SKETCH_STEPS, clock)

    def prove(self, tolerance: float, clock: Clock) -> None:
        """Find, for each budget and vector, a design within `tolerance` or one that beats it."""
        top = len(self._budgets) - 1
        done = np.zeros(0, dtype=np.intp)
        for stride in _PROOF_STRIDES:
            levels = np.setdiff1d(np.append(np.arange(top, -1, -stride), 0), done)
            if len(levels) == 0:
                continue
            if len(done) == 0:
                rows, vectors = np.nonzero(self._affordable[levels])
                self._descend(levels[rows], vectors, None, _FIRST_STEPS, clock)
            else:
                self._inherit(levels, done, clock)
            self._close(levels, tolerance, clock)
            done = np.union1d(done, levels)

    def points(self) -> tuple[IntArray, FloatArray]:
        """Options and spends [row, design] of every level's leaders."""
        leaders = [self._leaders(level) for level in range(len(self._budgets))]
        levels = np.repeat(np.arange(len(leaders)), [len(own) for own in leaders])
        vectors = np.concatenate(leaders)
        return self._options[:, vectors], self._best.spend[:, levels, vectors]

    def _inherit(self, levels: IntArray, done: IntArray, clock: Clock) -> None:
        """Give new levels the floors of the finished one above, and the leaders on both sides."""
        above = np.searchsorted(done, levels)
        self._floor[levels] = self._floor[done[above]]
        leaders = {level: self._leaders(level).tolist() for level in done}
        starts = []
        for level, upper, lower in zip(levels, done[above], done[above - 1], strict=True):
            # A vector that leads on both sides starts from its spends above.
            sources = dict.fromkeys(leaders[lower], lower) | dict.fromkeys(leaders[upper], upper)
            for vector, source in sources.items():
                if self._affordable[level, vector]:
                    starts.append((level, vector, source))
        own_levels, vectors, source_levels = np.array(starts, dtype=np.intp).reshape(-1, 3).T
        spend = self._best.spend[:, source_levels, vectors]
        self._descend(own_levels, vectors, spend, _LEADER_STEPS, clock)

    def _close(self, levels: IntArray, tolerance: float, clock: Clock) -> None:
        """Search every vector whose floor leaves it a chance to lead at one of these levels."""
        to_beat = np.array([self._rival_losses(level) for level in levels]) / (1 + tolerance)
        rows, vectors = np.nonzero(self._affordable[levels] & (self._floor[levels] < to_beat))
        levels = levels[rows]
        judge = _Contenders(self._best, levels, vectors, to_beat[rows, vectors], tolerance)

        options = self._options[:, vectors]
        known = np.isfinite(self._best.loss[levels, vectors])
        guess = self._dials.first_guess(options)
        start = np.where(known, self._best.spend[:, levels, vectors], guess)
        boxes = Boxes(self._dials, self._root, options, self._budgets[levels])
        for _ in boxes.search(judge, start):
            clock.tick()
        floors = np.maximum(boxes.first_bounds, judge.cutoff(np.arange(len(vectors))))
        self._floor[levels, vectors] = np.maximum(self._floor[levels, vectors], floors)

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

    def _descend(
        self,
        levels: IntArray,
        vectors: IntArray,
        start: FloatArray | None,
        steps: int,
        clock: Clock,
    ) -> None:
        """Local search for each pair of a level and a vector, from `start[row, pair]` if given."""
        rows = len(self._options)
        width = max(_FEWEST_DESIGNS, min(_BATCH // rows, _STEP_WORK // self._root.work))
        for first in range(0, len(vectors), width):
            some = slice(first, first + width)
            options = self._options[:, vectors[some]]
            spend = self._dials.first_guess(options) if start is None else start[:, some]
            budget = self._budgets[levels[some]]
            spend = descend(self._dials, self._root, options, spend, budget, steps)
            loss = self._dials.loss(self._root, options, spend)
            self._best.record(levels[some], vectors[some], loss, spend)
            clock.tick()


class _BestDesigns:
    """`loss[level, vector]`, which is inf until a design is known, and `spend[row, ...]`."""

    def __init__(self, rows: int, levels: int, vectors: int) -> None:
        self.loss = np.full((levels, vectors), np.inf)
        self.spend = np.zeros((rows, levels, vectors))

    def record(
        self, levels: IntArray, vectors: IntArray, loss: FloatArray, spend: FloatArray
    ) -> None:
        check_comparable("the value of a design", loss)
        better = np.flatnonzero(loss < self.loss[levels, vectors])
        # Where a pair comes twice the last assignment wins, so the best goes last.
        better = better[np.argsort(-loss[better])]
        self.spend[:, levels[better], vectors[better]] = spend[:, better]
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

    def offer(self, pairs: IntArray, values: FloatArray, spend: FloatArray) -> None:
        self._best.record(self._levels[pairs], self._vectors[pairs], values, spend)

    def cutoff(self, pairs: IntArray) -> FloatArray:
        own = self._best.loss[self._levels[pairs], self._vectors[pairs]]
        return np.minimum(own / (1 + self._tolerance), self._to_beat[pairs])
