"""Turns a table with a column for each size, run or value of a parameter into one with a row for each run."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from qdtheory.errors import InputError, option
from qdtheory.measurements.columns import RUN_LABEL
from qdtheory.measurements.sizes import SIZES, with_size
from qdtheory.measurements.summaries import has_plus_minus, role_of
from qdtheory.tables.numerals import unscaled
from qdtheory.tables.reading.blocks import NO_HEADER
from qdtheory.tables.reading.headings import GROUP, NUMBER, WORD, facts_in
from qdtheory.tables.reading.layout import UNNAMED, are_round
from qdtheory.tables.run_columns import SETTINGS
from qdtheory.tables.table import GREEK, Table, column_key, spelled

_RUN, _TIME = "run", "time"
_NUMBERED = re.compile(rf"(?:({WORD})[\s_#.(-]*)?(?<![\d+])({NUMBER})(?![+,]\S*\))\)?")
_CORNER = re.compile(rf"({WORD})\s*[\\/]+(?:backslash)?\s*({WORD})")
_PROGRAM = re.compile(r"(?i)alg|method|variant|version|config")
_PADDING = ("", "NA", "NaN", "nan", "N/A", "#N/A", "null", "None")
_LEVEL = 0.001
_LEAST_RUNS = 3


def lengthened(table: Table, variables: Collection[str], across: str | None) -> Table:
    """`variables` are those that the caller needs. `across` is what bare numbers in the header stand for."""
    known = {*map(spelled, [*variables, *SIZES, *set(SETTINGS) - {"r"}, *GREEK, across or "n"])}  # r1 may be a run
    if across not in (None, _RUN) and f"{NO_HEADER} 1" in table.columns:  # so the first row is the header
        table = replace(table, frame=table.frame.iloc[1:].set_axis(table.frame.iloc[0], axis="columns"))
    headers = {column: _read(column, known) for column in table.columns}
    kinds = [tuple(facts) for column, (facts, _) in headers.items() if facts and table.is_numeric(column)]
    kind = max(kinds, key=kinds.count, default=None)
    headers = {column: (facts, rest) for column, (facts, rest) in headers.items() if tuple(facts) == kind}
    if len(headers) < 2:
        if across:
            raise InputError(f"{option('across')} needs columns with numbers in their names, and there are none")
        return _with_labels_read(table, "label", known) if table.layout and "label" in table.columns else table
    said = pd.DataFrame([facts for facts, _ in headers.values()], list(headers), dtype=object).apply(unscaled)
    rests = [rest for _, rest in headers.values()]
    if not across and _are_names(table, said, rests, variables):
        return table

    named, corner = _with_named_rows(table, list(headers), known)
    missing = [name for name in variables if not _has(named, said, name)]
    if "" in said:
        name = across or corner or _meaning(named, said[""], rests, missing)
        if name is None:
            return table
        said = said.rename(columns={"": name})
        missing = [other for other in missing if not _has(named, said, other)]
    if UNNAMED in named.columns and len(missing) == 1 and not _counts(named.frame[UNNAMED]):
        named = named.renamed(UNNAMED, missing[0])
    return _stacked(named, said, rests, variables)


def _read(header: str, known: Collection[str]) -> tuple[dict[str, str], str]:
    """What a header such as "EA n=20" or "run 3" says, and the rest of it. A number of no known name is under ""."""
    pairs, rest = facts_in(header)
    facts = {}
    for name, value in pairs:
        start, _, end = name.rpartition("_")
        if spelled(name) not in known and spelled(end) in known:
            name, rest = end, f"{start} {rest}"
        facts[name] = value
    numbers = list(_NUMBERED.finditer(rest))
    for match in reversed(numbers):
        word = match[1] or ""
        if spelled(word) in known or RUN_LABEL.fullmatch(column_key(word)):
            facts[word], rest = match[2], rest[: match.start()] + rest[match.end() :]
        elif match is numbers[-1] and (not facts or match[0] == rest):
            facts[""], rest = match[2], f"{rest[: match.start()]}{word} {rest[match.end() :]}"
    return facts, " ".join(rest.replace("()", "").split()).strip("_-,: ")


def _are_names(table: Table, said: pd.DataFrame, rests: list[str], variables: Collection[str]) -> bool:
    """Columns of a long table have numbers in their names too: n1 and n2, alg1 and alg2, or p50 and p90 by the time."""
    if "=" in said.index[0] or rests[0] == NO_HEADER or ("" in said and not any(rests)):
        return False
    others = [column for column in table.columns if column not in said.index and not role_of(column)[0]]
    has_times = any(re.search("(?i)time|eval|steps", column) for column in others)
    if "" in said or not set(variables).isdisjoint(said.index):
        return has_times or bool(_PROGRAM.match(rests[0])) or "" not in said
    are_few_settings = set(said.iloc[:, 0]) <= {"0", "1", "2", "3"} and not RUN_LABEL.fullmatch(
        column_key(said.columns[0])
    )
    return are_few_settings or (has_times and len(said) <= _LEAST_RUNS)


def _with_named_rows(table: Table, wide: list[str], known: Collection[str]) -> tuple[Table, str | None]:
    """Labels of rows such as "n=20" become numbers. Also returns the name that a corner gives the header's numbers."""
    corner = None
    for column in table.columns[: table.columns.index(wide[0])]:
        if pair := _CORNER.fullmatch(column):
            table, corner = table.renamed(column, pair[1]), pair[2]
            column = pair[1]
        if not table.is_numeric(column) and column not in table.groups:
            if spelled(column) in known and _are_no_values(table.labels(column)[1], column, known):
                table, corner, column = table.renamed(column, "label"), column, "label"
            table = _with_labels_read(table, column, known)
    return table, corner


