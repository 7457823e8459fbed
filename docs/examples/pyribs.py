"""Times from the archive of pyribs (pip install ribs), held against the exact Markov chain.

pyribs keeps a child only if it is strictly better, so the chain is that of ``strict=True``.
"""

import numpy as np
from ribs.archives import GridArchive

import qdtheory
from qdtheory import Claim, Prediction, Series

rng = np.random.default_rng(0)


def cover_time(n):
    archive = GridArchive(solution_dim=n, dims=[n + 1], ranges=[(-0.5, n + 0.5)], seed=rng.integers(2**32))
    x, time = rng.integers(0, 2, n), 1
    archive.add_single(x, x.sum(), [x.sum()])
    while len(archive) <= n:
        x, time = np.logical_xor(archive.sample_elites(1)["solution"][0], rng.random(n) < 1 / n), time + 1
        archive.add_single(x, x.sum(), [x.sum()])
    return time


def exact_mean(setting):
    return qdtheory.exact("onemax", n=setting.n, strict=True).mean


sizes = np.repeat([2, 3, 4], 600)
theirs = Series("pyribs", {"n": sizes, "evaluations": [cover_time(n) for n in sizes]})
CLAIM = Claim("pyribs", statement="It runs the same process.", checks=[Prediction(theirs, exact_mean, within=0.15)])
