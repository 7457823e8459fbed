"""How runs progress over time: simulated again from a sweep, logged by IOHprofiler, or listed in a table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdtheory.errors import InputError, option
from qdtheory.fitting.bounds.expression import Floats
from qdtheory.tables.direction import is_maximised
from qdtheory.tables.iohprofiler.reader import read_logged_runs
from qdtheory.tables.meaning.columns import run_labels
from qdtheory.tables.meaning.runs import read_variables
from qdtheory.tables.meaning.sizes import no_size, with_size
from qdtheory.tables.meaning.targets import parse_target
from qdtheory.tables.names import column_key
from qdtheory.tables.run_columns import SETTINGS
from qdtheory.tables.table import PART_LENGTH, Table

_MOST_SIMULATED = 30
_FEW_FALLS = 0.25
"""In shuffled rows the time falls at every other step. Where it does so more rarely, another run begins."""
_OF_SWEEPS = {
    "fitness": ("best", "best fitness"),
    "coverage": ("coverage", "share of cells covered"),
    "qd-score": ("qd_score", "QD-score"),
}
_CLOCKS = ("evaluations", "evaluation", "evals", "time", "generation", "iteration", "step")
_STEP = re.compile(r"(gen(eration)?|iter(ation)?|step|epoch|round)s?|t|it")


class History(NamedTuple):
    """Each value holds until the next time, and the run ends at ``length``."""

    times: Floats
    values: Floats
    length: float


class Measure(NamedTuple):
    """Something that changes during a run, such as the best fitness."""

    label: str
    of: Callable[[Sequence[int]], list[History]]
    """From the rows of the runs in their table."""


def of_sweep(sweep: Sequence[Any]) -> dict[str, Measure]:
    """Its table lists the runs of one result after the other."""
    starts = np.cumsum([0, *(result.runs for result in sweep)])

    @cache
    def simulated(row: int) -> tuple[pd.DataFrame, float]:
        place = int(np.searchsorted(starts, row, side="right")) - 1
        result, run = sweep[place], int(row - starts[place])
        return result.history(run), float(result.evaluations[run])

    def histories(column: str, rows: Sequence[int]) -> list[History]:
        some = map(simulated, rows[:: -(-len(rows) // _MOST_SIMULATED)])
        return [History(run["evaluations"].to_numpy(float), run[column].to_numpy(float), end) for run, end in some]

    return {name: Measure(label, partial(histories, column)) for name, (column, label) in _OF_SWEEPS.items()}


def of_logs(paths: list[Path], better: str | None) -> dict[str, Measure]:
    logged = cache(lambda: list(read_logged_runs(paths, better, [])))

    def history(row: int) -> History:
        scenario, log, length = logged()[row]
        times, values = np.array(sorted(log.items())).T
        return History(times, (np.fmax if scenario.maximises else np.fmin).accumulate(values), length)

    return {"fitness": Measure("best fitness", lambda rows: list(map(history, rows)))}


def of_table(
    table: Table,
    names: Sequence[str],
    settings: list[str],
    time: str | None,
    size: str | None,
    target: Any,
    better: str | None,
    accumulate: bool,
) -> tuple[Table, str, dict[str, Measure]]:
    """From a row for each logged step of a run: a row for each run, its column of times, and the measures.

    A run is finished at the step where the first measure reaches the target, and otherwise censored at its last.
    """
    clock = table.require(time) if time else next(filter(None, map(table.find, _CLOCKS)), None)
    if clock is None:
        raise InputError(f"name the column of times with {option('time')}; the columns are {', '.join(table.columns)}")
    if not table.frame.index.is_unique:  # as after pandas.concat, but a run is found again by its row
        table = replace(table, frame=table.frame.reset_index(drop=True))
    measured = {name: table.require(name) for name in names}
    numbers = {column: table.numbers(column) for column in (clock, *measured.values())}
    for column, values in numbers.items():
        table.reject(column, ~np.isfinite(values), "each step of a run needs a number here")
    table, size = with_size(table, size, list(numbers)) or (table, None)
    named = {size, *map(table.find, settings), *run_labels(table), *table.groups}
    keys = [c for c in table.columns if c in named or column_key(c) in SETTINGS or not table.is_numeric(c)]
    keys = [column for column in keys if column not in numbers]
    files = table.frame.index // PART_LENGTH if table.places[1:] else np.zeros(len(table.frame))
    codes = pd.DataFrame({"": files, **{key: table.labels(key)[0] for key in keys}})
    run, first = codes.groupby(list(codes), sort=False).ngroup().to_numpy(), measured[names[0]]
    if accumulate:
        numbers[clock] = pd.Series(numbers[clock]).groupby(run).cumsum().to_numpy()
        table = table.with_column(clock, numbers[clock])
    runs = _steps_of_runs(table, run, clock, [c for c in table.columns if c not in (*keys, *numbers)])
    # A number that stays the same through each run may be a setting, so it stays in the table.
    keys += [c for c in table.columns if c not in (*keys, *numbers) and _is_fixed(table.frame[c], run)]

    sign = 1 if is_maximised(first, (numbers[first][steps] for steps in runs), better) else -1
    gains = [sign * numbers[first][steps] for steps in runs]
    goals = _goals(table.rows(np.array([steps[0] for steps in runs])), size, gains, target, sign)
    hits = [steps[own >= goal] for steps, own, goal in zip(runs, gains, goals, strict=True)]
    ends = [own[0] if len(own) else steps[-1] for steps, own in zip(runs, hits, strict=True)]
    if numbers[clock][ends].min() <= 0 or all(own[0] >= goal for own, goal in zip(gains, goals, strict=True)):
        later = option("where", f"{clock}>{max(numbers[clock][steps[0]] for steps in runs):.15g}")
        raise InputError(
            f"runs are finished at their first step, since {first} starts at its target. Set a harder one with "
            f"{option('target')} or, if the first value says nothing, leave it out with {later}"
        )
    frame = table.frame.iloc[ends][[*keys, clock]].assign(censored=[len(own) == 0 for own in hits])
    steps_at = dict(zip(frame.index, runs, strict=True))

    def histories(column: str, rows: Sequence[int]) -> list[History]:
        chosen = (steps_at[row] for row in rows)
        return [History(numbers[clock][s], numbers[column][s], float(numbers[clock][s].max())) for s in chosen]

    shown = ", ".join(f"{sign * goal:g}" for goal in dict.fromkeys(goals))
    note = f"A run is finished when {first} has {'risen' if sign > 0 else 'fallen'} to {shown}"
    note += f", as half of the runs do. The option {option('target')} sets another goal." if target is None else "."
    measures = {name: Measure(column, partial(histories, column)) for name, column in measured.items()}
    return replace(table, frame=frame).noted(note), clock, measures


def _is_fixed(cells: "pd.Series[Any]", run: NDArray[np.intp]) -> bool:
    return bool(cells.groupby(run).nunique().max() <= 1)


def _steps_of_runs(table: Table, run: NDArray[np.intp], clock: str, others: list[str]) -> list[Any]:
    """The positions of each run's rows, by rising time."""
    times = table.numbers(clock)
    # Rows may be shuffled. But if they are in the order of their steps, then their times have to rise too.
    if not _rises(run, times) and any(_rises(run, table.numbers(c)) for c in others if _STEP.fullmatch(column_key(c))):
        raise InputError(
            f"{clock} does not rise from step to step. If it counts only what each step added, pass "
            f"{option('accumulate', True)}, and otherwise name the column of times with {option('time')}"
        )
    falls = pd.Series(times).groupby(run).diff().to_numpy() < 0
    table.reject(
        clock,
        pd.MultiIndex.from_arrays([run, times]).duplicated() | (falls & (falls.mean() < _FEW_FALLS)),
        f"its run has reached that time already. Number the runs in a column 'run', and name settings with "
        f"{option('by')}. If {clock} counts only what each step added, pass {option('accumulate', True)}",
    )
    order = np.lexsort((times, run))
    return np.split(order, np.flatnonzero(np.diff(run[order])) + 1)


def _rises(run: NDArray[np.intp], values: Floats) -> bool:
    return bool(pd.Series(values).groupby(run).diff().min() > 0)


def _goals(runs: Table, size: str | None, gains: list[Floats], target: Any, sign: int) -> list[float]:
    """For each run, with the sign that makes larger values better."""
    sizes = np.array(read_variables(runs, {"n": size})["n"] if size else [1] * len(gains), int)
    if target is None:
        best = pd.Series([own.max() for own in gains]).groupby(sizes).quantile(0.5, interpolation="higher")
        return list(best[sizes])
    goal = cache(parse_target(target))
    if size is None and goal(1) != goal(2):
        raise no_size(runs)
    return [sign * goal(n) for n in sizes.tolist()]
