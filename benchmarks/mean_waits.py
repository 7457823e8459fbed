"""What mean waits gain, how often their intervals hold the mean, and why spanning trees have none.

python -m benchmarks.mean_waits takes about two processor minutes.
"""

from typing import Any

import numpy as np
from scipy import stats

import qdtheory
from qdtheory.sweeps.plans.planning import make_plan

RUNS, FEW = 1500, 16
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("events", "onemax", {"n": 10_000}),
    ("events", "onemax", {"n": 511, "k": 4, "mutation": "heavy-tailed"}),
    ("events", "mst", {"n": 16, "graph": "sparse", "goal": "empty"}),
    ("events", "mst", {"n": 64, "graph": "sparse", "goal": "empty"}),
    ("events", "mst", {"n": 32, "graph": "complete", "goal": "empty"}),
    ("bits", "leadingones", {"n": 16}),
    ("bits", "leadingones", {"n": 128}),
    ("bits", "linear", {"n": 128, "goal": "optimum"}),
    ("bits", "linear", {"n": 48, "goal": "optimum", "c": 4}),
]


def coverage(times: np.ndarray) -> float:
    """The share of small samples whose 95% interval holds the mean of all the times."""
    samples = np.random.default_rng(0).choice(times, (10_000, FEW))
    half_widths = stats.t.ppf(0.975, FEW - 1) * stats.sem(samples, axis=1)
    return float(np.mean(abs(samples.mean(axis=1) - times.mean()) < half_widths))


def share_of_waits(runs: int, **options: Any) -> float:
    """The share of the variance of the time to a tree that would go if each wait for a change had its mean.

    Given the changes, the waits are independent and about exponential, so each adds half its mean square.
    """
    plan = make_plan(qdtheory.Setting("mst", **options), 0)
    courses = [[gain.time for gain in plan.engine(run).gains(run)] for run in range(runs)]
    within = np.mean([(np.diff(times) ** 2).sum() / 2 for times in courses])
    return float(within / np.var([times[-1] for times in courses], ddof=1))


def main() -> None:
    print(f"| Setting | Variance falls by | Intervals from {FEW} runs that hold the mean: drawn, mean waits |")
    for engine, problem, options in CASES:
        engines = (engine, "expected" if engine == "events" else "expected-bits")
        drawn, mean = (np.array(qdtheory.run(problem, engine=e, runs=RUNS, **options).evaluations) for e in engines)
        print(f"| {problem} {options} | {drawn.var() / mean.var():.0f} | {coverage(drawn):.0%}, {coverage(mean):.0%} |")
    for graph, n in (("complete", 64), ("sparse", 128)):
        print(f"tree, {graph}, n = {n}: waits carry {share_of_waits(200, n=n, graph=graph):.0%} of the variance")


if __name__ == "__main__":
    main()
