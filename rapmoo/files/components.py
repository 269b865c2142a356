"""Turn rows of components, from a problem file or a table, into subsystems' parts."""

import difflib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

from rapmoo.errors import InputError, unknown
from rapmoo.files.faults import Faults, Refusal
from rapmoo.files.lives import life_of, missing_life
from rapmoo.files.record import Record
from rapmoo.files.tables.numbers import name_of, plain
from rapmoo.notices import Notice
from rapmoo.problems.base import DesignProblem
from rapmoo.reliability.fuzzy import Amount, check_amount
from rapmoo.reliability.units.lives import Fixed, Life
from rapmoo.remedies import Remedy, ignoring, read_as
from rapmoo.system.columns import Column
from rapmoo.system.fields import AVAILABLE, LIFE_COLUMNS, NAME_COLUMNS
from rapmoo.system.formulas import Formula
from rapmoo.system.parts import Component, TunableUnit
from rapmoo.system.resources import columns_read
from rapmoo.system.settings import STANDARD_SETTINGS, UPKEEP_SETTINGS

# An unknown field this like a known one is taken for a slip, not for a resource.
_SLIP = 0.86
# What a column of an RRAP may mean in a table that is no RRAP.
_OTHER_MEANINGS = {
    "alpha": ("weibull_scale", "failure_share"),
    "beta": ("weibull_shape", "common_cause"),
}


def misspelt_field(name: str, known: Iterable[str]) -> str | None:
    """The known field for which this name is likely a slip, if there is one."""
    alike = difflib.get_close_matches(name, known, n=1, cutoff=_SLIP)
    return alike[0] if alike else None


@dataclass
class Listing:
    """What the rows say of one subsystem."""

    components: list[Component | TunableUnit] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # of each type
    #: The settings of which each type may have its own.
    of_each_type: Collection[str] = ()

    #: The values of the family's `type_settings`, by setting and then by type.
    by_type: dict[str, dict[str, Any]] = field(default_factory=dict)

    def agreed(self) -> dict[str, Any]:
        """For the rows that leave a setting blank: its value, where all the others agree."""
        parameters = [component.parameters or {} for component in self.components]
        agreed = {}
        for name in sorted(self.of_each_type):
            values = [own[name] for own in parameters if name in own]
            if 0 < len(values) < len(self.components) and values.count(values[0]) == len(values):
                agreed[name] = values[0]
        return agreed

    def under(self, later: Collection[str]) -> list[Component | TunableUnit]:
        """The components, without their own values of the settings that are given `later`."""
        overruled = set(self.of_each_type).intersection(later)
        if not overruled:
            return self.components
        components = []
        for component in self.components:
            kept = {k: v for k, v in (component.parameters or {}).items() if k not in overruled}
            components.append(replace(component, parameters=kept))
        return components


