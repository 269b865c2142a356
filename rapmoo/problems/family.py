"""What a model family says of itself, so that problem files, tables and commands can reach it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from rapmoo.errors import InputError
from rapmoo.problems.inputs import Inputs, standard_inputs
from rapmoo.reliability.fuzzy import Amount
from rapmoo.reliability.units.groups import Group
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.solving.provable import Provable
from rapmoo.system.columns import Column
from rapmoo.system.design import Design
from rapmoo.system.fields import AVAILABLE
from rapmoo.system.parts import Component, TunableUnit
from rapmoo.system.trials import Trials


class Row(Protocol):
    """One row of components in a file. Its errors name the cell."""

    @property
    def type(self) -> str:
        """The name of its type."""

    @property
    def fields(self) -> Collection[str]:
        """Those for which it has a value."""

    def value(self, column: Column) -> Any:
        """The checked value of a field, or its default. An essential one must be there."""

    def life(self) -> Life | Fixed | None:
        """Its life law, or None if it gives none and the family needs none."""

    def uses(self) -> Mapping[str, Amount]:
        """Its resources: the numbers that are nothing else."""

    def parameters(self) -> Mapping[str, Any]:
        """The values of the family's own `columns`, and of those that formulas read."""

    def refuse(self, field: str, reason: str) -> InputError:
        """The error for a field that it must not have."""


class IndependentUnits(NamedTuple):
    """A group that works while `required` of its units do. Each has its chance of `failing`."""

    required: int
    failing: Sequence[float]


class Family(Provable):
    """The hooks by which a kind of problem is read from files, explained and simulated."""

    #: Its name as the `model` of a problem file.
    model: ClassVar[str] = ""
    #: Its own fields of a component, beside the life and the resources. One that is among its
    #: `settings` too may differ from type to type: `Subsystem.value` reads it.
    columns: ClassVar[Sequence[Column]] = ()
    #: Those of its settings in which a subsystem's types may differ. They are then `parameters`.
    type_settings: ClassVar[Sequence[Column]] = ()
    #: Its own top-level keys of a problem file, which are keywords of its constructor.
    keys: ClassVar[Sequence[Column]] = ()
    #: Those of its decisions that a table of a design may give in other words, or with a unit.
    design_columns: ClassVar[Sequence[Column]] = ()
    #: Whether every component must have a life.
    needs_lives: ClassVar[bool] = True
    #: Whether it takes the formulas of `uses`.
    takes_formulas: ClassVar[bool] = True
    #: Whether a subsystem has several rows, each a type to choose from.
    has_types: ClassVar[bool] = True

    @classmethod
    def recognises(cls, fields: Collection[str]) -> bool:
        """Whether a file that names no model, and has these columns, settings and keys, is its."""
        return False

    @classmethod
    def columns_beside(cls, given: Collection[str]) -> list[Column]:
        """Its `columns` in a file that has these top-level keys."""
        return [c for c in cls.columns if c.only_with is None or c.only_with in given]

    @classmethod
    def component_of(cls, row: Row) -> Component | TunableUnit:
        """The component that a row of a file describes."""
        life = row.life()
        return Component(row.type, life, row.uses(), row.value(AVAILABLE), row.parameters())

    @classmethod
    def component_of_event(
        cls, name: str, life: Life | Fixed, uses: Mapping[str, float]
    ) -> Component:
        """The one type of a basic event, in a fault tree that comes with no components."""
        raise InputError(
            f"a fault tree alone is too little for {cls.described_as}. Add components."
        )

    def as_it_stands(self) -> Design:
        """The design that the problem's own data describe, with nothing left to choose.

        `rapmoo.problems.standing` has what most families need for it.
        """
        raise InputError(
            f"{self.described_as} has decisions that its data leave open. Give a design after it."
        )

    def inputs(self) -> Inputs:
        """What it computes from, for a report. By default: its components, settings and keys."""
        return standard_inputs(self, self.keys)

    def trials(self, design: Design) -> Trials:
        """How to simulate a design, with none of the formulas that evaluate it."""
        raise InputError(f"{self.described_as} has no simulator. Leave out the simulation.")

    def independent_units(self, design: Design) -> dict[str, IndependentUnits]:
        """The subsystems that a fault tree may show unit by unit, if that gives their loss."""
        return {}

    def life_groups(self, design: Design) -> list[Group] | None:
        """Each subsystem's units, if they say how the design's reliability falls over time."""
        return None
