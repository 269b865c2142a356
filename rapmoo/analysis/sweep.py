"""What-if sweeps: the best value as one term of the problem varies."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from rapmoo.errors import check_choice, located
from rapmoo.notices import as_notices, as_text, is_interrupted
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.solving.optimum import solve_changed
from rapmoo.solving.provable import provable
from rapmoo.system.display import Tabular, cells, warning_lines
from rapmoo.system.measures import RELIABILITY, Measure
from rapmoo.system.results import RESULT_FORMAT, Solution, caveats, with_conditions
from rapmoo.system.units import TIME, Units

#: What may vary beside the limits, in a problem that has it.
TERMS = ("credibility", "mission_time", "target", "demand")


@dataclass(frozen=True)
class Sweep(Tabular):
    """The solution at each of `values` of `parameter`, which is a limit if `of_limit`.

    If it was `interrupted`, it lacks the later values, and its last solution may not be proven.
    """

    parameter: str
    of_limit: bool
    values: tuple[float, ...]
    solutions: tuple[Solution, ...]
    interrupted: bool = False
    measure: Measure = field(default=RELIABILITY, repr=False)

    @property
    def label(self) -> str:
        if self.of_limit:
            return f"{self.parameter} limit"
        # What is asked may have the name of what is reached.
        is_figure = self.parameter in self.measure.figures(0.0)
        return f"required {self.parameter}" if is_figure else self.parameter

    @property
    def units(self) -> Units:
        """Those of its solutions, and under `label` that of its `values`."""
        units = self.solutions[0].units if self.solutions else Units()
        varied = self.parameter
        if varied == "mission_time":
            varied = TIME
            units = Units(units.by_name)
        own = {self.label: units[varied]} if varied in units else {}
        return replace(units, by_name={**units, **own})

    @property
    def notes(self) -> list[str]:
        """What holds for every value."""
        return list(caveats(self.measure))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons why this may not answer the user's question, each once."""
        found = [warning for best in self.solutions for warning in best.warnings]
        if self.interrupted:
            found.insert(0, "The sweep was interrupted by Ctrl-C, so it is not complete.")
        return as_notices("warning", dict.fromkeys(found))

    def records(self) -> list[dict[str, Any]]:
        """One flat row for each value."""
        rows = []
        for value, best in zip(self.values, self.solutions, strict=True):
            row = {self.label: value, "status": best.status, **best.figures, **best.resources}
            if best.design is not None:
                row["design"] = best.design.summary()
            if best.conditions:
                row["conditions"] = with_conditions("", best.conditions).strip()
            rows.append(row)
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The sweep as JSON holds it."""
        pairs = zip(self.values, self.solutions, strict=True)
        return {
            "format": RESULT_FORMAT,
            "parameter": self.parameter,
            **self.units.to_dict(),
            "interrupted": self.interrupted,
            "notes": as_text(self.notes),
            "warnings": as_text(self.warnings),
            "points": [{"at": value} | best.to_dict() for value, best in pairs],
        }

    def preview(self) -> list[list[str]]:
        """A header and a text row for each value, without the designs."""
        records = [{k: v for k, v in row.items() if k != "design"} for row in self.records()]
        header, *rows = cells(records)
        return [list(map(self.units.heading, header)), *rows]

    def _table(self) -> tuple[list[str], list[list[str]]]:
        return [*warning_lines(self.warnings), *self.notes], self.preview()


def sweep(
    problem: Any,
    parameter: str,
    values: Iterable[float],
    *,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Callable[[], None] | None = None,
) -> Sweep:
    """Solve a problem again at each value of one of its terms.

    Parameters
    ----------
    problem
        Its other terms stay as they are.
    parameter, values
        A resource, whose limit takes these values; `credibility`, `mission_time` or `target`; or
        a number that is a key of the problem's own model, such as `sil`.
    gap, time_limit
        For each solve.
    progress
        Called after each solve.
    """
    problem = provable(problem)
    own = [key.name for key in problem.system.kind.keys if key.kind not in ("text", "flag", "uses")]
    terms = [name for name in dict.fromkeys((*TERMS, *own)) if name in problem.face.arguments()]
    check_choice("parameter", parameter, (*problem.resources, *terms))
    of_limit = parameter in problem.resources
    points: list[tuple[float, Solution]] = []
    interrupted = True
    with suppress(KeyboardInterrupt):
        for value in values:
            limits = problem.limits | {parameter: value}
            change = {"limits": limits} if of_limit else {parameter: value}
            with located(f"at {parameter} = {value}"):
                best = solve_changed(problem, change, time_limit, gap)
            points.append((float(value), best))
            if is_interrupted(best.notes):
                break
            if progress is not None:
                progress()
        else:
            interrupted = False
    solutions = tuple(best for _, best in points)
    reached = tuple(value for value, _ in points)
    return Sweep(parameter, of_limit, reached, solutions, interrupted, problem.measure)
