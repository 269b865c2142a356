"""Costs of repairs, tests and the like, which a model adds to the price of its units."""

import re
from decimal import Decimal

from rapmoo.files.meaning.draft import Draft
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.currencies import money_in
from rapmoo.files.tables.currency_codes import may_be_one_currency
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.units import hours_in, in_english
from rapmoo.notices import Notice
from rapmoo.remedies import ignoring

# The one cost that is of a unit of time. The others are of one event.
_OF_TIME = "downtime_cost"


def in_one_money(draft: Draft, table: Table) -> None:
    """Convert the model's further costs to the unit of the price, or else to that of the first."""
    own = {column.name for column in (*draft.family.settings, *draft.family.columns)}
    further = [c for c in table.used if c.name.endswith("_cost") and c.name in own]
    price = _price(draft, table)
    costs = further if price is None else [price, *further]
    base = next((column for column in costs if _amount(column)), None)
    if price is not None and (further or "life_cycle" in draft.keys):
        _warn_of_recurring_price(draft, price)
    for column in costs:
        factor = _per_unit_of_time(draft, table, column) if column in further else Decimal(1)
        if base is not None and column is not base:
            factor *= _exchange(draft, column, base)
        if factor != 1:
            _multiply(draft, column.name, factor)


def _multiply(draft: Draft, field: str, factor: Decimal) -> None:
    for record in draft.records:
        value = record.values.get(field)
        if isinstance(value, float):
            record.values[field] = float(Decimal(repr(value)) * factor)


def _price(draft: Draft, table: Table) -> TableColumn | None:
    """The column of costs, or else one of money from which a formula makes them."""
    formula = draft.formulas.get("cost")
    read = () if formula is None else formula.names
    sources = (c for c in table.used if c.name in read and money_in(_amount(c)))
    return table.column("cost") or next(sources, None)


def _halves(column: TableColumn) -> list[str]:
    """Of a unit such as kEUR per day."""
    return [half.strip() for half in re.split(r"/|\bper\b", in_english(column.unit), maxsplit=1)]


def _amount(column: TableColumn) -> str:
    return _halves(column)[0]


def _warn_of_recurring_price(draft: Draft, price: TableColumn) -> None:
    """A rent adds up over units like any resource, but not with the costs of a whole life."""
    _, *per = _halves(price)
    if per and hours_in(per[0]) and not draft.formulas.get("cost"):
        draft.warn(
            f'"{price.header.text}" is for a length of time, but is added to the other costs as a '
            "price that is paid once. Give the cost over the whole life instead."
        )


def _per_unit_of_time(draft: Draft, table: Table, column: TableColumn) -> Decimal:
    _, *per = _halves(column)
    if not per:
        return Decimal(1)
    hours = hours_in(per[0])
    header = column.header.text
    if column.name != _OF_TIME and hours is not None:
        event = column.name.removesuffix("_cost").replace("_", " ")
        draft.warn(
            f'"{header}" is for a length of time, but is taken as the cost of one {event}. Give '
            "that instead, or add",
            ignoring(header),
        )
    elif column.name == _OF_TIME and hours is None:
        draft.warn(
            f'"{header}" is taken as the cost of one unit of time, such as an hour, since '
            f'"{per[0]}" is not known as a time.',
            _settling(column),
        )
    elif hours not in (None, 1) and "time" in table.units:
        draft.remark(column.name, "converted to per hour")
        return 1 / hours
    return Decimal(1)


def _exchange(draft: Draft, column: TableColumn, base: TableColumn) -> Decimal:
    """How many of the base's unit make one of the column's."""
    unit = _amount(column)
    into = _amount(base)
    own = money_in(unit)
    common = money_in(into)
    if common is not None and common.multiple != 1 and _is_bare(column):
        draft.warn(
            f'"{column.header.text}" states no unit, and is taken to be in {into}, as '
            f'"{base.header.text}" is.',
            _settling(column),
        )
        return Decimal(1)
    if unit in ("", into):
        return Decimal(1)
    if own is None or common is None or not may_be_one_currency(own.currency, common.currency):
        draft.warn(
            f'"{column.header.text}" is in {unit}, and "{base.header.text}" in {into}. They are '
            "added with no rate of exchange, so give both in one currency.",
            _settling(column),
        )
    if own is None or common is None or own.multiple == common.multiple:
        return Decimal(1)
    draft.remark(column.name, f"converted to {into}")
    column.unit = column.unit.replace(unit, into)
    return own.multiple / common.multiple


def _is_bare(column: TableColumn) -> bool:
    """Whether it has no unit, or only a plain currency in its format, which may be a default."""
    is_typed = any(isinstance(cell, str) for cell in column.cells.values())
    if column.header.unit or column.units or is_typed:
        return not column.unit
    money = money_in(column.unit)
    return money is None or money.multiple == 1


def _settling(column: TableColumn) -> Notice:
    return Notice("To say what its unit is, add", column.settling)
