"""Incremental evaluation against the plain definitions, and optima against brute force."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import qdtheory
from qdtheory.errors import WrongResultError
from qdtheory.instances import Graph, SetSystem
from qdtheory.problems.base import Problem, all_strings
from qdtheory.problems.constraint import greedy_values
from qdtheory.problems.coverage import Coverage
from qdtheory.sweeps.plans.planning import make_plan


def instance(name, seed=0, **options):
    return make_plan(qdtheory.Setting(name, **options), seed).process().problem


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("hurdle", {"n": 600, "gap": 3}),
        ("jump", {"n": 70, "masked": True}),
        ("leadingones", {"n": 70}),
        ("random-landscape", {"n": 130}),
        ("linear", {"n": 90}),
        ("binval", {"n": 150}),
        ("hottopic", {"n": 100, "levels": 40}),
        ("hottopic", {"n": 420, "levels": 7}),
        ("coverage", {"n": 80, "r": 6}),
        ("greedy-worst", {"n": 50, "r": 20}),
        ("facility", {"n": 70, "r": 6}),
        ("mst", {"n": 18}),
        ("mst", {"n": 40, "graph": "sparse", "weights": "binary"}),
        ("mst", {"n": 30, "graph": "grid", "weights": "unit"}),
        ("mst", {"n": 24, "graph": "triangles"}),
        ("mst", {"n": 25, "m": 40, "algorithm": "gsemo"}),
    ],
    ids=str,
)
def test_every_elite_has_its_defined_fitness_and_cell(name, options):
    problem = instance(name, **options)
    for c, budget in ((1, 300), (6, 5000), (2, 100_000)):
        shared = {"runs": 2, "runs_per_instance": 2}
        result = qdtheory.run(name, engine="bits", goal="none", budget=budget, c=c, **shared, **options)
        elites = [*result.final_map(0).items(), *result.final_map(1).items()]
        assert elites
        for cell, (fitness, x) in elites:
            assert fitness == problem.value(problem.fitness(x))
            assert cell == problem.cell_label(problem.feature(x))


@pytest.mark.parametrize(
    ("name", "gap", "table"),
    [
        ("jump", 3, [3, 4, 5, 6, 2, 1, 9]),
        ("trap", None, [7, 1, 2, 3, 4, 5, 6]),
        ("cliff", 2, [0, 1, 2, 3, 4, 3.5, 4.5]),
        ("hurdle", 2, [-3, -3.5, -2, -2.5, -1, -1.5, 0]),
        ("neg-twomax", None, [-6, -5, -4, -3, -4, -5, -6]),
    ],
)
def test_unitation_tables(name, gap, table):
    assert instance(name, n=6, gap=gap).table.tolist() == table


@pytest.mark.parametrize(
    ("name", "options"),
    [("jump", {"n": 9, "masked": True}), ("leadingones", {"n": 7}), ("planted", {"n": 9, "r": 3}), ("mst", {"n": 5})],
)
def test_cell_optima_match_brute_force(name, options):
    problem = instance(name, **options)
    assert problem.feature_optima() == Problem.feature_optima(problem)


@pytest.mark.parametrize("name", ["coverage", "facility", "planted", "greedy-worst"])
@pytest.mark.parametrize("seed", range(3))
def test_set_functions_are_submodular_and_their_optima_true(name, seed):
    problem = instance(name, seed, n=9, r=3)
    assert problem.optimum() == max(problem.fitness(x) for x in all_strings(9) if x.sum() <= 3)
    assert qdtheory.check_set_function(problem.fitness, n=9)


@pytest.mark.parametrize("r", [2, 5, 16])
def test_greedy_gets_exactly_its_guarantee_on_its_worst_instance(r):
    problem = instance("greedy-worst", n=3 * r, r=r)
    assert Fraction(greedy_values(problem)[-1], problem.optimum()) == 1 - Fraction(r - 1, r) ** r


def test_an_unproven_optimum_is_only_a_bound():
    rng = np.random.default_rng(0)
    sets = tuple(tuple(np.flatnonzero(rng.random(200) < 0.08).tolist()) for _ in range(200))
    problem = Coverage(SetSystem(sets, (1,) * 200), 8, seconds=0.2)
    assert greedy_values(problem)[-1] < problem.optimum_bound() < 200
    with pytest.raises(qdtheory.InputError, match="did not prove"):
        problem.optimum()


def test_hot_topic_is_monotone():
    problem, rng = instance("hottopic", n=40, levels=20), np.random.default_rng(0)
    for _ in range(30):
        x, values = np.zeros(40, np.uint8), []
        for position in rng.permutation(40):
            x[position] = 1
            values.append(problem.fitness(x))
        assert all(a < b for a, b in itertools.pairwise(values))
        assert values[-1] == problem.optimum()


@pytest.mark.parametrize("graph", ["complete", "sparse", "grid", "path", "triangles"])
@pytest.mark.parametrize("n", [4, 12, 20])
def test_generated_graphs_are_connected_and_have_the_announced_size(graph, n):
    plan = make_plan(qdtheory.Setting("mst", n=n, graph=graph, weights="exponential"), 0)
    built = plan.process().problem.graph
    simple = nx.Graph(list(built.edges))
    assert nx.is_connected(simple)
    assert (len(simple), simple.number_of_edges(), len(set(built.weights))) == (n, plan.setting.m, built.m)


@pytest.mark.parametrize("algorithm", ["qd", "gsemo", "ea"])
def test_weights_that_differ_in_the_last_of_3000_bits(algorithm):
    edges = tuple(itertools.combinations(range(6), 2))
    small = np.random.default_rng(0).permutation(15).tolist()
    light = nx.minimum_spanning_tree(nx.Graph((u, v, {"weight": w}) for (u, v), w in zip(edges, small, strict=True)))
    result = qdtheory.run(Graph(6, edges, tuple(2**3000 + w for w in small)), algorithm=algorithm)
    assert set(result.to_frame()["best"]) == {5 * 2**3000 + int(light.size("weight"))}


def test_a_disconnected_graph_with_decimal_weights():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 0.1), ("b", "c", 0.2), ("a", "c", 0.7), ("x", "y", 0.4)])
    graph.add_node("alone")
    result = qdtheory.run(graph)
    assert result.best == Decimal("0.7") != 0.1 + 0.2 + 0.4
    assert min(result.final_map()) == 3
    assert any("connected" in note for note in result.to_dict()["notes"])


@pytest.mark.parametrize("weight", [0, -2])
def test_weights_that_are_not_positive_are_refused(weight):
    with pytest.raises(qdtheory.InputError, match="positive weights"):
        qdtheory.run(Graph(3, ((0, 1), (1, 2)), (1, weight)))


@pytest.mark.parametrize("x", [(1, 0, 1, 1), (1, 1, 1, 0), (1, 1, 0, 0)], ids=["heavier", "cycle", "too few"])
def test_networkx_rejects_what_is_no_minimum_tree(x):
    problem = instance(Graph(4, ((0, 1), (1, 2), (0, 2), (2, 3)), (1, 2, 3, 3)))
    problem.verify(np.array([1, 1, 0, 1]))
    with pytest.raises(WrongResultError):
        problem.verify(np.array(x))


def test_the_proofs_bounds_by_their_formulas():
    def bound(*arguments, **options):
        return qdtheory.run(*arguments, runs=1, **options).to_dict()["proof_bound"]

    cover = 1 + 2 * 11 * sum(1 / i for i in range(1, 11)) / (0.1 * 0.9**9)
    assert bound("onemax", n=10) == pytest.approx(cover)
    assert bound("planted", n=10, r=3) == pytest.approx(cover + 3 * math.e * 110)
    assert bound("onemax", n=8, k=3, c=2) == pytest.approx(1 + 6 / (0.25**3 * 0.75**5) * (1 / 10 + 1 / 56))
    assert bound("mst", n=4, start="zeros") == pytest.approx(1 + 3 * math.e * 24)
    assert bound("mst", n=4, goal="empty") == pytest.approx(1 + math.e * 24 * (1 + math.log(21)))
    assert bound("onemax", n=10, algorithm="gsemo") is None
