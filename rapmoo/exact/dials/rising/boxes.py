"""Branch and bound over unit reliabilities, for vectors of options or across a choice of them.

A node is a box: a few cells for each subsystem. Its bound is the relaxed knapsack over the cells'
vertices, scored by a `SeparableBound` that touches the best design known in the box. A cell whose
reduced score alone takes the bound past the cutoff is dropped, and the slots set free go to halves
of the most promising cells. A box is split only when that no longer closes its gap.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import Tangent, system_loss
from rapmoo.exact.dials.bound import Judge, Searching
from rapmoo.exact.dials.branching import Branching
from rapmoo.exact.dials.rising.cells import EMPTY, Cells, filled
from rapmoo.exact.dials.rising.descent import mixed, relax_locally, rounded
from rapmoo.exact.dials.rising.knapsack import Mix, picked, relax_knapsacks
from rapmoo.exact.dials.rising.options import Points
from rapmoo.exact.dials.separable import SeparableBound
from rapmoo.reliability.structures.blocks import Block

# Cells handled at once, so that the arrays stay in the processor's cache.
_BLOCK = 40_000
# Or fewer, if their boxes take more multiplications than this.
_STEP_WORK = 500_000
# The cells of each option in a first box that holds a choice of them.
_CELLS_OF_A_CHOICE = 4
# Such boxes keep this many slots for each cell, so that the best cells can still be halved.
_SPARE_SLOTS = 1.3
# A step that leaves more than this share of a box's gap has stalled.
_PROGRESS = 0.5
# What the cells of a row add to the gap, in shares of its squared width.
_CELL_ERROR = 0.002
# From this loss on, the unreliability rounds to 1 and no design is better than another.
_SURE_TO_FAIL = 36.0
# Covers the rounding of what a budget leaves for one row.
_OVER_BUDGET = 1e-14


@dataclass(frozen=True)
class CellNodes:
    """Boxes, with what is known of them."""

    vector: IntArray
    cells: IntArray  # [row, box, slot]
    contact: FloatArray  # ln q [row, box] of the best design known
    bound: FloatArray
    gap: FloatArray  # between that design and the bound, a step ago

    def take(self, index: IntArray) -> CellNodes:
        return CellNodes(
            self.vector[index],
            self.cells.take(index, axis=1),
            self.contact[:, index],
            self.bound[index],
            self.gap[index],
        )

    def __add__(self, other: CellNodes) -> CellNodes:
        slots = max(self.cells.shape[-1], other.cells.shape[-1])
        return CellNodes(
            np.append(self.vector, other.vector),
            np.hstack([_padded(self.cells, slots), _padded(other.cells, slots)]),
            np.hstack([self.contact, other.contact]),
            np.append(self.bound, other.bound),
            np.append(self.gap, other.gap),
        )


def _padded(cells: IntArray, slots: int) -> IntArray:
    free = np.full((*cells.shape[:-1], slots - cells.shape[-1]), EMPTY)
    return np.concatenate([cells, free], axis=-1)


def _slots_for(rows: int) -> int:
    """All rows' errors add up in the gap, and the cells that survive it grow with its root."""
    return 2 * int(np.ceil(2 * np.sqrt(rows + 1)))


