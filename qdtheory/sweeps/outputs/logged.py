"""Runs that another program logged."""

import os
from pathlib import Path

import pandas as pd

from qdtheory.formats.iohprofiler.reader import read_hitting_times
from qdtheory.measurements.targets import parse_target


def read_iohprofiler(folder_or_json: str | os.PathLike[str], *, target: float | str) -> pd.DataFrame:
    """Read hitting times from the logs of IOHprofiler or COCO.

    Args:
        folder_or_json: An index file (.json or .info), or a folder or an archive, which is searched with its
            subfolders.
        target: A number, or a formula of the size such as "n". A run ends at the first evaluation whose value is at
            least as good. A run that never gets there is censored at its last evaluation.

    Returns:
        One row for each run, with the columns algorithm, function, n, evaluations and censored.

    Example:
        >>> qdtheory.run("onemax", n=8, goal="optimum", runs=3, record=True).to_iohprofiler("logs")
        >>> qdtheory.read_iohprofiler("logs", target="n")["censored"].tolist()
        [False, False, False]
    """
    frame, notes = read_hitting_times(Path(folder_or_json), parse_target(target))
    frame.attrs["notes"] = notes
    return frame
