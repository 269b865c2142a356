"""Read a problem from a built-in name, a problem file, or a bare table of components."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field

from rapmoo.errors import InputError, check_choice, located, unknown
from rapmoo.files.builtins import BUILTINS, builtin_text
from rapmoo.files.components import Listing, listings, setting_value
from rapmoo.files.documents import Schema, check_format, parse_document, read_document, validated
from rapmoo.files.headers import COMPONENT_WORDS, HeaderReader, snake_case
from rapmoo.files.sheets import TABLE_SUFFIXES
from rapmoo.files.table import Record, read_table
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.inspection import InspectionRAP
from rapmoo.problems.parts import Subsystem
from rapmoo.problems.rap import RAP
from rapmoo.problems.rrap import RRAP
from rapmoo.problems.settings import INSPECTION_SETTINGS, SETTING_NAMES, Settings
from rapmoo.reliability.structure import Structure

PROBLEM_FORMAT = 1
_STRUCTURES = ("structure", "paths", "network")
_INSPECTION_ONLY = ("interest", "convention")
# Top-level keys that `settings` may also set.
_SETTABLE = (
    *_STRUCTURES,
    *_INSPECTION_ONLY,
    "credibility",
    "mission_time",
    "model",
    "title",
    "target",
    "minimize",
)


class _Network(Schema):
    source: str | int = Field(description="the name of a node")
    sink: str | int = Field(description="the name of a node")
    links: list[list[str | int]] = Field(description="a list of [node, node, subsystem]")


class _ProblemFile(Schema):
    format: Any = PROBLEM_FORMAT
    title: str = Field("", description="text")
    model: str | None = Field(None, description='"rrap", "rap" or "inspection"')
    mission_time: float | None = Field(None, description="a number")
    structure: str | None = Field(None, description='text such as "series(a, parallel(b, c))"')
    paths: list[list[str | int]] | None = Field(None, description="a list of lists of names")
    network: dict[str, Any] | None = Field(None, description="a table of source, sink and links")
    components: list[dict[str, Any]] | str = Field(
        description="a list of rows, or the path of a table"
    )
    sheet: str | None = Field(None, description="the name of a sheet")
    limits: dict[str, float] = Field({}, description="a table of numbers")
    target: float | None = Field(None, description="a reliability")
    minimize: str | None = Field(None, description="the name of a resource")
    credibility: float | dict[str, float] | None = Field(
        None, description="a number, or one per resource"
    )
    interest: float | None = Field(None, description="a number")
    convention: str | None = Field(None, description='"exact" or "sharifi"')
    defaults: dict[str, Any] = Field({}, description="a table of settings")
    subsystems: dict[str, dict[str, Any]] = Field(
        {}, description="tables such as [subsystems.NAME]"
    )


def get_problem(
    source: str | os.PathLike[str],
    *,
    objectives: Sequence[str] | None = None,
    limits: Mapping[str, float | None] | None = None,
    settings: Mapping[str, Any] | None = None,
    mission_time: float | None = None,
    structure: str | None = None,
    credibility: float | Mapping[str, float] | None = None,
    target: float | None = None,
    minimize: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> DesignProblem:
    """A built-in problem by name, or the problem in a TOML file or a table of components.

    The keywords are laid over the file's own values. `problem.reading` says how a table was read.

    Parameters
    ----------
    limits
        Added to the file's limits. None removes one.
    settings
        For every subsystem, such as `{"max_units": 4}`, or for one: `{"pump.max_units": 4}`.
    sheet, encoding
        Of a table, where they cannot be told from the file.

    Examples
    --------
    >>> get_problem("bridge", limits={"cost": 150}).limits
    {'cost': 150.0, 'weight': 200.0, 'volume': 110.0}
    """
    document, place, folder, notes = _open(source, encoding)
    given = dict(settings or {})
    changes = {key: given.pop(key) for key in _SETTABLE if key in given}
    named = {
        "mission_time": mission_time,
        "structure": structure,
        "target": target,
        "minimize": minimize,
    }
    changes |= {key: value for key, value in named.items() if value is not None}
    if changes.keys() & _STRUCTURES:
        document = {key: value for key, value in document.items() if key not in _STRUCTURES}
    with located(place):
        check_format(document.get("format", PROBLEM_FORMAT), PROBLEM_FORMAT)
        file = validated(_ProblemFile, document | {key: _plain(v) for key, v in changes.items()})
    # A table's columns are renamed, so the names of its resources must be too.
    rename = _column_name if isinstance(file.components, str) else str
    merged = {rename(name): most for name, most in (*file.limits.items(), *(limits or {}).items())}
    if isinstance(file.components, str):
        path = folder / file.components
        table = read_table(
            path, COMPONENT_WORDS, resources=merged, sheet=sheet or file.sheet, encoding=encoding
        )
        records, notes = table.records, notes + table.notes
    else:
        rows = enumerate(file.components, start=1)
        records = [Record(f"{place}, components, row {number}", row, {}) for number, row in rows]
    columns = {key for record in records for key in record.values}
    model = file.model or _model(
        columns | {key.rpartition(".")[2] for key in (*file.defaults, *given)}
    )
    with located(place):
        check_choice("model", model, ("rrap", "rap", "inspection"))
    found = listings(records, model == "rrap", merged)
    if isinstance(objectives, str):
        objectives = objectives.split(",")

    def resource(name: str) -> str:
        return (
            name.strip() if name.strip() in (*columns, "reliability", "cost_rate") else rename(name)
        )

    with located(place):
        shared = {
            "mission_time": file.mission_time,
            "limits": {name: most for name, most in merged.items() if most is not None},
            "objectives": None if objectives is None else [resource(name) for name in objectives],
            "credibility": file.credibility if credibility is None else credibility,
            "title": file.title or Path(place).stem,
        }
        file.minimize = file.minimize and resource(file.minimize)
        problem = _build(model, _subsystems(found, file, given), file, shared)
    problem.reading = tuple(notes)
    return problem


def _plain(value: Any) -> Any:
    """A NumPy number as a Python one, which the strict schema takes."""
    return value.item() if hasattr(value, "item") else value


def _column_name(name: str) -> str:
    header = HeaderReader(COMPONENT_WORDS).read(name)
    return header.field or snake_case(header.name)


def _open(
    source: str | os.PathLike[str], encoding: str | None
) -> tuple[dict[str, Any], str, Path, list[str]]:
    """The document, its name in messages, the folder of its tables, and notes on its reading."""
    if source in BUILTINS:
        return parse_document(builtin_text(str(source))), str(source), Path(), []
    path = Path(source).expanduser()
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on long names)
        raise InputError(f"{unknown('problem', source, BUILTINS)} Or give the path of a file.")
    if path.suffix.lower() in TABLE_SUFFIXES:
        return {"components": str(path)}, str(path), Path(), []
    document, notes = read_document(path, encoding)
    return document, str(path), path.parent, notes


def _model(keys: set[str]) -> str:
    if "alpha" in keys and not keys & {"reliability", "rate", "mtbf", "weibull_scale"}:
        return "rrap"
    return "inspection" if keys & set(INSPECTION_SETTINGS) else "rap"


def _subsystems(
    found: dict[str, Listing], file: _ProblemFile, given: dict[str, Any]
) -> list[Subsystem]:
    """Later layers win: defaults, columns, a subsystem's table, the caller's for all, then for one."""
    everywhere = {
        key: value
        for key, value in given.items()
        if key.partition(".")[0] in SETTING_NAMES or "." not in key
    }
    for_one: dict[str, dict[str, Any]] = {}
    for key in given.keys() - everywhere.keys():
        name, _, setting = key.rpartition(".")
        for_one.setdefault(name, {})[setting] = given[key]
    for name in (*file.subsystems, *for_one):
        check_choice("subsystem", name, found)
    with located("defaults"):
        defaults = _checked(file.defaults)
    everywhere, subsystems = _checked(everywhere), []
    for name, listing in found.items():
        with located(f'subsystem "{name}"'):
            own = listing.settings | _checked(file.subsystems.get(name, {}))
            settings = Settings(**(defaults | own | everywhere | _checked(for_one.get(name, {}))))
        subsystems.append(Subsystem(name, listing.components, settings))
    return subsystems


def _checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    for key in settings:
        if key in _ProblemFile.model_fields:
            raise InputError(
                f"{key} is not a subsystem's setting. Move it above the first [table]."
            )
        check_choice("setting", key, SETTING_NAMES)
    return {key: setting_value(key, value) for key, value in settings.items()}


def _build(
    model: str, subsystems: list[Subsystem], file: _ProblemFile, shared: dict[str, Any]
) -> DesignProblem:
    foreign = (*_STRUCTURES, "target", "minimize") if model == "inspection" else _INSPECTION_ONLY
    for key in foreign:
        if getattr(file, key) is not None:
            raise InputError(f'{key} has no meaning in the model "{model}". Remove it.')
    if model == "inspection":
        own = {
            key: getattr(file, key) for key in _INSPECTION_ONLY if getattr(file, key) is not None
        }
        return InspectionRAP(subsystems, **shared, **own)
    family = RRAP if model == "rrap" else RAP
    return family(
        subsystems, structure=_structure(file), target=file.target, minimize=file.minimize, **shared
    )


def _structure(file: _ProblemFile) -> Structure | str | None:
    keys = [key for key in _STRUCTURES if getattr(file, key) is not None]
    if len(keys) > 1:
        raise InputError(f"{' and '.join(keys)} each describe the structure. Keep one.")
    if file.paths is not None:
        with located("paths"):
            return Structure.from_paths([[str(name) for name in path] for path in file.paths])
    if file.network is not None:
        with located("network"):
            network = validated(_Network, file.network)
            return Structure.from_network(network.source, network.sink, network.links)
    return file.structure
