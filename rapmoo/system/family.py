"""What tells one kind of model from another: how subsystems fail, and what is said of that."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from rapmoo.arrays import IntArray
from rapmoo.exact.search import Clock
from rapmoo.reliability.units.groups import Group
from rapmoo.system.cases import Cases
from rapmoo.system.design import Design
from rapmoo.system.population import Figure
from rapmoo.system.subsystem_model import Evaluator, SubsystemModel
from rapmoo.system.system import System
from rapmoo.system.trials import Trials

#: The `Model` that a family is a part of. It is a parameter, since `Model` is built on this file.
Whole = TypeVar("Whole")


class IndependentUnits(NamedTuple):
    """A group that works while `required` of its units do. Each has its chance of `failing`."""

    required: int
    failing: Sequence[float]


class Family(ABC, Generic[Whole]):
    """It holds only its own keys, such as a demand. `Model` describes the shared methods."""

    cases = Cases()
    #: The key under which an evaluation also returns each subsystem's loss, if it does.
    losses_key = ""
    #: Whether types differ in size, so that one unit may do the work of several.
    has_sizes = False

    @abstractmethod
    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        """Check each subsystem, and give its model. `mentioned` are the names in the terms."""

    @abstractmethod
    def evaluator(self, model: Whole) -> Evaluator:
        """What evaluates populations, for the fitted subsystems of `model.encoding`."""

    @abstractmethod
    def search_space(
        self, model: Whole, resources: IntArray, clock: Clock, beyond: Collection[int]
    ) -> Any:
        """The `SearchSpace` in the resources with these numbers."""

    def arguments(self, shared: dict[str, Any]) -> dict[str, Any]:
        """The arguments of its problem's constructor, from those that all problems have."""
        return shared

    def offered_figures(self, system: System) -> dict[str, Figure]:
        """Figures of the whole system that a user may name as objectives."""
        return {}

    def further_figures(
        self, model: Whole, design: Design, values: Mapping[str, float]
    ) -> dict[str, float]:
        """What one design's result shows beside its `values`, which are the loss and amounts."""
        return {}

    def warnings(self, model: Whole) -> list[str]:
        return []

    def conditions(self, model: Whole) -> dict[str, str]:
        return {}

    def assumptions(self, model: Whole) -> list[str]:
        return ["Subsystems fail independently."]

    def setting_in_words(self, model: Whole) -> list[str]:
        return []

    def derived_units(self, model: Whole, given: Mapping[str, str]) -> dict[str, str | None]:
        return {}

    def standard_formulas(self, model: Whole) -> dict[str, Any]:
        """Those by which it prices a row where the user gives none, by resource."""
        return {}

    def as_it_stands(self, model: Whole) -> Design | None:
        return None

    def trials(self, model: Whole, design: Design) -> Trials | None:
        return None

    def independent_units(self, model: Whole, design: Design) -> dict[str, IndependentUnits]:
        return {}

    def life_groups(self, model: Whole, design: Design) -> list[Group] | None:
        return None
