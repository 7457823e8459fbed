"""Times whole runs of compiled algorithms on OneMax, each against a loop for just that algorithm and problem.

python -m benchmarks.by_hand [NAME ...]    these algorithms, or all
python -m benchmarks.by_hand twice         a user's algorithm in a first and in a second process
python -m benchmarks.by_hand large         the (1+(λ,λ)) GA on 2²⁰ bits, and NSGA-II on LOTZ

The loops are written as a researcher would write them in numba. They draw the gaps between flips, keep a byte for each
bit, and touch only the bits that flip. Each takes turns with qdtheory, and the median ratio of the times for one
evaluation is printed.
"""

# ruff: noqa: NPY002

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

import qdtheory

jit: Any = numba.njit


@jit  # type: ignore[untyped-decorator]
def mutation(x: Any, flips: Any, scale: float) -> tuple[int, int]:
    """Writes the flips of standard bit mutation, and returns their number and the change in the number of ones."""
    count, gain, at = 0, 0, int(np.random.exponential(scale))
    while at < len(x):
        flips[count], count, gain = at, count + 1, gain + 1 - 2 * x[at]
        at += 1 + int(np.random.exponential(scale))
    return count, gain


@jit  # type: ignore[untyped-decorator]
def one_parent(n: int, lam: int, keeps_parent: bool) -> int:
    """The (1+λ) and the (1,λ) EA."""
    x, scale = np.random.randint(0, 2, n).astype(np.int8), -1 / math.log1p(-1 / n)
    flips, best_flips, ones, evaluations = np.zeros(n, np.int64), np.zeros(n, np.int64), x.sum(), 1
    while ones < n:
        best, best_count = -n, 0
        for _ in range(lam):
            count, gain = mutation(x, flips, scale)
            if gain > best:
                best, best_count, flips, best_flips = gain, count, best_flips, flips
        if best >= 0 or not keeps_parent:
            ones += best
            for i in range(best_count):
                x[best_flips[i]] ^= 1
        evaluations += lam
    return evaluations


@jit  # type: ignore[untyped-decorator]
def steady_state(n: int, mu: int, budget: int) -> int:
    """The (μ+1) EA or, with μ = 0, MAP-Elites with the number of ones as its cell."""
    scale, flips, rows = -1 / math.log1p(-1 / n), np.zeros(n, np.int64), mu or n + 1
    strings, ones, held = np.zeros((rows, n), np.int8), np.full(rows, -1), np.arange(rows)
    for i in range(mu or 1):
        x = np.random.randint(0, 2, n)
        held[i] = i if mu else x.sum()
        strings[held[i]], ones[held[i]] = x, x.sum()
    size, evaluations, value = mu or 1, mu or 1, 0
    while evaluations < budget and (value < n or not mu):
        parent = held[np.random.randint(size)]
        count, gain = mutation(strings[parent], flips, scale)
        value = ones[parent] + gain
        place = ones.argmin() if mu else value
        if value >= ones[place]:
            if ones[place] < 0:
                held[size], size = place, size + 1
            for i in range(n if place != parent else 0):
                strings[place, i] = strings[parent, i]
            ones[place] = value
            for i in range(count):
                strings[place, flips[i]] ^= 1
        evaluations += 1
    return evaluations


@jit  # type: ignore[untyped-decorator]
def metropolis(n: int) -> int:
    x, evaluations = np.random.randint(0, 2, n).astype(np.int8), 1
    ones = x.sum()
    while ones < n:
        at = np.random.randint(n)
        if not x[at] or np.random.random() < math.exp(-math.log(n)):
            ones, x[at] = ones + 1 - 2 * x[at], 1 - x[at]
        evaluations += 1
    return evaluations


@jit  # type: ignore[untyped-decorator]
def lambda_lambda(n: int) -> int:
    x, order, lam, evaluations = np.random.randint(0, 2, n).astype(np.int8), np.arange(n), 1.0, 1
    ones, mutant, child, best_child = x.sum(), np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    while ones < n:
        flips, best = np.random.binomial(n, lam / n), -n - 1
        for _ in range(round(lam)):
            gain = 0
            for i in range(flips):
                j = np.random.randint(i, n)
                order[i], order[j] = order[j], order[i]
                gain += 1 - 2 * x[order[i]]
            if gain > best:
                best, mutant[:flips] = gain, order[:flips]
        best_count, best_child[:flips] = flips, mutant[:flips]
        for _ in range(round(lam)):
            gain = count = 0
            for at in mutant[:flips]:
                if np.random.random() < 1 / lam:
                    child[count], count, gain = at, count + 1, gain + 1 - 2 * x[at]
            if gain > best and count:
                best, best_count, child, best_child = gain, count, best_child, child
        for at in best_child[: best_count * (best >= 0)]:
            x[at] ^= 1
        ones, evaluations = ones + max(best, 0), evaluations + 2 * round(lam)
        lam = min(max(lam / 1.5 if best > 0 else lam * 1.5**0.25, 1.0), n)
    return evaluations


