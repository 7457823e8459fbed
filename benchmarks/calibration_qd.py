"""Verdicts on QD's own cover times on OneMax, at sizes where lower-order terms still matter."""

from collections import Counter

import numpy as np

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import judge
from qdtheory.sweeps.api import run

POOL = 20_000
CASES = {2: ((7, 15, 31, 63), ("n^3",)), 1: ((16, 32, 64, 128, 256), ("n^2 log n", "n^2"))}
VERDICTS = ("supported", "refuted", "inconclusive")


def print_qd_table(sets: int, rng: np.random.Generator) -> None:
    """Each data set is resampled from one pool of simulated runs a size."""
    print(f"\nQD on OneMax (%)\n\n| Data | Θ of | Runs | {' | '.join(VERDICTS)} |\n|---|---|{'--:|' * 4}")
    for k, (sizes, bounds) in CASES.items():
        seed = int(rng.integers(2**31))
        frames = (run("onemax", n=n, k=k, runs=POOL, seed=seed, jobs=1).to_frame() for n in sizes)
        pools = np.log([frame["evaluations"].to_numpy(float) for frame in frames])
        for bound in map(parse_bound, bounds):
            for runs in (20, 100, 1000):
                n = np.repeat(sizes, runs)
                draws = (rng.choice(pools, runs, axis=1).ravel() for _ in range(sets))
                counts = Counter[str](judge(Sample({"n": n}, logs, n < 0), bound).verdict for logs in draws)
                shares = " | ".join(f"{100 * counts[verdict] / sets:.1f}" for verdict in VERDICTS)
                print(f"| k = {k}, n = {sizes[0]}…{sizes[-1]} | {bound.text} | {runs} | {shares} |")
