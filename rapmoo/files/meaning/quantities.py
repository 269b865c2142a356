"""What a quantity counts: parts in series, or the units of a redundant group."""

import re
from collections.abc import Sequence

from rapmoo.files.faults import rows_named
from rapmoo.files.meaning.draft import Draft, subsystem_of
from rapmoo.files.meaning.redundancy import fits_quantity, parse_redundancy
from rapmoo.files.record import Record
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.words import key_of
from rapmoo.notices import Notice
from rapmoo.remedies import AS_PARTS, Remedy, ignoring, read_as
from rapmoo.system.display import some_of
from rapmoo.system.fields import INSTALLED, PI_FACTORS, QUANTITY, REDUNDANCY, SPARE_MODE
from rapmoo.system.settings import REQUIRED

# A row that has one of these describes a group, so its quantity is that group's size.
_OF_A_GROUP = frozenset((REQUIRED.name, REDUNDANCY.name, SPARE_MODE.name, "voting", "capacity"))
_HEADER_OF_PARTS = re.compile(r"failuremode|^mode$|effect|refdes|designator|footprint|package")
_TITLE_OF_PARTS = re.compile(
    r"(?<![a-z])(bom|fme[cd]?a|amdec)(?![a-z])|bill of materials|stückliste|nomenclature", re.I
)


def settle_quantities(draft: Draft) -> None:
    """Leave a quantity only on the rows of which so many in series make a unit."""
    if draft.flags.rows == "parts":
        _warn_of_blanks(draft)
        return
    counted = draft.having(QUANTITY)
    has_alternatives = len(draft.subsystems()) < len(draft.records)
    is_open = has_alternatives and draft.flags.rows is None
    if is_open and (not counted or is_loop(draft)):
        _warn_of_alternatives(draft)
    if not counted:
        return
    groups = [record for record in counted if _is_group(draft, record)]
    is_sure = draft.is_chosen(QUANTITY.name)
    if groups and not is_sure and not draft.having(INSTALLED):
        _count_groups(draft, groups, is_open)
    elif is_open and not is_sure:
        if not is_loop(draft):
            _warn_of_alternatives(draft)
        draft.leave_out(QUANTITY.name, is_explained=True)
    else:
        _warn_of_blanks(draft)


def is_loop(draft: Draft) -> bool:
    """Whether its units are channels that vote, which are usually chains of several devices."""
    return "voting" in draft.columns


def _is_group(draft: Draft, record: Record) -> bool:
    given = {*draft.settings(subsystem_of(record)), *record.values} & _OF_A_GROUP
    # Without a demand, a capacity is a resource.
    return any(name in draft.columns for name in given)


def _count_groups(draft: Draft, groups: Sequence[Record], is_open: bool) -> None:
    header = draft.header(QUANTITY.name)
    misfits = [record.row for record in groups if not fits_quantity(record)]
    if misfits:
        draft.warn(
            f'"{header}" is not used: it cannot be the number of units in {rows_named(misfits)}. '
            "Say what it is, with",
            read_as(header, REQUIRED.name),
            ",",
            read_as(header, QUANTITY.name),
            "for parts in series, or",
            ignoring(header),
        )
        draft.leave_out(QUANTITY.name, is_explained=True)
    elif is_open and any(REQUIRED.name in draft.settings(name) for name in draft.subsystems()):
        # Among alternatives a quantity is only a proposal, and the user is sizing groups by hand.
        unset = [subsystem_of(record) for record in groups if _needs_several(draft, record)]
        where = (
            f" By it, {some_of(dict.fromkeys(unset))} would need more than one." if unset else ""
        )
        draft.warn(
            f'"{header}" is not used, since the units required are set by hand.{where} '
            "Settle it with",
            read_as(header, INSTALLED.name),
            ignoring(header),
        )
        draft.leave_out(QUANTITY.name, is_explained=True)
    else:
        for record in groups:
            record.values[INSTALLED.name] = record.values.pop(QUANTITY.name)
        draft.remark(QUANTITY.name, "the units installed, where the row describes a group")


def _needs_several(draft: Draft, record: Record) -> bool:
    notation, _ = parse_redundancy(str(record.values.get(REDUNDANCY.name, "")))
    if notation is None or REQUIRED.name in draft.settings(subsystem_of(record)):
        return False
    return notation.needed_of(int(record.values[QUANTITY.name])) != 1


def _warn_of_blanks(draft: Draft) -> None:
    column = draft.column(QUANTITY.name)
    if column is None or column.header.is_chosen:
        return
    blank = [record.row for record in draft.records if record.row not in column.cells]
    if blank:
        header = column.header.text
        draft.warn(
            f'"{header}" is blank in {rows_named(blank)}, and is taken as 1 there. If that is '
            "right, add",
            read_as(header, QUANTITY.name),
        )


def sign_of_parts(draft: Draft) -> str | None:
    """What makes a table look like a bill of materials or an FMEDA, if anything does."""
    table = draft.table
    if table is None:
        return None
    if is_loop(draft):
        return "a channel often needs several devices, as a valve needs its actuator"
    if column := column_of_parts(table):
        return f'it has a column "{column.header.text}"'
    file = re.split(r"[/\\]", table.grid.place)[-1]
    for text in (file, *table.regions.asides):
        if title := _TITLE_OF_PARTS.search(text):
            return f'it is called "{title[0]}"'
    has_price = any(
        column.meaning.kind == "amount" or not column.header.field for column in table.used
    )
    if not has_price and not draft.named and not draft.is_chosen("type"):
        return "it has no cost or the like by which to choose"
    return None


def column_of_parts(table: Table) -> TableColumn | None:
    """One that a list of parts has, and a list of alternatives does not."""
    counts = (QUANTITY.name, *(factor.name for factor in PI_FACTORS))
    for column in (*table.used, *table.unused):
        if column.cells and (column.name in counts or _HEADER_OF_PARTS.search(key_of(column.name))):
            return column
    return None


def _warn_of_alternatives(draft: Draft) -> None:
    if draft.table is None:
        return
    sign = sign_of_parts(draft)
    if sign is None:
        draft.note("One row of each subsystem is chosen. If all its rows are needed, add", AS_PARTS)
        return
    ending = "."
    if draft.having(QUANTITY) and not is_loop(draft):
        header = draft.header(QUANTITY.name)
        ending = f', which takes "{header}" of each in series; it is not used now.'
    draft.warn(
        f"One row of each subsystem is chosen, but the table may be a list of parts: {sign}.",
        Notice("To add a subsystem's rows up, add", AS_PARTS),
        Notice("If they are alternatives, add", Remedy("rows", "alternatives"), ending),
    )
