"""Columns and rows that could change the answer and are not modelled get a warning."""

import re

from rapmoo.errors import InputError
from rapmoo.files.faults import rows_named
from rapmoo.files.lives import MEASURES_OF_LIFE
from rapmoo.files.meaning.draft import Draft, subsystem_of, type_of
from rapmoo.files.meaning.leftovers import warn_of_leftovers
from rapmoo.files.meaning.quantities import column_of_parts, is_loop, sign_of_parts
from rapmoo.files.meaning.sums import rows_of_all_modes
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.headers import NAMES
from rapmoo.files.tables.regions import settle, splits_thousands
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.units import is_unit
from rapmoo.files.tables.words import key_of
from rapmoo.notices import Notice
from rapmoo.remedies import AS_PARTS, Remedy, ignoring, read_as, set_to, skipping
from rapmoo.system.fields import REDUNDANCY

#: The names of a resource that only a powered unit uses.
POWER = re.compile(r"power(_?(consumption|draw))?(_[mk]?w)?")
_PLAIN_RESOURCE = re.compile(
    rf"{POWER.pattern}|(unit_)?(cost|price|weight|mass|volume)|area|space|rack_units"
    r"|capex|(purchase|capital|monthly|annual|yearly)_(price|cost)"
)
# Text under such a header may say that a part is absent, is redundant, or has another law.
_TEXT_THAT_MATTERS = re.compile(
    "redundan|voting|standby|spare|^dn[pif]$|fitted|populate|status|obsolete|distribution|duty"
    "|installed|common.?cause|ccf|back.?up|parallel|in.?service|utili[sz]ation"
)
# By header: its usual sense, in words and as a field, and the fields of its other senses.
_SENSES = {
    "k": ("the units that must work", "required", "shape"),
    "afr": ("failures a year, and not a percentage", "rate (per year)", "rate (% per year)"),
    "duty": ("the share of the time for which a unit is on", "duty_cycle", "capacity", "required"),
}


def leave_out_incomplete(draft: Draft, table: Table) -> None:
    """A column that nothing asks for is a resource only if every row has an amount of it."""
    for column in list(table.used):
        if not column.is_optional or column.header.field is not None:
            continue
        for record in draft.records:
            amount = record.values.get(column.name)
            if amount is None or (not isinstance(amount, list) and amount < 0):
                what = "blank" if amount is None else "negative"
                table.leave_out(column, f"row {record.row}: it is {what}.")
                break


def check_for_a_life(draft: Draft, table: Table) -> None:
    """Refuse a table that has no column of lives."""
    has_life = any(column.meaning.essential for column in table.used)
    if has_life or not draft.family.needs_lives:
        return
    raise InputError(
        f"{table.regions.place}: the life is missing: no header is known as one of "
        f"{', '.join(MEASURES_OF_LIFE)}, availability. Say which it is and in which unit, as in "
        f"{read_as('HEADER', 'rate (per year)')}."
    )


def mend_of_repeats(draft: Draft) -> list[Remedy]:
    """For rows that have the same names: their sum, or another column that tells them apart."""
    if draft.table is None or rows_of_all_modes(draft) or is_loop(draft):
        return []
    if sign_of_parts(draft) is not None:
        return [AS_PARTS] if column_of_parts(draft.table) else []
    for column in draft.table.unused:
        names = {(subsystem_of(r), column.cells.get(r.row)) for r in draft.records}
        is_full = all(name is not None for _, name in names)
        if is_full and len(names) == len(draft.records) and not column.is_numeric:
            return [read_as(column.header.text, "type")]
    return []


def warn_of_columns(draft: Draft, table: Table) -> None:
    """Name every column of figures that the model does not read."""
    idle = [c for c in table.used if _is_idle_resource(c, draft)]
    idle += [c for c in table.unused if _could_matter(c, table)]
    by_topic: dict[str, list[TableColumn]] = {}
    for column in sorted(idle, key=lambda column: column.index):
        if column.fault and column.header.field:
            draft.warn(
                f'"{column.header.text}" is not used as {column.name} ({column.fault[:-1]}). '
                "Mend it, or say what it is with",
                read_as(column.header.text, "FIELD"),
                ignoring(column.header.text),
            )
            continue
        by_topic.setdefault(_topic(column, draft), []).append(column)
    for topic, columns in by_topic.items():
        names = ", ".join(f'"{column.header.text}"' for column in columns)
        remedies = [ignoring(column.header.text) for column in columns]
        verb = "is" if len(columns) == 1 else "are"
        draft.warn(
            f"{names} {verb} not modelled, so the answer may be wrong.",
            _hint(topic, columns[0].header.text),
            f"If that does not matter, add {' '.join(map(str, remedies))}.",
        )
    warn_of_leftovers(draft, table, [c for c in (*table.used, *table.unused) if c not in idle])


