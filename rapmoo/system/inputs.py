"""The figures and settings that a problem was built from, for a report to list."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rapmoo.system.columns import Column
from rapmoo.system.parts import Component, Subsystem, TunableUnit
from rapmoo.system.settings import SPARE_SETTINGS
from rapmoo.system.system import System


@dataclass(frozen=True)
class Part:
    """One row of a model's data: its names, its life if it has one, and its other `values`."""

    subsystem: str
    values: Mapping[str, Any]
    type: str | None = None
    life: Any = None


@dataclass(frozen=True)
class Inputs:
    """What a model computes from, beside its structure, its limits and its target.

    Parameters
    ----------
    parts
        Its data.
    settings
        By subsystem: the value of every setting that bears on it.
    keys
        What holds for the whole problem.
    formulas
        The text or the function of each, by what it gives.
    """

    parts: Sequence[Part]
    settings: Mapping[str, Mapping[str, Any]]
    keys: Mapping[str, Any] = field(default_factory=dict)
    formulas: Mapping[str, str | Callable[..., Any]] = field(default_factory=dict)


def standard_inputs(
    system: System, arguments: Mapping[str, Any], standard_formulas: Mapping[str, Any]
) -> Inputs:
    """Those of a problem that is built from components, settings and top-level keys."""
    subsystems = system.subsystems
    names = ("credibility", *(key.name for key in system.kind.keys))
    formulas = {**standard_formulas, **{name: f.source for name, f in system.formulas.items()}}
    return Inputs(
        parts=[_part(own.name, component) for own in subsystems for component in own.components],
        settings={
            own.name: _settings(own, system.kind.settings) for own in subsystems if not own.fixed
        },
        keys={name: arguments[name] for name in names if arguments.get(name) is not None},
        formulas={
            **{f"{name} of a row": source for name, source in formulas.items()},
            **{name: figure.function for name, figure in arguments.get("figures", {}).items()},
        },
    )


def _part(subsystem: str, component: Component | TunableUnit) -> Part:
    if isinstance(component, TunableUnit):
        return Part(subsystem, component.columns)
    values: dict[str, Any] = {**component.uses, **(component.parameters or {})}
    if component.available != 1:
        values["available"] = component.available
    return Part(subsystem, values, component.type, component.life)


def _settings(subsystem: Subsystem, modelled: Sequence[Column]) -> dict[str, Any]:
    settings = subsystem.settings
    idle = () if settings.has_spares else SPARE_SETTINGS
    values = {column.name: settings.value(column) for column in modelled if column not in idle}
    # The subsystem's value bears on nothing where every type has its own.
    overridden = set(values).intersection(*(part.parameters or () for part in subsystem.components))
    return {name: v for name, v in values.items() if v is not None and name not in overridden}
