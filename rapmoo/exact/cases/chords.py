"""The best design of a series over several cases: branch and bound on chords.

In each case k the menus' losses L(k) = -ln R(k) add up, and the system's probability of failure is

    Q = the sum over k of w(k) (1 - exp(-L(k))).

Each term is concave, so over a range of L(k) it lies above its chord. In a *region*, a range for
each case, the chords give a lower bound on Q that is a sum over menus, and the series solver
minimises with that. If the design that it finds is worse than the chords say, the region is split
at that design's L(k), where the new chords are exact (Falk and Soland, 1969).
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.aim import INNER_GAP, Aim
from rapmoo.exact.menu import Menu, Stack, finite_loss, fits, options_of
from rapmoo.exact.menus.solver import solve_menus
from rapmoo.exact.search import Choice, Search, Stopped

# The share by which rounding may carry a design's Q past a bound on it.
_ROUNDING = 2e-13
# The first design only has to be good enough to narrow the regions.
_FIRST_GAP = 1e-2


@dataclass(order=True)
class _Region:
    """A range of the system's L in each case, and a bound on the designs in it."""

    bound: float
    low: FloatArray = field(compare=False)
    high: FloatArray = field(compare=False)


def solve_cases(
    menus: Sequence[Menu], weights: FloatArray, aim: Aim, limits: FloatArray, search: Search
) -> None:
    """Minimise an aim over menus in series.

    Parameters
    ----------
    menus
        None may fail less often in a case than in a later one.
    weights
        Of each case.
    aim, limits
        A limit for each resource of the menus, or inf.
    search
        Gets the designs and the bounds.
    """
    if all(map(len, menus)):
        _CaseStack(menus, weights, aim, limits, search).solve()
    search.prove()


