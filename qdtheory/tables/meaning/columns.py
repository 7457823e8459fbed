"""Sorts the columns of a table into times, numbers of runs, other measurements and settings."""

import re
from collections.abc import Collection

import numpy as np

from qdtheory.errors import InputError, option
from qdtheory.tables.meaning.summaries import means_among, role_of
from qdtheory.tables.names import PLACEHOLDER, RUN_WORDS, SETTING_WORDS, column_key
from qdtheory.tables.numerals import are_round
from qdtheory.tables.run_columns import INSTANCE, LABELS, MEASURES
from qdtheory.tables.table import LONG_TABLE, Table

_NUMBERED = r"(_?(id|no\.?|nr\.?|num|number|idx|index|#|\d+))?"
RUN_LABEL = re.compile(rf"(\w+[./])?({RUN_WORDS}){_NUMBERED}")
_RUN_NUMBER = re.compile(rf"(?i)\W*({RUN_WORDS}|r|s)?[\W_]*[\d.e+]*")
_ROW_NUMBER = re.compile(rf"_?(id|index|idx|sample|iter|iteration|round|job|task|no\.?|nr\.?|i){_NUMBERED}")
_SHARED_NUMBER = re.compile(rf"unnamed:_0|#|(drawn_)?instance{_NUMBERED}|iid|(instance|graph|input)_(seed|id)")
_INSTANCE = re.compile(r"(instance|file|input|log|graph)s?(_?(name|id|file|path))?|path")
# Outcomes that nobody sets. A budget only decides which runs are censored.
_OUTCOME = re.compile(
    r"((best|final)_?)?fitness|(best|final)(_?(f|y|x|value|score|objective|solution))?|success_?rate|budget"
    r"|time_?stamp|date_?time|(start|end)(ed)?_?(time|at)"
)
_MEASURE = re.compile(
    r"time|eval|step|generation|iteration|sec|duration|elapsed|cpu|wall|mem|rss|calls|comparisons|swaps|flips|cost"
    r"|fitness|score|coverage|(^|[\W_])[mnu]?s($|[\W_])"
)
_PARAMETER = re.compile(
    rf"{SETTING_WORDS}|[pqr]|(.*_)?(rate|prob(ability)?|pop(ulation)?|temp(erature)?|limit|budget|noise|cutoff)"
    r"|param.*|max_?(eval|gen|iter|step|time).*"
)
_FEW = 20
_HEAD_ROWS = 10_000


def run_labels(table: Table) -> list[str]:
    """The columns whose names say that they tell a run from the others of its setting."""
    return [column for column in table.frame if RUN_LABEL.fullmatch(column_key(column))]


def is_parameter(column: str) -> bool:
    return _PARAMETER.fullmatch(column_key(column)) is not None


def counts(table: Table, column: str) -> bool:
    """Whether its values are whole numbers without a gap."""
    values = np.unique(table.numbers(column))
    return len(values) > 1 and bool((np.diff(values) == 1).all())


def time_columns(table: Table, taken: Collection[str], *, wide: bool) -> list[str]:
    """The only column that can hold the times or, in a wide table, all of them."""
    if not wide and table.own_time:
        return [table.own_time]
    others = (RUN_LABEL, _ROW_NUMBER, _SHARED_NUMBER, _OUTCOME)
    free = [c for c in table.frame if c not in taken and not any(name.fullmatch(column_key(c)) for name in others)]
    numeric = list(filter(table.is_numeric, free))
    # Runs say more than their mean.
    lists = [c for c in numeric if re.fullmatch(r"(?i)\w*(times?|evals|evaluations|steps|runs|data|samples)", c)]
    choices = list(filter(table.holds_lists, lists)) or means_among(table, numeric)
    if not wide and len(choices) > 1:
        choices = [column for column in choices if role_of(column) == ("mean", "")] or choices
        choices = [column for column in choices if _could_be_times(table, column)] or choices
    if not choices:
        raise InputError(f"no column of {', '.join(table.frame)} is left for the times. {LONG_TABLE}")
    if len(choices) > 1 and not wide:
        raise InputError(
            f"the times could be in any of {', '.join(choices)}; choose one, as in {option('time', choices[0])}, "
            f"or pass {option('wide', True)} if each column is an algorithm"
            + f", or {option('across', 'run')} if each is a run"
            * all(re.search(r"\d", c) for c in choices)
        )
    return choices


def _could_be_times(table: Table, column: str) -> bool:
    levels = len(set(table.probe(column)))
    is_varied = levels > min(_FEW, len(table.frame) / 3) and not _are_chosen(table, column)
    return (
        not is_parameter(column)
        and (levels > 1 or len(table.frame) == 1)
        and (is_varied or bool(_MEASURE.search(column_key(column))))
    )


def setting_columns(table: Table, keys: Collection[str], taken: Collection[str]) -> list[str]:
    """The further columns that may tell one experiment from another: all but plain measurements and runs' numbers.

    The `keys` are known to be settings, and the other columns that are `taken` have another use.
    """
    free = [column for column in table.frame if column not in (*keys, *taken)]
    if table.own_time:
        return [column for column in free if column not in (*LABELS, *MEASURES, "seed")]
    found = [column for column in free if not _labels_runs(table, column) and not _is_measured(table, column)]
    numbers = [c for c in found if _ROW_NUMBER.fullmatch(column_key(c)) and counts(table, c)]
    return [c for c in found if c not in numbers or table.frame.duplicated([*keys, *found]).any()]


def _labels_runs(table: Table, column: str) -> bool:
    name, cells = column_key(column), table.probe(column)
    if RUN_LABEL.fullmatch(name):  # unlike the runs "v1" and "v2", or 10, 100 and 1000 repeats
        return all(map(_RUN_NUMBER.fullmatch, cells)) and ("seed" in name or not all(c.endswith("0") for c in cells))
    if name == INSTANCE or (_INSTANCE.fullmatch(name) and PLACEHOLDER in cells[0]):  # each size has its own
        return True
    return bool(_SHARED_NUMBER.fullmatch(name)) and counts(table, column)


def _is_measured(table: Table, column: str) -> bool:
    """Settings repeat or are round, and measurements and time stamps are neither."""
    name = column_key(column)
    if table.holds_lists(column) or _OUTCOME.fullmatch(name):
        return True
    if is_parameter(column):
        return False
    rows = table.frame[column].value_counts(sort=False)
    is_spread = len(rows) > max(2, len(table.frame) / 2)
    if not table.is_numeric(column):  # "ea_17" and "rls_17" name more than a run
        words = {re.sub(r"\d", "", cell) for cell in table.probe(column)}
        return is_spread and (len(words) == 1 or len(words) > _FEW)
    is_named = (_MEASURE.search(name) or role_of(column)[0]) and (len(rows) > _FEW or rows.min() == 1)
    return bool(is_spread or is_named) and not _are_chosen(table, column)


def _are_chosen(table: Table, column: str) -> bool:
    try:
        return are_round(np.unique(table.rows(slice(_HEAD_ROWS)).unlisted(column).numbers(column)))
    except InputError:  # a doubtful decimal mark is reported only if the column is used
        return False
