"""Turns a *wide* table, with a column for each size, run or value of a parameter, into one with a row for each run.

The headers of such columns state settings, as "EA n=20" does. They are kept as a frame `stated`, with a row for each
of these columns and a column for each setting, and a list `rests` of what else each header says, here "EA". A bare
number, whose meaning has yet to be found, is stated under the name "".
"""

import re
from collections.abc import Collection
from dataclasses import replace
from statistics import mode

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from qdtheory.errors import InputError, option
from qdtheory.tables.meaning.columns import RUN_LABEL, is_counter
from qdtheory.tables.meaning.summaries import statistic_in
from qdtheory.tables.meaning.variables import with_size
from qdtheory.tables.names import (
    GROUP,
    NO_HEADER,
    NUMBER,
    RUN_WORDS,
    SETTING_WORDS,
    SIZES,
    UNNAMED,
    WORD,
    parse_label,
    spell_out,
)
from qdtheory.tables.numerals import expand_sizes
from qdtheory.tables.table import LONG_TABLE, Table

_LAST_NUMBER = rf"(.*?)[\s_#.(-]*(?<![\d+^])({NUMBER})(?![+,]\S*\))\)?(\D*)"
"""The last number in a header, with the text around it. Those in a name such as "(1+1) EA" do not count."""
_TIME_WORD = r".*(time|eval|steps).*"
_LEVEL = 0.001
"""The chance that columns of runs are taken for different settings, which ends in a question."""
_LEAST_RUNS = 3


def to_long_table(table: Table, variables: Collection[str], across: str | None) -> Table:
    """The table with a row for each run. One that has that already stays as it is.

    The `variables` are those that the caller needs, and `across` is the user's word for the header's bare numbers.
    """
    first = f"{NO_HEADER} 1"
    if across not in (None, "run") and first in table.frame:  # so the first row is the header
        for column, name in table.frame.filter(like=NO_HEADER).iloc[0].items():
            table = table.renamed(column, name)
        table = table.rows(slice(1, None))
    elif first in table.frame and "n" in variables and (found := with_size(table, None)) and found[1] == first:
        table = found[0].renamed(first, "n")

    # The wide columns are the largest set of numeric ones whose headers state the same settings.
    words = "|".join([*map(re.escape, [*variables, across or "n"]), SETTING_WORDS, RUN_WORDS])
    headers = {column: _parse_header(column, words) for column in table.frame if column not in (*variables, UNNAMED)}
    kind = mode(
        [tuple(names) for column, (names, _) in headers.items() if names and table.is_numeric(column)] or [None]
    )
    columns = [column for column in headers if tuple(headers[column][0]) == kind]
    stated = pd.DataFrame([headers[column][0] for column in columns], columns).apply(expand_sizes)
    rests = [headers[column][1] for column in columns]
    if len(columns) < 2 and across:
        raise InputError(f"{option('across')} needs columns with numbers in their names, and there are none")
    if len(columns) < 2 or (not across and _is_long(table, stated, rests)):
        return _with_labels_parsed(table, "label", words) if "label" in table.frame else table

    wide, corner = _with_named_rows(table, columns[0], words)
    if "" in stated:
        name = across or corner or _meaning_of_numbers(wide, stated, rests, _missing_variables(wide, stated, variables))
        if not name:
            return table
        stated = stated.rename(columns={"": f"{name} 2" if name in stated else name})
    missing = _missing_variables(wide, stated, variables)
    if len(missing) == 1 and _has_unnamed_setting(wide):
        wide = wide.renamed(UNNAMED, missing[0])
    return _stack(wide, stated, rests)


def _parse_header(header: str, words: str) -> tuple[dict[str, str], str]:
    """The settings in a header such as "EA n=20" or "run 3", with a bare number under "", and the rest of it."""
    settings, rest = parse_label(header, words)
    bare = re.fullmatch(_LAST_NUMBER, rest[:200])
    if bare and not (settings and bare[1] + bare[3]):
        settings[""], rest = bare[2], f"{bare[1]} {bare[3].strip('_ ')}".strip()
    return settings, rest


