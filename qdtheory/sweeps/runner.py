"""The runner, through which all runs are made. It looks up what is stored, computes the rest, and stores that."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from qdtheory._support.defaults import MAX_DAYS
from qdtheory._support.status import doing, expecting, showing
from qdtheory.engines.runs import Runs
from qdtheory.errors import InputError, QDTheoryError, StoreError, option
from qdtheory.options import whole_number
from qdtheory.problems.own.callbacks import checking_numba, recompile_outdated
from qdtheory.sweeps.cluster import connect, run_on_cluster
from qdtheory.sweeps.costs import Costs, refuse_memory, refuse_time
from qdtheory.sweeps.own_code import CodeWatch
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.reuse import Job, Reuse, note_reads
from qdtheory.sweeps.store import FILE_NAME, open_store
from qdtheory.sweeps.tasks import noting_reads, split
from qdtheory.sweeps.workers import has_much_to_compile, run_locally, worker_count

Work = Sequence[tuple[Plan, int]]
"""Plans, each with its number of runs."""
Gaps = dict[Job, np.ndarray]
"""For the jobs that lack runs, the indices of those."""

ALL_CORES = -1
_WORTH_WORKERS_SECONDS, _WORTH_PROCESSES_SECONDS = 2.0, 5.0
_TIMING_RUNS = (1, 4)
"""Where the cost is a guess, these many runs for each worker are timed. The first may include a compilation."""


@dataclass(eq=False)
class Runner(ExitStack):
    """Makes the runs of one command. Use it in a ``with`` block.

    Within that block it keeps the store, the cluster and the known runs at hand, so no run is made twice, however many
    requests ask for it. The first five fields are the options of ``sweep``.
    """

    out: str | Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    max_days: float = MAX_DAYS
    stored_only: bool = False
    """Whether it is an error if a run is not in the store."""
    is_dry_run: bool = False
    """Whether it only looks runs up, and leaves the store as it is."""

    def __post_init__(self) -> None:
        super().__init__()
        if self.jobs not in (None, ALL_CORES):
            whole_number("jobs (or -1 for all cores)", self.jobs)
        if not self.max_days > 0:
            raise InputError(f"{option('max_days')} must be positive, not {self.max_days}")
        if self.out is not None and Path(self.out).exists() and not Path(self.out).is_dir():
            raise InputError(f"the output folder {self.out} is a file")
        self.costs, self._code = Costs(), CodeWatch()
        self.job_of: dict[Plan, Job] = {}
        """Plans with the same runs share their job."""
        self._by_key: dict[object, Job] = {}
        self._solved: dict[Plan, Plan] = {}
        """For each plan that was asked for, the same with its optimum found."""
        self._inspected: dict[int, Any] = {}
        self.has_found_changes = False
        """Whether stored runs were passed over because a user's code or data had changed."""
        self._parallelism = math.nan
        """How many workers the time left is divided by. It is NaN until the costs are known well enough to show."""
        self._keeps_processes = False
        self._under_way: Gaps = {}
        self._started = self._compute({})

    def __enter__(self) -> Self:
        self.enter_context(checking_numba())
        if self.progress:
            self.enter_context(showing())
            self.enter_context(expecting(self._seconds_left))
        return self

    def run(self, work: Work) -> list[tuple[Plan, Runs]]:
        """For each item, return its plan and exactly its runs 0, 1, ..., in order."""
        wanted = self.look_up(work)
        if gaps := gaps_in(wanted):
            if self.stored_only:
                raise StoreError(
                    f"{sum(map(len, gaps.values())):,} runs are not in the store under {self.out} for this seed, "
                    "profile and version of the engines: compute them first"
                )
            deque(self._compute(self._prepare(wanted)), 0)
        made = [(self._solved[plan], self.job_of[plan].join().take(slice(runs))) for plan, runs in work]
        self._code.end(dict(made))
        return made

    def expect(self, work: Work) -> None:
        """Count work that will be asked for later in the time left, and refuse it now if it is hopeless."""
        if not self.stored_only:
            gaps = gaps_in({job: runs for job, runs in self.look_up(work).items() if job.plan.has_strings})
            self._admit(gaps)
            self._parallelism = self._workers
            is_long = self._seconds_left() > _WORTH_PROCESSES_SECONDS
            self._keeps_processes |= is_long or has_much_to_compile([job.plan for job in gaps])

    def start(self, work: Work) -> None:
        """Let other processes begin with what will be asked for next, while this one does something else."""
        if self._keeps_processes and self._workers > 1 and not self._client:
            with suppress(QDTheoryError):
                wanted = self.look_up(work)
                if gaps_in(wanted).keys() - self._under_way.keys():
                    self._under_way = self._prepare(wanted)
                    self._started = self.enter_context(closing(self._compute(self._under_way)))
                    next(self._started, None)

    def look_up(self, work: Work) -> dict[Job, int]:
        """Find the job of each plan, with the runs that the store has. Return the most runs that each is asked for."""
        if work:
            refuse_memory(work, 1)
        most = dict(sorted(work, key=lambda item: item[1]))
        new = {plan: self._new_job(plan) for plan in dict(work) if plan not in self.job_of}
        self._code.begin([job.plan for job in new.values() if job.has_users_code])
        asked = {job: most[plan] for plan, job in new.items() if not job.parts}
        if asked and self.out is not None and (self.stored_only or Path(self.out, FILE_NAME).exists()):
            self._reuse.find(asked)
            self.has_found_changes = self._reuse.has_found_changes
        for plan, job in new.items():
            # Without a store there is no need to digest a user's function for a key.
            key = plan if self.out is None and job.has_users_code else job.key
            self.job_of[plan], self._solved[plan] = self._by_key.setdefault(key, job), job.plan
        return {self.job_of[plan]: runs for plan, runs in most.items()}

    def _new_job(self, plan: Plan) -> Job:
        """Make a job of the plan. A user's code is first compiled anew if it has changed, and its files are noted."""
        job = Job(plan, [plan.given_runs] if plan.given_runs else [])
        if not job.has_users_code:
            return Job(plan.with_optimum())
        recompile_outdated(plan, self._inspected)
        with noting_reads() as files:
            job.plan = plan.with_optimum()
            is_stored = self.out is not None and job.key  # finding the key may call the code too
        if is_stored:
            note_reads(job, files)
        return job

    @cached_property
    def _reuse(self) -> Reuse:
        store = open_store(Path(self.out or "", FILE_NAME), create=not (self.stored_only or self.is_dry_run))
        return Reuse(self.enter_context(store), self.jobs, is_dry_run=self.is_dry_run)

    @cached_property
    def _client(self) -> Any:
        return self.scheduler is not None and self.enter_context(connect(self.scheduler))

    @property
    def _workers(self) -> int:
        return max(1, sum(self._client.nthreads().values())) if self._client else worker_count(self.jobs)

    def _seconds_left(self) -> float:
        left = ((job.plan, job.expected - sum(map(len, job.parts))) for job in list(self._by_key.values()))
        return sum(runs * self.costs.seconds(plan) for plan, runs in left if runs > 0) / self._parallelism

    def _prepare(self, wanted: dict[Job, int]) -> Gaps:
        """Finish what was started, refuse hopeless work, and time what has no estimate. Return what is missing."""
        with suppress(QDTheoryError):  # it comes again when the run is asked for, and then has the right addressee
            deque(self._started, 0)
        # No pilot can cut the runs of a simulator short, so those are timed before the work is judged.
        self._time_guesses({job: runs for job, runs in wanted.items() if not job.plan.has_strings})
        self._admit(gaps_in(wanted))
        self._time_guesses(wanted)
        return gaps_in(wanted)

    def _admit(self, gaps: Gaps) -> None:
        """Refuse the runs if they would take too long, and otherwise count them in the time left."""
        if gaps:
            refuse_time({job.plan: len(gap) for job, gap in gaps.items()}, self.costs, self.max_days)
        for job, gap in gaps.items():
            job.expected = max(job.expected, gap[-1] + 1)

    def _time_guesses(self, wanted: dict[Job, int]) -> None:
        """Make the first runs of the jobs whose cost is a guess, so that their tasks can be given the right length."""
        untimed = {job: runs for job, runs in wanted.items() if self.costs.is_guess(job.plan)}
        for most in _TIMING_RUNS:
            first_runs = {job: gap[: most * self._workers] for job, gap in gaps_in(untimed).items()}
            deque(self._compute(first_runs, is_timing=True), 0)
            for job in first_runs:  # later runs are more typical
                self.costs.assume(job.plan, self.costs.seconds(job.plan))

    def _compute(self, gaps: Gaps, *, is_timing: bool = False) -> Generator[None, None, None]:
        """Compute, check and store the missing runs. It yields after each task, and the workers go on meanwhile."""
        if not gaps:
            return
        jobs, missing, plans = list(gaps), list(gaps.values()), [job.plan for job in gaps]
        seconds_a_run, counts = list(map(self.costs.seconds, plans)), list(map(len, missing))
        is_brief = self.jobs == ALL_CORES and np.dot(counts, seconds_a_run) < _WORTH_WORKERS_SECONDS
        is_alone = is_brief and not (self._client or self._keeps_processes or has_much_to_compile(plans))
        workers = 1 if is_alone else self._workers
        tasks = split(plans, missing, seconds_a_run, workers)
        if self._client:
            finished = run_on_cluster(self._client, plans, tasks)
        else:
            workers = min(workers, len(tasks))
            refuse_memory([(job.plan, gap[-1] + 1) for job, gap in gaps.items()], workers)
            finished = run_locally(plans, tasks, workers, may_use_threads=not self._keeps_processes)
        reuse = self.out is not None and self._reuse
        activity = "timing the first runs" if is_timing else f"simulating the runs, {sum(counts):,} in all"
        with doing(activity) if self.progress else nullcontext(), closing(finished):
            for done in finished:
                job = jobs[done.task.plan]
                if done.runs:
                    self._code.confirm(
                        job.plan, done, is_from_worker=workers > 1 or self._client, is_stored=bool(reuse)
                    )
                    if reuse:
                        reuse.add(job, done)
                    job.parts.append(done.runs)
                if done.failure:
                    raise done.failure
                self.costs.note(job.plan, done.seconds_a_run, done.task.runs)
                if math.isnan(self._parallelism) and not is_timing:
                    self._parallelism = workers
                yield


def gaps_in(wanted: dict[Job, int]) -> Gaps:
    """The runs that are missing if each job is to have this many."""
    return {job: gap for job, runs in wanted.items() if len(gap := job.missing(runs))}