@dataclass(frozen=True)
class Own(qdtheory.Algorithm):
    """A user's (1+1) EA."""

    compiled = True

    def start(self, problem: Any, rng: Any) -> Any:
        return problem.evaluate(problem.random(rng))

    def step(self, parent: Any, problem: Any, rng: Any) -> Any:
        child = problem.offspring(parent, rng)
        return problem.adopt(child) if child.fitness >= parent.fitness else parent


@jit  # type: ignore[untyped-decorator]
def ones(x: Any) -> Any:
    return x.sum()


@jit  # type: ignore[untyped-decorator]
def change_of_ones(x: Any, i: int) -> Any:
    return 1 - 2 * x[i]


def with_changes(n: int) -> dict[str, Any]:
    return {"problem": qdtheory.Objective(ones, fitness_change=change_of_ones, optimum=n), "algorithm": Own()}


BUDGET = 2_000_000
CASES: dict[str, tuple[Callable[[int], dict[str, Any]], Callable[[int], int]]] = {
    "own": (lambda n: {"algorithm": Own()}, lambda n: one_parent(n, 1, True)),
    "own-objective": (with_changes, lambda n: one_parent(n, 1, True)),
    "ea": (lambda n: {"algorithm": "ea"}, lambda n: one_parent(n, 1, True)),
    "comma": (lambda n: {"algorithm": "comma"}, lambda n: one_parent(n, round(2 * math.log(n)), False)),
    "one-plus-lambda": (lambda n: {"algorithm": "plus", "lam": 10}, lambda n: one_parent(n, 10, True)),
    "mu-plus-one": (lambda n: {"algorithm": "plus", "mu": 10}, lambda n: steady_state(n, 10, 2**62)),
    "metropolis": (lambda n: {"algorithm": "metropolis"}, metropolis),
    "lambda-lambda": (lambda n: {"algorithm": "lambda-lambda"}, lambda_lambda),
    "qd": (lambda n: {"goal": "none", "budget": BUDGET}, lambda n: steady_state(n, 0, BUDGET)),
}


def nanoseconds(work: Callable[[], float]) -> float:
    """The processor time for each evaluation that the work makes."""
    began = time.process_time()
    evaluations = work()
    return 1e9 * (time.process_time() - began) / evaluations


def compare(name: str, n: int) -> str:
    options, loop = CASES[name]
    given: dict[str, Any] = {"problem": "onemax", "n": n, "engine": "compiled", "jobs": 1} | options(n)
    loop(n)  # compiles
    runs = max(1, round(1e9 / nanoseconds(lambda: loop(n)) / loop(n)))
    qdtheory.run(**given, runs=1)
    pairs = [
        (
            nanoseconds(lambda seed=seed: qdtheory.run(**given, runs=runs, seed=seed).evaluations.sum()),  # type: ignore[misc]
            nanoseconds(lambda: sum(loop(n) for _ in range(runs))),
        )
        for seed in range(3)
    ]
    own, by_hand = np.median(pairs, axis=0)
    return f"n = {n:,}: {np.median([a / b for a, b in pairs]):.1f} ({own:.0f} ns against {by_hand:.0f})"


def twice() -> None:
    """Times two whole processes that share a new cache."""
    program = "import qdtheory, benchmarks.by_hand as b; qdtheory.run('leadingones', n=50, algorithm=b.Own(), jobs=1)"
    with tempfile.TemporaryDirectory() as folder:
        for turn in ("first", "second"):
            began = os.times().children_user
            subprocess.run([sys.executable, "-c", program], env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True)
            print(f"{turn}: {os.times().children_user - began:.1f} s")


def large() -> None:
    """Times one run of each, after a small one that compiles."""
    cases: list[Any] = [
        {"problem": "onemax", "n": 2**20, "algorithm": "lambda-lambda"},
        {"problem": "lotz", "n": 90, "algorithm": "nsga2", "mu": 364},
    ]
    for case in cases:
        qdtheory.run(**case | {"n": 8}, runs=1, jobs=1)
        began, evaluations = time.process_time(), qdtheory.run(**case, runs=1, jobs=1).evaluations.sum()
        print(f"{case}: {evaluations:,.0f} evaluations in {time.process_time() - began:.2f} s")


if __name__ == "__main__":
    for name in sys.argv[1:] or CASES:
        if name in CASES:
            print(f"{name:<17}", *(f"{compare(name, n):<44}" for n in (100, 10_000)), flush=True)
        else:
            {"twice": twice, "large": large}[name]()
