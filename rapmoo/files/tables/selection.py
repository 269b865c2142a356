"""Which columns of a table are read, and as which field."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from rapmoo.files.faults import Faults
from rapmoo.files.tables.column import TableColumn, is_number
from rapmoo.files.tables.currencies import is_unit_or_money
from rapmoo.files.tables.formats import adopt_formats
from rapmoo.files.tables.headers import NAMES, Header, snake_case
from rapmoo.files.tables.numbers import name_of, plain
from rapmoo.files.tables.regions import Regions
from rapmoo.files.tables.units import is_unit
from rapmoo.files.tables.words import key_of
from rapmoo.files.workbooks.marks import Marks
from rapmoo.remedies import ignoring
from rapmoo.system.columns import Column

_DASHES = ("-", "\u2013", "\u2014")
_NO_NUMBER = frozenset(("", *_DASHES, "n/a", "na", "null", "none", "nan"))
_SAME_AS_ABOVE = ("", *_DASHES, '"', "\u3003")
_YES_OR_NO = re.compile(r"yes|no|true|false|[yn01]$")
_OF_A_SHARE = re.compile(r"|%|-|percent|fraction|ratio|0 ?(-|\.\.|to) ?1|\d.*", re.IGNORECASE)
_UNITS_HEADER = re.compile(r"(?P<owner>\w*?)(?P<word>units?|uom|currency)")
_UNIT_IN_TEXT = re.compile(
    r"\b(FITs?|FPMH)\b|(?i:\bper (million|year|10)|\bin (years|days|months)\b)"
)


@dataclass(frozen=True)
class Request:
    """What is asked of a table.

    Parameters
    ----------
    fields
        The known fields, by name.
    needed
        The names of those that are read whatever their cells hold.
    verbatim
        The names of those in which a word such as "none" is a value.
    with_resources
        Whether numeric columns that are not known are read too.
    """

    fields: Mapping[str, Column]
    needed: Collection[str]
    verbatim: Collection[str]
    with_resources: bool

    def meaning(self, name: str) -> Column:
        """The field of this name. One that is not known is a number."""
        if name in self.fields:
            return self.fields[name]
        # "sensor_reliability" is a probability, as "reliability" is.
        last_word = self.fields.get(name.rpartition("_")[2])
        if last_word is not None and last_word.essential and last_word.kind == "probability":
            return Column(name, "probability")
        return Column(name)


def select(
    found: Regions, request: Request, marks: Marks, faults: Faults
) -> tuple[list[TableColumn], list[TableColumn]]:
    """The columns to read, and those with a header that are not used, each from left to right."""
    every = [_column(found, index, request) for index in range(len(found.headers))]
    _take_over(every, request)
    _forget_lone_fields(every, request)
    of_units = _attach_units(every, request)
    used: list[TableColumn] = []
    # The likeliest word for each field goes first, and keeps the field.
    for column in sorted(every, key=lambda column: column.header.rank):
        if request.with_resources and not column.header.text:
            _check_headless(column, every, found.place, faults)
        if column in of_units or not _is_wanted(column, request):
            continue
        rival = _rival(column, used, request)
        if rival is None:
            used.append(column)
        elif not _gives_way(column, rival, request):
            remedy = ignoring(_address(column, every))
            faults.add(
                f'{found.place}: the columns "{rival.header.text}" and "{column.header.text}" both '
                f"give the {column.name}. Delete one, or add {remedy}.",
                remedy,
            )
    _mark_optional(used, request)
    for column in used:
        adopt_formats(column, marks)
    _check_asides(used, found, faults)
    unused = [column for column in every if column.header.text and column not in used + of_units]
    return [column for column in every if column in used], unused


def _address(column: TableColumn, columns: list[TableColumn]) -> str:
    """What a flag calls the column: its header, or its number if that is blank or not its own."""
    keys = [key_of(other.header.text) for other in columns]
    is_own = keys[column.index] and keys.count(keys[column.index]) == 1
    return column.header.text if is_own else f"column {column.index + 1}"


def _column(found: Regions, index: int, request: Request) -> TableColumn:
    header = found.headers[index]
    blanks = _blanks(header, request)
    cells = {
        number: row[index]
        for number, row in found.body.items()
        if index < len(row) and found.texts[number][index].lower() not in blanks
    }
    # A limit or a formula that calls the column by its own name outweighs a likely meaning.
    own_name = snake_case(header.name)
    is_likely = header.is_tentative or header.field is None
    if is_likely and own_name in request.needed and own_name not in request.fields:
        header = replace(header, field=None, english="", rank=0)
    meaning = request.meaning(header.meant)
    return TableColumn(index, header, meaning, cells, remark=meaning.remark)


def _blanks(header: Header, request: Request) -> Collection[str]:
    """The texts that give no value under this header."""
    if header.field == "subsystem":
        return _SAME_AS_ABOVE
    if header.field in request.verbatim:
        return ("",)
    return _NO_NUMBER


def _take_over(columns: list[TableColumn], request: Request) -> None:
    """Let company settle a word: beside a Weibull scale, a bare "shape" is its shape."""
    given = {column.name for column in columns if column.cells}
    for field in request.fields.values():
        company = [field.beside] if isinstance(field.beside, str) else field.beside
        if given.isdisjoint(company) or field.name in given:
            continue
        for column in columns:
            if column.name in field.takes_over:
                column.meaning = field
                column.remark = field.remark


def _forget_lone_fields(columns: list[TableColumn], request: Request) -> None:
    """A π factor with no base rate, or a duty in kW, is a column like any that is not known."""
    given = {column.name for column in columns if column.cells}
    for column in columns:
        header = column.header
        is_alone = column.meaning.only_beside and given.isdisjoint(column.meaning.only_beside)
        if is_alone or (header.is_tentative and _has_another_unit(column)):
            column.header = replace(header, field=None, rank=0)
            name = snake_case(header.name)
            column.meaning = Column(f"{name}_" if name in request.fields else name)


def _has_another_unit(column: TableColumn) -> bool:
    unit = column.header.unit
    if column.meaning.kind == "probability":
        return not _OF_A_SHARE.fullmatch(unit)
    return (
        column.meaning.kind in ("count", "number")
        and is_unit(unit)
        and not column.meaning.only_with
    )


def _mark_optional(columns: list[TableColumn], request: Request) -> None:
    has_sure_life = any(c.meaning.essential and not c.header.is_tentative for c in columns)
    for column in columns:
        if column.header.is_chosen or column.name in request.needed:
            continue
        is_spare_life = has_sure_life or not column.meaning.essential
        is_likely = column.header.is_tentative and is_spare_life
        column.is_optional = is_likely or column.header.field is None


def _attach_units(columns: list[TableColumn], request: Request) -> list[TableColumn]:
    """Hand each column of units to the numbers that it is for. Returns the columns of units."""
    of_units = []
    for left, column in pairwise(columns):
        words = _UNITS_HEADER.fullmatch(key_of(column.header.name))
        if words is None or column.header.is_chosen or column.name in request.verbatim:
            continue
        units = {number: plain(str(cell)) for number, cell in column.cells.items()}
        if not any(map(is_unit_or_money, units.values())):
            continue
        owners = []
        if words["owner"]:
            others = {c: key_of(c.header.name) for c in columns if c is not column}
            owners += [c for c, key in others.items() if key.endswith(words["owner"])]
            if others[left].startswith(words["owner"]):
                owners.append(left)
        if words["word"] == "currency":
            owners += [c for c in columns if c.meaning.money]
        owner = next((other for other in owners if not other.units), left)
        owner.units = units
        of_units.append(column)
    return of_units


def _check_headless(
    column: TableColumn, columns: list[TableColumn], place: str, faults: Faults
) -> None:
    """Refuse numbers with no header, unless they stand first, as the rows' own numbers do."""
    if column.is_numeric and any(other.header.text for other in columns[: column.index]):
        faults.add(
            f"{place}: column {column.index + 1} holds numbers but has no header. "
            "Name it or delete it.",
            ignoring(_address(column, columns)),
        )


