"""Where a problem came from, and what its files say beyond the model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rapmoo.system.design import Design


@dataclass(frozen=True)
class Fingerprint:
    """A file as it was when it was read: its name with no folder, its bytes, and their SHA-256."""

    name: str
    size: int
    sha256: str


@dataclass(frozen=True)
class Origin:
    """How `get_problem` made a problem, so that a reviewer can make it again.

    Parameters
    ----------
    source, keywords
        The name of the built-in or the file, with no folder, and what was laid over it.
    files
        Those that were read.
    table
        The header and the first rows of its table, as text, in the columns that were used.
    further_rows
        How many rows follow those.
    changed
        The arguments of the constructor that have been replaced since.
    """

    source: str
    keywords: Mapping[str, Any]
    files: Sequence[Fingerprint]
    table: Sequence[Sequence[str]] = ()
    further_rows: int = 0
    changed: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Source:
    """That of a problem which was built in Python is empty.

    Parameters
    ----------
    files, origin
        The files that it was read from, and how.
    reading, warnings
        How the columns of its table were read, and what may be wrong in that.
    units
        The unit of each resource as its table gave it, and `"time": "h"` if times are in hours.
    cells
        Where its files gave the model's own fields, by subsystem, type and field.
    mission_time_text
        The mission time in words, such as "7 years", if it was given with a unit.
    stated_units
        The units that its table says are installed, by subsystem and then by type.
    stated_rules
        By subsystem and type, (a, b) where a N + b units are installed, and a demand decides N.
    type_warnings
        By subsystem and type: the warning for a design that uses a row which its table hides.
    """

    files: tuple[Path, ...] = ()
    origin: Origin | None = None
    reading: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[tuple[str, str, str], str] = field(default_factory=dict)
    mission_time_text: str | None = None
    stated_units: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    stated_rules: Mapping[tuple[str, str], tuple[int, int]] = field(default_factory=dict)
    type_warnings: Mapping[tuple[str, str], str] = field(default_factory=dict)

    def after(self, changes: Iterable[str], same_mission: bool) -> "Source":
        """That of a copy with other values for these arguments."""
        origin = self.origin
        if origin is not None:
            origin = replace(origin, changed=tuple(dict.fromkeys((*origin.changed, *changes))))
        text = self.mission_time_text if same_mission else None
        return replace(self, origin=origin, mission_time_text=text)

    def warnings_of(self, design: Design) -> list[str]:
        """For the hidden rows that a design uses."""
        used = ((row.subsystem, row.type or row.subsystem) for row in design if not row.is_empty)
        return [self.type_warnings[names] for names in used if names in self.type_warnings]

    def place_of(self, subsystem: str, type: str, field: str) -> str:
        """How a message names one field of a component: by its cell, if it came from a file."""
        return self.cells.get((subsystem, type, field), f'subsystem "{subsystem}", type "{type}"')
