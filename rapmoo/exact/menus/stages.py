"""Partial designs that grow one menu at a time, where losses add up.

A partial design is a column of *totals*: its loss, then its uses. Prices bound what the menus still
to come can achieve, which rules out most options and most partial designs.

An option's *reduced loss* is how far its priced loss lies above the least of its menu. The option
with none is the menu's *favourite*, and the *core* is the options with the least reduced losses.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import priced_limits
from rapmoo.exact.dominance import nondominated
from rapmoo.exact.finite import check_comparable, check_finite
from rapmoo.exact.menu import Stack, fits
from rapmoo.exact.search import Clock

# Pairs of a partial design and an option that are formed at once.
_BATCH = 150_000
# Partial designs bounded at once, so that their priced totals stay in the processor's cache.
_BOUNDED_AT_ONCE = 2048
# The memory of a beam's way back, and of the partial designs that a stream has yet to extend.
_MAX_POINTERS = 50_000_000
_MAX_PENDING = 20_000_000
# Shares by which prices are varied. Pairs of resources are varied too, if there are few.
_NUDGES = (0.02, 0.08, 0.3, 1.0)
_FEW_RESOURCES = 4
#: From so many resources on, a partial design is lopsided in several at once, so all prices are
#: varied together, at random.
MANY_RESOURCES = 7
_SCATTERED = 240
# The range of the deviations of their logarithms, the chance that a resource gets a price on top of
# its own, and the range of what all the limits are then worth, beside their worth before.
_SCATTER = (0.15, 0.75)
_RAISED = 0.2
_WORTH = (0.9, 1.2)
# A shorter list of partial designs is not worth filtering.
_SHORT_LIST = 16
# Sums often tie if a sample of this size has less than this share of distinct values.
_SAMPLE = 2000
_DISTINCT_SHARE = 0.2


class _Grown(NamedTuple):
    """Partial designs, each made of an earlier one and an option. The last axis lists them."""

    pairs: IntArray  # the earlier design's number x the stage's options + the option's number
    totals: FloatArray
    bounds: FloatArray

    def take(self, index: IntArray) -> "_Grown":
        return _Grown(self.pairs[index], self.totals[:, index], self.bounds[index])


class Stages:
    """The menus in the order in which they are added, each with a look at those still to come.

    A menu with only one option left is no stage: every partial design starts with that option.

    Parameters
    ----------
    stack
        The menus.
    limits, prices
        One of each for each resource.
    cutoff
        Options are left out that cannot be part of a design with a lower loss.
    core
        If given, only about so many options are kept beside the favourites.

    Attributes
    ----------
    order
        The menu of each stage.
    beyond_core
        A bound on the designs that only the core has left out.
    """

    def __init__(
        self,
        stack: Stack,
        limits: FloatArray,
        prices: FloatArray,
        cutoff: float,
        core: int | None = None,
    ) -> None:
        reduced, places, self.beyond_core = _contenders(stack, limits, prices, cutoff, core)
        self._favourites = np.array([own[0] for own in places]) - stack.starts

        # Menus with a clear favourite come first, so that the partial designs stay few for long.
        lead = [reduced[own[1]] if len(own) > 1 else np.inf for own in places]
        self.order = [menu for menu in np.argsort(lead)[::-1] if len(places[menu]) > 1]
        self._options = [places[menu] - stack.starts[menu] for menu in self.order]
        figures = np.vstack([stack.loss, stack.uses])  # [total, place]
        self._additions = [figures.take(places[menu], axis=1) for menu in self.order]
        settled = [own[0] for own in places if len(own) == 1]
        self._start = np.append(stack.loss[settled].sum(), stack.uses[:, settled].sum(axis=1))

        # Each row of prices gives a bound of its own. The first row holds those that were given.
        varied = _varied(prices, limits)
        self._weights = np.column_stack([np.ones(len(varied)), varied])  # [prices, total]
        least_priced = [(self._weights @ added).min(axis=1) for added in self._additions]
        least_uses = [added[1:].min(axis=1) for added in self._additions]
        # [stage, prices]: what turns the priced totals before a stage into a bound.
        self._ahead = _to_come(least_priced, len(varied)) - priced_limits(varied, limits)
        check_finite("a bound", self._ahead)
        # [stage, resource]: the most that may be used before a stage.
        self._room = limits - _to_come(least_uses, len(limits))

    def beam(self, width: int, cutoff: float, clock: Clock) -> tuple[IntArray | None, float]:
        """Keep the `width` most promising partial designs at each stage.

        Returns `index[menu]` of the best design found below the cutoff, if any, and the least bound
        of a partial design that was dropped for want of width.
        """
        totals = self._first_totals(cutoff)
        least_dropped = np.inf
        pointers = 0
        trail: list[IntArray] = []
        for stage in range(len(self.order)):
            if totals.shape[1] == 0:
                break
            width = max(1, min(width, (_MAX_POINTERS - pointers) // 2))
            batches: list[_Grown] = []
            for batch in self._extended(stage, totals, cutoff):
                clock.tick()
                batches.append(batch)
                if sum(len(held.pairs) for held in batches) > 2 * width + _BATCH:
                    kept, dropped = _narrowed(batches, width)
                    batches = [kept]
                    least_dropped = min(least_dropped, dropped)
            kept, dropped = _narrowed(batches, width)
            least_dropped = min(least_dropped, dropped)
            totals = kept.totals
            trail.append(kept.pairs)
            pointers += len(kept.pairs)
        if totals.shape[1] == 0:
            return None, least_dropped
        return self._traced_back(trail, int(totals[0].argmin())), least_dropped

    def stream(
        self, cutoff: Callable[[], float], clock: Clock, kinds: dict[int, int] | None = None
    ) -> Iterator[IntArray]:
        """Every design whose loss is below the cutoff, depth first, as `index[menu, design]`.

        The cutoff may fall between batches. Menus that `kinds` maps to the same number are
        interchangeable, so their options come in one order only.
        """
        twins = self._earlier_twins(kinds or {})
        totals = self._first_totals(cutoff())
        # Partial designs as their totals and the options `taken[stage, design]`.
        pending = [(totals, np.zeros((0, totals.shape[1]), dtype=np.int32))]
        while pending:
            clock.tick()
            totals, taken = pending.pop()
            stage = len(taken)
            if stage == len(self.order):
                if totals.shape[1] > 0:
                    index = np.repeat(self._favourites[:, None], totals.shape[1], axis=1)
                    index[self.order] = taken
                    yield index
                continue

            options = self._options[stage]
            step = self._streamed_at_once(stage)
            if totals.shape[1] > step:
                pending.append((totals[:, step:], taken[:, step:]))
            for grown in self._extended(stage, totals[:, :step], cutoff()):
                order = np.argsort(grown.bounds)
                parent, option = np.divmod(grown.pairs[order], len(options))
                if stage in twins:
                    in_order = options[option] >= taken[twins[stage], parent]
                    order, parent, option = order[in_order], parent[in_order], option[in_order]
                longer = np.vstack([taken[:, parent], options[option].astype(np.int32)])
                pending.append((grown.totals[:, order], longer))

    def _earlier_twins(self, kinds: dict[int, int]) -> dict[int, int]:
        """For each stage that has one, the latest earlier stage of the same kind."""
        twins = {}
        latest: dict[int, int] = {}
        for stage, menu in enumerate(self.order):
            kind = kinds.get(menu, menu)
            if kind in latest:
                twins[stage] = latest[kind]
            latest[kind] = stage
        return twins

    def _streamed_at_once(self, stage: int) -> int:
        """How many partial designs to extend at once, given that each stage keeps a batch."""
        pairs = min(_BATCH // 8, _MAX_PENDING // (len(self.order) + 50) // (stage + 1))
        return max(1, pairs // len(self._options[stage]))

    def _first_totals(self, cutoff: float) -> FloatArray:
        """The one partial design before the first stage, or none if it cannot beat the cutoff."""
        start = self._start[:, None]
        return start[:, self._bounds(0, start) < cutoff]

    def _traced_back(self, trail: list[IntArray], last: int) -> IntArray:
        """`index[menu]` of a design of the last stage, from the pairs kept at each stage."""
        index = self._favourites.copy()
        design = last
        for stage in reversed(range(len(self.order))):
            options = self._options[stage]
            design, option = divmod(trail[stage][design], len(options))
            index[self.order[stage]] = options[option]
        return index

    def _extended(self, stage: int, totals: FloatArray, cutoff: float) -> Iterator[_Grown]:
        """The pairs of a partial design and an option that could still beat the cutoff."""
        check_comparable("the value to beat", cutoff)
        additions = self._additions[stage]
        options = additions.shape[1]
        # The bound at the given prices is a sum of two parts, so it sifts pairs before they exist.
        option_part = self._weights[0] @ additions + self._ahead[stage + 1, 0]
        step = max(1, _BATCH // options)
        for first in range(0, totals.shape[1], step):
            some = totals[:, first : first + step]
            design_part = self._weights[0] @ some
            pairs = np.flatnonzero(design_part[:, None] + option_part < cutoff)
            parent, option = np.divmod(pairs, options)
            grown = some[:, parent] + additions[:, option]
            bounds = self._bounds(stage + 1, grown)
            keep = bounds < cutoff
            yield _Grown(pairs[keep] + first * options, grown[:, keep], bounds[keep])

    def _bounds(self, stage: int, totals: FloatArray) -> FloatArray:
        """The least loss that each partial design before `stage` can end with: inf if none fits."""
        if stage == len(self.order):
            bounds = totals[0]
        else:
            bounds = np.empty(totals.shape[1])
            for first in range(0, len(bounds), _BOUNDED_AT_ONCE):
                some = slice(first, first + _BOUNDED_AT_ONCE)
                priced = self._weights @ totals[:, some]  # [prices, design]
                priced += self._ahead[stage][:, None]
                bounds[some] = priced.max(axis=0)
        check_finite("a bound", bounds)
        return np.where(fits(totals[1:], self._room[stage]), bounds, np.inf)


def _contenders(
    stack: Stack, limits: FloatArray, prices: FloatArray, cutoff: float, core: int | None
) -> tuple[FloatArray, list[IntArray], float]:
    """Reduced losses, each menu's places that are kept, favourite first, and `beyond_core`."""
    check_comparable("the value to beat", cutoff)
    check_comparable("a limit", limits)
    priced = stack.loss + prices @ stack.uses
    check_finite("the priced loss of an option", priced)
    least = stack.least(priced)
    reduced = priced - least[stack.owner]
    # A design's loss is at least the Lagrangian bound plus its options' reduced losses.
    worth = priced_limits(prices, limits)
    allowed = cutoff + worth - least.sum()
    kept = np.flatnonzero(reduced <= max(allowed, 0.0))

    beyond_core = np.inf
    if core is not None and len(kept) > len(least) + core:
        edge = np.partition(reduced[kept], len(least) + core)[len(least) + core]
        kept = kept[reduced[kept] <= edge]
        beyond_core = edge + least.sum() - worth
    kept = kept[np.lexsort((reduced[kept], stack.owner[kept]))]
    ends = np.cumsum(np.bincount(stack.owner[kept]))
    return reduced, np.split(kept, ends[:-1]), beyond_core


