"""What is known about one design: its figures and, from a solver, how good it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from rapmoo.notices import Notice, as_notices, as_text
from rapmoo.system.design import Design
from rapmoo.system.display import Tabular, cells, format_number, warning_lines
from rapmoo.system.measures import RELIABILITY, Measure
from rapmoo.system.units import Units

RESULT_FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class SubsystemFigures:
    """One subsystem's loss, in the problem's measure, and what it uses."""

    name: str
    loss: float
    resources: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Evaluation(Tabular):
    """A design's figures. Each of `figures` is also an attribute.

    Parameters
    ----------
    objective, value
        What `solve` minimises, and its value for this design.
    design
        None where a solver has none to give.
    unreliability, cost_rate
        The loss, where the model's measure is one of these.
    resources
        The total use of each.
    subsystems
        The loss and the uses of each.
    violations
        One sentence for each limit, target or setting that the design breaks.
    seconds
        The time that it took.
    measure
        What the loss is.
    figures
        The loss, what follows from it, and any figures of the whole system, by name.
    warnings
        Reasons why this may not answer the user's question.
    units
        The unit of each figure that has one, by name. That of times is under `time`.
    """

    objective: str
    design: Design | None = None
    value: float | None = None
    unreliability: float | None = None
    resources: Mapping[str, float] = field(default_factory=dict)
    cost_rate: float | None = None
    subsystems: tuple[SubsystemFigures, ...] = field(default=(), repr=False)
    violations: tuple[str, ...] = ()
    seconds: float = 0.0
    measure: Measure = field(default=RELIABILITY, repr=False)
    figures: Mapping[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    units: Units = field(default_factory=Units, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", as_notices("warning", self.warnings))

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("figures", ()):
            return self.figures[name]
        if "measure" in vars(self) and name in self.measure.figures(0.0):
            return None
        raise AttributeError(f"this {type(self).__name__} has no figure {name!r}")

    @property
    def loss(self) -> float | None:
        """The system's loss, whatever the measure calls it."""
        return getattr(self, self.measure.loss)

    @property
    def reliability(self) -> float | None:
        return None if self.unreliability is None else 1 - self.unreliability

    @property
    def feasible(self) -> bool:
        return self.design is not None and not self.violations

    @property
    def shares(self) -> dict[str, float]:
        """Each subsystem's part of the loss, by name. It is empty unless their losses add up."""
        if not self.measure.additive:
            return {}
        total = math.fsum(subsystem.loss for subsystem in self.subsystems)
        return {own.name: own.loss / total if total else 0.0 for own in self.subsystems}

    @property
    def remarks(self) -> tuple[str, ...]:
        """What is worth saying beside the figures and the warnings."""
        return (*self.violations, *caveats(self.measure))

    @property
    def system_figures(self) -> dict[str, Any]:
        """The figures that do not follow from the loss alone."""
        own = {} if self.loss is None else self.measure.figures(self.loss)
        return {name: value for name, value in self.figures.items() if name not in own}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON holds it."""
        head = {"format": RESULT_FORMAT, "objective": self.objective, "value": self.value}
        head |= {"reliability": self.reliability, "unreliability": self.unreliability}
        head |= dict.fromkeys((*self.measure.names, *self.measure.figures(0.0)))
        head |= {} if self.loss is None else self.measure.figures(self.loss)
        tail = {
            "feasible": self.feasible,
            "resources": dict(self.resources),
            **self.units.to_dict(),
            "seconds": self.seconds,
            "design": [] if self.design is None else self.design.to_list(),
            "notes": as_text(self.remarks),
            "warnings": as_text(self.warnings),
        }
        if self.system_figures:
            head["figures"] = self.system_figures
        if self.shares:
            head["shares"] = self.shares
        if self.design is not None and self.design.decisions:
            head["decisions"] = self.design.decisions
        return head | tail

    def headline(self) -> str:
        """The design's main figures, in words."""
        if self.loss is None:
            return "no design"
        main = self.units.quantity(self.measure.loss, self.measure.headline(self.loss))
        return ", ".join([main, *self._in_words(self.system_figures)])

    def _in_words(self, amounts: Mapping[str, float]) -> list[str]:
        return [
            f"{name} {self.units.quantity(name, format_number(amount))}"
            for name, amount in amounts.items()
        ]

    def _table(self) -> tuple[list[str], list[list[str]]]:
        lines = [*warning_lines(self.warnings), self.headline()]
        if self.resources:
            lines.append(", ".join(self._in_words(self.resources)))
        lines += self.remarks
        if self.design is None:
            return lines, []
        rows = self.design.to_list()
        shares = self.shares
        for row in rows:
            if row["subsystem"] in shares:
                row.setdefault("share", f"{shares.pop(row['subsystem']):.1%}")
        header, *texts = cells(rows)
        return lines, [list(map(self.units.heading, header)), *texts]


@dataclass(frozen=True, kw_only=True)
class Solution(Evaluation):
    """A solver's best design, with the figures of an `Evaluation`.

    Parameters
    ----------
    status
        `optimal` (the gap is proven), `feasible`, `infeasible` (proven) or `unknown`.
    bound
        No design has a value below it. A metaheuristic has none.
    notes
        Sentences on how the search ended.
    conditions
        Clauses that narrow what is proven, such as a default cap on units.
    """

    status: Status
    bound: float | None = None
    notes: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "notes", as_notices("note", self.notes))
        object.__setattr__(self, "conditions", as_notices("condition", self.conditions))

    @property
    def gap(self) -> float | None:
        """(value - bound) / value."""
        if self.value is None or self.bound is None:
            return None
        return (self.value - self.bound) / self.value if self.value else 0.0

    @property
    def remarks(self) -> tuple[str, ...]:
        return (*super().remarks, *self.notes)

    def to_dict(self) -> dict[str, Any]:
        first: dict[str, Any] = {
            "format": RESULT_FORMAT,
            "status": self.status,
            "objective": self.objective,
        }
        proof = {"value": self.value, "bound": self.bound, "gap": self.gap}
        if self.conditions:
            first["conditions"] = as_text(self.conditions)
        return first | proof | super().to_dict()

    def verdict(self) -> str:
        """The status, with what was proven."""
        status = with_conditions(self.status, self.conditions)
        if self.gap is None:
            return f"{status} (no proof of how good)" if self.status == "feasible" else status
        if self.gap == 0:
            return f"{status} (proven: no design has a lower {self.objective})"
        bound = self.units.quantity(self.objective, format_number(self.bound))
        below = f"no design has {self.objective} below {bound}"
        return f"{status} (proven: {below}; gap {self.gap:.2g})"

    def _table(self) -> tuple[list[str], list[list[str]]]:
        lines, table = super()._table()
        return [self.verdict(), *lines], table


def caveats(measure: Measure) -> tuple[Notice, ...]:
    """Its caveat as a notice, if it has one."""
    return as_notices("caveat", filter(None, [measure.caveat]))


def with_conditions(claim: str, conditions: tuple[str, ...]) -> str:
    """A claim, followed by what it rests on."""
    return f"{claim} with {' and '.join(conditions)}" if conditions else claim
