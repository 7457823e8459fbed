"""The one runner: looks up what is stored, computes the rest, and stores it as it arrives."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import logsumexp

from qdtheory._support.defaults import MAX_DAYS
from qdtheory.engines.plan import Plan
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, StoreError, option
from qdtheory.setting import whole_number
from qdtheory.sweeps import cluster, cost
from qdtheory.sweeps.identity import Identity
from qdtheory.sweeps.local import run_locally, worker_count
from qdtheory.sweeps.progress import progress_bar
from qdtheory.sweeps.store import FILE_NAME, Store
from qdtheory.sweeps.tasks import split

Work = Sequence[tuple[Plan, int]]
"""Plans, each with its number of runs."""

ALL_CORES = -1
_WORTH_WORKERS_SECONDS = 2.0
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
        costs = [cost.log_seconds(plan) + math.log(gap) for plan, gap in gaps if gap]
        return sum(gap for _, gap in gaps), float(logsumexp([-math.inf, *costs]))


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
        self._jobs: dict[object, Job] = {}
        self._by_plan: dict[Plan, Job] = {}
        self._solved: dict[Plan, Plan] = {}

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
        cost.refuse_memory(work, 1)
        return [(self.job(plan), runs) for plan, runs in work]

    def job(self, plan: Plan) -> Job:
        if plan not in self._by_plan:
            self._solved[plan] = plan.with_optimum()
            identity, out = Identity(self._solved[plan]), self.runner.out
            # Without a store there is no need to probe a user's function for its identity.
            label = plan if out is None and plan.family.has_users_code else identity.current
            if label not in self._jobs:
                has_store = out is not None and (Path(out, FILE_NAME).exists() or self.runner.stored_only)
                stored = plan.given_runs or (self._store.reusable(identity.reusable) if has_store else None)
                self._jobs[label] = Job(identity, [stored] if stored else [])
            self._by_plan[plan] = self._jobs[label]
        return self._by_plan[plan]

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
        totals = [(job.plan, log + math.log(len(missing[job]))) for job, log in zip(jobs, each, strict=True)]
        cost.refuse_time(totals, self.runner.max_days)
        tasks = split([missing[job] for job in jobs], [math.exp(min(log, 60)) for log in each], self._workers)
        if self._client:
            finished = cluster.run_on_cluster(self._client, plans, tasks)
        else:
            is_brief = sum(task.seconds for task in tasks) < _WORTH_WORKERS_SECONDS
            workers = 1 if self.runner.jobs == ALL_CORES and is_brief else min(self._workers, len(tasks))
            cost.refuse_memory([(job.plan, int(missing[job][-1]) + 1) for job in jobs], workers)
            finished = run_locally(plans, tasks, workers)
        store = self.runner.out is not None and self._store
        spent, made = np.zeros((2, len(jobs)))
        with progress_bar(tasks, self.runner.progress) as advance, closing(finished):
            for task, runs, seconds, failure in finished:
                job = jobs[task.plan]
                if runs is not None:
                    if store:
                        store.add(job.identity.entry, runs)
                    job.parts.append(runs)
                if failure is not None:
                    raise failure
                spent[task.plan] += seconds
                made[task.plan] += task.runs
                job.seconds = max(float(spent[task.plan] / made[task.plan]), 1e-9)
                advance(task)


def _log_seconds(job: Job) -> float:
    forecast = math.log(job.seconds) if job.seconds else cost.log_seconds(job.plan)
    return math.log(_UNTIMED_SECONDS) if math.isnan(forecast) else forecast
