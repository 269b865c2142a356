"""The base of a model family: say what a subsystem can decide, and what each option does."""

from abc import abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, located
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.custom.decisions import (
    MAX_OPTIONS_IN_ALL,
    Decisions,
    checked_decisions,
    count_options,
)
from rapmoo.problems.custom.listing import Combinations, list_options
from rapmoo.problems.custom.model import ListedModel
from rapmoo.problems.separate import SeparateFamily
from rapmoo.problems.standing import standing_types
from rapmoo.system.columns import Column
from rapmoo.system.design import Decision, Design, DesignRow
from rapmoo.system.model import model_of
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.population import Figure
from rapmoo.system.resources import Resources
from rapmoo.system.settings import Settings
from rapmoo.system.subsystem_model import SubsystemModel
from rapmoo.system.system import System


class ListedRAP(DesignProblem):
    """A model family in which each subsystem has finitely many options.

    A subclass writes `decisions` and `option`. It may set `measure`, and for problem files
    `model`, `columns`, `settings` and `keys`. Every option is computed once, when the problem is
    made. `DesignProblem` describes the parameters, of which this takes all but `uses`.
    """

    needs_lives = False
    takes_formulas = False

    @abstractmethod
    def decisions(self, subsystem: Subsystem) -> Mapping[str, Iterable[Decision]]:
        """The values of each decision of a subsystem: numbers or text.

        Each decision is a pymoo variable, and a field of the design.
        """

    @abstractmethod
    def option(
        self, subsystem: Subsystem, /, *args: Any, **chosen: Any
    ) -> tuple[float, Mapping[str, float]] | None:
        """The loss and the uses of one combination of the decisions, or None if it is not allowed.

        Parameters
        ----------
        subsystem
            Fuzzy amounts in its components' `uses` and in its settings have been made crisp.
        chosen
            A value of each decision, as keywords.
        """

    def row(self, subsystem: Subsystem, /, **chosen: Any) -> DesignRow:
        """The row of a design with these decisions. Override it to add a `label` or counts."""
        return DesignRow(subsystem.name, decisions=chosen)

    def option_warnings(self, subsystem: Subsystem, /, **chosen: Any) -> list[str]:
        """Warnings on one option's figures. Each design and front that has it carries them."""
        return []

    def offered_figures(self) -> dict[str, Figure]:
        """Figures of the whole system that a user may name as objectives."""
        return {}

    def _family(self, **keys: Any) -> "ListedFamily":
        return ListedFamily(self, **keys)

    def design_warnings(self, design: Design) -> list[str]:
        warnings = []
        for model, rows in zip(
            _listed(self), model_of(self).encoding.by_subsystem(design), strict=True
        ):
            warnings += self.option_warnings(model.subsystem, **model.chosen(rows))
        return warnings

    def front_warnings(self, X: FloatArray) -> list[str]:
        warnings = []
        for model, columns in zip(_listed(self), model_of(self).encoding.columns, strict=True):
            for chosen in model.options(X[:, columns]):
                warnings += self.option_warnings(model.subsystem, **chosen)
        return warnings

    def as_it_stands(self) -> Design:
        rows = []
        for model, (_, component, units) in zip(
            _listed(self), standing_types(model_of(self)), strict=True
        ):
            with located(f'subsystem "{model.name}"'):
                rows.append(self._standing_row(model, component.type, units))
        return Design(rows)

    def _standing_row(self, model: ListedModel, type: str, units: int | None) -> DesignRow:
        """The only option that has this type, and these units if they are stated."""
        is_sole_type = len(model.subsystem.components) == 1
        found = []
        for chosen in model.options():
            row = self.row(model.subsystem, **chosen)
            if (is_sole_type or row.type in (None, type)) and units in (None, row.units):
                found.append((row, chosen))
        if not found:
            counted = f", with the {units} units that its row states," if units else ""
            raise InputError(
                f'"{type}"{counted} is not among its options. Correct the row or the settings, '
                "or give a design after the problem."
            )
        undecided = [name for name in model.decisions if len({c[name] for _, c in found}) > 1]
        if undecided:
            raise InputError(
                f"nothing says which {' and '.join(undecided)} it has. "
                "Allow only one value of each, or give a design after the problem."
            )
        return found[0][0]

    def _list_options(
        self, subsystem: Subsystem, decisions: Decisions, resources: Sequence[str] | None
    ) -> Combinations:
        return list_options(partial(self.option, subsystem), decisions, self.measure, resources)


def _listed(problem: ListedRAP) -> Sequence[ListedModel]:
    return cast(Sequence[ListedModel], model_of(problem).encoding.models)


class ListedFamily(SeparateFamily):
    """It lists the options that the hooks of a `ListedRAP` describe."""

    def __init__(self, hooks: ListedRAP) -> None:
        self._hooks = hooks

    def offered_figures(self, system: System) -> dict[str, Figure]:
        return self._hooks.offered_figures()

    def subsystem_models(self, system: System, mentioned: Collection[Any]) -> list[SubsystemModel]:
        if system.formulas:
            raise InputError(
                f"{system.kind.described_as} computes its own uses. Remove the formulas."
            )
        subsystems = _crisp(system)
        decisions = []
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                decisions.append(checked_decisions(self._hooks.decisions(subsystem)))
        total = sum(map(count_options, decisions))
        if total > MAX_OPTIONS_IN_ALL:
            raise InputError(
                f"the subsystems have {total:,} options in all, and at most "
                f"{MAX_OPTIONS_IN_ALL:,} can be listed. Give their decisions fewer values."
            )
        models: list[SubsystemModel] = []
        for subsystem, own in zip(subsystems, decisions, strict=True):
            option = partial(self._hooks.option, subsystem)
            resources = models[0].resources if models else None
            with located(f'subsystem "{subsystem.name}"'):
                listing = self._hooks._list_options(subsystem, own, resources)  # noqa: SLF001
            row = partial(self._hooks.row, subsystem)
            models.append(ListedModel(subsystem, own, listing, system.kind.measure, option, row))
        return models


def _crisp(system: System) -> list[Subsystem]:
    resources = Resources(system.subsystems, system.credibility, {})
    crisp = []
    for subsystem in system.subsystems:
        components = []
        with located(f'subsystem "{subsystem.name}"'):
            for component in subsystem.catalogue():
                with located(f'type "{component.type}"'):
                    amounts = resources.crisp(component.uses).tolist()
                    _check_columns(component, system.kind.columns)
                uses = dict(zip(resources.names, amounts, strict=True))
                components.append(replace(component, uses=uses))
            settings = _crisp_settings(subsystem.settings, system.kind.settings, resources)
        crisp.append(replace(subsystem, components=components, settings=settings))
    return crisp


def _check_columns(component: Component, columns: Sequence[Column]) -> None:
    if not columns:
        return
    for name in component.parameters or ():
        check_choice("parameter", name, [column.name for column in columns])
    for column in columns:
        component.value(column)


def _crisp_settings(
    settings: Settings, modelled: Sequence[Column], resources: Resources
) -> Settings:
    fees = {}
    for column in modelled:
        if column.kind == "uses" and (uses := settings.value(column)):
            with located(column.name):
                amounts = resources.fee(uses).tolist()
            fees[column.name] = {name: amounts[resources.names.index(name)] for name in uses}
    return Settings(**(settings.given() | fees)) if fees else settings
