"""The table with one row for each run, as a CSV file or as a DataFrame.

The file is written without pandas, which takes longer to load than a small sweep takes to run.
"""

import csv
import io
import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory._support.files import csv_cell, record_table, replacing
from qdtheory._support.lazy import LazyModule
from qdtheory._support.text import LN10
from qdtheory.engines import ENGINES
from qdtheory.engines.runs import Runs
from qdtheory.tables.names import INSTANCE, MADE_BY, MEASURES

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = LazyModule("pandas")

Group = tuple[dict[str, Any], Runs]
"""The columns that a setting's runs share, and the runs."""
_TRUTH = ("false", "true")


def to_frame(groups: Sequence[Group]) -> "pd.DataFrame":
    """The table of these groups. Large integers and decimals among the best values stay objects, and so exact."""
    names, rows, has_instances = _settings_of(groups)
    settings = pd.DataFrame(rows, columns=names)
    frame = settings.loc[settings.index.repeat([len(runs) for _, runs in groups])].reset_index(drop=True)
    if has_instances:
        frame[INSTANCE] = [label or None for group in groups for label in _instances(*group)]
    measures = [_measures(runs) for _, runs in groups] or [np.zeros((len(MEASURES), 0))]
    for name, *parts in zip(MEASURES, *measures, strict=True):
        frame[name] = pd.Series(np.concatenate(parts), dtype=parts[0].dtype)
    readings = [readings_of(*group) for group in groups]
    for name in _names_in(readings):
        parts = [part.get(name, np.full(len(runs), math.nan)) for part, (_, runs) in zip(readings, groups, strict=True)]
        frame[name] = pd.Series(np.concatenate(parts))
    for name in {"best", "final"}.intersection(frame):
        if all(not isinstance(value, Decimal | int) or _fits_double(value) for value in set(frame[name])):
            frame[name] = pd.to_numeric(frame[name])
    return frame


def _fits_double(value: Decimal | int) -> bool:
    return isinstance(value, int) and abs(value) < 2**53


def readings_of(shared: dict[str, Any], runs: Runs) -> dict[str, Any]:
    """The columns ``steps`` and ``final``, and those of the measures, as far as they are known.

    Engines that do not see the state run the paper's algorithms alone. These make one evaluation in their start and one
    in each step, and never lose their best solution, so their two columns follow from the others.
    """
    if any(engine.name == shared.get("engine") and not engine.sees_state for engine in ENGINES):
        return {"steps": runs.evaluations - 1, "final": runs.best}
    return {name: runs.readings[name] for name in runs.names}


def _names_in(readings: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(name for columns in readings for name in columns))


def write_csv(path: Path, groups: Sequence[Group]) -> None:
    """Write the table of these groups, and record its checksum so that a later edit by hand shows."""
    names, rows, has_instances = _settings_of(groups)
    readings = [readings_of(*group) for group in groups]
    further = _names_in(readings)
    with replacing(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="") as file:
            file.write(",".join([*names, *([INSTANCE] if has_instances else []), *MEASURES, *further]) + "\n")
            for row, (shared, runs), read in zip(rows, groups, readings, strict=True):
                line = io.StringIO()
                csv.writer(line).writerow(csv_cell(row.get(name)) for name in names)
                start = line.getvalue().removesuffix("\r\n") + ("," if has_instances else "")
                index, times, logs, stops, best = _measures(runs)
                values = [_cells(best)]
                for column in (read.get(name, np.full(len(runs), None)) for name in further):
                    values.append(values[0] if column is best else _cells(column))
                columns = (column.tolist() for column in (index, times, logs, stops))
                lines = zip(_instances(shared, runs), *columns, map(",".join, zip(*values, strict=True)), strict=True)
                file.writelines(
                    f"{start}{label},{run},{_time_text(time, log)},{log:.14g},{_TRUTH[stop]},{rest}\n"
                    for label, run, time, log, stop, rest in lines
                )
        record_table(path, scratch)


def _settings_of(groups: Sequence[Group]) -> tuple[list[str], list[dict[str, Any]], bool]:
    """The names of the shared columns, their values in each group, and whether any group has random instances."""
    rows = [
        {
            name: "x".join(map(str, value)) if isinstance(value, tuple | list) else value
            for name, value in shared.items()
        }
        for shared, _ in groups
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    shown = (name for name in names if name not in ("record", "measures", INSTANCE))
    return sorted(shown, key=lambda name: name in ("seed", MADE_BY)), rows, INSTANCE in names


def _instances(shared: dict[str, Any], runs: Runs) -> list[str]:
    """Each run's label in the column of random instances."""
    if INSTANCE not in shared:
        return [""] * len(runs)
    return [f"{shared[INSTANCE]}-{number}" for number in (runs.index // shared["runs_per_instance"]).tolist()]


def _measures(runs: Runs) -> Any:
    """The columns that ``MEASURES`` names."""
    return runs.index, runs.evaluations, runs.log_time / LN10, runs.censored, runs.best


def _cells(column: Any) -> list[str]:
    """The text of each value. A whole number has no point, and one that is missing leaves its cell empty."""
    if column.dtype != object:
        if np.all((np.abs(column) < 2**53) & (column == np.rint(column))):
            return list(map(str, column.astype(np.int64).tolist()))
        return ["" if math.isnan(value) else repr(value) for value in column.tolist()]
    texts = {value: csv_cell(value) for value in set(column)}
    return [texts[value] for value in column]


def _time_text(evaluations: float, log10: float) -> str:
    """A time as a whole number if it is one, and from its logarithm if it is past a double's range."""
    if evaluations < 2**53 and evaluations.is_integer():
        return str(int(evaluations))
    return repr(evaluations) if evaluations < math.inf else f"{10 ** (log10 % 1):.10f}e{math.floor(log10)}"
