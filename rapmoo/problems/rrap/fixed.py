"""A fixed part in an RRAP: one unit that costs nothing, and whose reliability cannot move."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rapmoo.errors import InputError, located, needs_mission_time
from rapmoo.problems.rrap.group import unit_of
from rapmoo.reliability.units.lives import Fixed
from rapmoo.system.display import some_of
from rapmoo.system.parts import Subsystem, TunableUnit
from rapmoo.system.settings import Settings

# A unit's r lies between 0 and 1. Below the first of these, 1 - r is 1 in floating point.
_LOWEST = 1e-17
_HIGHEST = math.nextafter(1.0, 0.0)
# Rounding by a smaller share does not show in the digits that results print.
_UNSEEN = 1e-6


def with_stuck_dials(subsystems: Sequence[Subsystem], time: float | None) -> list[Subsystem]:
    """The subsystems, with a `TunableUnit` for each fixed part.

    It has 0 in the columns that the others have.
    """
    tunable = next((subsystem for subsystem in subsystems if not subsystem.fixed), None)
    if tunable is None:
        raise InputError("an RRAP needs a subsystem whose reliability is a decision. Add one.")
    with located(f'subsystem "{tunable.name}"'):
        free = _free(unit_of(tunable))
    stuck = []
    for subsystem in subsystems:
        if subsystem.fixed:
            r = _reliability(_unreliability(subsystem, time))
            settings = Settings(max_units=1, min_reliability=r, max_reliability=r)
            subsystem = Subsystem(subsystem.name, [free], settings, fixed=True)
        stuck.append(subsystem)
    return stuck


def rounded_parts(subsystems: Sequence[Subsystem], time: float | None) -> list[str]:
    """A warning of fixed parts so reliable that r cannot hold their figures."""
    figures = {s.name: _unreliability(s, time) for s in subsystems if s.fixed}
    rounded = [name for name, q in figures.items() if abs(1 - _reliability(q) - q) > _UNSEEN * q]
    if not rounded:
        return []
    return [f"An RRAP holds r to 16 decimals, so the figures of {some_of(rounded)} are rounded."]


def _free(unit: TunableUnit) -> TunableUnit:
    amounts = [name for name in ("alpha", "weight", "volume") if getattr(unit, name) is not None]
    parameters = dict.fromkeys(unit.parameters or (), 0.0)
    return replace(unit, parameters=parameters, **dict.fromkeys(amounts, 0.0))


def _unreliability(part: Subsystem, time: float | None) -> float:
    with located(f'subsystem "{part.name}"'):
        life = part.catalogue()[0].checked_life()
        if time is None and not isinstance(life, Fixed):
            raise needs_mission_time()
        return float(life.cdf(time or 1.0))


def _reliability(unreliability: float) -> float:
    return min(max(1 - unreliability, _LOWEST), _HIGHEST)
