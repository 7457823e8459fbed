"""Works out what each column of a user's table is, and refuses to guess where that is unclear."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.measurements.sizes import PLACEHOLDER
from qdtheory.measurements.summaries import means_among, role_of
from qdtheory.tables.run_columns import INSTANCE, LABELS, LOG10_TIME, SETTINGS, SOURCE_OF_RANDOMNESS
from qdtheory.tables.table import Table, column_key

_NUMBERED = r"(_?(id|no|nr|number|idx|index|\d+))?"
RUN_LABEL = re.compile(rf"(run|rep|repeat|repetition|replicate|replication|trial|sample|seed|random_seed){_NUMBERED}")
# Labels and outcomes of single runs.
_BOOKKEEPING = re.compile(
    rf"{RUN_LABEL.pattern}|(id|index|unnamed:){_NUMBERED}|(best_|final_)?fitness|{'|'.join(LABELS)}"
)
_INSTANCE = re.compile(r"(instance|file|input|log|graph)s?(_?(name|id|file|path))?|path")
_MAX_LEVELS = 20


def run_labels(table: Table) -> list[str]:
    """The columns that together tell a run from the others of its setting."""
    labels = [column for column in table.columns if RUN_LABEL.fullmatch(column_key(column))]
    return labels + [column for column in table.columns if labels and column == SOURCE_OF_RANDOMNESS]


def unused_columns(table: Table, taken: Collection[str]) -> list[str]:
    """A note on the columns that vary, although nothing is made of them."""
    taken = [*taken, *run_labels(table) * bool(table.layout)]
    unused = [
        c for c in table.columns if c not in taken and column_key(c) not in (LOG10_TIME, INSTANCE) and table.varies(c)
    ]
    return [f"These columns vary and are not used: {', '.join(unused)}."] * bool(unused)


def time_columns(table: Table, taken: Collection[str], *, wide: bool) -> list[str]:
    """The only column that can hold the times or, in a wide table, all of them."""
    if not wide and table.own_time:
        return [table.own_time]
    numeric = [column for column in unexplained(table, taken) if table.is_numeric(column)]
    choices = _lists_of_times(table, numeric) or means_among(table, numeric)
    if not wide and len(choices) > 1:
        choices = [column for column in choices if role_of(column) == ("mean", "")] or choices
        choices = [column for column in choices if not _is_setting(table, column)] or choices
    if not choices:
        raise InputError(f"no column is left for the times; give {option('time')} one of {', '.join(table.columns)}")
    if len(choices) > 1 and not wide:
        raise InputError(
            f"the times could be in any of {', '.join(choices)}; choose with {option('time')}, "
            f"or pass {option('wide', True)} if each column is an algorithm"
            + f", or {option('across', 'run')} if each is a run"
            * all(re.search(r"\d", c) for c in choices[-2:])
        )
    return choices


def _lists_of_times(table: Table, columns: list[str]) -> list[str]:
    """Runs say more than their mean. Where a record has both, the mean tells which of its lists holds the times."""
    lists = [column for column in columns if table.holds_lists(column) and table.varies(column)]
    means = [table.numbers(c) for c in columns if role_of(c)[0] == "mean" and not table.holds_lists(c)]
    own = {c: [table.rows(np.array([at])).unlisted(c).numbers(c).mean() for at in (0, -1)] for c in lists}
    averaged = [c for c in lists if any(np.allclose(own[c], mean[[0, -1]], rtol=0.05, atol=0) for mean in means)]
    return averaged or [column for column in lists if re.search("(?i)time|eval|step|runs|duration|samples", column)]


def setting_columns(table: Table, taken: Collection[str]) -> list[str]:
    """The further columns that tell one experiment from another, or give it a number."""
    columns = (column for column in unexplained(table, taken) if _is_setting(table, column))
    return [column for column in columns if table.is_numeric(column) or len(table.labels(column)[1]) > 1]


def check_pooling(
    table: Table, variables: Mapping[str, Floats], taken: Collection[str], along: str | None
) -> dict[str, str]:
    """Refuse to average over a setting that nobody mentioned. Returns a note for each doubtful column."""
    setting = pd.DataFrame(variables).groupby(list(variables)).ngroup().to_numpy()
    settings = setting.max() + 1
    notes = {}
    for column in unexplained(table, taken):
        if not _is_setting(table, column):
            if not table.holds_lists(column) and 1 < (levels := table.frame[column].nunique()) <= len(table.frame) / 3:
                notes[column] = (
                    f"Times are averaged over the {levels:,} values of {column}. If it is a setting and no "
                    f"measurement, put it in the bound or pass {option('by', column)}."
                )
            continue
        codes, cells = table.labels(column)
        if len(cells) == 1:
            continue
        one_a_setting = len(np.unique(setting * len(cells) + codes)) == settings
        if not one_a_setting or not _follows(table, column, len(cells), settings, variables):
            shown = ", ".join(cell[:20] or "empty" for cell in cells[:4]) + ", …" * (len(cells) > 4)
            use = " but is not in the bound" if along is None else ""
            use += f"; compare along it with {option('over', column)}, or" * ("" in variables) or ";"
            joint = f". If the time is claimed not to grow with it, add the factor {column}^0"
            raise InputError(
                f"the column {column} varies ({shown}){use} judge its values apart with "
                f"{option('by', column)}, select one with {option('where')}, "
                f"or average over them with {option('pool', column)}"
                + joint
                * (along is None and column.isidentifier() and table.is_numeric(column))
            )
        notes[column] = f"{column} changes with {', '.join(variables)}; the verdict holds along that path only."
    return notes


def _follows(table: Table, column: str, levels: int, settings: int, variables: Mapping[str, Floats]) -> bool:
    """True of m = 3n and of an instance a size; false of two experiments that share no size."""
    if not table.is_numeric(column):
        return levels == settings
    values = table.numbers(column)
    steps = (np.diff(values[np.lexsort((values, size))]) for size in variables.values())
    is_monotone = any((step >= 0).all() or (step <= 0).all() for step in steps)
    return levels >= min(3, settings) and (is_monotone or _is_product(values, variables))


def _is_product(values: Floats, variables: Mapping[str, Floats]) -> bool:
    """Whether the values are nearly a product of powers of several variables, as m = nk is."""
    columns = np.column_stack([*variables.values(), values])
    if len(variables) < 2 or not (np.isfinite(columns) & (columns > 0)).all():
        return False
    logs = np.log(columns) - np.log(columns).mean(axis=0)
    residuals = logs[:, -1] - logs[:, :-1] @ np.linalg.lstsq(logs[:, :-1], logs[:, -1])[0]
    return bool(residuals.var() < 0.05 * logs[:, -1].var())


def unexplained(table: Table, taken: Collection[str]) -> list[str]:
    return [c for c in table.columns if c not in taken and not _BOOKKEEPING.fullmatch(column_key(c))]


def _is_setting(table: Table, column: str) -> bool:
    """Settings repeat; measurements and time stamps hardly do."""
    if column_key(column) in SETTINGS or table.own_time:
        return True
    if table.holds_lists(column):
        return False
    levels, rows = table.frame[column].astype(str).nunique(), len(table.frame)
    if _INSTANCE.fullmatch(column_key(column)) and PLACEHOLDER in table.probe(column)[0]:
        return False  # each size has instances of its own
    if table.is_numeric(column):
        return bool(levels <= min(_MAX_LEVELS, max(1, rows / 3)))
    return bool(levels <= rows / 2 or levels <= 2)
