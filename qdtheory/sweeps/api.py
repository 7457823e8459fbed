"""The public ways to obtain hitting times: ``run``, ``sweep`` and ``forecast``."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qdtheory._support.defaults import CSV_NAME, MAX_DAYS, RUNS, SEED
from qdtheory._support.files import refuse_foreign
from qdtheory._support.seeds import Seed, root_seed
from qdtheory._support.text import duration, printable
from qdtheory.errors import InputError
from qdtheory.options import whole_number
from qdtheory.setting import Setting
from qdtheory.sweeps.grids import setting_of, spelled_out
from qdtheory.sweeps.plans.planning import distinct_plans
from qdtheory.sweeps.result import Result
from qdtheory.sweeps.runner import Runner, Work, gaps_in
from qdtheory.sweeps.sweep import Sweep


@dataclass(frozen=True)
class Forecast:
    """What a sweep would do. The time is processor time, and good to a factor of about three."""

    settings: int
    runs: int
    new_runs: int
    seconds: float
    """Infinite past a double's range, and NaN where neither a law nor a short pilot tells it."""
    duration: str

    @printable
    def __str__(self) -> str:
        time = "the time is unknown" if math.isnan(self.seconds) else f"an estimated {self.duration} on one core"
        return f"{self.runs:,} runs in {self.settings:,} settings, {self.new_runs:,} of them still to compute: {time}"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@spelled_out
def run(
    problem: Any,
    *,
    runs: int = RUNS,
    seed: Seed = SEED,
    jobs: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
    **options: Any,
) -> Result:
    """Simulate one setting.

    Args:
        problem: A name from ``qdtheory list``, a function, a table, a graph, a set system, an ``Objective``, a
            simulator, a family or a whole ``Setting``.
        runs, seed, jobs, out, scheduler, progress, max_days: As for ``sweep``.
        **options: Further fields of the ``Setting``, and the parameters of your own simulator or family. A number
            may be a formula of the others, such as "sqrt(n)".

    Returns:
        The runs, with their mean time and the best fitness found.

    Example:
        >>> result = qdtheory.run("jump", n=20, gap=3, goal="optimum", runs=100)
        >>> result.runs, result.best, result.engine
        (100, 23, 'events')
    """
    settings = [setting_of(problem, options)]
    return sweep(
        settings, runs=runs, seed=seed, jobs=jobs, out=out, scheduler=scheduler, progress=progress, max_days=max_days
    )[0]


def sweep(
    settings: Iterable[Setting],
    *,
    runs: int = RUNS,
    seed: Seed = SEED,
    jobs: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
) -> Sweep:
    """Simulate many settings.

    Args:
        settings: Such as ``grid`` returns.
        runs: The number of runs for each setting.
        seed: The root of all random numbers: a whole number, or numpy's ``SeedSequence`` or ``Generator``.
        jobs: The number of processes: −1 for all cores, None for what ``joblib.parallel_config`` says.
        out: A folder in which runs are stored and reused, and runs.csv is written.
        scheduler: The address of a Dask scheduler to compute on.
        progress: Whether to show a progress bar.
        max_days: Work that is forecast to take more processor days is refused.

    Returns:
        A sequence with one ``Result`` for each distinct setting.

    Example:
        >>> results = qdtheory.sweep(qdtheory.grid("onemax", n="16..64"), runs=10)
        >>> len(results), len(results[1:].to_frame())
        (3, 20)
    """
    work = _plan_work(settings, runs, seed)
    with Runner(out, jobs, scheduler, progress, max_days) as runner:
        refuse_foreign([] if out is None else [Path(out, CSV_NAME)])
        results = Sweep(Result(*pair) for pair in runner.run(work))
    if out is not None:
        results.to_csv(Path(out, CSV_NAME))
    return results


def forecast(
    settings: Iterable[Setting], *, runs: int = RUNS, seed: Seed = SEED, out: str | Path | None = None
) -> Forecast:
    """Say what ``sweep`` would do, without doing it.

    Args:
        settings, runs, seed, out: As for ``sweep``.

    Returns:
        The numbers of settings, runs and runs still to compute, and the processor time, if a short pilot can tell.

    Example:
        >>> qdtheory.forecast(qdtheory.grid("onemax", n="16..64"), runs=10).new_runs
        30
    """
    work = _plan_work(settings, runs, seed)
    with Runner(out, is_dry_run=True) as runner:
        missing = {job.plan: len(gap) for job, gap in gaps_in(runner.look_up(work)).items()}
        logs = runner.costs.forecast(list(missing.items()))
    with np.errstate(all="ignore"):  # the time may be unknown, or past a double's range
        log_seconds = np.logaddexp.reduce(logs)
        seconds = float(np.exp(log_seconds))
    text = "unknown" if math.isnan(seconds) else duration(log_seconds)
    return Forecast(len(work), len(work) * work[0][1], sum(missing.values()), seconds, text)


def _plan_work(settings: Iterable[Setting], runs: int, seed: Seed) -> Work:
    """Make a plan of each distinct setting, and pair it with the number of runs."""
    given = [settings] if isinstance(settings, Setting) else list(settings)
    if not given or not all(isinstance(setting, Setting) for setting in given):
        raise InputError("a sweep takes one or more Setting objects, such as grid('onemax', n='16..256') returns")
    return [(plan, whole_number("runs", runs)) for plan in distinct_plans(given, root_seed(seed))]
