"""Warnings of input that is allowed, but can have no effect and so is more often a slip."""

from collections.abc import Mapping, Sequence

from rapmoo.reliability.fuzzy import Triangular
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.display import some_of
from rapmoo.system.formulas import Formula
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.resources import Credibility, columns_read
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System
from rapmoo.system.terms import Terms


def idle_inputs(system: System, terms: Terms, models: Sequence[SubsystemModel]) -> list[str]:
    """All the warnings of this file."""
    return [
        *idle_subsystems(system.structure),
        *idle_settings(models),
        *idle_columns(system.subsystems, system.formulas),
        *idle_credibility(system.subsystems, system.credibility),
        *idle_minimize(terms.asked_to_minimize, terms.objectives),
    ]


def idle_subsystems(structure: Structure) -> list[str]:
    """Subsystems whose failure never matters."""
    idle = [n for n, matters in zip(structure.names, structure.matters, strict=True) if not matters]
    if not idle:
        return []
    return [f"The system does not depend on {some_of(idle)}. Check the structure."]


def idle_settings(models: Sequence[SubsystemModel]) -> list[str]:
    """Settings with no effect. One that all subsystems share need matter only in one of them."""
    places: dict[tuple[str, str], list[str]] = {}
    for model in models:
        for name, reason in model.idle_settings().items():
            places.setdefault((name, reason), []).append(model.name)
    given = [model.settings.given() for model in models] if places else []
    warnings = []
    for (name, reason), subsystems in places.items():
        shared = all(settings.get(name) == given[0].get(name) for settings in given)
        idle_count = sum(len(found) for (other, _), found in places.items() if other == name)
        if idle_count == len(models) or not shared:
            warnings.append(f"{name} has no effect in {some_of(subsystems)}: {reason}.")
    return warnings


def idle_columns(subsystems: Sequence[Subsystem], formulas: Mapping[str, Formula]) -> list[str]:
    """Columns that give way to a formula of their name, which does not read them."""
    components = [c for s in subsystems for c in s.components if isinstance(c, Component)]
    columns = {name for component in components for name in component.uses}
    read = columns_read(formulas.values(), columns)
    return [
        f"The column {name} has no effect: the formula for {name} does not read it."
        for name in formulas
        if name in columns - read
    ]


def idle_credibility(subsystems: Sequence[Subsystem], credibility: Credibility) -> list[str]:
    """A credibility level for amounts that are not fuzzy."""
    if credibility is None:
        return []
    tables = [component.uses for subsystem in subsystems for component in subsystem.components]
    for subsystem in subsystems:
        tables += [v for v in subsystem.settings.given().values() if isinstance(v, Mapping)]
    fuzzy = {
        name
        for uses in tables
        for name, amount in uses.items()
        if isinstance(amount, Triangular | list | tuple)
    }
    if not isinstance(credibility, Mapping):
        return [] if fuzzy else ["credibility has no effect: no amount is fuzzy."]
    return [
        f"credibility has no effect on {name}: none of its amounts is fuzzy."
        for name in credibility
        if name not in fuzzy
    ]


def idle_minimize(minimize: str | None, objectives: Sequence[str]) -> list[str]:
    """A resource to minimise that gives way to a single other objective."""
    if minimize is None or len(objectives) > 1 or minimize in objectives:
        return []
    return [f"minimize = {minimize} has no effect: the only objective is {objectives[0]}."]
