"""The events engine on graphs leaves out only children that cannot be kept, and draws the others at their rates.

Each comparison has a false-alarm rate of about 1e-5, so the file as a whole has one below 0.2%.
"""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import qdtheory
from qdtheory import Graph, Setting
from qdtheory.sweeps.plans.planning import make_plan

ALPHA = 1e-5


def few_weights(n, m, levels, parts=1):
    """Many ties, and perhaps several components."""
    graph = nx.disjoint_union_all([nx.gnm_random_graph(n // parts, m // parts, seed=part) for part in range(parts)])
    weights = np.random.default_rng(0).integers(1, levels + 1, len(graph.edges))
    return Graph(len(graph), tuple(graph.edges), tuple(weights.tolist()))


def listed(engine, cell):
    """The edges through which children of this cell are proposed, as positions in the graph."""
    model, problem = engine.model, engine.process.problem
    weight, bulk = model.weights[len(model.weights) // 2 + cell], model.live.limits[cell, 0]
    if weight == model.most:
        return set(range(problem.bits))
    return {problem.by_weight[at] for at in (*range(bulk), *model.live.lists[cell, : weight - bulk])}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("mst", {"n": 8}),
        ("mst", {"n": 8, "weights": "exponential", "start": "zeros"}),
        ("mst", {"n": 14, "m": 28}),
        (few_weights(12, 26, 6), {}),
        (few_weights(14, 28, 9, parts=2), {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_child_that_would_be_kept_flips_a_listed_edge(problem, options):
    """By brute force over all children of up to three flips, with the plain fitness, at many moments of a run."""
    kept = left_out = 0
    for run, budget in enumerate((60, 150, 400, 900, 2000, 5000)):
        engine = make_plan(Setting(problem, goal="none", budget=budget, **options), 0).engine(0)
        engine.run(run, 1)
        instance, elites = engine.process.problem, engine.final_map()
        counts = range(1, min(3, engine.model.live.reach) + 1)
        for cell, elite in elites.items():
            live = listed(engine, cell)
            left_out += instance.bits - len(live)
            if len(live) == instance.bits:
                continue
            for flips in itertools.chain(*(itertools.combinations(range(instance.bits), f) for f in counts)):
                child = elite.solution.copy()
                child[list(flips)] ^= 1
                rival = elites.get(instance.feature(child))
                if rival is None or -instance.fitness(child) <= rival.fitness:
                    kept += 1
                    assert live & set(flips), (budget, cell, flips)
    assert kept > 20 and left_out > 100


def assert_same_distribution(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > ALPHA
    assert stats.ttest_ind(first, second).pvalue > ALPHA


@pytest.mark.parametrize(
    ("problem", "options", "runs"),
    [
        ("mst", {"n": 13}, 4000),
        ("mst", {"n": 13, "weights": "binary", "goal": "optimal-cover"}, 2000),
        ("mst", {"n": 13, "c": 3, "start": "zeros"}, 1500),
        ("mst", {"n": 13, "c": 0.3, "ratio": 1.3}, 4000),
        ("mst", {"n": 13, "mutation": "one-bit"}, 1500),
        ("mst", {"n": 13, "mutation": "at-least-one"}, 2000),
        ("mst", {"n": 30, "goal": "empty"}, 500),
        ("mst", {"n": 40, "graph": "sparse"}, 500),
        ("mst", {"n": 70, "graph": "path", "goal": "cover"}, 1000),
        ("mst", {"n": 24, "graph": "triangles"}, 1500),
        ("mst", {"n": 13, "weights": "unit", "goal": "empty"}, 2000),
        (few_weights(24, 70, 12), {}, 1500),
        (few_weights(24, 70, 12), {"strict": True}, 1500),
        (few_weights(30, 72, 30, parts=3), {"goal": "optimal-cover"}, 1000),
    ],
    ids=lambda value: str(value)[:45],
)
def test_times_match_those_of_bits_past_64_edges(problem, options, runs):
    options = options | {"runs_per_instance": runs}
    assert_same_distribution(
        *(np.log(qdtheory.run(problem, engine=e, runs=runs, **options).evaluations) for e in ("events", "bits"))
    )


@pytest.mark.parametrize(("oracle", "runs"), [("bits", 3000), ("reference", 100)])
@pytest.mark.slow
def test_the_whole_map_matches_in_the_middle_of_a_run(oracle, runs):
    """The time to the optimum depends mostly on a few last steps. The weights in all cells depend on every rate."""

    def weights(engine, runs):
        options = {"goal": "none", "budget": 1500, "record": True, "runs_per_instance": runs}
        records = qdtheory.run("mst", n=12, engine=engine, runs=runs, **options).records
        return np.array([[min(weight or 0, 500) for weight in record.elites] for record in records])

    ours, theirs = weights("events", 3000), weights(oracle, runs)
    for cells in (slice(0, 1), slice(2, 5), slice(5, 9), slice(None)):
        assert_same_distribution(ours[:, cells].sum(axis=1), theirs[:, cells].sum(axis=1))


@pytest.mark.slow
def test_a_first_child_has_the_binomial_number_of_edges():
    """Children of many flips take a way of their own. From the empty set of a path, each flip shows as a cell."""
    options = {"start": "zeros", "goal": "none", "budget": 2, "record": True, "runs_per_instance": 6000}
    found = qdtheory.run("mst", n=7, graph="path", runs=6000, **options)
    flips = Counter(6 - min(cell for cell, time in enumerate(r.covered_at) if time) for r in found.records)
    chances = [math.comb(6, f) * 5 ** (6 - f) / 6**6 for f in range(4)]
    observed = [flips[f] for f in range(4)]
    test = stats.chisquare([*observed, 6000 - sum(observed)], 6000 * np.array([*chances, 1 - sum(chances)]))
    assert test.pvalue > ALPHA


@pytest.mark.parametrize("engine", ["events", "bits"])
@pytest.mark.parametrize(
    "options", [{"n": 60}, {"n": 150, "graph": "sparse"}, {"n": 100, "graph": "grid", "c": 4}], ids=str
)
def test_components_are_right_while_elites_still_have_cycles(engine, options):
    for budget in (100, 1000, 4000, 15_000, 60_000):
        running = make_plan(Setting("mst", goal="none", budget=budget, engine=engine, **options), 0).engine(0)
        running.run(budget, 1)
        graph = running.process.problem.graph
        for cell, elite in running.final_map().items():
            chosen = nx.empty_graph(graph.n)
            chosen.add_edges_from(itertools.compress(graph.edges, elite.solution))
            assert nx.number_connected_components(chosen) == cell + 1


def test_a_slack_is_the_price_of_forcing_an_edge_into_the_tree():
    problem = make_plan(Setting(few_weights(16, 40, 15, parts=2)), 0).process().problem
    graph = nx.Graph(
        [(*ends, {"weight": w}) for ends, w in zip(problem.graph.edges, problem.graph.weights, strict=True)]
    )
    least = nx.minimum_spanning_tree(graph).size("weight")
    for edge, slack in zip(problem.by_weight, problem.slacks(), strict=True):
        forced = graph.copy()
        forced.edges[problem.graph.edges[edge]]["weight"] = 0
        assert slack == nx.minimum_spanning_tree(forced).size("weight") + problem.graph.weights[edge] - least


def test_a_budget_cuts_the_same_runs_short():
    free, cut = (qdtheory.run("mst", n=12, runs=200, budget=budget) for budget in (None, 8000))
    assert np.array_equal(cut.evaluations, np.minimum(free.evaluations, 8000))
    assert 0 < cut.censored < 200


def test_a_run_does_not_depend_on_those_before_it():
    plan = make_plan(Setting("mst", n=30), 0)
    assert plan.simulate(0, 6).evaluations.tolist() == [plan.simulate(run, 1).evaluations[0] for run in range(6)]
