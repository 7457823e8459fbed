"""Anyone's table of runs as groups of samples, for everything that takes such a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.measurements.columns import check_pooling, setting_columns, time_columns, unused_columns
from qdtheory.measurements.origins import is_time, refuse_unlike_goals
from qdtheory.measurements.runs import Censoring, read_runs, read_variables
from qdtheory.measurements.selection import selected, split
from qdtheory.measurements.sizes import no_size, without_sizes_in_labels
from qdtheory.measurements.summaries import Given, Summary, has_plus_minus, role_of
from qdtheory.measurements.targets import parse_target
from qdtheory.measurements.units import falling, unit_column
from qdtheory.measurements.variables import bound_for, needed_variables, with_free_settings, with_variables
from qdtheory.measurements.wide import lengthened
from qdtheory.tables.reading.headings import GROUP
from qdtheory.tables.reading.sources import Data, load
from qdtheory.tables.table import Table


@dataclass(frozen=True)
class Group:
    """The runs that are judged together."""

    labels: dict[str, str]
    """Its value in each column of `by`, and under "column" the name of its times if there are several."""
    time: str
    sample: Sample
    notes: list[str]
    rows: NDArray[Any]
    """Where each run stands in the table."""
    settings: dict[str, list[Any]]
    """With `keep_settings`, each run's value of every further setting."""
    is_time: bool
    """False if the column holds values, such as the best fitness."""


def read_groups(
    data: Data | Table,
    bound: str | None = None,
    *,
    time: str | Sequence[str] | None = (),
    size: str | None = None,
    by: str | Sequence[str] = (),
    pool: str | Sequence[str] = (),
    where: str | Sequence[str] = (),
    wide: bool = False,
    across: str | None = None,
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
    along: str | None = None,
) -> tuple[Bound | None, list[Group]]:
    """The bound, read in the table's names, and samples in its variables. The options are those of `fit`.

    Without a bound, the variables of a group are n and each numeric setting that varies freely in it.
    A further setting that varies is an error, unless the caller asks to `keep_settings` and parts the runs itself.
    For a comparison, `along` is the first variable. If that is n and the table has no size, it is a constant called "".
    """
    if bound is not None:
        parse_bound(bound)  # a typing error should not wait for a large file
    goal = None if target is None else parse_target(target)
    table = load(data, target=goal, encoding=encoding, decimal=decimal, sheet=sheet)
    if across or not (wide or table.own_time or any(map(table.find, listed(time)))):
        table = lengthened(table, needed_variables(table, bound, size, along), across)
    parsed = None if bound is None else bound_for(table, bound, size)
    table, columns = with_variables(selected(table, listed(where)), parsed, size, along)
    table = without_sizes_in_labels(table, columns.values())

    if GROUP in table.groups and (unknown := [name for name in listed(by) if not table.find(name)]):
        table = table.renamed(GROUP, unknown[0])  # headings such as "tuned" do not say what they are values of
    by = [table.require(name, f". If each column is a group, pass {option('wide', True)}") for name in listed(by)]
    pool, times = ([table.require(name) for name in listed(names)] for names in (pool, time))
    by += [column for column in table.groups if column not in (*by, *pool, *columns.values()) and table.varies(column)]
    censoring, given = Censoring.find(table, censored, budget), Given(std, stderr, runs)
    settings = [*columns.values(), *by, *pool]
    taken = [*settings, *censoring.columns, *filter(None, [unit_column(table)])]
    named = [table.find(name) or name for name in given if isinstance(name, str) and not has_plus_minus(table, name)]
    try:
        times = times or time_columns(table, [*taken, *named], wide=wide)
    except InputError as error:
        raise (error if columns or setting_columns(table, taken)[1:] else no_size(table)) from None
    if len(times) > 1 and (std or stderr):
        raise InputError(f"{option('std' if std else 'stderr')} belongs to one column; choose it with {option('time')}")
    if len(times) == 1 and table.holds_lists(times[0]):
        statistics = [c for c in table.columns if role_of(c)[0] and c not in (*times, *taken, *named)]
        table = table.unlisted(times[0]).laid_out(f"each entry of the list {times[0]} is a run", [])
        table = replace(table, frame=table.frame.drop(columns=statistics))
        censoring = Censoring.find(table, censored, budget)  # flags may have been a list too
        taken += censoring.columns
    table = table.noted(*[f"Read as a long table: {'; '.join(table.layout)}."] * bool(table.layout))
    table = table.noted(*[f"Times are averaged over {', '.join(pool)}."] * bool(pool))

    if along:
        refuse_unlike_goals(table, columns, [*settings, *times], of_times=is_time(table, times[0]))

    groups = []
    for labels, rows in split(table, by):
        variables = (
            columns if parsed or along else with_free_settings(rows, columns, times[0], [*taken, *named, *times])
        )
        summaries = {column: Summary.find(rows, column, [*settings, *variables.values()], given) for column in times}
        read = {
            column: read_runs(rows.unlisted(column), variables, column, censoring, summaries[column], along)
            for column in times
        }
        known = [*taken, *variables.values(), *times, *(c for s in summaries.values() if s for c in s.columns)]
        kept, notes = setting_columns(rows, known) if keep_settings else [], []
        if not keep_settings:
            doubtful = check_pooling(rows, read_variables(rows, variables, along), known, along)
            notes = [*doubtful.values(), *unused_columns(table, [*known, *doubtful])]
        for column, (used, sample) in read.items():
            own = labels | ({"column": column} if wide or len(times) > 1 else {})
            doubts = falling(sample) if along in (None, "n") else []
            values = {c: used.values(c) for c in kept}
            said, places = [*used.notes, *doubts, *notes], used.frame.index.to_numpy()
            groups.append(Group(own, column, sample, said, places, values, is_time(table, column)))
    return parsed, groups


def listed(names: str | Sequence[str] | None) -> Sequence[str]:
    return [names] if isinstance(names, str) else names or ()