def _are_no_values(labels: list[str], variable: str, known: Collection[str]) -> bool:
    """Labels such as "run 1" or "EA" under the corner "n", unlike "n=20" and "2^10"."""
    return not any({"", spelled(variable)} & set(map(spelled, _read(label, known)[0])) for label in labels)


def _with_labels_read(table: Table, column: str, known: Collection[str]) -> Table:
    codes, cells = table.labels(column)
    said = [_read(cell, known) for cell in cells]
    if len({(*facts, rest) for facts, rest in said}) > 1 or not said[0][0] or "" in said[0][0]:
        return table
    values = pd.DataFrame([facts for facts, _ in said], dtype=object).apply(unscaled).iloc[codes]
    return replace(table, frame=table.frame.drop(columns=column).assign(**{c: values[c].to_numpy() for c in values}))


def _has(table: Table, said: pd.DataFrame, variable: str) -> bool:
    if variable != "n":
        return bool(table.find(variable)) or spelled(variable) in map(spelled, said)
    others = replace(table, frame=table.frame.drop(columns=[*said.index, *table.groups]))
    return not set(SIZES).isdisjoint(map(column_key, said)) or with_size(others, None) is not None


def _counts(values: "pd.Series[str]") -> bool:
    distinct = pd.to_numeric(values, errors="coerce").drop_duplicates().to_numpy()
    return len(distinct) >= _LEAST_RUNS and distinct[0] in (0, 1) and bool((np.diff(distinct) == 1).all())


def _meaning(table: Table, numbers: "pd.Series[str]", rests: list[str], missing: list[str]) -> str | None:
    """What bare numbers in a header stand for: a variable that has no column, or else runs. None if they are names."""
    columns, has_header = list(numbers.index), rests[0] != NO_HEADER
    others = [c for c in table.columns if c not in columns]
    rows_need_a_name = UNNAMED in others and not _counts(table.frame[UNNAMED])
    if len(set(rests)) == len(rests) and not missing:
        return None
    could_be_runs = _counts(numbers) and missing[rows_need_a_name:] in ([], ["n"])
    has_sizes = has_header or not rows_need_a_name or are_round(table.numbers(UNNAMED))
    first_group = [column for column, rest in zip(columns, rests, strict=True) if rest == rests[0]]
    if could_be_runs and has_sizes and _are_alike(_logarithms(table, first_group)):
        return _RUN
    if not has_header:
        raise InputError(
            f"{table.place} {table.frame.index[0]} is the first of numbers that stand under no name. Add a row of "
            f"column names, such as n,time, or pass {option('across', _RUN)} if each row lists runs of one size, or "
            f"{option('across', 'n')} if the first row lists the sizes"
        )
    if len(missing) == 1 and not rows_need_a_name and not (could_be_runs and any(rests)):
        return missing[0]
    if any(rests) and not missing:
        return None
    raise InputError(
        f"nothing says what the numbers in the header ({', '.join(columns[:3])}, …) stand for. Name their variable, "
        f"as in {option('across', next(iter(missing), 'k'))}, or pass {option('across', _RUN)} if they number the runs"
    )


