"""Units made of several parts in series: a quantity of one part, or a bill of materials."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from rapmoo.errors import InputError, located
from rapmoo.files.faults import rows_named
from rapmoo.files.lives import MEASURES_OF_LIFE, life_of, missing_life
from rapmoo.files.meaning.draft import Draft, subsystem_of
from rapmoo.files.meaning.rates import set_life
from rapmoo.files.meaning.sums import rows_of_all_modes
from rapmoo.files.record import Record
from rapmoo.notices import Notice
from rapmoo.reliability.fuzzy import Triangular, check_amount
from rapmoo.reliability.units.derived_lives import in_series
from rapmoo.reliability.units.lives import Erlang, Fixed, ShockLife
from rapmoo.remedies import Remedy, keeping, read_as, skipping
from rapmoo.system.columns import Column, InSeries
from rapmoo.system.display import some_of
from rapmoo.system.fields import (
    DORMANT_RATE,
    FAILURE_SHARE,
    INSTALLED,
    LIFE_COLUMNS,
    QUALIFYING_COLUMNS,
    QUANTITY,
    REDUNDANCY,
    SPARE_MODE,
)
from rapmoo.system.resources import columns_read

# These have done their work by the time that parts are put together.
_SPENT = frozenset(column.name for column in (*LIFE_COLUMNS, *QUALIFYING_COLUMNS)) - {
    column.name for column in (DORMANT_RATE, INSTALLED, REDUNDANCY, SPARE_MODE)
}
# Rows that agree in these give the same part again.
_OF_A_PART = ("subsystem", "type", *MEASURES_OF_LIFE)


def multiply_by_quantities(draft: Draft) -> None:
    """Each row with a quantity becomes a unit of so many in series. One with none is left out."""
    records = draft.having(QUANTITY)
    if not records:
        return
    assembler = _Assembler(draft)
    kept = []
    absent = []
    for record in draft.records:
        with draft.faults.of_row(record.row):
            count = _quantity(record)
            if count == 0:
                absent.append(record)
            else:
                kept.append(record if count == 1 else assembler.unit([record]))
    if absent:
        names = ", ".join(f'"{subsystem_of(record)}"' for record in absent)
        where = rows_named([record.row for record in absent]) if draft.table else names
        draft.note(f"Left out for a quantity of 0: {where}.")
    draft.remark(QUANTITY.name, "parts in series, all needed")
    _warn_of_lost_subsystems(draft, kept)
    draft.records = kept
    assembler.warn()


def add_up_parts(draft: Draft) -> None:
    """The rows of each subsystem, times their quantities, become one unit."""
    _warn_of_repeats(draft)
    _warn_of_amounts_of_modes(draft)
    if covering := rows_of_all_modes(draft):
        draft.warn(
            f"The figures of {rows_named(covering)} seem to cover all modes or parts, and are "
            "added to those of the others. Keep one kind of row. If all add up, add",
            keeping(covering),
        )
    assembler = _Assembler(draft)
    units = []
    for name, records in draft.subsystems().items():
        parts = []
        for record in records:
            with draft.faults.of_row(record.row):
                if _quantity(record):
                    assembler.check(record)
                    parts.append(record)
        if parts:
            with draft.faults.of_row(parts[0].row):
                units.append(assembler.unit(parts))
                units[-1].values["type"] = name
    draft.note("The rows of each subsystem are added up, as the parts of one unit.")
    _warn_of_lost_subsystems(draft, units)
    draft.records = units
    assembler.warn()


def _warn_of_lost_subsystems(draft: Draft, units: Sequence[Record]) -> None:
    """A subsystem with nothing in it is dropped, and so cannot fail the system."""
    kept = set(map(subsystem_of, units))
    lost = [record for record in draft.records if subsystem_of(record) not in kept]
    if not lost or not units:
        return
    names = some_of(dict.fromkeys(map(subsystem_of, lost)))
    remedy = Notice("add", skipping(r.row for r in lost)) if draft.table else "remove it."
    draft.warn(
        f"Every quantity of {names} is 0, so the system is taken to work without it. If it does,",
        remedy,
    )


def _quantity(record: Record) -> float:
    return record.checked(QUANTITY) if QUANTITY.name in record.values else 1.0


def _warn_of_repeats(draft: Draft) -> None:
    """An FMEDA may give a part's whole rate on the row of each of its failure modes."""
    table = draft.table
    if table is None or draft.having(FAILURE_SHARE):
        return
    merged = {
        row
        for column in table.used
        if column.meaning.essential or column.meaning.kind == "amount"
        for row in column.cells
        if (row, column.index) in table.grid.merged
    }
    has_modes = any("mode" in column.name for column in table.unused)
    repeated = {
        below.row
        for above, below in pairwise(draft.records)
        if has_modes
        and all(above.values.get(name) == below.values.get(name) for name in _OF_A_PART)
    }
    rows = sorted((merged | repeated) - draft.flags.keep_rows)
    if rows:
        draft.warn(
            f"The figures of the row above are counted again in {rows_named(rows)}. If these are "
            "failure modes of one part, say which column has their shares, with",
            read_as("HEADER", FAILURE_SHARE.name),
            Notice(". Otherwise give them to", Remedy("skip_rows"), Remedy("keep_rows")),
        )


def _warn_of_amounts_of_modes(draft: Draft) -> None:
    """Shares divide a part's rate among its failure modes, but not its cost."""
    if draft.table is None:
        return
    amounts = [column.name for column in draft.table.used if column.meaning.kind == "amount"]
    seen = set()
    rows = []
    for record in draft.having(FAILURE_SHARE):
        if "type" not in record.values or not any(map(record.values.get, amounts)):
            continue
        part = (subsystem_of(record), record.values["type"])
        if part in seen and record.row not in draft.flags.keep_rows:
            rows.append(record.row)
        seen.add(part)
    if rows:
        draft.warn(
            f"A part's cost or other resources are counted again in {rows_named(rows)}, once for "
            "each failure mode. Put them on one of its rows and 0 on the others. If they are "
            "meant to add up, give these rows to",
            Remedy("keep_rows"),
        )


