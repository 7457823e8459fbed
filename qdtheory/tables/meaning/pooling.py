"""Refuses to average over runs that may belong to different experiments."""

import re
from collections.abc import Collection

import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.fitting.sample import Sample
from qdtheory.tables.meaning.columns import is_parameter
from qdtheory.tables.run_columns import MADE_BY
from qdtheory.tables.table import Table

_STATUS = re.compile(r"(?i)-?\d+|true|false|yes|no|.*(time|fail|stop|kill|abort|limit|budget|max|cut|un|dnf).*")


def check_pooling(table: Table, sample: Sample, settings: Collection[str], along: str | None) -> list[str]:
    """Each of the `settings` has to be constant or to follow the variables. Returns a note on those that follow."""
    variables, notes = pd.DataFrame(sample.variables), []
    for column in filter(table.varies, settings):
        codes, cells = table.labels(column)
        is_numeric = table.is_numeric(column)
        if _follows(variables, pd.Series(table.numbers(column) if is_numeric else codes), is_ordered=is_numeric):
            notes.append(f"{column} changes with {', '.join(variables)}; the verdict holds along that path only.")
            continue
        shown = ", ".join(cell[:40] or "empty" for cell in cells[:4]) + ", …" * (len(cells) > 4)
        advice = (
            f"judge its values apart with {option('by', column)}, select one as in "
            f"{option('where', f'{column}={cells[0]}')}, or average over them with {option('pool', column)}, "
            "which is right for another measurement or the number of a run"
        )
        if along is None and column.isidentifier() and is_numeric:
            advice += f". If the time is claimed not to grow with it, add the factor {column}^0 to the bound"
        if "" in variables and is_numeric:
            advice += f". To compare along it, pass {option('over', column)}"
        slowest = cells[pd.Series(sample.log_time).groupby(codes).mean().argmax()]
        if len(cells) <= 3 and _STATUS.fullmatch(slowest) and not is_parameter(column):
            advice += f". If {slowest!r} marks a run that was stopped, pass {option('censored', f'{column}={slowest}')}"
        raise InputError(f"the column {column} varies ({shown}); {advice}")
    return notes


def _follows(variables: pd.DataFrame, values: "pd.Series[float]", *, is_ordered: bool) -> bool:
    """True of m = nk and of an instance for each size; false of two experiments that share no size."""
    cells = variables.assign(**{" ": values}).drop_duplicates()
    if cells.duplicated(list(variables)).any():
        return False
    if not is_ordered or cells[" "].is_unique:
        return bool(cells[" "].is_unique)
    steps = (
        cells.sort_values(name).groupby([0 * cells[name], *variables.columns.drop(name)])[" "].diff()
        for name in variables
    )
    return cells[" "].nunique() > 2 and not any(step.min() < 0 < step.max() for step in steps)


def refuse_mixed_versions(table: Table, size: str, pooled: Collection[str]) -> None:
    """An export holds the runs of every version of the code. Each size may have its own input, though."""
    if not table.own_time or MADE_BY not in table.frame or MADE_BY in pooled:
        return
    # The end names the user's code and input. Engines count their versions apart, and the first release names none.
    for pattern, apart in ((r"-\w+$", ""), (r"\w+ (?!1;)\d+;", "engine")):
        keys = [column for column in table.frame if column in (*pooled, apart)]
        found = table.frame[list({size, MADE_BY, *keys})].drop_duplicates()
        versions = found[MADE_BY].astype(str).str.findall(pattern).map(str)
        for _, same in found.assign(version=versions, all=0).groupby(["all", *keys], dropna=False):
            if not _follows(same[[size]], same.version, is_ordered=False) and same.version.nunique() > 1:
                raise InputError(
                    f"the runs were made by several versions of the code or its input, which the column {MADE_BY} "
                    f"names. Judge them apart with {option('by', MADE_BY)}, select one by the end of its name as in "
                    f"{option('where', f'{MADE_BY}=*END')}, or pass {option('pool', MADE_BY)} if they behave alike. "
                    "The runs.csv of a sweep holds only the runs of the version that it used"
                )
