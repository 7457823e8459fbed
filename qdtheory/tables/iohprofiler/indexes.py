"""The index files that list an experiment's runs: ioh's JSON, and the older .info that COCO writes too."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qdtheory.errors import InputError
from qdtheory.tables.iohprofiler.logs import Run, Scenario, whole
from qdtheory.tables.text import Source, excerpt

# ioh writes infinite and undefined values as C prints them, which is not JSON.
_BARE_VALUE = re.compile(r'("(?:[^"\\]|\\.)*")|\b(inf)\b|-?\bnan\b')
_ASSIGNMENT = re.compile(r"""(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""")


def scenarios(source: Source) -> list[Scenario]:
    with source.locating_errors("IOHprofiler"):
        return list(_from_info(source) if source.path.suffix.lower() == ".info" else _from_json(source))


def _beside(source: Source, relative: str) -> Path:
    return source.path.parent / relative.strip().replace("\\", "/")


def _from_info(source: Source) -> Iterator[Scenario]:
    """A line of settings, a comment, and a line "FILE, INSTANCE:EVALUATIONS|BEST, ...", again and again."""
    settings: dict[str, str] = {}
    for line in source.lines(("%",)):
        if re.search(r"(?i)\bfuncId\s*=", line):
            settings = {name.lower(): "".join(values).strip() for name, *values in _ASSIGNMENT.findall(line)}
            continue
        if "dim" not in settings:
            raise InputError(f"expected settings with funcId and DIM before {excerpt(line)}")
        file, *entries = line.split(",")
        counts = [entry.partition(":")[2].partition("|")[0].strip() for entry in entries if entry.strip()]
        # A run that was never closed has no count, and one that was never begun has the count 0.
        runs = [Run(whole(count, "a run's length") if count else 0) for count in counts if count != "0"]
        is_coco = "bbob" in settings.get("suite", "").lower() or "precision" in settings
        maximises = (
            settings["maximization"][:1] in "Tt1" if settings.get("maximization") else False if is_coco else None
        )
        path = _beside(source, file)
        if not path.exists() and path.with_suffix(".cdat").exists():  # it logs every evaluation
            path = path.with_suffix(".cdat")
        function = settings.get("funcname") or settings["funcid"]
        yield Scenario(settings.get("algid", ""), function, whole(settings["dim"], "DIM"), maximises, path, runs)


def _from_json(source: Source) -> Iterator[Scenario]:
    index = _parse_json(source)
    algorithm = _field(_field(index, "algorithm", dict), "name", str)
    function, maximises = _field(index, "function_name", str), _field(index, "maximization", bool)
    for scenario in _field(index, "scenarios", list):
        n, path = _count(scenario, "dimension"), _beside(source, _field(scenario, "path", str))
        yield Scenario(algorithm, function, n, maximises, path, [_run(run) for run in _field(scenario, "runs", list)])


def _parse_json(source: Source) -> Any:
    text = _BARE_VALUE.sub(lambda match: match[1] or ("Infinity" if match[2] else "NaN"), source.text)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        source.line = error.lineno
        raise InputError(f"the JSON is malformed or truncated: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("the JSON is nested too deeply or holds an oversize number") from None


def _field(record: object, key: str, kind: type) -> Any:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f"{key!r} is missing")
    if not isinstance(record[key], kind):
        raise InputError(f"{key!r} should be of type {kind.__name__}, not {excerpt(record[key])}")
    return record[key]


def _count(record: object, key: str) -> int:
    return whole(str(_field(record, key, object)), repr(key))


def _run(record: object) -> Run:
    best = _field(record, "best", dict)
    y = _field(best, "y", object)
    if isinstance(y, int | float) and abs(y) < 1e308:
        return Run(_count(record, "evals"), _count(best, "evals"), y)
    return Run(_count(record, "evals"))
