"""Columns that a row's quantity has multiplied already."""

import math
import re
from collections.abc import Mapping
from operator import mul

from rapmoo.files.meaning.draft import Draft
from rapmoo.files.meaning.sums import ROUNDING
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.numbers import read_number
from rapmoo.files.tables.table import Table
from rapmoo.remedies import read_as
from rapmoo.system.fields import QUANTITY


def warn_of_line_totals(draft: Draft, table: Table) -> None:
    """Tell the figures of one part from those that its quantity has multiplied already."""
    counts = [record.values.get(QUANTITY.name, 1) for record in draft.records]
    if table.column(QUANTITY.name) is None or set(counts) == {1}:
        return
    rows = [record.row for record in draft.records]
    each = [c for c in table.used if c.meaning.essential or c.meaning.kind == "amount"]
    has_totals = table.regions.totals or any(map(_is_idle, table.used))
    for column in each:
        is_named_so = re.search(r"total|extended|\bline\b", column.header.text.lower())
        if not (has_totals or is_named_so):
            continue
        figures = [_figure(column.cells.get(row)) for row in rows]
        _drop_line_totals(draft, table, dict(zip(rows, map(mul, counts, figures), strict=True)))
        totals = (cells[column.index :][:1] for cells in table.regions.totals.values())
        is_summed = any(_is_near(_figure(cell), sum(figures)) for cells in totals for cell in cells)
        if (is_summed or is_named_so) and not draft.is_chosen(QUANTITY.name):
            header = draft.header(QUANTITY.name)
            sign = "its header says total" if is_named_so else "its total leaves the quantities out"
            draft.warn(
                f'"{column.header.text}" is multiplied by "{header}", but {sign}. If it is of '
                "whole lines, give the figure of one part instead. If not, add",
                read_as(header, QUANTITY.name),
            )


def _is_idle(column: TableColumn) -> bool:
    return column.is_optional and column.header.field is None


def _drop_line_totals(draft: Draft, table: Table, totals: Mapping[int, float]) -> None:
    for column in list(table.used):
        if _is_idle(column) and all(
            _is_near(_figure(column.cells.get(row)), x) for row, x in totals.items()
        ):
            draft.leave_out(column.name, is_explained=True)


def _figure(cell: object) -> float:
    reading = read_number(str(cell))
    return math.nan if reading is None else float(reading.value("."))


def _is_near(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=ROUNDING)
