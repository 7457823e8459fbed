"""Finds how runs progress over time. A sweep simulates them again, IOHprofiler logs them, and a table may list steps.

A *measure* is something that changes during a run, such as the best fitness, and a *history* holds its values in one
run. Histories can be dear to get, so a measure fetches them only when a figure asks.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.tables.iohprofiler import is_maximised, parse_target, read_logged_runs
from qdtheory.tables.meaning.columns import run_labels
from qdtheory.tables.meaning.groups import listed
from qdtheory.tables.meaning.runs import read_variables
from qdtheory.tables.meaning.variables import no_size_error, with_size
from qdtheory.tables.names import SETTINGS, STEPS, TIME, column_key
from qdtheory.tables.reading.sources import Data, load, paths_in
from qdtheory.tables.table import PART_LENGTH, Table, select_rows

_TIME_COLUMNS = ("evaluations", "evaluation", "evals", "time", "generation", "iteration", "step")
LABELS = {
    "best": "best fitness",
    "final": "final fitness",
    "coverage": "share of cells covered",
    "qd_score": "QD-score",
}
"""What an axis calls the columns of qdtheory's own tables and histories."""
_STEP_COLUMN = re.compile(r"(gen(eration)?|iter(ation)?|step|epoch|round)s?|t|it")


class History(NamedTuple):
    """A measure during one run. Each value holds until the next time, and the run ends at ``length``."""

    times: Floats
    values: Floats
    length: float


class Measure(NamedTuple):
    """Something that changes during a run, with the label of its axis."""

    label: str
    history: Callable[[int], History]
    """Takes the row of a run in its table."""
    clock: str
    """The name of the time in its histories."""
    most_runs: float = math.inf
    """How many runs of a group a figure may ask for."""


def is_sweep(data: Any) -> bool:
    """Whether the data are results whose runs can be simulated again."""
    return isinstance(data, Sequence) and bool(data) and hasattr(data[0], "history")


def measures_of(data: Any, names: Sequence[str], options: dict[str, Any]) -> dict[str, Measure]:
    """Return the measures that logs or a sweep have, by the names of their panels. A table of runs has none.

    A sweep has the usual three, and the columns of its histories that the user ``names``.
    """
    if options.get("target") is not None:  # only IOHprofiler's logs take a target
        paths = paths_in(data)
        logs = cache(lambda: list(read_logged_runs(paths, options.get("better"), [])))

        def logged(row: int) -> History:
            scenario, log, length = logs()[row]
            times, values = np.array(sorted(log.items())).T
            return History(times, (np.fmax if scenario.maximises else np.fmin).accumulate(values), length)

        return {"fitness": Measure("best fitness", logged, TIME)}
    if not is_sweep(data):
        return {}
    clock = STEPS if STEPS in listed(options.get("time")) else TIME

    @cache
    def simulate(row: int) -> tuple[pd.DataFrame, float]:
        for result in data:  # the table of a sweep lists the runs of one result after the other
            if row < result.runs:
                break
            row -= result.runs
        return result.history(row), float(result.to_frame()[clock].iloc[row])

    def simulated(column: str, row: int) -> History:
        steps, length = simulate(row)
        for name in (clock, column):
            if name not in steps:
                raise InputError(f"the history of these runs has no {name!r}; it has {', '.join(steps)}")
        return History(steps[clock].to_numpy(float), steps[column].to_numpy(float), length)

    columns = {"fitness": "best", "coverage": "coverage", "qd-score": "qd_score"}
    return {
        name: Measure(LABELS.get(column, column), partial(simulated, column), clock, 30)
        for name, column in ({name: name for name in names} | columns).items()
    }


def compare_last_values(data: Any, name: str, options: dict[str, Any]) -> None:
    """Change the options so that a sweep's table is read for the last values of the measure ``name``.

    The option time has then chosen the clock of the histories. If the table lacks the measure, as it lacks the
    coverage, the times stay. That would answer another question than which is ``better``, so it is an error there.
    """
    if options.get("value") or options.get("better") or name in data[0].to_frame():
        options.update(time=(), value=options.get("value") or name)


