"""A set of non-dominated designs, and the ways to choose from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, overload

import numpy as np

from rapmoo.arrays import BoolArray, FloatArray, IntArray
from rapmoo.errors import InputError, check_choice, check_count, check_number
from rapmoo.exact.dominance import distinct_nondominated
from rapmoo.notices import as_notices, as_text
from rapmoo.reliability.units.lives import complement
from rapmoo.solving import choosing
from rapmoo.solving.cautions import nothing_works
from rapmoo.system.design import Design
from rapmoo.system.display import Tabular, cells, format_amount, format_number, warning_lines
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import RESULT_FORMAT, Evaluation, caveats, with_conditions
from rapmoo.system.tabulation import Tabulation
from rapmoo.system.terms import TOLERANCE


@dataclass(frozen=True)
class Provenance:
    """How a front was found, and so what is proven of it. `Front` describes the fields."""

    kind: Literal["exact", "sampled", "approximate"] = "approximate"
    tolerance: float | None = None
    cost_step: float | None = None
    notes: tuple[str, ...] = ()
    complete: bool = True  # False once points have been filtered or thinned away
    conditions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    epsilon: float | None = None
    proven: BoolArray | None = field(default=None, compare=False)  # by row of X

    def of_rows(self, rows: IntArray | BoolArray) -> Provenance:
        return self if self.proven is None else replace(self, proven=self.proven[rows])


class Front(Tabular):
    """Feasible, non-dominated designs, the most reliable first. Indexing gives an `Evaluation`.

    `kind` says what is proven. `exact`: these are the non-dominated designs. `sampled`: each point
    is within `tolerance` of the best unreliability with its resources, and every design has a
    point that is as good to that tolerance for at most `cost_step` more cost. `approximate`:
    if `epsilon` is not None, every design has a point that is at most that much worse in each
    objective, on the scale on which this front's `F` spans 0 to 1. `conditions` narrow that claim,
    `proven` marks the points that no design dominates,
    and `warnings` are reasons why the front may not answer the user's question.

    Parameters
    ----------
    problem, X, figures, provenance
        As `rapmoo.front` and `Front.of` give them. Use those to make a front.
    """

    def __init__(
        self, problem: Any, X: FloatArray, figures: Tabulation, provenance: Provenance
    ) -> None:
        self._model = problem = model_of(problem)
        self.problem = problem.face.problem
        self.X = X
        self.measure = figures.measure
        self.units = problem.result_units
        self.objectives = figures.objectives
        self.maximized = figures.maximized
        self.kind = provenance.kind
        self.tolerance = provenance.tolerance
        self.cost_step = provenance.cost_step
        self.epsilon = provenance.epsilon if provenance.complete else None
        self.conditions = as_notices("condition", provenance.conditions)
        self.interrupted = provenance.interrupted
        self.notes = as_notices("note", (*provenance.notes, *caveats(self.measure)))
        self._of_all_points = (*provenance.warnings, *problem.warnings(), *figures.warnings)
        warnings = dict.fromkeys((*self._of_all_points, *problem.front_warnings(X)))
        self.warnings = as_notices("warning", warnings)
        self._figures = figures
        self._provenance = provenance

    @classmethod
    def of(cls, problem: Any, X: Any, provenance: Provenance | None = None) -> Front:
        """The feasible, non-dominated designs among some rows.

        Parameters
        ----------
        problem
            Its own evaluation judges them.
        X
            A pymoo result or population, a matrix such as its `X`, or None for no design.
        provenance
            What a solver has proven of them. By default, nothing.
        """
        problem = model_of(problem)
        X = getattr(X, "opt", X)
        if isinstance(X, np.ndarray) and hasattr(X, "get"):  # pymoo's Population is such an array
            X = X.get("X")
        nothing = np.zeros((0, len(problem.variables)))
        X = nothing if X is None or len(X) == 0 else problem.repair(X)
        figures = problem.tabulate(X)
        provenance = provenance or Provenance()
        losses = figures.values[:, 0]
        impossible = figures.feasible & (losses > figures.measure.highest_loss)
        rows = np.flatnonzero(figures.feasible & ~impossible)
        warnings = []
        if impossible.any():
            reason = figures.measure.why_impossible(float(losses[impossible].min()))
            if len(rows) == 0:
                raise InputError(reason)
            warnings.append(f"Some designs are left out. For one, {reason}")
        scores = np.array([figures.lower_is_better(name)[rows] for name in figures.objectives])
        rows = rows[distinct_nondominated(scores[0], scores[1:])]
        rows = rows[np.lexsort(figures.values[rows].T[::-1])]
        if len(rows):
            is_best = provenance.kind != "approximate" and problem.loss_name in figures.objectives
            warnings += nothing_works(problem, problem.decode(X[rows[0]]), losses[rows[0]], is_best)
        provenance = replace(provenance, warnings=(*warnings, *provenance.warnings))
        return cls(problem, X[rows], figures[rows], provenance.of_rows(rows))

    def within(self, problem: Model) -> Front:
        """This front as that of a problem with lower caps on units, if its X can hold them all."""
        if problem.face.problem is self.problem or not np.array_equal(
            problem.repair(self.X), self.X
        ):
            return self
        return Front(problem, self.X, self._figures, self._provenance)

    def with_epsilon(self, epsilon: float | None) -> Front:
        """This front, with the error that a solver has proven of it."""
        provenance = replace(self._provenance, epsilon=epsilon)
        return Front(self._model, self.X, self._figures, provenance)

    @property
    def exact(self) -> bool:
        return self.kind == "exact"

    @property
    def proven(self) -> BoolArray:
        """For each point, whether it is proven that no design dominates it."""
        own = self._provenance.proven
        return np.full(len(self), self.exact) if own is None else own.copy()

    @property
    def is_reference(self) -> bool:
        """Whether this is the whole true front, exact or sampled."""
        return self.kind != "approximate" and self._provenance.complete

    @property
    def F(self) -> FloatArray:
        """The objectives as pymoo sees them."""
        return self._figures.F.copy()

    def values(self, name: str) -> FloatArray:
        """One figure of every point, such as `reliability`, `unreliability` or a resource."""
        column = self._figures.column(name)
        return 1 - column if name == self.measure.complement else column

    def __len__(self) -> int:
        return len(self.X)

    @overload
    def __getitem__(self, index: int) -> Evaluation: ...

    @overload
    def __getitem__(self, index: slice) -> Front: ...

    def __getitem__(self, index: int | slice) -> Evaluation | Front:
        if isinstance(index, slice):
            return self._only(np.arange(len(self))[index])
        point = self._model.assess(self._model.decode(self.X[int(index)]))
        return replace(point, warnings=tuple(dict.fromkeys(self._of_all_points + point.warnings)))

    def __iter__(self) -> Iterator[Evaluation]:
        return (self[index] for index in range(len(self)))

    def _only(self, rows: IntArray | BoolArray) -> Front:
        X = self.X[rows]
        complete = self._provenance.complete and len(X) == len(self)
        provenance = replace(self._provenance.of_rows(rows), complete=complete)
        return Front(self._model, X, self._figures[rows], provenance)

    def filter(
        self,
        *,
        at_most: Mapping[str, float] | None = None,
        at_least: Mapping[str, float] | None = None,
    ) -> Front:
        """The points within bounds.

        Parameters
        ----------
        at_most, at_least
            A bound for some figures, such as `at_least={"reliability": 0.99}`.
        """
        keep = np.ones(len(self), dtype=bool)
        for name, bound in (at_most or {}).items():
            keep &= self._within(name, bound, upper=True)
        for name, bound in (at_least or {}).items():
            keep &= self._within(name, bound, upper=False)
        return self._only(keep)

    def _within(self, name: str, bound: float, upper: bool) -> BoolArray:
        values = self._figures.column(name)
        if name == self.measure.complement:
            # The loss has the digits that its complement lacks.
            bound = complement(check_number(name, bound, 0, 1))
            upper = not upper
        else:
            may_be_negative = name not in (self.measure.loss, *self._model.resources)
            bound = check_number(name, bound, -np.inf if may_be_negative else 0.0)
        margin = abs(bound) * TOLERANCE
        return values <= bound + margin if upper else values >= bound - margin

    def thin(self, count: int) -> Front:
        """At most `count` well-spread points, starting with the best in each objective."""
        count = check_count("the number of points", count)
        if count >= len(self):
            return self
        return self._only(np.sort(choosing.spread(self.F, count)))

    def by_priority(self, *priorities: str | tuple[str, float]) -> Evaluation:
        """The best point by figures in order.

        Parameters
        ----------
        priorities
            Each is a figure's name, or that with a relative tolerance. The lightest within 5% of
            the best unreliability is `by_priority(("reliability", 0.05), "weight")`.
        """
        steps = [(step, 0.0) if isinstance(step, str) else step for step in priorities]
        columns = [
            (self._figures.lower_is_better(name), check_number("a tolerance", tolerance))
            for name, tolerance in steps
        ]
        self._check_not_empty()
        return self[choosing.by_priority(columns)]

    def by_weights(self, weights: Mapping[str, float]) -> Evaluation:
        """The least weighted sum of the objectives, each scaled to 0..1 over this front.

        Parameters
        ----------
        weights
            By objective. One that is left out has none.
        """
        for name, weight in weights.items():
            check_choice("objective", name, self.objectives)
            check_number(f"the weight of {name}", weight)
        vector = np.array([weights.get(name, 0.0) for name in self.objectives])
        if not vector.any():
            raise InputError("give at least one objective a weight above 0.")
        self._check_not_empty()
        return self[choosing.by_weights(self.F, vector)]

    def knee(self) -> Evaluation:
        """The point beyond which a share of the resources buys a smaller share of the gain."""
        self._check_not_empty()
        gains = [name == self.measure.name or name in self.maximized for name in self.objectives]
        return self[choosing.knee(self.F, np.array(gains))]

    def only(self, picked: Evaluation) -> Front:
        """The front of just one picked point."""
        assert picked.design is not None
        same = (self._model.encode(picked.design) == self.X).all(axis=1)
        return self._only(np.flatnonzero(same))

    def _check_not_empty(self) -> None:
        if len(self) == 0:
            raise InputError("the front has no design to pick. Loosen the bounds or the limits.")

    @property
    def _proven_count(self) -> int:
        """The proven points of a front that is not exact."""
        return 0 if self.exact else int(self.proven.sum())

    def describe(self) -> str:
        """What this front is, in one line."""
        count = "1 design" if len(self) == 1 else f"{len(self):,} designs"
        relation = "on" if self._provenance.complete else "chosen from"
        text = f"{count} {relation} the {self.kind} front of {', '.join(self.objectives)}"
        text = with_conditions(text, self.conditions)
        if self.epsilon is not None:
            text += f" (additive epsilon proven at most {self.epsilon:g})"
        if self._proven_count:
            text += f", with {self._proven_count:,} proven non-dominated"
        if self.kind != "sampled":
            return text
        proof = f"each proven within {self.tolerance:g} in {self.measure.loss}"
        if self.cost_step:
            step = self.units.quantity("cost", format_number(self.cost_step, 3))
            proof += f", at budgets at most {step} apart"
        return f"{text} ({proof})"

    def to_dict(self) -> dict[str, Any]:
        """The front as JSON holds it."""
        designs = self._model.decode(self.X) if len(self) else []
        # A large front has the same few rows again and again.
        rows = {id(row): row for design in designs for row in design}
        as_dict = {key: row.to_dict() for key, row in rows.items()}
        points = [
            self._point(values) | {"design": [as_dict[id(row)].copy() for row in design]}
            for values, design in zip(self._figures.values.tolist(), designs, strict=True)
        ]
        if self._proven_count:
            for point, proven in zip(points, self.proven.tolist(), strict=True):
                point["proven"] = proven
        decisions = Design(list(rows.values())).decisions
        return {
            "format": RESULT_FORMAT,
            "exact": self.exact,
            "kind": self.kind,
            "complete": self._provenance.complete,
            "tolerance": self.tolerance,
            "cost_step": self.cost_step,
            **({} if self.epsilon is None else {"epsilon": self.epsilon}),
            "objectives": list(self.objectives),
            **self.units.to_dict(),
            "conditions": as_text(self.conditions),
            "notes": as_text(self.notes),
            "warnings": as_text(self.warnings),
            **({"decisions": decisions} if decisions else {}),
            "points": points,
        }

    def _point(self, values: list[float]) -> dict[str, Any]:
        amounts = dict(zip(self._figures.names[1:], values[1:], strict=True))
        point: dict[str, Any] = {"reliability": None, "unreliability": None}
        point |= self.measure.figures(values[0])
        point["resources"] = {name: amounts.pop(name) for name in self._model.resources}
        if amounts:
            point["figures"] = amounts
        return point

    def preview(self, count: int = 15) -> tuple[list[str], Sequence[list[str]]]:
        """A header and text rows for `count` well-spread points."""
        rows = np.arange(len(self))
        if check_count("the number of points", count) < len(self):
            rows = np.sort(choosing.spread(self.F, count))
        records = []
        for (loss, *amounts), x in zip(self._figures.values[rows], self.X[rows], strict=True):
            record = {self.measure.name: self.measure.text(loss)}
            for name, amount in zip(self._figures.names[1:], amounts, strict=True):
                record[name] = format_amount(amount)
            records.append(record | {"design": self._model.decode(x).summary()})
        header, *texts = cells(records)
        return list(map(self.units.heading, header)), texts

    def _table(self) -> tuple[list[str], list[list[str]]]:
        header, rows = self.preview()
        lines = [self.describe(), *warning_lines(self.warnings), *self.notes]
        if len(rows) < len(self):
            lines.append(f"{len(rows)} well-spread designs:")
        return lines, [header, *rows]

    def __repr__(self) -> str:
        return f"<Front: {self.describe()}>"
