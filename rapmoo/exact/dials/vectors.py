"""How both solvers of dials choose among vectors of options, whatever a dial costs.

A first design comes from menus with each dial at a few settings. Then floors under each option's
priced loss are added up, which rules out nearly all vectors.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.menu import Menu, Stack, joined, options_of
from rapmoo.exact.menus.heuristic import PrimalHeuristic
from rapmoo.exact.menus.series import all_within, solve_series
from rapmoo.exact.menus.stages import Stages
from rapmoo.exact.search import Clock, Search, Stopped
from rapmoo.reliability.structures.blocks import Block, Series

#: The structure of any single subsystem, so that one search serves them all.
ONE_SUBSYSTEM = Block(Series(), 1)
#: The first design is polished afterwards, so a wide gap and a narrow beam will do.
FIRST_GAP = 1e-3
_FIRST_BEAM = 600
#: Of a module's floors. It has many vectors, and a rough floor rules out nearly as many of them.
MODULE_GAP = 0.01
#: The most prices that are tried, each at the incumbent that the one before it found.
PRICE_ROUNDS = 4

# A module with more vectors than this takes too long to give each a floor.
_MODULE_VECTORS = 150_000
# A dial is sampled up to this many times its even share of the money.
_EVEN_SHARES = 12
# The heuristic restarts once for each subsystem that the largest module has beyond these.
_SMALL_MODULE = 6
# The errors of floors add up, so they are found more finely than the answer, down to rounding.
_FINER = 100
_FINEST_GAP = 1e-11
# The least sum of floors is only a bound, so its beam need not finish.
_FLOOR_BEAM = 5000


@dataclass(frozen=True)
class VectorFloors:
    """Menus whose losses add up to a total, which gives a floor under the loss of a vector.

    Attributes
    ----------
    menus
        One for each single subsystem or module.
    loss_at
        The floor for a total.
    total_for
        Its inverse: the total that a vector must stay below to beat a loss.
    """

    menus: list[Menu]
    loss_at: Callable[[float], float]
    total_for: Callable[[float], float]

    @classmethod
    def less(cls, menus: list[Menu], paid: float) -> "VectorFloors":
        """Floors that are the total less what was `paid` for the money."""
        return cls(menus, lambda total: total - paid, lambda loss: loss + paid)

    def prove_least(self, room: FloatArray, search: Search) -> tuple[float, IntArray | None]:
        """Give `search` the least floor as a bound. Returns it, and a vector that is near it."""
        relaxed = Search(search.clock, floor_gap(search))
        try:
            _try_series(self.menus, room, relaxed, _FLOOR_BEAM)
        finally:
            search.prove(self.loss_at(relaxed.bound))
        options = None if relaxed.choice is None else relaxed.choice.options
        return self.loss_at(relaxed.bound), options

    def survivors(
        self, room: FloatArray, search: Search, twins: dict[int, int]
    ) -> Iterator[IntArray]:
        """Batches `[row, vector]` of all the vectors that could still beat the cutoff."""

        def ceiling() -> float:
            return self.total_for(search.cutoff)

        stack = Stack(self.menus)
        prices = relax(stack, stack.loss, room, search.clock).prices
        stages = Stages(stack, room, prices, ceiling())
        for index in stages.stream(ceiling, search.clock, twins):
            yield options_of(self.menus, index)


class OwnIncumbents:
    """The judge of vectors that are each minimised apart, so that a last cutoff is a floor."""

    def __init__(self, count: int, gap: float) -> None:
        self._best = np.full(count, np.inf)
        self._gap = gap

    def offer(self, vectors: IntArray, values: FloatArray, *_designs: np.ndarray) -> None:
        np.minimum.at(self._best, vectors, values)

    def cutoff(self, vectors: IntArray) -> FloatArray:
        return self._best[vectors] * (1 - self._gap)


def floor_gap(search: Search) -> float:
    """How finely floors are found for this search."""
    return max(search.gap / _FINER, _FINEST_GAP)


def likely_money(room: FloatArray, subsystems: int) -> float:
    """The most that one subsystem of a good design is likely to get of the money to spare."""
    return min(1.0, _EVEN_SHARES / subsystems) * room[-1]


def at_settings(menu: Menu, extra_money: FloatArray, q: FloatArray, room: FloatArray) -> Menu:
    """A plain menu of each option at some settings, given as [option, setting]."""
    repeated = menu.take(np.repeat(np.arange(len(menu)), q.shape[1]))
    repeated.uses[-1] += extra_money.ravel()
    return replace(repeated, loss=q.ravel()).within(room).efficient()


def first_of_network(
    root: Block, menus: list[Menu], room: FloatArray, rough: Search
) -> PrimalHeuristic:
    """Give `rough` a good vector of plain menus on a structure with modules."""
    heuristic = PrimalHeuristic(root, menus, room, rough)
    heuristic.first()
    heuristic.more(max(module.size for module in root.children) - _SMALL_MODULE)
    return heuristic


def first_of_series(additive: list[Menu], room: FloatArray, rough: Search) -> None:
    """Give `rough` a good vector of plain menus whose losses add up."""
    _try_series(additive, room, rough, _FIRST_BEAM)


def module_vectors(
    root: Block, menus: list[Menu], room: FloatArray, clock: Clock
) -> list[Menu] | None:
    """Each module's vectors as one menu, or None if pricing them would not pay."""
    if len(root.children) == 1 and root.singles == 0:
        return None
    modules = []
    for _, rows in root.spans:
        index = all_within(menus[rows], room, clock, _MODULE_VECTORS)
        if index is None:
            return None
        modules.append(joined(menus[rows], index, np.zeros(index.shape[1])))
    return modules


def twins_among(singles: Sequence[Menu], figures: FloatArray) -> dict[int, int]:
    """Each menu's row, mapped to the first with the same uses and `figures[figure, option]`."""
    first_with: dict[bytes, int] = {}
    twins = {}
    for row, menu in enumerate(singles):
        own = np.vstack([figures[:, menu.picks[0]], menu.uses])
        twins[row] = first_with.setdefault(own.tobytes(), row)
    return twins


def _try_series(menus: list[Menu], limits: FloatArray, search: Search, widest: int) -> None:
    """`solve_series`, where only the time limit stops the caller too."""
    with suppress(Stopped):
        solve_series(menus, limits, search, widest)
    search.clock.tick()
