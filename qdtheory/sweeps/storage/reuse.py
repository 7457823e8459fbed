"""Finds the stored runs that a plan may reuse, and stores new ones so that they can be found.

For a user's code three things have to hold: its digest is the same, the files that its runs read are the same, and
a few of the runs come out the same again. docs/sweeps.md says what can still escape.
"""

import functools
import hashlib
import itertools
import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from qdtheory._support.status import doing
from qdtheory.engines.runs import Runs
from qdtheory.sweeps.storage.database import Entry, Origin, Store
from qdtheory.sweeps.storage.identity import Identity, experiment_of
from qdtheory.sweeps.workers.local import run_locally, worker_count
from qdtheory.sweeps.workers.reads import Files, content_of, noting_reads, portable
from qdtheory.sweeps.workers.repeats import agree, named_code
from qdtheory.sweeps.workers.tasks import Done, Task

# One run of each setting is always repeated. Further ones get this share of the runs' time, or these seconds.
_SHARE, _SECONDS = 0.04, 0.4
_LEAST_REPEATS, _RUNS_A_REPEAT = 3, 50
_WORTH_WORKERS_SECONDS = 5.0
_read_by: defaultdict[str, Files] = defaultdict(Files)
"""For each digest of code that has run in this process. It may read a file once, and use it for many settings."""


@dataclass(eq=False)
class _Candidate:
    """Stored runs of a user's code, which are reused if some of them come out the same again."""

    identity: Identity
    entry: Entry
    origin: Origin
    runs: Runs
    wanted: int
    repeated: set[int] = field(default_factory=set)

    @property
    def code(self) -> str:
        """One run that differs speaks against all runs of the same code."""
        return self.identity.input

    def sample(self) -> list[tuple[int, float]]:
        """Places of runs to repeat, each with its time over the mean: the median, both extremes, and then in order."""
        logs = self.runs.log_time
        order, times = np.argsort(logs, kind="stable"), np.exp(logs - logs.max())
        middle = int(np.sum(~self.runs.censored)) // 2  # a stopped run would hide most changes
        most = _LEAST_REPEATS + len(logs) // _RUNS_A_REPEAT
        places = dict.fromkeys([*order[[middle, 0, -1]].tolist(), *range(min(most, len(logs)))])
        mean = times.mean()
        return [(place, float(times[place] / mean)) for place in itertools.islice(places, most)]


