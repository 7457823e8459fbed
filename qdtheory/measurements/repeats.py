"""Finds the rows that repeat a run, as when two files are joined or a sweep is stored under two budgets."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.fitting.sample import Sample
from qdtheory.tables.table import Table

_SURE, _DOUBTFUL = 0.9, 0.3
_LEAST_DISTINCT = 10


def repeated_rows(
    table: Table, sample: Sample, labels: Sequence[str], settings: Sequence[str]
) -> tuple[NDArray[np.bool_], list[str]]:
    """The copies, and a note on any that are doubtful. Runs agree by chance too, so only a pattern counts."""
    named = {f"column {name}": table.frame[name].factorize()[0] for name in (*labels, *settings)}
    experiment = pd.DataFrame({**sample.variables, **named})
    key = experiment.groupby(list(experiment), sort=False).ngroup().to_numpy()
    runs = pd.DataFrame({"key": key, "time": sample.log_time})
    is_copy = runs.duplicated().to_numpy()
    if not is_copy.any():
        return is_copy, []
    if not labels:
        return _of_whole_copies(runs), []
    finished = runs[~sample.censored]
    again, agreeing = finished.duplicated("key").sum(), finished.duplicated().sum()
    if again and agreeing >= _SURE * again:  # of two copies under different budgets, the longer stays
        is_cut = sample.censored & (sample.log_time < runs.groupby("key")["time"].transform("max").to_numpy())
        return is_copy | is_cut, []
    note = f"{agreeing:,} rows repeat the {', '.join(labels)} and time of another. If they are copies, remove them."
    return np.zeros_like(is_copy), [note] * bool(agreeing > _DOUBTFUL * again)


def _of_whole_copies(runs: pd.DataFrame) -> NDArray[np.bool_]:
    """Without labels: every row appears twice, or three times, although the times are spread."""
    groups = runs.groupby(["key", "time"])
    copies = int(np.gcd.reduce(groups.size().to_numpy()))
    is_spread = groups.ngroups >= max(_LEAST_DISTINCT, 2 * runs["key"].nunique())
    return np.asarray((groups.cumcount().to_numpy() % copies > 0) & is_spread)
