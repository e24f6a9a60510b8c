"""Finished trials, kept in the results folder as they complete. SQLite's transactions make each write atomic."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from linfact_cli.core.arrays import Ints
from linfact_cli.errors import InputError, RunError
from linfact_cli.files import make_folder, read_versioned
from linfact_cli.locks import BusyError, lock_folder
from linfact_cli.results.layout import FORMAT_VERSION, MANIFEST, SUMMARY, SUMMARY_COLUMNS, TRIAL_COLUMNS, TRIALS, Result
from linfact_cli.tables import check_own_table

STORE = "store.sqlite"
_APPLICATION = int.from_bytes(b"LinF")
_COLUMNS = ", ".join(Result._fields)


class Store:
    """Results by key and trial number. A key is a digest of everything that a result depends on."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._clock = time.monotonic()

    def missing(self, key: str, trials: int) -> Ints:
        wanted = np.ones(trials, dtype=bool)
        found = self._database.execute("SELECT trial FROM results WHERE key = ? AND trial < ?", (key, trials))
        wanted[np.fromiter((trial for (trial,) in found), dtype=np.int64)] = False
        return np.flatnonzero(wanted)

    def add(self, key: str, results: dict[int, Result]) -> None:
        rows = [(key, trial, *result) for trial, result in results.items()]
        then, self._clock = self._clock, time.monotonic()
        with self._database:
            self._database.executemany(
                f"INSERT OR REPLACE INTO results VALUES (?, ?{', ?' * len(Result._fields)})", rows
            )
            self._database.execute("UPDATE clock SET seconds = seconds + ?", (self._clock - then,))

    def results(self, key: str, trials: int) -> Iterator[Result]:
        query = f"SELECT {_COLUMNS} FROM results WHERE key = ? AND trial < ? ORDER BY trial"
        return map(Result._make, self._database.execute(query, (key, trials)))

    def wall_seconds(self) -> float:
        """The time spent computing into this folder, over all the commands that did."""
        return float(self._database.execute("SELECT seconds FROM clock").fetchone()[0])


@contextmanager
def open_store(folder: Path, *, fresh: bool) -> Iterator[Store]:
    """Lock the folder and open its store."""
    path = folder / STORE
    _check_is_ours(folder)
    make_folder(folder)
    try:
        with ExitStack() as stack:
            can_lock = stack.enter_context(lock_folder(folder, seconds=0))
            # Where we cannot lock, SQLite cannot either. It need not, since we have the folder to ourselves.
            address = path if can_lock else f"{path.absolute().as_uri()}?vfs=unix-none"
            database = stack.enter_context(closing(sqlite3.connect(address, uri=not can_lock)))
            _prepare(database, path, fresh)
            yield Store(database)
    except BusyError as busy:
        raise InputError(
            f"{folder}: another linfact run is using this folder. Wait, or choose another --out.{busy}"
        ) from None
    except (sqlite3.OperationalError, OSError) as error:
        raise RunError(
            f"{folder}: results cannot be stored ({error}). If the disk is full, free some space; "
            "the same command then goes on from the trials already stored."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: not a usable store ({error}). Move it away to start over.") from None


def _check_is_ours(folder: Path) -> None:
    """A run's folder is ours with its tables in any state, so that a damaged one is mended. A link leads out of it."""
    if (folder / MANIFEST).exists():
        read_versioned(folder / MANIFEST, FORMAT_VERSION)
    started = (folder / MANIFEST).exists() or (folder / STORE).exists()
    for name, columns in ((TRIALS, TRIAL_COLUMNS), (SUMMARY, SUMMARY_COLUMNS)):
        if (folder / name).is_symlink():
            check_own_table(folder / name, columns)
        elif (folder / name).exists() and not started:
            raise InputError(f"{folder / name}: linfact did not write this file. Move it, or choose another --out.")


def _prepare(database: sqlite3.Connection, path: Path, fresh: bool) -> None:
    # Exclusive locking lets the write-ahead log work without shared memory, and so on network disks.
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    owner, version, tables = (
        database.execute(query).fetchone()[0]
        for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    )
    if tables and owner != _APPLICATION:
        raise InputError(f"{path}: linfact did not write this file. Move it, or choose another --out.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this linfact reads ({FORMAT_VERSION}). Upgrade it."
        )
    stored = {name for _, name, *_ in database.execute("PRAGMA table_info(results)")}
    lacking = [name for name in Result._fields if stored and name not in stored]
    upgrade = "".join(f"ALTER TABLE results ADD COLUMN {name};" for name in lacking)
    database.executescript(
        f"""
        PRAGMA journal_mode = WAL;
        PRAGMA synchronous = NORMAL;
        BEGIN;
        PRAGMA application_id = {_APPLICATION};
        PRAGMA user_version = {FORMAT_VERSION};
        {upgrade}
        CREATE TABLE IF NOT EXISTS results (key, trial, {_COLUMNS}, PRIMARY KEY (key, trial)) WITHOUT ROWID;
        CREATE TABLE IF NOT EXISTS clock AS SELECT 0.0 AS seconds;
        -- A failure may have been passing, so it is tried again.
        DELETE FROM results WHERE {"1" if fresh else "status = 'failed'"};
        {"UPDATE clock SET seconds = 0;" if fresh else ""}
        COMMIT;
        """
    )
