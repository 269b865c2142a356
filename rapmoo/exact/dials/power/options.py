"""Options whose position is the money spent on them, which buys a power of the hazard."""

from dataclasses import dataclass

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.exact.dials.options import Dials, with_copies
from rapmoo.exact.finite import check_finite

#: Spends must be positive, so this is the spend of an option that is free.
FREE = 1e-150
# A search spends a hair less than a limit, so that the cost is within it however it is summed.
_HAIR = 1 - 3e-14
# At the usual beta of 1.5, the best spends of like groups go as their least to the 1 / (1 + beta).
_FIRST_GUESS_POWER = 0.4


@dataclass(frozen=True, kw_only=True)
class PowerDials(Dials):
    """Spending c on an option gives units of hazard (scale / c)^(1 / beta).

    Parameters
    ----------
    log_scale, beta
        [option]: ln scale and beta of that formula.
    fee
        Money that the option costs beside its spend.
    """

    log_scale: FloatArray
    beta: FloatArray
    fee: FloatArray

    is_smooth = True
    negligible = 1e10 * FREE

    def __post_init__(self) -> None:
        check_finite("the cost at min_reliability", self.lowest)
        check_finite("the cost at max_reliability", self.highest)
        check_finite("the cost of an option", np.array([self.log_scale, self.beta, self.fee]))

    def hazard(self, options: IntArray, positions: FloatArray) -> FloatArray:
        return np.exp((self.log_scale[options] - np.log(positions)) / self.beta[options])

    def reliability(self, options: IntArray, positions: FloatArray, cheaper: bool) -> FloatArray:
        hazard = self.hazard(options, positions)
        # Near 1, neighbouring floats differ much in cost, so the direction of rounding counts.
        r = np.exp(-hazard)
        return np.where((-np.log(r) < hazard) == cheaper, np.nextafter(r, 0 if cheaper else 1), r)

    def spend(self, options: IntArray, positions: FloatArray) -> FloatArray:
        return positions

    def fees(self, options: IntArray) -> FloatArray:
        return self.fee[options]

    def affordable(self, options: IntArray, cost: FloatArray) -> FloatArray:
        return np.clip(cost - self.fee[options], self.lowest[options], self.highest[options])

    def grid(self, options: IntArray, room: float, levels: int) -> FloatArray:
        """Evenly spaced in log, up to just what `room` buys."""
        least = self.lowest[options]
        most = np.minimum(least + room, self.highest[options])
        return least[:, None] * (most / least)[:, None] ** np.linspace(0, 1, levels)

    def signature(self) -> FloatArray:
        of_the_dial = [self.log_scale, self.beta, self.lowest, self.highest, self.fee]
        return np.vstack([*of_the_dial, self.copies, self.curves.kind])

    def budget(self, limit: float, slack: float) -> float:
        return limit * _HAIR if limit < self.most_money else limit

    def curve(
        self, options: IntArray, spend: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """ln q of each row, with its elasticity and its bend, which `Point` describes."""
        hazard = self.hazard(options, spend)
        copies = self.copies[options]
        own_log_q, by_log_hazard = self.curves.with_elasticity(options, hazard)
        can_turn = (self.highest > self.lowest)[options]
        elasticity = copies * (by_log_hazard * can_turn) / self.beta[options]
        bend = copies * self.curves.pace[options] * hazard
        return with_copies(own_log_q, copies), elasticity, bend

    def spendable(self, options: IntArray, budget: FloatArray | float) -> FloatArray:
        """What each design can put on its dials, once its fees are paid."""
        least = self.lowest[options].sum(axis=0)
        most = self.highest[options].sum(axis=0)
        return np.clip(budget - self.fee[options].sum(axis=0), least, most)

    def first_guess(self, options: IntArray, start: FloatArray | float = np.nan) -> FloatArray:
        """Proportions in which to share out a budget: those of `start`, where it is not nan."""
        return np.where(np.isnan(start), self.lowest[options] ** _FIRST_GUESS_POWER, start)