def _varied(prices: FloatArray, limits: FloatArray) -> FloatArray:
    """Prices[variant, resource] around the given ones, which come first."""
    if not prices.any():
        return prices[None]
    worth = prices @ limits
    if len(limits) < MANY_RESOURCES or not (limits > 0).all() or worth == 0:
        return prices * (1 + _nudges(len(limits)))
    factors, extras, totals = _scatter(len(limits))
    shares = prices * limits / worth * factors + extras  # [variant, resource], of the worth
    shares *= totals / shares.sum(axis=1, keepdims=True)
    return np.vstack([prices, shares * worth / limits])


@cache
def _scatter(resources: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each variant: factors on the resources' shares, additions to them, and their total."""
    random = np.random.default_rng(0)
    shape = (_SCATTERED, resources)
    factors = np.exp(random.normal(size=shape) * random.uniform(*_SCATTER, (_SCATTERED, 1)))
    extras = random.exponential(_SCATTER[1] / resources, shape) * (random.random(shape) < _RAISED)
    return factors, extras, random.uniform(*_WORTH, (_SCATTERED, 1))


@cache
def _nudges(resources: int) -> FloatArray:
    """Shares[variant, resource] by which prices are varied, to see a lopsided use of resources."""
    unit = np.eye(resources)
    directions = [*unit, *-unit]
    if 1 < resources <= _FEW_RESOURCES:
        directions += [np.ones(resources), -np.ones(resources)]
        directions += [up - down for up, down in permutations(unit, 2)]
    nudged = [share * direction for share in _NUDGES for direction in directions]
    return np.array([np.zeros(resources), *nudged])


def _to_come(amounts: list[FloatArray], size: int) -> FloatArray:
    """Row s is the sum of `amounts[s:]`, each of which has this size."""
    return np.cumsum([np.zeros(size), *amounts[::-1]], axis=0)[::-1]


def _narrowed(batches: list[_Grown], width: int) -> tuple[_Grown, float]:
    """The `width` most promising non-dominated partial designs, and the least bound dropped."""
    grown = _Grown(*(np.concatenate(arrays, axis=-1) for arrays in zip(*batches, strict=True)))
    loss, uses = grown.totals[0], grown.totals[1:]
    keep = np.arange(len(loss))
    # Among three resources or more, dominance repays its search only where sums often tie.
    if len(keep) > _SHORT_LIST and (len(uses) < 3 or _often_tied(uses[:, :_SAMPLE])):
        keep = nondominated(loss, uses)
    if len(keep) <= width:
        return grown.take(keep), np.inf
    order = keep[np.argpartition(grown.bounds[keep], width)]
    return grown.take(order[:width]), grown.bounds[order[width]]


def _often_tied(uses: FloatArray) -> bool:
    """Whether some resource has few distinct sums, apart from rounding."""
    few = _DISTINCT_SHARE * uses.shape[1] + _SHORT_LIST / 2
    # Single precision hides the rounding. A use beyond its range ties with every other such use.
    with np.errstate(over="ignore"):
        rounded = uses.astype(np.float32)
    return any(len(np.unique(row)) < few for row in rounded)
