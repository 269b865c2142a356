"""Options with a dial, where money spent buys more reliable units, and local search on the spends.

All subsystems' options are numbered in one list. A *vector* takes one option for each row of the
structure, and a design is a vector with a spend for each row. So `options` and `spend` are
[row, design], unless a function is about one design.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.bounds.tangent import Tangent, system_loss
from rapmoo.exact.dials.water_filling import on_budget, water_level
from rapmoo.exact.finite import check_finite
from rapmoo.exact.menu import Menu
from rapmoo.reliability.structures.blocks import Block
from rapmoo.reliability.units.curves import GroupCurves

# ln q goes no lower, which keeps q just above the 1e-300 at which it counts as 0.
_LEAST_LOG_Q = -690.0
# At the usual beta of 1.5, the best spends of like groups go as their least to the 1 / (1 + beta).
_FIRST_GUESS_POWER = 0.4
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
class Dials:
    """All subsystems' options. Spending c on one gives units of hazard (scale / c)^(1 / beta).

    Parameters
    ----------
    curves
        Each option's unreliability, as a function of its units' hazard.
    subsystem
        The subsystem of each option. The arrays that follow are [option] too.
    log_scale, beta
        ln scale and beta of the formula above.
    least, most
        The range of the spend, which is positive.
    fee
        Money that the option costs beside its spend.
    copies
        How many of the subsystem are in parallel: 0 for one that cannot matter.
    uses
        `uses[resource, option]`, whatever the dial says.
    """

    curves: GroupCurves
    subsystem: IntArray
    log_scale: FloatArray
    beta: FloatArray
    least: FloatArray
    most: FloatArray
    fee: FloatArray
    copies: FloatArray
    uses: FloatArray

    def __post_init__(self) -> None:
        check_finite("the cost at min_reliability", self.least)
        check_finite("the cost at max_reliability", self.most)
        check_finite("the cost of an option", np.array([self.log_scale, self.beta, self.fee]))

    def hazard(self, options: IntArray, spend: FloatArray) -> FloatArray:
        """-ln r of the units that each spend buys."""
        return np.exp((self.log_scale[options] - np.log(spend)) / self.beta[options])

    def log_q(self, options: IntArray, spend: FloatArray) -> FloatArray:
        """ln q of each row, its copies included."""
        own = self.curves.log_unreliability(options, self.hazard(options, spend))
        return _with_copies(own, self.copies[options])

    def curve(
        self, options: IntArray, spend: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """ln q of each row, with its elasticity and its bend, which `Point` describes."""
        hazard = self.hazard(options, spend)
        copies = self.copies[options]
        own_log_q, by_log_hazard = self.curves.with_elasticity(options, hazard)
        can_turn = (self.most > self.least)[options]
        elasticity = copies * (by_log_hazard * can_turn) / self.beta[options]
        bend = copies * self.curves.pace[options] * hazard
        return _with_copies(own_log_q, copies), elasticity, bend

    def loss(self, root: Block, options: IntArray, spend: FloatArray) -> FloatArray:
        """-ln R of each design."""
        return system_loss(root, np.exp(self.log_q(options, spend)))

    def spendable(self, options: IntArray, budget: FloatArray | float) -> FloatArray:
        """What each design can put on its dials, once its fees are paid."""
        least = self.least[options].sum(axis=0)
        most = self.most[options].sum(axis=0)
        return np.clip(budget - self.fee[options].sum(axis=0), least, most)

    def first_guess(self, options: IntArray) -> FloatArray:
        """Proportions in which to share out a budget, when nothing better is known."""
        return self.least[options] ** _FIRST_GUESS_POWER

    def menus(self, rows: IntArray, resources: IntArray) -> list[Menu]:
        """A menu with no losses for each subsystem in `rows`, whose picks are its options.

        Their uses are those of `resources`, and then the least money that the option takes.
        """
        uses = np.vstack([self.uses[resources], self.least + self.fee])
        menus = []
        for row, subsystem in enumerate(rows):
            options = np.flatnonzero(self.subsystem == subsystem)
            no_loss = np.zeros(len(options))
            menus.append(Menu(no_loss, uses[:, options], np.array([row]), options[None]))
        return menus

    def grid(self, options: IntArray, room: float, levels: int) -> FloatArray:
        """Spends[option, level], evenly spaced in log from the least up to `room` more."""
        least = self.least[options]
        most = np.minimum(least + room, self.most[options])
        return least[:, None] * (most / least)[:, None] ** np.linspace(0, 1, levels)


def _with_copies(log_q: FloatArray, copies: FloatArray) -> FloatArray:
    # A subsystem that cannot matter never fails.
    return np.where(copies > 0, np.maximum(log_q * copies, _LEAST_LOG_Q), _LEAST_LOG_Q)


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
    def at(cls, dials: Dials, root: Block, options: IntArray, spend: FloatArray) -> Point:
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
    dials: Dials, root: Block, options: IntArray, spend: FloatArray, budget: FloatArray, steps: int
) -> FloatArray:
    """Spends within each design's `budget` and near a local optimum, starting from `spend`."""
    low = dials.least[options]
    high = dials.most[options]
    spendable = dials.spendable(options, budget)
    spend = on_budget(spend, low, high, spendable)
    for _ in range(steps):
        spend = Point.at(dials, root, options, spend).improved(low, high, spendable)
    return spend


def polish(
    dials: Dials, root: Block, options: IntArray, spend: FloatArray, budget: float
) -> FloatArray:
    """One design's spends to full precision: Newton's method finds where the damped step is 0."""
    column = options[:, None]
    rows = len(spend)
    low = dials.least[column]
    high = dials.most[column]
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
    dials: Dials, root: Block, options: IntArray, spend: FloatArray, loss: float
) -> FloatArray:
    """One design's cheapest spends near `spend` whose loss is at most `loss`."""
    column = options[:, None]
    least = dials.least[options]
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
        can_rise = spend < dials.most[options]
        elasticity = money * point.gain[can_rise].max(initial=0.0) + 1e-9
        step = (excess + _TRIMMED_LOSS / 2) / elasticity
        money *= np.exp(np.clip(step, -_LONGEST_TRIM, _LONGEST_TRIM))
        if not too_little < money < best.sum():
            money = np.sqrt(too_little) * np.sqrt(best.sum())
        spend = polish(dials, root, options, spend, money + fees)
    return best
