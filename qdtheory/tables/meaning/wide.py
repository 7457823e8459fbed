"""Turns a table with a column for each size, run or value of a parameter into one with a row for each run."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from statistics import mode

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from qdtheory.errors import InputError, option
from qdtheory.tables.meaning.columns import RUN_LABEL, counts
from qdtheory.tables.meaning.sizes import with_size
from qdtheory.tables.meaning.summaries import role_of
from qdtheory.tables.names import (
    GROUP,
    NO_HEADER,
    NUMBER,
    RUN_WORDS,
    SETTING_WORDS,
    SIZES,
    UNNAMED,
    WORD,
    facts_in,
    spelled,
)
from qdtheory.tables.numerals import unscaled
from qdtheory.tables.table import LONG_TABLE, Table

_RUN, _TIME = "run", "time"
_LAST_NUMBER = re.compile(rf"(.*?)[\s_#.(-]*(?<![\d+^])({NUMBER})(?![+,]\S*\))\)?(\D*)")
_CORNER = re.compile(rf"({WORD})\s*[\\/]+(?:backslash)?\s*({WORD})")
_TIMES = r"time|eval|steps"
_PADDING = r"|n/?a|nan|#n/a|null|none"
_LEVEL = 0.001
_LEAST_RUNS = 3


def lengthened(table: Table, variables: Collection[str], across: str | None) -> Table:
    """`variables` are those that the caller needs. `across` is what bare numbers in the header stand for."""
    first = f"{NO_HEADER} 1"
    if across not in (None, _RUN) and first in table.frame:  # so the first row is the header
        for column, name in table.frame.filter(like=NO_HEADER).iloc[0].items():
            table = table.renamed(column, name)
        table = table.rows(slice(1, None))
    elif first in table.frame and "n" in variables and (found := with_size(table, None)) and found[1] == first:
        table = found[0].renamed(first, "n")
    words = "|".join([*map(re.escape, [*variables, across or "n"]), SETTING_WORDS, RUN_WORDS])
    headers = {column: _read(column, words) for column in table.frame if column not in (*variables, UNNAMED)}
    kind = mode([tuple(facts) for c, (facts, _) in headers.items() if facts and table.is_numeric(c)] or [None])
    headers = {column: (facts, rest) for column, (facts, rest) in headers.items() if tuple(facts) == kind}
    said = pd.DataFrame([facts for facts, _ in headers.values()], list(headers), dtype=object).apply(unscaled)
    rests = [rest for _, rest in headers.values()]
    if len(headers) < 2 and across:
        raise InputError(f"{option('across')} needs columns with numbers in their names, and there are none")
    if len(headers) < 2 or (not across and _are_names(table, said, rests)):
        return _with_labels_read(table, "label", words) if "label" in table.frame else table

    named, corner = _with_named_rows(table, said.index[0], words)
    if "" in said:
        if not (name := across or corner or _meaning(named, said, rests, _missing(named, said, variables))):
            return table
        said = said.rename(columns={"": f"{name} 2" if name in said else name})
    if len(missing := _missing(named, said, variables)) == 1 and _needs_name(named):
        named = named.renamed(UNNAMED, missing[0])
    return _stacked(named, said, rests)


def _read(header: str, words: str) -> tuple[dict[str, str], str]:
    """What a header such as "EA n=20" or "run 3" says, and the rest of it. A number of no known name is under ""."""
    facts, rest = facts_in(header, words)
    if (bare := _LAST_NUMBER.fullmatch(rest[:200])) and not (facts and bare[1] + bare[3]):
        facts[""], rest = bare[2], f"{bare[1]} {bare[3].strip('_ ')}".strip()
    return facts, rest


def _are_names(table: Table, said: pd.DataFrame, rests: list[str]) -> bool:
    """Columns of a long table have numbers in their names too: n1 and n2, GA-2 and EA-4, or p50 and p90 by the time."""
    if "=" in said.index[0] or ("" in said and set(rests) <= {"", NO_HEADER}):
        return False
    others = [column for column in table.columns if column not in said.index and not role_of(column)[0]]
    if "" in said:
        are_single = len(set(rests)) == len(rests)
    else:
        are_single = set(said.iloc[:, 0]) <= set("0123") and not RUN_LABEL.match(said.columns[0].lower())
    return are_single or any(re.search(_TIMES, column.lower()) and table.varies(column) for column in others)


def _with_named_rows(table: Table, first: str, words: str) -> tuple[Table, str | None]:
    """Labels of rows such as "n=20" become numbers. Also returns the name that a corner gives the header's numbers."""
    corner = None
    for column in table.columns[: table.columns.index(first)]:
        if pair := _CORNER.fullmatch(column):
            table, corner, column = table.renamed(column, pair[1]), pair[2], pair[1]
        if not table.is_numeric(column) and column not in table.groups:
            # The corner "n" names the header if labels such as "run 1" or "EA" stand under it, unlike "n=20" or "2^10".
            said = {spelled(name) for label in table.labels(column)[1] for name in _read(label, words)[0]}
            if re.fullmatch(f"(?i){words}", column) and said.isdisjoint(["", spelled(column)]):
                table, corner, column = table.renamed(column, "label"), column, "label"
            table = _with_labels_read(table, column, words)
    return table, corner


def _with_labels_read(table: Table, column: str, words: str) -> Table:
    codes, cells = table.labels(column)
    said = [facts_in(cell, words) for cell in cells]
    names = said[0][0].keys()
    if not names or len({(*facts, rest) for facts, rest in said}) > 1 or any(map(table.find, names - {column})):
        return table
    values = pd.DataFrame([facts for facts, _ in said], dtype=object).apply(unscaled).iloc[codes]
    return replace(table, frame=table.frame.drop(columns=column).assign(**{c: values[c].to_numpy() for c in values}))


