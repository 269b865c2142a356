"""The rules by which a group of redundant units works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    """`required` units must work, and a spare starts only when too few active ones are left."""

    required: int = 1
    switch_reliability: float = 1.0
    per_demand: bool = False  # otherwise one switch lasts the mission, or fails at the first call
    dormant_factor: float = 0.0
    mission_clock: bool = False  # otherwise a spare starts new
