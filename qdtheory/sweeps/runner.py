"""The one runner: looks up what is stored, computes the rest, and stores it as it arrives."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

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
_Wanted = Sequence[tuple[Identity, int]]

ALL_CORES = -1
_WORTH_WORKERS_SECONDS = 2.0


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
        """For each item, its plan and exactly its runs 0, 1, ..., in order. Those ``in_hand`` are not made again."""
        work = self._prepared(work)
        identities = [Identity(plan) for plan, _ in work]
        # Without a store there is no need to probe a user's function for its identity.
        labels = [id(i.plan) if self.out is None and i.plan.family.kind == "custom" else i.current for i in identities]
        by_runs = sorted(zip(labels, identities, (runs for _, runs in work), strict=True), key=lambda item: item[2])
        distinct = {label: (identity, runs) for label, identity, runs in by_runs}
        held, wanted = dict(zip(labels, in_hand, strict=False)), list(distinct.values())
        stored = zip(distinct, self._stored(wanted), strict=True)
        parts = [found or ([held[label]] if label in held else []) for label, found in stored]
        complete = dict(zip(distinct, self._complete(wanted, parts), strict=True))
        return [(plan, complete[label].take(slice(runs))) for label, (plan, runs) in zip(labels, work, strict=True)]

    def forecast(self, work: Work) -> tuple[int, float]:
        """The runs still to compute, and the ln of the processor seconds that they take."""
        wanted = [(Identity(plan), runs) for plan, runs in self._prepared(work)]
        missing = _missing(wanted, self._stored(wanted))
        gaps = zip(wanted, map(len, missing), strict=True)
        costs = [cost.log_seconds(identity.plan) + math.log(gap) for (identity, _), gap in gaps if gap]
        return sum(map(len, missing)), float(logsumexp([-math.inf, *costs]))

    def _prepared(self, work: Work) -> Work:
        cost.refuse_memory(work, 1)
        return [(plan.with_optimum(), runs) for plan, runs in work]

    def _stored(self, work: _Wanted) -> list[list[Runs]]:
        if self.out is None or not (Path(self.out, FILE_NAME).exists() or self.stored_only):
            return [[] for _ in work]
        with Store(Path(self.out, FILE_NAME), create=not self.stored_only) as store:
            return [[runs] if (runs := store.reusable(identity.reusable)) else [] for identity, _ in work]

    def _complete(self, work: _Wanted, parts: list[list[Runs]]) -> list[Runs]:
        missing = _missing(work, parts)
        if any(map(len, missing)):
            if self.stored_only:
                raise StoreError(
                    f"{sum(map(len, missing)):,} runs are not in the store under {self.out} for this seed, profile "
                    "and version of the engines: compute them first"
                )
            self._compute(work, missing, parts)
        return [Runs.join(pieces) for pieces in parts]

    def _compute(self, work: _Wanted, missing: list[np.ndarray], parts: list[list[Runs]]) -> None:
        plans = [identity.plan for identity, _ in work]
        each = [cost.log_seconds(plan) if len(gap) else 0.0 for plan, gap in zip(plans, missing, strict=True)]
        totals = [(plans[i], each[i] + math.log(len(gap))) for i, gap in enumerate(missing) if len(gap)]
        cost.refuse_time(totals, self.max_days)
        seconds = [math.exp(min(log, 60)) for log in each]

        with ExitStack() as stack:
            if self.scheduler is not None:
                client = stack.enter_context(cluster.connect(self.scheduler))
                tasks = split(missing, seconds, cluster.thread_count(client))
                finished = cluster.run_on_cluster(client, plans, tasks)
            else:
                tasks = split(missing, seconds, workers := worker_count(self.jobs))
                is_brief = sum(task.seconds for task in tasks) < _WORTH_WORKERS_SECONDS
                workers = 1 if self.jobs == ALL_CORES and is_brief else min(workers, len(tasks))
                cost.refuse_memory([(identity.plan, runs) for identity, runs in work], workers)
                finished = run_locally(plans, tasks, workers)
            store = self.out is not None and stack.enter_context(Store(Path(self.out, FILE_NAME), create=True))
            advance = stack.enter_context(progress_bar(tasks, self.progress))
            for task, runs in stack.enter_context(closing(finished)):
                if store:
                    store.add(work[task.plan][0].entry, runs)
                parts[task.plan].append(runs)
                advance(task)


def _missing(work: _Wanted, stored: list[list[Runs]]) -> list[np.ndarray]:
    return [
        np.setdiff1d(np.arange(runs), parts[0].index, assume_unique=True) if parts else np.arange(runs)
        for (_, runs), parts in zip(work, stored, strict=True)
    ]
