"""Read a design from a JSON result or from a table of rows."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError, check_choice, check_count, located
from rapmoo.files.documents import check_format, read_document
from rapmoo.files.faults import Flags
from rapmoo.files.meaning.leftovers import unused_words
from rapmoo.files.record import TABLE_SUFFIXES, Record
from rapmoo.files.tables.table import Table, read_table
from rapmoo.files.tables.words import key_of
from rapmoo.notices import Notice
from rapmoo.problems.base import DesignProblem
from rapmoo.remedies import Remedy
from rapmoo.system.columns import Column
from rapmoo.system.design import Design, DesignRow
from rapmoo.system.fields import DESIGN_COLUMNS
from rapmoo.system.model import Model, model_of
from rapmoo.system.results import RESULT_FORMAT

_STANDARD_KEYS = [column.name for column in DESIGN_COLUMNS]
_SPARES = re.compile(r"(?i)stand?.?by|spare|back.?up")


def read_design(
    source: str | os.PathLike[str],
    *,
    point: int | None = None,
    sheet: str | None = None,
    problem: DesignProblem | None = None,
) -> Design:
    """The design in a saved result, in `{"design": [...]}`, or in a table with one row per type.

    Parameters
    ----------
    source
        The path of the file.
    point
        Chooses from a saved front or sweep, counting from 1.
    sheet
        Of a workbook.
    problem
        It names a model's own decisions. A saved JSON result names them itself.
    """
    return DesignFile(Path(source), point, sheet).read(problem and model_of(problem))[0]


@dataclass(frozen=True)
class DesignFile:
    """Where a design is."""

    path: Path
    point: int | None = None
    sheet: str | None = None
    encoding: str | None = None

    def read(self, problem: Model | None) -> tuple[Design, list[Notice]]:
        """The design, and notes on how it was read."""
        models = () if problem is None else problem.encoding.models
        decisions = list(dict.fromkeys(name for model in models for name in model.decisions))
        if self.path.suffix.lower() in TABLE_SUFFIXES:
            table, decisions = self._table(
                decisions, () if problem is None else problem.system.kind.design_columns
            )
            records = table.records
            notes = [
                *table.notes,
                *table.regions.warnings,
                *filter(None, map(unused_words, table.used)),
            ]
        else:
            document, notes = read_document(self.path, self.encoding)
            with located(str(self.path)):
                document = _point(document, self.point)
                decisions = decisions or _named_decisions(document)
                rows = enumerate(_rows(document), start=1)
            records = [Record(f"{self.path}, design, row {n}", row, {}) for n, row in rows]
        return Design([_row(record, decisions) for record in records]), notes

    def _table(self, decisions: list[str], declared: Sequence[Column]) -> tuple[Table, list[str]]:
        if self.point is not None:
            raise InputError(
                f"{self.path}: a point can be chosen only from JSON. Save the front as .json."
            )
        options: dict[str, Any] = {"flags": Flags(sheet=self.sheet), "encoding": self.encoding}
        plain = [name for name in decisions if all(name != column.name for column in declared)]
        table = read_table(self.path, [*_beside(plain), *declared], decisions=plain, **options)
        counts = {"active", "units"}.intersection(table.records[0].headers)
        if not decisions or counts.difference(decisions):
            _check_spares(table)
        if not decisions:
            decisions = _saved_decisions(table)
            if decisions:
                table = read_table(self.path, _beside(decisions), decisions=decisions, **options)
        return table, decisions


def _beside(decisions: Collection[str]) -> list[Column]:
    """The standard columns of a design, less those whose headers these decisions take."""
    taken = set(map(key_of, decisions))
    return [
        column
        for column in DESIGN_COLUMNS
        if column.name in decisions or taken.isdisjoint(map(key_of, column.headers))
    ]


def _saved_decisions(table: Table) -> list[str]:
    """Only our own tables have a format, and the further columns before it are all decisions."""
    fields = [header.field for header in table.headers]
    if "format" not in fields:
        return []
    written = table.headers[: fields.index("format")]
    read = [column.header for column in table.used]
    if not any(header.text in ("active", "standby") for header in written):
        # Where nothing is counted, a column such as "n" is a decision and no standard field.
        read = [header for header in read if header.text in _STANDARD_KEYS]
    return [header.text for header in written if header not in read]


def _check_spares(table: Table) -> None:
    """Refuse a table in which spares could go uncounted, or be counted twice."""
    first = table.records[0]
    if "standby" not in first.headers and "format" not in first.headers:
        for column in table.unused:
            words = [column.header.text]
            if "strat" in column.name:
                words += map(str, column.cells.values())
            if column.cells and _SPARES.search(" ".join(words)):
                raise InputError(
                    f'{first.place}: the column "{column.header.text}" seems to give spares, but '
                    "is not known. Count the units in columns called active and standby."
                )
    total = first.headers.get("units", "")
    if not total or "active" in first.headers or "total" in total.lower():
        return
    for record in table.records:
        if record.values.get("standby"):
            raise InputError(
                f'{record.place}: "{total}" may or may not include the spares. '
                'Call it "active" or "total units".'
            )


def _point(document: dict[str, Any], point: int | None) -> Any:
    """The document itself, or one of its points with the decisions that they share."""
    check_format(document.get("format", RESULT_FORMAT), RESULT_FORMAT)
    points = document.get("points")
    if not isinstance(points, list) or not points:
        return document
    if point is None and len(points) > 1:
        raise InputError(f"it holds {len(points):,} designs. Choose one with {Remedy('point')}.")
    chosen = points[check_count("point", 1 if point is None else point, 1, len(points)) - 1]
    return {"decisions": document.get("decisions")} | chosen if isinstance(chosen, dict) else {}


def _named_decisions(document: dict[str, Any]) -> list[str]:
    names = document.get("decisions") or []
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError('decisions must be a list of names, such as ["units", "crews"].')
    return names


def _rows(document: dict[str, Any]) -> list[dict[str, Any]]:
    rows = document.get("design")
    if not rows or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(
            'it holds no design. Write {"design": [{"subsystem": "s1", "active": 2}, ...]}.'
        )
    return rows


def _row(record: Record, decisions: Collection[str]) -> DesignRow:
    values = {key: value for key, value in record.values.items() if value is not None}
    with located(record.place):
        for key in values:
            check_choice("key", key, dict.fromkeys([*_STANDARD_KEYS, *decisions]))
        check_format(values.pop("format", RESULT_FORMAT), RESULT_FORMAT)
        if "subsystem" not in values:
            raise InputError("subsystem is missing. Add it.")
        own = {name: _decision(name, values.pop(name)) for name in decisions if name in values}
        values |= {key: str(values[key]) for key in ("subsystem", "type") if key in values}
        if "units" in values:
            _count_active(values)
        if "active" not in values and not own:
            if "interval" not in values or "active" in record.headers:
                raise InputError("the number of active units is missing. Give active, or units.")
            values["active"] = 1
        return DesignRow(**values, decisions=own)


def _decision(name: str, value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise InputError(f"{name} must be a number or text, not {value!r}.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _count_active(values: dict[str, Any]) -> None:
    """Turn a row's total of units into its active ones."""
    units = check_count("units", values.pop("units"), 0)
    active = units - check_count("standby", values.get("standby", 0), 0)
    if active < 0 or values.setdefault("active", active) != active:
        raise InputError("units is not active plus standby. Correct one of them.")
