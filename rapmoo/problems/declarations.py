"""What the class of a problem declares, so that problem files and tables can be read for it."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Protocol

from rapmoo.errors import InputError
from rapmoo.reliability.fuzzy import Amount
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.system.columns import Column
from rapmoo.system.fields import AVAILABLE
from rapmoo.system.measures import RELIABILITY, Measure
from rapmoo.system.parts import Component, TunableUnit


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


class Declarations:
    """They are read from the class, and so leave an instance free to use their names."""

    #: Its name as the `model` of a problem file, and in messages.
    model: ClassVar[str] = ""
    described_as: ClassVar[str] = "this model"
    #: What the loss is.
    measure: Measure = RELIABILITY
    #: The settings that it models. It refuses any other.
    settings: ClassVar[Sequence[Column]] = ()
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
