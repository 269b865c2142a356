"""A model as a pymoo Problem."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.problems import face, reference_front, remaking, subclassing
from rapmoo.problems.declarations import Declarations
from rapmoo.problems.face import VALUES
from rapmoo.reliability.structures.structure import Structure
from rapmoo.system.design import Design
from rapmoo.system.family import Family
from rapmoo.system.hooks import standard
from rapmoo.system.model import Model, model_of
from rapmoo.system.parts import Subsystem
from rapmoo.system.population import Figure, Population
from rapmoo.system.resources import Credibility, Uses, columns_read
from rapmoo.system.results import Evaluation
from rapmoo.system.system import Kind, System
from rapmoo.system.terms import Terms, mentioned

# What a problem has shown beyond its own attributes, by where its model has it. A subclass may
# take any of these names, since rapmoo itself asks only the model.
_SHOWN = {
    **{name: name for name in ("objective", "is_provable", "loss_name", "units", "result_units")},
    **{name: name for name in ("terms", "encoding", "tabulate", "subsystem_losses")},
    **{name: f"source.{name}" for name in ("files", "origin", "reading", "cells")},
    **{name: f"source.{name}" for name in ("mission_time_text", "stated_units", "stated_rules")},
    "doubtful_types": "source.type_warnings",
    "reading_warnings": "source.warnings",
    "formulas": "system.formulas",
    "limits_on": "terms.limits_on",
    "demand": "family.demand",
    "life_cycle": "family.life_cycle",
}


def _hook(method: Callable[..., Any]) -> Callable[..., Any]:
    """A model's hook as a method of the problem, for a subclass to override and to call."""

    @functools.wraps(method, updated=())
    def ask(problem: DesignProblem, *args: Any, **keywords: Any) -> Any:
        return standard(method)(model_of(problem), *args, **keywords)

    return ask


