"""Good designs over menus, where the whole front cannot be listed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.tangent import system_loss
from rapmoo.exact.menu import Menu, Stack, options_of
from rapmoo.exact.rough.budgets import BudgetSearch
from rapmoo.exact.search import INTERRUPT, Clock
from rapmoo.reliability.structures.blocks import Block

#: With more resources than this, a front has many objectives, and a search gains for far longer.
FEW_RESOURCES = 3
# The least time that a search gets, and the most with few resources, or with no time limit.
_LEAST_SECONDS = 0.1
_MOST_SECONDS = 3.0
_SKETCHING_SECONDS = 1.0
# For each second of searching. So many take under half a second to evaluate and filter.
_DESIGNS_A_SECOND = 15_000
_MOST_DESIGNS = 100_000
_MOST_PICKS = 3_000_000
# Above this -ln R, a design's unreliability is 1 but for rounding, so a leaner one may equal it.
_MOST_TELLING_LOSS = 20.0


class RoughFront(NamedTuple):
    """`picks[subsystem, design]`, and whether it is proven that no design dominates each."""

    picks: IntArray
    proven: BoolArray
    #: The limit that kept them from being the whole front, if one did.
    stopped: str | None = None


def rough_front(
    root: Block | None,
    menus: Sequence[Menu],
    limits: FloatArray,
    clock: Clock,
    is_objective: BoolArray | None = None,
) -> RoughFront:
    """A spread of good designs, in about the time that is left. Some may be dominated.

    `root`, `menus` and `limits` are as in `solve_menus`, with each menu's least use paid. By
    default every resource `is_objective`.
    """
    if is_objective is None:
        is_objective = np.ones(len(limits), dtype=bool)
    seconds = max(clock.left, _LEAST_SECONDS)
    if len(limits) <= FEW_RESOURCES or seconds == np.inf:
        seconds = min(seconds, _MOST_SECONDS)
    own_clock = Clock(seconds)
    own_clock.report = clock.report
    menus = [menu.take(np.argsort(menu.loss, kind="stable")) for menu in menus]
    in_series = root is None or not root.children
    additive = menus if root is None else _as_series(root, menus)
    stack = Stack(additive if in_series else menus)

    def loss_of(places: IntArray) -> FloatArray:
        losses = stack.loss[places]
        return losses.sum(axis=0) if root is None or in_series else system_loss(root, losses)

    search = BudgetSearch(additive, loss_of, limits, is_objective)
    most = min(_DESIGNS_A_SECOND * seconds, _MOST_DESIGNS, _MOST_PICKS // len(menus))
    stopped = None
    try:
        search.run(own_clock, int(most))
    except KeyboardInterrupt:
        stopped = INTERRUPT
    proven = search.is_supported() if in_series else np.zeros(search.designs.shape[1], dtype=bool)
    if root is not None and in_series:
        proven &= loss_of(search.designs) < _MOST_TELLING_LOSS
    return RoughFront(options_of(menus, search.designs - stack.starts[:, None]), proven, stopped)


def sketching_clock(clock: Clock) -> Clock:
    """For a rough front that only supplies counts, whose dials take most of the time."""
    return Clock(min(clock.left / 3, _SKETCHING_SECONDS))


def _as_series(root: Block, menus: Sequence[Menu]) -> list[Menu]:
    """With losses that add up: exactly in a series, and else by each row's importance."""
    if not root.children:
        return [menu.additive() for menu in menus]
    typical = np.array([[np.median(menu.loss)] for menu in menus])
    importances = root.slopes(np.clip(typical, 0.01, 0.5))[1][:, 0]
    return [
        replace(menu, loss=own * menu.loss) for menu, own in zip(menus, importances, strict=True)
    ]
