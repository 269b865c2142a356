"""Planes that no design passes, which enclose a true front from outside.

Each vector of prices gives one: a design's loss plus its priced uses is at least some base. Arrays
of corners are `[corner, figure]`, where the figures are the loss and then each resource.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.exact.bounds.floors import tangent_floors
from rapmoo.exact.bounds.prices import relax
from rapmoo.exact.bounds.tangent import system_loss
from rapmoo.exact.menu import Menu, Stack
from rapmoo.exact.rough.supported import cheapest
from rapmoo.exact.search import Clock, Search
from rapmoo.reliability.structures.blocks import Block

_TANGENT_ROUNDS = 12
# Covers the rounding of a plane, as a share of what is summed in it.
_ROUNDING = 1e-11
# Prices are tuned in so many steps. Each multiplies a figure's weight by the exponential of this
# factor, which falls from step to step, times the share by which the figure is over its corner.
_TUNING_STEPS = 7
_FIRST_GAIN = 2.0
# The corners that are tuned together, and the most options that this may price in a step.
_TUNED_AT_ONCE = 24
_OPTIONS_AT_ONCE = 500_000
# Tuning starts with this share of the weight spread over all figures.
_SPREAD = 0.05
# A plane is asked to bound the loss, and the resources that have at least this share of its weight.
_TELLING_WEIGHT = 0.15
_TINY = 1e-300


@dataclass(frozen=True)
class OuterMenus:
    """Menus such that every design within the limits has one over them that is at least as good.

    Parameters
    ----------
    root, menus
        As in `solve_menus`, with each menu's least use paid in advance.
    least, room
        For each resource, what has been paid, and what the limit leaves.
    resources
        The number by which the caller knows each resource, or -1 if it does not count it.
    """

    root: Block | None
    menus: Sequence[Menu]
    least: FloatArray
    room: FloatArray
    resources: IntArray


@dataclass(frozen=True)
class PricePlanes:
    """Every design has `prices[plane]` . figures >= `bases[plane]`, perhaps with ln of its loss."""

    prices: FloatArray
    bases: FloatArray
    in_logs: bool

    def __len__(self) -> int:
        return len(self.bases)

    def __getitem__(self, rows: IntArray) -> "PricePlanes":
        return PricePlanes(self.prices[rows], self.bases[rows], self.in_logs)

    def __add__(self, other: "PricePlanes") -> "PricePlanes":
        prices = np.vstack([self.prices, other.prices])
        return PricePlanes(prices, np.append(self.bases, other.bases), self.in_logs)

    def tightness(self, corners: FloatArray) -> FloatArray:
        """[corner, plane]: how far above the plane it is. Below 0, no design is within it."""
        heights = self._read(corners) @ self.prices.T
        return (heights - self.bases) / (1.0 if self.in_logs else heights + _TINY)

    def floors(self, corners: FloatArray) -> tuple[BoolArray, FloatArray]:
        """Which corners may hold a design, and the least of each figure that it can have there."""
        floors = self._read(corners)
        slack = floors @ self.prices.T - self.bases
        is_open = slack.min(axis=1) >= 0
        floors = floors[is_open]
        slack = slack[is_open]
        weights = self.prices * np.abs(floors).max(axis=0, initial=0)
        tells = weights > _TELLING_WEIGHT * weights.sum(axis=1, keepdims=True)
        tells[:, 0] = True
        for figure, own in enumerate(tells.T):
            room = slack[:, own] / self.prices[own, figure]
            floors[:, figure] -= room.min(axis=1, initial=np.inf)
        if self.in_logs:
            floors[:, 0] = np.exp(floors[:, 0])
        return is_open, np.maximum(floors, 0.0)

    def _read(self, corners: FloatArray) -> FloatArray:
        figures = corners * (1 + _ROUNDING)
        if self.in_logs:
            figures[:, 0] = np.log(figures[:, 0] + _TINY)
        return figures


class Hull:
    """Finds the planes of an enclosure.

    Attributes
    ----------
    top
        The corner within which all designs lie that have no more loss than the `ceiling`.
    """

    def __init__(self, enclosure: OuterMenus, ceiling: float, clock: Clock) -> None:
        self._clock = clock
        root = enclosure.root
        self._menus = enclosure.menus
        self._tangled = root if root is not None and root.children else None
        if root is not None and not root.children:
            self._menus = [menu.additive() for menu in self._menus]
        self._stack = Stack(self._menus)
        worst = self._stack.most(self._stack.loss)
        most = worst.sum()
        if self._tangled is not None:
            most = system_loss(self._tangled, worst[:, None])[0]
        self.top = np.append(min(ceiling, most) * (1 + 1e-9), enclosure.room)

    def against(
        self, corners: FloatArray, known: PricePlanes, tightness: FloatArray
    ) -> PricePlanes:
        """Further planes, for the corners that the `known` ones come nearest to ruling out."""
        if self._tangled is not None or len(self._stack.loss) > _OPTIONS_AT_ONCE / _TUNED_AT_ONCE:
            return self.highest(corners[tightness.min(axis=1).argmin()])
        some = np.argsort(tightness.min(axis=1))[:_TUNED_AT_ONCE]
        weights = known.prices[tightness[some].argmin(axis=1)] * corners[some] + _TINY
        return self._tuned(corners[some], weights)

    def highest(self, corner: FloatArray) -> PricePlanes:
        """The plane that gives the highest bound on the loss, within a corner's resources."""
        limits = corner[1:]
        if self._tangled is None:
            relaxation = relax(self._stack, self._stack.loss, limits, self._clock)
            return self._planes(
                relaxation.prices[None], relaxation.bound + relaxation.prices @ limits
            )
        search = Search(self._clock, gap=0.0)
        floors = tangent_floors(self._tangled, self._menus, limits, search, _TANGENT_ROUNDS)
        return self._planes(floors.prices[:1], floors.base[0] + floors.prices[0] @ limits)

    def _tuned(self, corners: FloatArray, weights: FloatArray) -> PricePlanes:
        """A good plane against each corner of a series, from first `weights[corner, figure]`."""
        corners = np.maximum(corners, 1e-9 * self.top + _TINY)
        weights = weights / weights.sum(axis=1, keepdims=True) + _SPREAD / len(self.top)
        best_prices = np.zeros((len(corners), len(self.top) - 1))
        best_bases = np.zeros(len(corners))
        best_over = np.full(len(corners), -np.inf)
        for step in range(_TUNING_STEPS):
            self._clock.tick()
            weights /= weights.sum(axis=1, keepdims=True)
            prices = weights[:, 1:] / corners[:, 1:] * (corners[:, :1] / weights[:, :1])
            places = cheapest(self._menus, prices) + self._stack.starts[:, None]
            loss = self._stack.loss[places].sum(axis=0)
            uses = self._stack.total_uses(places).T
            over = np.column_stack([loss, uses]) / corners - 1
            mean_over = (weights * over).sum(axis=1)
            is_best = mean_over > best_over
            best_over[is_best] = mean_over[is_best]
            best_prices[is_best] = prices[is_best]
            best_bases[is_best] = (loss + (prices * uses).sum(axis=1))[is_best]
            weights *= np.exp(np.clip(_FIRST_GAIN * over, -2, 2) / np.sqrt(1 + step))
        return self._planes(best_prices, best_bases)

    def _planes(self, prices: FloatArray, bases: FloatArray | float) -> PricePlanes:
        lowered = np.atleast_1d(bases - _ROUNDING * np.abs(bases))
        all_prices = np.column_stack([np.ones(len(prices)), prices])
        return PricePlanes(all_prices, lowered, self._tangled is not None)
