"""Theorems 6.1 and 6.2 hold on every connected graph. The atlas of Read and Wilson lists those with up to 7 nodes."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import networkx as nx

from qdtheory import Graph, Result, Series, Setting, run
from qdtheory.checks import Check, Curve, Estimate, Finding, Measured, Panel, judge_intervals

WEIGHTS: dict[str, Callable[[int], int]] = {
    "equal weights": lambda rank: 1,
    "the weights 1..m": lambda rank: rank + 1,
    "powers of two": lambda rank: 2**rank,
}
_OPTIONS: dict[str, dict[str, Any]] = {"6.1": {"goal": "empty"}, "6.2": {"start": "zeros"}}
_ROUNDS = ((0.1, 1000), (0.01, 10_000))
"""The share of the graphs that go on to each round, the slowest so far, and the runs that they get there."""


@cache
def small_graphs(nodes: int) -> dict[Graph, str]:
    """Each connected graph with each kind of weights, and its name. The edges get their weights in a random order."""
    graphs: dict[Graph, str] = {}
    for number, graph in enumerate(nx.graph_atlas_g()):
        if 2 <= len(graph) <= nodes and nx.is_connected(graph):
            edges = tuple(random.Random(number).sample(list(graph.edges), graph.number_of_edges()))
            for kind, weight in WEIGHTS.items():
                name = f"G{number} of the atlas, with {len(graph)} nodes, {len(edges)} edges and {kind}"
                graphs.setdefault(Graph(len(graph), edges, tuple(map(weight, range(len(edges))))), name)
    return graphs


def small_instances(curve: Curve) -> Panel:
    """The panel that graphs and set functions share."""
    return Panel("Small instances", "nodes or elements $n$", "worst time / proof's bound", [curve], False, False)


def share_of_bound(result: Result) -> Estimate:
    """The mean time over the proof's bound."""
    return result.log_interval().shifted(-(result.log_proof_bound or -math.inf)).exp()


def slowest(results: dict[Setting, Result], seed: int) -> tuple[Graph, Estimate]:
    """The slowest graph and its share. The largest of many noisy means is inflated, so each round makes fresh runs."""
    count = len(results)
    for share, runs in (*_ROUNDS, (0, _ROUNDS[-1][1])):
        ranked, seed = sorted(results.items(), key=lambda pair: -share_of_bound(pair[1]).value), seed + 1
        going_on = ranked[: max(3, round(share * count)) if share else 1]
        results = {setting: run(setting, runs=runs, seed=seed, jobs=1) for setting, _ in going_on}
    setting, result = results.popitem()
    return setting.problem, share_of_bound(result)


@dataclass(frozen=True)
class EveryGraph(Check):
    """Passes if the 95% interval of the mean lies under the proof's bound on each graph."""

    series: Series
    nodes: int
    aspect = "explicit bound"

    @classmethod
    def up_to(cls, nodes: int, theorem: str) -> "EveryGraph":
        settings = [Setting(graph, engine="bits", **_OPTIONS[theorem]) for graph in small_graphs(nodes)]
        return cls(Series(f"Theorem {theorem}", settings, 100), nodes)

    def examine(self, measured: Measured) -> Finding:
        points, label, sizes = measured[self.series], self.series.label, list(range(2, self.nodes + 1))
        pairs = list(zip(self.series.settings, points, strict=True))
        worst = [slowest({s: point for s, point in pairs if s.problem.n == n}, points[0].seed) for n in sizes]
        shares, (graph, share) = [share for _, share in worst], max(worst, key=lambda pair: pair[1].value)
        edges = ", ".join(f"{u}–{v}" for u, v in graph.edges)
        curve = Curve.of(label, sizes, shares, "joined")
        return Finding(
            label=label,
            verdict=judge_intervals([*map(share_of_bound, points), *shares], high=1),
            summary=f"Of {len(points):,} weighted graphs, which include every connected one with up to {self.nodes} "
            f"nodes, the slowest takes {share:.2f} of the proof's bound. It is {small_graphs(self.nodes)[graph]}. Its "
            f"edges are {edges}, the lightest first.",
            quantity="worst time / bound",
            estimate=share,
            tested=points.span("n"),
            panels=[small_instances(curve)],
        )
