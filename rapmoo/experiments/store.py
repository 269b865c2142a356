"""A study's runs in SQLite. Each is committed as it arrives, so a kill loses none that finished."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError
from rapmoo.experiments.reference import Reference
from rapmoo.experiments.run import Outcome, RunKey

STORE_FORMAT = 1
_SCHEMA = f"""
BEGIN;
CREATE TABLE problems (key TEXT PRIMARY KEY, label TEXT, reference TEXT NOT NULL);
CREATE TABLE algorithms (key TEXT PRIMARY KEY, label TEXT, parameters TEXT NOT NULL);
CREATE TABLE runs (
    problem TEXT NOT NULL REFERENCES problems, algorithm TEXT NOT NULL REFERENCES algorithms,
    budget INTEGER NOT NULL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, evaluations INTEGER NOT NULL, seconds REAL NOT NULL, versions TEXT,
    value REAL, igd_plus REAL, epsilon REAL, trace TEXT, design TEXT, front BLOB, error TEXT,
    PRIMARY KEY (problem, algorithm, budget, seed)
);
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""
_ONE_RUN = "problem = ? AND algorithm = ? AND budget = ? AND seed = ?"


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def reference(self, key: str) -> Reference | None:
        row = self._db.execute("SELECT reference FROM problems WHERE key = ?", (key,)).fetchone()
        return None if row is None else Reference(**json.loads(row[0]))

    def add_problem(self, key: str, label: str, reference: Reference) -> None:
        self._db.execute(
            "INSERT INTO problems VALUES (?, ?, ?)", (key, label, json.dumps(asdict(reference)))
        )

    def add_algorithm(self, key: str, label: str, parameters: Any) -> None:
        self._db.execute(
            "INSERT OR REPLACE INTO algorithms VALUES (?, ?, ?)",
            (key, label, json.dumps(parameters)),
        )

    def status(self, key: RunKey) -> str | None:
        row = self._db.execute(f"SELECT status FROM runs WHERE {_ONE_RUN}", astuple(key)).fetchone()
        return None if row is None else row[0]

    def add(self, key: RunKey, outcome: Outcome) -> None:
        row = astuple(key) + astuple(outcome)
        self._db.execute(f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * len(row))})", row)

    def outcome(self, key: RunKey) -> Outcome:
        """A stored run, without its front."""
        columns = ", ".join("NULL" if f.name == "front" else f.name for f in fields(Outcome))
        return Outcome(
            *self._db.execute(
                f"SELECT {columns} FROM runs WHERE {_ONE_RUN}", astuple(key)
            ).fetchone()
        )


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    """The folder's store, for this process alone."""
    path = folder / "runs.sqlite"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made a folder ({error.strerror}). Name another."
        ) from None
    try:
        # The system drops this lock when the process dies, and readers of the runs never meet it.
        with closing(sqlite3.connect(folder / ".lock", timeout=0, isolation_level=None)) as lock:
            _take(lock, folder)
            with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as connection:
                _prepare(connection, path)
                yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: {error}. Check the disk and the file, or choose another folder."
        ) from None


def _take(lock: sqlite3.Connection, folder: Path) -> None:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise InputError(
            f"{folder}: another study is running in it. Wait, or choose another folder."
        ) from None


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > STORE_FORMAT:
        raise InputError(f"{path}: format {found} is newer than this rapmoo reads. Upgrade rapmoo.")
    if found == 0:
        if connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            raise InputError(f"{path}: is some other database. Choose another folder.")
        connection.executescript(_SCHEMA)
