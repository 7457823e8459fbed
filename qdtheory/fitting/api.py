"""`qdtheory.fit`: a verdict on a bound for anyone's measurements."""

from collections.abc import Sequence
from typing import Literal

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind, parse_bound, parse_kind
from qdtheory.fitting.columns import check_pooling, time_columns, unused_columns
from qdtheory.fitting.fit_result import FitResult
from qdtheory.fitting.group_fit import examine
from qdtheory.fitting.runs import Censoring, read_runs, read_variables
from qdtheory.fitting.selection import select, split
from qdtheory.fitting.sizes import with_size, without_sizes_in_labels
from qdtheory.fitting.summaries import Given, Summary, has_plus_minus
from qdtheory.fitting.targets import parse_target
from qdtheory.fitting.units import unit_column
from qdtheory.formats.tables.cells import Table, column_key
from qdtheory.formats.tables.sources import Data, load


def fit(
    data: Data,
    bound: str | None = None,
    *,
    kind: Kind | None = None,
    time: str | Sequence[str] = (),
    size: str | None = None,
    by: str | Sequence[str] = (),
    pool: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    wide: bool = False,
    censored: str | None = None,
    budget: float | str | None = None,
    tolerance: float | None = None,
    target: float | str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    std: str | None = None,
    stderr: str | None = None,
    runs: int | str | None = None,
) -> FitResult:
    """Test whether the mean of measured times grows like `bound`.

    Args:
        data: A row for each run, or for each size with its mean and spread. It may be a sweep, a file (CSV, xlsx or
            JSON), IOHprofiler's logs, a DataFrame of pandas or polars, a list of records, a mapping from names to
            arrays, or a tuple: (sizes, times) or (sizes, means, standard deviations, numbers of runs).
        bound: Such as "n^2 log n" or "O(n m)"; its variables are columns. Without it, the result lists the
            models n^a log^b n that the data cannot reject.
        kind: "theta" (the default), "O" or "omega", unless `bound` says which.
        time: The column of times, if more than one is possible. Several are judged apart.
        size: The column that stands for n, if it has another name.
        by: Columns whose values are judged apart.
        pool: Columns that vary and are to be averaged over.
        where: Conditions on the rows to use, such as "n >= 100" or "problem = onemax".
        wide: Take every remaining numeric column as the times of one algorithm.
        censored: The column that is true for runs stopped early.
        budget: A number or a column. Runs that reach it are censored.
        tolerance: The largest excess exponent that counts as none. If given, that slope decides the verdict, and
            lower-order terms are not allowed for.
        target: For IOHprofiler logs, the value whose first hit ends a run: a number, or a formula such as "n".
        encoding: Of a text file that is neither UTF-8 nor UTF-16.
        decimal: The decimal mark of a file in which a number like 1,234 is ambiguous.
        sheet: Of a workbook with several tables.
        std: In a table of means, the column of the runs' standard deviations, if its name does not say so.
        stderr: The same for the standard errors of the means. For cells such as "1234 ± 56", name their column.
        runs: The number of runs behind each mean, or its column.

    Returns:
        The verdict with its reason and its estimates, for each group.

    Raises:
        InputError: If the data or the bound are unusable or ambiguous. The message names the cause.

    Example:
        >>> runs = qdtheory.sweep(qdtheory.grid("onemax", n="100..6400"), runs=200)
        >>> qdtheory.fit(runs, "n^2 log n").verdict, qdtheory.fit(runs, "n^2").verdict
        ('supported', 'refuted')
    """
    if bound is not None:
        parse_bound(bound)  # a typing error should not wait for a large file
    goal = None if target is None else parse_target(target)
    table = load(data, target=goal, encoding=encoding, decimal=decimal, sheet=sheet)
    names = [*table.columns, *["n"] * (bool(size) or "n" not in map(column_key, table.columns))]
    parsed = None if bound is None else parse_bound(bound, names)
    kind = kind_of(kind, parsed, tolerance)
    table, columns = _with_variables(_selected(table, _listed(where)), parsed, size)
    table = without_sizes_in_labels(table, columns.values())

    by, pool, times = ([table.require(name) for name in _listed(names)] for names in (by, pool, time))
    censoring, given = Censoring.find(table, censored, budget), Given(std, stderr, runs)
    settings = [*columns.values(), *by, *pool]
    taken = [*settings, *censoring.columns, *filter(None, [unit_column(table)])]
    named = [table.find(name) or name for name in given if isinstance(name, str) and not has_plus_minus(table, name)]
    times = times or time_columns(table, [*taken, *named], wide=wide)
    if len(times) > 1 and (std or stderr):
        raise InputError(f"{option('std' if std else 'stderr')} belongs to one column; choose it with {option('time')}")
    summaries = {column: Summary.find(table, column, settings, given) for column in times}
    taken += [*times, *(column for summary in summaries.values() if summary for column in summary.columns)]
    table = table.noted(*[f"Times are averaged over {', '.join(pool)}."] * bool(pool))

    group_fits = []
    for group, rows in split(table, by):
        read = {column: read_runs(rows, columns, column, censoring, summaries[column]) for column in times}
        doubtful = check_pooling(rows, read_variables(rows, columns), taken)
        unused = unused_columns(table, [*taken, *doubtful])
        group_fits += [
            examine(
                sample,
                parsed,
                kind=kind,
                tolerance=tolerance,
                group=group | ({"column": column} if wide or len(times) > 1 else {}),
                time=column,
                notes=[*used.notes, *doubtful.values(), *unused],
            )
            for column, (used, sample) in read.items()
        ]
    return FitResult(group_fits)


def _selected(table: Table, conditions: Sequence[str]) -> Table:
    total = len(table.frame)
    for condition in conditions:
        before, table = len(table.frame), select(table, condition)
        table = table.noted(*[f"The condition {condition} leaves out no row."] * (len(table.frame) == before))
    left_out = total - len(table.frame)
    return table.noted(
        *[f"{left_out:,} of {total:,} rows are left out by {' and '.join(conditions)}."] * (left_out > 0)
    )


def _listed(names: str | Sequence[str] | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()


def kind_of(given: str | None, bound: Bound | None, tolerance: float | None) -> Kind:
    kind = None if given is None else parse_kind(given)
    if bound is None:
        if kind not in (None, "theta") or tolerance is not None:
            raise InputError(f"{option('kind')} and {option('tolerance')} need a bound")
        return "theta"
    if kind and bound.kind and kind != bound.kind:
        raise InputError(f"the bound says {KIND_SYMBOLS[bound.kind]} but {option('kind')} says {KIND_SYMBOLS[kind]}")
    return kind or bound.kind or "theta"


def _with_variables(table: Table, bound: Bound | None, size: str | None) -> tuple[Table, dict[str, str]]:
    """The column of each variable. A bound without variables is tested against the size."""
    variables = bound.variables if bound and bound.variables else ("n",)
    if bound is not None and size is not None and "n" not in variables:
        raise InputError(f"{option('size')} names the column for n, but the bound {bound.text} has no n")
    advice = f". Write the bound in their names, or say with {option('size')} which one is n"
    columns = {name: table.require(name, advice) for name in variables if name != "n"}
    if "n" in variables:
        table, columns["n"] = with_size(table, size, columns.values())
    return table, {name: columns[name] for name in variables}
