"""The index files that list an experiment's runs: ioh's JSON, and the older .info that COCO writes too."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qdtheory.tables.iohprofiler.logs import Run, Scenario, whole
from qdtheory.tables.text import Source, reading

# ioh writes infinite and undefined values as C prints them, which is not JSON.
_BARE_VALUE = re.compile(r'("(?:[^"\\]|\\.)*")|\b(inf)\b|-?\bnan\b')
_ASSIGNMENT = re.compile(r"""(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,]*))""")


def scenarios(source: Source) -> list[Scenario]:
    with source.locating_errors("IOHprofiler"), reading("the index"):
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
        file, *entries = line.split(",")
        counts = [entry.partition(":")[2].partition("|")[0].strip() for entry in entries if entry.strip()]
        # A run that was never closed has no count, and one that was never begun has the count 0.
        runs = [Run(whole(count, "a run's length") if count else 0) for count in counts if count != "0"]
        is_coco = "bbob" in settings.get("suite", "").lower() or "precision" in settings
        stated = settings.get("maximization") or "F" * is_coco
        maximises = stated[0] in "Tt1" if stated else None
        path = _beside(source, file)
        if not path.exists() and path.with_suffix(".cdat").exists():  # it logs every evaluation
            path = path.with_suffix(".cdat")
        function = settings.get("funcname") or settings["funcid"]
        yield Scenario(settings.get("algid", ""), function, whole(settings["dim"], "DIM"), maximises, path, runs)


def _from_json(source: Source) -> Iterator[Scenario]:
    text = _BARE_VALUE.sub(lambda match: match[1] or ("Infinity" if match[2] else "NaN"), source.text)
    index = json.loads(text, strict=False)
    names, maximises = (index["algorithm"]["name"], index["function_name"]), index["maximization"]
    for scenario in index["scenarios"]:
        runs = [_run(run) for run in scenario["runs"] if run]  # ioh writes {} where it lists none
        yield Scenario(*names, int(scenario["dimension"]), maximises, _beside(source, scenario["path"]), runs)


def _run(run: Any) -> Run:
    y = run["best"]["y"]
    return Run(int(run["evals"]), *(int(run["best"]["evals"]), y) if y is not None and abs(y) < 1e308 else ())
