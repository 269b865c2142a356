"""Names that are taken as two things and seem to be one, or the other way round."""

from collections.abc import Collection

from rapmoo.files.components import misspelt_field
from rapmoo.files.meaning.draft import Draft, type_of
from rapmoo.files.slips import alike_names, alike_pairs
from rapmoo.notices import Notice
from rapmoo.remedies import ignoring, read_as
from rapmoo.system.display import some_of


def warn_of_subsystems(draft: Draft) -> None:
    """A slip in a name puts a further subsystem in series."""
    _warn_of_alike(draft, "subsystem", alike_names(draft.subsystems()))


def warn_of_types(draft: Draft) -> None:
    """A slip in a name makes two types of one, with figures that may differ."""
    groups = (records for records in draft.subsystems().values() if len(records) > 1)
    alike = (alike_names(map(type_of, records)) for records in groups)
    _warn_of_alike(draft, "type", next(filter(None, alike), ""))


def _warn_of_alike(draft: Draft, field: str, alike: str) -> None:
    column = draft.column(field)
    if not alike or (column and column.header.is_chosen):
        return
    remedy = Notice("add", read_as(column.header.text, field)) if column else "name them apart."
    draft.warn(
        f"These are taken as different {field}s: {alike}. Spell them alike. If they do differ,",
        remedy,
    )


def warn_of_formula_names(draft: Draft, limited: Collection[str]) -> None:
    """A slip in a formula's name makes a new resource, which nothing limits."""
    fields = {name for record in draft.records for name in record.values}
    known = sorted({*fields, *limited} - draft.formulas.keys())
    for name in sorted(draft.formulas.keys() - {*fields, *limited}):
        alike = (other for other in known if alike_pairs([name, other]))
        if meant := next(alike, None) or misspelt_field(name, known):
            draft.warn(
                f'The formula for "{name}" makes a new resource, which nothing limits, and leaves '
                f'"{meant}" as it is. If it is for {meant}, spell it so. If not, rename it.'
            )


def warn_of_grouping(draft: Draft) -> None:
    """Texts that repeat to the left of the subsystems may tell two of one name apart."""
    names = draft.column("subsystem")
    if draft.table is None or names is None or draft.flags.rows != "parts":
        return
    for column in draft.table.texts_before(names):
        mixed = [
            name
            for name, records in draft.subsystems().items()
            if len({column.cells.get(record.row) for record in records} - {None}) > 1
        ]
        if mixed and column.repeats:
            column.is_explained = True
            draft.warn(
                f"The rows of {some_of(mixed)} are added up as one unit, but differ in "
                f'"{column.header.text}". If they are of several, name these apart. If not, add',
                ignoring(column.header.text),
            )
