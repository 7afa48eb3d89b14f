"""The store: finished runs and a study's documents, kept in one SQLite file."""

import base64
import functools
import json
import math
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from simwidgets._result import FloatArray
from simwidgets.errors import InputError
from simwidgets.runs._absent import Request
from simwidgets.runs._database import FORMAT_VERSION, Database, StoreError
from simwidgets.runs._job import Failure, Outcome, failure_from
from simwidgets.runs._numbers import to_json
from simwidgets.runs._responses import (
    BrokenContract,
    Unusable,
    read_output,
    reduce_output,
    require_finite,
)

StoreLike: TypeAlias = "Store | str | os.PathLike[str] | None"
_WRITE_EVERY = 0.15  # Seconds. A commit for each run would cost far more than a quick run does.
_PART_BYTES = 2**26
# A finished run is never replaced, except by a longer stretch of the same series.
_INSERT = """INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (point, replication) DO UPDATE SET
    responses = excluded.responses, seconds = excluded.seconds, error = excluded.error,
    traceback = excluded.traceback, checksum = excluded.checksum WHERE responses IS NULL"""


class Entry(NamedTuple):
    model: str
    key: str
    replication: int
    outcome: Outcome
    seconds: float | None


class Series(NamedTuple):
    """A whole run. `yielded` if it came from a generator, which may not have `ended`."""

    arrays: dict[str, FloatArray]
    yielded: bool = False
    ended: bool = True

    def size(self) -> int:
        return min(map(len, self.arrays.values()))


