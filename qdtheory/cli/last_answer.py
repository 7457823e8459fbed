"""Spares ``reproduce`` its work if neither the command, the code nor the output folder has changed since."""

import hashlib
import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import distributions, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from qdtheory._support.files import to_json
from qdtheory._support.status import say
from qdtheory.compiled.cache import cache_folder


class Answer(NamedTuple):
    report: dict[str, Any]
    text: str

    @classmethod
    def of(cls, verdicts: Any) -> "Answer":
        return cls(verdicts.to_dict(), str(verdicts))


def answer_unless_known(claims: list[str], options: object, out: Path, compute: Callable[[], Any]) -> Answer:
    """A user's claims may depend on any file, so they are always tested."""
    modules = ["qdtheory", *(point.module for point in entry_points(group="qdtheory.claims"))]
    is_own = all(module.split(".")[0] == "qdtheory" for module in modules)
    if not is_own or any(claim.endswith(".py") for claim in claims) or not (folder := cache_folder()):
        return Answer.of(compute())
    question = claims, options, _installed(modules)

    record = Path(folder, f"answer-{_digest(out.resolve())}.json")  # one for each output folder

    def state() -> str:
        return _digest((question, _stamps(out.resolve().glob("*"))))

    with suppress(OSError, ValueError):
        if (known := json.loads(record.read_bytes()))["state"] == state():
            say("Nothing has changed since this command last ran, so its verdicts and files stand.")
            return Answer(*known["answer"])
    answer = Answer.of(compute())
    with suppress(OSError):
        record.write_text(to_json({"state": state(), "answer": answer}), encoding="utf-8")
    return answer


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


def _installed(modules: list[str]) -> object:
    folders = [Path(str(spec.origin)).parent for spec in map(find_spec, modules) if spec]
    sources = (path for folder in folders for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return sys.version, sorted(f"{one.name} {one.version}" for one in distributions()), _stamps(sources)


def _stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    return sorted((str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file())
