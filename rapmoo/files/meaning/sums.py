"""Rows that are the sum of others, and would count their failures twice."""

import math
import re
from collections.abc import Sequence
from functools import cache

from rapmoo.files.meaning.draft import Draft, subsystem_of
from rapmoo.files.record import Record
from rapmoo.files.tables.regions import is_total, settle
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.words import key_of, row_labels
from rapmoo.system.fields import QUANTITY

#: A total is often rounded.
ROUNDING = 0.005
# A row with a name of its own must be nearer, or chance would do it.
_NEARLY_EXACT = 1e-4
_ALL_MODES = re.compile(r"(all|any|overall|combined)( (failure )?(modes?|failures|causes))?", re.I)
_WORD = re.compile(r"[^\W\d]+")


def skip_sums(draft: Draft) -> None:
    """Skip a row that is called a total and is one. Warn of a row that is only one of these."""
    table = draft.table
    if table is None or len(draft.records) < 2:
        return
    groups = draft.subsystems()
    labels = {record.row: _label(record, table) for record in draft.records}
    totals = {row for row, label in labels.items() if _names_a_total(label)}
    suspects = set(totals)
    is_summed = draft.flags.rows == "parts"
    if is_summed or len(groups) == len(draft.records) or not labels[draft.records[-1].row]:
        suspects |= {draft.records[0].row, draft.records[-1].row}
    if is_summed:
        suspects |= {rows[end].row for rows in groups.values() if len(rows) > 1 for end in (0, -1)}
    suspects -= draft.flags.keep_rows
    if not suspects:
        return
    failures = {record.row: _failures(record) for record in draft.records}
    parts = {row: value for row, value in failures.items() if row not in totals}
    sum_of = cache(lambda name: _Sum(groups[name], parts))
    whole = _Sum(draft.records, parts)
    skipped = set()
    above = None
    for record in draft.records:
        row = record.row
        if row in suspects:
            label = labels[row]
            is_called_so = row in totals or not label or key_of(label) in row_labels("whole")
            candidates = [whole]
            if is_summed or row in totals:
                candidates.append(sum_of(subsystem_of(record)))
            if above is not None and row in totals:
                candidates.append(sum_of(subsystem_of(above)))
            is_sum = any(total.equals(row, failures[row], is_called_so) for total in candidates)
            if _judge(draft, row, label, is_called_so, is_sum):
                skipped.add(row)
                table.regions.totals[row] = table.regions.body[row]
        above = record
    draft.records = [record for record in draft.records if record.row not in skipped]


def rows_of_all_modes(draft: Draft) -> list[int]:
    """Those that a text such as "All modes" marks as covering the other rows of their subsystem."""
    if draft.table is None:
        return []
    columns = [c for c in draft.table.columns if c.name != "subsystem"]
    marked = {
        row
        for column in columns
        if not (column.is_numeric or column.header.is_label)
        for row, cell in column.cells.items()
        if _ALL_MODES.fullmatch(str(cell).strip()) or is_total(str(cell))
    }
    rows = [r.row for records in draft.subsystems().values() if len(records) > 1 for r in records]
    covering = [row for row in rows if row in marked and row not in draft.flags.keep_rows]
    return covering if len(covering) < len(rows) else []


def _judge(draft: Draft, row: int, label: str, is_called_so: bool, is_sum: bool) -> bool:
    """Whether to skip the row."""
    called = f'Row {row} ("{label[:30]}")' if label else f"Row {row}"
    if is_sum and is_called_so:
        draft.note(f"{called} is the sum of other rows, and was skipped.")
        return True
    if is_sum:
        draft.warn(
            f"{called} is read as a part, but it equals the sum of other rows.", settle([row])
        )
    elif is_total(label):
        draft.warn(
            f"{called} was skipped as a total, though it is not the sum of the others.",
            settle([row]),
        )
        return True
    elif is_called_so and label:
        draft.warn(f"{called} is read as a part, but may be a total.", settle([row]))
    return False


def _label(record: Record, table: Table) -> str:
    """The name on the row itself. Under a column of parts, a subsystem's name heads their sum."""
    types = table.column("type")
    if "type" in record.values:
        return str(record.values["type"])
    names = table.column("subsystem")
    name = subsystem_of(record) if names is not None and record.row in names.cells else ""
    is_total = _names_a_total(name) or key_of(name) in row_labels("whole")
    return name if types is None or is_total else ""


def _names_a_total(label: str) -> bool:
    totals = row_labels("total")
    return any(key_of(word) in totals for word in _WORD.findall(label))


def _failures(record: Record) -> float:
    """What adds up over a series, or NaN if the row gives no such figure."""
    values = record.values
    try:
        count = values.get(QUANTITY.name, 1)
        if "rate" in values:
            return float(count * values["rate"])
        if "mtbf" in values:
            return float(count / values["mtbf"])
        return float(-count * math.log(values["reliability"]))
    except (KeyError, TypeError, ValueError, ZeroDivisionError):  # it is refused later
        return math.nan


class _Sum:
    """The failures of some rows, without those that are called totals."""

    def __init__(self, records: Sequence[Record], parts: dict[int, float]) -> None:
        self._terms = {record.row: parts[record.row] for record in records if record.row in parts}
        self._total = sum(self._terms.values())

    def equals(self, row: int, failures: float, is_called_so: bool) -> bool:
        """Whether the others add up to this row."""
        others = self._total - self._terms.get(row, 0.0)
        count = len(self._terms) - (row in self._terms)
        if count < (1 if row not in self._terms else 2) or not failures:
            return False
        return math.isclose(others, failures, rel_tol=ROUNDING if is_called_so else _NEARLY_EXACT)
