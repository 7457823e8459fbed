"""Runs as rows of the store, version 1. Numbers that SQLite cannot hold exactly are kept as decimal text."""

import json
import zlib
from collections.abc import Iterator
from decimal import Decimal
from itertools import repeat
from typing import Any

import numpy as np

from qdtheory.engines.runs import Record, Runs, objects


def _pack(value: Any) -> Any:
    fits = value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)
    return value if fits else format(Decimal(value), "f")


def _unpack(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return Decimal(value) if "." in value else int(Decimal(value))


def _pack_record(record: Record | None) -> str | None:
    if record is None:
        return None
    improvements = [(time, _pack(value)) for time, value in record.improvements]
    packed = record._replace(elites=list(map(_pack, record.elites)), improvements=improvements)
    return json.dumps(packed._asdict(), separators=(",", ":"))


def _unpack_record(text: str | None) -> Record | None:
    if text is None:
        return None
    record = Record(**json.loads(text))
    improvements = [(time, _unpack(value)) for time, value in record.improvements]
    return record._replace(elites=list(map(_unpack, record.elites)), improvements=improvements)


def to_rows(setting: int, runs: Runs) -> Iterator[tuple[Any, ...]]:
    numbers = (column.tolist() for column in (runs.index, runs.evaluations, runs.log_time, runs.censored * 1))
    return zip(repeat(setting), *numbers, map(_pack, runs.best), map(_pack_record, runs.records))


def from_rows(rows: list[tuple[Any, ...]]) -> Runs:
    index, evaluations, log_time, censored, best, records = ([row[i] for row in rows] for i in range(6))
    return Runs(
        np.array(index, np.int64),
        np.array(evaluations, float),
        np.array(log_time, float),
        np.array(censored, bool),
        objects(list(map(_unpack, best))),
        objects(list(map(_unpack_record, records))),
    )


def checksum(runs: Runs) -> int:
    """The XOR of a hash of each run, so that it can be updated in any order."""
    texts = (f"{_pack(best)}{_pack_record(record) or ''}" for best, record in zip(runs.best, runs.records, strict=True))
    hashes = np.fromiter((zlib.crc32(text.encode()) for text in texts), np.uint64, len(runs))
    for column in (runs.index, runs.evaluations, runs.log_time, runs.censored.astype(np.int64)):
        hashes = (hashes ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return int(np.bitwise_xor.reduce(hashes, initial=np.uint64(0))) >> 1
