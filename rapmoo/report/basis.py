"""What a report rests on: all that a reviewer needs to do the calculation again."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from rapmoo.files.origins import MOST_LISTED_ROWS
from rapmoo.reliability.structures.expression import (
    Circuit,
    Expression,
    Name,
    Vote,
    is_parallel,
    is_series,
)
from rapmoo.report.tables import TextTable
from rapmoo.report.values import as_code, as_text, life_in_words, source_of, were_mtbfs
from rapmoo.system.display import cells, some_of
from rapmoo.system.inputs import Inputs
from rapmoo.system.measures import in_words
from rapmoo.system.model import Model, model_of
from rapmoo.system.source import Origin
from rapmoo.system.units import TIME, Units

_MOST_LETTERS_OF_A_STRUCTURE = 20_000


@dataclass(frozen=True)
class Basis:
    """The inputs of a problem, as text.

    Parameters
    ----------
    date
        Of the report.
    origin, call
        Where the problem came from, and the command or the Python that reads it. Neither is known
        of a problem that a program built.
    terms
        What holds for the whole problem, by name.
    assumptions, formulas
        Of the model.
    shared_settings, own_settings
        Those that all subsystems have alike, and a table of the others.
    parts, further_parts
        The model's data, and how many rows of it are left out.
    """

    date: str
    origin: Origin | None
    call: str | None
    terms: Mapping[str, str]
    assumptions: list[str]
    formulas: Mapping[str, str]
    shared_settings: Mapping[str, str]
    own_settings: TextTable
    parts: TextTable
    further_parts: int

    @property
    def sheet(self) -> TextTable | None:
        """The cells of its table, if it was read from one."""
        if self.origin is None or not self.origin.table:
            return None
        return TextTable(self.origin.table[0], self.origin.table[1:])


def basis_of(given: object, command: str | None) -> Basis:
    """The basis of a problem of any model family, which `Model.inputs` describes."""
    problem = model_of(given)
    inputs = problem.inputs()
    units = _units_of_fields(problem)
    shared, own = _settings(inputs, units)
    return Basis(
        date=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        origin=problem.source.origin,
        call=command or _call(problem.source.origin),
        terms=_terms(problem, inputs),
        assumptions=problem.assumptions(),
        formulas={name: source_of(formula) for name, formula in inputs.formulas.items()},
        shared_settings=shared,
        own_settings=own,
        parts=_parts(inputs, units),
        further_parts=max(0, len(inputs.parts) - MOST_LISTED_ROWS),
    )


def _call(origin: Origin | None) -> str | None:
    if origin is None:
        return None
    keywords = (f"{name}={as_code(value)}" for name, value in origin.keywords.items())
    return f"rapmoo.get_problem({', '.join([repr(origin.source), *keywords])})"


def _units_of_fields(problem: Model) -> Units:
    """Those of the table's columns, and of the family's own times and rates."""
    given = {name: unit for name, unit in problem.result_units.items() if name in problem.units}
    of_kind = {"time": given[TIME], "rate": f"per {given[TIME]}"} if TIME in given else {}
    columns = (*problem.system.kind.columns, *problem.system.kind.settings)
    return Units(given | {c.name: of_kind[c.kind] for c in columns if c.kind in of_kind})


def _terms(problem: Model, inputs: Inputs) -> dict[str, str]:
    units = problem.result_units
    terms = {"model": problem.system.kind.model or type(problem.face.problem).__name__}
    if hidden := problem.hidden_from_solvers():
        terms["model"] += f", with {hidden}"
    terms["minimised"] = in_words(problem.objective)
    if problem.target is not None:
        terms["target"] = problem.target_in_words()
    for name, most in problem.limits.items():
        terms[f"{name} limit"] = units.quantity(name, as_text(most))
    for name, figure in problem.terms.figures.items():
        bounds = {"at least": figure.at_least, "at most": figure.at_most}
        terms |= {f"{name} {side}": as_text(v) for side, v in bounds.items() if v is not None}
    if problem.mission_time is not None:
        terms["mission time"] = units.duration(problem.mission_time, as_text(problem.mission_time))
    terms |= {name: as_text(value) for name, value in inputs.keys.items()}
    structure = _structure(problem.structure.written)
    if len(structure) > _MOST_LETTERS_OF_A_STRUCTURE:
        structure = f"{structure[:_MOST_LETTERS_OF_A_STRUCTURE]}\u2026"
    return terms | {"structure": structure}


def _structure(expression: Expression) -> str:
    if isinstance(expression, Name):
        is_plain = not set(expression.name).intersection("(),'")
        name = expression.name if is_plain else f'"{expression.name}"'
        return name if expression.copies == 1 else f"copies({name}, {expression.copies})"
    parts = [_structure(part) for part in expression.parts]
    if isinstance(expression, Circuit):
        return f"a fault tree of {len(expression.gates):,} gates, over {some_of(parts)}"
    if isinstance(expression, Vote):
        function = "series(" if is_series(expression) else f"k_of_n({expression.needed}, "
        return f"{'parallel(' if is_parallel(expression) else function}{', '.join(parts)})"
    places = []
    for index, (part, ends) in enumerate(zip(parts, expression.ends, strict=True)):
        if len(ends) == 1:
            places.append(f"{part} at {ends[0]}")
        elif index in expression.one_way:
            places.append(f"{part} from {ends[0]} to {ends[1]}")
        else:
            places.append(f"{part} between {ends[0]} and {ends[1]}")
    sinks = " and ".join(expression.sinks)
    return f"a network from {expression.source} to {sinks}: {'; '.join(places)}"


def _settings(inputs: Inputs, units: Units) -> tuple[dict[str, str], TextTable]:
    """Those that all subsystems share, and a row for each set of subsystems that are set alike."""
    texts = {name: _by_heading(own, units) for name, own in inputs.settings.items()}
    first = next(iter(texts.values()), {})
    shared = {
        key: text for key, text in first.items() if all(o.get(key) == text for o in texts.values())
    }
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for name, own in texts.items():
        if rest := tuple(item for item in own.items() if item[0] not in shared):
            alike.setdefault(rest, []).append(name)
    header, *rows = cells([dict(rest) for rest in alike])
    named = [[some_of(names), *row] for names, row in zip(alike.values(), rows, strict=True)]
    return shared, TextTable(["subsystem", *header], named[:MOST_LISTED_ROWS])


def _parts(inputs: Inputs, units: Units) -> TextTable:
    parts = inputs.parts[:MOST_LISTED_ROWS]
    as_mtbf = were_mtbfs(part.life for part in parts)
    names = []
    for part in parts:
        kind = "" if part.type == part.subsystem else part.type
        life = life_in_words(part.life, units, as_mtbf)
        named = {"subsystem": part.subsystem, "type": kind, "life": life}
        names.append({key: text for key, text in named.items() if text})
    # They are laid out apart, since a column may have one of those names.
    halves = (cells(names), cells([_by_heading(part.values, units) for part in parts]))
    header, *rows = (left + right for left, right in zip(*halves, strict=True))
    return TextTable(header, rows)


def _by_heading(values: Mapping[str, Any], units: Units) -> dict[str, str]:
    return {units.heading(as_text(name)): as_text(value) for name, value in values.items()}
