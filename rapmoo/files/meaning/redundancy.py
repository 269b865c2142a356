"""Redundancy as engineers write it, such as N+1, 2N or 2oo3, and the units that are installed."""

import re
from dataclasses import dataclass

from rapmoo.errors import InputError
from rapmoo.files.meaning.draft import Draft, subsystem_of, type_of
from rapmoo.files.record import Record
from rapmoo.files.tables.numbers import plain
from rapmoo.problems.catalogues.demand import CAPACITY, ROUNDED_SHARE
from rapmoo.remedies import AS_PARTS, read_as, set_to
from rapmoo.system.display import some_of
from rapmoo.system.fields import DORMANT_RATE, INSTALLED, QUANTITY, REDUNDANCY, SPARE_MODE
from rapmoo.system.settings import DORMANT_FACTOR, REQUIRED, STRATEGIES

_OF_N = re.compile(r"(?P<times>[1-9])?(?:n(?:\+(?P<more>\d{1,3}))?|\(n\+(?P<each>\d{1,3})\))")
_K_OF_N = re.compile(r"(?P<k>[1-9]\d{0,3})(?:oo|of|outof|/|aus|v|sur|de|su)(?P<n>[1-9]\d{0,3})")
_K_AND_MORE = re.compile(r"(?P<k>[1-9]\d{0,3})\+(?P<more>\d{1,3})")
_SHARES = re.compile(r"(?P<n>[1-9]\d{0,2})[x\u00d7*](?P<percent>[1-9]\d{0,2}(?:\.\d+)?)%")
_WORDS = {
    **dict.fromkeys(("none", "no", "single", "simplex", "series", "nonredundant"), "n"),
    **dict.fromkeys(("dual", "duplex"), "2n"),
    "tmr": "2oo3",
    "dutystandby": "n+1 standby",
    "duty/standby": "n+1 standby",
}
_MODE = re.compile(r"(?:(?P<heat>cold|warm|hot)(?:standby|spares?)?|standby|active)(?:redundancy)?")


@dataclass(frozen=True)
class Notation:
    """A group has `times` N + `more` units, of which N must work. `needed` is N, if it says so."""

    times: int = 1
    more: int = 0
    needed: int | None = None

    def units(self, needed: int) -> int:
        """Of the group in which so many must work."""
        return self.times * needed + self.more

    def needed_of(self, units: int) -> int | None:
        """N in a group of so many units, or None if there is no such group."""
        needed, rest = divmod(units - self.more, self.times)
        fits = needed > 0 and not rest and self.needed in (None, needed)
        return needed if fits else None


