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


def answer_unless_known(claims: list[str], options: object, out: Path, compute: Callable[[], Any]) -> Answer:
    """A user's claims may depend on any file, so they are always tested."""
    modules = ["qdtheory", *(point.module for point in entry_points(group="qdtheory.claims"))]
    is_own = all(module.split(".")[0] == "qdtheory" for module in modules)
    folder = is_own and not any(claim.endswith(".py") for claim in claims) and cache_folder()
    question = (claims, options, _installed(modules)) if folder else None

    def record() -> Path:
        digest = hashlib.sha256(repr((question, _stamps(out.resolve().glob("*")))).encode())
        return Path(str(folder), f"answer-{digest.hexdigest()[:24]}.json")

    if folder:
        with suppress(OSError, ValueError):
            known = Answer(*json.loads(record().read_bytes())["answer"])
            say("Nothing has changed since this command last ran, so its verdicts and files stand.")
            return known
    verdicts = compute()
    answer = Answer(verdicts.to_dict(), str(verdicts))
    if folder:
        with suppress(OSError):
            record().write_text(to_json({"answer": answer}), encoding="utf-8")
    return answer


def _installed(modules: list[str]) -> object:
    folders = [Path(str(spec.origin)).parent for spec in map(find_spec, modules) if spec]
    sources = (path for folder in folders for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return sys.version, sorted(f"{one.name} {one.version}" for one in distributions()), _stamps(sources)


def _stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    return sorted((str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.is_file())
