"""What a table's figures mean for units that wait."""

from collections.abc import Sequence

from rapmoo.files.meaning.cautions import POWER
from rapmoo.files.meaning.draft import Draft
from rapmoo.remedies import Remedy, ignoring, read_as, set_to
from rapmoo.system.fields import DORMANT_MTBF, DORMANT_RATE
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import columns_read


def unpowered_spares(draft: Draft, subsystems: Sequence[Subsystem]) -> dict[str, str]:
    """The formulas by which only active units draw a table's power, where spares are cold."""
    waiting = [subsystem for subsystem in subsystems if subsystem.settings.has_spares]
    if draft.table is None or not waiting:
        return {}
    names = [name for name in waiting[0].components[0].uses if POWER.fullmatch(name)]
    formulas = {}
    for name in sorted(set(names) - draft.formulas.keys()):
        if columns_read(draft.formulas.values(), [name]):
            continue
        header = draft.header(name)
        unpowered = Remedy("uses", f"{name}*active", name)
        powered = Remedy("uses", f"{name}*n", name)
        is_fuzzy = any(isinstance(record.values[name], list) for record in draft.records)
        if is_fuzzy or not draft.family.takes_formulas:
            draft.warn(
                f'"{header}" is counted for spares too. Unpowered spares need',
                unpowered,
                ", with crisp amounts and a model that takes formulas.",
            )
        elif any(subsystem.settings.dormant_factor for subsystem in waiting):
            draft.warn(
                f'"{header}" is counted for spares too, since they are warm. If they are '
                "unpowered, add",
                unpowered,
                ", and else",
                powered,
            )
        else:
            formulas[name] = f"{name} * active"
            draft.note(
                f'"{header}" is drawn by active units only. For powered spares, add', powered
            )
    return formulas


def warn_of_dormant_rates(draft: Draft, subsystems: Sequence[Subsystem]) -> None:
    """Warn where spares have a dormant rate that is not used, or a factor beside one that is."""
    waiting = [subsystem.settings for subsystem in subsystems if subsystem.settings.has_spares]
    for column in (DORMANT_RATE, DORMANT_MTBF):
        if not waiting or draft.is_chosen(column.name):
            continue
        header = draft.header(column.name)
        if DORMANT_RATE not in draft.family.columns:
            draft.warn(
                f'"{header}" does not apply to spares in {draft.family.described_as}. Give',
                set_to("dormant_factor", "VALUE"),
                ", and add",
                read_as(header, column.name),
            )
        elif any(settings.dormant_factor for settings in waiting):
            draft.warn(
                f'dormant_factor gives way to "{header}" on the rows that have it. Settle it with',
                read_as(header, column.name),
                ignoring(header),
            )
