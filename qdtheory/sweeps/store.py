"""The SQLite store of runs. docs/sweeps.md describes its tables.

Only the driver writes, with one transaction for each finished task, so a crash at any moment leaves a valid store. The
runs of a task are one *block*, and each setting has the XOR of the checksums of its blocks, which shows if one is lost.
"""

import json
import os
import sqlite3
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from qdtheory._support.status import doing
from qdtheory.engines.runs import Record, Runs, as_readings, objects
from qdtheory.errors import StoreError

FILE_NAME = "runs.sqlite"
VERSION = 3
_APPLICATION_ID = int.from_bytes(b"QDth")
_WAIT_SECONDS, _WAIT_SECONDS_FOR_FOLDER = 600, 20
_SCHEMA = (
    """CREATE TABLE IF NOT EXISTS settings (
        id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, description TEXT NOT NULL,
        seed TEXT NOT NULL, behaviour TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    """CREATE TABLE IF NOT EXISTS blocks (
        setting INTEGER NOT NULL REFERENCES settings, first INTEGER NOT NULL, last INTEGER NOT NULL,
        count INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (setting, first))""",
    """CREATE TABLE IF NOT EXISTS origins (
        identity TEXT PRIMARY KEY, code TEXT NOT NULL, hash TEXT NOT NULL, files TEXT NOT NULL,
        seconds_a_run REAL NOT NULL, seconds_compiling REAL NOT NULL)""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
_HAS_ROWS = "SELECT 1 FROM sqlite_master WHERE name = 'runs'"
_NUMBERS = ("<i8", "<f8", "<f8", "<i8")
"""In a block, the types of the steps from run to run, the evaluations, their logarithms, and the flags for censored."""


class Origin(NamedTuple):
    """What the runs of a user's code came from, and what it takes to repeat one."""

    code: str
    hash: str
    """The key of the jobs that may reuse the runs. It is empty once they are retired."""
    files: dict[str, str]
    seconds_a_run: float
    seconds_compiling: float


class Entry(NamedTuple):
    """A setting as the store knows it."""

    identity: str
    description: dict[str, Any]
    seed: int
    made_by: str
    """The versions of the code and, after a hyphen, a label for the user's input."""
    origin: Origin | None = None

    @property
    def label(self) -> str:
        return self.made_by.partition("-")[2]


@contextmanager
def open_store(path: Path, *, create: bool) -> Iterator["Store"]:
    """Open a store, and refuse one that is damaged, newer or no store at all.

    With ``create``, a missing store is made and an old one is migrated. Without it, an old one is migrated in memory,
    and its file stays as it is.
    """
    if create:
        path.parent.mkdir(parents=True, exist_ok=True)
    elif not path.is_file():
        raise StoreError(f"there is no store at {path}")
    with closing(Store(path)) as store:
        store.prepare(create)
        yield store


class Store:
    """A connection to a store, as ``open_store`` gives it. Several commands may use one store at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Without file locks SQLite can lock by making a folder beside the store.
        self._locks_by_folder = not _has_file_locks(path.parent)
        address = f"file:{quote(os.fsencode(path.resolve()))}?vfs=unix-dotfile" if self._locks_by_folder else path
        with self._explaining_errors():
            self._connection = sqlite3.connect(address, timeout=0.2, isolation_level=None, uri=self._locks_by_folder)

    def close(self) -> None:
        self._connection.close()

    def prepare(self, create: bool) -> None:
        """Check the file, and bring it to today's format."""
        with self._transaction():
            has_rows = self._query(_HAS_ROWS)
            if self.path.stat().st_size or not create:
                is_current = self._check() == VERSION
                if not has_rows and (is_current or not create):  # a block of format 2 is one without readings
                    return
            if not create:
                with closing(self._connection) as file:
                    self._connection = sqlite3.connect(":memory:", isolation_level=None)
                    file.backup(self._connection)
        with self._transaction("EXCLUSIVE"):
            for statement in _SCHEMA:
                self._query(statement)
            if self._query(_HAS_ROWS):  # another command may have been faster
                self._migrate_rows()

    def _check(self) -> int:
        """Refuses a file that is no sound store of a known format, and returns its format."""
        ((application, version),) = self._query("SELECT * FROM pragma_application_id, pragma_user_version")
        if application != _APPLICATION_ID:
            raise StoreError(f"{self.path} is not a qdtheory store, or is damaged; it is left untouched")
        if version > VERSION:
            raise StoreError(
                f"{self.path} has format version {version}, from a newer qdtheory; this one reads up to "
                f"version {VERSION}. Upgrade qdtheory, or use another output folder"
            )
        ((finding,),) = self._query("PRAGMA quick_check(1)")
        if finding != "ok":
            raise sqlite3.DatabaseError(finding)
        return int(version)

    def _migrate_rows(self) -> None:
        """Turn the table ``runs`` of format 1, which had a row for each run, into one block for each setting.

        A store of format 2 has that table too if release 0.3.0 added to an older one.
        """
        for setting, identity in self._query("SELECT id, identity FROM settings"):
            query = "SELECT run, evaluations, log_time, censored, best, record FROM runs WHERE setting = ? ORDER BY run"
            if rows := self._query(query, setting):
                *numbers, best, records = zip(*rows, strict=True)
                runs = _runs_of(numbers, best, [text and json.loads(text) for text in records])
                # Format 1 had the XOR of this hash of each run in the checksum.
                hashes = np.array([zlib.crc32(f"{row[4]}{row[5] or ''}".encode()) for row in rows], np.uint64)
                for column in (runs.index, runs.evaluations, runs.log_time, runs.censored.astype(np.int64)):
                    hashes = (hashes ^ column.view(np.uint64)) * 0x9E3779B97F4A7C15
                    hashes ^= hashes >> 29
                self._add_block(setting, runs, replacing=int(np.bitwise_xor.reduce(hashes)) >> 1)
            self._read_blocks(identity)  # damage undoes the whole migration
        self._query("DROP TABLE runs")

    def entries(self) -> list[Entry]:
        """All settings in the store, the oldest first."""
        with self._transaction():
            origins = {row[0]: _origin_of(*row) for row in self._query("SELECT * FROM origins")}
            rows = self._query("SELECT identity, description, seed, behaviour FROM settings ORDER BY id")
            return [
                Entry(name, json.loads(text), int(seed), code, origins.get(name)) for name, text, seed, code in rows
            ]

    def named(self, key: str) -> list[str]:
        """The identities that start with this key, whichever releases wrote them."""
        query = "SELECT identity FROM settings WHERE identity >= ?1 AND identity < ?1 || 'A'"  # 'A' follows '@'
        with self._transaction():
            return [identity for (identity,) in self._query(query, key)]

    def load(self, identity: str) -> list[Runs]:
        """The blocks of runs of an entry."""
        with self._transaction():
            return self._read_blocks(identity)

    def _read_blocks(self, identity: str) -> list[Runs]:
        ((setting, checksum),) = self._query("SELECT id, checksum FROM settings WHERE identity = ?", identity)
        blocks = self._query("SELECT data, count FROM blocks WHERE setting = ?", setting)
        for block, _ in blocks:
            checksum ^= zlib.crc32(block)
        if checksum:
            raise sqlite3.DatabaseError("the runs of a setting do not match their checksum")
        return [_from_block(*row) for row in blocks]

    def add(self, entry: Entry, runs: Runs) -> int:
        """Store those of the runs that the entry does not have yet, and count them."""
        with self._transaction("EXCLUSIVE"):
            row = (entry.identity, json.dumps(entry.description), str(entry.seed), entry.made_by)
            self._query("INSERT OR IGNORE INTO settings VALUES (NULL, ?, ?, ?, ?, 0)", *row)
            ((setting,),) = self._query("SELECT id FROM settings WHERE identity = ?", entry.identity)
            query = "SELECT data, count FROM blocks WHERE setting = ? AND last >= ? AND first <= ?"
            for overlapping in self._query(query, setting, *_span(runs)):
                runs = without(runs, _from_block(*overlapping))
            if runs:
                self._add_block(setting, runs)
            if entry.origin:
                self._add_origin(entry.identity, entry.origin)
            return len(runs)

    def _add_block(self, setting: int, runs: Runs, replacing: int = 0) -> None:
        block = to_block(runs)
        self._query("INSERT INTO blocks VALUES (?, ?, ?, ?, ?)", setting, *_span(runs), len(runs), block)
        xor = "UPDATE settings SET checksum = (checksum | ?1) - (checksum & ?1) WHERE id = ?2"
        self._query(xor, zlib.crc32(block) ^ replacing, setting)

    def _add_origin(self, identity: str, origin: Origin) -> None:
        """Record the origin of new runs together with that of the entry's earlier ones."""
        code, key, files, seconds, compiling = origin
        for row in self._query("SELECT * FROM origins WHERE identity = ?", identity):
            earlier = _origin_of(*row)
            # If a file has changed between the runs, no content fits them all.
            files = files | {
                path: then if files.get(path, then) == then else "several" for path, then in earlier.files.items()
            }
            key, compiling = earlier.hash and key, max(earlier.seconds_compiling, compiling)
        self._query(
            "REPLACE INTO origins VALUES (?, ?, ?, ?, ?, ?)", identity, code, key, json.dumps(files), seconds, compiling
        )

    def retire(self, code: str) -> None:
        """Bar all runs of the code with this digest from reuse. They stay readable."""
        with self._transaction("EXCLUSIVE"):
            self._query("UPDATE origins SET hash = '' WHERE code = ?", code)

    @contextmanager
    def _transaction(self, kind: str = "DEFERRED") -> Iterator[None]:
        """Do all of the block or none of it. One that writes is EXCLUSIVE."""
        with self._explaining_errors():
            try:
                self._query(f"BEGIN {kind}")
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    def _query(self, statement: str, *values: Any) -> list[Any]:
        """Execute a statement. It waits for another command's lock in short spells, so that Ctrl-C gets through."""
        deadline = time.monotonic() + (_WAIT_SECONDS_FOR_FOLDER if self._locks_by_folder else _WAIT_SECONDS)
        with ExitStack() as waiting:
            while True:
                try:
                    return self._connection.execute(statement, values).fetchall()
                except sqlite3.OperationalError as error:
                    if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                        raise
                    waiting.enter_context(doing(f"waiting for another command to unlock {self.path}"))

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        """Turn SQLite's errors, and those from decoding a damaged value, into a StoreError that says what to do."""
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError, ArithmeticError, zlib.error) as error:
            name = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_")
            if name.startswith("BUSY") and self._locks_by_folder:
                cause = (
                    "is locked by a folder beside it that ends in .lock, as this file system has no file locks. If no "
                    "other command is using the store, one was killed: delete that folder and start again"
                )
            elif name.startswith(("BUSY", "CANTOPEN", "READONLY", "PERM")) or name.endswith("LOCK"):
                cause = "cannot be opened, locked or written: use another folder, perhaps on another file system"
            elif name.startswith(("FULL", "IOERR")):
                cause = "cannot be written; the disk may be full. The runs so far are safe: make room and start again"
            else:
                cause = (
                    "is damaged and is left untouched. Move it away, or use another output folder: the same seed gives "
                    "the same runs again"
                )
            raise StoreError(f"the store {self.path} {cause} ({error})") from error


