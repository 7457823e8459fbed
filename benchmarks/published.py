"""The built-in algorithms beside means from other authors' runs, and beside DEAP and pymoo in distribution.

python -m benchmarks.published [means|more|peers|engines]      # needs ../shared/data and the extra "benchmarks"

z is the difference in standard errors of both sides together.
"""

import csv
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import qdtheory
from benchmarks import peers
from qdtheory.engines.compiled.engine import CompiledEngine
from qdtheory.engines.compiled.evaluator import TIME
from qdtheory.sweeps.plans.planning import make_plan

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_RUNS = {"reference": 300, "compiled": 5000}
PROBLEMS: dict[str, dict[str, Any]] = {
    "Jump, gap 4": {"problem": "jump", "gap": 4},
    "Dynamic BinVal": {"problem": "dynamic-binval"},
    "OneMinMax, 4 objectives": {"problem": "oneminmax", "objectives": 4},
}
ALGORITHMS: dict[str, dict[str, Any]] = {
    "(1+1) EA, rate 1/n": {"algorithm": "ea"},
    "(1+λ) EA, λ = 9": {"algorithm": "plus", "lam": 9},
    "(1,λ) EA, λ = 9": {"algorithm": "comma", "lam": 9},
    "SMS-EMOA, μ = size of the front": {"algorithm": "sms-emoa"},
    "RLS": {"algorithm": "ea", "mutation": "one-bit"},
    "(1+1) EA, at least one flip": {"algorithm": "ea", "mutation": "at-least-one"},
    "(1+1) EA, heavy-tailed, β = 1.5": {"algorithm": "ea", "mutation": "heavy-tailed"},
    "GSEMO": {"algorithm": "gsemo", "strict": True},
    "NSGA-II, N = 4(n+1)": {"algorithm": "nsga2"},
    "(1+λ) EA, λ = round(2 ln n)": {"algorithm": "plus", "lam": "2 ln(n) + 1/2"},
    "(1,λ) EA, λ = round(2 ln n)": {"algorithm": "comma"},
    "self-adjusting (1+(λ,λ)) GA, F = 1.5": {"algorithm": "lambda-lambda"},
}


def in_their_count(row: dict[str, str]) -> tuple[float, float]:
    """Our mean and its standard error."""
    options = PROBLEMS.get(row["problem"], {"problem": row["problem"].lower()}) | ALGORITHMS[row["algorithm"]]
    (setting,) = qdtheory.grid(n=int(row["n"]), **options)
    if setting.algorithm == "ea" and setting.problem != "dynamic-binval":
        return float(qdtheory.exact(setting).mean or 0) - ("first evaluation" in row["conventions"]), 0.0
    runs = int(row["runs"]) * (1 if setting.problem == "dynamic-binval" else 4)  # that one runs in plain Python
    if setting.algorithm == "lambda-lambda":  # they count whole generations, and not the first string
        plan = make_plan(setting, 0)
        engine = CompiledEngine(plan.process(), plan.key)
        times = np.array([engine.run(run, 1) and engine.problem.counts[TIME] - 1 for run in range(runs)])
    else:
        result = qdtheory.run(setting, runs=runs)
        # Their first population is generation 1, but no iteration.
        times = {"generations": result.steps + 1, "iterations": result.steps}.get(row["unit"], result.evaluations)
    return times.mean(), stats.sem(times)


def means(name: str = "published_means.tsv") -> None:
    print("| Algorithm | Problem | n | Theirs | Ours | z |\n|---|---|--:|--:|--:|--:|")
    with (DATA / name).open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            mean, error = in_their_count(row)
            spread = math.hypot(error, float(row["stderr"]))
            z = f"{(mean - float(row['mean'])) / spread:+.1f}" if spread else "exact"
            both = f"{row['mean']} ± {row['stderr']} | {mean:.8g} ± {error:.3g}"
            print(f"| {row['algorithm']} | {row['problem']} | {row['n']} | {both} | {z} |", flush=True)


def compare(work: str, theirs: Any, ours: Any) -> None:
    both = " | ".join(f"{np.mean(times):.0f} ± {stats.sem(times):.0f}" for times in (theirs, ours))
    print(f"| {work} | {len(theirs)} | {both} | {stats.ks_2samp(theirs, ours).pvalue:.2f} |", flush=True)


def distributions() -> None:
    print("| Work | Their runs | Theirs | Ours | p (Kolmogorov-Smirnov) |\n|---|--:|--:|--:|--:|")
    for problem, n, mu, lam in (("onemax", 30, 5, 10), ("leadingones", 15, 10, 1)):
        ours = qdtheory.run(problem, n=n, algorithm="plus", mu=mu, lam=lam, runs=10_000).evaluations
        theirs = [peers.deap_plus(n, mu, lam, seed, problem) for seed in range(500)]
        compare(f"DEAP, ({mu}+{lam}) EA, {problem}, n = {n}", theirs, ours)
    for problem, n, mu in (("oneminmax", 12, 52), ("lotz", 8, 36)):
        ours = qdtheory.run(problem, n=n, algorithm="nsga2", mu=mu, runs=10_000).evaluations
        theirs = [peers.pymoo_nsga2(n, mu, seed, problem) for seed in range(500)]
        compare(f"pymoo, NSGA-II, μ = {mu}, {problem}, n = {n}", theirs, mu * np.ceil(ours / mu))


def engines() -> None:
    """The compiler is not trusted either."""
    print("| Algorithm | Runs in Python | In Python | Compiled | p (Kolmogorov-Smirnov) |\n|---|--:|--:|--:|--:|")
    for setting in (
        *qdtheory.grid("jump", n=8, algorithm="plus,comma", mu=3, lam=12, crossover="uniform,one-point", pc=0.5),
        *qdtheory.grid("leadingones", n=10, algorithm="lambda-lambda,cga,umda,metropolis"),
        *qdtheory.grid("lotz", n=5, algorithm="semo,nsga2,sms-emoa"),
        *qdtheory.grid("leadingones", n=8, select="least-tried,newest", per_cell=2, goal="optimal-cover"),
    ):
        plain, fast = (qdtheory.run(setting, engine=name, runs=runs) for name, runs in _RUNS.items())
        compare(f"{setting.algorithm} {dict(setting.options)}", plain.evaluations, fast.evaluations)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("means", "more", "peers", "engines"):
        {"means": means, "more": lambda: means("published_means_2.tsv"), "peers": distributions, "engines": engines}[
            name
        ]()
