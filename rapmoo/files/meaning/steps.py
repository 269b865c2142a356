"""The steps from the fields of a file to those of a model, in their order."""

from rapmoo.files.meaning import (
    assemblies,
    cautions,
    document_fields,
    line_totals,
    money,
    names,
    quantities,
    rates,
    redundancy,
    sums,
)
from rapmoo.files.meaning.draft import Draft
from rapmoo.system.resources import columns_read


def interpret(draft: Draft, mission_time: float | None, mission_text: str | None) -> None:
    """Work the qualifying fields into the others, and gather the warnings.

    Parameters
    ----------
    draft
        It is changed in place.
    mission_time, mission_text
        The number, and its words if it was given with a unit.
    """
    table = draft.table
    if not draft.records:
        return
    if table is not None:
        cautions.check_for_a_life(draft, table)
        cautions.warn_of_split_numbers(draft, table)
    redundancy.check_notations(draft)
    rates.apply_factors(draft)
    sums.skip_sums(draft)
    rates.reconcile_lives(draft, mission_time)
    rates.reconcile_availabilities(draft)
    if table is not None:
        cautions.leave_out_incomplete(draft, table)
        cautions.warn_of_hidden_rows(draft, table)
        rates.warn_of_dated_reliabilities(draft, mission_time)
        money.in_one_money(draft, table)
    else:
        document_fields.warn_of_keys(draft)
    draft.faults.refuse()

    quantities.settle_quantities(draft)
    names.warn_of_grouping(draft)
    if table is not None:
        line_totals.warn_of_line_totals(draft, table)
    rates.apply_duty_cycles(draft)
    rates.apply_shares(draft)
    draft.faults.refuse()
    if draft.flags.rows == "parts":
        assemblies.add_up_parts(draft)
    else:
        assemblies.multiply_by_quantities(draft)
    redundancy.apply_redundancy(draft)
    draft.faults.refuse()

    if table is not None and draft.records:
        cautions.warn_of_units(draft, table, mission_text)
        cautions.warn_of_words(draft, table)
        cautions.warn_of_columns(draft, table)
    _forget_qualifiers(draft)


def _forget_qualifiers(draft: Draft) -> None:
    """They would be taken for resources. Those that the model or a formula reads stay."""
    spent = draft.qualifiers - columns_read(draft.formulas.values(), draft.qualifiers)
    spent -= {column.name for column in draft.family.columns}
    for record in draft.records:
        for name in spent.intersection(record.values):
            del record.values[name]
