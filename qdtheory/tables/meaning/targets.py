"""Reads the target, which is the value that ends a logged run, and the times at which runs reach it."""

import math
import os
from contextlib import suppress
from pathlib import Path

import pandas as pd

from qdtheory.errors import InputError
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.bounds.exact import exact_value
from qdtheory.tables.iohprofiler.reader import Target, read_hitting_times
from qdtheory.tables.text import excerpt


def parse_target(target: float | str) -> Target:
    """The value to reach at each size, from a number or a formula of n."""
    with suppress(TypeError, ValueError):
        value = float(target)
        if not math.isnan(value):
            return lambda n: value
    try:
        formula = parse_bound(str(target), ["n"])
    except InputError:
        formula = None
    if formula is None or set(formula.variables) - {"n"}:
        raise InputError(f"the target should be a number or a formula of n, such as n/2, not {excerpt(target)}")

    def value_at(n: int) -> float:
        try:
            return float(exact_value(formula.tree, {"n": n}))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"the target {target} has no value at n = {n}: {error}") from None

    return value_at


def read_iohprofiler(
    folder_or_json: str | os.PathLike[str], *, target: float | str, better: str | None = None
) -> pd.DataFrame:
    """Read hitting times from the logs of IOHprofiler or COCO.

    Args:
        folder_or_json: An index file (.json or .info), or a folder or an archive, which is searched with its
            subfolders.
        target: A number, or a formula of the size such as "n". A run ends at the first evaluation whose value is at
            least as good. A run that never gets there is censored at its last evaluation.
        better: "higher" or "lower", for an old log that does not say which values are better.

    Returns:
        One row for each run, with the columns algorithm, function, n, evaluations and censored.

    Example:
        >>> qdtheory.run("onemax", n=8, goal="optimum", runs=3, record=True).to_iohprofiler("logs")
        >>> qdtheory.read_iohprofiler("logs", target="n")["censored"].tolist()
        [False, False, False]
    """
    return read_hitting_times([Path(folder_or_json)], parse_target(target), better)