def _is_wanted(column: TableColumn, request: Request) -> bool:
    if not column.cells or column.name == "ignore":
        return False
    if column.name in request.needed or column.header.is_chosen:
        return True
    if column.header.field is None:
        return request.with_resources and not column.header.is_remark and column.is_numeric
    # A known word may head a column of notes, as in "MTBF source".
    if column.is_text:
        return _holds_a_choice(column)
    return not all(map(_is_prose, column.cells.values()))


def _holds_a_choice(column: TableColumn) -> bool:
    texts = (name_of(cell).lower() for cell in column.cells.values())
    if column.meaning.kind == "flag":
        return any(map(_YES_OR_NO.match, texts))
    # Any sign may stand for an underscore. With no choices, every text matches.
    choices = "|".join(re.escape(choice.lower()) for choice in column.meaning.choices)
    return any(re.match(choices.replace("_", "."), text) for text in texts)


def _is_prose(cell: object) -> bool:
    return isinstance(cell, str) and not re.match(r"[\W\d]", cell) and not is_number(cell)


def _rival(column: TableColumn, used: list[TableColumn], request: Request) -> TableColumn | None:
    """The column that has taken this one's field. A second price gets its own name instead."""
    rival = next((other for other in used if other.name == column.name), None)
    if rival is None:
        return None
    own_name = snake_case(column.header.name)
    is_second = column.header.rank > rival.header.rank and column.meaning.kind == "amount"
    is_line_total = rival.header.per_unit or rival.header.is_chosen
    if is_second and not is_line_total and own_name != column.name:
        column.meaning = request.meaning(own_name)
        return _rival(column, used, request)
    # Some rows may give a rate in FIT, and the others one per year.
    if column.is_timed and rival.cells.keys().isdisjoint(column.cells):
        return None
    return rival


def _gives_way(column: TableColumn, rival: TableColumn, request: Request) -> bool:
    """Whether a column whose field is taken is left out, rather than refused."""
    if column.header.is_tentative:
        return True
    if column.header.field is None and column.name not in request.needed:
        return True
    is_plainer = column.name in NAMES or rival.header.per_unit or rival.header.is_chosen
    return column.header.rank > rival.header.rank and is_plainer


def _check_asides(columns: list[TableColumn], found: Regions, faults: Faults) -> None:
    """Refuse a time or a rate whose unit seems to stand in a title or a footnote."""
    stated = next(filter(None, map(_UNIT_IN_TEXT.search, found.asides)), None)
    if stated is None:
        return
    for column in columns:
        has_unit = column.header.unit or column.units
        if column.is_timed and column.meaning.heeds_titles and not has_unit:
            faults.add(
                f'{found.place}: "{column.header.text}" has no unit, but the text around the table '
                f'says "{stated[0]}". Put the unit in the header, in brackets, or add '
                f"{column.settling}."
            )