def _hints(header: str) -> dict[str, Notice]:
    """By what a header says: what the answer then leaves out."""
    return {
        "mttr|repair|downtime|mdt|restor|availab": Notice(
            "Repair is not modelled: this is reliability with no repair. For availability, add",
            Remedy("model", "availability"),
        ),
        "capacity|(?<!ope)(?<!de)rating|flow|throughput": Notice(
            "Any one unit is taken to carry the whole load. To weigh capacities against a demand, "
            f"add {read_as(header, 'capacity')} {set_to('demand', 'VALUE')}; or set the units "
            "required."
        ),
        "pfd": Notice(
            "A safety loop's PFD is worked out from failure rates: give a column λDU in its place."
        ),
        "^λ(du|dd|s|sd|su)$|lambda(du|dd)|prooftest|coverage|^dc$|^sff$": Notice(
            "Proof tests and diagnostics are not modelled. For a safety loop, add",
            Remedy("model", "safety"),
        ),
        "^(pi|π).{1,3}$": Notice(
            "A factor multiplies only a base rate: add", read_as("HEADER", "base_rate")
        ),
        "mldt|logistic|traveltime": Notice("If a repair waits for it, add it to the MTTR."),
        "^(no|qty)?(standby|spares?)(units|qty)?$": Notice(
            "If it counts spares, give the units that must work with",
            read_as("HEADER", "required"),
            ", and add",
            set_to("strategies", "standby"),
        ),
        "(operating|running|run)(hours|time)": Notice(
            "Units are taken to run all the time. If they do not, add a column Duty cycle."
        ),
        "ratio$|share|distribution": Notice(
            "If it is a failure mode's share of a rate, add", read_as(header, "failure_share")
        ),
    }


def _hint(topic: str, header: str) -> Notice:
    return _hints(header).get(topic) or Notice(
        Notice("To limit a total, add", Remedy("limits")),
        Notice("To say what a column means, add", read_as(header, "FIELD")),
    )


def _topic(column: TableColumn, draft: Draft) -> str:
    """What the answer leaves out, unless the model has that from another column."""
    fields = ("mttr", "repair_rate", "availability", "capacity")
    modelled = [name for name in fields if name in draft.records[0].headers]
    topic = _left_out(column)
    is_modelled = any(name in draft.columns and topic == _about(name) for name in modelled)
    is_this_model = Remedy("model", draft.family.model) in _hint(topic, column.name).remedies
    return "" if is_modelled or is_this_model else topic


def _left_out(column: TableColumn) -> str:
    return _about(key_of(column.name)) if column.has_figures else ""


def _about(key: str) -> str:
    return next((words for words in _hints(key) if re.search(words, key)), "")


def _is_idle_resource(column: TableColumn, draft: Draft) -> bool:
    if column.name in draft.named:
        return False
    if column.header.is_chosen:  # as a field that only another model has
        return column.name not in draft.columns and bool(_left_out(column))
    if column.name in draft.columns:
        # Another model's setting, such as a cost of repairs, is only added up here.
        is_setting = column.name.endswith("_cost") and column.meaning not in draft.family.settings
        return is_setting and column.meaning not in draft.family.columns
    return not _PLAIN_RESOURCE.fullmatch(column.name) and column.header.field is None


