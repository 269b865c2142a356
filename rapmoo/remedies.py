"""What a user can give to mend an error or to settle a warning, and how it is worded.

Outside `cli/`, only this module spells a flag.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

# The flags that are not spelt like their keywords.
_FLAGS = {"columns": "column", "settings": "set", "limits": "limit", "uses": "use"}
# Their values are free text.
_QUOTED = ("columns", "uses", "sheet", "encoding")


@dataclass(frozen=True)
class Remedy:
    """One argument. As text it is the flag that gives it, such as `--rows parts`.

    Parameters
    ----------
    keyword
        Its name in Python, which is also its key in a problem file.
    value
        None where only the user knows it. Row numbers are a frozenset.
    name
        That of the entry, where the argument is a table, such as a header among the `columns`.
    """

    keyword: str
    value: Any = None
    name: str | None = None

    def __str__(self) -> str:
        flag = "--" + _FLAGS.get(self.keyword, self.keyword.replace("_", "-"))
        if self.value is None:
            return flag
        text = ",".join(runs(self.value)) if isinstance(self.value, frozenset) else str(self.value)
        if self.name is not None:
            text = f"{self.name}={text}"
        return f"{flag} {quoted(text) if self.keyword in _QUOTED else text}"


MISSION_TIME = Remedy("mission_time")
AS_PARTS = Remedy("rows", "parts")


def read_as(header: str, meaning: str) -> Remedy:
    """Say what a table's column means."""
    return Remedy("columns", meaning, header)


def ignoring(header: str) -> Remedy:
    """Leave out a table's column."""
    return read_as(header, "ignore")


def skipping(rows: Iterable[int]) -> Remedy:
    """Leave out a table's rows."""
    return Remedy("skip_rows", frozenset(rows))


def keeping(rows: Iterable[int]) -> Remedy:
    """Take a table's rows as data."""
    return Remedy("keep_rows", frozenset(rows))


def set_to(name: str, value: object) -> Remedy:
    """Give a setting, or a top-level key."""
    return Remedy("settings", value, name)


def runs(rows: Iterable[int]) -> Iterator[str]:
    """Row numbers in order, with those that follow each other joined, as in `3` and `7-9`."""
    present = set(rows)
    for first in sorted(row for row in present if row - 1 not in present):
        last = first
        while last + 1 in present:
            last += 1
        yield str(first) if first == last else f"{first}-{last}"


def quoted(text: str) -> str:
    """The text as one argument of a shell command."""
    if re.search(r'\$[\w({$]|["`!\\]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'