class _Assembler:
    """Makes the row of a unit from those of its parts."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        present = {name for record in draft.records for name in record.values}
        self._fields = sorted(present - _SPENT - {"subsystem", "type"})
        self._own = {column.name for column in draft.family.columns}
        #: The columns that a formula reads, and that are no resource.
        self._read = columns_read(draft.formulas.values(), present) - draft.formulas.keys()
        self._rules = {name: self._rule(name) for name in self._fields}
        self._unscaled: dict[str, None] = {}

    def _rule(self, name: str) -> InSeries:
        column = self._draft.columns.get(name)
        if name in self._read and (column is None or column.kind == "amount"):
            return "same"
        if column is None:
            return "sum"
        return column.in_series or ("sum" if column.kind in ("rate", "amount") else "same")

    def check(self, part: Record) -> None:
        """Refuse a part that lacks its life, or an amount that is to be added up."""
        if self._life(part) is None and self._draft.family.needs_lives:
            raise missing_life(part)
        for name, rule in self._rules.items():
            if rule == "sum" and not self._is_rate(name):
                self._corners(part, name)

    def _life(self, part: Record) -> ShockLife | Fixed | None:
        part.life = life_of(part)
        return part.life

    def _is_rate(self, name: str) -> bool:
        return name in self._draft.columns and self._draft.columns[name].kind == "rate"

    def unit(self, parts: Sequence[Record]) -> Record:
        """The unit of these rows. It keeps the place of the first."""
        first = parts[0]
        counts = [_quantity(part) for part in parts]
        unit = Record(first.place, dict(first.values), first.headers, first.row)
        if counts == [1]:
            unit.life = first.life
            return unit
        lives = [self._life(part) for part in parts]
        known = [(life, n) for life, n in zip(lives, counts, strict=True) if life is not None]
        if known and len(known) < len(parts):
            raise missing_life(parts[lives.index(None)])
        for name in self._fields:
            if any(name in part.values for part in parts):
                unit.values[name] = self._combined(name, parts, counts)
        if known:
            with located(f'{first.place}, subsystem "{subsystem_of(first)}"'):
                set_life(unit, in_series(known))
        return unit

    def _combined(self, name: str, parts: Sequence[Record], counts: Sequence[float]) -> Any:
        rule = self._rules[name]
        if rule == "same":
            return self._shared(name, parts)
        if rule == "sum" and not self._is_rate(name):
            corners = zip(*(self._corners(part, name) for part in parts), strict=True)
            low, likely, high = (_dot(counts, corner) for corner in corners)
            return likely if low == high else [low, likely, high]
        column = self._draft.columns[name]
        if rule == "sum":
            return _dot(counts, [_rate(part, column) for part in parts])
        if rule == "least":
            return min(part.checked(column) for part in parts if name in part.values)
        if rule == "product":
            return math.prod(p.checked(column) ** n for p, n in zip(parts, counts, strict=True))
        given = [part.checked(column) for part in parts if name in part.values]
        if len(set(given)) == 1:  # once, or alike, for the whole unit
            return given[0]
        failing = [(p, n * self._failures(p)) for p, n in zip(parts, counts, strict=True)]
        weights = [weight for _, weight in failing if weight]
        values = [part.checked(column) for part, weight in failing if weight]
        if not weights:
            return given[0]
        if rule == "mean":
            return _dot(weights, values) / math.fsum(weights)
        return math.fsum(weights) / _dot(weights, [1 / value for value in values])

    def _failures(self, part: Record) -> float:
        """The rate by which a part's figure counts in a mean over the failures."""
        if isinstance(part.life, Erlang):
            return part.life.rate
        rates = (self._draft.columns[name] for name in self._fields if self._is_rate(name))
        return math.fsum(_rate(part, column) for column in rates if column.essential)

    def _corners(self, part: Record, name: str) -> tuple[float, float, float]:
        given = part.required(name)
        with located(part.at(name)):
            amount = check_amount(name, given)
        if isinstance(amount, Triangular):
            return amount.low, amount.mode, amount.high
        return amount, amount, amount

    def _shared(self, name: str, parts: Sequence[Record]) -> Any:
        first, *others = (part for part in parts if name in part.values)
        for other in others:
            if other.values[name] != first.values[name]:
                raise InputError(
                    f'{other.at(name)}: the parts of "{subsystem_of(first)}" differ in {name}, '
                    "which cannot be added up. Give it once for the whole unit."
                )
        column = self._draft.columns.get(name)
        is_setting = name in (setting.name for setting in self._draft.family.settings)
        is_undeclared = column and name in self._own and not (column.in_series or is_setting)
        if name in self._read or is_undeclared:
            self._unscaled[name] = None
        return first.values[name]

    def warn(self) -> None:
        """Name the figures that were taken to be of the whole unit already."""
        for name in self._unscaled:
            if not self._draft.is_chosen(name):
                header = self._draft.header(name)
                self._draft.warn(
                    f'"{header}" is taken to be of a whole unit: it is neither multiplied by a '
                    "quantity nor added up. If that is right, add",
                    read_as(header, name),
                )


def _dot(weights: Sequence[float], values: Sequence[float]) -> float:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def _rate(part: Record, column: Column) -> float:
    """A blank rate is none."""
    return part.checked(column) if column.name in part.values else 0.0
