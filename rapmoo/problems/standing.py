"""The system as it stands: the design that a problem's own data describe, with nothing chosen."""

from rapmoo.errors import InputError
from rapmoo.remedies import AS_PARTS
from rapmoo.system.design import MAX_UNITS, DesignRow
from rapmoo.system.model import Model
from rapmoo.system.parts import Component, Subsystem

# So many subsystems are enough to show the fault.
_NAMED = 8


def standing_types(problem: Model) -> list[tuple[Subsystem, Component, int | None]]:
    """Each subsystem with the type that stands in it, and its units if the table states them.

    One refusal names every subsystem that has alternatives and does not say which stands.
    """
    found = []
    undecided = []
    for subsystem in problem.subsystems:
        types = subsystem.catalogue()
        stated = problem.source.stated_units.get(subsystem.name, {})
        standing = [component for component in types if stated.get(component.type)]
        if not standing:
            standing = [component for component in types if component.type not in stated]
        if len(standing) == 1:
            found.append((subsystem, standing[0], stated.get(standing[0].type)))
        else:
            undecided.append(f'"{subsystem.name}"')
    if undecided:
        raise InputError(
            f"nothing says which type is installed in {', '.join(undecided[:_NAMED])}"
            f"{' and others' if len(undecided) > _NAMED else ''}. Give a design after the "
            'problem, or a column "installed" with a count for one type of each subsystem. '
            f"If a subsystem's rows are the parts of one unit, add {AS_PARTS}."
        )
    return found


def standing_row(
    subsystem: Subsystem, component: Component, stated: int | None, need: int
) -> DesignRow:
    """The stated units of a group that needs so many, or else the fewest.

    Units beyond those needed are active if the strategies allow that, and otherwise spares.
    """
    settings = subsystem.settings
    units = stated or min(max(settings.fewest_units, need), MAX_UNITS)
    spares = 0
    if "active" not in settings.strategies:
        spares = max(units - need, 0)
        if "standby" not in settings.strategies:  # a mixed group has an extra active unit
            spares = max(spares - 1, 0)
    return DesignRow(subsystem.name, units - spares, spares, type=component.type)
