"""Sorts the columns of a table into times, numbers of runs, other measurements and settings.

A *setting* was chosen by the experimenter, so runs that differ in one belong to different experiments. A *measurement*
is an outcome of a run, and may vary freely. The name of a column decides where it can, and otherwise its values do.
Whatever is in doubt counts as a setting, since the user is then asked about it and nothing is pooled by mistake.
"""

import re
from collections.abc import Collection

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.tables.meaning.summaries import statistic_in, without_spreads
from qdtheory.tables.names import (
    INSTANCE,
    LABELS,
    LOG10_TIME,
    MEASURES,
    PLACEHOLDER,
    RUN_WORDS,
    SETTING_WORDS,
    STEPS,
    is_named,
)
from qdtheory.tables.numerals import are_round
from qdtheory.tables.table import LONG_TABLE, Table

_NUMBERED = r"(_?(id|no\.?|nr\.?|num|number|idx|index|#|\d+))?"
RUN_LABEL = rf"(\w+[./])?({RUN_WORDS}){_NUMBERED}"
"""A name that says that its column tells a run from the others of its setting."""
PARAMETER = (
    rf"{SETTING_WORDS}|[pqr]|(.*_)?(rate|prob(ability)?|pop(ulation)?|temp(erature)?|limit|budget|noise|cutoff)"
    r"|param.*|max_?(eval|gen|iter|step|time).*"
)
"""A name that always means a setting."""
_ROW_NUMBER = rf"_?(id|index|idx|sample|iter|iteration|round|job|task|no\.?|nr\.?|i){_NUMBERED}"
"""A name whose column numbers the runs if it counts 1, 2, 3 and has each number once in a setting."""
_SHARED_NUMBER = rf"unnamed:_0|#|(drawn_)?instance{_NUMBERED}|iid|(instance|graph|input)_(seed|id)"
"""A name whose column numbers the runs if it counts 1, 2, 3."""
_INPUT = r"(instance|file|input|log|graph)s?(_?(name|id|file|path))?|path"
_OUTCOME = (
    r"((best|final)_?)?fitness|(best|final)(_?(f|y|x|value|score|objective|solution))?|success_?rate|budget"
    r"|time_?stamp|date_?time|(start|end)(ed)?_?(time|at)"
)
"""A name of something that is neither a setting nor a time. A budget only decides which runs are censored."""
_MEASURE = (
    r".*(time|eval|step|generation|iteration|sec|duration|elapsed|cpu|wall|mem|rss|calls|comparisons|swaps|flips|cost"
    r"|fitness|score|coverage|(^|[\W_])[mnu]?s($|[\W_])).*"
)
"""A name that suggests a measurement."""
_FEW = 20
"""A setting seldom has more values than this."""


def run_labels(table: Table) -> list[str]:
    """The columns whose names say that they tell a run from the others of its setting."""
    return table.named(RUN_LABEL)


def further_measurements(table: Table, named: Collection[str | None]) -> list[str]:
    """The columns that qdtheory's own table has beyond MEASURES, but for those that the user has `named`.

    They are the steps, the final fitness and a user's measures. These may have any name, and are known by standing
    after the column "run". But a user may have added a setting there. That shows if two different runs agree in all
    other settings and in their number. Only the two known names count then, so that the user is asked about the rest.
    """
    if not table.own_time or "run" not in table.frame:
        return []
    further = [c for c in table.columns[table.columns.index("run") :] if c not in (*MEASURES, *LABELS, "seed", *named)]
    known = [column for column in further if column in (STEPS, "final")]
    if further == known:
        return known
    keys = [column for column in table.frame if column not in (*further, *MEASURES[1:], STEPS, "final")]
    runs = table.frame.drop_duplicates([*keys, table.require(LOG10_TIME)])
    return known if runs.duplicated(keys).any() else further


def is_counter(table: Table, column: str) -> bool:
    """Whether the values of a column are several whole numbers without a gap."""
    return set(np.diff(np.unique(table.numbers(column)))) == {1}


