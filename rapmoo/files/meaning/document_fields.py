"""Keys of a problem file's own rows that are added up as resources, and seem to mean more."""

from rapmoo.files.components import misspelt_field
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.tables.headers import HeaderReader

_COUNTS_OF_UNITS = frozenset(("units", "n", "active", "standby", "spare", "spares"))


def warn_of_keys(draft: Draft) -> None:
    """A table's header may be any word for a field, but a key must be the field's own name."""
    reader = HeaderReader(list(draft.columns.values()))
    keys = dict.fromkeys(key for record in draft.records for key in record.values)
    for key in keys:
        if key in draft.columns or key in draft.named:
            continue
        if key in _COUNTS_OF_UNITS:
            draft.warn(
                f'"{key}" in components is only added up, as a resource. To say what is installed, '
                'write installed = 2 or redundancy = "1+1 cold". If it is a resource, rename it.'
            )
            continue
        field = reader.read(key).field or misspelt_field(key, draft.columns)
        if field is not None and draft.columns[field].kind != "amount":
            draft.warn(
                f'"{key}" in components is only added up, as a resource. If it means {field}, '
                "write that. If it is a resource, limit it or rename it."
            )