def _is_long(table: Table, stated: pd.DataFrame, rests: list[str]) -> bool:
    """Whether the numbers are only parts of names, as in n1 and n2, GA-2 and EA-4, or p50 and p90 beside the times."""
    if "=" in stated.index[0] or ("" in stated and set(rests) <= {"", NO_HEADER}):
        return False
    if "" in stated:
        are_names = len(set(rests)) == len(rests)
    else:
        are_names = set(stated.iloc[:, 0]) <= set("0123") and not re.match(RUN_LABEL, stated.columns[0].lower())
    times = (column for column in table.named(_TIME_WORD) if column not in stated.index and not statistic_in(column)[0])
    return are_names or any(map(table.varies, times))


def _with_named_rows(table: Table, first: str, words: str) -> tuple[Table, str | None]:
    """The table with the labels of its rows parsed, and the name that its corner gives to the header's numbers.

    The labels stand before the `first` wide column, and the *corner* is the header above them, such as "n\\mu".
    """
    corner = None
    for column in table.columns[: table.columns.index(first)]:
        if pair := re.fullmatch(rf"({WORD})\s*[\\/]+(?:backslash)?\s*({WORD})", column):
            table, corner, column = table.renamed(column, pair[1]), pair[2], pair[1]
        if not table.is_numeric(column) and column not in table.groups:
            # The corner "n" names the header if labels such as "run 1" or "EA" stand under it, unlike "n=20" or "2^10".
            names = {spell_out(name) for label in table.labels(column)[1] for name in _parse_header(label, words)[0]}
            if re.fullmatch(f"(?i){words}", column) and names.isdisjoint(["", spell_out(column)]):
                table, corner, column = table.renamed(column, "label"), column, "label"
            table = _with_labels_parsed(table, column, words)
    return table, corner


def _with_labels_parsed(table: Table, column: str, words: str) -> Table:
    """The table with a column for each setting in labels such as "n=20", if those differ in nothing else."""
    codes, cells = table.labels(column)
    parsed = [parse_label(cell, words) for cell in cells]
    names = parsed[0][0].keys()
    if not names or len({(*own, rest) for own, rest in parsed}) > 1 or any(map(table.find, names - {column})):
        return table
    table = table.without_columns(column)
    for name in names:
        table = table.with_column(name, np.array(expand_sizes(own[name] for own, _ in parsed), object)[codes])
    return table


def _missing_variables(table: Table, stated: pd.DataFrame, variables: Collection[str]) -> list[str]:
    """The variables that neither a column nor the header gives."""
    others = table.without_columns(*stated.index, *table.groups, UNNAMED)
    given = set(map(spell_out, [*others.frame, *stated]))
    has_size = not given.isdisjoint(SIZES) or with_size(others, None)
    return [name for name in variables if spell_out(name) not in given and not (name == "n" and has_size)]


def _has_unnamed_setting(table: Table) -> bool:
    """Whether the first column has no name and does not just number the rows, so that it is a missing variable."""
    return UNNAMED in table.frame and not (is_counter(table, UNNAMED) and table.numbers(UNNAMED).min() <= 1)


def _meaning_of_numbers(table: Table, stated: pd.DataFrame, rests: list[str], missing: list[str]) -> str | None:
    """What bare numbers in a header stand for: runs, or a variable that has no column. None if they are in names."""
    columns, rest, has_unnamed = list(stated.index), rests[0], _has_unnamed_setting(table)
    left = missing[has_unnamed:]  # a first column without a name accounts for one
    is_counted = list(stated[""].unique()[:_LEAST_RUNS]) in (list("012"), list("123")) or rest == NO_HEADER
    could_be_runs = is_counted and left in ([], ["n"])
    first_group = [column for column, own in zip(columns, rests, strict=True) if own == rest]
    is_plain = re.fullmatch(rf"(?i)|t|r|{NO_HEADER}|{_TIME_WORD}", rest)  # unlike the algorithms EA1, EA2 and EA3
    if could_be_runs and is_plain and len(first_group) >= _LEAST_RUNS and _differ_by_chance(table, first_group):
        return "run"
    if rest == NO_HEADER:
        advice = f"Choose the times as in {option('time', columns[-1])}"
        if missing:
            advice += (
                f" with {option('size', columns[0])}, or pass {option('across', 'n')} if the first line lists sizes"
            )
        if len(columns) >= _LEAST_RUNS:
            advice += f", or pass {option('across', 'run')} if each number is a run"
        raise InputError(
            f"the numbers stand under no name, so they are called {columns[0]}, {columns[1]} and so on. {advice}. "
            f"Commas between digits separate, unless you pass {option('decimal', 'comma')}. {LONG_TABLE}"
        )
    if len(missing) == 1 and not has_unnamed and not (could_be_runs and any(rests)):
        return missing[0]
    if any(rests) and not left:
        return None
    raise InputError(
        f"nothing says what the numbers in the header ({', '.join(columns[:3])}, …) stand for. Name their variable, "
        f"as in {option('across', missing[-1] if missing else 'k')}, or pass {option('across', 'run')} if they number "
        f"the runs, or {option('wide', True)} if each column is an algorithm"
    )


