"""The SQLite store of runs. docs/sweeps.md describes the format.

Only the driver writes, one transaction a finished task, so a crash at any moment leaves a valid store.
"""

import json
import os
import sqlite3
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import quote

import numpy as np

from qdtheory._support.locks import has_file_locks
from qdtheory._support.status import doing
from qdtheory.engines.runs import Runs
from qdtheory.errors import StoreError
from qdtheory.sweeps.storage.blocks import checksum_of_rows, from_block, from_rows, to_block

FILE_NAME = "runs.sqlite"
VERSION = 2
_APPLICATION_ID = int.from_bytes(b"QDth")
_WAIT_SECONDS, _WAIT_SECONDS_FOR_FOLDER = 600, 20
# A store of version 1 gains the new tables with the first write to it. It keeps its table of rows, named runs.
_SCHEMA = (
    """CREATE TABLE IF NOT EXISTS settings (
        id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, description TEXT NOT NULL,
        seed TEXT NOT NULL, behaviour TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    """CREATE TABLE blocks (
        setting INTEGER NOT NULL REFERENCES settings, first INTEGER NOT NULL, last INTEGER NOT NULL,
        count INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (setting, first))""",
    """CREATE TABLE IF NOT EXISTS origins (
        identity TEXT PRIMARY KEY, code TEXT NOT NULL, hash TEXT NOT NULL, files TEXT NOT NULL,
        seconds_a_run REAL NOT NULL, seconds_compiling REAL NOT NULL)""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)


class Origin(NamedTuple):
    """What the runs of a user's code came from, and what it takes to repeat one."""

    code: str
    hash: str
    """Of the plans that may reuse the runs. It is empty once they are retired."""
    files: dict[str, str]
    seconds_a_run: float
    seconds_compiling: float

    def after(self, earlier: "Origin") -> "Origin":
        """For the runs of both. If a file changed between them, no content fits them all."""
        changed = {path: "several" for path, then in earlier.files.items() if self.files.get(path, then) != then}
        return self._replace(
            hash=earlier.hash and self.hash,
            files=earlier.files | self.files | changed,
            seconds_compiling=max(earlier.seconds_compiling, self.seconds_compiling),
        )


class Entry(NamedTuple):
    """A setting as the store knows it."""

    identity: str
    description: dict[str, Any]
    seed: int
    made_by: str
    """The versions of the code and, after a hyphen, a digest of the user's input."""
    origin: Origin | None = None

    @property
    def label(self) -> str:
        return self.made_by.partition("-")[2]


def store_path(place: str | Path) -> Path:
    """The store in an output folder, or the file itself."""
    path = Path(place)
    return path if path.is_file() or path.suffix == ".sqlite" else path / FILE_NAME


def _span(runs: Runs) -> tuple[int, int]:
    return int(runs.index.min()), int(runs.index.max())


