"""A safety loop's options in words, and the warnings on them."""

from collections.abc import Callable, Mapping

from rapmoo.problems.safety.device import Device
from rapmoo.reliability.units.safety import MOST_EXPOSURE, VotedGroup
from rapmoo.system.display import some_of

#: The types of each subsystem, both by name.
Devices = Mapping[str, Mapping[str, Device]]

_PERIODS = {"month": 730, "week": 168, "day": 24}
# A shorter test interval was more likely meant in months or years.
_LEAST_LIKELY_HOURS = 100


def tested_every(hours: float) -> str:
    """A test interval, in the longest unit of which it is a whole number."""
    unit = next((unit for unit, length in _PERIODS.items() if hours % length == 0), "hour")
    count = hours / _PERIODS.get(unit, 1)
    return f"tested every {unit}" if count == 1 else f"tested every {count:.10g} {unit}s"


def subsystems_where(devices: Devices, holds: Callable[[Device], bool]) -> str:
    """The names of those with such a type, for a sentence. It is empty if there are none."""
    return some_of(name for name, types in devices.items() if any(map(holds, types.values())))


def catalogue_warnings(devices: Devices, counts_trips: bool) -> list[str]:
    """Input that is allowed, but is more often a slip."""
    warnings = []
    silent = subsystems_where(devices, lambda device: "safe_rate" in device.unstated)
    if silent and counts_trips:
        warnings.append(
            f"A type in {silent} has no safe_rate, and so counts no trips. "
            "Give one, or 0 if that is meant."
        )
    if hasty := subsystems_where(devices, lambda d: min(d.intervals) < _LEAST_LIKELY_HOURS):
        warnings.append(
            f"A test interval of {hasty} is under {_LEAST_LIKELY_HOURS} hours. "
            "If months or years are meant, give the unit."
        )
    if free := subsystems_where(devices, lambda d: len(d.intervals) > 1 and not d.test_uses):
        warnings.append(
            f"The tests of {free} cost nothing, so the shortest interval is always best. "
            "Give test_cost or test_uses, 0 if that is meant."
        )
    return warnings


def group_warnings(
    subsystem: str, device: Device, group: VotedGroup, mission_time: float | None
) -> list[str]:
    """Why the PFD of one option may be wrong."""
    place = f'{subsystem} ("{device.type}", {tested_every(group.interval)})'
    warnings = []
    if group.exposure > MOST_EXPOSURE:
        warnings.append(
            f"In {place}, the undetected rate times the test interval is {group.exposure:.3g}. "
            f"Above {MOST_EXPOSURE:g} the approximation does not hold, and overstates the PFD. "
            "Check that the rate is per hour, or test more often."
        )
    if mission_time is not None and group.interval > mission_time:
        warnings.append(
            f"In {place}, no test falls within the mission time, so the PFD is overstated."
        )
    if group.voting.tolerated and "common_cause" in device.unstated:
        warnings.append(
            f"The redundant channels of {subsystem} have no common_cause, which usually makes "
            "most of their PFD. Give one, such as 0.05, or 0 if that is meant."
        )
    return warnings
