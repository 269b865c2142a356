"""Warnings of a demand and capacities that do not go together."""

from collections.abc import Sequence

import numpy as np

from rapmoo.arrays import BoolArray
from rapmoo.notices import Notice
from rapmoo.problems.catalogues.catalogue import Catalogue
from rapmoo.problems.catalogues.demand import CAPACITY, ROUNDED_SHARE, Demand
from rapmoo.reliability.structures.blocks import Block, Series
from rapmoo.remedies import read_as
from rapmoo.system.display import some_of
from rapmoo.system.model import Model
from rapmoo.system.settings import REQUIRED
from rapmoo.system.source import Source

# If even the smallest unit carries so many times the peak, the two are likely in different units.
_OVERSIZED = 20
# Capacities up to this are shares of 1, where a demand in percent expects 100.
_LARGEST_SHARE = 2
_PERCENT = ("%", "percent")


def demand_warnings(
    problem: Model, catalogues: Sequence[Catalogue], demand: Demand | None
) -> list[str]:
    """Each names the cell that it is about, where the problem came from a file."""
    sized = [catalogue for catalogue in catalogues if not catalogue.duty.is_plain]
    warnings = [
        warning for catalogue in sized for warning in _out_of_reach(problem.source, catalogue)
    ]
    components = (component for catalogue in catalogues for component in catalogue.types)
    if demand is None:
        is_read = problem.system.reads(CAPACITY.name)
        if not is_read and any(CAPACITY.name in (c.parameters or {}) for c in components):
            warnings.append("capacity has no effect: there is no demand.")
        return warnings
    capacities = np.concatenate([catalogue.duty.capacities for catalogue in catalogues])
    given = capacities[np.isfinite(capacities)]
    unit = problem.units.get(CAPACITY.name, "")
    if len(given) == 0:
        warnings.append(
            Notice(
                "demand has no effect: no type has a capacity. Add a column of that name, or name "
                "one with",
                read_as("HEADER", CAPACITY.name),
            )
        )
    elif demand.in_percent and unit not in _PERCENT and (unit or given.max() <= _LARGEST_SHARE):
        warnings.insert(
            0,
            f"The demand is in percent, so it counts as {demand.levels[0]:.12g}, but the "
            f"capacities are {f'in {unit}' if unit else 'not'}. Give both in the same unit.",
        )
    elif given.min() >= _OVERSIZED * demand.levels[0]:
        warnings.append(
            f"The smallest unit carries {given.min():.12g}, and the demand is only "
            f"{demand.levels[0]:.12g}. Check that both are in the same unit."
        )
    warnings += [
        warning for catalogue in sized for warning in _unsized(problem.source, catalogue, demand)
    ]
    warnings += _shared_load(problem, catalogues, demand)
    if demand.in_percent or unit in _PERCENT:
        warnings += [
            warning for catalogue in sized for warning in _rounded_down(problem.source, catalogue)
        ]
    return warnings


def _shared_load(problem: Model, catalogues: Sequence[Catalogue], demand: Demand) -> list[str]:
    """Units below the peak, in branches side by side, were likely meant to add up."""
    structure = problem.structure
    peak = demand.levels[0]
    is_small = np.array([own.duty.capacities.min() < peak for own in catalogues])
    is_small &= structure.matters
    shares = is_small & (structure.copies > 1)
    shares[structure.order] |= _side_by_side(structure.root, is_small[structure.order])
    names = [own.name for own, is_named in zip(catalogues, shares, strict=True) if is_named]
    if not names:
        return []
    return [
        f"Capacities do not add up across parallel branches, so each of {some_of(names)} must "
        f"carry the whole demand of {peak:.12g} by itself. Units that share the load belong in "
        "one subsystem."
    ]


def _side_by_side(block: Block, marked: BoolArray) -> BoolArray:
    """The marked rows of a block that have another marked one in a branch beside their own."""
    branches = marked[: block.singles].sum() + sum(marked[rows].any() for _, rows in block.spans)
    if branches > 1 and not isinstance(block.gate, Series):
        return marked
    within = [_side_by_side(child, marked[rows]) for child, rows in block.spans]
    return np.concatenate([np.zeros(block.singles, dtype=bool), *within])


def _unsized(source: Source, catalogue: Catalogue, demand: Demand) -> list[str]:
    """A type with no capacity beside others that have one: its cell is likely forgotten."""
    if not catalogue.duty.has_capacities:
        return []
    names = (catalogue.types[k].type for k in np.flatnonzero(np.isinf(catalogue.duty.capacities)))
    return [
        f'{source.place_of(catalogue.name, name, CAPACITY.name)}: "{name}" has no capacity, '
        "unlike other types of its subsystem, so one unit is taken to carry the whole demand. "
        f"Give it one: {demand.levels[0]:.12g} if that is so."
        for name in names
    ]


def _rounded_down(source: Source, catalogue: Catalogue) -> list[str]:
    """Capacities such as 33%, which are meant as a third, and need a fourth unit as written."""
    duty = catalogue.duty
    peak = duty.levels[0]
    warnings = []
    for kind, component in enumerate(catalogue.types):
        capacity = duty.capacities[kind]
        fewer = int(duty.carried.needs[kind, 0]) - 1
        if fewer > 1 and fewer * capacity >= ROUNDED_SHARE * peak:
            warnings.append(
                f"{source.place_of(catalogue.name, component.type, CAPACITY.name)}: {fewer} x "
                f"{capacity:.12g}% falls just short of {peak:.12g}%, so {fewer + 1} must work. If "
                f"{fewer} will do, write {np.ceil(100 * peak / fewer) / 100:.12g}."
            )
    return warnings


def _out_of_reach(source: Source, catalogue: Catalogue) -> list[str]:
    """The peak that no group can meet, or else the types that can never be chosen."""
    duty = catalogue.duty
    is_set = catalogue.most_units == catalogue.settings.max_units
    most = f"at most {catalogue.most_units:,} {'are allowed' if is_set else 'can be computed'}"

    def needing(kind: int, level: int) -> str:
        name = catalogue.types[kind].type
        need = duty.needs[kind, level]
        if need == duty.required[kind]:
            place = source.place_of(catalogue.name, name, REQUIRED.name)
            return f'{place}: "{name}" requires {need:,} units, and {most}'
        place = source.place_of(catalogue.name, name, CAPACITY.name)
        return (
            f'{place}: a demand of {duty.levels[level]:.12g} needs {need:,} units of "{name}", '
            f"whose capacity is {duty.capacities[kind]:.12g}, and {most}"
        )

    largest = int(duty.needs[:, 0].argmin())
    if duty.needs[largest, 0] > catalogue.most_units:
        return [
            f"{needing(largest, 0)}. No design of {catalogue.name} can meet that. "
            f"Check the figure and its unit{', or raise max_units' if is_set else ''}."
        ]
    unusable = np.flatnonzero(~catalogue.usable).tolist()
    return [f"{needing(kind, -1)}. So it is never chosen." for kind in unusable]
