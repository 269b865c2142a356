"""The rules by which a group of redundant units works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    """How many units must work, and how a spare takes over when too few active ones are left.

    Parameters
    ----------
    required
        The units that must work at the same time.
    switch_reliability
        The probability that the switch works.
    per_demand
        The switch may fail each time it is used. Otherwise it lasts the mission, or fails at its
        first use.
    dormant_factor
        A waiting spare's failure rate, as a share of a working unit's: 0 for cold spares.
    mission_clock
        A spare meets the stresses of the time at which it works. Otherwise it starts new.
    """

    required: int = 1
    switch_reliability: float = 1.0
    per_demand: bool = False
    dormant_factor: float = 0.0
    mission_clock: bool = False