class _CaseStack:
    """The menus end to end. Arrays are `[case, place]` and `[resource, place]`."""

    def __init__(
        self,
        menus: Sequence[Menu],
        weights: FloatArray,
        aim: Aim,
        limits: FloatArray,
        search: Search,
    ) -> None:
        self._menus = menus
        self._weights = weights
        self._aim = aim
        self._search = search
        self._limited = np.isfinite(limits)
        self._limits = limits[self._limited]
        self._stack = stack = Stack(menus)
        # Rounding must not put the cases out of order.
        q = np.maximum.accumulate(stack.loss[::-1], axis=0)[::-1]
        self._losses = finite_loss(q)
        self._spending = aim.prices @ stack.uses
        least = stack.least(self._losses)  # [case, menu]
        self._least = least.sum(axis=1)
        #: The least that a design with each option loses.
        self._least_with = self._losses + (self._least[:, None] - least)[:, stack.owner]
        self._least_spending = float(stack.least(self._spending).sum())

    @property
    def cutoff(self) -> float:
        """Only values of the aim below this are worth looking for."""
        return self._aim.from_search(self._search.cutoff)

    def solve(self) -> None:
        most = self._stack.most(self._losses).sum(axis=1)
        root = _Region(self._least_spending, self._least, most)
        self._search.prove(self._aim.to_search(root.bound))
        # The tangents at 0 never understate Q, so this design meets the ceiling.
        first = _ChordSearch(self._search, self, constant=0.0, gap=_FIRST_GAP)
        self._minimise(self._weights, 0.0, self._narrowed(root).high, first)
        regions = [root]
        while regions and regions[0].bound < self.cutoff:
            region = heapq.heappop(regions)
            try:
                for part in self._explored(region):
                    heapq.heappush(regions, part)
            except (Stopped, KeyboardInterrupt):
                self._search.prove(self._aim.to_search(min([region, *regions[:1]]).bound))
                raise
            if regions:
                self._search.prove(self._aim.to_search(regions[0].bound))

    def _narrowed(self, region: _Region) -> _Region:
        """The part of a region in which a design could beat the cutoff and meet the ceiling."""
        most_q = self._aim.ceiling
        if self._aim.per_loss > 0:
            spare = self.cutoff * (1 + _ROUNDING) - self._least_spending
            most_q = min(most_q, spare / self._aim.per_loss)
        # A design loses no less in a case than in a later one.
        low = np.maximum.accumulate(region.low[::-1])[::-1]
        weighted = self._weights * -np.expm1(-low)
        below = np.append(weighted[:0:-1].cumsum()[::-1], 0.0)
        most_at = (most_q * (1 + 5 * _ROUNDING) - below) / self._weights.cumsum()
        with np.errstate(divide="ignore"):
            high = np.minimum(region.high, -np.log1p(-np.minimum(most_at, 1.0)))
        return _Region(region.bound, low, np.minimum.accumulate(high))

    def _explored(self, region: _Region) -> list[_Region]:
        """The parts of a region that are still open once its chords have been minimised."""
        narrowed = self._narrowed(region)
        low, high = narrowed.low, narrowed.high
        if (high < low).any():
            return []
        width = np.maximum(high - low, 1e-300)
        slopes = self._weights * np.exp(-low) * (-np.expm1(-width) / width)
        intercepts = self._weights * -np.expm1(-low) - slopes * low
        constant = self._aim.per_loss * intercepts.sum()
        inner = _ChordSearch(self._search, self, constant, INNER_GAP)
        try:
            self._minimise(slopes, intercepts.sum(), high, inner)
        finally:
            region.bound = max(region.bound, inner.bound + constant)
        if inner.choice is None or inner.value + constant >= self.cutoff:
            return []

        losses = self._losses[:, inner.choice.options].sum(axis=1)
        errors = self._weights * -np.expm1(-losses) - (intercepts + slopes * losses)
        inside = np.flatnonzero((low < losses) & (losses < high))
        if len(inside) == 0:  # the chords understate nothing, but for rounding
            if self._weights @ -np.expm1(-losses) > self._aim.ceiling * (1 + _ROUNDING):
                raise Stopped("limit of floating point")
            return []
        split = np.arange(len(low)) == inside[errors[inside].argmax()]
        return [
            _Region(region.bound, low, np.where(split, losses, high)),
            _Region(region.bound, np.where(split, losses, low), high),
        ]

    def _minimise(
        self, slopes: FloatArray, intercept: float, high: FloatArray, inner: Search
    ) -> None:
        """Solve with Q = intercept + slopes . L, among the options that keep L within `high`."""
        places = np.flatnonzero(fits(self._least_with, high * (1 + _ROUNDING)))
        linear = slopes @ self._losses[:, places]
        value = self._spending[places] + self._aim.per_loss * linear
        uses = self._stack.uses[:, places][self._limited]
        limits = self._limits
        if self._aim.ceiling < math.inf:
            uses = np.vstack([uses, linear])
            limits = np.append(limits, self._aim.ceiling - intercept)
        edges = [*np.searchsorted(places, self._stack.starts).tolist(), len(places)]
        menus = []
        for number, (start, end) in enumerate(itertools.pairwise(edges)):
            own = slice(start, end)
            menu = Menu(value[own], uses[:, own], np.array([number]), places[None, own])
            # Among three resources or more, dominance takes longer than it saves.
            menus.append(menu.efficient() if len(uses) < 3 else menu)
        solve_menus(None, menus, limits, inner)

    def offer(self, places: IntArray) -> None:
        """Judge a design that is within the limits by its true Q."""
        q = self._weights @ -np.expm1(-self._losses[:, places].sum(axis=1))
        if q <= self._aim.ceiling * (1 + _ROUNDING):
            value = self._spending[places].sum() + self._aim.per_loss * q
            choice = Choice(options_of(self._menus, places - self._stack.starts))
            self._search.offer(self._aim.to_search(value), choice)


class _ChordSearch(Search):
    """A search with chords, whose values lack a `constant`. It passes on every design."""

    def __init__(self, outer: Search, series: _CaseStack, constant: float, gap: float) -> None:
        super().__init__(outer.clock, gap)
        self._series = series
        self._constant = constant

    @property
    def cutoff(self) -> float:
        return min(super().cutoff, self._series.cutoff - self._constant)

    def offer(self, value: float, choice: Choice) -> None:
        super().offer(value, choice)
        self._series.offer(choice.options)
