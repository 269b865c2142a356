"""Floors that rule out nearly all vectors of options.

Money gets a price, which gives each option (or each vector of a module) a *floor* under its priced
loss. The sum of a vector's floors then bounds its loss.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.dials.bound import DialBound, Searching
from rapmoo.exact.dials.options import Dials
from rapmoo.exact.dials.separable import SeparableBound
from rapmoo.exact.dials.vectors import Vectors, by_menu, picks_in
from rapmoo.exact.menu import Menu, Stack, options_of
from rapmoo.exact.menus.series import solve_series
from rapmoo.exact.menus.stages import Stages
from rapmoo.exact.search import Search, Stopped
from rapmoo.reliability.structures.blocks import Block, Series, alone

# The structure of any single subsystem, so that one search serves them all.
_ONE_SUBSYSTEM = Block(Series(), 1)
# Of a module's floors. It has many vectors, and a rough floor rules out nearly as many of them.
_MODULE_GAP = 0.01
# The errors of floors add up, so they are found more finely than the answer, down to rounding.
_FINER = 100
_FINEST_GAP = 1e-11
# The least sum of floors is only a bound, so its beam need not finish.
_FLOOR_BEAM = 5000
# Cover the rounding of a sum of money, as a factor, and of a sum of scores.
_ROUNDED_UP = 1 + 1e-13
_SCORE_MARGIN = 1e-10


@dataclass(frozen=True)
class VectorFloors:
    """Menus whose losses add up to a total, which gives a floor under the loss of a vector.

    Attributes
    ----------
    menus, room
        One for each single subsystem or module, and what they may use together.
    loss_at
        The floor for a total.
    total_for
        Its inverse: the total that a vector must stay below to beat a loss.
    """

    menus: list[Menu]
    room: FloatArray
    loss_at: Callable[[float], float]
    total_for: Callable[[float], float]

    @classmethod
    def less(cls, menus: list[Menu], room: FloatArray, paid: float) -> VectorFloors:
        """Floors that are the total less what was `paid` for the money."""
        return cls(menus, room, lambda total: total - paid, lambda loss: loss + paid)

    def prove_least(self, search: Search) -> tuple[float, IntArray | None]:
        """Give `search` the least floor as a bound. Returns it, and a vector that is near it."""
        relaxed = Search(search.clock, _floor_gap(search))
        try:
            try_series(self.menus, self.room, relaxed, _FLOOR_BEAM)
        finally:
            search.prove(self.loss_at(relaxed.bound))
        options = None if relaxed.choice is None else relaxed.choice.options
        return self.loss_at(relaxed.bound), options

    def survivors(self, search: Search, twins: dict[int, int]) -> Iterator[IntArray]:
        """Batches `[row, vector]` of all the vectors that could still beat the cutoff."""

        def ceiling() -> float:
            return self.total_for(search.cutoff)

        stack = Stack(self.menus)
        prices = relax(stack, stack.loss, self.room, search.clock).prices
        stages = Stages(stack, self.room, prices, ceiling())
        for index in stages.stream(ceiling, search.clock, twins):
            yield options_of(self.menus, index)


def priced_floors(
    bound: DialBound[Dials], vectors: Vectors, modules: list[Menu], price: float, search: Search
) -> Generator[float, None, VectorFloors]:
    """Floors under -ln R + price x money, for each single subsystem and each of the `modules`."""

    def floors_of(root: Block, options: IntArray, gap: float) -> Searching:
        budgets = (bound.dials.least[options].sum(axis=0) + vectors.room[-1]) * _ROUNDED_UP
        judge = _OwnIncumbents(len(budgets), gap)
        yield from bound.search(root, options, budgets, judge, price=price)
        return judge.cutoff(np.arange(len(budgets))) + price * bound.dials.fees(options).sum(axis=0)

    menus = []
    if singles := vectors.menus[: bound.root.singles]:
        gap = max(_floor_gap(search), bound.finest_floor)
        floors = yield from floors_of(_ONE_SUBSYSTEM, picks_in(singles)[None], gap)
        for menu, own in zip(singles, by_menu(singles, floors), strict=True):
            menus.append(replace(menu, loss=own))
    for module, menu in zip(bound.root.children, modules, strict=True):
        floors = yield from floors_of(alone(module), menu.picks, _MODULE_GAP)
        menus.append(replace(menu, loss=floors))
    return VectorFloors.less(menus, vectors.room, price * vectors.budget * _ROUNDED_UP)


def separable_floors(
    bound: DialBound[Dials], vectors: Vectors, contact: FloatArray, price: float
) -> VectorFloors:
    """For large modules: floors under each option's priced score, touching at ln q = `contact`."""
    longest = max(map(len, vectors.menus))
    options = np.array([np.resize(menu.picks[0], longest) for menu in vectors.menus])
    vertices = bound.vertices(options.ravel(), vectors.room[-1])
    cost, level = (figure.reshape(len(options), 1, -1) for figure in vertices)
    separable = SeparableBound(bound.root, contact)
    gain = price / separable.tangent.loss[0]
    with np.errstate(over="ignore"):
        priced = separable.scores(level, cost) + gain * cost
    floors = priced.reshape(*options.shape, -1).min(axis=-1)  # [row, option]
    # A search takes no negative losses, so each row's least is paid in advance.
    least = floors.min(axis=1)
    each = zip(vectors.menus, floors - least[:, None], strict=True)
    offset = least.sum() - gain * vectors.budget * _ROUNDED_UP - _SCORE_MARGIN
    return VectorFloors(
        [replace(menu, loss=own[: len(menu)]) for menu, own in each],
        vectors.room,
        lambda total: separable.value_at(total + offset).item(),
        lambda loss: separable.total_for(loss).item() - offset,
    )


def try_series(menus: list[Menu], limits: FloatArray, search: Search, widest: int) -> None:
    """`solve_series`, where only the time limit stops the caller too."""
    with suppress(Stopped):
        solve_series(menus, limits, search, widest)
    search.clock.tick()


def _floor_gap(search: Search) -> float:
    return max(search.gap / _FINER, _FINEST_GAP)


class _OwnIncumbents:
    """The `Judge` of vectors that are each minimised apart, so that a last cutoff is a floor."""

    def __init__(self, count: int, gap: float) -> None:
        self._best = np.full(count, np.inf)
        self._gap = gap

    def offer(
        self, vectors: IntArray, values: FloatArray, options: IntArray, positions: FloatArray
    ) -> None:
        np.minimum.at(self._best, vectors, values)

    def cutoff(self, vectors: IntArray) -> FloatArray:
        return self._best[vectors] * (1 - self._gap)
