"""What the tests of benchmarks/corpus/several share: two comparisons, and parts of step-by-step simulators."""

# ruff: noqa: RET503 (loops over itertools.count end only by returning)

import importlib
import itertools
import random

import numpy as np
import pytest
from scipy import stats
from support import ROOT

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT)
    several = importlib.import_module("benchmarks.corpus.several")

RUNS = 1000
FALSE_ALARM = 1e-4


def times_of(name, point):
    processes = several.DEVELOPMENT + several.HELD_OUT
    (simulate,) = (p.simulate for p in processes if p.simulate.__name__ == name)
    plain, rng = getattr(simulate, "py_func", simulate), np.random.default_rng(0)
    return [plain(rng=rng, **point) for _ in range(RUNS)]


def assert_has_mean(name, point, mean):
    assert stats.ttest_1samp(times_of(name, point), mean).pvalue > FALSE_ALARM


def assert_same_law(naive, point):
    """The simulator of the same name has the same mean and the same distribution."""
    random.seed(0)
    samples = times_of(naive.__name__, point), [naive(**point) for _ in range(RUNS)]
    assert stats.ttest_ind(*samples).pvalue > FALSE_ALARM / 2
    assert stats.ks_2samp(*samples, method="asymp").pvalue > FALSE_ALARM / 2


def word(length, letters=2):
    return random.choices(range(letters), k=length)


def flipped(x):
    return [bit ^ (random.random() < 1 / len(x)) for bit in x]


def changed(x, letters=2):
    i = random.randrange(len(x))
    return [*x[:i], (x[i] + random.randrange(1, letters)) % letters, *x[i + 1 :]]


def leading(x):
    return next((i for i, letter in enumerate(x) if letter != 1), len(x))


def climb(x, fitness, best, mutate=changed, children=1):
    """Generations of an elitist search that accepts ties, with the start as the first."""
    for generations in itertools.count(1):
        if fitness(x) == best:
            return generations
        x = max([*(mutate(x) for _ in range(children)), x], key=fitness)


def draws_until(urns, is_done):
    balls = [0] * urns
    while not is_done(balls):
        balls[random.randrange(urns)] += 1
    return sum(balls)
