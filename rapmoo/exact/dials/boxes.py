"""Branch and bound over the spends of designs whose options are fixed.

A node is a box of spends with a point in it. Each step offers the point, bounds the box from there
(see `box_bound`), shrinks the box to what could beat the cutoff, and moves the point toward a local
optimum. A box is split only when that stops making progress. Thousands of boxes, of many vectors
of options, take each step together.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import LEAST_CUTOFF, system_loss
from rapmoo.exact.dials.box_bound import best_bound
from rapmoo.exact.dials.options import Dials, Point
from rapmoo.exact.dials.sides import Box
from rapmoo.exact.dials.water_filling import on_budget
from rapmoo.exact.finite import check_comparable, check_finite
from rapmoo.reliability.structures.blocks import Block

# One step takes this many sides of boxes, which stay in the processor's cache, or fewer if
# evaluating them would take more multiplications than this, so that the clock is read often.
_BATCH = 16_000
_STEP_WORK = 1_500_000
_FEWEST_BOXES = 4
# No new vector is opened while so many batches of boxes are waiting.
_MOST_PENDING = 16
# A box is split unless a step leaves at most this share of the gap between its point and its bound.
_PROGRESS = 0.5
# Where money has a price, the first point is this many times the least spends.
_FIRST_PRICED_SPEND = 4
# Shares for the rounding of a sum of spends: above the budget, and below it when all is spent.
_OVER_BUDGET = 1e-13
_UNDER_BUDGET = 1e-14
# A box with no side longer than this share is a point.
_NARROWEST = 1e-12
# A bound in ln(L / L0) is capped here, so that its exponential is finite.
_LARGEST_RISE = 100.0


class Judge(Protocol):
    """Keeps the best values. `vectors` are columns of the options that the search was given."""

    def offer(self, vectors: IntArray, values: FloatArray, spend: FloatArray) -> None:
        """Take designs with these `spend[row, design]`. One that is over budget has value inf."""

    def cutoff(self, vectors: IntArray) -> FloatArray | float:
        """For each vector, the value below which a design is worth looking for."""


@dataclass(frozen=True)
class Nodes:
    """Boxes, each with a point in it. The last axis of every array lists them.

    Parameters
    ----------
    vector
        The column of the options that each box belongs to.
    low, high, spend
        [row, node]: the boxes and their points.
    bound
        No design in the box has a lower value.
    gap
        From the bound to the point's value, a step ago.
    """

    vector: IntArray
    low: FloatArray
    high: FloatArray
    spend: FloatArray
    bound: FloatArray
    gap: FloatArray

    @classmethod
    def new(cls, vector: IntArray, low: FloatArray, high: FloatArray, spend: FloatArray) -> Nodes:
        """Boxes of which nothing is known yet."""
        return cls(vector, low, high, spend, np.zeros(len(vector)), np.full(len(vector), np.inf))

    def __len__(self) -> int:
        return len(self.vector)

    def __getitem__(self, index: slice | IntArray) -> Nodes:
        return Nodes(*(array[..., index] for array in vars(self).values()))

    def __add__(self, other: Nodes) -> Nodes:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Nodes(*(np.concatenate(pair, axis=-1) for pair in pairs))


class _Waiting(NamedTuple):
    nodes: Nodes
    least_bound: float

    @classmethod
    def of(cls, nodes: Nodes) -> _Waiting:
        return cls(nodes, nodes.bound.min())


class Boxes:
    """Minimises the *value* -ln R + `price` x spends, for each of several vectors of options.

    Parameters
    ----------
    dials, root
        The dials and the structure.
    options
        `options[row, vector]`.
    budget
        The most money for each vector, fees included.
    price
        Of a unit of money, in loss.

    Attributes
    ----------
    first_bounds
        After a search, a lower bound on each vector's value, from its first box alone.
    """

    def __init__(
        self, dials: Dials, root: Block, options: IntArray, budget: FloatArray, price: float = 0.0
    ) -> None:
        self._dials = dials
        self._root = root
        self._options = options
        self._price = price
        self._spendable = dials.spendable(options, budget)
        self.first_bounds = np.zeros(options.shape[1])

    def search(self, judge: Judge, start: FloatArray | None = None) -> Iterator[float]:
        """Offer the judge all that beats its cutoffs. Each step yields the least open bound.

        If given, `start[row, vector]` are the first points.
        """
        rows, count = self._options.shape
        width = max(_FEWEST_BOXES, min(_BATCH // rows, _STEP_WORK // self._root.work))
        pending: list[_Waiting] = []
        opened = 0
        while pending or opened < count:
            # New vectors come first while there is room, so that good ones set the cutoff early.
            if opened < count and len(pending) < _MOST_PENDING:
                vectors = np.arange(opened, min(opened + width, count))
                opened += len(vectors)
                children, self.first_bounds[vectors] = self.step(self._whole(vectors, start), judge)
            else:
                nodes = _next_batch(pending, width)
                nodes = nodes[np.flatnonzero(nodes.bound < _cutoffs(judge, nodes))]
                children = self.step(nodes, judge)[0] if len(nodes) > 0 else nodes
            if len(children) > 0:
                pending.append(_Waiting.of(children))

            if opened < count:
                yield 0.0
            else:
                yield min((waiting.least_bound for waiting in pending), default=np.inf)

    def step(self, nodes: Nodes, judge: Judge) -> tuple[Nodes, FloatArray]:
        """Bound, shrink and split the boxes. Returns their children, and their own bounds."""
        price = self._price
        options = self._options[:, nodes.vector]
        budget = self._spendable[nodes.vector]
        low, high, spend = self._within_budget(nodes, budget)
        point = Point.at(self._dials, self._root, options, spend)
        loss = point.tangent.loss
        spent = spend.sum(axis=0)
        values = loss + price * spent
        check_finite("the value of a design", values)
        most_spent = budget * (1 + _OVER_BUDGET)
        judge.offer(nodes.vector, np.where(spent <= most_spent, values, np.inf), spend)

        box = Box.around(point, self._dials, options, low, high)
        bound = best_bound(self._root, box, budget, point.relative_price(price))
        cutoff = _cutoffs(judge, nodes)
        # The bound is on ln(L / L0). Where money has a price, it must add to L, and L / L0 - 1 is
        # no smaller. `to_beat` is the cutoff on the same scale.
        if price:
            bounds = loss * (1 + bound.least)
            with np.errstate(over="ignore"):  # so far above the loss, a cutoff rules out nothing
                to_beat = cutoff / loss - 1
        else:
            bounds = loss * np.exp(np.minimum(bound.least, _LARGEST_RISE))
            to_beat = np.log(np.maximum(cutoff, LEAST_CUTOFF)) - np.log(loss)
        least_spent = low.sum(axis=0)
        best_of_both_corners = system_loss(self._root, np.exp(box.best_log_q)) + price * least_spent
        bounds = np.maximum(np.maximum(bounds, best_of_both_corners), nodes.bound)
        check_finite("a bound", bounds)
        is_more_than_a_point = (high > low * (1 + _NARROWEST)).any(axis=0)
        live = (bounds < cutoff) & (least_spent <= most_spent) & is_more_than_a_point

        low, high = bound.shrunk(np.maximum(to_beat - bound.least, 0.0))
        spend = point.improved(low, high, budget, price)
        gap = values - bounds
        # While the point and the box close in by themselves, a split would only double the work.
        stalled = live & (gap > _PROGRESS * nodes.gap)
        after = Nodes(nodes.vector, low, high, spend, bounds, gap)
        return _split(after, live, stalled, bound.doubt(low, high)), bounds

    def _whole(self, vectors: IntArray, start: FloatArray | None) -> Nodes:
        """For each vector, the box of all its spends."""
        options = self._options[:, vectors]
        low = self._dials.least[options]
        high = self._dials.most[options]
        if start is not None:
            spend = start[:, vectors]
        elif self._price:
            spend = np.minimum(_FIRST_PRICED_SPEND * low, high)
        else:
            spend = self._dials.first_guess(options)
        return Nodes.new(vectors, low, high, spend)

    def _within_budget(
        self, nodes: Nodes, budget: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Low and high less what the budget rules out, and a point between them that meets it."""
        low = nodes.low
        high = np.clip(low + (budget - low.sum(axis=0)), low, nodes.high)
        if self._price:
            spend = np.clip(nodes.spend, low, high)
            return low, high, np.minimum(spend, on_budget(spend, low, high, budget))
        # Money never hurts, so some best design spends it all.
        surplus = high.sum(axis=0) - budget * (1 - _UNDER_BUDGET)
        low = np.clip(high - surplus, low, high)
        return low, high, on_budget(nodes.spend, low, high, budget)


