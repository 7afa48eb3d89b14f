"""The SQLite file under a store: its format, its transactions, and its errors in plain words."""

import os
import sqlite3
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simwidgets.errors import InputError

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"SimW", "big")
_WAIT_SECONDS = 60.0

_TABLES = (
    "documents (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "facts (model TEXT NOT NULL, fact TEXT NOT NULL, PRIMARY KEY (model, fact)) WITHOUT ROWID",
    "points (id INTEGER PRIMARY KEY, model TEXT NOT NULL, key TEXT NOT NULL, UNIQUE (model, key))",
    """runs (point INTEGER NOT NULL, replication INTEGER NOT NULL, responses TEXT, seconds REAL,
        error TEXT, traceback TEXT, checksum INTEGER NOT NULL,
        PRIMARY KEY (point, replication)) WITHOUT ROWID""",
    """series (point INTEGER NOT NULL, replication INTEGER NOT NULL, part INTEGER NOT NULL,
        data BLOB NOT NULL, PRIMARY KEY (point, replication, part))""",
)


class StoreError(InputError):
    """The store can't be read or written. `partial` holds the runs made so far, or None."""

    partial: object = None


class Database:
    """One connection that any thread may use, through `reading` or `writing`."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        if path is not None and not os.path.isdir(path.parent):  # noqa: PTH112 (never raises)
            raise StoreError(f"There is no folder {str(path.parent)!r} for the store. Create it.")
        with self._lock, self._explained():
            self._connect()

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            # The default rollback journal, unlike WAL, leaves one file and works on shared drives.
            connection = sqlite3.connect(
                self.path or ":memory:",
                timeout=_WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
            try:
                connection.execute("PRAGMA trusted_schema = OFF")
                self._prepare(connection)
            except BaseException:
                connection.close()
                raise
            self._connection = connection
            self._closer = weakref.finalize(self, connection.close)
            self._closer.atexit = False  # A last write may still be on its way.
        return self._connection

    def _prepare(self, connection: sqlite3.Connection) -> None:
        with _transaction(connection, "BEGIN"):
            if not self._is_empty(connection):
                return
        with _transaction(connection, "BEGIN IMMEDIATE"):
            if self._is_empty(connection):  # Another process may have come first.
                for table in _TABLES:
                    connection.execute(f"CREATE TABLE {table}")
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _is_empty(self, connection: sqlite3.Connection) -> bool:
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        kinds = {kind for (kind,) in connection.execute("SELECT type FROM sqlite_master")}
        if not (application or version or kinds):
            # SQLite takes a file of one byte for an empty one.
            if self.path is not None and self.path.stat().st_size == 1:
                raise self._foreign()
            return True
        if application != APPLICATION_ID:
            raise self._foreign()
        if version > FORMAT_VERSION:
            raise StoreError(
                f"{self._name()} was written by a newer simwidgets (format {version}; this one "
                f"reads {FORMAT_VERSION}). Upgrade simwidgets to open it."
            )
        if version < 1 or kinds - {"table", "index"}:
            raise self.damaged()
        return False

    def _name(self) -> str:
        return "The store" if self.path is None else f"The file {str(self.path)!r}"

    def _foreign(self) -> StoreError:
        return StoreError(
            f"{self._name()} is not a simwidgets store, or is damaged. It was left as it is. "
            "Give another path."
        )

    def damaged(self) -> StoreError:
        return StoreError(
            f"{self._name()} is damaged. It was left as it is. Restore it from a copy, or give "
            "another path."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except UnicodeDecodeError as error:
            raise self.damaged() from error
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                cause = "the disk is full or failing. Free some space"
            elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
                cause = (
                    "it or its folder is read-only, it was moved, or it is not a file. "
                    "Use a path that you can write to"
                )
            elif code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                cause = "another program keeps it locked. Close that program"
            else:
                raise self.damaged() from error
            raise StoreError(
                f"{self._name()} can't be used: {cause}, and call again. What it holds is unharmed."
            ) from None

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._explained(), _transaction(self._connect(), "BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        # Asking for the lock at once waits for other writers; upgrading a read would fail.
        with (
            self._lock,
            self._explained(),
            _transaction(self._connect(), "BEGIN IMMEDIATE") as connection,
        ):
            yield connection

    def close(self) -> None:
        """Let go of the file, until it is next used. A database in memory stays."""
        with self._lock:
            if self._connection is not None and self.path is not None:
                self._closer()
                self._connection = None


@contextmanager
def _transaction(connection: sqlite3.Connection, begin: str) -> Iterator[sqlite3.Connection]:
    connection.rollback()  # Ctrl-C at the wrong moment can leave one open.
    try:
        connection.execute(begin)
        yield connection
        connection.commit()
    finally:
        connection.rollback()
