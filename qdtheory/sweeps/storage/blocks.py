"""Runs as the store keeps them: as compressed blocks, and as the rows of its first format."""

import json
import zlib
from decimal import Decimal
from typing import Any

import numpy as np

from qdtheory.engines.runs import Record, Runs, objects

_NUMBERS = ("<i8", "<f8", "<f8", "<i8")
"""The types of the steps from run to run, the evaluations, their logarithms, and the flags for censored."""


def to_block(runs: Runs) -> bytes:
    """The first bytes of a column's numbers come first, then the second ones, and so on, as that compresses well."""
    columns = (np.diff(runs.index, prepend=0), runs.evaluations, runs.log_time, runs.censored)
    numbers = (column.astype(kind).view(np.uint8) for column, kind in zip(columns, _NUMBERS, strict=True))
    rest = _json([list(map(_pack, runs.best)), list(map(_pack_record, runs.records))])
    return zlib.compress(b"".join(column.reshape(-1, 8).T.tobytes() for column in numbers) + rest.encode())


def from_block(block: bytes, count: int) -> Runs:
    data, end = zlib.decompress(block), 8 * len(_NUMBERS) * count
    columns = np.frombuffer(data[:end], np.uint8).reshape(len(_NUMBERS), 8, count)
    steps, *numbers = (np.frombuffer(part.T.tobytes(), kind) for part, kind in zip(columns, _NUMBERS, strict=True))
    return _runs(np.cumsum(steps), *numbers, *json.loads(data[end:]))


def from_rows(rows: list[tuple[Any, ...]]) -> Runs:
    *columns, records = zip(*rows, strict=True)
    return _runs(*columns, [text and json.loads(text) for text in records])


def checksum_of_rows(runs: Runs) -> int:
    """The XOR of a hash of each run."""
    pairs = zip(runs.best, runs.records, strict=True)
    texts = (f"{_pack(best)}{_json(_pack_record(record)) if record else ''}" for best, record in pairs)
    hashes = np.fromiter((zlib.crc32(text.encode()) for text in texts), np.uint64, len(runs))
    for column in (runs.index, runs.evaluations, runs.log_time, runs.censored.astype(np.int64)):
        hashes = (hashes ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return int(np.bitwise_xor.reduce(hashes, initial=np.uint64(0))) >> 1


def _runs(*columns: Any) -> Runs:
    index, evaluations, log_time, censored, best, records = columns
    return Runs(
        np.array(index, np.int64),
        np.array(evaluations, float),
        np.array(log_time, float),
        np.array(censored, bool),
        objects(list(map(_unpack, best))),
        objects([fields and _unpack_record(fields) for fields in records]),
    )


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _pack(value: Any) -> Any:
    """A number that fits neither a double nor 64 bits is kept as decimal text."""
    fits = value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)
    return value if fits else format(Decimal(value), "f")


def _unpack(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return Decimal(value) if "." in value else int(Decimal(value))


def _pack_record(record: Record | None) -> dict[str, Any] | None:
    if record is None:
        return None
    improvements = [(time, _pack(value)) for time, value in record.improvements]
    return record._replace(elites=list(map(_pack, record.elites)), improvements=improvements)._asdict()


def _unpack_record(fields: dict[str, Any]) -> Record:
    record = Record(**fields)
    improvements = [(time, _unpack(value)) for time, value in record.improvements]
    return record._replace(elites=list(map(_unpack, record.elites)), improvements=improvements)
