"""The terms of a problem: its limits, objectives and target, checked once, and their F and G."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError, check_choice, check_name, check_number, located
from rapmoo.system.display import format_number
from rapmoo.system.measures import LEAST_PROBABILITY, Measure, in_words
from rapmoo.system.population import Figure, Population
from rapmoo.system.tabulation import Tabulation

# Sums are compared with this relative tolerance, so that 0.1 + 0.2 fits a limit of 0.3.
TOLERANCE = 1e-12
# Keys that results have beside the resources.
_RESERVED = ("reliability", "unreliability", "cost_rate", "design")


@dataclass(frozen=True)
class Bound:
    """A limit on a resource, or one end of a figure's range."""

    name: str
    value: float
    upper: bool = True

    def violation(self, amount: float) -> str:
        """The sentence for a design that has this amount, and so breaks the bound."""
        side = "above its limit" if self.upper else "below its least value"
        return f"Its {self.name} of {format_number(amount)} is {side} of {self.value:.12g}."


def mentioned(
    limits: Mapping[str, Any] | None, objectives: Sequence[str] | None, minimize: str | None
) -> list[str | None]:
    """The names in a question, as yet unchecked."""
    return [*(limits or ()), *(objectives or ()), minimize]


class Terms:
    """What is asked of a system.

    Its `amounts` are the resources and then the figures, and arrays `[design, amount]` follow that
    order. G has a column for each limit, then the target, then each bound on a figure.

    Parameters
    ----------
    figures, offered
        The user's own figures, and the model's. One that is only offered counts once it is named,
        unless it is a `PricedSum`, which takes no time.
    """

    def __init__(
        self,
        measure: Measure,
        resources: Sequence[str],
        *,
        limits: Mapping[str, float | None] | None,
        objectives: Sequence[str] | None,
        target: float | None,
        minimize: str | None,
        figures: Mapping[str, Figure] | None,
        offered: Mapping[str, Figure],
    ) -> None:
        self.measure = measure
        self.asked_to_minimize = minimize
        self.mentioned = mentioned(limits, objectives, minimize)
        self.resources = tuple(resources)
        own = _checked_figures(figures)
        _check_names([*resources, *own], measure)
        known = {name: figure for name, figure in offered.items() if name not in resources} | own

        self.limits = _checked_limits(limits, resources)
        self.target = target
        #: The most loss that meets the target.
        self.allowed_loss = None if target is None else measure.allowed_loss(target)
        self.minimize = _minimized(target, minimize, resources, known, measure)
        self.objectives = _checked_objectives(
            [self.minimize or measure.name] if objectives is None else objectives,
            measure,
            [*resources, *known],
        )
        named = {*own, *self.objectives, self.minimize}
        self.figures = {
            name: figure for name, figure in known.items() if name in named or figure.priced_sum
        }
        #: The figures that the solvers can prove, and the names of the others.
        self.sums = {name: f.priced_sum for name, f in self.figures.items() if f.priced_sum}
        self.opaque = tuple(name for name in self.figures if name not in self.sums)
        self.amounts = (*resources, *self.figures)
        #: The most of each resource that a design may use, rounding included.
        self.room = self.limits_on(resources) * (1 + TOLERANCE)
        self._bounds = _bounds(self.limits, self.figures)
        self._arrange_constraints()

    def _arrange_constraints(self) -> None:
        values = np.array([bound.value for bound in self._bounds]).reshape(-1, 1)
        signs = np.array([1.0 if bound.upper else -1.0 for bound in self._bounds]).reshape(-1, 1)
        columns = [self.amounts.index(bound.name) for bound in self._bounds]
        # G is amount / limit - 1. Against a limit of 0, it is the amount itself.
        scale = np.where(values == 0, 1.0, np.abs(values))
        self._weights = signs * np.eye(len(self.amounts))[columns] / scale  # [bound, amount]
        self._offsets = signs * np.sign(values)

    @property
    def constraint_count(self) -> int:
        """The columns of G."""
        return len(self._bounds) + (self.target is not None)

    @property
    def maximized(self) -> frozenset[str]:
        """The amounts of which more is better."""
        return frozenset(name for name, figure in self.figures.items() if figure.maximize)

    @property
    def objective(self) -> str:
        """The one figure that `solve` minimises: the loss, or an amount."""
        name = self.objectives[0] if len(self.objectives) == 1 else self.minimize
        return self.measure.loss if name in (None, self.measure.name) else str(name)

    @property
    def log_loss_column(self) -> int | None:
        """The column of F that holds log10 of the loss, if one does."""
        is_there = self.measure.logarithmic and self.measure.name in self.objectives
        return self.objectives.index(self.measure.name) if is_there else None

    @property
    def target_column(self) -> tuple[int, float | None] | None:
        """The column of G that holds ln(loss / allowed loss), if there is a target.

        With it comes the allowed loss if that is a probability of failure, and else None.
        """
        allowed = None if self.measure.additive else self.allowed_loss
        return None if self.target is None else (len(self.limits), allowed)

    def reached_by(self, objectives: Collection[str]) -> set[str]:
        """These objectives, and the resources and the loss that the sums among them add up."""
        reached = set(objectives)
        for name in reached & self.sums.keys():
            reached |= {*self.sums[name].prices, self.measure.name}
        return reached

    def counted(self, objectives: Collection[str]) -> list[str]:
        """The resources that are limited, or that these objectives depend on."""
        reached = self.reached_by(objectives)
        return [name for name in self.resources if name in self.limits or name in reached]

    def limits_on(self, resources: Sequence[str]) -> FloatArray:
        """The limit on each of these resources, or inf."""
        return np.array([self.limits.get(name, np.inf) for name in resources])

    def target_in_words(self) -> str:
        side = "at least" if self.measure.complement else "at most"
        article = "an" if self.measure.name[0] in "aeiou" else "a"
        return f"{article} {in_words(self.measure.name)} of {side} {self.target:.15g}"

    def figures_of(self, population: Population) -> list[FloatArray]:
        """The value of each of its figures, for each design."""
        columns = []
        for name, figure in self.figures.items():
            with located(f'figure "{name}"'):
                columns.append(figure.of(population))
        return columns

    def tabulation(self, values: FloatArray) -> Tabulation:
        """Of designs that have this loss, and then these amounts, in each row."""
        loss = values[:, 0]
        amounts = values[:, 1:]
        return Tabulation(
            measure=self.measure,
            names=(self.measure.loss, *self.amounts),
            values=values,
            objectives=self.objectives,
            F=self.objective_values(loss, amounts),
            G=self.constraint_values(loss, amounts),
            maximized=self.maximized,
        )

    def objective_values(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        """F[design, objective]."""
        if self.objectives == (self.measure.name,):
            return self.measure.to_objective(loss)[:, None]
        F = np.empty((len(loss), len(self.objectives)))
        for column, name in enumerate(self.objectives):
            if name == self.measure.name:
                F[:, column] = self.measure.to_objective(loss)
            elif name in self.figures and self.figures[name].maximize:
                F[:, column] = -amounts[:, self.amounts.index(name)]
            else:
                F[:, column] = amounts[:, self.amounts.index(name)]
        return F

    def constraint_values(self, loss: FloatArray, amounts: FloatArray) -> FloatArray:
        """G[design, constraint], with 0 where a design meets its bound but for rounding."""
        G = (self._weights.dot(amounts.T) - self._offsets).T
        if self.allowed_loss is not None:
            missed = np.log(np.maximum(loss, LEAST_PROBABILITY) / self.allowed_loss)
            G = np.column_stack([G[:, : len(self.limits)], missed, G[:, len(self.limits) :]])
        G[np.abs(G) <= TOLERANCE] = 0.0
        return G

    def violations(self, loss: float, amounts: Mapping[str, float], G: FloatArray) -> list[str]:
        """A sentence for each entry of one design's G that is above 0."""
        bounds: list[Bound | None] = list(self._bounds)
        if self.target is not None:
            bounds.insert(len(self.limits), None)
        sentences = []
        for column in np.flatnonzero(~(G <= 0)).tolist():
            if column >= len(bounds):  # a subclass has added it
                excess = format_number(G[column], 4)
                sentences.append(f"It breaks constraint {column + 1}, by {excess}.")
            elif (bound := bounds[column]) is None:
                name = in_words(self.measure.name)
                sentences.append(f"Its {name} {self.measure.text(loss)} misses the target.")
            elif bound.name in self.limits:
                over = format_number(amounts[bound.name] - bound.value, 4)
                sentences.append(
                    f"It uses {over} more {bound.name} than the limit of {bound.value:.12g}."
                )
            else:
                sentences.append(bound.violation(amounts[bound.name]))
        return sentences


def _checked_figures(figures: Mapping[str, Figure] | None) -> dict[str, Figure]:
    for name, figure in (figures or {}).items():
        if not isinstance(figure, Figure):
            raise InputError(f'figure "{name}" must be a Figure. Write Figure(function).')
    return dict(figures or {})


def _check_names(names: Sequence[str], measure: Measure) -> None:
    taken = {*_RESERVED, *measure.names, *measure.figures(0.0)}
    for name in names:
        if check_name("the name of a resource or a figure", name) in taken:
            raise InputError(f'"{name}" cannot be the name of a resource or a figure. Rename it.')
        taken.add(name)


def _checked_limits(
    limits: Mapping[str, float | None] | None, resources: Sequence[str]
) -> dict[str, float]:
    checked = {}
    with located("limits"):
        for name, most in (limits or {}).items():
            check_choice("resource", name, resources)
            if most is not None:
                checked[name] = check_number(name, most)
    return checked


def _bounds(limits: Mapping[str, float], figures: Mapping[str, Figure]) -> list[Bound]:
    bounds = [Bound(name, most) for name, most in limits.items()]
    for name, figure in figures.items():
        if figure.at_most is not None:
            bounds.append(Bound(name, figure.at_most))
        if figure.at_least is not None:
            bounds.append(Bound(name, figure.at_least, upper=False))
    return bounds


def _checked_objectives(
    objectives: Sequence[str], measure: Measure, amounts: Sequence[str]
) -> tuple[str, ...]:
    if isinstance(objectives, str):
        objectives = [name.strip() for name in objectives.split(",")]
    known = [measure.name, *amounts]
    aliases = {measure.loss: measure.name, "price": "cost"}
    names = [name if name in known else aliases.get(name, name) for name in objectives]
    for name in names:
        check_choice("objective", name, known)
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives must name one or more of {', '.join(known)}, each once.")
    return tuple(names)


def _minimized(
    target: float | None,
    minimize: str | None,
    resources: Sequence[str],
    figures: Mapping[str, Figure],
    measure: Measure,
) -> str | None:
    """What is minimised in place of the loss, if anything is."""
    if minimize is not None and minimize in figures:
        if figures[minimize].maximize:
            raise InputError(f"more {minimize} is better. Name it in objectives, not in minimize.")
        return minimize
    if target is None:
        if minimize is not None:
            raise InputError(
                f"minimising {minimize} needs a target {in_words(measure.name)}. Give a target."
            )
        return None
    if minimize is not None:
        with located("minimize"):
            check_choice("resource", minimize, resources)
        return minimize
    if not resources:
        raise InputError("a target needs a resource to minimize. Give the components a cost.")
    if "cost" in resources:
        return "cost"
    if len(resources) > 1:
        raise InputError(f"a target needs a resource to minimize: one of {', '.join(resources)}.")
    return resources[0]
