"""The public ways to obtain hitting times: ``run``, ``sweep``, ``forecast`` and ``exact``."""

import math
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from qdtheory.defaults import CSV_NAME, MAX_DAYS, RUNS, SEED
from qdtheory.engines.exact import expected_time, refuse_large
from qdtheory.engines.plan import distinct_plans, make_plan
from qdtheory.errors import InputError
from qdtheory.estimates import ExactResult, Forecast
from qdtheory.log_numbers import from_log
from qdtheory.results import Result
from qdtheory.setting import Setting, one_of, whole_number
from qdtheory.sweep_results import Sweep
from qdtheory.sweeps.cost import duration
from qdtheory.sweeps.runner import Runner, Work


def run(
    problem: Any,
    *,
    runs: int = RUNS,
    seed: int = SEED,
    jobs: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
    **options: Any,
) -> Result:
    """Simulate one setting. ``options`` are the fields of ``Setting``, and ``problem`` may be a whole one."""
    results = sweep(
        [_setting(problem, options)],
        runs=runs,
        seed=seed,
        jobs=jobs,
        out=out,
        scheduler=scheduler,
        progress=progress,
        max_days=max_days,
    )
    return next(iter(results))


def sweep(
    settings: Iterable[Setting],
    *,
    runs: int = RUNS,
    seed: int = SEED,
    jobs: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    max_days: float = MAX_DAYS,
) -> Sweep:
    """Simulate many settings. With ``out``, runs are stored and reused there, and written to runs.csv.

    ``jobs`` is the number of processes: −1 for all cores, None for what ``joblib.parallel_config`` says.
    """
    runner = Runner(None if out is None else Path(out), jobs, scheduler, progress, max_days)
    results = Sweep([Result(*pair) for pair in runner.run(_work(settings, runs, seed))])
    if out is not None:
        results.to_csv(Path(out) / CSV_NAME)
    return results


def forecast(
    settings: Iterable[Setting], *, runs: int = RUNS, seed: int = SEED, out: str | Path | None = None
) -> Forecast:
    """A dry run of ``sweep``."""
    work = _work(settings, runs, seed)
    new_runs, log_seconds = Runner(None if out is None else Path(out)).forecast(work)
    seconds = from_log(log_seconds)
    total = sum(count for _, count in work)
    return Forecast(len(work), total, new_runs, math.inf if seconds is None else seconds, duration(log_seconds))


def exact(problem: Any, *, seed: int = SEED, **options: Any) -> ExactResult:
    """The expected time from the Markov chain. ``seed`` picks the instance of a random family, as in ``run``."""
    plan = make_plan(_setting(problem, options), seed)
    if plan.setting.budget is not None:
        raise InputError("exact gives the mean of unlimited runs: leave the budget out")
    refuse_large(plan.bits, plan.family.kind == "unitation" and not plan.setting.masked)
    mean, states = expected_time(plan.process())
    return ExactResult(float(mean) if mean < 1e308 else None, float(mean.log10()), states)


def _setting(problem: Any, options: dict[str, Any]) -> Setting:
    for name in options:
        one_of("option", name, (field.name for field in fields(Setting)[1:]))
    return replace(problem, **options) if isinstance(problem, Setting) else Setting(problem, **options)


def _work(settings: Iterable[Setting], runs: int, seed: int) -> Work:
    given = [settings] if isinstance(settings, Setting) else list(settings)
    if not given or not all(isinstance(setting, Setting) for setting in given):
        raise InputError("a sweep takes one or more Setting objects, such as grid('onemax', n='16..256') returns")
    return [(plan, whole_number("runs", runs)) for plan in distinct_plans(given, seed)]
