"""Finds the stored runs that a job may reuse, and stores new ones so that they can be found.

For built-in code the job's key decides. For a user's code two more things have to hold: the files that its runs read
are the same, and a few of the runs come out the same again. docs/sweeps.md says what can still escape.
"""

import functools
import hashlib
import itertools
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from qdtheory._support.status import doing
from qdtheory.engines.runs import Runs
from qdtheory.sweeps.own_code import agree, name_of_code
from qdtheory.sweeps.storage.database import Origin, Store
from qdtheory.sweeps.storage.identity import Job, experiment_of
from qdtheory.sweeps.workers.local import run_locally, worker_count
from qdtheory.sweeps.workers.tasks import Done, Files, Task, attempt, content_of

# One run of each setting is always repeated. Further ones get this share of the runs' time, or these seconds.
_SHARE, _SECONDS = 0.04, 0.4
_LEAST_REPEATS, _RUNS_A_REPEAT = 3, 50
_WORTH_WORKERS_SECONDS = 5.0
_read_by: defaultdict[str, Files] = defaultdict(Files)
"""The files of each code that has run in this process, by its digest. It may read one once, for many settings."""


class Reuse:
    """One command's use of a store. A dry run writes nothing, and repeats only the runs that are quick."""

    def __init__(self, store: Store, jobs: int | None, *, is_dry_run: bool) -> None:
        self._store, self._jobs, self._is_dry_run = store, jobs, is_dry_run
        self._content_of = functools.cache(content_of)
        self._refuted: set[str] = set()
        """The digests of code whose stored runs did not come out the same. One run speaks against them all."""
        self._stale: set[str] = set()
        """The labels of stored runs that are out of date. New runs must not be mixed with them."""
        self._spent = self._saved = 0.0
        self.has_found_changes = False

    def find(self, wanted: dict[Job, int]) -> None:
        """Give each job its reusable runs. ``wanted`` says how many it needs."""
        own = {}
        for job, runs in wanted.items():
            if job.has_users_code:
                own[job] = runs
            else:
                job.parts = [part for name in self._store.named(job.key) for part in self._store.load(name)]
        if own:
            self._find_for_users_code(own)

    def add(self, job: Job, done: Done) -> None:
        """Store the runs of a task, and for a user's code what they came from."""
        assert done.runs is not None
        origin = None
        if job.has_users_code:
            files = note_reads(job, done.files)
            origin = Origin(job.input, job.key, files, done.seconds_a_run, done.seconds_compiling)
            job.label = job.label or self._new_label(job.input, files)
        self._store.add(job.entry()._replace(origin=origin), done.runs)

    def _new_label(self, code: str, files: Files) -> str:
        """The first label for this code with these files that no outdated runs have. Other stores choose the same."""
        labels = (
            hashlib.sha256(repr((code, sorted(files.items()), edition)).encode()).hexdigest()[:16]
            if files or edition
            else code
            for edition in itertools.count()
        )
        return next(label for label in labels if label not in self._stale)

    def _find_for_users_code(self, wanted: dict[Job, int]) -> None:
        """Load the runs whose code and files are unchanged, and drop them again if a repeat comes out otherwise."""
        entries, codes, by_key = self._store.entries(), {job.input for job in wanted}, defaultdict(list)
        known = [(entry, entry.origin) for entry in entries if entry.origin and entry.origin.code in codes]
        for entry, origin in known:
            if origin.hash and all(self._content_of(path) == then for path, then in origin.files.items()):
                by_key[origin.hash].append((entry, origin))
            else:
                self._stale.add(entry.label)
        found = {}
        for job in wanted:
            for entry, origin in by_key[job.key]:
                parts, found[job] = self._store.load(entry.identity), origin
                if job.parts and not agree(job.join(), Runs.join(parts)):  # merged from two stores
                    self._refuted.add(job.input)
                job.parts, job.label = job.parts + parts, entry.label
        if found:
            self._saved += sum(
                origin.seconds_a_run * min(wanted[job], len(job.join())) for job, origin in found.items()
            )
            with doing("repeating a few stored runs"):
                self._repeat_some(found)
        for job in found:
            if job.input in self._refuted:
                job.parts, job.label = [], ""
                if not self._is_dry_run:
                    self._store.retire(job.input)
        self._stale |= {entry.label for entry, origin in known if origin.code in self._refuted}

        labels = {experiment_of(entry): entry.label for entry in entries}
        outdated = [job for job in wanted if not job.parts and experiment_of(job.entry()) in labels]
        if outdated and not self.has_found_changes:
            self.has_found_changes = True
            names = ", ".join(dict.fromkeys(name_of_code(job.plan) for job in outdated))
            warnings.warn(
                f"the code or the data behind {names} changed since its runs were stored, or a seed does not repeat "
                "them, so they are computed again. The old runs stay in the store, where their column behaviour ends "
                f"in {labels[experiment_of(outdated[0].entry())]}",
                stacklevel=1,
            )

    def _repeat_some(self, origins: dict[Job, Origin]) -> None:
        """Make some stored runs again. Every setting has one repeated before any has two, the cheap ones first."""
        jobs = sorted(origins, key=lambda job: origins[job].seconds_a_run)
        choices = (_choose_repeats(number, job.parts[0], origins[job].seconds_a_run) for number, job in enumerate(jobs))
        first, *later = itertools.zip_longest(*choices)
        if self._is_dry_run:
            self._spent += max(origin.seconds_compiling for origin in origins.values())
        passed = set() if self._is_dry_run else self._repeat_on_workers(jobs, list(first))
        for turn, tasks in enumerate([first, *later]):
            for job, task in zip(jobs, tasks, strict=True):
                if task and task not in passed and job.input not in self._refuted and self._can_afford(task, turn):
                    done = attempt(job.plan, task)
                    if done.failure:
                        raise done.failure
                    note_reads(job, done.files)
                    if not self._passes(job, done):
                        self._refuted.add(job.input)

    def _repeat_on_workers(self, jobs: list[Job], tasks: list[Task]) -> set[Task]:
        """Have workers repeat these runs, one for each job, if that is worth it. Return those that came out the same.

        A worker may have an older environment. So each code's cheapest run, and any that differs, is left to this
        process.
        """
        cheapest = {jobs[task.plan].input: task for task in reversed(tasks)}
        sent = [task for task in tasks if task != cheapest[jobs[task.plan].input]]
        workers = min(worker_count(self._jobs), len(sent))
        if workers < 2 or sum(task.seconds for task in sent) < _WORTH_WORKERS_SECONDS:
            return set()
        finished = run_locally([job.plan for job in jobs], sent, workers)
        return {done.task for done in finished if self._passes(jobs[done.task.plan], done)}

    def _can_afford(self, task: Task, turn: int) -> bool:
        """A setting's first repeat is made at any cost, as nothing else shows a change in the environment."""
        return not (turn or self._is_dry_run) or self._spent + task.seconds <= max(_SECONDS, _SHARE * self._saved)

    def _passes(self, job: Job, done: Done) -> bool:
        """Count the time of a repeat, and say whether it gave the stored run."""
        self._spent += done.seconds
        return done.runs is not None and agree(done.runs, job.parts[0])


def _choose_repeats(number: int, runs: Runs, seconds_a_run: float) -> list[Task]:
    """Tasks for the runs to repeat: the median, both extremes, and then the others in order."""
    order, times = np.argsort(runs.log_time, kind="stable"), np.exp(runs.log_time - runs.log_time.max())
    middle = int(np.sum(~runs.censored)) // 2  # a stopped run would hide most changes
    places = list(dict.fromkeys([*order[[middle, 0, -1]], *range(len(runs))]))
    seconds = seconds_a_run * np.maximum(1, times / times.mean())
    most = _LEAST_REPEATS + len(runs) // _RUNS_A_REPEAT
    return [Task(number, int(runs.index[place]), 1, seconds[place]) for place in places[:most]]


def note_reads(job: Job, files: Files) -> Files:
    """Add these files to those that the job's code has read, and return them all.

    A path in the current folder is made relative to that, so that a project can be moved.
    """
    for name, content in files.items():
        path = Path(name)
        portable = path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else name
        _read_by[job.input][portable] = content
    return _read_by[job.input]