def _could_matter(column: TableColumn, table: Table) -> bool:
    if column.is_explained or column.header.is_chosen or not column.cells:
        return False
    if column.header.is_label:  # numbers that repeat do not number the rows, and may count parts
        may_count = key_of(column.name) in ("no", "nr", "number") and column.repeats
        # A line's total says nothing new, unless no column gives the figure of one unit.
        is_total = column.name.startswith(("total", "extended")) and not _has_amounts(column, table)
        return (may_count or is_total) and column.is_numeric
    if column.fault:
        is_prose = column.meaning is REDUNDANCY and not _TEXT_THAT_MATTERS.search(
            key_of(column.header.text)
        )
        return not is_prose or column.has_figures
    if column.name in NAMES:  # a second name
        return False
    if column.header.field is not None and table.column(column.name) is None:
        # Its cells are words, as under Qty they may be. "MTBF source" only begins like a field.
        return not column.is_timed or not column.header.unit or is_unit(column.header.unit)
    if column.meaning.kind == "amount":  # a line's total
        return False
    return column.is_text or column.has_figures or bool(_TEXT_THAT_MATTERS.search(column.name))


def _has_amounts(total: TableColumn, table: Table) -> bool:
    word = total.name.partition("_")[2].replace("price", "cost").replace("mass", "weight")
    return table.column(word or "cost") is not None and total.name != "total"


def warn_of_units(draft: Draft, table: Table, mission_unit: str | None) -> None:
    """A time or a rate with no unit is in hours once anything else has a unit."""
    timed = [column for column in table.used if column.is_timed]
    is_converted = any(column.is_converted for column in timed)
    if mission_unit is None and not any(column.unit for column in timed):
        return
    for column in timed:
        if column.unit or column.is_repeat:
            continue
        units = ("per hour", "per year") if column.meaning.kind == "rate" else ("h", "years")
        words = "per hour" if column.meaning.kind == "rate" else "hours"
        column.remark = f"no unit: taken as {words}"
        if is_converted or (mission_unit and "hour" not in mission_unit):
            header = column.header.text
            draft.warn(
                f'"{header}" has no unit, and is taken as {words}. Say which it has, as in',
                *(read_as(header, f"{column.name} ({unit})") for unit in units),
            )


def warn_of_words(draft: Draft, table: Table) -> None:
    """Headers that are read in their usual sense, but have another."""
    for column in table.used:
        header = column.header
        word = key_of(header.name)
        if not header.is_tentative or word not in _SENSES:
            continue
        has_percent = any("%" in str(text) for text in (header.text, *column.cells.values()))
        if not (word == "afr" and has_percent):
            sense, *fields = _SENSES[word]
            remedies = (read_as(header.text, field) for field in fields)
            draft.warn(f'"{header.text}" is taken as {sense}. Settle it with', *remedies)


def warn_of_split_numbers(draft: Draft, table: Table) -> None:
    """An unquoted 1,200 or 0,95 pushes a row's last number into the column of notes beside it."""
    if table.grid.delimiter != ",":
        return
    after = max(column.index for column in table.used)
    notes = [c for c in table.unused if c.index > after and not c.header.is_chosen]
    for column in notes:
        if key_of(column.header.meant)[:4] not in ("note", "comm", "rema") and column.is_numeric:
            continue
        rows = [
            row
            for row, cell in column.cells.items()
            if re.fullmatch(r"\d+(\.\d+)?", cell.strip())
            and _may_be_split(table.regions.texts[row][: column.index + 1])
        ]
        if rows:
            column.is_explained = True
            draft.warn(
                f'"{column.header.text}" holds a bare number in {rows_named(rows)}, as it would if '
                "a value such as 1,200 were split at its comma. Put quotes around that value,",
                "or add",
                ignoring(column.header.text),
            )


def _may_be_split(row: list[str]) -> bool:
    return splits_thousands(row) or (row[-1].isdecimal() and row[-2].isdecimal())


def warn_of_hidden_rows(draft: Draft, table: Table) -> None:
    """Hidden rows are read, since a filter is often only a view. A design that uses one says so."""
    hidden = table.grid.marks.hidden - draft.flags.keep_rows
    records = [record for record in draft.records if record.row in hidden]
    if not records:
        return
    rows = [record.row for record in records]
    draft.warn(
        f"The workbook has hidden rows. They are read like any other: {rows_named(rows)}.",
        settle(rows),
    )
    for record in records:
        draft.type_warnings[subsystem_of(record), type_of(record)] = Notice(
            f'The design uses "{type_of(record)}" from row {record.row}, which is hidden or '
            "filtered out. To do without it, add",
            skipping([record.row]),
        )
