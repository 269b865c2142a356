"""Which rows of a grid are data, and which are titles, totals, parameters and notes."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

from rapmoo.errors import InputError
from rapmoo.files.faults import Faults, Flags, rows_named
from rapmoo.files.tables.column import is_number
from rapmoo.files.tables.header_rows import find_head
from rapmoo.files.tables.headers import SURE_SCORE, Header, HeaderReader
from rapmoo.files.tables.numbers import name_of
from rapmoo.files.tables.sheets import Grid
from rapmoo.files.tables.words import key_of, row_labels
from rapmoo.notices import Notice, note
from rapmoo.remedies import Remedy, keeping, skipping

_TOTAL = re.compile(
    r"(grand |sub-?|system )?(totals?|sum)\b( (cost|price|weight|mass))?:?", re.IGNORECASE
)
# A footnote's mark, a word that announces a note, or a sentence of more than three words.
_REMARK = re.compile(r"[#*※]|(notes?|sources?):|(\S+ ){3}", re.IGNORECASE)
# Labels are short, and comparing every long text with them would be slow.
_MAX_LABEL_LENGTH = 40


@dataclass(frozen=True)
class Regions:
    """The parts of a grid. Rows are numbered from 1, as a spreadsheet shows them.

    Parameters
    ----------
    headers, place
        The header of each column, and where they are, for messages.
    body, texts
        The rows of data by number: their cells, and these as text.
    asides
        The text around the table.
    totals
        The cells of the rows that were skipped as totals, by number.
    notes, warnings
        What the user should know of the rows that were skipped, and of those that may be misread.
    """

    headers: list[Header]
    place: str
    body: dict[int, list[Any]]
    texts: dict[int, list[str]]
    asides: list[str] = field(default_factory=list)
    totals: dict[int, list[Any]] = field(default_factory=dict)
    notes: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def indices(self, fields: Collection[str]) -> list[int]:
        """Of the columns that mean any of these fields, the likeliest first."""
        found = [index for index, header in enumerate(self.headers) if header.field in fields]
        return sorted(found, key=lambda index: self.headers[index].rank)

    def warn(self, *pieces: str | Remedy) -> None:
        """Add a warning."""
        self.warnings.append(Notice(*pieces))

    def skip(self, number: int) -> None:
        """Leave out a row."""
        del self.body[number], self.texts[number]

    def skip_parts(self, numbers: Collection[int]) -> None:
        """Leave out rows of parts. The rows below that take their subsystem from them keep it."""
        for index in self.indices(["subsystem"])[:1]:
            for above, below in pairwise(self.body):
                both_reach = index < min(len(self.body[above]), len(self.body[below]))
                if above in numbers and both_reach and not self.texts[below][index]:
                    self.body[below][index] = self.body[above][index]
                    self.texts[below][index] = self.texts[above][index]
        for number in self.body.keys() & numbers:
            self.skip(number)


class _Line(NamedTuple):
    """What tells a row of data from a heading, a total or a note."""

    number: int
    subsystem: str
    type: str
    has_data: bool
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [text for text in self.cells if text]


def find_regions(
    grid: Grid, reader: HeaderReader, essential: Collection[str], flags: Flags, faults: Faults
) -> Regions:
    """Find the table in a grid. A row with a value in an `essential` field is data."""
    texts = [[name_of(cell) for cell in row] for row in grid.rows]
    head = find_head(texts, reader, grid.place)
    head_texts = [texts[number - 1] for number in head.rows]
    below = enumerate(texts[head.rows.stop - 1 :], start=head.rows.stop)
    rows = {number: row for number, row in below if _has_content(row) and row not in head_texts}
    found = Regions(
        head.headers,
        f"{grid.place}, row {head.rows.start}",
        body={number: grid.rows[number - 1] for number in rows},
        texts=rows,
        asides=[text for row in texts[: head.rows.start - 1] for text in row if text],
    )
    _obey(found, flags, grid.place, range(head.rows.stop, len(texts) + 1))
    _note_parameters(found, texts[: head.rows.start - 1])
    _check_one_table(found, reader, grid.place, faults)
    _skip_struck(found, grid, flags.keep_rows)
    _skip_asides(found, essential, flags.keep_rows, grid.place, faults)
    _check_widths(found, grid, faults)
    covered = {row: cell for (row, _), cell in grid.marks.covered.items() if row in found.body}
    if covered:
        found.warn(
            f"Merged cells hide other values in {rows_named(list(covered))}, such as "
            f'"{name_of(covered[min(covered)])[:30]}". What the sheet shows is read. Unmerge them '
            "to see which is right."
        )
    return found


def _has_content(row: list[str]) -> bool:
    """A line of dashes under the header or above a total has none."""
    return bool("".join(row).strip("-=:_"))


def _obey(found: Regions, flags: Flags, place: str, numbers: range) -> None:
    for number in sorted(flags.skip_rows | flags.keep_rows):
        if number not in numbers:
            raise InputError(
                f"{place}: it has no row {number} under its header. "
                "Count rows as the spreadsheet does."
            )
        if number in flags.skip_rows & flags.keep_rows:
            raise InputError(f"{place}: row {number} is both to skip and to keep. Choose one.")
    if flags.skip_rows:
        found.skip_parts(flags.skip_rows)
        found.notes.append(note(f"Skipped as asked: {rows_named(sorted(flags.skip_rows))}."))


def _note_parameters(found: Regions, titles: list[list[str]]) -> None:
    for number, row in enumerate(titles, start=1):
        filled = [text for text in row if text]
        if filled and _is_parameter(filled[0]) and re.search(r"\d", " ".join(filled)):
            found.notes.append(
                note(f'Row {number} ("{filled[0][:30]}") is not data, and is not used.')
            )


def _check_one_table(found: Regions, reader: HeaderReader, place: str, faults: Faults) -> None:
    """Refuse another header, since the rows under it would be read by the first."""
    numbers = list(found.texts)
    for above, number in pairwise(numbers):
        row = found.texts[number]
        if number > above + 1 and reader.score(row) >= SURE_SCORE and not any(map(is_number, row)):
            rest = frozenset(range(number, numbers[-1] + 1))
            faults.add(
                f"{place}, row {number}: another table begins here, with other headers. Move it to "
                "a sheet of its own.",
                skipping(rest),
            )
            found.skip_parts(rest)
            return


def _skip_struck(found: Regions, grid: Grid, kept: Collection[int]) -> None:
    """A row is struck out if its name is. One struck figure is only warned of."""
    struck: dict[int, set[int]] = {}
    for (number, index), style in grid.marks.styles.items():
        if style.struck and number in found.body and number not in kept:
            struck.setdefault(number, set()).add(index)
    name = {*(found.indices(["type"]) or found.indices(["subsystem"]))[:1]}
    whole = [number for number, indices in struck.items() if indices & name]
    partly = [number for number, indices in struck.items() if not indices & name]
    if whole:
        found.skip_parts(set(whole))
        found.warn(f"Struck out, and so skipped: {rows_named(whole)}.", settle(whole))
    if partly:
        found.warn(
            f"Struck-out cells were read like any other in {rows_named(partly)}.", settle(partly)
        )


def settle(rows: Collection[int]) -> Notice:
    """The sentence for rows that may or may not be data."""
    return Notice("Settle it with", skipping(rows), keeping(rows))


def _check_widths(found: Regions, grid: Grid, faults: Faults) -> None:
    """Refuse a value that has spilled past the header, as an unquoted 1,200 or 0,95 does."""
    width = len(found.headers)
    for number, row in list(found.texts.items()):
        if len(row) <= width:
            continue
        if any(row[width:]) or (grid.delimiter == "," and splits_thousands(row)):
            error = InputError(
                f"{grid.place}, row {number}: it has more cells than the header. "
                f'Put quotes around any value that holds a "{grid.delimiter}".'
            )
            faults.add_of_row(error, number)
            found.skip(number)


def splits_thousands(row: list[str]) -> bool:
    """Whether two neighbouring cells could be the halves of a number such as 1,200."""
    halves = (f"{left},{right}" for left, right in pairwise(row))
    return any(re.fullmatch(r"\W?\d{1,3},\d{3}(\.\d+)?", text) for text in halves)


def _skip_asides(
    found: Regions, essential: Collection[str], kept: Collection[int], place: str, faults: Faults
) -> None:
    """Skip totals, parameters and notes. A row that could be a part is never skipped in silence."""
    lines = list(_lines(found, essential))
    last_data = max((line.number for line in lines if line.has_data), default=0)
    has_types = bool(found.indices(["type"]))
    # A gap sets rows apart only in a table that has no gaps between its parts.
    gaps = [b.number for a, b in pairwise(lines) if b.number > a.number + 1]
    apart = gaps[0] if len(gaps) == 1 else max(gaps, default=0)
    for line, following in zip_longest(lines, lines[1:]):
        label = line.type or line.subsystem
        is_apart = 0 < apart <= line.number
        if line.number in kept:
            continue
        if not line.has_data:
            if _is_aside(line, following, last_data):
                _skip_with_note(found, line.number, line.filled[0])
            elif is_apart and line.number > last_data > 0 and len(line.filled) == 1:
                found.skip(line.number)
                found.warn(
                    f'Row {line.number} ("{line.filled[0][:30]}") has no figures, and was skipped.',
                    settle([line.number]),
                )
        elif has_types and is_total(label):
            if line.type and line.subsystem and line.number < last_data:
                error = InputError(
                    f'{place}, row {line.number}: "{label}" may be a part or a sum. '
                    "Rename or delete it."
                )
                faults.add_of_row(error, line.number)
            found.totals[line.number] = found.body[line.number]
            _skip_with_note(found, line.number, label)
        elif not line.type and _is_parameter(line.subsystem) and (is_apart or " " in label):
            found.skip(line.number)
            found.warn(
                f'Row {line.number} ("{label}") looks like a parameter, and was skipped. Its value '
                "is not used.",
                settle([line.number]),
            )
    if len(gaps) == 1:
        _warn_of_trailing_rows(found, [line for line in lines if line.number >= apart], kept)


def _warn_of_trailing_rows(found: Regions, lines: list[_Line], kept: Collection[int]) -> None:
    """A few names with one figure each, set apart under a table, are often its parameters."""
    rows = [
        line.number
        for line in lines
        if line.number in found.body and line.number not in kept and len(line.filled) == 2
        if line.has_data and not is_total(line.subsystem)
    ]
    if rows and 2 * len(lines) <= len(found.body):
        found.warn(
            f"Read as parts, though set apart like parameters: {rows_named(rows)}.", settle(rows)
        )


def _skip_with_note(found: Regions, number: int, text: str) -> None:
    found.skip(number)
    found.asides.append(text)
    found.notes.append(note(f'Row {number} ("{text[:30]}") is not data, and was skipped.'))


def is_total(label: str) -> bool:
    """Whether the label is a word for a total, and nothing else."""
    if len(label) > _MAX_LABEL_LENGTH:
        return False
    return bool(_TOTAL.fullmatch(label)) or key_of(label) in row_labels("total")


def _is_parameter(label: str) -> bool:
    without_unit = re.split(r"[(\[:=]", label[:_MAX_LABEL_LENGTH])[0]
    return key_of(without_unit) in row_labels("parameter")


def _lines(found: Regions, essential: Collection[str]) -> Iterator[_Line]:
    of_subsystem = found.indices(["subsystem"])[:1]
    of_type = found.indices(["type"])[:1]
    of_data = found.indices(essential)
    width = len(found.headers)
    for number, cells in found.texts.items():
        row = cells + [""] * (width - len(cells))
        yield _Line(
            number,
            subsystem=row[of_subsystem[0]] if of_subsystem else "",
            type=row[of_type[0]] if of_type else "",
            has_data=any(row[index] for index in of_data),
            cells=row,
        )


def _is_aside(line: _Line, following: _Line | None, last_data: int) -> bool:
    """Whether a row with no data is a total or a note, rather than a heading or a slip."""
    is_below = line.number > last_data > 0
    if not line.subsystem and not line.type and is_below:
        return True
    first, *others = line.filled
    continued = following is not None and following.has_data and not following.subsystem
    if not others and line.subsystem and continued:
        return False
    if is_total(line.type or line.subsystem):
        return True
    if is_below and (_is_parameter(first) or first.endswith(":") or (":" in first and not others)):
        return True
    # A line of comment may hold the delimiter.
    is_comment = line.cells[0].startswith("#")
    return is_comment or (not others and not line.type and bool(_REMARK.match(first)))