class Reuse:
    def __init__(self, store: Store, jobs: int | None, *, is_dry_run: bool = False) -> None:
        self._store, self._jobs, self._is_dry_run = store, jobs, is_dry_run
        self._content_of = functools.cache(content_of)
        self._labels: dict[str, str] = {}
        self._taken: set[str] = set()
        self._compiling: defaultdict[str, float] = defaultdict(float)
        """For each digest of code. Of the settings that share it, only the first had to wait for the compiler."""
        self._refuted: set[str] = set()
        self._spent = self._saved = 0.0
        self.has_found_changes = False

    def find(self, work: Sequence[tuple[Identity, int]]) -> list[Runs | None]:
        """The reusable runs of each plan, given how many are wanted."""
        own = {identity: wanted for identity, wanted in work if identity.plan.family.has_users_code}
        found = self._find_for_users_code(own) if own else {}
        return [found[identity] if identity in own else self._find_by_version(identity) for identity, _ in work]

    def add(self, identity: Identity, done: Done) -> None:
        assert done.runs is not None
        entry = identity.entry()
        if identity.plan.family.has_users_code:
            files = note_reads(identity, done.files)
            origin = Origin(identity.input, identity.current, files, done.seconds_a_run, done.seconds_compiling)
            entry = identity.entry(self._label(identity, files))._replace(origin=origin)
        self._store.add(entry, done.runs)

    def _find_by_version(self, identity: Identity) -> Runs | None:
        return _joined([self._store.load(name) for name in self._store.named(identity.current)])

    def _find_for_users_code(self, work: dict[Identity, int]) -> dict[Identity, Runs | None]:
        by_hash, by_experiment = defaultdict(list), defaultdict(list)
        for entry in self._store.entries():
            by_experiment[experiment_of(entry)].append(entry)
            self._taken.add(entry.identity)
            if origin := entry.origin:
                by_hash[origin.hash].append(entry)
                self._compiling[origin.code] = max(self._compiling[origin.code], origin.seconds_compiling)
        candidates = {one: self._candidates(one, wanted, by_hash[one.current]) for one, wanted in work.items()}
        with doing("repeating a few stored runs"):
            self._try(list(candidates.values()))

        found: dict[Identity, Runs | None] = dict.fromkeys(work)
        outdated = dict[Identity, Entry]()
        for identity, group in candidates.items():
            if group and identity.input not in self._refuted:
                found[identity] = _joined([candidate.runs for candidate in group])
                self._labels[identity.current] = group[-1].entry.label
                continue
            if earlier := by_experiment[experiment_of(identity.entry())]:
                outdated[identity] = earlier[-1]
            if group and not self._is_dry_run:
                self._store.retire(identity.input)
        if outdated and not self.has_found_changes:
            self.has_found_changes = True
            warnings.warn(_told_outdated(outdated), stacklevel=1)
        return found

    def _candidates(self, identity: Identity, wanted: int, entries: list[Entry]) -> list[_Candidate]:
        """Those of the entries whose files are still the same."""
        found = []
        for entry in entries:
            assert entry.origin is not None
            has_files = all(self._content_of(path) == then for path, then in entry.origin.files.items())
            if has_files and (runs := self._store.load(entry.identity)):
                found.append(_Candidate(identity, entry, entry.origin, runs, wanted))
        return found

    def _try(self, groups: list[list[_Candidate]]) -> None:
        """Every setting has a run repeated before any has two, the cheap ones first."""
        for one, other in (pair for group in groups for pair in itertools.combinations(group, 2)):
            if not agree(one.runs, other.runs):
                self._refuted.add(one.code)
        candidates = sorted(itertools.chain(*groups), key=lambda candidate: candidate.origin.seconds_a_run)
        self._saved += sum(one.origin.seconds_a_run * min(one.wanted, len(one.runs)) for one in candidates)
        self._repeat_on_workers(candidates)
        for turn in itertools.zip_longest(*(candidate.sample() for candidate in candidates)):
            for candidate, choice in zip(candidates, turn, strict=True):
                is_open = choice and choice[0] not in candidate.repeated and candidate.code not in self._refuted
                if is_open and self._can_afford(candidate, length=choice[1]):
                    self._repeat(candidate, place=choice[0])

    def _repeat_on_workers(self, candidates: list[_Candidate]) -> None:
        """Workers may have an older environment, so each code's cheapest run, and any that differs, is left over."""
        cheapest = {candidate.code: candidate for candidate in reversed(candidates)}
        sent = [candidate for candidate in candidates if candidate is not cheapest[candidate.code]]
        if self._is_dry_run or sum(candidate.origin.seconds_a_run for candidate in sent) < _WORTH_WORKERS_SECONDS:
            return
        places = [candidate.sample()[0][0] for candidate in sent]
        tasks = [Task(i, int(c.runs.index[places[i]]), 1, c.origin.seconds_a_run) for i, c in enumerate(sent)]
        plans, workers = [candidate.identity.plan for candidate in sent], min(worker_count(self._jobs), len(tasks))
        for done in run_locally(plans, tasks, workers, may_use_threads=False) if workers > 1 else ():
            if done.runs and agree(done.runs, sent[done.task.plan].runs):
                sent[done.task.plan].repeated.add(places[done.task.plan])
                self._spent += done.seconds

    def _can_afford(self, candidate: _Candidate, length: float) -> bool:
        origin, seconds = candidate.origin, candidate.origin.seconds_a_run * max(1.0, length)
        if not candidate.repeated and not self._is_dry_run:
            return True  # nothing else shows a change in the environment
        if origin.code not in _read_by:
            seconds += self._compiling[origin.code]
        return self._spent + seconds <= max(_SECONDS, _SHARE * self._saved)

    def _repeat(self, candidate: _Candidate, place: int) -> None:
        started = time.perf_counter()
        with noting_reads() as files:
            again = candidate.identity.plan.simulate(int(candidate.runs.index[place]), 1)
        note_reads(candidate.identity, files)
        self._spent += time.perf_counter() - started
        candidate.repeated.add(place)
        if not agree(again, candidate.runs):
            self._refuted.add(candidate.code)

    def _label(self, identity: Identity, files: Files) -> str:
        """Keeps the runs apart from those that the same code gave before a file, or something unseen, changed."""
        if identity.current not in self._labels:
            for edition in itertools.count(self._store.count_retired(identity.input)):
                text = repr((identity.input, sorted(files.items()), edition))
                label = hashlib.sha256(text.encode()).hexdigest()[:16] if files or edition else identity.input
                if identity.entry(label).identity not in self._taken:
                    self._labels[identity.current] = label
                    break
        return self._labels[identity.current]


def note_reads(identity: Identity, files: Files) -> Files:
    """Returns all that the code has read so far."""
    _read_by[identity.input] |= {portable(path): content for path, content in files.items()}
    return _read_by[identity.input]


def _joined(parts: list[Runs | None]) -> Runs | None:
    if not any(parts):
        return None
    runs = Runs.join(list(filter(None, parts)))
    return runs.take(np.unique(runs.index, return_index=True)[1])


def _names(identities: Iterable[Identity]) -> str:
    return ", ".join(dict.fromkeys(named_code(identity.plan) for identity in identities))


def _told_outdated(outdated: dict[Identity, Entry]) -> str:
    example = next(iter(outdated.values()))
    return (
        f"the code or the data behind {_names(outdated)} changed since its runs were stored, or a seed does not repeat "
        f"them, so they are computed again. The old runs stay in the store, where their column behaviour ends in "
        f"{example.label}"
    )
