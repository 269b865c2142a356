"""The problem file's keys, and the problem that they describe."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from rapmoo.errors import InputError, check_choice, located
from rapmoo.files.components import Listing
from rapmoo.files.documents import Schema, check_format, validated
from rapmoo.files.record import Record
from rapmoo.notices import Notice
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.registry import families, family_in_file, family_named, is_source_file
from rapmoo.reliability.structures.structure import Structure
from rapmoo.remedies import Remedy
from rapmoo.system.columns import Column
from rapmoo.system.parts import Subsystem
from rapmoo.system.settings import STANDARD_SETTINGS, Settings
from rapmoo.system.times import duration_of

PROBLEM_FORMAT = 1
_STRUCTURES = ("structure", "paths", "network", "fault_tree")
_SETTABLE = (
    *(*_STRUCTURES, "top_event"),
    *("credibility", "mission_time", "model", "title", "target", "minimize", "rows"),
)


class ProblemFile(Schema):
    """The keys that every model family shares."""

    format: Any = PROBLEM_FORMAT
    title: str = Field("", description="text")
    model: str | None = Field(None, description='the name of a model, such as "rap"')
    mission_time: float | str | None = Field(None, description='a number, or text such as "7y"')
    structure: str | None = Field(None, description='text such as "series(a, parallel(b, c))"')
    paths: list[list[str | int]] | None = Field(None, description="a list of lists of names")
    network: dict[str, Any] | None = Field(None, description="a table of source, sink and links")
    fault_tree: str | None = Field(None, description="the path of an Open-PSA or Galileo file")
    top_event: str | None = Field(None, description="the name of a gate")
    components: list[dict[str, Any]] | str = Field(
        description="a list of rows, or the path of a table"
    )
    sheet: str | None = Field(None, description="the name of a sheet")
    columns: dict[str, str] = Field({}, description="a table of header = field")
    rows: Literal["alternatives", "parts"] | None = Field(
        None, description='"alternatives" or "parts"'
    )
    skip_rows: list[int] = Field([], description="a list of row numbers")
    keep_rows: list[int] = Field([], description="a list of row numbers")
    limits: dict[str, float] = Field({}, description="a table of numbers")
    uses: dict[str, str] = Field({}, description='a table of formulas, such as cost = "c * n"')
    target: float | None = Field(None, description="a reliability")
    minimize: str | None = Field(None, description="the name of a resource")
    credibility: float | dict[str, float] | None = Field(
        None, description="a number, or one per resource"
    )
    defaults: dict[str, Any] = Field({}, description="a table of settings")
    subsystems: dict[str, dict[str, Any]] = Field(
        {}, description="tables such as [subsystems.NAME]"
    )


def _family_keys() -> list[str]:
    return list(dict.fromkeys(key.name for family in families() for key in family.keys))


def setting_names() -> list[str]:
    """Those of all families."""
    own = (setting for family in families() for setting in family.settings)
    return list(dict.fromkeys(setting.name for setting in (*STANDARD_SETTINGS, *own)))


def top_level(document: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a caller's settings that are top-level keys of a problem file."""
    if is_source_file(settings.get("model")):  # only a caller may have code run, never a file
        family = family_in_file(settings["model"], document.get("model"))
        settings = {**settings, "model": family.model}
    model = settings.get("model", document.get("model"))
    if isinstance(model, str):
        family_named(model)  # one from an installed package brings its own keys
    changes = {key: settings[key] for key in (*_SETTABLE, *_family_keys()) if key in settings}
    tables = {key.name for family in families() for key in family.keys if key.kind == "uses"}
    return changes | {key: v for key, v in settings.items() if key.partition(".")[0] in tables}


