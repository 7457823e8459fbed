"""The engines simulate one process.

Each comparison has a false-alarm rate of about 1e-5, so the file as a whole has one below 0.5%.
"""

import numpy as np
import pytest
from scipy import stats

import qdtheory
from qdtheory.instances import Graph, SetSystem
from qdtheory.problems.mst.problem import SpanningForest
from qdtheory.sweeps.plans.planning import make_plan

ALPHA, Z = 1e-5, 4.5
DIAMOND = ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2))
DISTINCT = Graph(4, DIAMOND, (3, 1, 8, 6, 4))
TIED = Graph(4, DIAMOND, (2, 1, 2, 1, 2))
BEYOND_DOUBLES = Graph(4, DIAMOND, tuple(2**200 + weight for weight in (3, 1, 8, 6, 4)))
TWO_PARTS = Graph(6, ((0, 1), (1, 2), (0, 2), (3, 4)), (5, 2, 3, 7))
SETS = SetSystem(((0, 1), (1, 2), (2, 3), (0, 1, 2)), (1, 2, 2, 4))
PLATEAUS = [0, 0, 1, 1, 1, 0, 2, 2, 3]

UNITATION = [
    ("onemax", {"n": 6}),
    ("onemax", {"n": 6, "c": 0.4, "goal": "optimum"}),
    ("onemax", {"n": 6, "c": 2.5, "goal": "empty"}),
    ("onemax", {"n": 8, "c": 4.5}),
    ("onemax", {"n": 6, "start": "zeros"}),
    ("onemax", {"n": 8, "goal": "approx", "ratio": 0.8}),
    ("onemax", {"n": 7, "k": 2, "c": 1.5}),
    ("onemax", {"n": 7, "k": 2, "goal": "optimal-cover"}),
    ("onemax", {"n": 7, "k": 8, "goal": "optimum"}),
    ("trap", {"n": 5, "k": 3, "goal": "optimal-cover"}),
    ("jump", {"n": 7, "k": 4, "goal": "optimum", "c": 2}),
    ("neg-twomax", {"n": 5, "k": 2, "goal": "optimal-cover"}),
    ("twomax", {"n": 8, "k": 3, "goal": "optimal-cover"}),
    ("hurdle", {"n": 7, "algorithm": "ea"}),
    ("cliff", {"n": 7, "algorithm": "ea", "c": 2}),
    (PLATEAUS, {"k": 3}),
    (PLATEAUS, {"k": 3, "goal": "optimal-cover", "c": 2}),
    (PLATEAUS, {"k": 9, "goal": "optimum"}),
]
GRAPHS = [
    (graph, {"goal": goal, "start": start})
    for graph, start in ((DISTINCT, "random"), (TIED, "zeros"), (BEYOND_DOUBLES, "random"), (TWO_PARTS, "random"))
    for goal in ("optimum", "cover", "optimal-cover")
] + [(DISTINCT, {"goal": "empty", "c": 2})]
OTHERS = [
    *((SETS, {"r": 2, "goal": goal}) for goal in ("approx", "optimum", "cover", "optimal-cover", "staircase")),
    (SETS, {"r": 2, "goal": "optimum", "start": "zeros", "c": 0.5}),
    *((SETS, {"r": 2, "goal": "optimum", "algorithm": algorithm}) for algorithm in ("gsemo", "ea")),
    *((DISTINCT, {"goal": g, "algorithm": a}) for a in ("gsemo", "ea") for g in ("optimum", "empty")),
    (DISTINCT, {"goal": "optimal-cover", "algorithm": "gsemo"}),
    ("onemax", {"n": 6, "algorithm": "gsemo"}),
    ("leadingones", {"n": 4, "goal": "optimal-cover"}),
    ("leadingones", {"n": 5, "k": 3, "goal": "optimum"}),
    ("random-landscape", {"n": 4, "goal": "optimum"}),
    ("linear", {"n": 4, "goal": "optimal-cover"}),
    ("facility", {"n": 4, "r": 1, "goal": "optimum"}),
    ("trap", {"n": 4, "masked": True, "goal": "optimum"}),
]
CASES = [(*case, ("bits", "events")) for case in UNITATION + GRAPHS] + [(*case, ("bits",)) for case in OTHERS]


