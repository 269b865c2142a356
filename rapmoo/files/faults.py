"""Refuse a table for all that is wrong with it at once, and say which flags mend it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from rapmoo.errors import InputError

# A column that is wrong throughout needs no line for each of its rows.
_LISTED_OF_A_KIND = 3
# So many row numbers are enough in a sentence.
_LISTED_ROWS = 12


@dataclass(frozen=True)
class Flags:
    """What a user says of how to read a table. The fields are keywords of `get_problem`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    rows: str | None = None
    skip_rows: frozenset[int] = frozenset()
    keep_rows: frozenset[int] = frozenset()
    sheet: str | None = None
    mission_time: float | str | None = None

    def __or__(self, later: "Flags") -> "Flags":
        return Flags(
            {**self.columns, **later.columns},
            later.rows or self.rows,
            self.skip_rows | later.skip_rows,
            self.keep_rows | later.keep_rows,
            later.sheet or self.sheet,
            self.mission_time if later.mission_time is None else later.mission_time,
        )

    def to_offer(self) -> "Flags":
        """Without those that only get past a fault, by a made-up time or by dropping a part."""
        return replace(self, skip_rows=frozenset(), mission_time=None)

    def __str__(self) -> str:
        flags = [] if self.sheet is None else [f"--sheet {quoted(self.sheet)}"]
        flags += [column_flag(header, meaning) for header, meaning in self.columns.items()]
        values = {
            "--rows": self.rows,
            "--skip-rows": ranges(self.skip_rows),
            "--keep-rows": ranges(self.keep_rows),
            "--mission-time": self.mission_time,
        }
        return " ".join(flags + [f"{flag} {value}" for flag, value in values.items() if value])


class NoRows(InputError):
    """A table has no rows, or none that is not skipped."""


class Refusal(InputError):
    """One or more faults, a line each, and the flags that would `mend` them or pass them by."""

    def __init__(self, message: str, mend: Flags | None = None) -> None:
        super().__init__(message)
        self.mend = mend or Flags()


def mend_of(error: InputError) -> Flags:
    """The flags that mend an error, if it knows any."""
    return error.mend if isinstance(error, Refusal) else Flags()


class Faults:
    """Gathers the faults of one stage of the reading."""

    def __init__(self) -> None:
        self._messages: dict[str, dict[str, None]] = {}
        self._mend = Flags()
        self._rows: set[int] = set()

    def add(self, message: str, mend: Flags | None = None) -> None:
        """A fault of the table or of a column."""
        self._messages[message] = {message: None}
        self._mend |= mend or Flags()

    def add_of_row(self, error: InputError, row: int) -> None:
        """A fault of one row. Unless it says what mends it, the reading goes on without the row."""
        # Faults are of a kind if they differ only in their numbers and in the cells they quote.
        kind = re.sub(r'(column "[^"]*")|"[^"]*"|[\d.]+', r"\1", str(error))
        self._messages.setdefault(kind, {})[str(error)] = None
        if isinstance(error, Refusal):
            self._mend |= error.mend
        elif row:
            self._rows.add(row)

    def refuse(self) -> None:
        """Raise them, if there are any."""
        lines: list[str] = []
        for messages in self._messages.values():
            lines += list(messages)[:_LISTED_OF_A_KIND]
            if len(messages) > _LISTED_OF_A_KIND:
                lines.append(f"And {len(messages) - _LISTED_OF_A_KIND:,} more rows like that.")
        if lines:
            raise Refusal("\n".join(lines), self._mend | Flags(skip_rows=frozenset(self._rows)))


def quoted(text: str) -> str:
    """The text as one argument of a shell command."""
    if re.search(r'\$[\w({$]|["`!\\]', text):
        return "'" + text.replace("'", "'\\''") + "'"
    return f'"{text}"'


def column_flag(header: str, meaning: str) -> str:
    """The flag that says what a column means."""
    return f"--column {quoted(f'{header}={meaning}')}"


def _runs(rows: Iterable[int]) -> Iterator[str]:
    present = set(rows)
    for first in sorted(row for row in present if row - 1 not in present):
        last = first
        while last + 1 in present:
            last += 1
        yield str(first) if first == last else f"{first}-{last}"


def ranges(rows: Iterable[int]) -> str:
    """Row numbers as a flag takes them, such as `3,7-9`."""
    return ",".join(_runs(rows))


def rows_named(rows: Sequence[int]) -> str:
    """Row numbers in a sentence, such as `rows 3, 7-9`."""
    runs = list(_runs(rows))
    if len(runs) > _LISTED_ROWS:
        runs = [*runs[:_LISTED_ROWS], "and more"]
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(runs)}"
