"""A subsystem of like units whose reliability is a decision, however they are priced."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.problems.mission import MissionModel
from rapmoo.reliability.units.groups import MAX_STANDBY_UNITS, Group
from rapmoo.reliability.units.lives import Exponential
from rapmoo.system.design import DesignRow
from rapmoo.system.parts import Subsystem, TunableUnit
from rapmoo.system.resources import Resources
from rapmoo.system.settings import COMMON_CAUSE, DIAL_SETTINGS
from rapmoo.system.subsystem_model import Assessment
from rapmoo.system.variables import Variable

MAX_UNITS = 200
# A search leaves a unit this near to an end of its range, as a share of its unreliability.
_AT_AN_END = 1e-6


def unit_of(subsystem: Subsystem) -> TunableUnit:
    """The one component of an RRAP's subsystem."""
    unit = subsystem.components[0]
    if len(subsystem.components) > 1 or not isinstance(unit, TunableUnit):
        raise InputError("an RRAP takes one row (a TunableUnit) for each subsystem.")
    return unit


class DialGroup(MissionModel):
    """Its variables are its `units`, its `spares` if it can choose them, and its `reliability`."""

    #: Its most units, set by `fit`.
    cap: int

    def __init__(self, subsystem: Subsystem, resources: Resources, time: float) -> None:
        super().__init__(subsystem, resources)
        self._time = time
        self.common_cause: float = self.settings.value(COMMON_CAUSE)
        self.has_common_cause = self.common_cause > 0
        #: The highest unit reliability that a search need consider.
        self.highest = self.settings.max_reliability
        self._ceiling = MAX_STANDBY_UNITS if self.settings.has_spares else MAX_UNITS
        if (self.settings.max_units or self._default_units()) > self._ceiling:
            raise InputError(
                f"max_units is above {self._ceiling}, the most that can be listed. Lower it."
            )

    @abstractmethod
    def _group_uses(self, active: int, spares: int, r: float) -> FloatArray:
        """The uses[resource] of one group, its switch included."""

    def _variables(self, index: int, highest: float) -> list[Variable]:
        lowest = self.settings.min_reliability
        return [
            self._units_variable(index, self.cap),
            *self._spares_variables(index, self.cap),
            Variable(f"{self.name}.reliability", index, "reliability", lowest, highest),
        ]

    def rows(self, values: Sequence[float]) -> list[DesignRow]:
        units = int(values[0])
        if units == 0:
            return []
        spares = int(values[1]) if self.chooses_spares else self._implied_spares(units)
        return [DesignRow(self.name, units - spares, spares, unit_reliability=values[-1])]

    def values(self, rows: Sequence[DesignRow]) -> list[float]:
        row, r = self._only(rows)
        return [row.units, row.standby, r] if self.chooses_spares else [row.units, r]

    def group(self, rows: Sequence[DesignRow]) -> Group:
        row, r = self._only(rows)
        life = Exponential(-np.log(r) / self._time)
        betas = [self.common_cause] if self.common_cause else None
        return Group([life], [row.active], row.standby, self.settings.scheme, betas)

    def assess(self, rows: Sequence[DesignRow]) -> Assessment:
        row, r = self._only(rows)
        if row.units > MAX_UNITS:
            raise InputError(f"{row.units} units are more than an RRAP can price ({MAX_UNITS}).")
        broken = self._broken_settings(row.active, row.standby)
        low, high = self.settings.min_reliability, self.settings.max_reliability
        if not low <= r <= high:
            broken.append(f"unit reliability {r:.12g} is outside {low:.12g} to {high:.12g}.")
        shown = [DesignRow(self.name, row.active, row.standby, unit_reliability=r)] if rows else []
        loss = float(self.group(rows).unreliability(self._time))
        return Assessment(shown, loss, self._group_uses(row.active, row.standby, r), broken)

    def met_defaults(self, rows: Sequence[DesignRow] | None) -> list[str]:
        if self.is_fixed or rows == []:
            return []
        r = None if rows is None else self._only(rows)[1]
        return [
            f"{end.name} at its default of {end.default:g}"
            for end in DIAL_SETTINGS
            if self.settings.value(end) == end.default
            and (r is None or math.isclose(1 - r, 1 - end.default, rel_tol=_AT_AN_END))
        ]

    def idle_settings(self) -> dict[str, str]:
        idle = {}
        if self.common_cause and self.settings.max_units == 1:
            idle[COMMON_CAUSE.name] = "max_units is 1"
        if self.settings.scheme.mission_clock:
            idle["clock"] = "the clocks agree when the rate is constant"
        return idle | super().idle_settings()

    def _only(self, rows: Sequence[DesignRow]) -> tuple[DesignRow, float]:
        """Its row and its unit reliability, which is the lowest if it is left out."""
        if not rows:
            return DesignRow(self.name), self.settings.min_reliability
        if len(rows) > 1 or rows[0].unit_reliability is None:
            raise InputError("an RRAP design has one row for it, with a unit_reliability.")
        return rows[0], rows[0].unit_reliability
