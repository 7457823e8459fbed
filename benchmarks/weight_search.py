"""Searches for graphs and weights that delay the empty edge set most.

    python -m benchmarks.weight_search [--nodes 6 12 24 36] [--seconds S]

The weights are the powers of two, so an instance is a list of edges from the lightest to the heaviest. A local search
swaps, moves, adds and removes edges, and keeps a change if the instance gets slower. It starts from several shapes,
and has two aims in turn: the time over n·m·ln n, and the time over that with the weights 1..m in the same order. The
best of many noisy means is inflated, so each result is measured again on fresh runs.
"""

import argparse
import itertools
import math
import random
import time
from collections.abc import Callable

import networkx as nx
from joblib import Parallel, delayed

import qdtheory

Edges = list[tuple[int, int]]
_SEARCHING, _CONFIRMING = 400, 10_000
"""Runs for each measurement. A mean then has a standard error of about 1.5% and 0.3%."""
SHAPES: dict[str, Callable[[int], "nx.Graph[int]"]] = {
    "complete": nx.complete_graph,
    "sparse": lambda n: nx.connected_watts_strogatz_graph(n, 4, 0.5, seed=0),
    "clique with a tail": lambda n: nx.lollipop_graph(n // 2, n - n // 2),
    "wheel": nx.wheel_graph,
}


def mean_time(n: int, edges: Edges, runs: int, seed: int, *, is_huge: bool = True) -> float:
    weights = tuple(2**rank if is_huge else rank + 1 for rank in range(len(edges)))
    return qdtheory.run(qdtheory.Graph(n, tuple(edges), weights), goal="empty", runs=runs, seed=seed).mean or math.nan


def over_the_bound(n: int, edges: Edges, runs: int, seed: int) -> float:
    return mean_time(n, edges, runs, seed) / (n * len(edges) * math.log(n))


def over_small_weights(n: int, edges: Edges, runs: int, seed: int) -> float:
    return mean_time(n, edges, runs, seed) / mean_time(n, edges, runs, seed, is_huge=False)


def changed(n: int, edges: Edges, rng: random.Random) -> Edges:
    """A single change is lost in the noise, so up to a quarter of the edges change at once."""
    new = list(edges)
    match rng.choice(["node", "reverse", "swap", "add", "remove"]), rng.randint(1, 1 + len(edges) // 4):
        case "node", _:  # the edges at one node become the lightest, or the heaviest
            node, is_light = rng.randrange(n), rng.random() < 0.5
            new.sort(key=lambda edge: (node in edge) != is_light)
        case "reverse", count:
            at = rng.randrange(len(new))
            new[at : at + 2 * count] = reversed(new[at : at + 2 * count])
        case "swap", count:
            for _ in range(count):
                new.insert(rng.randrange(len(new)), new.pop(rng.randrange(len(new))))
        case "add", count:
            absent = sorted(set(itertools.combinations(range(n), 2)) - set(new))
            for edge in rng.sample(absent, min(count, len(absent))):
                new.insert(rng.randrange(len(new)), edge)
        case _, count:
            new = [new[i] for i in sorted(rng.sample(range(len(new)), len(new) - count))]
    graph = nx.Graph(new)
    return new if len(graph) == n and nx.is_connected(graph) else changed(n, edges, rng)


def search(n: int, shape: str, aim: Callable[[int, Edges, int, int], float], seconds: float) -> str:
    rng, edges = random.Random(0), [(min(edge), max(edge)) for edge in SHAPES[shape](n).edges]
    rng.shuffle(edges)
    value, steps, deadline = aim(n, edges, _SEARCHING, 0), 0, time.process_time() + seconds
    while time.process_time() < deadline:
        steps, other = steps + 1, changed(n, edges, rng)
        if aim(n, other, _SEARCHING, steps) > value:  # it has to win again, against a fresh value of the incumbent
            value, edges = max((aim(n, one, _SEARCHING, 10**6 + steps), one) for one in (edges, other))
    huge, small = (mean_time(n, edges, _CONFIRMING // (1 + n // 12), 10**7, is_huge=h) for h in (True, False))
    bound = n * len(edges) * math.log(n)
    return f"| {n} | {shape} | {aim.__name__} | {steps} | {len(edges)} | {huge / bound:.3f} | {huge / small:.3f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="+", default=[6, 12, 24, 36])
    parser.add_argument("--seconds", type=float, default=10, help="for each search at 12 nodes; it grows with n")
    options = parser.parse_args()
    print("| n | Start | Aim | Steps | m | T / (n m ln n) | T / T(weights 1..m) |\n|--:|---|---|--:|--:|--:|--:|")
    cases = itertools.product(options.nodes, SHAPES, (over_the_bound, over_small_weights))
    calls = (delayed(search)(n, shape, aim, options.seconds * n / 12) for n, shape, aim in cases)
    for line in Parallel(n_jobs=-1, return_as="generator")(calls):
        print(line, flush=True)


if __name__ == "__main__":
    main()
