"""Subsystems that are groups of active units and spares: their rules, for any model family."""

import copy
from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import located
from rapmoo.system.encoding import Encoding
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import DEFAULT_MAX_UNITS, SPARE_SETTINGS, Settings
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.variables import Variable


def of_more_than(units: int) -> str:
    """The groups that are too large to list, as a kind that is `unsearched`."""
    return f"of more than {units:,} units"


class GroupModel(SubsystemModel):
    """A subsystem whose design is some active units and some spares."""

    def __init__(self, subsystem: Subsystem, resources: Resources) -> None:
        super().__init__(subsystem, resources.names)
        with located("switch_uses"):
            #: What a group with spares uses once.
            self.switch = resources.fee(self.settings.switch_uses)

    @property
    def chooses_spares(self) -> bool:
        """Whether the number of units leaves the number of spares open."""
        return set(self.settings.strategies) not in ({"active"}, {"standby"})

    def _default_units(self, at_least: int = 0) -> int:
        """The most units where nothing else says."""
        return max(DEFAULT_MAX_UNITS, self.settings.fewest_units, at_least)

    def _units_variable(self, index: int, cap: int) -> Variable:
        fewest = 0 if self.settings.optional else self.settings.fewest_units
        return Variable(f"{self.name}.units", index, "units", fewest, cap)

    def _spares_variables(self, index: int, cap: int) -> list[Variable]:
        if not self.chooses_spares:
            return []
        return [Variable(f"{self.name}.spares", index, "spares", 0, cap - self.settings.required)]

    def _implied_spares(self, units: int) -> int:
        """The spares of a group that cannot choose them."""
        return max(units - self.settings.required, 0) if self.settings.has_spares else 0

    def _broken_settings(self, active: int, spares: int, own: Settings | None = None) -> list[str]:
        """What a group of these units does that the settings forbid, or its type's `own`."""
        settings = own or self.settings
        units = active + spares
        if units == 0 and settings.optional:
            return []
        broken = []
        if active < settings.required:
            broken.append(f"{active} active units are fewer than required ({settings.required}).")
        elif units < (settings.min_units or 0):
            broken.append(f"{units} units are fewer than min_units ({settings.min_units}).")
        if settings.max_units is not None and units > settings.max_units:
            broken.append(f"{units} units are more than max_units ({settings.max_units}).")
        strategy = settings.strategy(active, spares)
        if strategy not in ("none", *settings.strategies):
            broken.append(f"{strategy} redundancy is not among its strategies.")
        return broken

    def idle_settings(self) -> dict[str, str]:
        settings = self.settings
        given = settings.given()
        of_spares = [column.name for column in SPARE_SETTINGS if column.name in given]
        if not settings.has_spares:
            return dict.fromkeys(of_spares, 'it needs spares, such as strategies = ["standby"]')
        if settings.max_units == settings.required:
            return dict.fromkeys(["strategies", *of_spares], "max_units leaves no room for a spare")
        if "switch_mode" in given and settings.switch_reliability == 1:
            return {"switch_mode": "the switch never fails, as switch_reliability is 1"}
        return {}


class GroupRules:
    """The allowed groups of all subsystems, for arrays `[design, subsystem]`."""

    def __init__(self, encoding: Encoding) -> None:
        settings: Sequence[Settings] = [model.settings for model in encoding.models]
        self.required = np.array([s.required for s in settings])
        self.fewest = np.array([s.fewest_units for s in settings])
        self.any_spares = any(s.has_spares for s in settings)
        self.any_optional = any(s.optional for s in settings)
        self._optional = np.array([s.optional for s in settings])
        self._active = np.array(["active" in s.strategies for s in settings])
        self._standby = np.array(["standby" in s.strategies for s in settings])
        self._mixed = np.array(["mixed" in s.strategies for s in settings])
        spares = [(c, v) for c, v in enumerate(encoding.variables) if v.role == "spares"]
        #: The columns of X that hold spares, and their subsystems.
        self.spares_columns = np.array([column for column, _ in spares], dtype=np.intp)
        self.choosers = np.array([variable.subsystem for _, variable in spares], dtype=np.intp)

    def needing(self, required: IntArray, fewest: IntArray) -> "GroupRules":
        """These rules with other required and fewest units, for each design and subsystem."""
        rules = copy.copy(self)
        rules.required = required
        rules.fewest = fewest
        return rules

    def nearest_to(self, X: FloatArray, units: IntArray) -> tuple[IntArray, IntArray]:
        """The allowed units and spares nearest to these units and to the spares in X."""
        filled = np.maximum(units, self.fewest)
        spares = np.zeros_like(filled)
        if self.any_spares:
            spares[:, self.choosers] = X[:, self.spares_columns]
            filled, spares = self.nearest(filled, spares)
        if self.any_optional:
            present = ~self._optional | (2 * units >= self.fewest)
            return filled * present, spares * present
        return filled, spares

    def nearest(self, units: IntArray, spares: IntArray) -> tuple[IntArray, IntArray]:
        """The units and spares nearest to these that the strategies allow."""
        extra = units - self.required
        # A mixed group needs one more active unit and one spare.
        extra = extra - ((extra == 1) & ~self._active & ~self._standby)
        fewest = np.where(self._active, 0, np.where(self._mixed, np.minimum(extra, 1), extra))
        most = np.where(self._standby, extra, np.maximum(extra - 1, 0) * self._mixed)
        all_or_none = np.where(2 * spares >= extra, most, fewest)
        allowed = np.where(self._mixed, np.clip(spares, fewest, most), all_or_none)
        return extra + self.required, allowed
