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
from qdtheory.engines.runs import Runs
from qdtheory.formats.run_columns import MADE_BY, MEASURES

if TYPE_CHECKING:
    import pandas as pd
else:
    pd = LazyModule("pandas")

Group = tuple[dict[str, Any], Runs]
"""The columns that a setting's runs share, and the runs."""


def _shared_columns(groups: Sequence[Group]) -> list[str]:
    names = dict.fromkeys(name for shared, _ in groups for name in shared if name != "record")
    return sorted(names, key=lambda name: name in ("seed", MADE_BY))


def _plain(value: Any) -> Any:
    return "x".join(map(str, value)) if isinstance(value, tuple | list) else value


def to_frame(groups: Sequence[Group]) -> "pd.DataFrame":
    settings = pd.DataFrame(
        [{name: _plain(value) for name, value in shared.items()} for shared, _ in groups],
        columns=_shared_columns(groups),
    )
    frame = settings.loc[settings.index.repeat([len(runs) for _, runs in groups])].reset_index(drop=True)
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
    names = _shared_columns(groups)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*names, *MEASURES]) + "\n")
        for shared, runs in groups:
            line = io.StringIO()
            csv.writer(line).writerow([csv_cell(_plain(shared.get(name))) for name in names])
            prefix, bests = (line.getvalue().removesuffix("\r\n"), {best: csv_cell(best) for best in set(runs.best)})
            columns = (runs.index, runs.evaluations, runs.log_time / LN10, runs.censored, runs.best)
            file.writelines(
                f"{prefix},{run},{_time_text(time, log)},{log:.14g},{'true' if stop else 'false'},{bests[best]}\n"
                for run, time, log, stop, best in zip(*(column.tolist() for column in columns), strict=True)
            )
