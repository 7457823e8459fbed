"""Decides which stored runs may be used again.

A ``Job`` is a plan with the runs that are known of it, and has the key under which the store keeps them. For built-in
code that key decides alone. ``Reuse`` looks jobs up, and for a user's code it also checks the files that it read, and
repeats some runs.
"""

import functools
import hashlib
import itertools
import json
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from qdtheory._support.source_digest import NUMPY_RELEASE
from qdtheory._support.status import doing
from qdtheory._support.version import __version__
from qdtheory.engines.runs import Runs
from qdtheory.options import by_name
from qdtheory.problems.catalogue import FILE_OPTIONS
from qdtheory.problems.constraint import Solved
from qdtheory.problems.coverage import Coverage
from qdtheory.sweeps.own_code import agree, name_of_code
from qdtheory.sweeps.plans.plan import Plan
from qdtheory.sweeps.store import Entry, Origin, Store
from qdtheory.sweeps.tasks import Done, Files, Task, attempt, content_of
from qdtheory.sweeps.workers import run_locally, worker_count
from qdtheory.tables.names import DEAD_END, INSTANCE

# numpy's generators may change between feature releases. In these they draw the same numbers.
_NUMPYS_ALIKE = ("2.0", "2.1", "2.2", "2.3", "2.4")


@dataclass(eq=False)
class Job:
    """A plan, with the runs of it that were found in the store or have been computed."""

    plan: Plan
    parts: list[Runs] = field(default_factory=list)
    expected: int = 0
    """How many runs it will have in the end, as far as that is known."""
    label: str = ""
    """For a user's code, what keeps its stored runs apart from those that the same code gave with other data."""

    @property
    def has_users_code(self) -> bool:
        """Whether the runs depend on code that has no version number, and may have been edited."""
        return self.plan.family.has_users_code

    def missing(self, runs: int) -> np.ndarray:
        """The indices below ``runs`` of which no run is known."""
        return np.setdiff1d(np.arange(runs), np.concatenate([[], *(p.index for p in self.parts)]), assume_unique=True)

    def join(self) -> Runs:
        """Join the parts into one, which has each run once and in order, and return that."""
        runs = Runs.join(self.parts)
        self.parts = [runs.take(np.unique(runs.index, return_index=True)[1])]
        return self.parts[0]

    @cached_property
    def input(self) -> str:
        """A digest of the content of a user's file, table or function. It is empty if the plan has none."""
        content = self.plan.family.content()
        return content and hashlib.sha256(content.encode()).hexdigest()[:16]

    @cached_property
    def key(self) -> str:
        """A hash of the setting, the seed, the input and the versions. Plans with one key have the same runs."""
        plan, code = self.plan, str(self.plan.versions)
        if plan.is_random or not plan.engine_type.has_fixed_kernel:  # it draws from numpy
            code += _NUMPYS_ALIKE[0] if NUMPY_RELEASE in _NUMPYS_ALIKE else NUMPY_RELEASE
        code += self.input and f"-{self.input}"
        facts = [plan.key, plan.setting.budget, plan.setting.record, code, self._solver_targets()]
        facts += [plan.description[name] for name in ("max_steps", "measures") if name in plan.description]
        return f"{plan.hashed(facts):064x}"

    def _solver_targets(self) -> list[str]:
        """The targets of the goal, where a solver with a time limit found them. On another day it may find others."""
        inner = getattr(self.plan.family.instance, "inner", self.plan.family.instance)
        is_solved = isinstance(inner, Coverage) or (isinstance(inner, Solved) and inner.has_run_out_of_time)
        return [hex(int(target)) for target in self.plan.process().demands.targets[:2]] if is_solved else []

    def entry(self) -> Entry:
        """Describe the job for the store. Each release and each label has an entry, so a run says what made it."""
        name, label = f"{self.key}@{__version__}+{NUMPY_RELEASE}", self.label or self.input
        versions = "; ".join(f"{part} {number}" for part, number in self.plan.versions.items())
        made_by = f"qdtheory {__version__} ({versions}; numpy {NUMPY_RELEASE}){label and '-'}{label}"
        return Entry(
            name if label == self.input else f"{label}:{name}", self.plan.columns_with_instance, self.plan.seed, made_by
        )


def experiment_of(entry: Entry) -> str:
    """A key that is equal for entries which differ only in the user's input, its path, or the release."""
    code = entry.made_by.partition("-")[0]
    numbers = re.findall(r" (\d+);", code) or [code]
    ignored = (INSTANCE, DEAD_END, *by_name(*FILE_OPTIONS["mst"]))
    fields = {name: value for name, value in entry.description.items() if name not in ignored}
    return json.dumps([fields, entry.seed, numbers], sort_keys=True)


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