def _logarithms(table: Table, columns: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({column: table.logarithms(column) for column in columns}).replace([np.inf, -np.inf], np.nan)


def _are_alike(logs: pd.DataFrame) -> bool:
    """Runs of one setting differ only by chance. An analysis of variance looks for more than that between columns."""
    centred = logs.sub(logs.mean(axis="columns"), axis="index")
    between, within = (centred.mean() ** 2 * centred.count()).sum(), ((centred - centred.mean()) ** 2).sum().sum()
    df, spare = logs.shape[1] - 1, centred.count().sum() - sum(logs.shape) + 1
    if spare <= 0 or not within:
        return bool(spare > 0 and between < 1e-20)
    return bool(fdtrc(df, spare, between / df / within * spare) > _LEVEL)


def _stacked(table: Table, said: pd.DataFrame, rests: list[str], variables: Collection[str]) -> Table:
    """Each cell gets a row. The rest of its header names a statistic, such as "std", or else a group."""
    others = [column for column in table.columns if column not in said.index]
    how = f"the columns {said.index[0]} to {said.index[-1]} give {' and '.join(said)}"
    how = "each number in a line is a run" if rests[0] == NO_HEADER else how
    summaries = [c for c in others if role_of(c)[0] and not role_of(c)[1] and table.is_numeric(c)]
    how += f" ({', '.join(summaries)} left out)" * bool(summaries)
    kept = table.frame[[column for column in others if column not in summaries]]
    for column in kept:
        is_named = spelled(column) in map(spelled, [*variables, *SIZES, *SETTINGS, *GREEK])
        counts_runs = not is_named and not RUN_LABEL.fullmatch(column_key(column)) and _counts(kept[column])
        if spelled(column) in map(spelled, said) or (counts_runs and _are_alike(_logarithms(table, said.index).T)):
            kept = kept.rename(columns={column: f"{_RUN} {others.index(column)}"})
    roles = [role_of(rest)[0] for rest in rests]
    is_summary = any(role not in (None, "mean") for role in roles)
    measures = [role or "mean" if is_summary else _TIME for role in roles]
    groups = [role_of(rest)[1] if is_summary and role else rest for rest, role in zip(rests, roles, strict=True)]
    if len(set(map(str.casefold, groups))) > 1 + is_summary * ("" in groups):
        said[GROUP if GROUP not in kept else "column"] = groups
    elif not is_summary and groups[0] not in ("", NO_HEADER) and groups[0] not in kept:
        measures = groups  # such as "ops/s"

    parts = []
    for _, same in said.assign(**{" ": measures}).groupby(list(said), sort=False):
        cells = table.frame[list(same.index)].set_axis(list(same[" "]), axis="columns")
        if cells.columns.has_duplicates:
            raise InputError(f"the columns {same.index[0]} and {same.index[1]} stand for the same runs; rename one")
        parts.append(pd.concat([kept.assign(**same.iloc[0].drop(" ")), cells], axis="columns"))
    long = replace(table, frame=pd.concat(parts))
    codes, texts = long.labels(measures[0])
    is_empty = np.isin(texts, _PADDING)[codes]
    how += f", with {is_empty.sum():,} empty cells taken for runs that were not made" * bool(is_empty.any())
    made = [*said, *(column for column in kept if column == "label" and rests[0] == NO_HEADER)]
    return _with_statistics_as_columns(long.rows(~is_empty), list(kept), measures[0]).laid_out(how, made)


def _with_statistics_as_columns(table: Table, labels: list[str], measure: str) -> Table:
    """A table that was printed sideways has rows such as "mean" and "std"."""
    for column in labels:
        if all(role_of(cell)[0] for cell in table.labels(column)[1]) and not has_plus_minus(table, measure):
            keys = [c for c in table.columns if c not in (column, measure)]
            if not table.frame.duplicated([*keys, column]).any():
                frame = table.frame.pivot(index=keys, columns=column, values=measure).reset_index()
                return replace(table, frame=frame.set_axis([table.frame.index[0]] * len(frame)))
    return table
