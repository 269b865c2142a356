"""A problem's resources: which there are, which follow formulas, and their crisp amounts."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, check_name, check_number, located, unknown
from rapmoo.reliability.fuzzy import Amount, Triangular, check_amount
from rapmoo.remedies import MISSION_TIME
from rapmoo.system.formulas import Formula, as_formula
from rapmoo.system.parts import Component, Subsystem, TunableUnit

Credibility = float | Mapping[str, float] | None
Uses = Mapping[str, str | Callable[..., Any]]
#: What a formula reads of the group that it prices, beside its row's columns.
GROUP_NAMES = ("n", "active", "standby", "r", "mission_time")
# Any total of smaller amounts, within the size limits, is finite.
_MAX_AMOUNT = 1e290


def parse_uses(uses: Uses | None) -> dict[str, Formula]:
    """The formula of each resource that has one."""
    if not isinstance(uses, Mapping | None):
        raise InputError('uses must be a table of formulas, such as {"cost": "cost * n"}.')
    formulas = {}
    for name, source in (uses or {}).items():
        with located(f'the formula for "{check_name("a resource", name)}"'):
            formulas[name] = as_formula(source)
    return formulas


def column_named(name: str, columns: Collection[str]) -> str | None:
    """The column that a formula means. A table's headers lose their case, so it may differ."""
    for spelling in (name, name.lower()):
        if spelling in columns:
            return spelling
    return None


def columns_read(formulas: Iterable[Formula], columns: Collection[str]) -> set[str]:
    """Those of the columns that some formula reads."""
    names = {name for formula in formulas for name in formula.reads(columns)} - set(GROUP_NAMES)
    return {column for name in names if (column := column_named(name, columns)) is not None}


class Resources:
    """The named resources, with fuzzy amounts made crisp at their credibility levels.

    A column that a formula reads is a parameter, not a resource, unless a formula bears its name.
    A family that knows its resources, and their order, gives their `names`.
    """

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        credibility: Credibility,
        formulas: Mapping[str, Formula],
        names: Sequence[str] | None = None,
    ) -> None:
        self.formulas = formulas
        components = [component for s in subsystems for component in s.components]
        columns = dict.fromkeys(name for component in components for name in component.uses)
        parameters = columns_read(formulas.values(), columns) - formulas.keys()
        found = [name for name in {**columns, **formulas} if name not in parameters]
        self.names = tuple(found if names is None else names)
        self._levels = _levels(credibility, self.names)

    def crisp(self, uses: Mapping[str, Amount]) -> FloatArray:
        """What one unit uses, in the order of `names`, with 0 where a formula decides."""
        amounts = np.zeros(len(self.names))
        for index, name in enumerate(self.names):
            if name in self.formulas:
                continue
            if name not in uses:
                raise InputError(f"{name} is missing. Give it for every component, 0 if none.")
            amounts[index] = self._at_level(name, uses[name])
        return amounts

    def fee(self, uses: Mapping[str, Amount]) -> FloatArray:
        """What a switch or the like uses, in the order of `names`. Those left out are 0."""
        amounts = np.zeros(len(self.names))
        for name, amount in uses.items():
            check_choice("resource", name, self.names)
            amounts[self.names.index(name)] = self._at_level(name, check_amount(name, amount))
        return amounts

    def inputs(
        self, resource: str, component: Component | TunableUnit, mission_time: float | None
    ) -> dict[str, float]:
        """The values that a resource's formula reads of one row, and the mission time."""
        row = {**component.uses, **(component.parameters or {})}
        inputs = {}
        for name in self.formulas[resource].reads(row):
            column = column_named(name, row)
            if name in GROUP_NAMES:
                if name in row:
                    raise InputError(f'"{name}" has its own meaning here. Rename that column.')
            elif column is None:
                raise unknown("name", name, [*row, *GROUP_NAMES])
            else:
                inputs[name] = self._parameter(resource, column, row[column])
        if mission_time is not None:
            inputs["mission_time"] = mission_time
        elif "mission_time" in self.formulas[resource].names:
            raise InputError(
                f"it reads mission_time. Give one ({MISSION_TIME}).", remedies=[MISSION_TIME]
            )
        return inputs

    def _parameter(self, resource: str, column: str, value: Any) -> float:
        if isinstance(value, Triangular | list | tuple):
            # A credibility limit is a crisp limit only on a sum that is linear in fuzzy amounts.
            raise InputError(
                f"{column} is fuzzy, and a formula has no model for that. Give it as one number, "
                f"or leave {resource} without a formula."
            )
        return check_number(column, value, -np.inf)

    def _at_level(self, name: str, amount: Amount) -> float:
        if isinstance(amount, Triangular):
            if name not in self._levels:
                raise InputError(f"{name} is fuzzy but has no level. Add credibility = 0.95, say.")
            amount = amount.at(self._levels[name])
        if amount > _MAX_AMOUNT:
            raise InputError(
                f"a {name} of {amount:g} has totals that are not finite. Scale it down."
            )
        return amount


def _levels(credibility: Credibility, names: Sequence[str]) -> Mapping[str, float]:
    if not isinstance(credibility, Mapping):
        credibility = {} if credibility is None else dict.fromkeys(names, credibility)
    for name, level in credibility.items():
        with located("credibility"):
            check_choice("resource", name, names)
        if check_number("credibility", level, 0, 1) == 0:
            raise InputError("credibility must be above 0: at 0 every design would fit.")
    return credibility
