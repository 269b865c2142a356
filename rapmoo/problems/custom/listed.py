"""The base of a model family: say what a subsystem can decide, and what each option does."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, located
from rapmoo.problems.custom.decisions import (
    MAX_OPTIONS_IN_ALL,
    Decisions,
    checked_decisions,
    count_options,
)
from rapmoo.problems.custom.listing import Listing, list_options
from rapmoo.problems.custom.model import ListedModel
from rapmoo.problems.separate import SeparateProblem
from rapmoo.problems.standing import standing_types
from rapmoo.problems.subclassing import RETIRED
from rapmoo.system.design import Decision, Design, DesignRow
from rapmoo.system.parts import Component, Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.settings import Settings
from rapmoo.system.subsystem_model import SubsystemModel


class ListedRAP(SeparateProblem):
    """A model family in which each subsystem has finitely many options.

    A subclass writes `decisions` and `option`. It may set `measure`, and for problem files
    `model`, `columns`, `settings` and `keys`. Every option is computed once, when the problem is
    made. `DesignProblem` describes the parameters, of which this takes all but `uses`.
    """

    # A family never had the retired hooks, so it may give their names to methods of its own.
    seen_hooks = ("decisions", "option", "row", "measure", "settings", "conditions", *RETIRED)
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
        """Reasons to doubt one option's figures. Each design and front that has it carries them."""
        return []

    @property
    def _models(self) -> Sequence[ListedModel]:
        return cast(Sequence[ListedModel], self.encoding.models)

    def design_warnings(self, design: Design) -> list[str]:
        warnings = []
        for model, rows in zip(self._models, self.encoding.by_subsystem(design), strict=True):
            warnings += self.option_warnings(model.subsystem, **model.chosen(rows))
        return warnings

    def front_warnings(self, X: FloatArray) -> list[str]:
        warnings = []
        for model, columns in zip(self._models, self.encoding.columns, strict=True):
            for chosen in model.options(X[:, columns]):
                warnings += self.option_warnings(model.subsystem, **chosen)
        return warnings

    def as_it_stands(self) -> Design:
        rows = []
        for model, (_, component, units) in zip(self._models, standing_types(self), strict=True):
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

    def _model_subsystems(self, subsystems: Sequence[Subsystem]) -> list[SubsystemModel]:
        if self.formulas:
            raise InputError(f"{self.described_as} computes its own uses. Remove the formulas.")
        subsystems = self._crisp(subsystems)
        decisions = []
        for subsystem in subsystems:
            with located(f'subsystem "{subsystem.name}"'):
                decisions.append(checked_decisions(self.decisions(subsystem)))
        total = sum(map(count_options, decisions))
        if total > MAX_OPTIONS_IN_ALL:
            raise InputError(
                f"the subsystems have {total:,} options in all, and at most "
                f"{MAX_OPTIONS_IN_ALL:,} can be listed. Give their decisions fewer values."
            )
        models: list[SubsystemModel] = []
        for subsystem, own in zip(subsystems, decisions, strict=True):
            option = partial(self.option, subsystem)
            resources = models[0].resources if models else None
            with located(f'subsystem "{subsystem.name}"'):
                listing = self._list_options(subsystem, own, resources)
            row = partial(self.row, subsystem)
            models.append(ListedModel(subsystem, own, listing, self.measure, option, row))
        return models

    def _list_options(
        self, subsystem: Subsystem, decisions: Decisions, resources: Sequence[str] | None
    ) -> Listing:
        return list_options(partial(self.option, subsystem), decisions, self.measure, resources)

    def _crisp(self, subsystems: Sequence[Subsystem]) -> list[Subsystem]:
        resources = Resources(subsystems, self.credibility, {})
        crisp = []
        for subsystem in subsystems:
            components = []
            with located(f'subsystem "{subsystem.name}"'):
                for component in subsystem.catalogue():
                    with located(f'type "{component.type}"'):
                        amounts = resources.crisp(component.uses).tolist()
                        self._check_columns(component)
                    uses = dict(zip(resources.names, amounts, strict=True))
                    components.append(replace(component, uses=uses))
                settings = self._crisp_settings(subsystem.settings, resources)
            crisp.append(replace(subsystem, components=components, settings=settings))
        return crisp

    def _check_columns(self, component: Component) -> None:
        if not self.columns:
            return
        for name in component.parameters or ():
            check_choice("parameter", name, [column.name for column in self.columns])
        for column in self.columns:
            component.value(column)

    def _crisp_settings(self, settings: Settings, resources: Resources) -> Settings:
        fees = {}
        for column in self.settings:
            if column.kind == "uses" and (uses := settings.value(column)):
                with located(column.name):
                    amounts = resources.fee(uses).tolist()
                fees[column.name] = {name: amounts[resources.names.index(name)] for name in uses}
        return Settings(**(settings.given() | fees)) if fees else settings
