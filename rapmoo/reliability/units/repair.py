"""Groups of like units that are repaired, in the steady state.

The number of good units is a Markov chain that rises by one at a repair, and falls by one at a
failure or to 0 at a common cause. As much probability flows up as down between any two neighbouring
counts, which gives each count from those above it with no subtraction. That is what the elimination
of Grassmann, Taksar and Heyman (1985) comes to for such a chain.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.reliability.units.convolution import Tick

# Probabilities held at once.
_BATCH = 2_000_000


@dataclass(frozen=True)
class RepairedGroups:
    """Groups of one type each. Every array has an entry for each group.

    Parameters
    ----------
    rate, repair_rate
        Of one running unit, and of one repair.
    common_cause
        The share of `rate` that fails all good units together.
    units, running, crews
        All the units, the most that run at once, and the most that are repaired at once.
    dormant_factor
        A waiting unit's failure rate, as a share of a running one's.
    switch_time
        The mean outage when a waiting unit takes over.
    """

    rate: FloatArray
    repair_rate: FloatArray
    common_cause: FloatArray
    units: IntArray
    running: IntArray
    crews: IntArray
    dormant_factor: FloatArray | float = 0.0
    switch_time: float = 0.0

    def take(self, index: IntArray) -> RepairedGroups:
        """Only these groups."""
        arrays = {name: v[index] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]

    @property
    def own_rate(self) -> FloatArray:
        """At which a running unit fails by itself."""
        return self.rate * (1 - self.common_cause)

    @property
    def common_rate(self) -> FloatArray:
        """At which all good units fail together."""
        return self.rate * self.common_cause

    def good_units(self) -> FloatArray:
        """P[count, group] that exactly so many units are good."""
        counts = np.arange(self.units.max(initial=0) + 1)[:, None]
        at_work = np.minimum(counts, self.running)
        failures = self.own_rate * (at_work + self.dormant_factor * (counts - at_work))
        repairs = self.repair_rate * np.clip(self.units - counts, 1, np.maximum(self.crews, 1))
        common_rate = self.common_rate
        is_full = counts >= self.units

        # Given at least so many good units, the chances of exactly so many, and of more.
        exactly = np.ones(failures.shape)
        more = np.zeros(failures.shape)
        for count in reversed(range(len(counts) - 1)):
            falling = exactly[count + 1] * failures[count + 1] + common_rate
            both = falling + repairs[count]
            exactly[count] = np.where(is_full[count], 1.0, falling / both)
            more[count] = np.where(is_full[count], 0.0, repairs[count] / both)
        exactly[1:] *= np.cumprod(more[:-1], axis=0)
        return exactly

    def switching_share(self) -> FloatArray:
        """The chance of a switch-over, as a share of the chance that a good unit waits.

        One starts at each failure of a running unit that leaves enough good ones. It ends by
        itself, or with too few good units. Those flows balance, whatever the crews do.
        """
        starts = self.running * self.own_rate * self.switch_time
        return starts / (1 + starts + self.common_rate * self.switch_time)

    def steady_state(
        self, needs: IntArray, tick: Tick = lambda: None
    ) -> tuple[FloatArray, FloatArray]:
        """The unavailability[group, level] for `needs[group, level]`, and repairs in unit time."""
        unavailability = np.empty(needs.shape)
        repairs = np.empty(len(needs))
        # A batch takes the time of its largest group, so like sizes go together.
        left = np.argsort(-self.units, kind="stable")
        while len(left):
            tick()
            some, left = np.split(left, [max(1, _BATCH // (int(self.units[left[0]]) + 1))])
            unavailability[some], repairs[some] = _steady_state(self.take(some), needs[some])
        return unavailability, repairs

    def least_unavailability(self, needs: IntArray) -> FloatArray:
        """No group that is like one of these, but has more units, is less often down.

        A group with a crew for each unit stands for larger ones that have the same.
        """
        from scipy.special import pdtr

        repairs = np.where(self.crews < self.units, self.crews * self.repair_rate, np.inf)
        # After a common cause, each of the first `needs` repairs takes a crew's time.
        odds = needs * self.common_rate / repairs
        # With endless units, and none to fail more slowly than this, the good ones are Poisson.
        slowest = self.own_rate * np.where(self.running < self.units, self.dormant_factor, 1.0)
        with np.errstate(divide="ignore", over="ignore"):
            mean = repairs / slowest
        starved = np.where(np.isfinite(mean), pdtr(needs - 1, np.nan_to_num(mean)), 0.0)
        # More units only make it likelier that one is waiting.
        switching = self.switching_share() * _waiting(self, self.good_units())
        return np.maximum(odds / (1 + odds), starved) + switching


def _waiting(groups: RepairedGroups, good: FloatArray) -> FloatArray:
    """The probability that more units are good than run."""
    return (good * (np.arange(len(good))[:, None] > groups.running)).sum(axis=0)


def _steady_state(groups: RepairedGroups, needs: IntArray) -> tuple[FloatArray, FloatArray]:
    good = groups.good_units()
    too_few = np.take_along_axis(good.cumsum(axis=0), np.minimum(needs.T, len(good)) - 1, axis=0)
    down = np.minimum(too_few + groups.switching_share() * _waiting(groups, good), 1.0)
    down[groups.running < needs.T] = 1.0
    busy_crews = np.clip(groups.units - np.arange(len(good))[:, None], 0, groups.crews)
    return down.T, groups.repair_rate * (good * busy_crews).sum(axis=0)
