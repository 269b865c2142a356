"""Each option's range of r, as a tree of cells that grows where a search looks closely.

A cell has two real ends, and two optimistic vertices: the ends of its chord, lowered by its `sag`.
Every design in the cell is beaten or equalled, in cost and in reliability, by a point on the line
between the vertices. So a bound that is concave along that line need only look at them.

A set of cells is an array `[..., slot]` of their numbers, with `EMPTY` in the free slots.
"""

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.dials.rising.options import Points, RisingDials, between
from rapmoo.exact.dials.rising.sag import cost_sag, log_q_sag, loss_sag
from rapmoo.exact.menu import finite_loss
from rapmoo.exact.search import Clock, Stopped

EMPTY = -1

# About 200 MB of cells, and some minutes of sampling a function written in Python.
_MAX_CELLS = 2_000_000
_MAX_SAMPLES = 300_000_000
_SAMPLES_AT_ONCE = 100_000
# Bounds on slopes are loose over a range of ln q wider than this, so it is taken in pieces.
_PIECE_WIDTH = 0.02
_MAX_PIECES = 16
# Without slopes, this many samples over the width in ln q err about as much as a chord does.
_SAMPLE_DENSITY = 6
# A smooth cost soon keeps less than this share of its rise in one part of a cell. A jump does not.
_JUMP_SHARE = 0.4
_SAG_ROUNDING = 1e-12
# A search step makes a cell at most this many levels finer.
_HALVINGS = 3
# Extra levels of a first cover, since money often buys only a small part of the range.
_COVER_HALVINGS = 4

_CELL = np.dtype(
    [
        ("option", np.intp),
        ("first_child", np.intp),  # 0 until the cell is split. The second child follows it.
        *((name, float, 2) for name in ("r", "cost", "log_q", "vertex_cost", "vertex_level")),
    ]
)


