"""Speed ratios, each measured beside its baseline in one run, on one core and with compilation apart.

    python -m benchmarks.speed      # needs gcc and the extra "benchmarks"; run it on an idle machine

The two sides of a ratio take turns, and the table shows medians, so that a drifting clock hits both.
"""

import itertools
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import qdtheory
from benchmarks import peers
from qdtheory.sweeps.plans.planning import make_plan

Rate = Callable[[], float]
"""Measures for a moment, and returns evaluations a second."""

ROUNDS, SECONDS = 7, 0.4
SCP41 = Path(__file__).resolve().parents[2] / "shared" / "data" / "orlib" / "scp41.txt"


def timed(step: Callable[[], float]) -> Rate:
    def rate() -> float:
        evaluations, started = 0.0, time.process_time()
        while (elapsed := time.process_time() - started) < SECONDS:
            evaluations += step()
        return evaluations / elapsed

    step()
    return rate


def ours(problem: Any, batch: int = 1, **options: Any) -> Rate:
    setting = qdtheory.grid(problem, **options)[0]
    engine, firsts = make_plan(setting, 0).with_optimum().engine(0), itertools.count(0, batch)
    return timed(lambda: float(engine.run(next(firsts), batch).evaluations.sum()))


def c_loop(folder: str, n: int) -> Rate:
    program, source = Path(folder) / "onemax_cover", Path(__file__).with_name("onemax_cover.c")
    subprocess.run(["gcc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)

    def rate() -> float:
        evaluations, seconds, _ = subprocess.check_output([program, str(n), str(SECONDS)]).split()
        return int(evaluations) / float(seconds)

    return rate


def pyribs(n: int, batch: int) -> Rate:
    from ribs.archives import GridArchive

    archive = GridArchive(solution_dim=n, dims=[n + 1], ranges=[(-0.5, n + 0.5)], seed=0)
    rng = np.random.default_rng(0)
    start = rng.integers(0, 2, n)
    archive.add_single(start, start.sum(), [start.sum()])

    def step() -> float:
        children = np.logical_xor(archive.sample_elites(batch)["solution"], rng.random((batch, n)) < 1 / n)
        ones = children.sum(axis=1)
        if batch == 1:
            archive.add_single(children[0], ones[0], ones)
        else:
            archive.add(children, ones, ones[:, None])
        return batch

    return timed(step)


def plain_python(n: int) -> tuple[Rate, Rate]:
    """Runs on a function, and calls of that function alone."""

    def ones(x: np.ndarray) -> Any:
        return x.sum()

    def calls(x: np.ndarray = np.ones(n, np.int64)) -> float:  # noqa: B008
        for _ in range(10_000):
            ones(x)
        return 10_000

    return ours(ones, n=n), timed(calls)


class OwnEa(qdtheory.Algorithm):
    compiled = True

    def start(self, problem: Any, rng: np.random.Generator) -> Any:
        x = problem.random(rng)
        return x, problem(x)

    def step(self, state: Any, problem: Any, rng: np.random.Generator) -> Any:
        y = problem.mutate(state[0], rng)
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state


class OwnEaWithCoins(OwnEa):
    """It draws a number for every bit."""

    compiled = True

    def step(self, state: Any, problem: Any, rng: np.random.Generator) -> Any:
        y = state[0] ^ (rng.random(problem.n) < 1 / problem.n)
        fy = problem(y)
        return (y, fy) if fy >= state[1] else state


def algorithms(folder: str) -> None:
    seeds = itertools.count()
    for work, algorithm in (("with problem.mutate", OwnEa()), ("with a draw for each bit", OwnEaWithCoins())):
        mine = ours("onemax", 100, n=100, algorithm=algorithm)
        row(f"a user's (1+1) EA {work}", mine, "C loop, n = 100", c_loop(folder, 100))
        row(f"a user's (1+1) EA {work}", mine, "DEAP", timed(lambda: peers.deap_plus(100, 1, 1, next(seeds))), 3)
    nsga2 = ours("oneminmax", 5, n=100, algorithm="nsga2", budget=50 * 404)
    pymoo = timed(lambda: peers.pymoo_nsga2(100, 404, next(seeds), generations=50))
    row("NSGA-II, OneMinMax, n = 100", nsga2, "pymoo", pymoo, 3)


def row(work: str, mine: Rate, baseline: str, other: Rate, rounds: int = ROUNDS) -> None:
    pairs = [(mine(), other()) for _ in range(rounds)]
    ratios = sorted(a / b for a, b in pairs)
    ratio, rates = statistics.median(ratios), [f"{statistics.median(side):.2g}" for side in zip(*pairs, strict=True)]
    spread = f"{ratio:.3g} ({ratios[0]:.3g} to {ratios[-1]:.3g})"
    print(f"| {work} | {rates[0]} | {baseline} | {rates[1]} | {spread} |", flush=True)


def main() -> None:
    print("| Work | Evaluations/s | Beside | Evaluations/s | Ratio (range) |\n|---|--:|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        algorithms(folder)
        for n in (100, 1000):
            bits, work = ours("onemax", 50 if n == 100 else 1, n=n, engine="bits"), f"bits, OneMax, n = {n}"
            row(work, bits, f"C loop, n = {n}", c_loop(folder, n))
            row(work, bits, "pyribs, single", pyribs(n, 1), 3)
            row(work, bits, "pyribs, batches of 1000", pyribs(n, 1000), 3)
        loop = ("C loop, n = 100", c_loop(folder, 100))  # its faster case
        row("events, k = 1, n = 10⁶", ours("onemax", n=10**6), *loop)
        row("MST, complete, n = 256", ours("mst", n=256), *loop)
        row("MST, m = 3n, n = 512", ours("mst", n=512, graph="sparse"), *loop)
        if SCP41.exists():
            row("coverage, scp41, r = 10", ours(qdtheory.read_set_system(SCP41), r=10), *loop)
    runs, calls = plain_python(100)
    row("a plain Python function, n = 100", runs, "that function alone", calls)


if __name__ == "__main__":
    main()
