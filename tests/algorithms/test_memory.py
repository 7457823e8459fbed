"""No run sees what an earlier one left behind. Each result is held against the same algorithm without a memory."""

import functools
import os
import threading
from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pytest

import qdtheory
from qdtheory import InputError
from qdtheory.proofs.progress import Progress
from qdtheory.proofs.search import Visits
from qdtheory.proofs.stepping import Argument
from qdtheory.sweeps.plans.planning import make_plan

SEEN = Counter()
n = 0


def ones(problem, count):
    return (np.arange(problem.n) < count).astype(np.int64)


class Climb(qdtheory.Algorithm):
    """Evaluates 1, 2, ... ones, so that each run on OneMax takes n evaluations."""

    def start(self, problem, rng):
        return 0

    def step(self, state, problem, rng):
        return problem(ones(problem, self.advance()))


class WithCounter(Climb):
    count, lock = 0, threading.Lock()

    def advance(self):
        self.count += 1
        return self.count


class WithNested(Climb):
    def __init__(self):
        self.model = SimpleNamespace(lists={"tried": []}, length=lambda items: len(items))

    def advance(self):
        self.model.lists["tried"].append(0)
        return self.model.length(self.model.lists["tried"])


class WithClassData(Climb):
    count = np.zeros(1, np.int64)

    def advance(self):
        self.count[0] += 1
        return self.count[0]


@dataclass(frozen=True)
class WithArray(WithClassData):
    count: np.ndarray = field(default_factory=lambda: np.zeros(1, np.int64))
    compiled = True


@pytest.mark.parametrize("kind", [WithCounter, WithNested, WithClassData, WithArray])
def test_each_run_starts_from_the_algorithm_as_it_was_given(kind):
    result = qdtheory.run("onemax", n=6, algorithm=(algorithm := kind()), runs=5)
    assert (result.engine == "compiled") == kind.compiled
    assert result.evaluations.tolist() == [6] * 5
    assert result.history(3)["best"].tolist() == [1, 2, 3, 4, 5, 6]
    assert algorithm.advance() == 1


class Growing:
    def __init__(self):
        self.calls = 0

    def __call__(self, x, problem, rng=None):
        self.calls += 1
        return ones(problem, self.calls)

    def simulate(self, n, rng):
        self.calls += n
        return self.calls


def test_so_does_each_part_and_each_simulator():
    growing = Growing()
    result = qdtheory.run("onemax", n=6, vary=growing, start="zeros", runs=3)
    assert result.evaluations.tolist() == [7] * 3
    for function in (growing.simulate, functools.partial(lambda log, n, rng: log.extend([0] * n) or len(log), [])):
        assert qdtheory.run(qdtheory.simulator(function), n=6, runs=3).evaluations.tolist() == [6] * 3
    assert growing.calls == 0


class WithGlobal(Climb):
    def advance(self):
        SEEN["steps"] += 1
        return SEEN["steps"]


class WithGenerator(Climb):
    """Copies of the generator would make all runs the same."""

    def __init__(self):
        self.rng = np.random.default_rng(0)

    def advance(self):
        return 6 * (self.rng.random() < 0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "onemax", "algorithm": WithGlobal()},
        {"problem": "onemax", "algorithm": WithGenerator()},
        {"problem": qdtheory.simulator(lambda n, rng, log=[]: log.append(n) or 1 + len(log) // 8)},
    ],
    ids=["global", "generator", "default argument"],
)
def test_a_memory_that_no_copy_resets_is_an_error(options):
    with pytest.raises(InputError, match="Keep nothing between runs"):
        qdtheory.run(**options, n=6, runs=10)


def test_a_log_is_no_memory():
    log = []
    assert qdtheory.run(qdtheory.simulator(lambda n, rng: log.append(n) or n), n=6, runs=10).mean == 6


def test_a_step_of_a_proof_starts_from_what_the_algorithm_then_held():
    class Doubling(qdtheory.Algorithm):
        """A step gains nothing or twice the last gain, by a coin from the rng that it kept."""

        def start(self, problem, rng):
            self.rng, self.gain = rng, 1
            return 0

        def step(self, state, problem, rng):
            if self.rng.integers(2):
                state, self.gain = state + self.gain, 2 * self.gain
            return problem(ones(problem, state))

    plan = make_plan(qdtheory.Setting("onemax", n=15, algorithm=Doubling()), 0)
    drifts = {}
    for spot in Visits(Argument("potential", lambda state, setting: 15 - state, {1: 0}), plan, 3, 1000).sample(20):
        (progress := Progress(spot)).refine(50)
        drifts[spot.value] = progress.measured.value
    assert drifts == pytest.approx({15: 0.5, 14: 1, 12: 2, 8: 4})


@pytest.mark.parametrize("replay", ["history", "final_map"])
def test_a_replay_that_is_another_run_is_refused(replay, monkeypatch):
    weight = [1]
    edited = qdtheory.run(lambda x: 99 if x.all() else x.sum() * weight[0], n=5, runs=2)
    getattr(edited, replay)()
    weight[0] = 2  # which changes neither the time nor the best fitness
    with pytest.raises(InputError, match="cannot be simulated again"):
        getattr(edited, replay)()

    monkeypatch.setenv("STEP", "1")
    unseen = qdtheory.run(
        "onemax",
        n=6,
        vary=lambda x, problem, rng: ones(problem, x.sum() + int(os.environ["STEP"])),
        start="zeros",
        goal="optimum",
        runs=1,
    )
    monkeypatch.setitem(globals(), "n", 1)  # only named like problem.n
    getattr(unseen, replay)()
    monkeypatch.setenv("STEP", "2")
    with pytest.raises(InputError, match="cannot be simulated again"):
        getattr(unseen, replay)()