def times(problem, options, engine, runs):
    """On one instance, which is the one that ``exact`` solves."""
    return qdtheory.run(problem, engine=engine, runs=runs, runs_per_instance=runs, **options).evaluations


def assert_same_distribution(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > ALPHA
    assert stats.ttest_ind(np.log(first), np.log(second)).pvalue > ALPHA


@pytest.mark.parametrize(("problem", "options", "engines"), CASES, ids=lambda value: str(value)[:45])
def test_engines_agree_with_the_chain_and_each_other(problem, options, engines):
    mean = qdtheory.exact(problem, **options).mean
    compiled = [times(problem, options, engine, 30_000) for engine in engines]
    reference = times(problem, options, "reference", int(np.clip(80_000 / mean, 150, 1500)))
    spread = compiled[0].std()
    for sample in (*compiled, reference):
        assert abs(sample.mean() - mean) < Z * spread / np.sqrt(len(sample))
    for sample in (*compiled[1:], reference):
        assert_same_distribution(compiled[0], sample)


@pytest.mark.parametrize(
    "options",
    [{"n": 60}, {"n": 40, "c": 3.5}, {"n": 30, "c": 5}, {"n": 70, "start": "zeros"}, {"n": 35, "k": 2, "c": 2}],
    ids=str,
)
def test_events_match_bits_beyond_the_exact_chain(options):
    assert_same_distribution(times("onemax", options, "bits", 1500), times("onemax", options, "events", 30_000))


@pytest.mark.parametrize("c", [1, 3.5])
@pytest.mark.slow
def test_each_cell_is_covered_at_the_same_time_on_both_engines(c):
    """The cover time hardly depends on the middle cells, where the frontier kernel has most to get wrong."""
    bits, events = (
        np.array([r.covered_at for r in qdtheory.run("onemax", n=40, c=c, engine=e, runs=2500, record=True).records])
        for e in ("bits", "events")
    )
    for cell in (6, 12, 17, 25, 31):
        assert_same_distribution(bits[:, cell], events[:, cell])


@pytest.mark.parametrize(
    "options",
    [
        {"n": 7},
        {"n": 7, "weights": "binary", "start": "zeros"},
        {"n": 8, "graph": "triangles", "goal": "optimal-cover"},
    ],
    ids=str,
)
def test_skipping_on_graphs_leaves_the_distribution_unchanged(options):
    reference = times("mst", options, "reference", 150)
    for engine in ("bits", "events"):
        assert_same_distribution(times("mst", options, engine, 5000), reference)


@pytest.mark.parametrize("weights", ["polynomial", "binary", "unit"])
def test_skipping_matches_the_same_kernel_without_it(weights, monkeypatch):
    graph = make_plan(qdtheory.Setting("mst", n=10, weights=weights), 0).process().problem.graph
    options = {"goal": "optimal-cover"}
    skipping = times(graph, options, "bits", 4000)
    model = SpanningForest.model
    monkeypatch.setattr(SpanningForest, "model", lambda self, slots, is_map: model(self, slots, False))
    assert_same_distribution(skipping, times(graph, options | {"seed": 1}, "bits", 4000))


@pytest.mark.parametrize("engine", ["reference", "bits", "events"])
@pytest.mark.parametrize("k", [1, 2])
def test_a_budget_cuts_the_same_runs_short(engine, k):
    free = qdtheory.run("onemax", n=7, k=k, engine=engine, runs=200)
    cut = qdtheory.run("onemax", n=7, k=k, engine=engine, runs=200, budget=100)
    assert np.array_equal(cut.evaluations, np.minimum(free.evaluations, 100))
    assert cut.censored == (free.evaluations > 100).sum() > 0
    assert cut.mean is cut.stderr is cut.log10_mean is None