def time_columns(table: Table, taken: Collection[str], *, wide: bool) -> list[str]:
    """The only column that can hold the times or, in a wide table, all of them. Those `taken` have another use."""
    if not wide and table.own_time:
        return [table.own_time]
    unfit = [*taken, *table.named("|".join([RUN_LABEL, _ROW_NUMBER, _SHARED_NUMBER, _OUTCOME]))]
    numeric = [column for column in table.frame if column not in unfit and table.is_numeric(column)]
    # A list of runs says more than their mean.
    lists = [c for c in numeric if re.fullmatch(r"(?i)\w*(times?|evals|evaluations|steps|runs|data|samples)", c)]
    choices = list(filter(table.holds_lists, lists)) or without_spreads(table, numeric)
    if not choices:
        raise InputError(f"no column of {', '.join(table.frame)} is left for the times. {LONG_TABLE}")
    if wide or len(choices) == 1:
        return choices
    choices = [column for column in choices if statistic_in(column) == ("mean", "")] or choices
    choices = [column for column in choices if _could_be_times(table, column)] or choices
    if len(choices) > 1:
        across = f", or {option('across', 'run')} if each is a run" if all(re.search(r"\d", c) for c in choices) else ""
        raise InputError(
            f"the times could be in any of {', '.join(choices)}; choose one, as in {option('time', choices[0])}, "
            f"or pass {option('wide', True)} if each column is an algorithm{across}"
        )
    return choices


def _could_be_times(table: Table, column: str) -> bool:
    """Whether a column varies, and has the name of a measurement or many values that are not round."""
    distinct = len(set(table.probe(column)))
    if is_named(column, PARAMETER) or distinct == 1 < len(table.frame):
        return False
    return is_named(column, _MEASURE) or (distinct > min(_FEW, len(table.frame) / 3) and not _is_round(table, column))


def setting_columns(table: Table, keys: Collection[str], taken: Collection[str]) -> list[str]:
    """The further columns that may tell one experiment from another: all but plain measurements and runs' numbers.

    The `keys` are known to be settings, and the other columns that are `taken` have another use.
    """
    free = [column for column in table.frame if column not in (*keys, *taken)]
    if table.own_time:
        return [column for column in free if column not in (*LABELS, *MEASURES, "seed")]
    found = [column for column in free if not _numbers_runs(table, column) and not _is_measurement(table, column)]
    others = [column for column in found if not (is_named(column, _ROW_NUMBER) and is_counter(table, column))]
    return found if others == found or table.frame.duplicated([*keys, *found]).any() else others


def _numbers_runs(table: Table, column: str) -> bool:
    """Whether a column only tells the runs of one setting apart, by its name and its values."""
    cells = table.probe(column)
    if is_named(column, RUN_LABEL):  # unlike the runs "v1" and "v2", or 10, 100 and 1000 repeats
        are_numbers = all(re.fullmatch(rf"(?i)\W*({RUN_WORDS}|r|s)?[\W_]*[\d.e+]*", cell) for cell in cells)
        return are_numbers and ("seed" in column.lower() or not all(cell.endswith("0") for cell in cells))
    if is_named(column, INSTANCE) or (is_named(column, _INPUT) and PLACEHOLDER in cells[0]):  # each size has its own
        return True
    return is_named(column, _SHARED_NUMBER) and is_counter(table, column)


def _is_measurement(table: Table, column: str) -> bool:
    """Whether a column is an outcome of the runs. Settings repeat or are round, and outcomes are neither."""
    if table.holds_lists(column) or is_named(column, _OUTCOME):
        return True
    if is_named(column, PARAMETER):
        return False
    rows = table.frame[column].value_counts(sort=False)
    is_spread = len(rows) > max(2, len(table.frame) / 2)
    if not table.is_numeric(column):  # time stamps are outcomes, but "ea_17" and "rls_17" name more than a run
        words = {re.sub(r"\d", "", cell) for cell in table.probe(column)}
        return is_spread and not 1 < len(words) <= _FEW
    has_name = (is_named(column, _MEASURE) or statistic_in(column)[0]) and (len(rows) > _FEW or rows.min() == 1)
    return bool(is_spread or has_name) and not _is_round(table, column)


def _is_round(table: Table, column: str) -> bool:
    try:
        return are_round(np.unique(table.rows(slice(10_000)).unlisted(column).numbers(column)))
    except InputError:  # a doubtful decimal mark is reported only if the column is used
        return False
