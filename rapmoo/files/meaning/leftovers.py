"""The rule of the reader: a word that could change a figure is used, or is named in a warning."""

from collections.abc import Collection, Sequence

from rapmoo.files.faults import rows_named
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.tables.column import AS_GIVEN, TableColumn
from rapmoo.files.tables.currencies import money_in
from rapmoo.files.tables.headers import NAMES
from rapmoo.files.tables.leftovers import factor_in, parted, statement_in
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.units import hours_in, per_hour
from rapmoo.files.tables.words import key_of
from rapmoo.notices import Notice
from rapmoo.remedies import read_as
from rapmoo.system.resources import columns_read

# So many phrases of a column are enough to show what is wrong with it.
_MOST_NAMED = 3
# A longer note is cut, since the patterns would be slow on it.
_MAX_NOTE_LENGTH = 500
_MAX_UNIT_LENGTH = 24


def warn_of_leftovers(draft: Draft, table: Table, columns: Sequence[TableColumn]) -> None:
    """Name what is left over of these columns, which no other warning is about."""
    given = {column.name for column in table.used}
    for name, records in draft.subsystems().items():
        given.update(draft.settings(name), *(record.values for record in records))
    for column in columns:
        if column.name in NAMES or column not in table.used:
            warning = _statements(column, table, given)
        else:
            warning = None if _is_worked_out(column, draft) else unused_words(column)
        if warning:
            draft.warnings.append(warning)
    _warn_of_titles(draft, table)


def unused_words(column: TableColumn) -> Notice | None:
    """The warning about a column of figures, if its header, cells or formats leave words over."""
    header = column.header
    if header.is_settled or column.name in NAMES:
        return None
    # "Qty (per board)" is a header of that field as a whole.
    is_whole = key_of(header.unit) and key_of(header.text) in map(key_of, column.meaning.headers)
    left = "" if is_whole or header.unit == AS_GIVEN else parted(header.unit, column.meaning).left
    words = [f'"{text}"' for text in dict.fromkeys((left, header.unread)) if text]
    words += [f'the "{text}" of {rows_named(rows)}' for text, rows in column.leftovers.items()]
    if not words:
        return None
    return Notice(
        f'"{header.text}" is read without {" or ".join(words[:_MOST_NAMED])}, so the answer may be '
        "wrong. Each value is taken as it is stored, and as that of one unit. Correct the values, "
        "or if they are right, say in which unit:",
        column.settling,
    )


def _is_worked_out(column: TableColumn, draft: Draft) -> bool:
    """Whether a formula combines it with another column, as a price per kW with a rating."""
    fields = draft.records[0].headers
    reads = (columns_read([formula], fields) for formula in draft.formulas.values())
    return not column.leftovers and any(column.name in read and len(read) > 1 for read in reads)


def _statements(column: TableColumn, table: Table, given: Collection[str]) -> Notice | None:
    """The warning about a column of names or notes."""
    if column.header.is_chosen or column.is_explained:
        return None
    is_name = column.name in NAMES
    texts = {cell for cell in column.cells.values() if isinstance(cell, str)}
    stated = {
        text: statement_in(text[:_MAX_NOTE_LENGTH], given)
        or ("" if is_name else _other_unit(text, table))
        for text in texts
    }
    rows = [row for row, cell in column.cells.items() if stated.get(cell)]
    if not rows:
        return None
    header = column.header.text
    meaning = column.name if column in table.used else "ignore"
    return Notice(
        f'"{header}" says "{stated[column.cells[rows[0]]]}" or the like in {rows_named(rows)}, '
        "which is not used. Put it in a column such as Qty or Redundancy, or in the figure that it "
        "is about. If it changes nothing, add",
        read_as(header, meaning),
    )


def _other_unit(text: str, table: Table) -> str:
    """The unit that a note is, or ends in, unless a header has that unit already."""
    # A single letter is likelier a grade than a unit.
    before, _, unit = text.strip(" .").rpartition(" in ")
    if not 3 <= len(unit) <= _MAX_UNIT_LENGTH or (before and not money_in(unit)):
        return ""
    size_of = next((size_of for size_of in (hours_in, per_hour, money_in) if size_of(unit)), None)
    if size_of is None:
        return ""
    stated = (parted(c.header.unit or c.unit, c.meaning).unit for c in table.used)
    return "" if size_of(unit) in map(size_of, stated) else unit


def _warn_of_titles(draft: Draft, table: Table) -> None:
    """A limit is in the unit of its column, so a factor matters unless it is that of the money."""
    if all(column.header.is_settled for column in table.used if column.meaning.essential):
        return
    for text in table.regions.asides:
        words = text.lower().replace(",", " ").split()
        is_of_money = any(money_in(word) or word.startswith(("cost", "price")) for word in words)
        if (factor := factor_in(text)) and not is_of_money:
            draft.warn(
                f'The text around the table says "{factor}", which is not used. Put it in the '
                "header that it is about, or add",
                read_as("HEADER", "FIELD (UNIT)"),
            )
            return