def _missing(table: Table, said: pd.DataFrame, variables: Collection[str]) -> list[str]:
    """The variables that neither a column nor the header gives."""
    others = replace(table, frame=table.frame.drop(columns=[*said.index, *table.groups, UNNAMED], errors="ignore"))
    given = set(map(spelled, [*others.frame, *said]))
    has_size = not given.isdisjoint(SIZES) or with_size(others, None)
    return [name for name in variables if spelled(name) not in given and not (name == "n" and has_size)]


def _needs_name(table: Table) -> bool:
    return UNNAMED in table.frame and not (counts(table, UNNAMED) and table.numbers(UNNAMED).min() <= 1)


def _meaning(table: Table, said: pd.DataFrame, rests: list[str], missing: list[str]) -> str | None:
    """What bare numbers in a header stand for: a variable that has no column, or else runs. None if they are names."""
    columns, numbers = list(said.index), list(said[""].unique())
    is_counted = numbers[:_LEAST_RUNS] in (list("012"), list("123")) or rests[0] == NO_HEADER
    could_be_runs = is_counted and missing[_needs_name(table) :] in ([], ["n"])
    first_group = [column for column, rest in zip(columns, rests, strict=True) if rest == rests[0]]
    is_plain = re.fullmatch(rf"(?i)|t|r|{NO_HEADER}|.*({_TIMES}).*", rests[0])  # unlike the algorithms EA1, EA2 and EA3
    if could_be_runs and is_plain and len(first_group) >= _LEAST_RUNS and _are_alike(table, first_group):
        return _RUN
    if rests[0] == NO_HEADER:
        raise InputError(
            f"the numbers stand under no name, so they are called {columns[0]}, {columns[1]} and so on. Choose the "
            f"times as in {option('time', columns[-1])}"
            + f" with {option('size', columns[0])}, or pass {option('across', 'n')} if the first line lists sizes"
            * bool(missing)
            + f", or pass {option('across', _RUN)} if each number is a run" * (len(columns) >= _LEAST_RUNS)
            + f". Commas between digits separate, unless you pass {option('decimal', 'comma')}. {LONG_TABLE}"
        )
    if len(missing) == 1 and not _needs_name(table) and not (could_be_runs and any(rests)):
        return missing[0]
    if any(rests) and not missing[_needs_name(table) :]:
        return None
    raise InputError(
        f"nothing says what the numbers in the header ({', '.join(columns[:3])}, …) stand for. Name their variable, "
        f"as in {option('across', missing[-1] if missing else 'k')}, or pass {option('across', _RUN)} if they number "
        f"the runs, or {option('wide', True)} if each column is an algorithm"
    )


def _are_alike(table: Table, columns: Iterable[str]) -> bool:
    """Runs of one setting differ only by chance. An analysis of variance looks for more than that between columns."""
    logs = pd.DataFrame({column: table.logarithms(column) for column in columns}).replace([np.inf, -np.inf], np.nan)
    centred = logs.sub(logs.mean(axis="columns"), axis="index")
    between, within = (centred.mean() ** 2 * centred.count()).sum(), ((centred - centred.mean()) ** 2).sum().sum()
    df, spare = logs.shape[1] - 1, centred.count().sum() - sum(logs.shape) + 1
    return bool(fdtrc(df, spare, between / df / (within + 1e-20) * spare) > _LEVEL)


def _stacked(table: Table, said: pd.DataFrame, rests: list[str]) -> Table:
    """Each cell gets a row. The rest of its header names a statistic, such as "std", or else a group."""
    how = f"the columns {said.index[0]} to {said.index[-1]} give {' and '.join(said)}"
    kept = table.frame.drop(columns=said.index)
    summaries = [c for c in kept if role_of(c)[0] and not role_of(c)[1] and table.is_numeric(c)]
    how += f" ({', '.join(summaries)} left out)" * bool(summaries)
    twice = {column: f"{_RUN} 0" for column in kept if spelled(column) in map(spelled, said)}
    kept = kept.drop(columns=summaries).rename(columns=twice)
    roles, stems = zip(*map(role_of, rests), strict=True)
    if set(roles) - {None, "mean"}:
        measures, groups = [role or "mean" for role in roles], list(stems)
    else:
        measures, groups = [_TIME] * len(rests), rests
    if len(set(groups) - (set() if _TIME in measures else {""})) > 1:
        said[GROUP if GROUP not in kept else "column"] = groups
    elif _TIME in measures and groups[0] not in ("", NO_HEADER, *kept):
        measures = groups  # such as "ops/s"

    parts = []
    for _, same in said.assign(**{" ": measures}).groupby(list(said), sort=False):
        if same[" "].duplicated().any():
            raise InputError(f"the columns {same.index[0]} and {same.index[1]} stand for the same runs; rename one")
        cells = table.frame[same.index].set_axis(list(same[" "]), axis="columns")
        parts.append(pd.concat([kept.assign(**same.iloc[0].drop(" ")), cells], axis="columns"))
    long = replace(table, frame=pd.concat(parts))
    long = long.without(long.matches(measures[0], _PADDING), "an empty cell, for a run that was not made")
    made = [*said, *["label"] * ("label" in kept and rests[0] == NO_HEADER)]
    for column in kept:  # a table that was printed sideways has rows such as "mean" and "std"
        keys = list(long.frame.columns.drop([column, measures[0]]))
        if all(role_of(cell)[0] for cell in long.probe(column)) and not long.frame.duplicated([*keys, column]).any():
            frame = long.frame.pivot(index=keys, columns=column, values=measures[0]).reset_index()
            return replace(long, frame=frame.set_axis([long.frame.index[0]] * len(frame))).laid_out(how, made)
    return long.laid_out(how, made)
