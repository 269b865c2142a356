"""Branch and bound over the spends of designs whose options are fixed.

A node is a box of spends with a point in it. Each step offers the point, bounds the box from there
(see `box_bound`), shrinks the box to what could beat the cutoff, and moves the point toward a local
optimum. A box is split only when that stops making progress. Thousands of boxes, of many vectors
of options, take each step together.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import LEAST_CUTOFF, system_loss
from rapmoo.exact.dials.bound import Judge, Searching
from rapmoo.exact.dials.branching import Branching, cutoffs
from rapmoo.exact.dials.power.box_bound import best_bound
from rapmoo.exact.dials.power.descent import Point
from rapmoo.exact.dials.power.options import PowerDials
from rapmoo.exact.dials.power.sides import SpendBox
from rapmoo.exact.dials.power.water_filling import on_budget
from rapmoo.exact.finite import check_finite
from rapmoo.reliability.structures.blocks import Block

# One step takes this many sides of boxes, which stay in the processor's cache, or fewer if
# evaluating them would take more multiplications than this, so that the clock is read often.
_BATCH = 16_000
_STEP_WORK = 1_500_000
_FEWEST_BOXES = 4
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


@dataclass(frozen=True)
class PowerNodes:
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
    def new(
        cls, vector: IntArray, low: FloatArray, high: FloatArray, spend: FloatArray
    ) -> PowerNodes:
        """Boxes of which nothing is known yet."""
        return cls(vector, low, high, spend, np.zeros(len(vector)), np.full(len(vector), np.inf))

    def take(self, index: IntArray) -> PowerNodes:
        return PowerNodes(*(array[..., index] for array in vars(self).values()))

    def __add__(self, other: PowerNodes) -> PowerNodes:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return PowerNodes(*(np.concatenate(pair, axis=-1) for pair in pairs))


class Boxes(Branching[PowerNodes]):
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
    """

    def __init__(
        self,
        dials: PowerDials,
        root: Block,
        options: IntArray,
        budget: FloatArray,
        price: float = 0.0,
    ) -> None:
        self._dials = dials
        self._root = root
        self._options = options
        self._price = price
        self._spendable = dials.spendable(options, budget)

    def search(self, judge: Judge, start: FloatArray | None = None) -> Searching:
        """The steps of `Bound.search`."""
        return self._search(self._options.shape[1], partial(self._whole, start=start), judge)

    def _width(self, nodes: PowerNodes | None = None) -> int:
        return max(_FEWEST_BOXES, min(_BATCH // self._root.size, _STEP_WORK // self._root.work))

    def step(self, nodes: PowerNodes, judge: Judge) -> tuple[PowerNodes, FloatArray]:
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
        judge.offer(nodes.vector, np.where(spent <= most_spent, values, np.inf), options, spend)

        box = SpendBox.around(point, self._dials, options, low, high)
        bound = best_bound(self._root, box, budget, point.relative_price(price))
        cutoff = cutoffs(judge, nodes.vector)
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
        after = PowerNodes(nodes.vector, low, high, spend, bounds, gap)
        return _split(after, live, stalled, bound.doubt(low, high)), bounds

    def _whole(self, vectors: IntArray, start: FloatArray | None) -> PowerNodes:
        """For each vector, the box of all its spends."""
        options = self._options[:, vectors]
        low = self._dials.lowest[options]
        high = self._dials.highest[options]
        if start is not None:
            spend = self._dials.first_guess(options, start[:, vectors])
        elif self._price:
            spend = np.minimum(_FIRST_PRICED_SPEND * low, high)
        else:
            spend = self._dials.first_guess(options)
        return PowerNodes.new(vectors, low, high, spend)

    def _within_budget(
        self, nodes: PowerNodes, budget: FloatArray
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


def _split(nodes: PowerNodes, live: BoolArray, stalled: BoolArray, doubt: FloatArray) -> PowerNodes:
    """The live nodes, with each stalled one halved across the side of most `doubt[row, node]`."""
    halved = np.flatnonzero(stalled)
    children = nodes.take(np.concatenate([halved, halved, np.flatnonzero(live & ~stalled)]))
    rows = doubt[:, halved].argmax(axis=0)
    lower_half = np.arange(len(halved))
    upper_half = lower_half + len(halved)
    middle = np.sqrt(children.low[rows, lower_half]) * np.sqrt(children.high[rows, lower_half])
    children.high[rows, lower_half] = middle
    children.low[rows, upper_half] = middle
    return children
