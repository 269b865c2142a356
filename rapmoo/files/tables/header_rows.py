"""Find a grid's header, which may take two rows."""

from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from rapmoo.errors import InputError
from rapmoo.files.tables.column import is_number
from rapmoo.files.tables.currencies import is_one_money
from rapmoo.files.tables.headers import NAMES, Header, HeaderReader
from rapmoo.files.tables.leftovers import statement_in
from rapmoo.files.tables.sheets import HEAD_ROWS
from rapmoo.files.tables.units import hours_in, is_unit, per_hour


@dataclass(frozen=True)
class Head:
    """The header of each column, and the numbers of the `rows` that hold them, from 1."""

    headers: list[Header]
    rows: range


def find_head(texts: list[list[str]], reader: HeaderReader, place: str) -> Head:
    """The row, or the two rows, that name the most fields. `texts` are a grid's cells as names."""
    top = texts[:HEAD_ROWS]
    scores = [reader.score(row) for row in top]
    best = scores.index(max(scores)) if any(scores) else _first_above_numbers(top, place)
    words = top[best]
    rows = range(best + 1, best + 2)
    for upper in (best, best - 1):
        if 0 <= upper < len(top) - 1 and _may_pair(top[upper], top[upper + 1], reader):
            joined = _joined(top[upper], top[upper + 1], reader)
            if _clear(joined, reader) > _clear(words, reader):
                words = joined
                rows = range(upper + 1, upper + 3)
    headers = [_header(text, index, reader) for index, text in enumerate(words)]
    if rows.stop > 2:
        headers = _under_headings(headers, texts[rows.stop - 3])
    below = next((n for n in range(rows.stop, len(texts) + 1) if any(texts[n - 1])), None)
    if below is not None:
        units = _units(texts[below - 1], texts[rows.stop - 2], headers)
        if units is not None:
            return Head(_with_units(headers, units, reader), range(rows.start, below + 1))
    return Head(headers, rows)


def _header(text: str, index: int, reader: HeaderReader) -> Header:
    """A user may also call a column by its number."""
    by_number = reader.read(f"column {index + 1}")
    if by_number.is_chosen:
        return replace(by_number, text=text or by_number.text)
    return reader.read(text)


def _under_headings(headers: list[Header], above: list[str]) -> list[Header]:
    """A text right above a header may say "per pair". One in the first column is a title."""
    stated = ["", *map(statement_in, above[1:])]
    return [
        replace(header, unread=words) if words and words not in header.text else header
        for header, words in zip_longest(headers, stated[: len(headers)])
    ]


def _first_above_numbers(rows: list[list[str]], place: str) -> int:
    """Where no words are known: the first row of texts with a number under one of them."""
    for index, (row, below) in enumerate(pairwise(rows)):
        named = [under for text, under in zip(row, below, strict=False) if text]
        if len(named) > 1 and not any(map(is_number, row)) and any(map(is_number, named)):
            return index
    raise InputError(
        f"{place}: no header row was found. It needs names such as subsystem and part."
    )


def _clear(row: list[str], reader: HeaderReader) -> int:
    headers = [reader.read(text) for text in row if text]
    return len({header.field for header in headers if reader.is_clear(header)})


def _may_pair(upper: list[str], lower: list[str], reader: HeaderReader) -> bool:
    """Whether the upper row is no title, and the lower one neither data nor units."""
    if sum(map(bool, upper)) < 2 or any(map(is_number, upper + lower)):
        return False
    pairs = zip(upper, lower, strict=False)
    under_names = [below for above, below in pairs if reader.read(above).field in NAMES]
    return all(not text or reader.read(text).field in NAMES for text in under_names)


def _joined(upper: list[str], lower: list[str], reader: HeaderReader) -> list[str]:
    """One text for each column. A heading stands over the columns up to the next."""
    joined = []
    heading = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        heading = above or heading
        if not below or below == above:
            joined.append(above)
            heading = ""
            continue
        both = (f"{heading} {below}", f"{heading} ({below.strip('()[]')})")
        is_measured = is_unit(below.strip("()[]")) or below == "%"
        alone = reader.read(below)
        if heading and (is_measured or not reader.is_clear(alone) or _qualifies(heading, reader)):
            is_clear = (text for text in both if _is_life_or_unit(text, is_measured, reader))
            joined.append(next(is_clear, both[1] if is_measured else below))
        else:
            joined.append(below)
    return joined


def _qualifies(heading: str, reader: HeaderReader) -> bool:
    """Whether a heading such as "Dormant" changes what a rate under it means."""
    qualified = reader.read(f"{heading} failure rate")
    return reader.is_clear(qualified) and qualified.field != reader.read("failure rate").field


def _is_life_or_unit(text: str, is_measured: bool, reader: HeaderReader) -> bool:
    """Whether the two texts mean a field together, and the lower is not just any bracket."""
    header = reader.read(text)
    if not reader.is_clear(header):
        return False
    return is_measured or not header.unit or is_unit(header.unit)


def _units(row: list[str], above: list[str], headers: list[Header]) -> list[str] | None:
    """The units in a row of them, and None for any other row."""
    # A header that is merged down over this row is repeated in it.
    own = ["" if text == top else text for text, top in zip_longest(row, above, fillvalue="")]
    units = [text.strip("()[] ") for text in own]
    names = [unit for header, unit in zip(headers, units, strict=False) if header.field in NAMES]
    if any(name.strip("-") for name in names) or any(map(is_number, row)):
        return None
    return units if any(unit == "%" or is_unit(unit) for unit in units if unit) else None


def _with_units(headers: list[Header], units: list[str], reader: HeaderReader) -> list[Header]:
    completed = list(headers)
    for index, (header, unit) in enumerate(zip(headers, units, strict=False)):
        if unit.strip("-") and not header.unit:
            completed[index] = _header(f"{header.text} ({unit})", index, reader)
        elif unit.strip("-") and not _says_the_same(unit, header.unit):
            completed[index] = replace(header, unread=unit)
    return completed


def _says_the_same(unit: str, stated: str) -> bool:
    if any(unit == word or is_one_money(unit, word) for word in (stated, *stated.split())):
        return True
    return any(
        size_of(unit) and size_of(unit) == size_of(stated) for size_of in (hours_in, per_hour)
    )
