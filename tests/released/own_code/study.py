"""A user's own code. runs.sqlite is what ``python study.py`` left under qdtheory 0.2.0, commit 489828a."""

import pace

import qdtheory
from qdtheory import Setting, grid


@qdtheory.simulator
def waiting(n, rng):
    return 10**6 if rng.random() < 1e-9 else rng.geometric(1 / n)


@qdtheory.simulator
def paced(n, rng):
    return pace.scaled(rng.geometric(1 / n))


@qdtheory.family
def weighted(n, rng):
    weights = rng.integers(1, 9, n)
    return qdtheory.Objective(lambda x: weights @ x, optimum=weights.sum())


def prefix(x):
    return int(x.cumprod().sum())


SETTINGS = [
    *grid(waiting, n="8,16"),
    *grid(paced, n="8,16"),
    *grid(weighted, n=5, runs_per_instance=2),
    Setting(prefix, n=5),
    Setting(qdtheory.Objective(prefix, optimum=5), n=5),
    Setting("onemax", n=4, feature=prefix, cells=5),
    Setting("onemax", n=8),
]

if __name__ == "__main__":
    qdtheory.sweep(SETTINGS, runs=4, out=".")
