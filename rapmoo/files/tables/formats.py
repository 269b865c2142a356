"""What the number formats of a workbook say of a column's figures."""

from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.currencies import is_one_money, is_unit_or_money, money_in
from rapmoo.files.tables.leftovers import Parted, has_a_measure, parted
from rapmoo.files.tables.numbers import MULTIPLES
from rapmoo.files.tables.units import has_multiple
from rapmoo.files.workbooks.formats import Section
from rapmoo.files.workbooks.marks import Marks


def adopt_formats(column: TableColumn, marks: Marks) -> None:
    """Take the units that formats show, as in 1.2 kg. What else they show is left over."""
    if not marks.shown or column.is_text:
        return
    shown = {}
    readings: dict[Section, Parted] = {}
    for row in column.cells:
        section = marks.shown.get((row, column.index))
        if section is None:
            continue
        if section not in readings:
            readings[section] = _read(section, column)
        unit, left = readings[section]
        column.note_leftover(left, row)
        if unit and row not in column.units:
            shown[row] = unit
        elif unit and unit != column.units[row] and not is_one_money(unit, column.units[row]):
            column.note_leftover(unit, row)
    units = set(shown.values())
    if len(units) == 1 and money_in(min(units)) and not column.units:
        column.unit = min(units)  # a header outweighs it
        stated = parted(column.header.unit, column.meaning).unit
        if money_in(stated) and not is_one_money(column.unit, stated):
            column.leftovers[column.unit] = list(shown)
    elif len(units) == 1 and not (column.is_timed or column.header.unit or column.units):
        column.units = dict.fromkeys(column.cells, min(units))
    else:
        column.units = shown | column.units


def _read(section: Section, column: TableColumn) -> Parted:
    """The unit of the stored number, if the column has a use for one."""
    label = _unscaled(section, column)
    if label is None:
        return Parted("", f"÷ {section.scale:,.10g} {section.label}".strip())
    if is_unit_or_money(label) and (column.is_timed or has_a_measure(column.meaning)):
        return Parted(label, "")
    unit, left = parted(label, column.meaning)
    if is_unit_or_money(unit):
        return Parted(unit, left)
    return Parted("", left if unit in column.header.unit else f"{unit} {left}".strip())


def _unscaled(section: Section, column: TableColumn) -> str | None:
    """The label, less a letter that undoes the scale: 12,000 shown as 12 k€ is in €."""
    if section.scale == 1:
        return section.label
    for letter, multiple in MULTIPLES.items():
        rest = section.label.replace(letter, "", 1).strip()
        is_sure = is_unit_or_money(rest) or not (rest or has_multiple(column.header.unit))
        if letter in section.label and multiple == section.scale and is_sure:
            return rest
    return None