class Fields:
    """What the fields of some rows are to one model family.

    Parameters
    ----------
    limited
        The names of the limits, which are resources whatever they look like.
    given
        The names of the file's top-level keys.
    """

    def __init__(
        self,
        records: Sequence[Record],
        family: type[DesignProblem],
        formulas: Mapping[str, Formula],
        limited: Collection[str],
        given: Collection[str] = (),
    ) -> None:
        self.family = family
        self.columns = family.columns_beside(given)
        self._records = records
        self._formulas = formulas
        self._limited = limited
        # Another family's setting is kept, to be refused. Its costs are figures of a part here.
        foreign = [column for column in STANDARD_SETTINGS if column not in UPKEEP_SETTINGS]
        columns = {column.name for column in self.columns}
        #: The settings of which each type may have its own, and those that its rows share.
        self.of_each_type = columns.intersection(column.name for column in family.settings)
        self.settings = {c.name: c for c in (*foreign, *family.settings) if c.name not in columns}
        present = {name for record in records for name in (*record.values, *record.headers)}
        #: As `Model.cells`, of the rows that have been listed.
        self.cells: dict[tuple[str, str, str], str] = {}
        #: The fields that formulas read.
        self.read = sorted(columns_read(formulas.values(), present))

    @cached_property
    def resources(self) -> list[str]:
        """Every field that is nothing else. One that looks like a slip is refused."""
        columns = (*NAME_COLUMNS, AVAILABLE, *LIFE_COLUMNS, *self.columns)
        known = [*(column.name for column in columns), *sorted(self.settings)]
        seen = {*known, *(set(self.read) - self._formulas.keys())}
        # A likely meaning is no ground for refusing a name that is like it.
        sure = [name for name in known if name not in (c.name for c in columns if c.tentative)]
        resources = []
        for record in self._records:
            for name in record.values:
                if name not in seen:
                    seen.add(name)
                    self._check_resource(record, name, sure)
                    resources.append(name)
        return resources

    def note_cells(self, record: Record, subsystem: str, kind: str) -> None:
        """Remember where a component's row has the family's own fields."""
        for column in (*self.columns, *self.family.type_settings):
            self.cells[subsystem, kind, column.name] = record.at(column.name)

    def amount(self, record: Record, name: str) -> Any:
        """A row's use of a resource. If it lacks one, doing without may be better than skipping."""
        try:
            return record.required(name)
        except InputError as error:
            if name == "cost" or name in self._limited or name not in record.headers:
                raise
            raise Refusal(str(error), remedies=[ignoring(record.headers[name])]) from None

    def _check_resource(self, record: Record, name: str, known: Sequence[str]) -> None:
        is_named = name in self._limited or name in self._formulas
        is_slip = not is_named and misspelt_field(name, known) is not None
        if name in _OTHER_MEANINGS:
            reason = _not_of_an_rrap(name, record.headers.get(name))
        elif is_slip or isinstance(record.values[name], str):
            reason = str(unknown("column", name, known))
        else:
            return
        raise Refusal(f"{record.at(name)}: {reason}")


@dataclass(frozen=True)
class _ComponentRow:
    """The `Row` that a family makes its component from."""

    type: str
    record: Record
    known: Fields

    @property
    def fields(self) -> Collection[str]:
        return [name for name in self.record.values if name not in self.known.settings]

    def value(self, column: Column) -> Any:
        if column.name not in self.record.values and not column.is_lacking(self.record.values):
            return column.default
        if column.unless and column.name not in self.record.values:
            place = next((name for name in column.unless if name in self.record.headers), "")
            raise self.refuse(place or column.name, column.lack())
        return self.record.checked(column)

    def life(self) -> Life | Fixed | None:
        life = life_of(self.record)
        if life is None and self.known.family.needs_lives:
            _ = self.known.resources  # a misspelt life is among these, and is refused as a slip
            raise missing_life(self.record)
        return life

    def uses(self) -> Mapping[str, Amount]:
        amounts = {}
        for name in self.known.resources:
            given = self.known.amount(self.record, name)
            try:
                amounts[name] = check_amount(name, given)
            except InputError as error:
                raise error.at(self.record.at(name)) from None
        return amounts

    def parameters(self) -> Mapping[str, Any]:
        left_to_settings = self.known.of_each_type - self.record.values.keys()
        columns = [c for c in self.known.columns if c.name not in left_to_settings]
        own = {column.name: self.value(column) for column in columns}
        read = {name: self.record.required(name) for name in self.known.read if name not in own}
        return {name: value for name, value in (own | read).items() if value is not None}

    def refuse(self, field: str, reason: str) -> InputError:
        return InputError(f"{self.record.at(field)}: {reason}")


