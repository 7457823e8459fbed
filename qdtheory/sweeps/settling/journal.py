"""What ``settle`` has chosen so far. Its choices depend on the machine's speed, so no seed could repeat them."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from qdtheory._support.files import to_json, write_text
from qdtheory.errors import StoreError
from qdtheory.sweeps.settling.ladder import Place

VERSION = 1


@dataclass
class Journal:
    question: dict[str, Any]
    """For a reader of the file."""
    runs: dict[Place, int] = field(default_factory=dict)
    seconds_a_run: dict[Place, float] = field(default_factory=dict)
    seconds: float = 0.0
    looks: int = 0

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            content = json.loads(path.read_text(encoding="utf-8-sig"))
            if content["version"] > VERSION:
                raise StoreError(f"{path} is from a newer qdtheory: upgrade, or use another output folder")
            runs = {tuple(json.loads(f"[{key}]")): int(count) for key, count in content["runs"].items()}
            costs = {place: float(content["seconds_a_run"][_key(place)]) for place in runs}
            if min([1, *map(min, runs), *runs.values(), *costs.values()]) <= 0:
                raise ValueError("a number is not positive")
            return cls(content["question"], runs, costs, float(content["seconds"]), int(content["looks"]))
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise StoreError(
                f"{path} is damaged ({error!r}). Move it away to start again; the stored runs are then reused"
            ) from error

    def write(self, path: Path) -> None:
        keyed = {name: {_key(p): x for p, x in getattr(self, name).items()} for name in ("runs", "seconds_a_run")}
        write_text(path, to_json({"version": VERSION, **asdict(self), **keyed}, indent=1) + "\n")


def _key(place: Place) -> str:
    return ",".join(map(str, place))
