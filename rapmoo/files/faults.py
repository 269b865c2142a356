"""Refuse a table for all that is wrong with it at once, and gather what would mend it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from rapmoo.errors import InputError
from rapmoo.remedies import Remedy, runs, skipping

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

    def after(self, remedies: Iterable[Remedy]) -> "Flags":
        """With these given too."""
        flags = self
        for remedy in remedies:
            value = remedy.value
            if remedy.name is not None:
                value = {**getattr(flags, remedy.keyword), remedy.name: value}
            elif isinstance(value, frozenset):
                value |= getattr(flags, remedy.keyword)
            flags = replace(flags, **{remedy.keyword: value})
        return flags


class NoRows(InputError):
    """A table has no rows, or none that is not skipped."""


class Refusal(InputError):
    """A fault that shows in one row, and that the reading does not get past by skipping it."""


class Faults:
    """Gathers the faults of one stage of the reading."""

    def __init__(self) -> None:
        self._messages: dict[str, dict[str, None]] = {}
        self._remedies: list[Remedy] = []
        self._rows: set[int] = set()

    def add(self, message: str, *remedies: Remedy) -> None:
        """A fault of the table or of a column."""
        self._messages[message] = {message: None}
        self._remedies += remedies

    def add_of_row(self, error: InputError, row: int) -> None:
        """A fault of one row. Unless it is a `Refusal`, the next reading is without the row."""
        # Faults are of a kind if they differ only in their numbers and in the cells they quote.
        kind = re.sub(r'(column "[^"]*")|"[^"]*"|[\d.]+', r"\1", str(error))
        self._messages.setdefault(kind, {})[str(error)] = None
        self._remedies += error.remedies
        if row and not isinstance(error, Refusal):
            self._rows.add(row)

    @contextmanager
    def of_row(self, row: int) -> Iterator[None]:
        """Go on to the next row after a fault, so that one refusal can list them all."""
        try:
            yield
        except InputError as error:
            self.add_of_row(error, row)

    def refuse(self) -> None:
        """Raise them, if there are any."""
        lines: list[str] = []
        for messages in self._messages.values():
            lines += list(messages)[:_LISTED_OF_A_KIND]
            if len(messages) > _LISTED_OF_A_KIND:
                lines.append(f"And {len(messages) - _LISTED_OF_A_KIND:,} more rows like that.")
        if lines:
            skipped = [skipping(self._rows)] if self._rows else []
            raise InputError("\n".join(lines), remedies=dict.fromkeys(self._remedies + skipped))


def rows_named(rows: Sequence[int]) -> str:
    """Row numbers in a sentence, such as `rows 3, 7-9`."""
    listed = list(runs(rows))
    if len(listed) > _LISTED_ROWS:
        listed = [*listed[:_LISTED_ROWS], "and more"]
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(listed)}"
