"""The settings of one subsystem."""

import inspect
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from rapmoo.errors import InputError, unknown
from rapmoo.reliability.fuzzy import Amount
from rapmoo.reliability.units.scheme import Scheme
from rapmoo.system.columns import Column

#: The most units of a subsystem that neither a setting nor a limit bounds.
DEFAULT_MAX_UNITS = 10

UNIT_SETTINGS = (Column("min_units", "count"), Column("max_units", "count", low=1))
REQUIRED = Column("required", "count", low=1, default=1)
STRATEGIES = Column(
    "strategies", "text", choices=("active", "standby", "mixed"), many=True, default=("active",)
)
COMMON_CAUSE = Column(
    "common_cause",
    "probability",
    words=("common cause", "common cause factor", "beta factor", "β factor", "ccf", "ccf beta"),
    default=0.0,
)
MIXING = Column("mixing", "flag", default=False)
DORMANT_FACTOR = Column("dormant_factor", "probability", default=0.0)
SWITCH_USES = Column("switch_uses", "uses", default={})
#: Those that matter only to a group with spares.
SPARE_SETTINGS = (
    Column("switch_reliability", "probability", default=1.0),
    Column("switch_mode", "text", choices=("continuous", "per_demand"), default="continuous"),
    SWITCH_USES,
    DORMANT_FACTOR,
    Column("clock", "text", choices=("age", "mission"), default="age"),
)
DIAL_SETTINGS = (
    Column("min_reliability", "probability", strict=True, default=0.5),
    Column("max_reliability", "probability", strict=True, default=1 - 1e-6),
)
REPAIR_COST = Column("repair_cost", default=0.0)
UPKEEP_SETTINGS = (
    Column("inspection_cost", default=0.0),
    REPAIR_COST,
    Column("downtime_cost", default=0.0),
    Column("restart_cost", default=0.0),
)
INTERVAL_SETTINGS = (
    Column("min_interval", "count", low=1, default=1),
    Column("max_interval", "count", low=1),
)
#: The settings that are fields of `Settings`. A model family declares any others itself.
STANDARD_SETTINGS = (
    *UNIT_SETTINGS,
    REQUIRED,
    STRATEGIES,
    MIXING,
    *SPARE_SETTINGS,
    *DIAL_SETTINGS,
    *UPKEEP_SETTINGS,
    *INTERVAL_SETTINGS,
)
_RANGES = (
    ("required", "max_units"),
    ("min_units", "max_units"),
    ("min_interval", "max_interval"),
    ("min_reliability", "max_reliability"),
)


@dataclass(frozen=True, kw_only=True)
class _SettingFields:
    min_units: int | None = None
    max_units: int | None = None
    required: int = 1
    strategies: Sequence[str] = ("active",)
    mixing: bool = False
    switch_reliability: float = 1.0
    switch_mode: str = "continuous"
    switch_uses: Mapping[str, Amount] = field(default_factory=dict)
    dormant_factor: float = 0.0
    clock: str = "age"
    min_reliability: float = 0.5
    max_reliability: float = 1 - 1e-6
    inspection_cost: float = 0.0
    repair_cost: float = 0.0
    downtime_cost: float = 0.0
    restart_cost: float = 0.0
    min_interval: int = 1
    max_interval: int | None = None
    others: Mapping[str, Any] | None = None


