"""`qdtheory.fit`: a verdict on a bound for anyone's measurements."""

from collections.abc import Sequence
from typing import Literal

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import KIND_SYMBOLS, Bound, Kind, parse_bound, parse_kind
from qdtheory.fitting.columns import check_pooling, size_column, time_columns
from qdtheory.fitting.fit_result import FitResult
from qdtheory.fitting.group_fit import examine
from qdtheory.fitting.runs import Censoring, hidden_budget, read_sample, read_variables
from qdtheory.fitting.selection import select, split
from qdtheory.formats.tables.cells import Table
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
    target: float | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
) -> FitResult:
    """Test whether the mean of measured times grows like `bound`.

    Args:
        data: One row a run: a sweep, a CSV or xlsx file, a folder of IOHprofiler logs, a DataFrame, a mapping
            from names to arrays, or the pair (sizes, times).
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
        target: For IOHprofiler logs, the value whose first hit ends a run.
        encoding: Of a text file that is neither UTF-8 nor UTF-16.
        decimal: The decimal mark of a file in which a number like 1,234 is ambiguous.
        sheet: Of a workbook with several tables.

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
    table = load(data, target=target, encoding=encoding, decimal=decimal, sheet=sheet)
    parsed = None if bound is None else parse_bound(bound, [*table.columns, *["n"] * bool(size)])
    kind = kind_of(kind, parsed, tolerance)
    notes, total = [], len(table.frame)
    for condition in _listed(where):
        before, table = len(table.frame), select(table, condition)
        if len(table.frame) == before:
            notes.append(f"The condition {condition} leaves out no row.")
    if left_out := total - len(table.frame):
        notes.append(f"{left_out:,} of {total:,} rows are left out by {' and '.join(_listed(where))}.")

    columns = _variable_columns(table, parsed, size)
    by, pool, times = ([table.require(name) for name in _listed(names)] for names in (by, pool, time))
    censoring = Censoring.find(table, censored, budget)
    taken = [*columns.values(), *by, *pool, *censoring.columns]
    times = times or time_columns(table, taken, wide=wide)
    if pool:
        notes.append(f"Times are averaged over {', '.join(pool)}.")

    group_fits = []
    for group, rows in split(table, by):
        variables = read_variables(rows, columns)
        samples = {column: read_sample(rows, variables, column, censoring) for column in times}
        followers = check_pooling(rows, variables, [*taken, *times])
        group_fits += [
            examine(
                sample,
                parsed,
                kind=kind,
                tolerance=tolerance,
                group=group | ({"column": column} if wide or len(times) > 1 else {}),
                time=column,
                notes=[*notes, *followers, *hidden_budget(sample)],
            )
            for column, sample in samples.items()
        ]
    return FitResult(group_fits)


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


def _variable_columns(table: Table, bound: Bound | None, size: str | None) -> dict[str, str]:
    """The column of each variable. A bound without variables is tested against the size."""
    if bound is None or not bound.variables:
        return {"n": size_column(table) if size is None else table.require(size)}
    if size is not None and "n" not in bound.variables:
        raise InputError(f"{option('size')} names the column for n, but the bound {bound.text} has no n")
    advice = f". Write the bound in their names, or say with {option('size')} which one is n"
    return {
        name: table.require(size) if size and name == "n" else table.require(name, advice) for name in bound.variables
    }
