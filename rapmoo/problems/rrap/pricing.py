"""The formulas in force in an RRAP: the user's own, and the standard ones that they leave."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, check_number, located
from rapmoo.problems.rrap.group import unit_of
from rapmoo.remedies import Remedy
from rapmoo.system.formulas import Formula, as_formula
from rapmoo.system.formulas.enclosures import Enclosure
from rapmoo.system.formulas.intervals import Interval
from rapmoo.system.formulas.sizes import SizeRanges
from rapmoo.system.parts import MAX_BETA, Component, Subsystem
from rapmoo.system.resources import Credibility, Resources, columns_read

#: For each standard resource, the column that scales it, and its formula.
STANDARD = {
    "cost": ("alpha", as_formula("alpha * (-mission_time / ln(r))^beta * (n + exp(n / 4))")),
    "weight": ("weight", as_formula("weight * n * exp(n / 4)")),
    "volume": ("volume", as_formula("volume * n^2")),
}
#: Larger uses count as infinite, as their sums could overflow.
MAX_USE = 1e300


class Pricing:
    """What any group of any subsystem uses, without its switch. An empty group uses nothing.

    Methods take arrays that broadcast. Where `subsystem` is one number, the caller is to name it
    in errors. Beside `own` formulas, a standard resource that is 0 in every row is left out, unless
    it is `mentioned` as a limit or an objective. A fixed part counts as empty.

    Attributes
    ----------
    formulas
        One for each resource.
    dial
        The resource that depends on r, if one does.
    idle_columns
        Those that no formula reads.
    """

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        own: Mapping[str, Formula],
        credibility: Credibility,
        mission_time: float | None,
        mentioned: Collection[object],
    ) -> None:
        self._is_priced = np.array([not subsystem.fixed for subsystem in subsystems])
        self.names = [subsystem.name for subsystem in subsystems]
        self._own = own
        rows = [_row_of(subsystem) for subsystem in subsystems]
        columns = list(dict.fromkeys(name for row in rows for name in row))
        standard = _standard_in_force(rows, own, mentioned)
        every = {name: formula for name, (_, formula) in STANDARD.items()} | dict(own)
        self.formulas = {name: f for name, f in every.items() if name in own or name in standard}
        if not self.formulas.keys() & {"cost", *own}:
            raise InputError(
                "an RRAP needs a cost. Give alpha and beta for the standard one, or a formula, "
                f"such as {Remedy('uses', 'n * exp(0.01 / (1 - r))', 'cost')}."
            )
        self.dial = self._only_dial()
        read = columns_read(self.formulas.values(), columns)
        self.idle_columns = [c for c in columns if c not in read and _is_given(c, rows)]

        parts = []
        for subsystem, row in zip(subsystems, rows, strict=True):
            with located(f'subsystem "{subsystem.name}"'):
                parts.append(_as_component(subsystem.name, row, standard))
        pairs = zip(subsystems, parts, strict=True)
        as_catalogue = [replace(subsystem, components=[part]) for subsystem, part in pairs]
        self.resources = Resources(as_catalogue, credibility, own, names=list(self.formulas))
        #: For each resource, the values[subsystem] that its formula reads.
        self._inputs = {name: self._gathered(name, parts, mission_time) for name in self.formulas}

    def _only_dial(self) -> str | None:
        reading = [name for name, formula in self.formulas.items() if "r" in formula.reads(["r"])]
        if len(reading) > 1:
            first, second = reading[:2]
            remedy = "Take r out of one formula."
            if first not in self._own:
                remedy = f"The standard {first} is one: replace it, or take r out of {second}."
            raise InputError(
                f'the formulas for "{first}" and "{second}" both depend on r, and an RRAP has a '
                f"model for only one such resource. {remedy}"
            )
        return reading[0] if reading else None

    def _gathered(
        self, resource: str, parts: Sequence[Component], mission_time: float | None
    ) -> dict[str, FloatArray]:
        rows = []
        for part in parts:
            with located(f'subsystem "{part.type}"'):
                if resource in self._own:
                    with located(f'the formula for "{resource}"'):
                        columns = replace(part, uses={})  # or alpha would be read as cost
                        rows.append(self.resources.inputs(resource, columns, mission_time))
                else:
                    rows.append(self._standard_inputs(resource, part, mission_time))
                if differing := rows[-1].keys() ^ rows[0].keys():
                    raise InputError(f"give {min(differing)} for every subsystem, or for none.")
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _standard_inputs(
        self, resource: str, part: Component, mission_time: float | None
    ) -> dict[str, float]:
        column, formula = STANDARD[resource]
        inputs = {column: self.resources.crisp(part.uses)[self.resources.names.index(resource)]}
        if "r" in formula.names:
            if mission_time is None:
                raise InputError("the standard cost needs a mission_time. The benchmarks use 1000.")
            beta = (part.parameters or {}).get("beta")
            if beta is None:
                raise InputError("beta is missing. Give it, or a formula of your own for cost.")
            inputs["beta"] = check_number("beta", beta, 0, MAX_BETA)
            inputs["mission_time"] = mission_time
        return inputs

    def unchecked(
        self,
        resource: str,
        subsystem: IntArray | int,
        active: IntArray,
        spares: IntArray,
        r: ArrayLike,
    ) -> FloatArray:
        """The formula's values, which may be negative or undefined."""
        formula = self.formulas[resource]
        active = active * self._is_priced[subsystem]
        values = self._values(resource, subsystem, active, spares) | {"r": r}
        with located(f'the formula for "{resource}"'):
            if (active + spares).all():
                return formula(values)
            arrays = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
            present = arrays["n"] > 0
            uses = np.zeros(present.shape)
            uses[present] = formula({name: array[present] for name, array in arrays.items()})
        return uses

    def use(
        self,
        resource: str,
        subsystem: IntArray | int,
        active: IntArray,
        spares: IntArray,
        r: ArrayLike,
    ) -> FloatArray:
        """What the groups use of one resource."""
        uses = self.unchecked(resource, subsystem, active, spares, r)
        right = (uses >= 0) & (uses <= MAX_USE)
        if right.all():
            return uses
        value, owner, n, waiting, at_r = (
            np.broadcast_to(x, uses.shape).flat[right.argmin()]
            for x in (uses, subsystem, active + spares, spares, r)
        )
        where = describe_group(n, waiting)
        remedy = "Mend the formula, or lower max_units."
        if resource == self.dial:
            where += f" and r = {at_r:.12g}"
            remedy = "Mend the formula, or narrow min_reliability, max_reliability or max_units."
        raise self.refusal(
            resource,
            owner if np.ndim(subsystem) else None,
            f"it gives {value:g} at {where}, and a use must be finite and 0 or more. {remedy}",
        )

    def enclosure(
        self,
        subsystem: IntArray | int,
        active: IntArray,
        spares: IntArray,
        low: FloatArray,
        high: FloatArray,
    ) -> Enclosure | None:
        """Bounds on the dial's use over these ranges of r, unless its formula is a function."""
        assert self.dial is not None
        active = active * self._is_priced[subsystem]
        values = self._values(self.dial, subsystem, active, spares)
        found = self.formulas[self.dial].enclosure(values, "r", low, high)
        return found and found.where(active + spares > 0, Enclosure.constant(0.0))

    def floors(self, subsystem: int, sizes: SizeRanges, r: Interval) -> FloatArray:
        """The least uses[range, resource] of a subsystem's groups, or -inf if none is proven."""
        floors = []
        for resource, formula in self.formulas.items():
            columns = {name: values[subsystem] for name, values in self._inputs[resource].items()}
            floors.append(sizes.floors(formula, {**columns, "r": r}, rows=1)[0])
        return np.column_stack(floors)

    def figures_of(self, subsystem: int) -> tuple[float, ...]:
        """The columns that the dial's use depends on."""
        inputs = self._inputs[self.dial] if self.dial else {}
        return tuple(values[subsystem] for values in (*inputs.values(), self._is_priced))

    def refusal(self, resource: str, subsystem: int | None, reason: str) -> InputError:
        """The error for what is wrong with a formula."""
        place = "" if subsystem is None else f'subsystem "{self.names[subsystem]}": '
        return InputError(f'{place}the formula for "{resource}": {reason}')

    def _values(
        self, resource: str, subsystem: IntArray | int, active: IntArray, spares: IntArray
    ) -> dict[str, ArrayLike]:
        columns = {name: values[subsystem] for name, values in self._inputs[resource].items()}
        return {**columns, "n": active + spares, "active": active, "standby": spares}