class Store:
    """Runs and JSON documents in one file, or in memory if `path` is None. Any thread may use it.

    >>> store = Store(None)
    >>> store.write_document("note", {"seed": 1})
    >>> store.read_document("note"), store.run_count()
    ({'seed': 1}, 0)
    """

    def __init__(self, path: "str | os.PathLike[str] | None") -> None:
        if path is not None and not (isinstance(path, str | os.PathLike) and str(path).strip()):
            raise InputError(f"store must be the path of a file, such as 'runs.db', not {path!r}.")
        if "\0" in str(path):
            raise InputError(f"{path!r} can't be the name of a file. Give another path.")
        self.path = None if path is None else Path(path).expanduser().absolute()
        self._database = Database(self.path)
        self._waiting: list[tuple[str, str, int, Outcome, float | None]] = []
        self._flushing = threading.RLock()
        self._timer: threading.Timer | None = None
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Write what is waiting and let go of the file. Using the store again reopens it."""
        try:
            self.flush()
        finally:
            self._database.close()

    def read_document(self, name: str) -> Any:
        """The JSON value saved under a name, or None."""
        with self._database.reading() as sql:
            row = sql.execute("SELECT value FROM documents WHERE name = ?", (name,)).fetchone()
        try:
            return None if row is None else json.loads(row[0])
        except (ValueError, TypeError, RecursionError):
            raise self._database.damaged() from None

    def write_document(self, name: str, value: Any) -> None:
        text = json.dumps(value)
        with self._database.writing() as sql:
            sql.execute("REPLACE INTO documents VALUES (?, ?)", (name, text))

    def run_count(self, fingerprint: str | None = None) -> int:
        """How many finished runs it holds: of one model, or of all."""
        self.flush()
        query = """SELECT count(responses) FROM points JOIN runs ON id = point
            WHERE :model IS NULL OR model = :model"""
        with self._database.reading() as sql:
            return int(sql.execute(query, {"model": fingerprint}).fetchone()[0])

    def add(
        self, model: str, key: str, replication: int, outcome: Outcome, seconds: float | None
    ) -> None:
        """File a run. It is written within a moment, even if the caller is busy by then."""
        self._waiting.append((model, key, replication, outcome, seconds))
        # A slow run is written here and now, since the next may hold the interpreter's lock.
        if time.monotonic() >= self._due:
            self.flush()
        elif self._timer is None:
            # A flush on another thread may clear the attribute at any moment.
            timer = self._timer = threading.Timer(1.5 * _WRITE_EVERY, self._flush_later)
            timer.start()

    def _flush_later(self) -> None:
        self._timer = None
        try:
            self.flush()
        except StoreError:
            self._due = 0.0  # The next run tries again, on a thread that can report it.

    def flush(self) -> None:
        with self._flushing:
            if (timer := self._timer) is not None:
                timer.cancel()
                self._timer = None
            if entries := self._waiting[:]:
                with self._database.writing() as sql:
                    _insert(sql, entries)
                del self._waiting[: len(entries)]
                self._due = time.monotonic() + _WRITE_EVERY

    def require_writable(self) -> None:
        """Fail now, before a run is spent, if runs could not be saved."""
        with self._database.writing() as sql:
            sql.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            sql.rollback()

    def find(self, model: str, keys: Iterable[str]) -> Iterable[Entry]:
        """The runs that it holds at these points."""
        query = """SELECT replication, responses, seconds, error, traceback, checksum
            FROM points JOIN runs ON id = point WHERE model = ? AND key = ?"""
        with self._database.reading() as sql:
            found = [(key, sql.execute(query, (model, key)).fetchall()) for key in keys]
        while found:
            key, rows = found.pop()
            yield from self._entries(model, key, rows)

    def _entries(self, model: str, key: str, rows: list[Any]) -> Iterable[Entry]:
        try:
            if any(row[5] != _checksum(key, row[0], row[1]) for row in rows):
                raise ValueError
            outcomes = json.loads(f"[{','.join([row[1] or '0' for row in rows])}]")
            for row, outcome in zip(rows, outcomes, strict=True):
                seconds = row[2] if type(row[2]) is float and 0 <= row[2] < math.inf else None
                if type(outcome) is not dict:
                    outcome = Failure(str(row[3]), str(row[4] or ""))
                yield Entry(model, key, row[0], outcome, seconds)
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise self._database.damaged() from None

    def facts(self, model: str) -> set[str]:
        with self._database.reading() as sql:
            rows = sql.execute("SELECT fact FROM facts WHERE model = ?", (model,))
            return {str(fact) for (fact,) in rows}

    def add_facts(self, model: str, facts: Iterable[str]) -> None:
        with self._database.writing() as sql:
            sql.executemany("REPLACE INTO facts VALUES (?, ?)", [(model, f) for f in facts])

    def add_series(
        self, model: str, key: str, replication: int, series: Series, seconds: float | None
    ) -> None:
        data = b"".join(values.astype("<f8").tobytes() for values in series.arrays.values())
        header = {
            "lengths": {name: len(values) for name, values in series.arrays.items()},
            "yielded": series.yielded,
            "ended": series.ended,
            "checksum": zlib.crc32(data),
        }
        self.flush()
        with self._database.writing() as sql:
            _insert_series(sql, Entry(model, key, replication, header, seconds), data)

    def _series_bytes(self, entry: Entry) -> bytes:
        query = """SELECT data FROM points JOIN series ON id = point
            WHERE model = ? AND key = ? AND replication = ? ORDER BY part"""
        with self._database.reading() as sql:
            parts = [part for (part,) in sql.execute(query, entry[:3])]
        if not all(isinstance(part, bytes) for part in parts):
            raise self._database.damaged()
        return b"".join(parts)

    def read_series(self, entry: Entry) -> Series:
        header: Any = entry.outcome
        try:
            return _unpacked(header, self._series_bytes(entry))
        except (ValueError, TypeError, KeyError, AttributeError):
            raise self._database.damaged() from None

    def record(self, requests: Sequence[Request], responses: Sequence[Any]) -> list[Request]:
        """File runs made elsewhere: for each request, what a model would have returned.

        None leaves a run missing. NaN, or an exception, records it as failed. A number that
        was typed in may be corrected by a later one: the runs to which that happened are returned.
        """
        if len(requests) != len(responses):
            raise InputError(f"There are {len(requests)} runs, but {len(responses)} responses.")
        try:
            read = [
                (r, _read(r, o)) for r, o in zip(requests, responses, strict=True) if o is not None
            ]
        except BrokenContract as error:
            raise InputError(str(error)) from None
        corrected = self._correct([(r, o) for r, o in read if isinstance(o, dict)])
        for request, outcome in read:
            place = request.fingerprint, request.key, request.replication
            if isinstance(outcome, Series):
                self.add_series(*place, outcome, None)
            else:
                self._waiting.append((*place, outcome, None))
        self.flush()
        return corrected

    def _correct(self, runs: Sequence[tuple[Request, Outcome]]) -> list[Request]:
        query = """UPDATE runs SET responses = :text, checksum = :checksum
            WHERE replication = :replication AND responses != :text
            AND point = (SELECT id FROM points WHERE model = :model AND key = :key)"""
        corrected = []
        with self._database.writing() as sql:
            for request, outcome in runs:
                text, key, replication = to_json(outcome), request.key, request.replication
                place = {"model": request.fingerprint, "key": key, "replication": replication}
                checksum = _checksum(key, replication, text)
                if sql.execute(query, place | {"text": text, "checksum": checksum}).rowcount:
                    corrected.append(request)
        return corrected

    def export(self, fingerprint: str) -> dict[str, Any]:
        """All the runs of one model as JSON-able data, which `load` takes."""
        self.flush()
        with self._database.reading() as sql:
            rows = sql.execute("SELECT key FROM points WHERE model = ?", (fingerprint,)).fetchall()
        points: dict[str, list[Any]] = {str(key): [] for (key,) in sorted(rows, key=str)}
        for entry in self.find(fingerprint, points):
            outcome = entry.outcome
            row: list[Any] = [
                entry.replication,
                outcome if isinstance(outcome, dict) else list(outcome[:2]),
            ]
            row.append(entry.seconds and float(f"{entry.seconds:.3g}"))
            if isinstance(outcome, dict) and isinstance(outcome.get("lengths"), dict):
                row.append(base64.b64encode(self._series_bytes(entry)).decode())
            points[entry.key].append(row)
        facts = sorted(self.facts(fingerprint))
        return {"format": FORMAT_VERSION, "model": fingerprint, "facts": facts, "points": points}

    def load(self, data: Any) -> None:
        """Take in the runs of an `export`. Those that it already holds stay as they are."""
        try:
            if data["format"] != FORMAT_VERSION:
                raise ValueError
            model, facts = _text(data["model"]), [_text(fact) for fact in data["facts"]]
            rows = [
                _imported(model, _text(key), *row)
                for key, runs in data["points"].items()
                for row in runs
            ]
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            raise InputError(
                "The saved runs are damaged, or from a newer simwidgets. Export them again."
            ) from None
        with self._database.writing() as sql:
            _insert(sql, [entry for entry, series in rows if series is None])
            for entry, series in rows:
                if series is not None:
                    _insert_series(sql, entry, series)
        self.add_facts(model, facts)


def _checksum(key: str, replication: int, responses: str | None) -> int:
    # SQLite doesn't notice a changed digit.
    return zlib.crc32((key + (responses or "")).encode(), replication)


def _point_id(sql: sqlite3.Connection, model: str, key: str) -> int:
    made = sql.execute("INSERT OR IGNORE INTO points (model, key) VALUES (?, ?)", (model, key))
    if made.rowcount:
        return made.lastrowid or 0
    row = sql.execute("SELECT id FROM points WHERE model = ? AND key = ?", (model, key)).fetchone()
    if row is None or type(row[0]) is not int:
        raise sqlite3.DatabaseError
    return int(row[0])


@functools.lru_cache(maxsize=64)
def _template(*names: str) -> str:
    return "{" + ",".join(to_json(name).replace("%", "%%") + ":%r" for name in names) + "}"


def _responses_text(outcome: dict[str, Any]) -> str:
    """The same as `to_json`, in half the time where the values are numbers."""
    values = tuple(outcome.values())
    return _template(*outcome) % values if type(values[0]) is float else to_json(outcome)


def _insert(
    sql: sqlite3.Connection, entries: Iterable[tuple[str, str, int, Outcome, float | None]]
) -> None:
    ids: dict[tuple[str, str], int] = {}
    rows: list[tuple[Any, ...]] = []
    for model, key, replication, outcome, seconds in entries:
        if (point := ids.get((model, key))) is None:
            point = ids[model, key] = _point_id(sql, model, key)
        if isinstance(outcome, dict):
            text, error, trace = _responses_text(outcome), None, None
        else:
            text, error, trace = None, outcome.error, outcome.traceback
        rows.append(
            (point, replication, text, seconds, error, trace, _checksum(key, replication, text))
        )
    sql.executemany(_INSERT, rows)


def _insert_series(sql: sqlite3.Connection, entry: Entry, data: bytes) -> None:
    place = _point_id(sql, entry.model, entry.key), entry.replication
    where = "WHERE point = ? AND replication = ?"
    (held,) = sql.execute(f"SELECT total(length(data)) FROM series {where}", place).fetchone()
    if held > len(data):
        return
    for table in ("runs", "series"):
        sql.execute(f"DELETE FROM {table} {where}", place)
    _insert(sql, [entry])
    for part, start in enumerate(range(0, len(data), _PART_BYTES)):
        piece = data[start : start + _PART_BYTES]
        sql.execute("INSERT INTO series VALUES (?, ?, ?, ?)", (*place, part, piece))


def _unpacked(header: Any, data: bytes) -> Series:
    values, lengths = np.frombuffer(data, "<f8").astype(float), header["lengths"]
    if (
        zlib.crc32(data) != header["checksum"]
        or not lengths
        or sum(lengths.values()) != len(values)
    ):
        raise ValueError
    arrays = np.split(values, np.cumsum(list(lengths.values()))[:-1])
    return Series(dict(zip(lengths, arrays, strict=True)), header["yielded"], header["ended"])


def _read(request: Request, output: Any) -> Outcome | Series:
    if isinstance(output, Exception):
        return Failure(str(output))
    try:
        if not request.series:
            return reduce_output(output, request.run_length, request.warm_up, request.subruns)
        arrays = {name: np.atleast_1d(value) for name, value in read_output(output).items()}
        for name, values in arrays.items():
            require_finite(name, values)
        return Series(arrays)
    except Unusable as error:
        return failure_from(error)


def _text(value: Any) -> str:
    return str(str.encode(value).decode())


def _imported(
    model: str, key: str, replication: Any, outcome: Any, seconds: Any, series: Any = None
) -> tuple[Entry, bytes | None]:
    if type(replication) is not int or not 0 <= replication < 2**31:
        raise ValueError
    if series is not None:
        series = base64.b64decode(series, validate=True)
        _unpacked(outcome, series)
        to_json(outcome)
    elif isinstance(outcome, dict):
        outcome = {_text(name): np.asarray(outcome[name], float).tolist() for name in outcome}
        if not outcome or not np.isfinite(list(outcome.values())).all():
            raise ValueError
    else:
        error, trace = outcome
        outcome = Failure(_text(error), _text(trace))
    seconds = None if seconds is None else float(seconds)
    return Entry(model, key, replication, outcome, seconds), series