def listings(
    records: Sequence[Record], fields: Fields, mend_of_repeats: Callable[[], list[Remedy]]
) -> dict[str, Listing]:
    """The subsystems in order of first mention. One refusal has the faults of all the rows."""
    found: dict[str, Listing] = {}
    spellings: dict[str, str] = {}
    faults = Faults()
    mend_of_repeats = cache(mend_of_repeats)
    sizes = Counter(str(record.values.get("subsystem")) for record in records)
    for record in records:
        with faults.of_row(record.row):
            name = _name(record, "subsystem")
            if name not in found:
                _check_spelling(record, name, spellings)
                found[name] = Listing(of_each_type=fields.of_each_type)
            listing = found[name]
            kind = name
            # A subsystem's only row needs no name of its own.
            is_typed = "type" in record.values or ("type" in record.headers and sizes[name] > 1)
            if fields.family.has_types and is_typed:
                kind = _name(record, "type")
            if kind in listing.places:
                repeated = _repeated(record, name, kind, listing, fields.family.has_types)
                raise Refusal(repeated, remedies=mend_of_repeats())
            listing.places[kind] = record.place.rpartition(", ")[2]
            fields.note_cells(record, name, kind)
            listing.components.append(
                fields.family.component_of(_ComponentRow(kind, record, fields))
            )
            _add_settings(record, name, kind, listing, fields)
    faults.refuse()
    for name, listing in found.items():
        _share_or_keep_apart(name, listing, fields.cells)
    return found


def _name(record: Record, key: str) -> str:
    value = record.required(key)
    if isinstance(value, bool) or not isinstance(value, str | int) or not name_of(value):
        raise InputError(f"{record.at(key)}: {key} must be a name, not {value!r}.")
    return str(value) if record.headers else " ".join(str(value).split())


def _check_spelling(record: Record, name: str, spellings: dict[str, str]) -> None:
    """In a table, "Pump" under "pump" is far likelier a slip than another subsystem."""
    if not record.headers:
        return
    first = spellings.setdefault(plain(name).casefold().rstrip(".,:;"), name)
    if first != name:
        raise InputError(
            f'{record.at("subsystem")}: "{name}" and "{first}" differ only in case or form. '
            "Spell them alike, or name them apart."
        )


def _repeated(record: Record, name: str, kind: str, listing: Listing, typed: bool) -> str:
    what = (
        f'"{name}" already has a row'
        if kind == name
        else f'"{kind}" is already listed for "{name}"'
    )
    remedy = "Remove one, or give them different type names." if typed else "Remove one."
    return f"{record.at('type')}: {what} ({listing.places[kind]}). {remedy}"


def _add_settings(record: Record, name: str, kind: str, listing: Listing, fields: Fields) -> None:
    for key in record.values.keys() & fields.settings.keys():
        value = record.checked(fields.settings[key])
        if any(column.name == key for column in fields.family.type_settings):
            listing.by_type.setdefault(key, {})[kind] = value
        elif listing.settings.setdefault(key, value) != value:
            raise InputError(f'{record.at(key)}: "{name}" has another {key} above. Give it once.')


def _share_or_keep_apart(name: str, listing: Listing, cells: Mapping[Any, str]) -> None:
    """One value of a setting is the subsystem's. Several become the parameters of its types."""
    for key, values in listing.by_type.items():
        if len(set(values.values())) == 1:
            listing.settings[key] = next(iter(values.values()))
            continue
        listing.of_each_type = {*listing.of_each_type, key}
        for index, kind in enumerate(listing.places):
            if kind not in values:
                raise InputError(
                    f'{cells[name, kind, key]}: the types of "{name}" differ in {key}, and this '
                    "one has none. Give it for each."
                )
            component = listing.components[index]
            parameters = {**(component.parameters or {}), key: values[kind]}
            listing.components[index] = replace(component, parameters=parameters)


def _not_of_an_rrap(name: str, header: str | None) -> str:
    reason = (
        f"{name} by itself belongs to an RRAP's cost formula, but this row has a life. "
        "For a Weibull life, give weibull_shape and weibull_scale. A beta factor is "
        "common_cause, and a failure mode's ratio is failure_share."
    )
    if header is None:
        return reason
    return Notice(reason, "Say which, with", *(read_as(header, m) for m in _OTHER_MEANINGS[name]))