def read_steps(
    data: Data, names: Sequence[str], accumulate: bool, settings: Sequence[str], options: dict[str, Any]
) -> tuple[Table, dict[str, Measure]]:
    """Turn a table with a row for each logged step into one with a row for each run, and the measures ``names``.

    A run is finished at the step where the first measure reaches the target, and is otherwise censored at its last.

    Args:
        data, names, accumulate: What ``compare`` calls data, history and accumulate.
        settings: Columns in which runs are known to differ.
        options: The keywords of ``compare`` for reading. They are changed into those that read the new table.
    """
    if options.get("value"):
        raise InputError(f"{option('value')} needs a row for each run, and {option('history')} a row for each step")
    reading = {name: options.pop(name, None) for name in ("encoding", "decimal", "sheet")}
    table = select_rows(load(data, **reading), listed(options.pop("where", ())))
    if not table.frame.index.is_unique:  # as after pandas.concat, but a run is found again by its row
        table = replace(table, frame=table.frame.reset_index(drop=True))
    time = options["time"] = _time_column(table, listed(options.get("time") or ()))
    measured = {name: table.require(name) for name in names}
    numbers = {column: table.numbers(column) for column in (time, *measured.values())}
    for column, values in numbers.items():
        table.reject(column, ~np.isfinite(values), "each step of a run needs a number here")
    table, size = with_size(table, options.get("size"), list(numbers)) or (table, None)

    # Rows belong to one run if they come from one file, and agree in all columns that hold names or settings.
    named = {size, *map(table.find, [*settings, *listed(options.get("pool", ()))]), *run_labels(table), *table.groups}
    rest = [column for column in table.columns if column not in numbers]
    keys = [
        column for column in rest if column in named or column_key(column) in SETTINGS or not table.is_numeric(column)
    ]
    others = [column for column in rest if column not in keys]
    files = table.frame.index // PART_LENGTH if table.places[1:] else np.zeros(len(table.frame))
    run = table.frame.groupby([files, *(table.labels(key)[0] for key in keys)], sort=False).ngroup().to_numpy()
    if table.own_time or len(set(run)) == len(run):
        raise InputError(
            f"{option('history')} needs a row for each step, but this table has one for each run. Compare the last "
            f"values with {option('value', names[0])}, or pass a sweep in Python, whose runs can be made again"
        )
    if accumulate:
        numbers[time] = pd.Series(numbers[time]).groupby(run).cumsum().to_numpy()
        table = table.with_column(time, numbers[time])
    runs = _steps_of_runs(table, run, time, others)
    # A number that stays the same through each run may be a setting, so it stays in the table.
    keys += [column for column in others if table.frame[column].groupby(run).nunique().max() <= 1]

    times, first, target = numbers[time], measured[names[0]], options.pop("target", None)
    sign = 1 if is_maximised(first, (numbers[first][steps] for steps in runs), options.pop("better", None)) else -1
    gains, starts = sign * numbers[first], np.array([steps[0] for steps in runs])
    goals = _goals(table.rows(starts), size, pd.Series(gains).groupby(run).max(), target, sign)
    is_hit = gains >= goals[run]
    ends = [next(iter(steps[is_hit[steps]]), steps[-1]) for steps in runs]
    if times[ends].min() <= 0 or is_hit[starts].all():
        later = option("where", f"{time}>{times[starts].max():.15g}")
        raise InputError(
            f"runs are finished at their first step, since {first} starts at its target. Set a harder one with "
            f"{option('target')} or, if the first value says nothing, leave it out with {later}"
        )
    frame = table.frame.iloc[ends][[*keys, time]].assign(censored=~is_hit[ends])
    steps_by_row = dict(zip(frame.index, runs, strict=True))

    def history(column: str, row: int) -> History:
        steps = steps_by_row[row]
        return History(times[steps], numbers[column][steps], times[steps[-1]])

    shown = ", ".join(f"{sign * goal:g}" for goal in dict.fromkeys(goals))
    note = f"A run is finished when {first} has {'risen' if sign > 0 else 'fallen'} to {shown}"
    note += f", as half of the runs do. The option {option('target')} sets another goal." if target is None else "."
    measures = {name: Measure(column, partial(history, column), time) for name, column in measured.items()}
    return replace(table, frame=frame).noted(note), measures


def _time_column(table: Table, named: Sequence[str]) -> str:
    """Return the column of times that the user has named, or else one that has a usual name."""
    if len(named) > 1:
        raise InputError(f"with {option('history')}, {option('time')} takes one column")
    found = table.require(named[0]) if named else next(filter(None, map(table.find, _TIME_COLUMNS)), None)
    if found is None:
        raise InputError(f"name the column of times with {option('time')}; the columns are {', '.join(table.columns)}")
    return found


def _steps_of_runs(table: Table, run: NDArray[np.intp], time: str, others: list[str]) -> list[NDArray[np.intp]]:
    """Return the positions of each run's rows, by rising time. ``run`` holds the number of each row's run.

    Rows may be shuffled. But sorting must not cover up a column of times that is no running total, or two runs that
    were taken for one, so both are refused.
    """

    def changes(column: str) -> "pd.Series[float]":
        return pd.Series(table.numbers(column)).groupby(run).diff()

    times, rises = table.numbers(time), changes(time)
    advice = f"If it counts only what each step added, pass {option('accumulate', True)}"
    if not rises.min() > 0 and any(changes(c).min() > 0 for c in others if _STEP_COLUMN.fullmatch(column_key(c))):
        raise InputError(
            f"{time} does not rise from step to step. {advice}, and otherwise name the column of times with "
            f"{option('time')}"
        )
    # In shuffled rows the time falls at every other step. Where it does so more rarely, another run begins.
    falls = rises.to_numpy() < 0
    table.reject(
        time,
        pd.MultiIndex.from_arrays([run, times]).duplicated() | (falls & (falls.mean() < 0.25)),
        f"its run has reached that time already. {advice}. Otherwise number the runs in a column 'run', and name "
        f"settings with {option('by')}",
    )
    return np.split(np.lexsort((times, run)), np.bincount(run).cumsum()[:-1])


def _goals(runs: Table, size: str | None, best: "pd.Series[float]", target: Any, sign: int) -> Floats:
    """Return the target of each run, times the ``sign`` that makes larger values better.

    By default it is the best value that half of the runs of the same size reach. ``best`` has that of each run.
    """
    sizes = np.array(read_variables(runs, {"n": size})["n"] if size else [1] * len(best), int)
    if target is None:
        return np.array(best.groupby(sizes).quantile(0.5, interpolation="higher")[sizes])
    goal = cache(parse_target(target))
    if size is None and goal(1) != goal(2):
        raise no_size_error(runs)
    return np.array([sign * goal(n) for n in sizes.tolist()])
