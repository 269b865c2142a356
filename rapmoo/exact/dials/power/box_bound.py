"""A lower bound on the loss over a box of spends, from what is known at one point in it.

`sides` bounds ln L by a sum over the sides of the box, in t = ln(spend / spend at the point). With
the budget priced, each side has a function

    g(t) = b (exp(t) - 1) - a t,

whose least values and level sets have closed forms. It is exact at a stationary point of a small
enough box.
"""

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.exact.dials.power.sides import Sides, SpendBox, by_failing, by_working, psi
from rapmoo.exact.dials.power.water_filling import water_level
from rapmoo.reliability.structures.blocks import Block

# Margins for rounding: of the bound in ln L, of the budget as a share, and of t.
_BOUND_MARGIN = 1e-13
_BUDGET_MARGIN = 1e-15
_T_MARGIN = 1e-9
# With a smaller a or b, their ratio could overflow, and g is as good as monotone.
_LEAST_COEFFICIENT = 1e-150
# A t beyond these stands for "no limit". The second keeps exp(t) finite with room to spare.
_UNLIMITED = 700.0
_FAR = 300.0
# From this loss on, the chance of working may give the better bound.
_MOSTLY_FAILING = 2.0
# An estimate of a side's error is about so many times the real one, which is at most its stake.
_OVERSTATED = 4


def best_bound(root: Block, box: SpendBox, budget: FloatArray, price: FloatArray) -> "BoxBound":
    """For each box, the higher of the bounds from its chances of failing and of working."""
    failing = by_failing(root, box)
    bound = BoxBound(failing, box, budget, price)
    if box.point.tangent.loss.max() < _MOSTLY_FAILING:
        return bound
    working, holds = by_working(box)
    is_higher = BoxBound(failing.replaced(holds, working), box, budget, price).least > bound.least
    return BoxBound(failing.replaced(is_higher, working), box, budget, price)


class BoxBound:
    """The separable lower bound of each of several boxes. Arrays are [row, box] or [box].

    Parameters
    ----------
    sides, box
        What each side can take off ln L, and the boxes.
    budget
        The most that a box's spends may add up to.
    price
        What a unit of money is charged, as a share of the loss L0 at the point.

    Attributes
    ----------
    least
        Within the box and the budget, ln(L / L0) + price x the spends is at least this.
    """

    def __init__(self, sides: Sides, box: SpendBox, budget: FloatArray, price: FloatArray) -> None:
        self._sides = sides
        self._box = box
        t_low = box.t_low
        t_high = box.t_high
        scarcity = _scarcity(sides.worth, box.low, box.high, budget, price)
        charge = (price + scarcity) * box.point.spend

        self._a = sides.worth - sides.bent
        self._b = charge - sides.bent
        self._convex = (self._a > _LEAST_COEFFICIENT) & (self._b > _LEAST_COEFFICIENT)
        # Where g is convex it is least at ln(a / b), or as near as the box allows. Else at an end.
        ratio = np.where(self._convex, self._a, 1.0) / np.where(self._convex, self._b, 1.0)
        self._t_free = np.log(ratio)
        better_end = np.where(self._g(t_low) < self._g(t_high), t_low, t_high)
        self._t_least = np.where(self._convex, np.clip(self._t_free, t_low, t_high), better_end)
        lowest = self._g(self._t_least)

        # Where q hardly moves, its bend is overstated, and it says more to put q at its best.
        lowest_if_flat = sides.at_best + charge * np.expm1(t_low)
        is_flat = lowest_if_flat > lowest
        self._a[is_flat] = 0.0
        np.copyto(self._b, charge, where=is_flat)
        np.copyto(self._t_least, t_low, where=is_flat)
        self._convex &= ~is_flat

        spent = box.point.spend.sum(axis=0)
        self.least = (
            sides.at_point
            + np.maximum(lowest, lowest_if_flat).sum(axis=0)
            + scarcity * (spent - budget * (1 + _BUDGET_MARGIN))
            + price * spent
            - _BOUND_MARGIN
        )

    # An infinite slack, or one that overflows, rules out nothing.
    @np.errstate(over="ignore")
    def shrunk(self, slack: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Low and high without the spends at which one g alone rises by more than `slack`."""
        a, b, t = self._a, self._b, self._t_least
        # Where g is convex, it is its free minimum plus a psi(t - t_free). And psi(x) <= depth
        # keeps x from -reach to ln(1 + reach).
        depth = slack / np.where(self._convex, a, 1.0) + psi(np.minimum(t - self._t_free, _FAR))
        reach = depth + np.sqrt(2 * np.maximum(depth, 0.0)) + _T_MARGIN
        left = np.where(self._convex, self._t_free - reach, -_UNLIMITED)
        right = np.where(self._convex, self._t_free + np.log1p(reach), _UNLIMITED)

        # Where g is least at a wall of the box, its tangent there says more.
        rise = np.where(b >= 0, b * np.exp(t) - a, 0.0)
        step = slack / (np.abs(rise) + 1e-200) + _T_MARGIN
        left = np.where(rise < 0, np.maximum(left, t - step), left)
        right = np.where(rise > 0, np.minimum(right, t + step), right)

        box = self._box
        low = np.clip(box.point.spend * np.exp(left), box.low, box.high)
        high = np.clip(box.point.spend * np.exp(right), box.low, box.high)
        return low, np.maximum(high, low)

    def doubt(self, low: FloatArray, high: FloatArray) -> FloatArray:
        """Roughly how much of the bound's error each side of these smaller boxes causes."""
        error = self._sides.error * np.log(high / low) ** 2
        return np.minimum(error, _OVERSTATED * self._sides.at_stake + 1e-9 * error)

    def _g(self, t: FloatArray) -> FloatArray:
        return self._b * np.expm1(t) - self._a * t


def _scarcity(
    worth: FloatArray, low: FloatArray, high: FloatArray, budget: FloatArray, price: FloatArray
) -> FloatArray:
    """The budget's Lagrange multiplier, on top of the price. Any that is not negative is valid.

    Apart from its bend, each g is least at a spend of worth / (price + multiplier). The multiplier
    is chosen so that those spends use up the budget.
    """
    shape = worth + 1e-30 * worth.max(axis=0) + 1e-100  # positive, as the water level needs it
    level = water_level(shape, low, high, budget)
    binds = high.sum(axis=0) > budget
    return np.maximum(1 / level - price, 0.0) * binds
