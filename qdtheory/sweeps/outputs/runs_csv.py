"""The tidy table of runs: one row a run, as CSV or as a DataFrame."""

import csv
import io
import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qdtheory._support.files import csv_cell, replacing
from qdtheory._support.lazy import LazyModule
from qdtheory._support.log_numbers import LN10
from qdtheory._support.ownership import record_table
from qdtheory.engines.runs import Runs
from qdtheory.tables.names import INSTANCE, MADE_BY, MEASURES

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = LazyModule("pandas")

Group = tuple[dict[str, Any], Runs]
"""The columns that a setting's runs share, and the runs."""


def _shared_columns(groups: Sequence[Group]) -> list[str]:
    names = dict.fromkeys(name for shared, _ in groups for name in shared if name not in ("record", INSTANCE))
    return sorted(names, key=lambda name: name in ("seed", MADE_BY))


def _instances(group: Group) -> list[str]:
    """Each run's label in the column of random instances."""
    shared, runs = group
    if INSTANCE not in shared:
        return [""] * len(runs)
    return [f"{shared[INSTANCE]}-{number}" for number in (runs.index // shared["runs_per_instance"]).tolist()]


def _has_instances(groups: Sequence[Group]) -> bool:
    return any(INSTANCE in shared for shared, _ in groups)


def _plain(value: Any) -> Any:
    return "x".join(map(str, value)) if isinstance(value, tuple | list) else value


def to_frame(groups: Sequence[Group]) -> "pd.DataFrame":
    settings = pd.DataFrame(
        [{name: _plain(value) for name, value in shared.items()} for shared, _ in groups],
        columns=_shared_columns(groups),
    )
    frame = settings.loc[settings.index.repeat([len(runs) for _, runs in groups])].reset_index(drop=True)
    if _has_instances(groups):
        frame[INSTANCE] = [label or None for group in groups for label in _instances(group)]
    columns = [(r.index, r.evaluations, r.log_time / LN10, r.censored, r.best) for _, r in groups]
    for at, name in enumerate(MEASURES):
        values = np.concatenate([parts[at] for parts in columns]) if groups else np.zeros(0)
        frame[name] = pd.Series(values, dtype=values.dtype)
    # Large integers and decimals stay objects, and so exact.
    if all(best is None or (not isinstance(best, Decimal) and abs(best) < 2**53) for best in frame["best"]):
        frame["best"] = pd.to_numeric(frame["best"])
    return frame


def _time_text(evaluations: float, log10: float) -> str:
    if evaluations < 2**53 and evaluations.is_integer():
        return str(int(evaluations))
    return repr(evaluations) if evaluations < math.inf else f"{10 ** (log10 % 1):.10f}e{math.floor(log10)}"


def write_csv(path: Path, groups: Sequence[Group]) -> None:
    names, has_instances = _shared_columns(groups), _has_instances(groups)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*names, *([INSTANCE] if has_instances else []), *MEASURES]) + "\n")
        for shared, runs in groups:
            line = io.StringIO()
            csv.writer(line).writerow([csv_cell(_plain(shared.get(name))) for name in names])
            prefix, bests = (line.getvalue().removesuffix("\r\n"), {best: csv_cell(best) for best in set(runs.best)})
            starts = [f"{prefix},{label}" if has_instances else prefix for label in _instances((shared, runs))]
            columns = (runs.index, runs.evaluations, runs.log_time / LN10, runs.censored, runs.best)
            file.writelines(
                f"{start},{run},{_time_text(time, log)},{log:.14g},{'true' if stop else 'false'},{bests[best]}\n"
                for start, run, time, log, stop, best in zip(
                    starts, *(column.tolist() for column in columns), strict=True
                )
            )
        file.flush()
        record_table(path, scratch)
