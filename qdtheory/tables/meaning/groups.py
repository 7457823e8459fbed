"""Reads anyone's table of runs as groups of samples, for `fit`, `compare` and the checks of measured runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds import Bound, parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.options import one_of
from qdtheory.tables.iohprofiler import parse_target
from qdtheory.tables.meaning.columns import further_measurements, run_labels, setting_columns, time_columns
from qdtheory.tables.meaning.pooling import check_pooling, copied_rows, refuse_mixed_versions, refuse_unlike_ends
from qdtheory.tables.meaning.runs import (
    INSTANCE_NAME,
    find_censoring,
    is_time,
    read_runs,
    read_values,
    unit_column,
)
from qdtheory.tables.meaning.summaries import find_summary, has_plus_minus, statistic_in
from qdtheory.tables.meaning.variables import (
    bound_for,
    needed_variables,
    no_size_error,
    with_free_settings,
    with_variables,
)
from qdtheory.tables.meaning.wide import to_long_table
from qdtheory.tables.names import BUDGETS, GROUP, INSTANCE, LOG10_TIME
from qdtheory.tables.reading.sources import Data, load
from qdtheory.tables.table import Table, select_rows, split_by

UNUSED = "These columns vary and are not used"
"""The start of the note on such columns."""


@dataclass(frozen=True)
class Group:
    """The runs that are judged together."""

    labels: dict[str, str]
    """Its value in each column of `by`, and under "column" the name of its times if there are several."""
    time: str
    """The column of its times or its values."""
    sample: Sample
    notes: list[str]
    table: Table
    """The row of each run."""
    settings: list[str]
    """The further columns that may be settings. They vary only with `keep_settings`, or along with the variables."""


def read_groups(
    data: Data | Table,
    bound: str | None = None,
    *,
    time: str | Sequence[str] | None = (),
    value: str | Sequence[str] | None = (),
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
    copies: Literal["drop", "keep"] | None = None,
    better: Literal["higher", "lower"] | None = None,
    keep_settings: bool = False,
    along: str | None = None,
) -> tuple[Bound | None, list[Group]]:
    """Read the data as groups of runs. Returns the bound, read in the table's names, and a sample for each group.

    The options are those of `fit`, but for the last two.

    Without a bound, the variables of a group are n and each numeric setting that varies freely in it.
    A further setting that varies is an error, unless the caller asks to `keep_settings` and parts the runs itself.
    For a comparison, `along` is the first variable. If that is n and the table has no size, it is a constant called "".
    """
    if bound is not None:
        parse_bound(bound)  # a typing error should not wait for a large file
    one_of("copies", copies or "keep", ("drop", "keep"))
    if time and value:
        raise InputError(f"give {option('time')} or {option('value')}, not both")
    judged = listed(time or value)

    # Get a row for each run that the user wants, and a column for each variable.
    table = load(data, None if target is None else parse_target(target), better, encoding, decimal, sheet)
    if across or not (wide or table.own_time or any(map(table.find, judged))):
        table = to_long_table(table, needed_variables(table, bound, size, along), across)
    parsed = None if bound is None else bound_for(table, bound, size)
    times = [table.require(name) for name in judged]
    values = [column for column in times if value or not is_time(table, column)]
    # A measure may have the name of a setting or a flag, so it leaves the table unless an option asks for it.
    asked = [*times, *listed(by), *listed(pool), *(parsed.variables if parsed else ()), along, size, censored, budget]
    table = select_rows(table, listed(where))
    table = table.without_columns(*further_measurements(table, [table.find(str(name)) for name in asked if name]))
    table, columns = with_variables(table, parsed, size, along, values)

    # The keys are the columns that are known to tell one experiment from another.
    unknown = [name for name in listed(by) if not table.find(name)]
    if unknown and GROUP in table.groups:  # headings such as "tuned" do not say what they are values of
        table = table.renamed(GROUP, unknown[0])
    by = [table.require(name, f". If each column is a group, pass {option('wide', True)}") for name in listed(by)]
    pool = [table.require(name) for name in listed(pool)]
    by += [column for column in table.groups if column not in (*by, *pool, *columns.values()) and table.varies(column)]
    keys = [*columns.values(), *by, *pool]

    # Columns that say more of a time are taken. The times are among the rest.
    censoring = find_censoring(table.without_columns(*values), censored, budget)
    unit = None if values else unit_column(table)  # values are not converted, so their unit is a setting
    named = (censoring.budget, unit, *(table.find(str(name)) for name in (std, stderr, runs) if name))
    taken = censoring.flags + [c for c in named if isinstance(c, str) and not has_plus_minus(table, c)]
    if not columns and len(setting_columns(table, keys, taken)) < 2:
        raise no_size_error(table)
    if not times:
        times = time_columns(table, [*keys, *taken], wide=wide)
        values = [column for column in times if not is_time(table, column)]
    if len(times) > 1 and (std or stderr):
        raise InputError(f"{option('std' if std else 'stderr')} belongs to one column; choose it with {option('time')}")
    taken += times
    if len(times) == 1 and table.holds_lists(times[0]):
        statistics = [column for column in table.frame if statistic_in(column)[0] and column not in (*keys, *taken)]
        table = table.unlisted(times[0]).without_columns(*statistics)
        table = table.laid_out(f"each entry of the list {times[0]} is a run", [])
    if table.layout:
        table = table.noted(f"Read as a long table: {'; '.join(dict.fromkeys(table.layout))}.")
    if pool:
        table = table.noted(f"{'Values' if values else 'Times'} are averaged over {', '.join(pool)}.")
    # Times depend on the goal of a run. Values depend on its budget as well.
    budgets = [c for c in table.frame if values and (c in map(table.find, BUDGETS) or c == censoring.budget)]
    if along:
        ends = ["goal", "target", "ratio", "problem"] if table.own_time else ["goal", "target"]
        refuse_unlike_ends(table, columns, [*ends, *budgets], [*keys, *times])

    # Each other column is a spread, may be a setting, or is not used.
    settings = setting_columns(table, keys, taken)
    summaries = {column: find_summary(table, column, keys, settings, std, stderr, runs) for column in times}
    taken += [str(column) for found in summaries.values() if found for column in (found.spread, found.runs)]
    settings = [column for column in settings if column not in (*taken, *budgets)]
    settings += [column for column in budgets if column not in (*keys, *times)]
    known = [*keys, *taken, *settings, *(run_labels(table) if table.layout else ()), LOG10_TIME, INSTANCE]
    if not keep_settings and (unused := [c for c in table.frame if c not in known and table.varies(c)]):
        table = table.noted(f"{UNUSED}: {', '.join(unused)}.")
    # A copy may stand in another file, but not on another instance.
    apart = [column for column in (*pool, *settings, *table.named(INSTANCE_NAME)) if column not in table.groups]

    groups = []
    for labels, rows in split_by(table, by):
        variables = columns if parsed or along else with_free_settings(rows, columns, settings)
        others = [column for column in settings if column not in variables.values()]
        for column in times:
            used = rows.unlisted(column)
            read = read_values if column in values else read_runs
            sample, notes = read(used, variables, column, censoring, summaries[column], along)
            refuse_unlike_ends(used, variables, budgets, times)
            if not keep_settings:
                notes += check_pooling(used, sample, others, along)
            refuse_mixed_versions(used, next(iter(variables.values())), [*pool, *others])
            is_copy = copied_rows(used, sample, apart, copies)
            used, sample = used.without(is_copy, "a copy of another row"), sample.rows(~is_copy)
            own = labels | {"column": column} if wide or len(times) > 1 else labels
            groups.append(Group(own, column, sample, [*used.notes, *notes], used, others))
    return parsed, groups


def listed(names: str | Sequence[str] | None) -> Sequence[str]:
    """The values of an option that takes one name, several or none."""
    return [names] if isinstance(names, str) else names or ()
