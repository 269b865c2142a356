"""Open a study's database, so that one study at a time writes and no reader can stop it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from rapmoo.errors import InputError

STORE_FORMAT = 1
STORE_NAME = "runs.sqlite"
#: Stands in for the store while another program holds a lock on that.
STAND_IN_NAME = "runs.next.sqlite"
# Long enough for another program's query or commit to end, and short enough not to look stuck.
_PATIENCE_SECONDS = 2.0
# Once runs are under way only another writer can be in the way, and giving up loses a run.
_MID_STUDY_PATIENCE_SECONDS = 60
_SCHEMA = f"""
BEGIN;
CREATE TABLE IF NOT EXISTS problems (key TEXT PRIMARY KEY, label TEXT, reference TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS algorithms (key TEXT PRIMARY KEY, label TEXT, parameters TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS runs (
    problem TEXT NOT NULL REFERENCES problems, algorithm TEXT NOT NULL REFERENCES algorithms,
    budget INTEGER NOT NULL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, evaluations INTEGER NOT NULL, seconds REAL NOT NULL, versions TEXT,
    value REAL, igd_plus REAL, epsilon REAL, trace TEXT, design TEXT, front BLOB, error TEXT,
    PRIMARY KEY (problem, algorithm, budget, seed)
);
CREATE TABLE IF NOT EXISTS run_details (
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, budget INTEGER NOT NULL, seed INTEGER NOT NULL,
    processor_seconds REAL, hypervolume_error REAL, PRIMARY KEY (problem, algorithm, budget, seed)
);
CREATE TABLE IF NOT EXISTS filings (
    content TEXT PRIMARY KEY, key TEXT NOT NULL UNIQUE, unrecorded TEXT NOT NULL
);
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


@contextmanager
def open_database(folder: Path) -> Iterator[sqlite3.Connection]:
    """The folder's database, for this process alone. Each statement is committed at once."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be made a folder ({error.strerror}). Name another."
        ) from None
    try:
        with _locked(folder), _writable(folder) as connection:
            connection.execute(f"PRAGMA busy_timeout = {_MID_STUDY_PATIENCE_SECONDS * 1000}")
            connection.executescript(_SCHEMA)
            yield connection
            # Closing does this too, but only if no other program has the file open.
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
    except sqlite3.Error as error:
        path = folder / STORE_NAME
        raise InputError(
            f"{path}: {error}. Check the disk and the file, or choose another folder."
        ) from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops this lock when the process dies, and readers of the runs never meet it."""
    with closing(sqlite3.connect(folder / ".lock", timeout=0, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise InputError(
                f"{folder}: another study is running in it. Wait, or choose another folder."
            ) from None
        yield


@contextmanager
def _writable(folder: Path) -> Iterator[sqlite3.Connection]:
    """The store itself, or while that is held a copy, which replaces it as soon as it is free."""
    stand_in = folder / STAND_IN_NAME
    with _connect(folder / STORE_NAME) as store:
        _check_format(store, folder / STORE_NAME)
        if _take_over(store, stand_in):
            yield store
            return
        if not stand_in.exists():
            draft = stand_in.with_suffix(".tmp")
            draft.unlink(missing_ok=True)
            with _connect(draft) as copy:
                store.backup(copy)
            draft.replace(stand_in)
        with _connect(stand_in) as copy:
            copy.execute("PRAGMA journal_mode = WAL")
            yield copy
        _take_over(store, stand_in)


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=_PATIENCE_SECONDS, isolation_level=None))


def _take_over(store: sqlite3.Connection, stand_in: Path) -> bool:
    """Make the store ready for writing, with the runs of any stand-in. False if it is held.

    With a write-ahead log readers never block a writer, but changing to one needs the file alone.
    """
    try:
        store.execute("PRAGMA journal_mode = WAL")
        store.execute("BEGIN IMMEDIATE")
        store.execute("COMMIT")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    if stand_in.exists():
        with _connect(stand_in) as copy:
            copy.backup(store)
        stand_in.unlink()
    return True


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    found = connection.execute("PRAGMA user_version").fetchone()[0]
    if found > STORE_FORMAT:
        raise InputError(f"{path}: format {found} is newer than this rapmoo reads. Upgrade rapmoo.")
    if found == 0 and connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        raise InputError(f"{path}: is some other database. Choose another folder.")