def parse_redundancy(text: str) -> tuple[Notation | None, str | None]:
    """What a text such as "N+1 cold" says: the group, and if its spares are cold, warm or hot."""
    bare = re.sub(r"[\s,;-]", "", plain(text).lower())
    bare = _WORDS.get(bare, bare).replace(" ", "")
    mode = None
    if found := _MODE.search(bare):
        mode = found["heat"] or ("hot" if found[0].startswith("active") else "cold")
        bare = bare.replace(found[0], "", 1).replace("()", "")
        bare = _WORDS.get(bare, bare)
    if not bare:
        return None, mode
    if parts := _OF_N.fullmatch(bare):
        times = int(parts["times"] or 1)
        return Notation(times, int(parts["more"] or 0) + times * int(parts["each"] or 0)), mode
    if parts := _K_AND_MORE.fullmatch(bare):
        return Notation(more=int(parts["more"]), needed=int(parts["k"])), mode
    needed = units = 0
    if parts := _K_OF_N.fullmatch(bare):
        needed, units = int(parts["k"]), int(parts["n"])
    elif parts := _SHARES.fullmatch(bare):
        needed, units = -int(-100 * ROUNDED_SHARE // float(parts["percent"])), int(parts["n"])
    if not 0 < needed <= units:
        raise InputError(f'"{text[:40]}" is not a redundancy such as N+1, 2N or 2oo3.')
    return Notation(more=units - needed, needed=needed), mode


def check_notations(draft: Draft) -> None:
    """Leave out a column that only seemed to give redundancy, or that the model cannot take."""
    settings = {setting.name for setting in draft.family.settings}
    for column, setting in ((REDUNDANCY, REQUIRED), (SPARE_MODE, STRATEGIES)):
        found = draft.column(column.name)
        unread = {}
        for record in draft.having(column):
            try:
                parse_redundancy(str(record.values[column.name]))
                if setting.name not in settings:
                    raise InputError(f"{draft.family.described_as} has no setting {setting.name}.")
            except InputError as error:
                if found is None or found.header.is_chosen:
                    draft.faults.add_of_row(error.at(record.at(column.name)), record.row)
                else:
                    unread[record.row] = str(error)
        if draft.table is not None and found is not None:
            draft.table.leave_out_cells(found, unread)


def apply_redundancy(draft: Draft) -> None:
    """Set the units that must work, and note those installed. `solve` chooses their number."""
    present = [column for column in (REDUNDANCY, SPARE_MODE, INSTALLED) if draft.having(column)]
    if not present:
        return
    counted = {subsystem_of(record) for record in draft.having(INSTALLED)}
    pooled = []
    warm = []
    unsized = []
    for record in draft.records:
        texts = [record.values.get(c.name, "") for c in present if c is not INSTALLED]
        parsed = [parse_redundancy(str(text)) for text in texts]
        notation = next((notation for notation, _ in parsed if notation), None)
        mode = next((mode for _, mode in reversed(parsed) if mode), None)
        with draft.faults.of_row(record.row):
            needed = _count_units(draft, record, notation, subsystem_of(record) in counted)
            if notation and notation.times > 1 and needed > 1:
                pooled.append(subsystem_of(record))
        if mode and notation is None and subsystem_of(record) not in counted:
            unsized.append(record)
        if len({mode == "hot" for _, mode in parsed if mode}) > 1:
            _note_leftover(draft, record)
        if mode is not None:
            record.values.setdefault(STRATEGIES.name, ["active" if mode == "hot" else "standby"])
        given = {*record.values, *draft.settings(subsystem_of(record))}
        if mode == "warm" and given.isdisjoint((DORMANT_FACTOR.name, DORMANT_RATE.name)):
            warm.append(subsystem_of(record))
    remark = "the units required, and those installed"
    if any(_is_sized(draft, record) for record in draft.records):
        remark = "the units installed; the demand decides how many are required"
    draft.remark(REDUNDANCY.name, remark)
    _warn(draft, pooled, warm)
    _warn_of_unsized(draft, unsized)


def _note_leftover(draft: Draft, record: Record) -> None:
    """Of a redundancy whose kind of spares gives way to that of a column of them."""
    column = draft.column(REDUNDANCY.name)
    if column is not None:
        _, mode = parse_redundancy(str(record.values[REDUNDANCY.name]))
        column.note_leftover(str(mode), record.row)


def _warn_of_unsized(draft: Draft, records: list[Record]) -> None:
    """A text such as "hot standby" says that there are spares, but not how many."""
    # Where there are limits to meet, a column of spare modes only says what `solve` may add.
    for field in (REDUNDANCY,) if draft.named else (REDUNDANCY, SPARE_MODE):
        stating = [record for record in records if field.name in record.values]
        column = draft.column(field.name)
        if stating and not (column and column.header.is_chosen):
            names = some_of(dict.fromkeys(map(subsystem_of, stating)))
            draft.warn(
                f'"{stating[0].values[field.name]}" under "{draft.header(field.name)}" does not '
                f"say how many units there are, so one is taken to stand in {names}. Write a "
                'redundancy such as "1+1 hot" or "N+1 cold", or give the units installed.'
            )
            return


def _is_sized(draft: Draft, record: Record) -> bool:
    """Whether the row has a capacity that is set against a demand."""
    return CAPACITY.name in draft.columns and CAPACITY.name in record.values


def _count_units(draft: Draft, record: Record, notation: Notation | None, is_counted: bool) -> int:
    """Returns the units that must work. A subsystem that `is_counted` says which units stand."""
    units = record.checked(INSTALLED) if INSTALLED.name in record.values else None
    needed = 1
    if notation is not None:
        needed = _needed(draft, record, notation, units)
        if not _is_sized(draft, record):
            record.values[REQUIRED.name] = needed
        if units is None and not is_counted:
            units = notation.units(needed)
            if notation.needed is None and _is_sized(draft, record):
                rule = (notation.times, notation.more)
                draft.stated_rules[subsystem_of(record), type_of(record)] = rule
    if units is not None:
        draft.stated_units.setdefault(subsystem_of(record), {})[type_of(record)] = units
    return needed


def _needed(draft: Draft, record: Record, notation: Notation, units: int | None) -> int:
    given = record.checked(REQUIRED) if REQUIRED.name in record.values else None
    needed = notation.needed or given
    if units:
        counted = notation.needed_of(units)
        if counted is None or needed not in (None, counted):
            raise InputError(
                f'{record.at(REDUNDANCY.name)}: "{record.values[REDUNDANCY.name]}" does not fit '
                "the row's count of units. Correct one of them."
            )
        return counted
    if given not in (None, needed):
        raise InputError(
            f'{record.at(REDUNDANCY.name)}: "{record.values[REDUNDANCY.name]}" needs {needed}, '
            f"but {given} are required. Correct one of them."
        )
    setting = draft.settings(subsystem_of(record)).get(REQUIRED.name)
    return needed or (1 if setting is None else REQUIRED.checked(setting))


def _warn(draft: Draft, pooled: list[str], warm: list[str]) -> None:
    header = draft.header(REDUNDANCY.name)
    if pooled and not draft.is_chosen(REDUNDANCY.name):
        draft.warn(
            f"2N in {some_of(dict.fromkeys(pooled))} is taken as any N of the units. Two separate "
            "sides of N are less reliable: give those as 1oo2 of a quantity N, with",
            AS_PARTS,
            ". If any N will do, add",
            read_as(header, REDUNDANCY.name),
        )
    if warm:
        draft.warn(
            f"The warm spares of {some_of(dict.fromkeys(warm))} are taken as cold. Say how fast "
            "they fail, with",
            set_to(DORMANT_FACTOR.name, 0.1),
            "or the like.",
        )


def fits_quantity(record: Record) -> bool:
    """Whether the row's quantity can be the size of the group that its other fields describe."""
    units = record.values[QUANTITY.name]
    required = record.values.get(REQUIRED.name, 1)
    if not isinstance(units, int | float) or not isinstance(required, int | float) or units % 1:
        return False
    notation, _ = parse_redundancy(str(record.values.get(REDUNDANCY.name, "")))
    if units == 0 or notation is None:
        return units == 0 or units >= required
    needed = notation.needed_of(int(units))
    return needed is not None and needed == record.values.get(REQUIRED.name, needed)
