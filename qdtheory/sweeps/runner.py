"""The one runner: looks up what is stored, computes the rest, and stores it as it arrives."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from qdtheory._support.defaults import MAX_DAYS
from qdtheory._support.log_numbers import DAY
from qdtheory._support.status import doing, showing
from qdtheory.engines.plan import Plan
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, StoreError, option
from qdtheory.setting import whole_number
from qdtheory.sweeps.cost import estimate, limits, pilot
from qdtheory.sweeps.storage.database import FILE_NAME, Store
from qdtheory.sweeps.storage.identity import Identity
from qdtheory.sweeps.workers import cluster
from qdtheory.sweeps.workers.local import run_locally, worker_count
from qdtheory.sweeps.workers.progress import Progress
from qdtheory.sweeps.workers.tasks import Done, split
from qdtheory.sweeps.workers.transport import confirm_simulator

Work = Sequence[tuple[Plan, int]]
"""Plans, each with its number of runs."""

ALL_CORES = -1
_WORTH_WORKERS_SECONDS, _MOST_REPEATED_SECONDS = 2.0, 20.0
_FAR_BELOW, _LOG_WORTH_TIMING = 300, math.log(60)
# A simulator is timed on these many runs for each worker, the first of which may include its compilation.
_TIMING_RUNS, _UNTIMED_SECONDS = (1, 4), 1.0


@dataclass(frozen=True)
class Runner:
    out: str | Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    max_days: float = MAX_DAYS
    stored_only: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs != ALL_CORES:
            whole_number("jobs (or -1 for all cores)", self.jobs)
        if not self.max_days > 0:
            raise InputError(f"{option('max_days')} must be positive, not {self.max_days}")
        if self.out is not None and Path(self.out).exists() and not Path(self.out).is_dir():
            raise InputError(f"the output folder {self.out} is a file")

    def run(self, work: Work, in_hand: Sequence[Runs] = ()) -> list[tuple[Plan, Runs]]:
        with Session(self) as session:
            return session.run(work, in_hand)

    def forecast(self, work: Work) -> tuple[int, float]:
        """The runs still to compute, and the ln of the processor seconds that they take, or NaN."""
        with Session(self) as session:
            gaps = [(job.plan, len(job.missing(runs))) for job, runs in session.jobs_for(work)]
        costs = pilot.log_seconds([(plan, gap) for plan, gap in gaps if gap])
        is_known = not any(map(math.isnan, costs))
        return sum(gap for _, gap in gaps), float(np.logaddexp.reduce([-math.inf, *costs])) if is_known else math.nan


@dataclass(eq=False)
class Job:
    """A plan with the runs that are known of it, and the seconds that the latest ones took each."""

    identity: Identity
    parts: list[Runs]
    seconds: float | None = None

    @property
    def plan(self) -> Plan:
        return self.identity.plan

    def missing(self, runs: int) -> np.ndarray:
        return np.setdiff1d(np.arange(runs), np.concatenate([[], *(p.index for p in self.parts)]), assume_unique=True)

    def first(self, runs: int) -> Runs:
        self.parts = [Runs.join(self.parts)]
        return self.parts[0].take(slice(runs))


class Session(ExitStack):
    """Keeps the store, the cluster and the known runs at hand over several requests."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.runner = runner
        self.enter_context(showing(runner.progress))
        self._jobs: dict[object, Job] = {}
        self._by_plan: dict[Plan, Job] = {}
        self._solved: dict[Plan, Plan] = {}
        self._confirmed: set[object] = set()

    def run(self, work: Work, in_hand: Sequence[Runs] = ()) -> list[tuple[Plan, Runs]]:
        """For each item, its plan and exactly its runs 0, 1, ..., in order. Those ``in_hand`` are not made again."""
        jobs = self.jobs_for(work)
        for (job, _), runs in zip(jobs, in_hand, strict=False):
            job.parts = job.parts or [runs]
        wanted = dict(sorted(jobs, key=lambda item: item[1]))  # the largest request for each job counts
        if count := sum(len(job.missing(runs)) for job, runs in wanted.items()):
            if self.runner.stored_only:
                raise StoreError(
                    f"{count:,} runs are not in the store under {self.runner.out} for this seed, profile "
                    "and version of the engines: compute them first"
                )
            untimed = [job for job in wanted if job.plan.family.kind == "simulator" and job.seconds is None]
            for most in _TIMING_RUNS if untimed else ():
                self._compute({job: job.missing(wanted[job])[: most * self._workers] for job in untimed})
            self._compute({job: job.missing(runs) for job, runs in wanted.items()})
        return [(self._solved[plan], job.first(runs)) for (plan, _), (job, runs) in zip(work, jobs, strict=True)]

    def jobs_for(self, work: Work) -> list[tuple[Job, int]]:
        limits.refuse_memory(work, 1)
        return [(self.job(plan), runs) for plan, runs in work]

    def job(self, plan: Plan) -> Job:
        if plan not in self._by_plan:
            solved = plan.with_optimum()
            identity, stored = self._stored(solved)
            self._solved[plan] = identity.plan
            # Without a store there is no need to probe a user's function for its identity.
            label = plan if self.runner.out is None and plan.family.has_users_code else identity.current
            self._jobs.setdefault(label, Job(identity, [stored] if stored else []))
            self._by_plan[plan] = self._jobs[label]
        return self._by_plan[plan]

    def _stored(self, plan: Plan) -> tuple[Identity, Runs | None]:
        """Runs that an earlier release began are finished on the engine that it chose."""
        out, preferred = self.runner.out, Identity(plan)
        if plan.given_runs or out is None or not (Path(out, FILE_NAME).exists() or self.runner.stored_only):
            return preferred, plan.given_runs
        for identity in (preferred, *map(Identity, plan.before_this_engine())):
            if stored := self._store.reusable(identity.reusable):
                return identity, stored
        return preferred, None

    @cached_property
    def _store(self) -> Store:
        return self.enter_context(Store(Path(self.runner.out or "", FILE_NAME), create=not self.runner.stored_only))

    @cached_property
    def _client(self) -> Any:
        return self.runner.scheduler is not None and self.enter_context(cluster.connect(self.runner.scheduler))

    @property
    def _workers(self) -> int:
        return cluster.thread_count(self._client) if self._client else worker_count(self.runner.jobs)

    def _compute(self, missing: dict[Job, np.ndarray]) -> None:
        if not (jobs := [job for job, gap in missing.items() if len(gap)]):
            return
        plans, each = [job.plan for job in jobs], list(map(_log_seconds, jobs))
        self._refuse_hopeless([(job, len(missing[job]), log) for job, log in zip(jobs, each, strict=True)])
        seconds_a_run = [math.exp(min(log, 60)) for log in each]
        total = sum(len(missing[job]) * seconds for job, seconds in zip(jobs, seconds_a_run, strict=True))
        is_brief = self.runner.jobs == ALL_CORES and not self._client and total < _WORTH_WORKERS_SECONDS
        workers = 1 if is_brief else self._workers
        tasks = split(plans, [missing[job] for job in jobs], seconds_a_run, workers)
        if self._client:
            finished = cluster.run_on_cluster(self._client, plans, tasks)
        else:
            workers = min(workers, len(tasks))
            limits.refuse_memory([(job.plan, int(missing[job][-1]) + 1) for job in jobs], workers)
            finished = run_locally(plans, tasks, workers)
        store = self.runner.out is not None and self._store
        spent, made = np.zeros((2, len(jobs)))
        progress = Progress(tasks)
        with doing(progress) if self.runner.progress else nullcontext(), closing(finished):
            for done in finished:
                job, (task, runs, seconds, failure) = jobs[done.task.plan], done
                if runs is not None:
                    if workers > 1 or self._client:
                        self._confirm(job.plan, done)
                    if store:
                        store.add(job.identity.entry, runs)
                    job.parts.append(runs)
                if failure is not None:
                    raise failure
                spent[task.plan] += seconds
                made[task.plan] += task.runs
                job.seconds = max(float(spent[task.plan] / made[task.plan]), 1e-9)
                progress.advance(task)

    def _confirm(self, plan: Plan, done: Done) -> None:
        """Once for each simulator, as soon as one of its runs is short enough to be made twice."""
        is_short = done.seconds < _MOST_REPEATED_SECONDS * done.task.runs
        if plan.family.kind == "simulator" and is_short and plan.family.content not in self._confirmed:
            confirm_simulator(plan, done)
            self._confirmed.add(plan.family.content)

    def _refuse_hopeless(self, work: list[tuple[Job, int, float]]) -> None:
        """Each job comes with its missing runs and ln of the seconds for one. Only long work is worth a pilot."""
        limit = math.log(self.runner.max_days * DAY)
        costs = {job: log + math.log(runs) for job, runs, log in work}
        is_near = np.logaddexp.reduce(list(costs.values())) > limit - math.log(_FAR_BELOW)
        doubtful = [
            (job, runs)
            for job, runs, _ in work
            if job.seconds is None and (is_near or (job.plan.family.has_users_code and costs[job] > _LOG_WORTH_TIMING))
        ]
        timed = pilot.log_seconds([(job.plan, runs) for job, runs in doubtful]) if doubtful else []
        forecasts = costs | {job: log for (job, _), log in zip(doubtful, timed, strict=True)}
        limits.refuse_time([(job.plan, forecasts[job], costs[job]) for job in costs], self.runner.max_days)


def _log_seconds(job: Job) -> float:
    if job.seconds or job.plan.family.kind == "simulator":
        return math.log(job.seconds or _UNTIMED_SECONDS)
    return estimate.log_effort(job.plan)