def _has_file_locks(folder: Path) -> bool:
    """Whether the file system has the locks that SQLite uses. Those of some clusters do not. If in doubt, it has."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True


def _origin_of(identity: str, code: str, key: str, files: str, *seconds: float) -> Origin:
    return Origin(code, key, json.loads(files), *seconds)


def _span(runs: Runs) -> tuple[int, int]:
    return int(runs.index.min()), int(runs.index.max())


def without(runs: Runs, others: Runs) -> Runs:
    """Those of the runs whose indices the others do not have."""
    return runs.take(~np.isin(runs.index, others.index))


def to_block(runs: Runs) -> bytes:
    """Compress runs without loss: four columns of numbers, and then the best values, records and readings as JSON.

    The first bytes of a column's numbers come first, then the second ones, and so on, as that compresses well.
    """
    columns = (np.diff(runs.index, prepend=0), runs.evaluations, runs.log_time, runs.censored)
    numbers = (column.astype(kind).view(np.uint8) for column, kind in zip(columns, _NUMBERS, strict=True))
    records = [record and _convert_fitness(record, _encode)._asdict() for record in runs.records]
    readings = {name: list(map(_encode, runs.readings[name].tolist())) for name in runs.names}
    rest = json.dumps([list(map(_encode, runs.best)), records, readings], separators=(",", ":"))
    return zlib.compress(b"".join(column.reshape(-1, 8).T.tobytes() for column in numbers) + rest.encode())


def _from_block(block: bytes, count: int) -> Runs:
    data, end = zlib.decompress(block), 8 * len(_NUMBERS) * count
    columns = np.frombuffer(data[:end], np.uint8).reshape(-1, 8, count)
    steps, *numbers = (np.frombuffer(part.T.tobytes(), kind) for part, kind in zip(columns, _NUMBERS, strict=True))
    return _runs_of([np.cumsum(steps), *numbers], *json.loads(data[end:]))


def _runs_of(numbers: list[Any], best: Any, records: Any, readings: Any = None) -> Runs:
    """Runs from their four columns of numbers, and from their best values, records and readings as JSON has them."""
    columns: list[Any] = list(map(np.array, numbers, (np.int64, float, float, bool)))
    columns.append(objects(list(map(_decode, best))))
    columns.append(objects([fields and _convert_fitness(Record(**fields), _decode) for fields in records]))
    read = {name: objects(list(map(_decode, column))) for name, column in (readings or {}).items()}
    return Runs(*[*columns, as_readings(read)])


def _convert_fitness(record: Record, convert: Callable[[Any], Any]) -> Record:
    improvements = [(time, convert(value)) for time, value in record.improvements]
    return record._replace(elites=list(map(convert, record.elites)), improvements=improvements)


def _encode(value: Any) -> Any:
    """A fitness for JSON. One that fits neither a double nor 64 bits becomes decimal text."""
    fits = isinstance(value, float | None) or (isinstance(value, int) and abs(value) < 2**63)
    return value if fits else format(Decimal(value), "f")


def _decode(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return Decimal(value) if "." in value else int(Decimal(value))
