"""Costs of repairs, tests and the like, which a model adds to the price of its units."""

import re
from decimal import Decimal
from typing import NamedTuple

from rapmoo.files.faults import column_flag
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.units import hours_in, in_english, money_in, same_currency

# The one cost that is of a unit of time. The others are of one event.
_OF_TIME = "downtime_cost"


class _Unit(NamedTuple):
    """Of a cost: its `amount`, such as kEUR, and the `hours` that it is for, if it says."""

    amount: str
    hours: Decimal | None


def in_one_money(draft: Draft, table: Table) -> None:
    """Convert the model's further costs to the unit of the price, or else to that of the first."""
    own = {column.name for column in (*draft.family.settings, *draft.family.columns)}
    further = [c for c in table.used if c.name.endswith("_cost") and c.name in own]
    price = [column for column in table.used if column.name == "cost"]
    stated = [column for column in (*price, *further) if _unit_of(column).amount]
    for column in further:
        factor = _per_unit_of_time(draft, table, column)
        if column in stated[1:]:
            factor *= _exchange(draft, table, column, stated[0])
        elif price and price[0] not in stated and column in stated:
            _doubt_bare_price(draft, column, price[0])
        for record in draft.records:
            value = record.values.get(column.name)
            if factor != 1 and isinstance(value, float):
                record.values[column.name] = float(Decimal(repr(value)) * factor)


def _unit_of(column: TableColumn) -> _Unit:
    is_typed = any(isinstance(cell, str) for cell in column.cells.values())
    if not (column.header.unit or column.units or is_typed):
        return _Unit("", None)  # a currency in the format is often only the spreadsheet's default
    amount, *per = re.split(r"/|\bper\b", in_english(column.unit), maxsplit=1)
    return _Unit(amount.strip(), hours_in(per[0].strip()) if per else None)


def _per_unit_of_time(draft: Draft, table: Table, column: TableColumn) -> Decimal:
    hours = _unit_of(column).hours
    if hours is not None and column.name != _OF_TIME:
        event = column.name.removesuffix("_cost").replace("_", " ")
        draft.faults.add(
            f'{table.grid.place}: "{column.header.text}" is a cost for a length of time, but '
            f"{column.name} is that of one {event}. Give that instead."
        )
    elif hours not in (None, 1) and "time" in table.units:
        draft.remark(column.name, "converted to per hour")
        return 1 / hours
    return Decimal(1)


def _exchange(draft: Draft, table: Table, column: TableColumn, base: TableColumn) -> Decimal:
    """How many of the base's unit make one of the column's."""
    unit = _unit_of(column).amount
    into = _unit_of(base).amount
    if unit == into:
        return Decimal(1)
    own = money_in(unit)
    common = money_in(into)
    both = f'"{column.header.text}" is in {unit}, and "{base.header.text}" is in {into}'
    if own is None or common is None:
        draft.warnings.append(f"{both}. They are added as they stand. {_remedy(column, into)}")
    elif not same_currency(own.currency, common.currency):
        draft.faults.add(f"{table.grid.place}: {both}. Give both in one currency.")
    elif own.multiple != common.multiple:
        draft.remark(column.name, f"converted to {into}")
        column.unit = column.unit.replace(unit, into)
        return own.multiple / common.multiple
    return Decimal(1)


def _doubt_bare_price(draft: Draft, column: TableColumn, price: TableColumn) -> None:
    """A price with no unit is seldom in thousands."""
    unit = _unit_of(column).amount
    money = money_in(unit)
    if money is not None and money.multiple != 1:
        header = price.header.text
        draft.warnings.append(
            f'"{header}" has no unit, and is taken to be in {unit}, as "{column.header.text}" is. '
            f"Say which it has, as in {column_flag(header, f'cost ({money.currency})')}."
        )


def _remedy(column: TableColumn, into: str) -> str:
    flag = column_flag(column.header.text, f"{column.name} ({into})")
    return f"Give both in one unit or, if they are in one, add {flag}."
