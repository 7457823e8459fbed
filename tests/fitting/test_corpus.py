"""A quick part of benchmarks/corpus: its simulators against exact means, and verdicts on their runs. Seeded."""

import importlib

import numpy as np
import pandas as pd
import pytest
from support import ROOT

N = 20
HARMONIC = np.append(0, np.cumsum(1 / np.arange(1, N + 1)))
EXACT_MEANS = {
    "coupon collector": N * HARMONIC[N],
    "insertion sort": N**2 / 4 + 3 * N / 4 - HARMONIC[N],
    "epidemic": (N - 1) * HARMONIC[N - 1],
    "leader election by duels": (N - 1) ** 2,
    "crossing a path": 2 * N**2,
    "updates of a maximum": HARMONIC[N],
    "quicksort": 2 * (N + 1) * HARMONIC[N] - 4 * N,
    "ea on leading ones": 1 + N**2 / 2 * ((1 - 1 / N) ** (1 - N) - (1 - 1 / N)),
    "elimination over two elements": (N**3 - N) / 6,
}
QUICK = [*EXACT_MEANS, "bubble sort", "quickselect", "scan with overhead", "rls with 50 children", "knockout rounds"]


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"benchmarks.{name}")


@pytest.fixture
def processes(load):
    return {process.name: process for process in load("corpus").DEVELOPMENT + load("corpus").HELD_OUT}


@pytest.mark.parametrize("name", EXACT_MEANS)
def test_simulators_have_their_exact_means(processes, name):
    rng = np.random.default_rng(0)
    times = np.array([processes[name].simulate(N, rng) for _ in range(4000)])
    assert abs(times.mean() - EXACT_MEANS[name]) < 4 * times.std() / np.sqrt(4000)  # false alarm 1e-4


def test_verdicts_on_real_processes(load, processes):
    designs, score = load("corpus.designs"), load("calibration.tables").score
    counts = pd.DataFrame(
        score(designs.draw(processes[name], design, seed=7), processes[name].order)[1]
        for name in QUICK
        for design in designs.DESIGNS[:3]
    ).sum()
    # Of 42 sets. At error rates of 1% and success rates of 75%, the false alarm is below 1e-2 in all.
    assert counts["true refuted"] + counts["wrong supported"] <= 4
    assert min(counts["true supported"], counts["wrong refuted"]) >= 24


@pytest.mark.slow
def test_verdicts_on_real_processes_in_two_variables(load):
    designs, score = load("corpus.designs"), load("calibration.tables").score
    names = ("ea on jump of any gap", "copies of each coupon", "rounds with barriers", "backward factor search")
    counts = pd.DataFrame(
        score(
            designs.draw(process, designs.designs_of(process)[1], seed=7),
            process.order,
            process.wrong[:3],
            process.assume,
        )[1]
        for process in load("corpus.several").DEVELOPMENT
        if process.name in names
    ).sum()
    # Of 4 sets. At error rates of 1% and a success rate of 85%, the false alarm is below 2e-2 in all.
    assert counts["true refuted"] + counts["wrong supported"] <= 1
    assert counts["true supported"] >= 2
