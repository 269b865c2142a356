"""Local search on the spends of designs whose options are fixed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.tangent import Tangent
from rapmoo.exact.dials.power.options import PowerDials
from rapmoo.exact.dials.power.water_filling import on_budget, water_level
from rapmoo.reliability.structures.blocks import Block

# Below 1, a step is longer than the curvature alone would make it. This converges fastest.
_DAMPING = 0.7
# A gain counts as within this factor of the aim, so that a spend stays positive and finite.
_LEAST_RELATIVE_GAIN = 1e-30
# Beside the charge for money, a loss counts as at least this share, so that their ratio is finite.
_LEAST_RELATIVE_LOSS = 1e-200

# Newton's method converges in a few steps, and its dense Jacobian is too slow for more rows.
_NEWTON_STEPS = 6
_MOST_NEWTON_ROWS = 400
# In ln spend: the step of the finite differences.
_DIFFERENCE = 1e-6
# Keeps the Jacobian regular, though the budget takes away one degree of freedom.
_RIDGE = 1e-9
_STEP_SHARES = (1.0, 0.5, 0.1)
# A smaller share of the loss is rounding.
_LEAST_GAIN = 1e-15

# Trimming ends when ln loss is this near below the target's, or the money is known to this share.
_TRIMMED_LOSS = 1e-11
_TRIMMED_MONEY = 1e-13
# Enough for bisection alone to reach that precision.
_MOST_TRIMS = 60
# In ln money: keeps a step finite where money hardly changes the loss.
_LONGEST_TRIM = 50


@dataclass(frozen=True)
class Point:
    """Designs with what their neighbourhood looks like. Build it with `at`.

    Parameters
    ----------
    spend, log_q
        [row, design], as are the arrays that follow.
    elasticity
        -d ln q / d ln spend.
    bend
        ln q + bend u / u0 is convex in ln u, where u0 is the hazard here.
    tangent
        The bound on the loss that touches it here.
    """

    spend: FloatArray
    log_q: FloatArray
    elasticity: FloatArray
    bend: FloatArray
    tangent: Tangent

    @classmethod
    def at(cls, dials: PowerDials, root: Block, options: IntArray, spend: FloatArray) -> Point:
        """The designs with these options and spends."""
        log_q, elasticity, bend = dials.curve(options, spend)
        return cls(spend, log_q, elasticity, bend, Tangent.at(root, np.exp(log_q)))

    @property
    def gain(self) -> FloatArray:
        """-d ln L / d spend."""
        return self.tangent.slope * self.elasticity / self.spend

    def relative_price(self, price: float) -> FloatArray:
        """A price of money as a share of each design's loss, but no more than floats can carry.

        A bound that charges less than the price is still a bound.
        """
        if not price:
            return np.zeros(len(self.tangent.loss))
        most_charged = price * np.maximum(self.spend.sum(axis=0), 1.0)
        return price / np.maximum(self.tangent.loss, _LEAST_RELATIVE_LOSS * most_charged)

    def improved(
        self, low: FloatArray, high: FloatArray, budget: FloatArray, price: float = 0.0
    ) -> FloatArray:
        """Spends after one damped step toward equal gain from every last unit of money.

        They stay from `low` to `high`, and within the budget. With no `price` on money they use it
        up. With one, the gain that they aim at is the price.
        """
        gain = self.gain
        # Roughly how fast a gain falls as its spend rises, both in log.
        stiffness = np.maximum((gain * self.spend).sum(axis=0), self.elasticity.max(axis=0))
        if price:
            aim = np.maximum(self.relative_price(price), _LEAST_RELATIVE_GAIN * gain)
        else:
            aim = gain.max(axis=0) + 1e-300
        factor = (gain / aim + _LEAST_RELATIVE_GAIN) ** (1 / (1 + _DAMPING * stiffness))
        wanted = self.spend * factor
        level = water_level(wanted, low, high, budget)
        if price:
            level = np.minimum(level, 1.0)
        return np.clip(wanted * level, low, high)


def descend(
    dials: PowerDials,
    root: Block,
    options: IntArray,
    spend: FloatArray,
    budget: FloatArray,
    steps: int,
) -> FloatArray:
    """Spends within each design's `budget` and near a local optimum, starting from `spend`."""
    low = dials.lowest[options]
    high = dials.highest[options]
    spendable = dials.spendable(options, budget)
    spend = on_budget(spend, low, high, spendable)
    for _ in range(steps):
        spend = Point.at(dials, root, options, spend).improved(low, high, spendable)
    return spend


def polish(
    dials: PowerDials, root: Block, options: IntArray, spend: FloatArray, budget: float
) -> FloatArray:
    """One design's spends to full precision: Newton's method finds where the damped step is 0."""
    column = options[:, None]
    rows = len(spend)
    low = dials.lowest[column]
    high = dials.highest[column]
    spendable = dials.spendable(column, budget)
    best = on_budget(spend[:, None], low, high, spendable)
    if rows > _MOST_NEWTON_ROWS:
        return best[:, 0]

    loss = dials.loss(root, column, best)[0]
    # The first column is the design itself. Each of the others has one spend nudged.
    nudges = np.exp(_DIFFERENCE * np.eye(rows, rows + 1, 1))
    for _ in range(_NEWTON_STEPS):
        around = best * nudges
        improved = Point.at(dials, root, column, around).improved(low, high, spendable)
        moves = np.log(improved / around)
        damped_step = moves[:, :1]
        jacobian = (moves[:, 1:] - damped_step) / _DIFFERENCE
        newton_step = np.linalg.solve(_RIDGE * np.eye(rows) - jacobian, damped_step)
        steps = np.hstack([np.clip(newton_step, -1, 1) * _STEP_SHARES, damped_step])
        trials = on_budget(best * np.exp(steps), low, high, spendable)
        losses = dials.loss(root, column, trials)
        if not losses.min() < loss * (1 - _LEAST_GAIN):
            break
        best = trials[:, [losses.argmin()]]
        loss = losses.min()
    return best[:, 0]


def trim(
    dials: PowerDials, root: Block, options: IntArray, spend: FloatArray, loss: float
) -> FloatArray:
    """One design's cheapest spends near `spend` whose loss is at most `loss`."""
    column = options[:, None]
    least = dials.lowest[options]
    if dials.loss(root, column, least[:, None])[0] <= loss:
        return least

    fees = dials.fee[options].sum()
    # The answer costs more than `too_little`, and no more than `best`.
    too_little = least.sum()
    best = spend
    for _ in range(_MOST_TRIMS):
        point = Point.at(dials, root, column, spend[:, None])
        money = spend.sum()
        excess = np.log(point.tangent.loss[0] / loss)
        if excess > 0:
            too_little = max(too_little, money)
        elif money <= best.sum():
            best = spend
        if -_TRIMMED_LOSS < excess <= 0 or best.sum() - too_little < _TRIMMED_MONEY * too_little:
            break

        # Newton's step on ln loss against ln money, aimed at the middle of what is accepted.
        can_rise = spend < dials.highest[options]
        elasticity = money * point.gain[can_rise].max(initial=0.0) + 1e-9
        step = (excess + _TRIMMED_LOSS / 2) / elasticity
        money *= np.exp(np.clip(step, -_LONGEST_TRIM, _LONGEST_TRIM))
        if not too_little < money < best.sum():
            money = np.sqrt(too_little) * np.sqrt(best.sum())
        spend = polish(dials, root, options, spend, money + fees)
    return best
