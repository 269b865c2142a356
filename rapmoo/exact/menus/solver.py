"""The best design over menus, on any structure: which method takes which problem.

| What is left once small series and parallel parts are merged | Method    |
| ------------------------------------------------------------ | --------- |
| Single subsystems in series                                  | `series`  |
| One module, and a few single subsystems                      | `ranges`  |
| More than that                                               | `modules` |

Where a module is not small, the last two take turns with the tree on cut sets, `by_cuts`.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.floors import Floors, tangent_floors
from rapmoo.exact.bounds.tangent import LEAST_CUTOFF
from rapmoo.exact.menu import (
    Menu,
    Stack,
    above_least,
    all_offer_something,
    finite_loss,
    options_of,
)
from rapmoo.exact.menus.by_cuts import cut_steps
from rapmoo.exact.menus.heuristic import PrimalHeuristic
from rapmoo.exact.menus.merging import collapse
from rapmoo.exact.menus.modules import module_steps
from rapmoo.exact.menus.ranges import NO_CEILING, Ranges
from rapmoo.exact.menus.series import solve_series
from rapmoo.exact.search import Choice, Search, take_turns
from rapmoo.reliability.structures.blocks import Block

# From this many subsystems in one module, the tree is unlikely to finish, and its bound is weak.
_LARGE_MODULE = 16
# Cut sets repay their linear programmes from this many on, in a module that is most of the system,
# or from the second number in any. First the other method has so many steps to finish alone.
_TANGLED_MODULE = 8
_HARD_MODULE = 12
_HEAD_START = 250
# One module and a few single subsystems make one tree. More are priced and searched apart.
_FEW_PARTS = 9
_PARTS_IN_A_MODULE = 5
# Floors take about as long to find as this many steps of the tree.
_QUICK_STEPS = 120
# A resource with no price still counts for this much in a node's size, beside 1 for all prices.
_UNPRICED_WEIGHT = 0.1
# Covers the rounding of a weighted sum of uses.
_ROUNDING = 1e-14


def solve_menus(
    root: Block | None, menus: Sequence[Menu], limits: FloatArray, search: Search
) -> None:
    """Minimise the loss within the limits.

    Parameters
    ----------
    root
        The structure, whose -ln R is the loss. With None, the menus' losses add up.
    menus
        One for each row of `root`, with unreliabilities as its losses.
    limits
        One for each resource of the menus.
    search
        Gets the designs and the bounds.
    """
    reduced = above_least(menus, limits)
    if reduced is None:
        search.prove()
        return
    menus, limits = reduced
    if root is None:
        solve_series(menus, limits, search)
        return

    if root.children:
        efficient = [menu.efficient(search.clock.tick) for menu in menus]
        root, menus = collapse(root, efficient, limits, search.clock)
    if not all_offer_something(menus):
        search.prove()
    elif not root.children:
        solve_series([menu.additive() for menu in menus], limits, search)
    else:
        _solve_with_modules(root, menus, limits, search)


def _solve_with_modules(
    root: Block, menus: Sequence[Menu], limits: FloatArray, search: Search
) -> None:
    heuristic = PrimalHeuristic(root, menus, limits, search)
    heuristic.first()
    is_one_tree = _PARTS_IN_A_MODULE * len(root.children) + root.singles <= _FEW_PARTS
    method = _as_one_tree if is_one_tree else _by_modules
    methods = [method(root, menus, limits, heuristic, search)]

    largest = max(module.size for module in root.children)
    if largest >= (_TANGLED_MODULE if 2 * largest > root.size else _HARD_MODULE):
        waiting = repeat(None, 0 if largest >= _LARGE_MODULE else _HEAD_START)
        methods.append(chain(waiting, cut_steps(root, menus, limits, heuristic, search)))
    take_turns(search, *methods)


def _by_modules(
    root: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    heuristic: PrimalHeuristic,
    search: Search,
) -> Iterator[None]:
    prices = heuristic.prices
    if max(module.size for module in root.children) >= _LARGE_MODULE:
        tangent_floors(root, menus, limits, search)
        yield from heuristic.restarts(root.size)
    yield from module_steps(root, menus, limits, prices, search)


def _as_one_tree(
    root: Block,
    menus: Sequence[Menu],
    limits: FloatArray,
    heuristic: PrimalHeuristic,
    search: Search,
) -> Iterator[None]:
    prices = heuristic.prices
    per_limit = 1 / np.maximum(limits, 1e-100)
    share_of_worth = prices * limits / max(float(prices @ limits), 1e-300)
    weights = per_limit * (_UNPRICED_WEIGHT + share_of_worth)

    # Weighted sums of resources see shortages that no single resource shows.
    sums = np.array([per_limit, weights])  # [sum, resource]
    if len(limits) < 2:
        sums = sums[:0]
    summed_uses = sums @ Stack(menus).uses
    all_limits = np.append(limits, sums @ limits * (1 + _ROUNDING))

    def walk(floors: Floors) -> Iterator[None]:
        ranges = Ranges(root, menus, np.vstack([summed_uses, floors.excess]), weights)
        for least_open_q in ranges.walk(_BeatTheIncumbent(menus, all_limits, floors, search)):
            search.prove(finite_loss(np.array(least_open_q)).item())
            yield
        search.prove()

    # Floors take a while to find, so a small tree first gets a chance without them.
    if root.size < _LARGE_MODULE:
        yield from islice(walk(Floors.none(summed_uses.shape[1])), _QUICK_STEPS)
    if not search.closed:
        floors = tangent_floors(root, menus, limits, search)
        yield from heuristic.restarts(root.size)
        yield from walk(floors)


class _BeatTheIncumbent:
    """The `Goal` of a walk that wants only the most reliable design."""

    def __init__(
        self, menus: Sequence[Menu], limits: FloatArray, floors: Floors, search: Search
    ) -> None:
        self._menus = menus
        self._limits = limits
        self._floors = floors
        self._search = search

    @property
    def limits(self) -> FloatArray:
        """Those that were given, and then the room between each floor and the cutoff."""
        log_cutoff = np.log(self._search.cutoff + LEAST_CUTOFF)
        return np.append(self._limits, log_cutoff - self._floors.base)

    def ceiling(self, uses: FloatArray) -> float:
        cutoff = self._search.cutoff
        return NO_CEILING if cutoff == np.inf else -np.expm1(-cutoff)

    def collect(self, index: IntArray, q: FloatArray, uses: FloatArray) -> None:
        best = q.argmin()
        self._search.offer(finite_loss(q)[best], Choice(options_of(self._menus, index[:, best])))