def problem_file(
    document: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[ProblemFile, dict[str, Any]]:
    """The document with the caller's changes laid over it, and its keys of some one family."""
    check_format(document.get("format", PROBLEM_FORMAT), PROBLEM_FORMAT)
    for key in document:
        if key in setting_names():
            raise InputError(f"{key} is a subsystem's setting. Put it under [defaults].")
        check_choice("key", key, [*ProblemFile.model_fields, *_family_keys()])
    for table in ("limits", "uses"):
        if isinstance(document.get(table), dict):
            _refuse_strays(document[table])
    changes = with_whole_tables(document, changes)
    if changes.keys() & _STRUCTURES:
        document = {key: value for key, value in document.items() if key not in _STRUCTURES}
    # The strict schema takes Python's numbers, but not NumPy's.
    merged = {**document, **{k: v.item() if hasattr(v, "item") else v for k, v in changes.items()}}
    if merged.get("fault_tree") is not None:
        merged.setdefault("components", [])
    own = {key: merged.pop(key) for key in _family_keys() if key in merged}
    return validated(ProblemFile, merged), {k: v for k, v in own.items() if v is not None}


def with_whole_tables(document: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, with each such as `life_cycle.horizon` laid over the rest of its table."""
    whole = {key: value for key, value in changes.items() if "." not in key}
    for key in sorted(changes.keys() - whole.keys()):
        table, _, name = key.partition(".")
        before = whole.get(table, document.get(table))
        whole[table] = {**(before if isinstance(before, Mapping) else {}), name: changes[key]}
    return whole


def _refuse_strays(table: Mapping[str, Any]) -> None:
    for key in table:
        if key in ProblemFile.model_fields or key in _family_keys():
            raise InputError(f"{key} belongs at the top level. Move it above the first [table].")


class GivenSettings:
    """What a problem file and its caller set for the subsystems."""

    def __init__(self, file: ProblemFile, given: Mapping[str, Any]) -> None:
        names = setting_names()
        self.file = file
        #: The caller's, for every subsystem and for each.
        self.everywhere: dict[str, Any] = {}
        self.for_one: dict[str, dict[str, Any]] = {}
        for key, value in given.items():
            if "." in key and key.partition(".")[0] not in names:
                subsystem, _, setting = key.rpartition(".")
                self.for_one.setdefault(subsystem, {})[setting] = value
            else:
                self.everywhere[key] = value

    @property
    def named(self) -> list[str]:
        """The subsystems that have settings of their own."""
        return [*self.file.subsystems, *self.for_one]

    def over_columns(self, subsystem: str) -> dict[str, Any]:
        """Those that outweigh a table's columns."""
        in_file = self.file.subsystems.get(subsystem, {})
        return in_file | self.everywhere | self.for_one.get(subsystem, {})

    def of(self, subsystem: str) -> dict[str, Any]:
        """All of one subsystem."""
        return self.file.defaults | self.over_columns(subsystem)


def subsystems_of(
    found: Mapping[str, Listing], given: GivenSettings, family: type[DesignProblem]
) -> list[Subsystem]:
    """Later settings win: defaults, columns, a subsystem's table, and then the caller's."""
    file = given.file
    for name in given.named:
        if name not in found:
            _refuse_dotted_table(name)
        check_choice("subsystem", name, found)
    with located("defaults"):
        _check_names(file.defaults)
    _check_names(given.everywhere)
    known = {column.name: column for column in (*STANDARD_SETTINGS, *family.settings)}
    alike: dict[str, Settings] = {}  # most subsystems of a long table have the same
    subsystems = []
    for name, listing in found.items():
        later = given.over_columns(name)
        with located(f'subsystem "{name}"'):
            _check_names({key: v for key, v in later.items() if key not in given.everywhere})
            values = listing.agreed() | file.defaults | listing.settings | later
            key = repr(values)
            if key not in alike:
                alike[key] = _settings(values, known, family)
            subsystems.append(Subsystem(name, listing.under(later), alike[key]))
    return subsystems


def idle_defaults(records: Sequence[Record], given: GivenSettings) -> list[Notice]:
    """A warning for each default in whose place every row has another value."""
    return [
        Notice(
            f"{name} under [defaults] has no effect: every row gives its own. Remove it or, to "
            "outweigh the rows, move it under [subsystems.NAME]."
        )
        for name, default in given.file.defaults.items()
        if records and all(record.values.get(name, default) != default for record in records)
    ]


def _settings(
    values: Mapping[str, Any], known: Mapping[str, Column], family: type[DesignProblem]
) -> Settings:
    for name in values:
        if name not in known:
            raise _foreign(name, family)
    # A time such as "7y" is stored in hours, so that equal problems have equal settings.
    times = {n: known[n].checked(v) for n, v in values.items() if _has_time_unit(v, known[n])}
    return Settings(**{**values, **times})


def _has_time_unit(value: Any, setting: Column) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return setting.kind == "time" and any(isinstance(item, str) for item in items)


def _foreign(name: str, family: type[DesignProblem]) -> InputError:
    """The error for a key or a setting that this family lacks, with the families that have it."""
    owners = [
        str(Remedy("model", other.model))
        for other in families()
        if any(column.name == name for column in (*other.keys, *other.settings))
    ]
    hint = f" Or add {' or '.join(owners)}." if owners else ""
    return InputError(f'{name} has no meaning in the model "{family.model}". Remove it.{hint}')


def _refuse_dotted_table(name: str) -> None:
    """`limits.cost` and `pump.switch_uses.cost` look like a setting of a subsystem."""
    if name == "limits":
        limit = Remedy("limits", "VALUE", "NAME")
        raise InputError(f"a limit is not a setting. Give it as {limit}, or in limits.")
    if "." in name and name.rpartition(".")[2] in setting_names():
        raise InputError(f'{name} is set as a whole. Write "{name}={{NAME=VALUE, ...}}".')


def _check_names(settings: Mapping[str, Any]) -> None:
    _refuse_strays(settings)
    for key in settings:
        check_choice("setting", key, setting_names())


def build(
    family: type[DesignProblem],
    subsystems: list[Subsystem],
    arguments: Mapping[str, Any],
    keys: Mapping[str, Any],
) -> DesignProblem:
    """The problem, from the shared arguments and a family's own keys. None stands for not given."""
    accepted = inspect.signature(family).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in accepted.values())
    own = {column.name: column for column in family.keys}
    given = {name: value for name, value in arguments.items() if value is not None}
    foreign = [name for name in given if name not in accepted and not takes_any]
    foreign += [name for name in keys if name not in own]
    if foreign:
        raise _foreign(foreign[0], family)
    return family(subsystems, **given, **{name: own[name].checked(v) for name, v in keys.items()})


def mission_time_of(given: float | str | None) -> tuple[float | None, str | None]:
    """The mission time, and its words if it has a unit, in which case it is in hours."""
    if not isinstance(given, str):
        return given, None
    duration = duration_of(given)
    if duration is None:
        raise InputError(
            f'mission_time must be a number, or text such as "7y", but holds {given[:60]!r}.'
        )
    return duration


def structure_of(file: ProblemFile) -> Structure | str | None:
    """The structure, unless it is a network or a fault tree, which may have files of their own."""
    keys = [key for key in _STRUCTURES if getattr(file, key) is not None]
    if len(keys) > 1:
        raise InputError(f"{' and '.join(keys)} each describe the structure. Keep one.")
    if file.top_event is not None and file.fault_tree is None:
        raise InputError("top_event names a gate of a fault tree. Give fault_tree, or remove it.")
    if file.paths is not None:
        with located("paths"):
            return Structure.from_paths([[str(name) for name in path] for path in file.paths])
    return file.structure
