"""The one runner: looks up what is stored, computes the rest, and stores it as it arrives."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from qdtheory._support.defaults import MAX_DAYS
from qdtheory._support.status import doing, expecting, showing
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, QDTheoryError, StoreError, option
from qdtheory.options import whole_number
from qdtheory.problems.own.callbacks import checking_numba, recompile_outdated
from qdtheory.sweeps.cost import limits
from qdtheory.sweeps.cost.costs import Costs, likeness
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.storage.database import FILE_NAME, Store
from qdtheory.sweeps.storage.identity import Identity
from qdtheory.sweeps.storage.reuse import Reuse, note_reads
from qdtheory.sweeps.workers import cluster
from qdtheory.sweeps.workers.leaks import CodeWatch
from qdtheory.sweeps.workers.local import has_much_to_compile, run_locally, worker_count
from qdtheory.sweeps.workers.reads import noting_reads
from qdtheory.sweeps.workers.repeats import confirm
from qdtheory.sweeps.workers.tasks import Done, split

Work = Sequence[tuple[Plan, int]]
"""Plans, each with its number of runs."""

ALL_CORES = -1
_WORTH_WORKERS_SECONDS, _WORTH_PROCESSES_SECONDS = 2.0, 5.0
# Where the cost is a guess, these many runs for each worker are timed. The first may include a compilation.
_TIMING_RUNS = (1, 4)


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

    def run(self, work: Work) -> list[tuple[Plan, Runs]]:
        with Session(self) as session:
            return session.run(work)

    def forecast(self, work: Work) -> tuple[int, float]:
        """The runs still to compute, and the ln of the processor seconds that they take, or NaN."""
        with Session(self, is_dry_run=True) as session:
            gaps = [(job.plan, len(job.missing(runs))) for job, runs in session.jobs_for(work)]
        costs = Costs().forecast([(plan, gap) for plan, gap in gaps if gap])
        is_known = not any(map(math.isnan, costs))
        return sum(gap for _, gap in gaps), float(np.logaddexp.reduce([-math.inf, *costs])) if is_known else math.nan


@dataclass(eq=False)
class Job:
    """A plan with the runs that are known of it."""

    identity: Identity
    parts: list[Runs]
    expected: int = 0
    """How many runs it will have in the end, as far as that is known."""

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

    def __init__(self, runner: Runner, *, is_dry_run: bool = False) -> None:
        super().__init__()
        self.runner, self._is_dry_run = runner, is_dry_run
        self.enter_context(checking_numba())
        self.enter_context(showing(runner.progress))
        self.enter_context(expecting(self._seconds_left) if runner.progress else nullcontext())
        self.costs = Costs()
        self._processes = math.nan
        """How many work at once. It is NaN until runs have been timed."""
        self._jobs: dict[object, Job] = {}
        self._by_plan: dict[Plan, Job] = {}
        self._solved: dict[Plan, Plan] = {}
        self._confirmed: set[object] = set()
        self._inspected: dict[int, Any] = {}
        self._code = CodeWatch()
        self._keeps_processes = False
        self._under_way: dict[Job, np.ndarray] = {}
        self._started = self._computing({})

    def run(self, work: Work) -> list[tuple[Plan, Runs]]:
        """For each item, its plan and exactly its runs 0, 1, ..., in order."""
        jobs = self.jobs_for(work)
        if self.runner.stored_only and (count := sum(map(len, _gaps(jobs).values()))):
            raise StoreError(
                f"{count:,} runs are not in the store under {self.runner.out} for this seed, profile "
                "and version of the engines: compute them first"
            )
        if _gaps(jobs):
            self._finish_started()
        self._prepare(jobs)
        self._compute(_gaps(jobs))
        made = [(self._solved[plan], job.first(runs)) for (plan, _), (job, runs) in zip(work, jobs, strict=True)]
        self._code.end(made)
        return made

    def expect(self, work: Work) -> None:
        """Count work that will be asked for later in the time left, and refuse it now if it is hopeless."""
        if not self.runner.stored_only:
            self._admit(jobs := [pair for pair in self.jobs_for(work) if pair[0].plan.has_strings])
            self._processes = self._workers
            is_long = self._seconds_left() > _WORTH_PROCESSES_SECONDS
            self._keeps_processes |= is_long or has_much_to_compile([job.plan for job in _gaps(jobs)])

    def start(self, work: Work) -> None:
        """Let other processes begin with what will be asked for next, while this one does something else."""
        if self._keeps_processes and self._workers > 1 and not self._client:
            with suppress(QDTheoryError):
                if _gaps(jobs := self.jobs_for(work)).keys() - self._under_way.keys():
                    self._finish_started()
                    self._prepare(jobs)
                    self._under_way = _gaps(jobs)
                    self._started = self.enter_context(closing(self._computing(self._under_way)))
                    next(self._started, None)

    def _finish_started(self) -> None:
        with suppress(QDTheoryError):  # it comes again when the run is asked for, and then has the right addressee
            deque(self._started, 0)

    def jobs_for(self, work: Work) -> list[tuple[Job, int]]:
        if work:
            limits.refuse_memory(work, 1)
        new = {plan: runs for plan, runs in sorted(work, key=lambda item: item[1]) if plan not in self._by_plan}
        identities = {plan: self._identity(plan) for plan, _ in work if plan in new}
        for identity in identities.values():
            self._code.begin(identity.plan)
        stored = self._stored([(identity, new[plan]) for plan, identity in identities.items()])
        for (plan, identity), runs in zip(identities.items(), stored, strict=True):
            # Without a store there is no need to probe a user's function for its identity.
            label = plan if self.runner.out is None and plan.family.has_users_code else identity.current
            self._by_plan[plan] = self._jobs.setdefault(label, Job(identity, [runs] if runs else []))
            self._solved[plan] = identity.plan
        return [(self._by_plan[plan], runs) for plan, runs in work]

    @property
    def has_found_changes(self) -> bool:
        """Whether stored runs were passed over because a user's code or data had changed."""
        return "_reuse" in vars(self) and self._reuse.has_found_changes

    def _identity(self, plan: Plan) -> Identity:
        if not plan.family.has_users_code:
            return Identity(plan.with_optimum())
        recompile_outdated(plan, self._inspected)
        with noting_reads() as files:
            identity = Identity(plan.with_optimum())
            if self.runner.out is not None:
                _ = identity.current
        if self.runner.out is not None and files:
            note_reads(identity, files)
        return identity

    def _stored(self, work: list[tuple[Identity, int]]) -> list[Runs | None]:
        out, asked = self.runner.out, [item for item in work if not item[0].plan.given_runs]
        has_store = out is not None and (Path(out, FILE_NAME).exists() or self.runner.stored_only)
        found = dict(zip(dict(asked), self._reuse.find(asked), strict=True)) if has_store and asked else {}
        return [found.get(identity, identity.plan.given_runs) for identity, _ in work]

    @cached_property
    def _reuse(self) -> Reuse:
        store = Store(Path(self.runner.out or "", FILE_NAME), create=not self.runner.stored_only)
        return Reuse(self.enter_context(store), self.runner.jobs, is_dry_run=self._is_dry_run)

    @cached_property
    def _client(self) -> Any:
        return self.runner.scheduler is not None and self.enter_context(cluster.connect(self.runner.scheduler))

    @property
    def _workers(self) -> int:
        return cluster.thread_count(self._client) if self._client else worker_count(self.runner.jobs)

    def _seconds_left(self) -> float:
        left = ((job, job.expected - sum(map(len, job.parts))) for job in list(self._jobs.values()))
        return sum(runs * self.costs.steady_seconds(job.plan) for job, runs in left if runs > 0) / self._processes

    def _prepare(self, jobs: list[tuple[Job, int]]) -> None:
        """Refuses hopeless work. No pilot can cut the runs of a simulator short, so those are timed before that."""
        self._time_guesses([(job, runs) for job, runs in jobs if not job.plan.has_strings])
        self._admit(jobs)
        self._time_guesses(jobs)

    def _admit(self, jobs: list[tuple[Job, int]]) -> None:
        if gaps := _gaps(jobs):
            limits.refuse_time({job.plan: len(gap) for job, gap in gaps.items()}, self.costs, self.runner.max_days)
        for job, gap in gaps.items():
            job.expected = max(job.expected, len(gap) + sum(map(len, job.parts)))

    def _time_guesses(self, jobs: list[tuple[Job, int]]) -> None:
        untimed = [(job, runs) for job, runs in jobs if self.costs.is_guess(job.plan)]
        for most in _TIMING_RUNS:
            first_runs = {job: gap[: most * self._workers] for job, gap in _gaps(untimed).items()}
            self._compute(first_runs, is_timing=True)
            for job in first_runs:  # later runs are more typical
                self.costs.assume(job.plan, self.costs.seconds(job.plan))

    def _compute(self, gaps: dict[Job, np.ndarray], *, is_timing: bool = False) -> None:
        deque(self._computing(gaps, is_timing=is_timing), 0)

    def _computing(self, gaps: dict[Job, np.ndarray], *, is_timing: bool = False) -> Generator[None, None, None]:
        """Yields whenever it has taken in a block of runs. The workers go on meanwhile."""
        if not (jobs := list(gaps)):
            return
        plans, seconds_a_run = [job.plan for job in jobs], [self.costs.seconds(job.plan) for job in jobs]
        total = sum(len(gaps[job]) * seconds for job, seconds in zip(jobs, seconds_a_run, strict=True))
        is_brief = self.runner.jobs == ALL_CORES and not self._client and total < _WORTH_WORKERS_SECONDS
        workers = 1 if is_brief and not (self._keeps_processes or has_much_to_compile(plans)) else self._workers
        tasks = split(plans, list(gaps.values()), seconds_a_run, workers)
        if self._client:
            finished = cluster.run_on_cluster(self._client, plans, tasks)
        else:
            workers = min(workers, len(tasks))
            limits.refuse_memory([(job.plan, int(gaps[job][-1]) + 1) for job in jobs], workers)
            finished = run_locally(plans, tasks, workers, may_use_threads=not self._keeps_processes)
        reuse = self.runner.out is not None and self._reuse
        count = sum(task.runs for task in tasks)
        activity = "timing the first runs" if is_timing else f"simulating {count:,} run{'s' * (count > 1)}"
        with doing(activity) if self.runner.progress else nullcontext(), closing(finished):
            for done in finished:
                job = jobs[done.task.plan]
                if done.runs is not None:
                    self._confirm(job.plan, done, is_from_worker=workers > 1 or bool(self._client))
                    if reuse:
                        reuse.add(job.identity, done)
                    job.parts.append(done.runs)
                if done.failure is not None:
                    raise done.failure
                self.costs.note(job.plan, done.seconds_a_run, done.task.runs)
                if math.isnan(self._processes) and not is_timing:
                    self._processes = workers
                yield

    def _confirm(self, plan: Plan, done: Done, *, is_from_worker: bool) -> None:
        """Once for each piece of a user's code, as soon as one of its runs is short enough to be made twice."""
        is_needed = is_from_worker or (self.runner.out is not None and not plan.family.counts_calls)
        is_due = plan.family.has_users_code and is_needed and likeness(plan) not in self._confirmed
        if is_due and confirm(plan, done, is_from_worker=is_from_worker):
            self._confirmed.add(likeness(plan))


def _gaps(jobs: list[tuple[Job, int]]) -> dict[Job, np.ndarray]:
    """The runs that are missing. The largest request for each job counts."""
    wanted = dict(sorted(jobs, key=lambda item: item[1]))
    return {job: gap for job, runs in wanted.items() if len(gap := job.missing(runs))}
