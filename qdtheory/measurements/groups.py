"""Anyone's table of runs as groups of samples, for everything that takes such a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.formats.tables.cells import Table, column_key
from qdtheory.formats.tables.sources import Data, load
from qdtheory.measurements.columns import check_pooling, setting_columns, time_columns, unused_columns
from qdtheory.measurements.runs import Censoring, read_runs, read_variables
from qdtheory.measurements.selection import selected, split
from qdtheory.measurements.sizes import with_size, without_sizes_in_labels
from qdtheory.measurements.summaries import Given, Summary, has_plus_minus
from qdtheory.measurements.targets import parse_target
from qdtheory.measurements.units import unit_column


@dataclass(frozen=True)
class Group:
    """The runs that are judged together."""

    labels: dict[str, str]
    """Its value in each column of `by`, and under "column" the name of its times if there are several."""
    time: str
    sample: Sample
    notes: list[str]
    settings: dict[str, list[Any]]
    """With `keep_settings`, each run's value of every further setting."""


def read_groups(
    data: Data,
    bound: str | None = None,
    *,
    time: str | Sequence[str] | None = (),
    size: str | None = None,
    by: str | Sequence[str] = (),
    pool: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    wide: bool = False,
    censored: str | None = None,
    budget: float | str | None = None,
    target: float | str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    std: str | None = None,
    stderr: str | None = None,
    runs: int | str | None = None,
    keep_settings: bool = False,
) -> tuple[Bound | None, list[Group]]:
    """The bound, read in the table's names, and samples in its variables. The options are those of `fit`.

    A further setting that varies is an error, unless the caller asks to `keep_settings` and parts the runs itself.
    """
    if bound is not None:
        parse_bound(bound)  # a typing error should not wait for a large file
    goal = None if target is None else parse_target(target)
    table = load(data, target=goal, encoding=encoding, decimal=decimal, sheet=sheet)
    names = [*table.columns, *["n"] * (bool(size) or "n" not in map(column_key, table.columns))]
    parsed = None if bound is None else parse_bound(bound, names)
    table, columns = _with_variables(selected(table, _listed(where)), parsed, size)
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

    groups = []
    for labels, rows in split(table, by):
        read = {column: read_runs(rows, columns, column, censoring, summaries[column]) for column in times}
        kept, notes = setting_columns(rows, taken) if keep_settings else [], []
        if not keep_settings:
            doubtful = check_pooling(rows, read_variables(rows, columns), taken)
            notes = [*doubtful.values(), *unused_columns(table, [*taken, *doubtful])]
        for column, (used, sample) in read.items():
            own = labels | ({"column": column} if wide or len(times) > 1 else {})
            groups.append(Group(own, column, sample, [*used.notes, *notes], {c: used.values(c) for c in kept}))
    return parsed, groups


def _listed(names: str | Sequence[str] | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()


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