def _differ_by_chance(table: Table, columns: list[str]) -> bool:
    """Whether columns differ no more than runs of one setting would, by an analysis of variance of their logs."""
    logs = np.ma.masked_invalid(list(map(table.logarithms, columns)))
    centred = logs - logs.mean(axis=0)
    within = np.sum(centred.T.anom(axis=0) ** 2)
    between = np.sum(centred**2) - within
    degrees, spare = len(columns) - 1, logs.count() - sum(logs.shape) + 1
    return bool(fdtrc(degrees, spare, abs(between) / degrees / (within + 1e-20) * spare) > _LEVEL)


def _stack(table: Table, stated: pd.DataFrame, rests: list[str]) -> Table:
    """The table with a row for each cell of the wide columns.

    The rest of a header names a group or else a statistic, such as "std". Columns that differ only in their statistic
    go side by side.
    """
    how = f"the columns {stated.index[0]} to {stated.index[-1]} give {' and '.join(stated)}"
    kept = table.frame.drop(columns=stated.index)
    summaries = [c for c in kept if statistic_in(c)[0] and not statistic_in(c)[1] and table.is_numeric(c)]
    if summaries:
        how += f" ({', '.join(summaries)} left out)"
    # Where the header gives a setting, a column of the same name only numbers the rows.
    twice = {column: "run 0" for column in kept if spell_out(column) in map(spell_out, stated)}
    kept = kept.drop(columns=summaries).rename(columns=twice)

    statistics, stems = zip(*map(statistic_in, rests), strict=True)
    if set(statistics) - {None, "mean"}:
        measures, groups, has_groups = [name or "mean" for name in statistics], list(stems), len(set(stems) - {""}) > 1
    else:
        groups, has_groups = rests, len(set(rests)) > 1
        # What all headers say, such as "ops/s", is the name of the times.
        measures = ["time" for _ in rests] if has_groups or rests[0] in ("", NO_HEADER, *kept) else rests
    if has_groups:
        stated["column" if GROUP in kept else GROUP] = groups

    parts = []
    for _, same in stated.assign(**{" ": measures}).groupby(list(stated), sort=False):
        names = same.pop(" ")
        if not names.is_unique:
            raise InputError(f"the columns {same.index[0]} and {same.index[1]} stand for the same runs; rename one")
        parts.append(pd.concat([kept.assign(**same.iloc[0]), table.frame[same.index].rename(columns=names)], axis=1))
    long, time = replace(table, frame=pd.concat(parts)), measures[0]
    long = long.without(long.matches(time, r"|n/?a|nan|#n/a|null|none"), "an empty cell, for a run that was not made")

    for column in kept:  # a table that was printed sideways has rows such as "mean" and "std"
        keys = list(long.frame.columns.drop([column, time]))
        if all(statistic_in(cell)[0] for cell in long.probe(column)) and not any(
            long.frame.duplicated([*keys, column])
        ):
            frame = long.frame.pivot(index=keys, columns=column, values=time).reset_index()
            long = replace(long, frame=frame.set_axis(np.full(len(frame), long.frame.index[0])))
            break
    return long.laid_out(how, [*stated, "label"] if "label" in kept and rests[0] == NO_HEADER else list(stated))