def _cutoffs(judge: Judge, nodes: Nodes) -> FloatArray:
    cutoffs = np.asarray(judge.cutoff(nodes.vector))
    check_comparable("the value to beat", cutoffs)
    return cutoffs


def _next_batch(pending: list[_Waiting], width: int) -> Nodes:
    """Take up to `width` of the latest nodes off the list."""
    nodes = pending.pop().nodes
    while pending and len(nodes) < width // 2:
        nodes += pending.pop().nodes
    if len(nodes) > width:
        pending.append(_Waiting.of(nodes[width:]))
    return nodes[:width]


def _split(nodes: Nodes, live: BoolArray, stalled: BoolArray, doubt: FloatArray) -> Nodes:
    """The live nodes, with each stalled one halved across the side of most `doubt[row, node]`."""
    halved = np.flatnonzero(stalled)
    children = nodes[np.concatenate([halved, halved, np.flatnonzero(live & ~stalled)])]
    rows = doubt[:, halved].argmax(axis=0)
    lower_half = np.arange(len(halved))
    upper_half = lower_half + len(halved)
    middle = np.sqrt(children.low[rows, lower_half]) * np.sqrt(children.high[rows, lower_half])
    children.high[rows, lower_half] = middle
    children.low[rows, upper_half] = middle
    return children