class Store:
    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.is_file():
            raise StoreError(f"there is no store at {path}")
        # Without file locks SQLite can lock by making a folder beside the store.
        self._locks_by_folder = not has_file_locks(path.parent)
        address = f"file:{quote(os.fsencode(path.resolve()))}?vfs=unix-dotfile" if self._locks_by_folder else path
        with self._errors():
            self._connection = sqlite3.connect(address, timeout=0.2, isolation_level=None, uri=self._locks_by_folder)
        try:
            self._open(create)
        except BaseException:
            self._connection.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._connection.close()

    def _open(self, create: bool) -> None:
        with self._transaction(write=False):
            if not (create and self._is_blank()):
                self._check()
                return
        with self._transaction(write=True):
            self._upgrade()

    def _upgrade(self) -> None:
        if self._one("PRAGMA user_version") < VERSION:  # another command may have been faster
            for statement in _SCHEMA:
                self._connection.execute(statement)

    def _is_blank(self) -> bool:
        # SQLite takes a file of one byte for an empty database.
        return self._one("SELECT count(*) FROM sqlite_master") == 0 and self.path.stat().st_size == 0

    def _check(self) -> None:
        if self._one("PRAGMA application_id") != _APPLICATION_ID:
            raise StoreError(f"{self.path} is not a qdtheory store, or is damaged; it is left untouched")
        if (version := self._one("PRAGMA user_version")) > VERSION:
            raise StoreError(
                f"{self.path} has format version {version}, from a newer qdtheory; this one reads up to "
                f"version {VERSION}. Upgrade qdtheory, or use another output folder"
            )
        if (finding := self._one("PRAGMA quick_check(1)")) != "ok":
            raise self._damaged(finding)

    def entries(self) -> list[Entry]:
        """The oldest first."""
        with self._transaction(write=False):
            origins = self._origins()
            rows = self._connection.execute("SELECT identity, description, seed, behaviour FROM settings ORDER BY id")
            return [
                Entry(name, json.loads(text), int(seed), code, origins.get(name)) for name, text, seed, code in rows
            ]

    def named(self, start: str) -> list[str]:
        """The identities that start with this hash, whichever releases wrote them."""
        query = "SELECT identity FROM settings WHERE identity >= ?1 AND identity < ?1 || 'A'"  # 'A' follows '@'
        with self._transaction(write=False):
            return [identity for (identity,) in self._connection.execute(query, (start,))]

    def load(self, identity: str) -> Runs | None:
        with self._transaction(write=False):
            if (found := self._find(identity)) is None:
                return None
            parts, checksum = self._parts(found[0], 0, sys.maxsize)
            if checksum != found[1]:
                raise self._damaged("the runs of a setting do not match their checksum")
            return Runs.join(parts) if parts else None

    def add(self, entry: Entry, runs: Runs) -> int:
        """Store the runs that are not there yet, and count them."""
        execute = self._connection.execute
        with self._transaction(write=True):
            self._upgrade()
            row = (entry.identity, json.dumps(entry.description), str(entry.seed), entry.made_by)
            execute("INSERT OR IGNORE INTO settings VALUES (NULL, ?, ?, ?, ?, 0)", row)
            setting, checksum = self._find(entry.identity) or (0, 0)
            for known in self._parts(setting, *_span(runs))[0]:
                runs = runs.take(~np.isin(runs.index, known.index))
            if runs:
                block = to_block(runs)
                execute("INSERT INTO blocks VALUES (?, ?, ?, ?, ?)", (setting, *_span(runs), len(runs), block))
                execute("UPDATE settings SET checksum = ? WHERE id = ?", (checksum ^ zlib.crc32(block), setting))
            if entry.origin:
                self._note(entry.identity, entry.origin)
            return len(runs)

    def _parts(self, setting: int, first: int, last: int) -> tuple[list[Runs], int]:
        """The rows and the blocks that reach into this span of runs, with their checksum."""
        execute, span, parts, checksum = self._connection.execute, (setting, first, last), [], 0
        query = "SELECT run, evaluations, log_time, censored, best, record FROM runs"
        if self._has("runs") and (
            rows := execute(f"{query} WHERE setting = ? AND run BETWEEN ? AND ?", span).fetchall()
        ):
            parts.append(from_rows(rows))
            checksum = checksum_of_rows(parts[0])
        query = "SELECT data, count FROM blocks WHERE setting = ? AND last >= ? AND first <= ?"
        for block, count in execute(query, span) if self._has("blocks") else ():
            parts.append(from_block(block, count))
            checksum ^= zlib.crc32(block)
        return parts, checksum

    def retire(self, code: str) -> None:
        """All runs of the code stay readable but are never reused."""
        with self._transaction(write=True):
            self._connection.execute("UPDATE origins SET hash = '' WHERE code = ?", (code,))

    def count_retired(self, code: str) -> int:
        with self._transaction(write=False):
            return len(self._origins("code = ? AND hash = ''", code))

    def _note(self, identity: str, origin: Origin) -> None:
        origin = origin.after(self._origins("identity = ?", identity).get(identity, origin))
        row = (identity, *origin[:2], json.dumps(origin.files), *origin[3:])
        self._connection.execute("REPLACE INTO origins VALUES (?, ?, ?, ?, ?, ?)", row)

    def _origins(self, condition: str = "1", *values: str) -> dict[str, Origin]:
        if not self._has("origins"):
            return {}
        rows = self._connection.execute(f"SELECT * FROM origins WHERE {condition}", values)
        return {name: Origin(code, plans, json.loads(files), *times) for name, code, plans, files, *times in rows}

    def _find(self, identity: str) -> tuple[int, int] | None:
        query = "SELECT id, checksum FROM settings WHERE identity = ?"
        found: tuple[int, int] | None = self._connection.execute(query, (identity,)).fetchone()
        return found

    def _has(self, table: str) -> bool:
        return bool(self._one(f"SELECT count(*) FROM sqlite_master WHERE name = '{table}'"))

    def _one(self, query: str) -> Any:
        return self._connection.execute(query).fetchone()[0]

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        with self._errors():
            try:
                self._patiently("BEGIN EXCLUSIVE" if write else "BEGIN")
                self._patiently("SELECT count(*) FROM sqlite_master")  # a reader gets its lock here
                yield
                self._connection.commit()
            finally:
                self._connection.rollback()

    def _patiently(self, statement: str) -> None:
        """Wait for another command's lock in short spells, between which Ctrl-C gets through."""
        seconds = _WAIT_SECONDS_FOR_FOLDER if self._locks_by_folder else _WAIT_SECONDS
        with ExitStack() as waiting:
            for spells_left in reversed(range(seconds * 5)):
                try:
                    self._connection.execute(statement).fetchall()
                    return
                except sqlite3.OperationalError as error:
                    if not error.sqlite_errorname.startswith("SQLITE_BUSY") or not spells_left:
                        raise
                    waiting.enter_context(doing(f"waiting for another command to unlock {self.path}"))

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith("SQLITE_BUSY") and self._locks_by_folder:
                raise StoreError(
                    f"the store is locked by the folder {self.path}.lock, as this file system has no file locks. "
                    "If no other command is using the store, one was killed: delete that folder and start again"
                ) from error
            if name.startswith("SQLITE_IOERR") and name.endswith("LOCK"):
                raise StoreError(f"cannot lock {self.path} ({error}): use a folder on another file system") from error
            if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise StoreError(
                    f"cannot write to {self.path} ({error}); the disk may be full. The runs stored so far are "
                    "safe: make room and start again"
                ) from error
            if name.startswith(("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
                raise StoreError(f"cannot use the store {self.path}: {error}") from error
            raise self._damaged(str(error)) from error
        except (ValueError, TypeError, ArithmeticError, zlib.error) as error:
            raise self._damaged(f"unreadable value: {error}") from error

    def _damaged(self, finding: str) -> StoreError:
        return StoreError(
            f"the store {self.path} is damaged ({finding}) and is left untouched. Move it away, or use another "
            "output folder: the same seed gives the same runs again"
        )
