"""A commented problem file for a table, which shows how each of its columns was read."""

import json
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError
from rapmoo.files.faults import Flags
from rapmoo.files.loader import Diagnosis, Loader, Overlay
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.schema import GivenSettings, top_level, with_whole_tables
from rapmoo.files.tables.column import TableColumn
from rapmoo.files.tables.table import Table
from rapmoo.files.tables.words import key_of
from rapmoo.files.writing import printable

_WIDTH = 100
# So many subsystems are enough to show the form of a structure.
_SHOWN_NAMES = 12


def starter_for(table: Path, destination: Path, overlay: Overlay) -> tuple[str, Diagnosis]:
    """The text of the file, and what is wrong with the table.

    What the `overlay` gives is in force. What the reader made of the rest, or guesses would mend
    it, stands in comments, since a meaning that is in force ends the warnings about its column.
    """
    loader = Loader(table, overlay)
    diagnosis = loader.diagnosis()
    draft = diagnosis.last.draft
    if draft is None or draft.table is None:
        raise InputError("\n".join(diagnosis.faults))
    keys = with_whole_tables({}, top_level({}, overlay.settings))
    if "fault_tree" in keys:  # like the table, it is then found from the file's folder
        keys["fault_tree"] = _relative(table.parent / keys["fault_tree"], destination)
    defaults, subsystems = _by_table(loader.settings, draft)
    problem = diagnosis.last.problem
    resources = () if problem is None else problem.resources
    limits = {name: most for name, most in overlay.limits.items() if most is not None}
    mend = Flags().after(diagnosis.mend)
    sections = [
        _comment(f"Lines that begin with # have no effect. Check {table.name} against them."),
        _listed("To mend", diagnosis.faults),
        _listed("To settle", draft.warnings),
        _top_level(_relative(table, destination), keys, loader.flags, mend, draft),
        _columns(draft.table, loader.flags, mend),
        ["[limits]", *_pairs(limits), *_limit_hints(resources, limits, draft.table.units)],
        ["[uses]", *_pairs(overlay.uses)] if overlay.uses else [],
        ["[defaults]", *_pairs(defaults), *_setting_hints(defaults)],
        *([f"[subsystems.{_key(name)}]", *_pairs(own)] for name, own in subsystems.items()),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n", diagnosis


def _relative(table: Path, destination: Path) -> str:
    try:
        return Path(os.path.relpath(table.resolve(), destination.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return table.resolve().as_posix()


def _by_table(
    given: GivenSettings, draft: Draft
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The settings of all subsystems, and those of each.

    A caller's setting outweighs a column, and a default does not. So where a subsystem's rows give
    it too, it goes into that subsystem's own table.
    """
    defaults = {}
    subsystems: dict[str, dict[str, Any]] = {}
    for name, records in draft.subsystems().items():
        for key, value in given.everywhere.items():
            if any(key in record.values for record in records):
                subsystems.setdefault(name, {})[key] = value
            else:
                defaults[key] = value
    for name, own in given.for_one.items():
        subsystems.setdefault(name, {}).update(own)
    return defaults, subsystems


def _top_level(
    path: str, keys: Mapping[str, Any], given: Flags, mend: Flags, draft: Draft
) -> list[str]:
    names = list(draft.subsystems())
    in_force = {"components": path, **_keys_of(given), **keys}
    listed = ", ".join(name if re.fullmatch(r"[\w .-]+", name) else f'"{name}"' for name in names)
    examples = {
        "mission_time": "1y",
        "target": 0.999,
        "rows": "parts",
        "structure": f"series({listed if len(names) <= _SHOWN_NAMES else '...'})",
    }
    if draft.family.measure.complement is None:  # its target is no reliability
        del examples["target"]
    lines = _pairs(in_force)
    guesses = _keys_of(mend)
    lines += [f"# {line}  # a guess at what mends it" for line in _pairs(guesses)]
    others = {key: value for key, value in examples.items() if key not in in_force | guesses}
    return lines + [f"# {line}" for line in _pairs(others)]


def _keys_of(flags: Flags) -> dict[str, Any]:
    keys = {
        "sheet": flags.sheet,
        "mission_time": flags.mission_time,
        "rows": flags.rows,
        "skip_rows": sorted(flags.skip_rows),
        "keep_rows": sorted(flags.keep_rows),
    }
    return {key: value for key, value in keys.items() if value}


def _columns(table: Table, given: Flags, mend: Flags) -> list[str]:
    lines = [
        "[columns]",
        *_pairs(given.columns),
        *(f"# {line}  # a guess at what mends it" for line in _pairs(mend.columns)),
        '# How the others were read. To change one, take off its # and give a field, or "ignore".',
    ]
    said = {key_of(header) for header in (*given.columns, *mend.columns)}
    for column in table.columns:
        if said.isdisjoint((key_of(column.header.text), key_of(column.header.name))):
            meaning, remark = _reading_of(column, table)
            [line] = _pairs({column.header.text: meaning})
            lines.append(f"# {line}  # {printable(remark)}" if remark else f"# {line}")
    return lines


def _reading_of(column: TableColumn, table: Table) -> tuple[str, str]:
    if column in table.unused:
        return "ignore", f"not used: {column.fault}" if column.fault else "not used"
    unit = column.header.unit
    meaning = f"{column.name} ({unit})" if unit else column.name
    return meaning, column.remark or ("a resource" if column.header.field is None else "")


def _limit_hints(
    resources: Iterable[str], limits: Mapping[str, float], units: Mapping[str, str]
) -> list[str]:
    return [
        f"# {_key(name)} = 100" + (f"  # {printable(units[name])}" if name in units else "")
        for name in resources
        if name not in limits
    ]


def _setting_hints(given: Mapping[str, Any]) -> list[str]:
    examples = {"max_units": 4, "required": 1, "strategies": ["active", "standby"]}
    others = {name: value for name, value in examples.items() if name not in given}
    return [f"# {line}" for line in _pairs(others)]


def _listed(title: str, sentences: Iterable[str]) -> list[str]:
    lines = [line for sentence in sentences for line in _comment(f"- {sentence}")]
    return [f"# {title}:", *lines] if lines else []


def _comment(text: str) -> list[str]:
    return [
        f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH - 2, break_on_hyphens=False)
    ]


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
