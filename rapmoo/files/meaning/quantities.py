"""What a quantity counts: parts in series, or the units of a redundant group."""

import re
from collections.abc import Sequence

from rapmoo.files.faults import column_flag, rows_named
from rapmoo.files.meaning.draft import Draft, subsystem_of
from rapmoo.files.meaning.redundancy import fits_quantity, parse_redundancy
from rapmoo.files.record import Record
from rapmoo.files.tables.words import key_of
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
        _doubt_blanks(draft)
        return
    counted = draft.having(QUANTITY)
    has_alternatives = len(draft.subsystems()) < len(draft.records)
    is_open = has_alternatives and draft.flags.rows is None
    if is_open and (not counted or _is_loop(draft)):
        _doubt_alternatives(draft)
    if not counted:
        return
    groups = [record for record in counted if _is_group(draft, record)]
    is_sure = draft.is_chosen(QUANTITY.name)
    if groups and not is_sure and not draft.having(INSTALLED):
        _count_groups(draft, groups, is_open)
    elif is_open and not is_sure:
        if not _is_loop(draft):
            _doubt_alternatives(draft)
        draft.leave_out(QUANTITY.name, is_explained=True)
    else:
        _doubt_blanks(draft)


def _is_loop(draft: Draft) -> bool:
    """Whether its units are channels that vote, which are usually chains of several devices."""
    return "voting" in draft.columns


def _is_group(draft: Draft, record: Record) -> bool:
    given = {*draft.settings(subsystem_of(record)), *record.values} & _OF_A_GROUP
    # Without a demand, a capacity is a resource.
    return any(name in draft.columns for name in given)


def _count_groups(draft: Draft, groups: Sequence[Record], is_open: bool) -> None:
    header = draft.header(QUANTITY.name)
    choices = f"{column_flag(header, INSTALLED.name)} or {column_flag(header, 'ignore')}"
    misfits = [record.row for record in groups if not fits_quantity(record)]
    if misfits:
        draft.warnings.append(
            f'"{header}" is not used: it cannot be the number of units in {rows_named(misfits)}. '
            f"Say what it is, with {column_flag(header, REQUIRED.name)}, "
            f"{column_flag(header, QUANTITY.name)} for parts in series, or "
            f"{column_flag(header, 'ignore')}."
        )
        draft.leave_out(QUANTITY.name, is_explained=True)
    elif is_open and any(REQUIRED.name in draft.settings(name) for name in draft.subsystems()):
        # Among alternatives a quantity is only a proposal, and the user is sizing groups by hand.
        unset = [subsystem_of(record) for record in groups if _needs_several(draft, record)]
        where = (
            f" By it, {some_of(dict.fromkeys(unset))} would need more than one." if unset else ""
        )
        draft.warnings.append(
            f'"{header}" is not used, since the units required are set by hand.{where} '
            f"Settle it with {choices}."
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


def _doubt_blanks(draft: Draft) -> None:
    column = draft.column(QUANTITY.name)
    if column is None or column.header.is_chosen:
        return
    blank = [record.row for record in draft.records if record.row not in column.cells]
    if blank:
        header = column.header.text
        draft.warnings.append(
            f'"{header}" is blank in {rows_named(blank)}, and is taken as 1 there. If that is '
            f"right, add {column_flag(header, QUANTITY.name)}."
        )


def sign_of_parts(draft: Draft) -> str | None:
    """What makes a table look like a bill of materials or an FMEDA, if anything does."""
    table = draft.table
    if table is None:
        return None
    if _is_loop(draft):
        return "a channel often needs several devices, as a valve needs its actuator"
    counts = (QUANTITY.name, *(factor.name for factor in PI_FACTORS))
    for column in (*table.used, *table.unused):
        is_sign = column.name in counts or _HEADER_OF_PARTS.search(key_of(column.name))
        if is_sign and column.cells:
            return f'it has a column "{column.header.text}"'
    file = re.split(r"[/\\]", table.grid.place)[-1]
    for text in (file, *table.outline.asides):
        if title := _TITLE_OF_PARTS.search(text):
            return f'it is called "{title[0]}"'
    has_price = any(
        column.meaning.kind == "amount" or not column.header.field for column in table.used
    )
    if not has_price and not draft.named and not draft.is_chosen("type"):
        return "it has no cost or the like by which to choose"
    return None


def _doubt_alternatives(draft: Draft) -> None:
    if draft.table is None:
        return
    sign = sign_of_parts(draft)
    if sign is None:
        draft.notes.append(
            "One row of each subsystem is chosen. If all its rows are needed, add --rows parts."
        )
        return
    warning = (
        f"One row of each subsystem is chosen, but the table may be a list of parts: {sign}. "
        "To add a subsystem's rows up, add --rows parts. If they are alternatives, add "
        "--rows alternatives"
    )
    if draft.having(QUANTITY) and not _is_loop(draft):
        header = draft.header(QUANTITY.name)
        warning += f', which takes "{header}" of each in series; it is not used now'
    draft.warnings.append(f"{warning}.")