class Cells:
    """The cells of all options. Cell i is the whole range of option i.

    Parameters
    ----------
    in_series
        For each option, whether its subsystem is in series with the rest. The level of its
        vertices is then a loss, and otherwise an unreliability.
    precision
        The error in ln q that is small enough, where the cost is known only by samples.
    """

    def __init__(
        self, dials: RisingDials, in_series: BoolArray, precision: float, clock: Clock
    ) -> None:
        self.dials = dials
        self._clock = clock
        self._in_series = in_series
        self._precision = precision
        self._table = np.zeros(0, dtype=_CELL)
        self._count = 0
        self._samples = 0
        options = np.arange(len(dials.subsystem))
        self._has_slopes = dials.costs.slopes(options, dials.lowest, dials.highest) is not None
        self._add(options, dials.lowest, dials.highest)

    def ends(self, cells: IntArray) -> Points:
        """The designs at both ends of the cells, as `[..., point]`. No slot may be empty."""
        return Points(*(self._pairs(name, cells) for name in ("r", "cost", "log_q")))

    def options(self, cells: IntArray) -> IntArray:
        """The option that each cell belongs to."""
        return self._table["option"][cells]

    def vertices(self, cells: IntArray) -> tuple[FloatArray, FloatArray]:
        """The cost and the level of both vertices of the cells, as `[..., point]`."""
        return self._pairs("vertex_cost", cells), self._pairs("vertex_level", cells)

    def _pairs(self, name: str, cells: IntArray) -> FloatArray:
        return self._table[name][cells].reshape(*cells.shape[:-1], 2 * cells.shape[-1])

    def cover(self, options: IntArray, money: FloatArray, slots: int) -> IntArray:
        """Cells `[option, slot]` of about equal width that hold every r which the money buys."""
        cells = np.full((len(options), slots), EMPTY)
        cells[:, 0] = options
        for _ in range(slots.bit_length() + _COVER_HALVINGS):
            log_q = self._table["log_q"][cells]
            cells, _ = self._halve(cells, log_q[..., 1] - log_q[..., 0])
            cost = self._table["cost"][cells, 0]
            too_dear = cost > np.maximum(money, self.dials.least[options])[:, None]
            cells = np.where(too_dear, EMPTY, cells)
        return cells

    def refined(self, cells: IntArray, rank: FloatArray) -> IntArray:
        """The same ranges with the free slots used, by splitting cells of the lowest rank."""
        for _ in range(_HALVINGS):
            cells, rank = self._halve(cells, rank)
        return cells

    def _halve(self, cells: IntArray, rank: FloatArray) -> tuple[IntArray, FloatArray]:
        r = self._table["r"][cells]
        divisible = (r[..., 1] > r[..., 0]) & (cells != EMPTY)
        key = np.where(divisible, np.minimum(rank, 1e300), np.where(cells == EMPTY, np.inf, 1e301))
        order = key.argsort(axis=-1)
        cells = np.take_along_axis(cells, order, axis=-1)
        key = np.take_along_axis(key, order, axis=-1)
        # The first slot is paired with the last, the second with the last but one, and so on.
        half = cells.shape[-1] // 2
        front = np.s_[..., :half]
        back = np.s_[..., : half - 1 : -1]
        split = (key[front] <= 1e300) & (cells[back] == EMPTY)
        children = self._first_children(cells[front][split])
        cells[front][split] = children
        cells[back][split] = children + 1
        key[back][split] = key[front][split]
        return cells, key

    def _first_children(self, cells: IntArray) -> IntArray:
        new = np.unique(cells[self._table["first_child"][cells] == 0])
        if len(new):
            parents = self._table[new]
            before, after = self._split_points(parents["option"], parents["r"], parents["cost"])
            low = np.column_stack([parents["r"][:, 0], after])
            high = np.column_stack([before, parents["r"][:, 1]])
            first = self._count
            self._add(np.repeat(parents["option"], 2), low.ravel(), high.ravel())
            self._table["first_child"][new] = first + 2 * np.arange(len(new))
        return self._table["first_child"][cells]

    def _split_points(
        self, options: IntArray, r: FloatArray, cost: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The end of the first child and the start of the second: around a jump, or the middle."""
        low, high = r.T.copy()
        before = between(low, high, 0.5)
        before = np.where((low < before) & (before < high), before, (low + high) / 2)
        after = before.copy()
        cost_low, cost_high = cost.T.copy()
        least_jump = _JUMP_SHARE * (cost_high - cost_low)
        suspects = np.arange(len(options))
        while len(suspects):
            found = np.nextafter(low[suspects], 1) >= high[suspects]
            before[suspects[found]] = low[suspects[found]]
            after[suspects[found]] = high[suspects[found]]
            at = suspects[~found]
            middle = (low[at] + high[at]) / 2
            cost_middle = self.dials.costs.at(options[at], middle)
            upper = cost_high[at] - cost_middle > cost_middle - cost_low[at]
            low[at[upper]] = middle[upper]
            cost_low[at[upper]] = cost_middle[upper]
            high[at[~upper]] = middle[~upper]
            cost_high[at[~upper]] = cost_middle[~upper]
            suspects = at[cost_high[at] - cost_low[at] > least_jump[at]]
        return before, after

    def _add(self, options: IntArray, low: FloatArray, high: FloatArray) -> None:
        if self._count + len(options) > _MAX_CELLS or self._samples > _MAX_SAMPLES:
            raise Stopped("size limit")
        r = np.column_stack([low, high])  # [cell, end]
        cost = self.dials.costs.at(options[:, None], r)
        log_q = self.dials.log_q(options[:, None], r)
        # Where one end is as good as all the rest in both respects, the cell shrinks to it.
        gains = log_q[:, 1] < log_q[:, 0]
        free = gains & (cost[:, 1] <= cost[:, 0])
        for ends in (r, cost, log_q):
            ends[~gains, 1] = ends[~gains, 0]
            ends[free, 0] = ends[free, 1]

        in_series = self._in_series[options]
        sag = self._cost_sag(options, r, log_q[:, 0] - log_q[:, 1])
        sag += log_q_sag(self.dials, options, r, log_q) + in_series * loss_sag(log_q)
        sag = np.minimum(sag + _SAG_ROUNDING, 1.0)
        vertex_cost = cost.copy()
        vertex_cost[:, 1] = cost[:, 0] + (1 - sag) * (cost[:, 1] - cost[:, 0])
        level = np.where(in_series[:, None], finite_loss(np.exp(log_q)), log_q)
        level[:, 0] = level[:, 1] + (1 - sag) * (level[:, 0] - level[:, 1])
        level[~in_series] = np.exp(level[~in_series])

        end = self._count + len(options)
        if end > len(self._table):
            self._table = np.concatenate([self._table, np.zeros(end, dtype=_CELL)])
        new = self._table[self._count : end]
        new["option"] = options
        new["r"] = r
        new["cost"] = cost
        new["log_q"] = log_q
        new["vertex_cost"] = vertex_cost
        new["vertex_level"] = level
        self._count = end

    def _cost_sag(self, options: IntArray, r: FloatArray, width: FloatArray) -> FloatArray:
        if self._has_slopes:
            wanted = np.where(width > _PIECE_WIDTH, _MAX_PIECES, 1)
        else:
            error = np.maximum(width**2 / _SAMPLE_DENSITY, self._precision)
            wanted = np.maximum(width / error, _SAMPLE_DENSITY)
        # Powers of two keep the batches few.
        pieces = np.where(width > 0, 2 ** np.ceil(np.log2(wanted)).astype(np.intp), 0)
        self._samples += int(pieces.sum())
        sag = np.zeros(len(options))
        for count in np.unique(pieces[pieces > 0]).tolist():
            cells = np.flatnonzero(pieces == count)
            for some in np.array_split(cells, 1 + len(cells) * count // _SAMPLES_AT_ONCE):
                self._clock.tick()
                sag[some] = cost_sag(self.dials, options[some], r[some, 0], r[some, 1], count)
        return sag


def filled(cells: IntArray) -> IntArray:
    """The same sets, with one of their own cells repeated in the free slots."""
    return np.where(cells == EMPTY, cells.max(axis=-1, keepdims=True), cells)
