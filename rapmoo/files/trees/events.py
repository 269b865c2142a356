"""The basic events of a fault tree as the subsystems of a problem."""

from collections.abc import Collection, Iterable, Sequence

from rapmoo.errors import InputError, check_choice, located
from rapmoo.files.components import Listing
from rapmoo.files.trees.reading import TreeFile
from rapmoo.problems.base import DesignProblem
from rapmoo.system.parts import Subsystem

#: The one resource of a tree with no components.
UNITS = "units"


def bare_listings(tree: TreeFile, family: type[DesignProblem]) -> dict[str, Listing]:
    """Each event as a subsystem of one type, whose units have the event's figure."""
    lives = tree.lives(tree.structure.names)
    with located(str(tree.path)):
        return {
            name: Listing([family.component_of_event(name, life, {UNITS: 1})])
            for name, life in lives.items()
        }


def refuse_settings_of_fixed_parts(
    named: Iterable[str], listed: Collection[str], tree: TreeFile
) -> None:
    """Refuse a setting for one of the `named` events, unless it is `listed` in the components."""
    for name in named:
        if name in tree.structure.names and name not in listed:
            raise InputError(
                f'"{name}" is an event with no row in components, so it is fixed and takes no '
                "settings. To design it, give it a row."
            )


def with_fixed_parts(subsystems: Sequence[Subsystem], tree: TreeFile) -> list[Subsystem]:
    """The subsystems that have options, and then the other events with their own figures."""
    others = dict.fromkeys(tree.structure.names)
    for subsystem in subsystems:
        if subsystem.name not in others:
            check_choice("basic event", subsystem.name, tree.structure.names)
        del others[subsystem.name]
    lives = tree.lives(others)
    return [*subsystems, *(Subsystem.fixed_part(name, life) for name, life in lives.items())]
