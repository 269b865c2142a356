"""What a subsystem's good units must do: be so many, or carry a demand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rapmoo.arrays import BoolArray, IntArray
from rapmoo.errors import InputError, located
from rapmoo.problems.catalogues.demand import CAPACITY, Demand
from rapmoo.reliability.units.capacity import Supply
from rapmoo.system.cases import Cases
from rapmoo.system.columns import Column
from rapmoo.system.parts import Component
from rapmoo.system.settings import REQUIRED, Settings


def values_by_type(types: Sequence[Component], column: Column, otherwise: Any) -> np.ndarray:
    """Each type's own value of a column or a setting, where its `parameters` have one."""
    values = []
    for component in types:
        if (component.parameters or {}).get(column.name) is None:
            values.append(otherwise)
            continue
        with located(f'type "{component.type}"'):
            values.append(component.value(column))
    return np.array(values)


class Duty:
    """The duty of one subsystem. With no demand it has one level, which any unit carries.

    Attributes
    ----------
    required, capacities
        Of each type. A type with no capacity has inf.
    needs
        The good units[type, level] that a group of one type needs.
    is_counted
        Whether all types need the same, so that only the number of good units matters.
    supply
        What a group of several types must carry. If `is_counted`, each unit carries 1.
    """

    def __init__(
        self, types: Sequence[Component], settings: Settings, demand: Demand | None
    ) -> None:
        self.cases = Cases() if demand is None else demand.cases
        self.required = values_by_type(types, REQUIRED, settings.required)
        self.capacities = np.full(len(types), np.inf)
        self.levels = np.ones(1)
        self.has_capacities = False
        self.carried = Supply(np.ones(len(types), dtype=np.int64), np.ones(1, dtype=np.int64))
        self.needs: IntArray = self.required[:, None]
        if demand is not None:
            self.capacities = values_by_type(types, CAPACITY, np.inf)
            self.levels = demand.levels
            self.has_capacities = bool(np.isfinite(self.capacities).any())
            self.carried = Supply.of(self.capacities, self.levels)
            self.needs = np.maximum(self.carried.needs, self.needs)
        self.is_counted = bool((self.needs == self.needs[0]).all())
        self.supply = self.carried
        if self.is_counted:
            self.supply = Supply(np.ones(len(types), dtype=np.intp), self.needs[0])
        #: Whether the subsystem's own `required` is all that there is to it.
        self.is_plain = not self.has_capacities and bool((self.needs == settings.required).all())

    def check_mixing(self) -> None:
        """Refuse groups of several types where there is no model for them."""
        if (self.required != self.required[0]).any():
            raise InputError(
                "mixing has no model for types that differ in required. Set mixing = false, or "
                "give each type a capacity, and the problem a demand."
            )
        if not self.is_counted and self.required[0] > 1:
            raise InputError(
                "mixing has no model for both a demand and required > 1. Remove required, since "
                "the capacities say how many units must work, or set mixing = false."
            )

    def check_spares(self) -> None:
        """Refuse spares where the demand leaves open how many units run."""
        if (self.needs != self.needs[:, :1]).any():
            raise InputError(
                "standby spares against a demand curve have no model, since the units that run "
                'would change with the level. Set strategies = ["active"], or give one level.'
            )

    def within(self, most: int) -> BoolArray:
        """Which types meet the lowest level with no more than so many units."""
        return self.needs[:, -1] <= most

    def rules(self, settings: Settings, most: int, mixes: bool) -> list[Settings]:
        """The settings of each type's groups, which have the units that the lowest level needs.

        A type that needs more than `most` keeps the subsystem's settings.
        """
        needs = self.needs[:, -1].tolist()
        if mixes:
            needs = [min(needs)] * len(needs)
        by_need = {}
        for need in set(needs):
            by_need[need] = settings
            if need != settings.required and need <= most:
                fewest = settings.min_units and max(settings.min_units, need)
                by_need[need] = replace(settings, required=need, min_units=fewest)
        return [by_need[need] for need in needs]