class DesignProblem(Declarations, Problem, ABC):
    """Subsystems joined by a structure, each with options that have a loss and use resources.

    `F` is minimised, in the order of `objectives`, with reliability as log10(1 - R). Each limit is
    a column of `G`, use / limit - 1. A target adds one, and then each bound on a figure. Any float
    matrix is accepted: it is clipped and rounded to a design, which is written back to `X`.

    Parameters
    ----------
    subsystems
        The places in the system, with their components and settings.
    mission_time
        In the unit of the rates. It is not needed when every life is a fixed reliability.
    structure
        A `Structure`, or a string for `Structure.parse`. The default is all in series.
    limits
        The most of each resource.
    objectives
        `reliability`, resources and figures. The default is `reliability`, or the resource to
        `minimize`.
    target, minimize
        Reach this reliability with the least of that resource.
    credibility
        The level at which fuzzy amounts must fit: one number, or one per resource.
    title
        For tables, pages and studies.
    uses
        For some resources, what one row's units use together: a formula such as
        `"w * n * exp(n / 4)"`, or a function whose parameters name what it reads.
    figures
        Further objectives and constraints over the whole system, by name. See `with_objective`.
    keys
        Those of one model family, such as a `demand`.
    """

    #: Whether a subclass has changed the evaluation, which the proving solvers cannot see.
    is_extended: ClassVar[bool] = False
    _keywords: Mapping[str, Any] = {}  # as given to a subclass, so that `replace` keeps its own

    def __init__(
        self,
        subsystems: Sequence[Subsystem],
        *,
        mission_time: float | None = None,
        structure: Structure | str | None = None,
        limits: Mapping[str, float] | None = None,
        objectives: Sequence[str] | None = None,
        target: float | None = None,
        minimize: str | None = None,
        credibility: Credibility = None,
        title: str = "",
        uses: Uses | None = None,
        figures: Mapping[str, Figure] | None = None,
        **keys: Any,
    ) -> None:
        ours = subclassing.shipped_base(type(self))
        family = ours._family(self, **keys)  # noqa: SLF001
        system = System.of(self.__kind(), subsystems, structure, mission_time, credibility, uses)
        self.subsystems = system.subsystems
        self.structure = system.structure
        self.mission_time = system.mission_time
        self.credibility = credibility
        self.title = title

        models = family.subsystem_models(system, mentioned(limits, objectives, minimize))
        self.resources = models[0].resources
        _refuse_limits_on_parameters(system, self.resources, limits or {})
        terms = Terms(
            system.kind.measure,
            self.resources,
            limits=limits,
            objectives=objectives,
            target=target,
            minimize=minimize,
            figures=figures,
            offered=family.offered_figures(system),
        )
        self.limits = dict(terms.limits)
        self.objectives = terms.objectives
        self.target = target
        self.minimize = terms.minimize

        model = Model(system, terms, family, models)
        is_too_tight = self.is_extended
        if self.is_extended:  # it may have replaced the formulas that the bounds follow from
            no_limits = np.full(len(self.resources), np.inf)
            with suppress(InputError):  # too many units to list
                model = model.refitted(
                    model.encoding.models, no_limits, model.encoding.most_units()
                )
                is_too_tight = False
        given = {"objectives": objectives, "minimize": minimize}
        tables = {"uses": uses and dict(uses), "figures": figures and dict(figures)}
        face.declare(self, model, given | tables, is_too_tight)

    @abstractmethod
    def _family(self, **keys: Any) -> Family[Model]:
        """The family of this class, with the constructor's further keywords."""

    def __kind(self) -> Kind:
        names = [field.name for field in fields(Kind) if field.name != "units"]
        units = getattr(type(self), "units", None)
        return Kind(
            **{name: subclassing.declared(self, name) for name in names},
            units=units if isinstance(units, dict) else {},
        )

    def __init_subclass__(cls) -> None:
        if "__init__" in vars(cls):
            cls.__init__ = remaking.remembering(cls.__init__)  # type: ignore[method-assign]
        cls.is_extended = bool(subclassing.overridden(cls))
        subclassing.check_hooks(cls)

    def __getattr__(self, name: str) -> Any:
        if name in _SHOWN and "_rapmoo" in vars(self):
            with suppress(AttributeError):
                return attrgetter(_SHOWN[name])(model_of(self))
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def repair(self, X: Any) -> FloatArray:
        """The matrix of allowed designs nearest to X, which may also be pymoo's dict rows."""
        return standard(Model.repair)(model_of(self), X)

    def decode(self, X: Any) -> Any:
        """The `Design` of one row of X, or a list of them for a matrix."""
        return standard(Model.decode)(model_of(self), X)

    def encode(self, design: Design) -> FloatArray:
        """The row of X for a design."""
        return standard(Model.encode)(model_of(self), design)

    def assess(self, design: Design) -> Evaluation:
        """The `Evaluation` of any design, also one that breaks limits or settings."""
        return standard(Model.assess)(model_of(self), design)

    def as_it_stands(self) -> Design:
        """The design that the problem's own data describe, with nothing left to choose."""
        return standard(Model.as_it_stands)(model_of(self))

    def with_caps(self, caps: Mapping[int, int]) -> DesignProblem:
        """The problem with higher default caps on the units of these subsystems, by index."""
        return model_of(self).with_caps(caps).face.problem

    def warnings(self) -> list[str]:
        """Reasons why results may not answer the user's question."""
        return standard(Model.warnings)(model_of(self))

    def arguments(self) -> dict[str, Any]:
        """Those of the constructor that would make this problem again."""
        return face.standard_arguments(self)

    assumptions = _hook(Model.assumptions)
    conditions = _hook(Model.conditions)
    derived_units = _hook(Model.derived_units)
    design_warnings = _hook(Model.design_warnings)
    front_warnings = _hook(Model.front_warnings)
    independent_units = _hook(Model.independent_units)
    inputs = _hook(Model.inputs)
    life_groups = _hook(Model.life_groups)
    search_space = _hook(Model.search_space)
    setting_in_words = _hook(Model.setting_in_words)
    target_in_words = _hook(Model.target_in_words)
    trials = _hook(Model.trials)
    _constraints = _hook(Model.constraint_values)
    _figures = _hook(Model.figures)
    _objectives = _hook(Model.objective_values)
    _settled = _hook(Model.settled)
    _subsystem_figures = _hook(Model.subsystem_figures)
    _system_loss = _hook(Model.system_loss)

    @classmethod
    def like(cls, problem: DesignProblem, **changes: Any) -> Self:
        """A problem of this class, which may be your subclass, with the data of another.

        Parameters
        ----------
        problem
            It gives the arguments of the constructor.
        changes
            Other values for some of them.
        """
        model = model_of(problem)
        made = cls(**(model.face.arguments() | changes))
        face.give_source(made, model.source.after(changes, made.mission_time == model.mission_time))
        return made

    def replace(self, **changes: Any) -> Self:
        """A copy with other values for some arguments of the constructor."""
        return remaking.replaced(self, changes)

    def with_objective(
        self,
        name: str,
        function: Callable[[Population], ArrayLike] | None = None,
        *,
        maximize: bool = False,
    ) -> Self:
        """A copy with one more objective, over the whole system. The solvers cannot prove it.

        Parameters
        ----------
        name
            What results, plots and files call it.
        function
            Takes a `Population`, and returns a number for each design. Leave it out for a figure
            that the problem has already, such as `mttf`.
        maximize
            Whether more is better.

        Examples
        --------
        >>> from rapmoo import get_problem
        >>> get_problem("bridge").with_objective("largest", lambda p: p.units.max(axis=1)).n_obj
        2
        """
        figure = remaking.figure_of(self, name, function)
        figure = replace(figure, maximize=maximize or figure.maximize)
        return remaking.with_figure(self, name, figure, objectives=[*self.objectives, name])

    def with_constraint(
        self,
        name: str,
        function: Callable[[Population], ArrayLike] | None = None,
        *,
        at_most: float | None = None,
        at_least: float | None = None,
    ) -> Self:
        """A copy with one more constraint, over the whole system. The solvers cannot prove it.

        Parameters
        ----------
        name, function
            As in `with_objective`.
        at_most, at_least
            The range of its value in a feasible design. Give one or both.
        """
        if at_most is None and at_least is None:
            raise InputError(f'the constraint "{name}" needs a bound. Give at_most or at_least.')
        figure = remaking.figure_of(self, name, function)
        if at_most is not None:
            figure = replace(figure, at_most=at_most)
        if at_least is not None:
            figure = replace(figure, at_least=at_least)
        return remaking.with_figure(self, name, figure)

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        matrix = type(X) is np.ndarray and X.ndim == 2 and X.dtype == np.float64
        usual = kwargs.get("return_as_dictionary") and kwargs.get("return_values_of") == VALUES
        if not (matrix and usual) or self.is_extended or self.callback is not None:
            return super().evaluate(X, *args, **kwargs)
        # An algorithm's own call. pymoo's reshaping and copying would add a third to its time.
        out = {"X": self.repair(X), "H": np.empty((len(X), 0))}
        self._evaluate(out["X"], out)
        return out

    def do(self, X: Any, return_values_of: list[str], *args: Any, **kwargs: Any) -> dict[str, Any]:
        matrix = self.repair(X)
        out = super().do(matrix, return_values_of, *args, **kwargs)
        if isinstance(X, np.ndarray) and X.dtype != object:
            out["X"] = matrix
        return out

    def _evaluate(self, X: FloatArray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        model = model_of(self)
        losses, loss, amounts = model.figures(X)
        out["F"] = model.objective_values(loss, amounts)
        out["G"] = model.constraint_values(loss, amounts)
        out[model.loss_name] = 1 - loss if model.measure.complement else loss
        if model.family.losses_key:
            out[model.family.losses_key] = losses

    def pareto_front(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """F of the true front within the bounds, or None where it cannot be established.

        A subclass that has its own `_calc_pareto_front` is asked instead, with these arguments.

        Parameters
        ----------
        n_pareto_points, n_points
            Return at most so many points, well spread. It may be given by position.
        ref_dirs
            Or return the points nearest to these directions, with each objective scaled from 0
            to 1. It may be given by position.
        use_cache, set_cache
            Whether to read, and to keep, a front that has been found.
        **kwargs
            Those of `rapmoo.front`.
        """
        if reference_front.has_own(self, "_calc_pareto_front"):
            return super().pareto_front(*args, **reference_front.cached_if_plain(args, kwargs))
        return reference_front.true_points(self, "F", *args, **kwargs)

    def pareto_set(self, *args: Any, **kwargs: Any) -> FloatArray | None:
        """X of the true front, row for row with `pareto_front`, or a subclass's own set."""
        if reference_front.has_own(self, "_calc_pareto_front", "_calc_pareto_set"):
            return super().pareto_set(*args, **reference_front.cached_if_plain(args, kwargs))
        return reference_front.true_points(self, "X", *args, **kwargs)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_fronts"}


def _refuse_limits_on_parameters(
    system: System, resources: Sequence[str], limits: Mapping[str, float]
) -> None:
    parameters = columns_read(system.formulas.values(), limits) - set(resources)
    if parameters:
        name = min(parameters)
        raise InputError(
            f"limits: a formula reads {name}, which makes it a parameter. To keep it a "
            f'resource, give it a formula too: {name} = "{name} * n".'
        )