class Settings(_SettingFields):
    """What a subsystem may look like. The keywords are those of a problem file's `[defaults]`.

    Any further keyword is a setting of one model family, such as `order="best"`. A problem
    refuses the settings for which it has no model.

    Parameters
    ----------
    min_units, max_units
        The range of the number of units. With `min_units=0` the subsystem may be left out, and
        then counts as failed.
    required
        The units that must work.
    strategies
        The kinds of redundancy to choose from: `active`, `standby` and `mixed`.
    mixing
        Whether one group may hold several types.
    switch_reliability, switch_mode, switch_uses
        Of the switch that starts spares. It is `continuous` or works `per_demand`, and its
        resources are paid once.
    dormant_factor
        A waiting spare's failure rate, as a share of a working unit's.
    clock
        Whether a spare that starts late is new (`age`), or as old as the `mission`.
    min_reliability, max_reliability
        The range of an RRAP's unit reliability.
    inspection_cost, repair_cost, downtime_cost, restart_cost
        Of one inspection, one repair, one unit of time spent down, and one restart.
    min_interval, max_interval
        The range of the time between inspections.
    others
        The further keywords, as a table.

    Examples
    --------
    >>> Settings(required=2, strategies=["active", "standby"]).groups(3)
    [(2, 0), (3, 0), (2, 1)]
    """

    __signature__ = inspect.signature(_SettingFields)

    def __init__(self, **given: Any) -> None:
        others = dict(given.pop("others", None) or {})
        standard = {}
        for column in STANDARD_SETTINGS:
            value = given.pop(column.name, None)
            if value is not None:
                standard[column.name] = column.checked(value)
        super().__init__(**standard, others=others | given or None)
        self._check_ranges()

    def _check_ranges(self) -> None:
        ranges = _RANGES if self.optional else (("required", "min_units"), *_RANGES)
        for low_name, high_name in ranges:
            low = getattr(self, low_name)
            high = getattr(self, high_name)
            if low is not None and high is not None and low > high:
                raise InputError(
                    f"{low_name} ({low}) is above {high_name} ({high}). Change one of them."
                )
        if self.max_units is not None and self.fewest_units > self.max_units:
            raise InputError(
                "a mixed group needs two units more than required. "
                "Raise max_units, or allow another strategy."
            )

    def value(self, setting: Column) -> Any:
        """A setting's checked value, or its default."""
        if setting.name in _FIELD_NAMES:
            return getattr(self, setting.name)
        given = (self.others or {}).get(setting.name)
        return setting.default if given is None else setting.checked(given)

    def given(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        values = vars(self)
        changed = {name: values[name] for name, default in _DEFAULTS if values[name] != default}
        return changed | dict(self.others or {})

    def check(self, modelled: Iterable[Column], model: str) -> None:
        """Refuse a setting that is not among those `modelled`, or that has a wrong value."""
        known = {column.name: column for column in modelled}
        for name in self.given():
            if name in known:
                self.value(known[name])
            elif name in _FIELD_NAMES:
                raise InputError(f"{model} has no model for the setting {name}. Remove it.")
            else:
                raise unknown("setting", name, known)

    @property
    def optional(self) -> bool:
        """Whether the subsystem may have no units."""
        return self.min_units == 0

    @property
    def fewest_units(self) -> int:
        """The size of the smallest group that has any units."""
        fewest = self.min_units or self.required
        if set(self.strategies) == {"mixed"} and fewest == self.required + 1:
            return fewest + 1
        return fewest

    @property
    def has_spares(self) -> bool:
        """Whether some allowed strategy keeps units waiting."""
        return set(self.strategies) != {"active"}

    @property
    def scheme(self) -> Scheme:
        """The rules by which the group works."""
        return Scheme(
            required=self.required,
            switch_reliability=self.switch_reliability,
            per_demand=self.switch_mode == "per_demand",
            dormant_factor=self.dormant_factor,
            mission_clock=self.clock == "mission",
        )

    def strategy(self, active: int, spares: int) -> str:
        """The name of such a group's redundancy: none, active, standby or mixed."""
        if spares == 0:
            return "active" if active > self.required else "none"
        return "mixed" if active > self.required else "standby"

    def groups(self, most: int, most_with_spares: float = math.inf) -> list[tuple[int, int]]:
        """Every allowed (active, spares) of at most `most` units, fewest units first.

        A group of more than `most_with_spares` is all active.
        """
        groups = [(0, 0)] if self.optional else []
        sizes = range(self.fewest_units, most + 1)
        if not self.has_spares:
            return groups + [(units, 0) for units in sizes]
        return groups + [
            (units - spares, spares)
            for units in sizes
            for spares in range(units - self.required + 1 if units <= most_with_spares else 1)
            if self.strategy(units - spares, spares) in ("none", *self.strategies)
        ]


_DEFAULTS = tuple((column.name, column.default) for column in STANDARD_SETTINGS)
_FIELD_NAMES = frozenset(setting.name for setting in fields(_SettingFields))
