"""The best combinations of options in a block of subsystems, foreseen with no evaluation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray

TINY = 1e-300  # keeps a logarithm finite
_BEAM = 400  # plans of each half of the block: many narrow beams find more than a few wide ones
# Plans are joined in single precision, in which an excess or a gain this small may be rounding.
_ROUNDING = 1e-7
_GAIN = 1e-6
_HUGE = 1e30
# A new descent redraws this share of the options, each from the first so many of its menu.
_SHAKEN = 0.35
_DRAWN = 20
_TEMPERATURE = 0.05  # a descent that ends worse by about this share is still shaken next


@dataclass(frozen=True)
class Shortlist:
    """Some options of one subsystem.

    Attributes
    ----------
    options
        Their rows in the survey.
    shares
        [option, corner]: each one's loss, as a mean of the subsystem's least and its most.
    effects
        [option, figure]: what it adds to the figures that add up.
    """

    options: IntArray
    shares: FloatArray
    effects: FloatArray


@dataclass(frozen=True)
class CornerModel:
    """A model of every design that differs from one design in only some subsystems.

    Attributes
    ----------
    menus
        Of those subsystems.
    corners
        The loss, with an axis for each menu: its subsystem at its best, and at its worst. If it
        is a constraint, it may be at most 1.
    at_centre
        The figures of that design: its objective, then constraints that must not exceed 0.
    column
        The loss's place among them. There `at_centre` and the menus' effects are 0.
    prices
        Of the figures, with the loss as its logarithm.
    links
        [menu, menu]: how strongly their subsystems act together.
    """

    menus: list[Shortlist]
    corners: FloatArray
    at_centre: FloatArray
    column: int
    prices: FloatArray
    links: FloatArray

    def search(self, random: np.random.Generator, rounds: int, count: int) -> IntArray:
        """[plan, menu]: up to `count` plans that fit, best first, as places in the menus.

        It is an iterated local search from the first options, which stand if it finds nothing.
        """
        home = start = np.zeros(len(self.menus), dtype=np.intp)
        at_home = at_start = np.inf
        found: dict[tuple[int, ...], float] = {}
        for _ in range(rounds):
            plans, values = self._near(random, start, count)
            found.update(zip(map(tuple, plans.tolist()), values.tolist(), strict=True))
            if len(plans) and values[0] < at_start - _GAIN:
                start = plans[0]
                at_start = values[0]
                continue
            if at_start < at_home + _TEMPERATURE * random.exponential():
                home = start
                at_home = at_start
            drawn = random.integers([min(len(menu.options), _DRAWN) for menu in self.menus])
            start = np.where(random.random(len(home)) < _SHAKEN, drawn, home)
            at_start = np.inf
        return np.array(sorted(found, key=found.__getitem__)[:count]) if found else home[None]

    def _near(
        self, random: np.random.Generator, start: IntArray, count: int
    ) -> tuple[IntArray, FloatArray]:
        """The best plans that fit, and their objectives at its price.

        Each half of the block has a beam, in which what is not yet chosen is as in `start`. Every
        plan of the one half is then joined to its best match in the other.
        """
        order = [int(random.integers(len(self.menus)))]
        while len(order) < len(self.menus):  # so that subsystems that act together share a half
            order.append(next_linked(random, self.links[order], order))
        first, second = np.array_split(order, 2)
        left, left_shares, left_sums = self._beam(first, second, start)
        right, right_shares, right_sums = self._beam(second, first, start)
        corners = self.corners.transpose(order).reshape(left_shares.shape[1], -1)
        losses = _single(left_shares @ corners) @ _single(right_shares.T)  # [left, right]
        room = _single(_ROUNDING - self.at_centre - left_sums)
        uses = _single(right_sums.T)

        fits = np.ones(losses.shape, dtype=bool)
        for figure in range(1, len(uses)):
            fits &= losses <= 1 if figure == self.column else uses[figure] <= room[:, figure, None]
        rows, matches = np.divmod(np.flatnonzero(fits), len(right))
        values = losses[rows, matches] if self.column == 0 else uses[0, matches] - room[rows, 0]
        best = _lowest(values, count)
        plans = np.hstack([left[rows[best]], right[matches[best]]])[:, np.argsort(order)]
        values = values[best].astype(float)
        return plans, self.prices[0] * (values if self.column else np.log(values + TINY))

    def loss(self, plans: IntArray) -> FloatArray:
        """Of each of `plans[plan, menu]`."""
        shares = np.ones((len(plans), 1))
        for menu, picks in zip(self.menus, plans.T, strict=True):
            shares = _joined(shares, menu.shares[picks])
        return shares @ self.corners.ravel()

    def _beam(
        self, half: IntArray, other: IntArray, start: IntArray
    ) -> tuple[IntArray, FloatArray, FloatArray]:
        """The cheapest plans of a half, their shares of its corners, and their effects."""
        # The loss at the corners of the first few menus, for ever fewer of them.
        order = np.append(half, other)
        tables = [self.corners.transpose(order)]
        for index in order[:0:-1]:
            tables.append(tables[-1] @ self.menus[index].shares[start[index]])

        plans = np.zeros((1, 0), dtype=np.intp)
        shares = np.ones((1, 1))
        sums = np.zeros((1, len(self.prices)))
        for index in half:
            menu = self.menus[index]
            losses = shares @ tables.pop().reshape(-1, 2) @ menu.shares.T  # [plan, option]
            costs = self.prices[self.column] * np.log(losses + TINY)
            costs += (sums @ self.prices)[:, None] + menu.effects @ self.prices
            parents, picks = np.divmod(_lowest(costs.ravel(), _BEAM), len(menu.options))
            plans = np.column_stack([plans[parents], picks])
            shares = _joined(shares[parents], menu.shares[picks])
            sums = sums[parents] + menu.effects[picks]
        return plans, shares, sums


def next_linked(random: np.random.Generator, links: FloatArray, taken: list[int]) -> int:
    """A subsystem that is not taken, drawn at the odds of `links[taken, subsystem]`."""
    lots = links.sum(axis=0) / random.exponential(size=links.shape[1])
    lots[taken] = -1.0
    return int(lots.argmax())


def _joined(shares: FloatArray, more: FloatArray) -> FloatArray:
    """[plan, corner], with one more subsystem."""
    return (shares[:, :, None] * more[:, None]).reshape(len(shares), 2 * shares.shape[1])


def _lowest(values: FloatArray, count: int) -> IntArray:
    rows = np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
    return rows[np.argsort(values[rows], kind="stable")]


def _single(values: FloatArray) -> np.ndarray:
    return np.ascontiguousarray(values.clip(-_HUGE, _HUGE), dtype=np.float32)