class CellBoxes(Branching[CellNodes]):
    """Minimises -ln R + `price` x cost of some vectors, each within its own `budget[vector]`."""

    def __init__(self, cells: Cells, root: Block, budget: FloatArray, price: float = 0.0) -> None:
        self._cells = cells
        self._root = root
        self._budget = budget
        self._price = price
        self._slots = _slots_for(root.size)

    def search(self, options: IntArray, judge: Judge, start: FloatArray | None = None) -> Searching:
        """The steps of `Bound.search`."""
        return self._search(options.shape[1], partial(self.roots, options, start=start), judge)

    def search_among(
        self, choices: Sequence[IntArray], contact: FloatArray, judge: Judge
    ) -> Iterator[float]:
        """`search` for one budget, in which each row may take any of its `choices`.

        Only money limits them. `contact` is ln q `[row, 1]` of a good design.
        """
        least = self._cells.dials.least
        spare = self._budget[0] - sum(least[options].min() for options in choices)
        slots = max(self._slots, _CELLS_OF_A_CHOICE * max(map(len, choices)))
        cells = []
        for options in choices:
            money = np.full(len(options), (least[options].min() + spare) * (1 + _OVER_BUDGET))
            cover = self._cells.cover(options, money, _CELLS_OF_A_CHOICE)
            cells.append(_padded(cover.reshape(1, -1), slots))
        root = CellNodes(np.array([0]), np.array(cells), contact, np.zeros(1), np.array([np.inf]))
        return self._finish([root], judge)

    def _width(self, nodes: CellNodes | None = None) -> int:
        slots = self._slots if nodes is None else nodes.cells.shape[-1]
        return max(4, min(_BLOCK // (self._root.size * slots), _STEP_WORK // self._root.work))

    def roots(
        self, options: IntArray, vectors: IntArray, start: FloatArray | None = None
    ) -> CellNodes:
        """For each of these vectors, a box of all that it can afford."""
        dials = self._cells.dials
        options = options[:, vectors]
        budget = self._budget[vectors]
        spare = (budget - dials.least[options].sum(axis=0)).max()
        distinct, places = np.unique(options, return_inverse=True)
        money = (dials.least[distinct] + spare) * (1 + _OVER_BUDGET)
        cells = self._cells.cover(distinct, money, self._slots)[places.reshape(options.shape)]
        ends = self._cells.ends(filled(cells))
        contact = ends.log_q.mean(axis=-1)
        if start is not None:
            r = start[:, vectors]
            contact = np.where(
                np.isnan(r), contact, dials.log_q(options, np.nan_to_num(r, nan=0.5))
            )
        contact = mixed(ends.log_q, relax_locally(self._root, ends, contact, budget, self._price))
        return CellNodes(
            vectors, cells, contact, np.zeros(len(vectors)), np.full(len(vectors), np.inf)
        )

    @np.errstate(over="ignore", invalid="ignore")
    def step(self, nodes: CellNodes, judge: Judge) -> tuple[CellNodes, FloatArray]:
        budget = self._budget[nodes.vector]
        cells = filled(nodes.cells)
        ends = self._cells.ends(cells)
        best_log_q = ends.log_q.min(axis=-1)
        contact = np.clip(nodes.contact, best_log_q, ends.log_q.max(axis=-1))
        contact, values = self._try(nodes.vector, cells, ends, contact, judge)

        cost, level = self._cells.vertices(cells)
        separable = SeparableBound(self._root, contact, self._price)
        scores = separable.scores(level, cost)
        mix = relax_knapsacks(scores, cost, budget)
        least = cost.min(axis=-1)
        spare = budget - least.sum(axis=0)
        corner = system_loss(self._root, np.exp(best_log_q))
        bounds = np.fmax(separable.value_at(mix.bound), corner + self._price * least.sum(axis=0))
        bounds = np.where(spare < 0, np.inf, np.maximum(bounds, nodes.bound))
        cutoff = judge.cutoff(nodes.vector)

        priced = scores + mix.price[:, None] * cost
        reduced = np.minimum(priced[..., ::2], priced[..., 1::2])  # [row, box, slot]
        reduced -= reduced.min(axis=-1, keepdims=True)
        hopeless = reduced > (separable.total_for(cutoff) - mix.bound)[:, None]
        hopeless |= cost[..., ::2] - least[..., None] > (spare + _OVER_BUDGET * budget)[:, None]
        kept = ~hopeless & (nodes.cells != EMPTY)
        # A box that was one design has just been judged.
        several = ((cells != cells[..., :1]) | (ends.r[..., 1::2] > ends.r[..., ::2])).any(
            axis=(0, 2)
        )
        live = (
            (bounds < cutoff) & several & (corner < _SURE_TO_FAIL) & kept.any(axis=-1).all(axis=0)
        )

        gap = values - bounds
        shrunk = CellNodes(nodes.vector, np.where(kept, cells, EMPTY), contact, bounds, gap)
        stalled = live & ~(gap < _PROGRESS * nodes.gap)
        children = shrunk.take(np.flatnonzero(live & ~stalled))
        rank = reduced[:, live & ~stalled]
        if stalled.any():
            doubt, middle = _doubts(separable.tangent, ends, kept, scores, mix, self._root.singles)
            halves, parents = _split(shrunk, np.flatnonzero(stalled), ends, doubt, middle)
            children = children + halves
            rank = np.hstack([rank, reduced[:, parents]])
        return replace(children, cells=self._refined(children.cells, np.nan_to_num(rank))), bounds

    def _refined(self, cells: IntArray, rank: FloatArray) -> IntArray:
        """Boxes that began with a choice of options give up their slots as their cells go."""
        if cells.shape[-1] > self._slots:
            most = (cells != EMPTY).sum(axis=-1).max(initial=0)
            order = (cells == EMPTY).argsort(axis=-1, kind="stable")
            order = order[..., : max(self._slots, 2 * int(np.ceil(_SPARE_SLOTS * most / 2)))]
            cells = np.take_along_axis(cells, order, axis=-1)
            rank = np.take_along_axis(rank, order, axis=-1)
        return self._cells.refined(cells, rank)

    def _try(
        self, vectors: IntArray, cells: IntArray, ends: Points, contact: FloatArray, judge: Judge
    ) -> tuple[FloatArray, FloatArray]:
        """Offer a good design of each box. Returns a better contact, and the designs' values."""
        dials = self._cells.dials
        budget = self._budget[vectors]
        mix = relax_locally(self._root, ends, contact, budget, self._price)
        owners = self._cells.options(cells)
        options = picked(owners, mix.cheap // 2)
        # There is no design between two options.
        dear = np.where(picked(owners, mix.dear // 2) == options, mix.dear, mix.cheap)
        r, spent = rounded(dials, options, ends, replace(mix, dear=dear), budget)
        values = dials.loss(self._root, options, r) + self._price * spent
        judge.offer(vectors, np.where(spent <= budget, values, np.inf), options, r)
        return mixed(ends.log_q, mix), values


def _doubts(
    tangent: Tangent, ends: Points, kept: BoolArray, scores: FloatArray, mix: Mix, singles: int
) -> tuple[FloatArray, FloatArray]:
    """Roughly how much of a box's gap each row causes, and the ln q at which to split it."""
    worst = np.where(kept, ends.log_q[..., ::2], -np.inf).max(axis=-1)
    best = np.where(kept, ends.log_q[..., 1::2], np.inf).min(axis=-1)
    # The tangent errs with the variance of whether a subsystem is among the failed.
    variance = tangent.weight * tangent.blame * (1 - tangent.blame)
    variance[:singles] = 0.0
    of_width = (variance / 8 + _CELL_ERROR * tangent.slope + 1e-30) * (worst - best) ** 2
    # A row that the relaxation mixes between far points has a cost that is not convex there.
    cheap = picked(ends.log_q, mix.cheap)
    dear = picked(ends.log_q, mix.dear)
    leap = np.abs(picked(scores, mix.cheap) - picked(scores, mix.dear))
    apart = np.abs(cheap - dear) / np.maximum(worst - best, 1e-300)
    of_mixing = leap * np.minimum(apart, 1.0) ** 2
    doubt = np.where(kept.sum(axis=-1) > 1, np.nan_to_num(of_width + of_mixing), -1.0)
    return doubt, np.where(of_mixing > of_width, cheap + dear, worst + best) / 2


def _split(
    nodes: CellNodes, boxes: IntArray, ends: Points, doubt: FloatArray, middle: FloatArray
) -> tuple[CellNodes, IntArray]:
    """Part the cells of each box's most doubtful row. Returns the halves and their parents."""
    rows = doubt[:, boxes].argmax(axis=0)
    cells = nodes.cells[rows, boxes]  # [box, slot]
    kept = cells != EMPTY
    log_q = ends.log_q[rows, boxes]
    place = (log_q[:, ::2] + log_q[:, 1::2]) / 2
    better = kept & (place < middle[rows, boxes, None])
    count = np.clip(better.sum(axis=1), 1, np.maximum(kept.sum(axis=1) - 1, 1))
    better = np.where(kept, place, np.inf).argsort(axis=1).argsort(axis=1) < count[:, None]
    sides = np.vstack([np.where(better, cells, EMPTY), np.where(better, EMPTY, cells)])
    # A row of one cell has no second half.
    real = np.flatnonzero((sides != EMPTY).any(axis=1))
    parents = np.tile(boxes, 2)[real]
    halves = nodes.take(parents)
    halves.cells[np.tile(rows, 2)[real], np.arange(len(real))] = sides[real]
    return halves, parents
