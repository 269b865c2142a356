"""Branch and bound over menus on any structure.

Each menu is sorted best first, and a node is a range of each menu: the places from `low` to `high`
in their stack. Its *best ends* are the design `low`. No design in a node is more reliable than
that, or uses less than the ranges' least uses. Thousands of nodes take each step together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.finite import check_comparable, check_finite
from rapmoo.exact.menu import Menu, Stack, fits
from rapmoo.reliability.structures.blocks import Block

#: A ceiling that even a design that is sure to fail is below.
NO_CEILING = 2.0

# One step takes this many ranges, which stay in the processor's cache, or fewer if evaluating them
# would take more multiplications than this, so that the clock is read often.
_BATCH = 30_000
_STEP_WORK = 3_000_000
_FEWEST_NODES = 8
# Shares that cover the rounding of an unreliability, and of a slope.
_ROUNDING = 1e-14
_SLOPE_ROUNDING = 1e-12


class Goal(Protocol):
    """What a walk looks for. `uses` has a row for each limit, and a column for each design."""

    @property
    def limits(self) -> FloatArray:
        """The most of each row of uses. They may fall during a walk."""

    def ceiling(self, uses: FloatArray) -> FloatArray | float:
        """The unreliability that a design with these uses must beat. It never rises with use."""

    def collect(self, index: IntArray, q: FloatArray, uses: FloatArray) -> None:
        """Take designs `index[menu, design]` that are within the limits and the ceiling."""


class _RangeNodes(NamedTuple):
    low: IntArray  # [menu, node]
    high: IntArray
    bound: float  # no design in any of them has a lower unreliability


class Ranges:
    """A walk through the designs of a block.

    Parameters
    ----------
    block, menus
        The structure, and for each of its rows a menu of unreliabilities, sorted best first.
    extra
        `extra[row, place]`: more rows of uses, after those of the menus.
    weights
        One for each resource of the menus. The range whose weighted use is least sure is split.
    """

    def __init__(
        self, block: Block, menus: Sequence[Menu], extra: FloatArray, weights: FloatArray
    ) -> None:
        check_finite("a bound", extra)
        check_finite("the weight of a resource", weights)
        self._block = block
        self._stack = Stack(menus)
        self._weights = weights
        self._uses = np.vstack([self._stack.uses, extra])  # [row, place]
        self._minima = _RangeMinima(self._uses, int(self._stack.sizes.max()))

    def walk(self, goal: Goal) -> Iterator[float]:
        """Hand the goal all that it wants. After each step, yield the least open unreliability."""
        starts = self._stack.starts[:, None]
        pending = [_RangeNodes(starts.copy(), starts + self._stack.sizes[:, None] - 1, 0.0)]
        width = max(_FEWEST_NODES, min(_BATCH // len(starts), _STEP_WORK // self._block.work))
        while pending:
            low, high, bound = pending.pop()
            while pending and low.shape[1] < width // 2:
                more = pending.pop()
                low = np.hstack([low, more.low])
                high = np.hstack([high, more.high])
                bound = min(bound, more.bound)
            if low.shape[1] > width:
                pending.append(_RangeNodes(low[:, width:], high[:, width:], bound))
            children = self._step(low[:, :width], high[:, :width], goal)
            if children.low.shape[1] > 0:
                pending.append(children)
            yield min((nodes.bound for nodes in pending), default=1.0)

    def _step(self, low: IntArray, high: IntArray, goal: Goal) -> _RangeNodes:
        """Narrow the nodes, offer their best ends, and split those that may hold more."""
        limits = goal.limits
        check_comparable("a limit", limits)
        least = self._minima.least(low, high)  # [row, menu, node]
        total = least.sum(axis=1)
        low, high, least, total = _only(fits(total, limits), low, high, least, total)
        # Each menu may use what the least uses of the others leave.
        low = self._first_fit(low, high, room=least + (limits[:, None] - total)[:, None])
        low, high, least, total = _only(np.all(low <= high, axis=0), low, high, least, total)

        ends_q = self._stack.loss[low]  # [menu, node]
        ends_uses = self._uses.take(low, axis=1)  # [row, menu, node]
        q, slopes = self._block.slopes(ends_q)
        check_finite("the unreliability of a design", q)
        uses = ends_uses.sum(axis=1)
        wanted = fits(uses, limits) & (q < goal.ceiling(uses))
        if wanted.any():
            goal.collect(low[:, wanted] - self._stack.starts[:, None], q[wanted], uses[:, wanted])

        margin = goal.ceiling(total) - q
        check_comparable("the value to beat", margin)
        avoidable = (ends_uses - least)[: len(self._weights)]
        excess = np.tensordot(self._weights, avoidable, axes=1)  # [menu, node]
        # A node is done when its best ends also use the least: they dominate the rest.
        live = (margin > 0) & (excess > 0).any(axis=0)
        low, high, excess = _only(live, low, high, excess)
        ends_q, slopes, margin, q = _only(live, ends_q, slopes, margin, q)

        # Q is linear in each q alone, which tells how bad each subsystem may get.
        worst = ends_q + (margin + _ROUNDING * q) / (slopes * (1 - _SLOPE_ROUNDING) + 1e-200)
        self._drop_worse(high, worst)
        return _halves(low, high, np.where(high > low, excess, -1.0).argmax(axis=0), q)

    def _first_fit(self, low: IntArray, high: IntArray, room: FloatArray) -> IntArray:
        """Move each best end past the options that need more than `room[row, menu, node]`."""
        stuck = np.flatnonzero((self._uses.take(low, axis=1) > room).any(axis=0))
        own_room = room.reshape(len(room), low.size).take(stuck, axis=1)
        low = low.copy()
        low.ravel()[stuck] = self._minima.skip(low.ravel()[stuck], high.ravel()[stuck], own_room)
        return low

    def _drop_worse(self, high: IntArray, worst: FloatArray) -> None:
        """Lower `high`, in place, to the last options within `worst[menu, node]`."""
        stack = self._stack
        for menu, (start, size) in enumerate(zip(stack.starts, stack.sizes, strict=True)):
            count = np.searchsorted(stack.loss[start : start + size], worst[menu], side="right")
            np.minimum(high[menu], start + count - 1, out=high[menu])


class _RangeMinima:
    """A sparse table: the least of `values[row, place]` over any range, in two look-ups.

    Level k of the table holds the least of the 2^k values from each place on.
    """

    def __init__(self, values: FloatArray, longest: int) -> None:
        levels = [values]
        for level in range(longest.bit_length() - 1):
            step = 2**level
            least = levels[-1].copy()
            np.minimum(least[:, :-step], levels[-1][:, step:], out=least[:, :-step])
            levels.append(least)
        self._places = values.shape[1]
        self._table = np.hstack(levels)  # [row, level x places + place]
        # By a range's length less 1: the highest level that fits in it.
        self._level_of = np.log2(np.arange(1, longest + 1)).astype(np.intp)

    def least(self, low: IntArray, high: IntArray) -> FloatArray:
        """The least[row, ...] from each `low` to its `high`, both included."""
        level = self._level_of[high - low]
        offset = level * self._places
        from_low = self._table.take(offset + low, axis=1)
        to_high = self._table.take(offset + high + 1 - (1 << level), axis=1)
        return np.minimum(from_low, to_high, out=from_low)

    def skip(self, low: IntArray, high: IntArray, room: FloatArray) -> IntArray:
        """Move each `low` past runs of places in which some row stays above `room[row, range]`.

        It never passes a place that fits, and ends above `high` only if none does.
        """
        levels = int((high - low).max(initial=0) + 1).bit_length()
        for level in [*reversed(range(levels)), 0]:
            least = self._table.take(level * self._places + np.minimum(low, high), axis=1)
            low = low + ((least > room).any(axis=0) << level)
        return low


def _only(wanted: BoolArray, *arrays: np.ndarray) -> list[np.ndarray]:
    """The arrays with only the wanted nodes, which are their last axis."""
    return [array.compress(wanted, axis=-1) for array in arrays]


def _halves(low: IntArray, high: IntArray, menus: IntArray, q: FloatArray) -> _RangeNodes:
    """Split node j's range of `menus[j]`. A node of one design has been judged, and is dropped."""
    nodes = np.flatnonzero((high > low).any(axis=0))
    menus = menus[nodes]
    middle = (low[menus, nodes] + high[menus, nodes]) // 2
    twice = np.repeat(nodes, 2)
    low = low[:, twice]
    high = high[:, twice]
    worse_half = 2 * np.arange(len(nodes))
    low[menus, worse_half] = middle + 1
    high[menus, worse_half + 1] = middle
    return _RangeNodes(low, high, q[nodes].min(initial=np.inf))
