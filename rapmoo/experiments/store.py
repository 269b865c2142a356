"""A study's runs in SQLite. Each is committed as it arrives, so a kill loses none that finished."""

import io
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from rapmoo.experiments.database import open_database
from rapmoo.experiments.reference import Reference
from rapmoo.experiments.run import Outcome, RunKey

_ONE_RUN = "problem = ? AND algorithm = ? AND budget = ? AND seed = ?"
_OUTCOME_COLUMNS = [field.name for field in fields(Outcome)]
# The last fields of an outcome are in a table of their own, so that `runs` keeps its columns.
_DETAILS = 2
_WHOLE_RUNS = "runs NATURAL LEFT JOIN run_details"


@dataclass(frozen=True)
class Filing:
    """Where the runs of one problem or algorithm are.

    Attributes
    ----------
    key
        The key in the tables.
    unrecorded
        If the runs were inherited from a key that left data out: the places of that data.
    """

    key: str
    unrecorded: str = ""


class Store:
    """The tables of one study folder.

    Parameters
    ----------
    connection
        From `open_database`.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def filing(self, content: str) -> Filing | None:
        """Where the runs of the problem or algorithm with this content key are."""
        row = self._first("SELECT key, unrecorded FROM filings WHERE content = ?", content)
        return None if row is None else Filing(*row)

    def add_filing(self, content: str, filing: Filing) -> None:
        self._db.execute("INSERT INTO filings VALUES (?, ?, ?)", (content, *astuple(filing)))

    def is_claimed(self, key: str) -> bool:
        """Whether some content is filed under this key."""
        return self._first("SELECT 1 FROM filings WHERE key = ?", key) is not None

    def unclaimed_keys(self) -> set[str]:
        """The keys of the problems and algorithms whose whole content was never recorded."""
        query = (
            "SELECT key FROM problems UNION SELECT key FROM algorithms "
            "EXCEPT SELECT key FROM filings"
        )
        return {key for (key,) in self._db.execute(query)}

    def reference(self, key: str) -> Reference | None:
        row = self._first("SELECT reference FROM problems WHERE key = ?", key)
        return None if row is None else Reference(**json.loads(row[0]))

    def add_problem(self, key: str, label: str, reference: Reference) -> None:
        known = {name: value for name, value in asdict(reference).items() if value is not None}
        row = (key, label, json.dumps(known))
        self._db.execute("INSERT OR REPLACE INTO problems VALUES (?, ?, ?)", row)

    def add_algorithm(self, key: str, label: str, parameters: Any) -> None:
        row = (key, label, json.dumps(parameters))
        self._db.execute("INSERT OR REPLACE INTO algorithms VALUES (?, ?, ?)", row)

    def status(self, key: RunKey) -> str | None:
        """None for a run that is missing."""
        # Release 0.1.0 could not count through a wrapper, and stored such runs with no evaluation.
        counted = "(evaluations > 0 OR status = 'failed')"
        row = self._first(f"SELECT status FROM runs WHERE {_ONE_RUN} AND {counted}", *astuple(key))
        return None if row is None else row[0]

    def add(self, key: RunKey, outcome: Outcome) -> None:
        values = astuple(outcome)
        # The run comes last, since it is that row which says that it is done.
        for table, part in (("run_details", values[-_DETAILS:]), ("runs", values[:-_DETAILS])):
            row = astuple(key) + part
            marks = ", ".join("?" * len(row))
            self._db.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", row)

    def outcome(self, key: RunKey) -> Outcome:
        """A stored run, without its front."""
        columns = ", ".join("NULL" if name == "front" else name for name in _OUTCOME_COLUMNS)
        query = f"SELECT {columns} FROM {_WHOLE_RUNS} WHERE {_ONE_RUN}"
        return Outcome(*self._first(query, *astuple(key)))

    def front(self, key: RunKey) -> Any:
        """The arrays `X` and `F` of a stored run's front, by name, or None if it has none."""
        (archive,) = self._first(f"SELECT front FROM runs WHERE {_ONE_RUN}", *astuple(key))
        return None if archive is None else np.load(io.BytesIO(archive))

    def sample(self, problem: str, count: int) -> list[Outcome]:
        """Up to `count` of the runs that found something feasible on the problem with this key."""
        columns = ", ".join(_OUTCOME_COLUMNS)
        query = f"SELECT {columns} FROM {_WHOLE_RUNS} WHERE problem = ? AND status = 'ok' LIMIT ?"
        return [Outcome(*row) for row in self._db.execute(query, (problem, count))]

    def _first(self, query: str, *values: Any) -> Any:
        return self._db.execute(query, values).fetchone()


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """The folder's store, for this process alone."""
    with open_database(folder) as connection:
        yield Store(connection)
