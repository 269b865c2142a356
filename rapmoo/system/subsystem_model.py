"""What a model family says about one subsystem: its decisions, and what each option does."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from rapmoo.arrays import FloatArray
from rapmoo.system.design import DesignRow
from rapmoo.system.parts import Subsystem
from rapmoo.system.variables import Variable


@dataclass(frozen=True)
class Assessment:
    """One subsystem of a design, with its rows as results show them."""

    rows: Sequence[DesignRow]
    loss: float
    uses: FloatArray  # [resource]
    broken: Sequence[str] = ()  # one clause for each setting that it breaks
    by_case: FloatArray | None = None  # its loss in each case, if it can have several


@dataclass(frozen=True)
class Options:
    """A subsystem's menu."""

    values: FloatArray  # [option, variable]
    loss: FloatArray  # [option], or [option, case] for `space_of`
    uses: FloatArray  # [resource, option]


@dataclass(frozen=True)
class DefaultCap:
    """A cap on a subsystem's units that its user did not ask for, and what lies beyond it.

    No larger group has a loss below `least_loss`, or uses less than `least_use[resource]`.
    """

    units: int
    least_loss: float
    least_use: FloatArray
    #: The most units that can be listed.
    ceiling: int
    #: The most units that the limits allow, or None if they do not bound them.
    within_limits: int | None = None


class SubsystemModel(ABC):
    """One subsystem's decisions. Its `values` are those of its own variables, in their order."""

    #: The least of each resource that any of its options uses.
    least_use: FloatArray
    #: Set by `fit`, where the units are capped only because no one said otherwise.
    default_cap: DefaultCap | None = None
    #: The names of its decisions beyond the standard fields of a design's row.
    decisions: Sequence[str] = ()

    def __init__(self, subsystem: Subsystem, resources: Sequence[str]) -> None:
        self.name = subsystem.name
        self.settings = subsystem.settings
        self.is_fixed = bool(subsystem.fixed)
        self.resources = tuple(resources)

    @abstractmethod
    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        """Bound the decisions, and return them as the variables of subsystem `index`.

        `room[resource]` is the most that it may use. A default cap on units is raised to
        `at_least`. A copy of a fitted model may be fitted again.
        """

    @abstractmethod
    def rows(self, values: Sequence[float]) -> list[DesignRow]:
        """Its rows of the design with these allowed values. An empty subsystem has none."""

    @abstractmethod
    def values(self, rows: Sequence[DesignRow]) -> list[float]:
        """The inverse of `rows`."""

    @abstractmethod
    def assess(self, rows: Sequence[DesignRow]) -> Assessment:
        """Its figures, straight from its rows, which may break its settings."""

    def duty_in_words(self, rows: Sequence[DesignRow]) -> str | None:
        """What the units of these rows must do, for a diagram, unless any one of them will do."""
        return f"{self.settings.required} must work" if self.settings.required > 1 else None

    def unsearched(self) -> list[str]:
        """The kinds of group that its settings allow, and that a limit of ours keeps from a search.

        Each follows the words "no group", as "of more than 60 units" does.
        """
        return []

    def met_defaults(self, rows: Sequence[DesignRow] | None) -> list[str]:
        """The default ends of a range that these rows stand at, or with None may keep all out.

        Each is a clause such as "min_reliability at its default of 0.5".
        """
        return []

    def idle_settings(self) -> Mapping[str, str]:
        """The settings that can have no effect here, each with a clause that says why."""
        return {}


class Evaluator(Protocol):
    """Evaluates all subsystems of a population at once."""

    def settle(self, X: FloatArray) -> FloatArray:
        """The nearest allowed designs to rounded rows that are within bounds. May change X."""

    def figures(self, X: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For allowed rows: loss[design, subsystem], and the total use[design, resource].

        Unless there is a single case, the losses are [design, case, subsystem].
        """
