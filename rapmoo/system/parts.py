"""What a problem is built from: subsystems and their components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rapmoo.errors import InputError, check_choice, check_count, check_name, check_number
from rapmoo.reliability.fuzzy import Amount, check_amount
from rapmoo.reliability.units.lives import Fixed, Life, ShockLife
from rapmoo.system.columns import Column
from rapmoo.system.settings import Settings

# A higher power of a unit's life would overflow its standard cost.
MAX_BETA = 20


@dataclass(frozen=True)
class Component:
    """One type of unit in a catalogue.

    Parameters
    ----------
    type
        Its name, which no other type of its subsystem has.
    life
        A life law, a frozen scipy.stats distribution, or a number: the unit's reliability. None
        suits only a model that does not read it.
    uses
        The resources that one unit takes, by name.
    available
        How many of this type an inspected queue may hold.
    parameters
        Its other figures, by name: the model's own columns, and those that formulas read.
    """

    type: str
    life: Life | Fixed | None
    uses: Mapping[str, Amount] = field(default_factory=dict)
    available: int = 1
    parameters: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for name in (self.type, *self.uses):
            check_name("the name of a type or a resource", name)
        if isinstance(self.life, int | float):
            object.__setattr__(self, "life", Fixed(self.life))
        if not isinstance(self.life, ShockLife | Fixed | None | Life):
            raise InputError(
                f'the life of "{self.type}" must be a reliability, or a law with cdf and ppf '
                "methods, such as Exponential(rate) or scipy.stats.lognorm(0.5, scale=100)."
            )
        uses = {name: check_amount(name, amount) for name, amount in self.uses.items()}
        object.__setattr__(self, "uses", uses)
        object.__setattr__(self, "available", check_count("available", self.available, 0))
        object.__setattr__(self, "parameters", dict(self.parameters or {}) or None)

    def value(self, column: Column) -> Any:
        """The checked value of one of the model's own columns, or its default."""
        given = {name: v for name, v in (self.parameters or {}).items() if v is not None}
        if column.is_lacking(given):
            raise InputError(column.lack())
        return column.checked(given[column.name]) if column.name in given else column.default

    def checked_life(self) -> Life | Fixed:
        """Its life, for a model that needs one."""
        if self.life is None:
            raise InputError("the life is missing. Give a reliability, or a law such as a rate.")
        return self.life


@dataclass(frozen=True)
class TunableUnit:
    """The unit of an RRAP subsystem, whose reliability r is a decision.

    Parameters
    ----------
    alpha, beta
        By the standard formula, one unit costs alpha (-T / ln r)^beta, where T is the mission
        time. A cost with a formula of its own needs neither.
    weight, volume
        The coefficients of the standard formulas for these resources. None leaves one out.
    parameters
        Its other figures, by name, for formulas to read.
    """

    alpha: Amount | None = None
    beta: float | None = None
    weight: Amount | None = 0.0
    volume: Amount | None = 0.0
    parameters: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.beta is not None:
            check_number("beta", self.beta, 0, MAX_BETA)
        for name in ("alpha", "weight", "volume"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_amount(name, getattr(self, name)))
        object.__setattr__(self, "parameters", dict(self.parameters or {}) or None)

    @property
    def uses(self) -> Mapping[str, Amount]:
        """The coefficient of each standard resource that it has."""
        uses = {"cost": self.alpha, "weight": self.weight, "volume": self.volume}
        return {name: amount for name, amount in uses.items() if amount is not None}

    @property
    def columns(self) -> dict[str, Any]:
        """All its figures, by the names that formulas give them."""
        own = {name: getattr(self, name) for name in ("alpha", "beta", "weight", "volume")}
        given = {name: value for name, value in own.items() if value is not None}
        return given | dict(self.parameters or {})


@dataclass(frozen=True)
class Subsystem:
    """A place in the system.

    Parameters
    ----------
    name
        What the structure and the design call it.
    components
        The types that can fill it. An RRAP takes one `TunableUnit`.
    settings
        What its group of units may look like.
    fixed
        Whether it is a `fixed_part`.
    """

    name: str
    components: Sequence[Component | TunableUnit]
    settings: Settings = field(default_factory=Settings)
    fixed: bool | None = None

    def __post_init__(self) -> None:
        check_name("a subsystem's name", self.name)
        if not isinstance(self.components, Sequence) or not self.components:
            raise InputError(f'subsystem "{self.name}" needs a list of at least one component.')
        object.__setattr__(self, "components", tuple(self.components))
        if self.fixed and not self._is_one_free_unit():
            raise InputError(f'"{self.name}" is fixed but has options. Use Subsystem.fixed_part.')

    @classmethod
    def fixed_part(cls, name: str, life: Life | Fixed) -> "Subsystem":
        """One unit that is there in every design, and uses no resource.

        Parameters
        ----------
        name
            What the structure and the design call it.
        life
            As of a `Component`.
        """
        return cls(name, [Component(name, life)], Settings(max_units=1), fixed=True)

    def _is_one_free_unit(self) -> bool:
        first, *others = self.components
        is_one = not others and self.settings.max_units == 1 and not self.settings.optional
        return is_one and not any(first.uses.values())

    def catalogue(self) -> list[Component]:
        """The components, which must be distinct types."""
        found: dict[str, Component] = {}
        for component in self.components:
            if not isinstance(component, Component):
                raise InputError("this model takes Component objects. A TunableUnit is for RRAP.")
            if found.setdefault(component.type, component) is not component:
                raise InputError(f'type "{component.type}" is listed twice. Rename or remove one.')
        return list(found.values())

    def component(self, type: str) -> Component:
        """The component of this type."""
        components = {component.type: component for component in self.catalogue()}
        check_choice("type", type, components)
        return components[type]

    def value(self, component: Component, setting: Column) -> Any:
        """A setting for one type: its own, where the model has it as a column too."""
        if (component.parameters or {}).get(setting.name) is None:
            return self.settings.value(setting)
        return component.value(setting)