def describe_group(units: int, spares: int) -> str:
    """A group in the words of a formula."""
    return f"n = {units}, standby = {spares}" if spares else f"n = {units}"


def _row_of(subsystem: Subsystem) -> dict[str, Any]:
    with located(f'subsystem "{subsystem.name}"'):
        return unit_of(subsystem).columns


def _is_given(column: str, rows: Sequence[Mapping[str, Any]]) -> bool:
    """A unit that is given no weight or volume has 0 of it."""
    return any(row.get(column, 0) != 0 for row in rows)


def _standard_in_force(
    rows: Sequence[Mapping[str, Any]], own: Mapping[str, Formula], mentioned: Collection[object]
) -> list[str]:
    """The standard resources that have their column, and leave it to their standard formula."""
    columns = {name for row in rows for name in row}
    free = columns - columns_read(own.values(), columns)
    return [
        resource
        for resource, (column, _) in STANDARD.items()
        if resource not in own
        and column in free
        and (not own or resource in mentioned or _is_given(column, rows))
    ]


def _as_component(name: str, row: Mapping[str, Any], standard: Sequence[str]) -> Component:
    """The row as a type of a catalogue, whose uses scale the standard formulas in force."""
    uses = {}
    for resource in standard:
        column = STANDARD[resource][0]
        if column not in row:
            raise InputError(f"{column} is missing. Give it for every subsystem, 0 if none.")
        uses[resource] = row[column]
    return Component(name, None, uses, parameters=row)
