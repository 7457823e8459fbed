"""Objectives, families, masks, maps on built-in problems, and the history of a run.

Each comparison with the exact chain has a false-alarm rate of about 1e-5.
"""

import itertools

import networkx as nx
import numba
import numpy as np
import pytest
from support import stored_runs

import qdtheory
from qdtheory import Claim, Graph, InputError, Objective, Scaling, Series, grid
from qdtheory.sweeps.plans.planning import make_plan

ITEMS = np.array([[2, 3, 4, 1], [3, 4, 6, 1], [5, 0, 0, 0]])  # weights, profits, capacity


@numba.njit
def profit(x, items):
    return (x * items[1]).sum()


@numba.njit
def weight(x, items):
    return (x * items[0]).sum()


@numba.njit
def fits(x, items):
    return weight(x, items) <= items[2, 0]


@numba.njit
def missing(x, items):
    return max(0, 2 - x.sum())


PACKING = Objective(profit, data=ITEMS, feasible=fits)
CASES = [
    (PACKING, {"goal": "optimum", "start": "zeros"}, 7),
    (PACKING, {"algorithm": "ea", "start": "zeros"}, 7),
    (Objective(profit, data=ITEMS, feasible=fits, feature=weight, cells=6), {"goal": "optimum", "start": "zeros"}, 7),
    (Objective(profit, data=ITEMS, minimise=True), {"algorithm": "ea"}, 0),
    *(
        (Objective(profit, data=ITEMS, minimise=True, feature=missing, cells=3, solution_cells=1), options, 4)
        for options in ({"goal": "optimum"}, {"ratio": 1.25}, {"algorithm": "ea"}, {"target": 4})
    ),
]


@pytest.mark.parametrize(("objective", "options", "best"), CASES)
def test_objectives_meet_the_chain_on_both_engines(objective, options, best):
    mean = qdtheory.exact(objective, n=4, **options).mean
    for engine, runs in (("bits", 10_000), ("reference", 300)):
        result = qdtheory.run(objective, n=4, engine=engine, runs=runs, **options)
        assert abs(result.mean - mean) < 4.5 * result.stderr
        assert result.best == best


def test_a_discarded_child_counts_as_an_evaluation():
    only_first = Objective(lambda x: x[0], feasible=lambda x: not x[1:].any(), optimum=1)
    assert qdtheory.exact(only_first, n=4, algorithm="ea", start="zeros").mean == pytest.approx(1 + 4**4 / 3**3)


@pytest.mark.parametrize("engine", ["bits", "reference"])
def test_an_infeasible_first_string_is_an_error(engine):
    with pytest.raises(InputError, match=r"infeasible string.*start='zeros'"):
        qdtheory.run(PACKING, n=4, goal="optimum", engine=engine)


def test_a_ratio_above_one_is_for_minimisation():
    tree, found = (qdtheory.run("mst", n=12, ratio=ratio, runs=20).to_frame()["best"] for ratio in (None, 2))
    assert 1 < (found / tree).max() <= 2
    for problem, ratio, message in (("mst", 0.5, "minimised"), ("onemax", 1.5, "maximised")):
        with pytest.raises(InputError, match=message):
            qdtheory.run(problem, n=5, ratio=ratio)


def test_a_recompiled_function_is_not_served_from_the_cache(monkeypatch):
    function = numba.njit(lambda x: BONUS + x.sum())
    assert qdtheory.run(function, n=3, runs=1).best == 3
    monkeypatch.setitem(globals(), "BONUS", 10)
    function.recompile()
    assert qdtheory.run(function, n=3, runs=1).best == 13


BONUS = 0


@qdtheory.family
def knapsack(n, rng, W: int = 5):
    items = np.array([rng.integers(1, 4, n), rng.integers(1, 50, n), np.full(n, W)])
    strings = (np.array(x) for x in itertools.product((0, 1), repeat=n))
    best = max(x @ items[1] for x in strings if x @ items[0] <= W)
    return Objective(profit, data=items, feasible=fits, optimum=best, variables={"heaviest": items[0].max()})


def test_a_family_shares_one_instance_or_draws_them_anew():
    shared, fresh = (qdtheory.run(knapsack, n=6, W="n/2", start="zeros", runs_per_instance=r) for r in (100, None))
    assert (shared.engine, shared.to_dict()["proof_bound"]) == ("bits", None)
    assert shared.to_frame()["best"].nunique() == 1 < fresh.to_frame()["best"].nunique()
    assert shared.to_frame()["W"][0] == 3 >= shared.to_frame()["heaviest"][0]
    assert qdtheory.run(fresh.setting, jobs=2).to_frame().equals(fresh.to_frame())
    assert qdtheory.run(shared.setting, algorithm="ea").best == shared.best  # the same instance


def test_a_family_of_graphs_brings_its_edges_into_bounds():
    @qdtheory.family
    def wheel(n, rng):
        graph = nx.wheel_graph(n)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, rng.permutation(2 * n - 2) + 1, strict=True)), "weight")
        return graph

    series = Series("wheels", grid(wheel, n="8..64", runs_per_instance=5), 30)
    found = qdtheory.check(Claim("w", statement="s", checks=[Scaling(series, "O(n m^3)", rivals=["m"])]))
    assert found.supported, found
    assert qdtheory.run(wheel, n=8, runs=1).to_dict()["setting"]["m"] == 14


def test_the_number_of_cells_is_that_of_the_instance_that_is_run():
    @qdtheory.family
    def capped(n, rng):
        cap = int(rng.integers(2, n))
        return Objective(sum, feature=lambda x: min(x.sum(), cap), cells=cap + 1)

    plans = [make_plan(qdtheory.Setting(capped, n=9), seed) for seed in range(4)]
    cells = [np.mean([plan.process(run).cells for run in range(10)]) for plan in plans]
    assert [plan.variables["L"] for plan in plans] == cells != cells[:1] * 4


@pytest.mark.parametrize("compile", [numba.njit, lambda function: function])
def test_a_failing_fitness_keeps_the_runs_before_it(compile, tmp_path):
    fragile = compile(lambda x: np.nan if x[:9].sum() == 0 else 1.0 * x.sum())
    with pytest.raises(InputError, match=r"run \d+: the fitness returned NaN") as error:
        qdtheory.run(fragile, n=10, algorithm="ea", target=10, runs=9000, out=tmp_path)
    assert stored_runs(tmp_path) == int(str(error.value).split("run ")[1].split(":")[0]) > 0


def test_a_familys_failure_names_it_and_keeps_the_runs(tmp_path):
    @qdtheory.family
    def fragile(n, rng, risk=0.02):
        return [0, 1] if rng.random() > risk else [0, 1 / 0]

    with pytest.raises(
        InputError, match=r"fragile\(n=1, risk=0.02\) with seed 0, run \d+: it raised ZeroDivisionError"
    ):
        qdtheory.run(fragile, n=1, runs=1000, runs_per_instance=1, out=tmp_path)
    assert stored_runs(tmp_path) > 0
    with pytest.raises(InputError, match=r"fragile\(n=1, risk=1.0\).*it raised"):
        qdtheory.run(fragile, n=1, risk=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qdtheory.family(lambda n, rng, k=1: n), "uses that name itself"),
        (lambda: qdtheory.run(qdtheory.family(lambda n, rng: None), n=3), "returned None"),
        (lambda: qdtheory.run(Objective(sum, variables={"k": 2}), n=3), "name k"),
        (lambda: qdtheory.run(Objective(sum, solution_cells=9), n=3), "only 4 cells"),
        (lambda: qdtheory.run(Objective(sum, optimum=2), n=10), "optimum 2 is wrong, since a run found"),
        (lambda: qdtheory.run(Objective(sum, optimum=7), n=6), "out of reach: the best fitness is 6"),
        (lambda: qdtheory.run("onemax", n=6, feature=sum, cells=9), "falls in the cell 7"),
        (lambda: qdtheory.run(PACKING, n=4, start="zeros", goal="cover"), "falls in the cell 3"),
        (lambda: qdtheory.run(qdtheory.family(lambda n, rng, W=3: Objective(sum, variables={"W": 9})), n=3), "W = 3"),
        (lambda: Objective(sum, data=["a"]), "array of numbers"),
        (lambda: Objective(sum, feature=sum), "go together"),
        (lambda: qdtheory.run(lambda x: np.nan, n=3, seed=4), r"<lambda>\(n=3\) with seed 4.*NaN"),
        (lambda: qdtheory.run("trap", n=5, mask="011"), "that many zeros and ones"),
        (lambda: qdtheory.run("trap", n=5, mask=2, masked=True), "only one"),
        (lambda: grid("planted", n=9, r="sqrt(q)"), "or a formula in n"),
        (lambda: grid("planted", r="n/2"), "needs a number for n"),
        (lambda: grid("planted", n=9, r="1/(n-9)"), "no value at n = 9"),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_settings_follow_the_size():
    def values(name, text, n):
        return [getattr(setting, name) for setting in grid("onemax", n=n, **{name: text})]

    assert values("r", "sqrt(n)", "15,16") == [3, 4]
    assert values("r", "n^(1/3), min(n, 9)", 125) == [5, 9]
    assert values("k", "(n+1)/4", "15,31") == [4, 8]
    assert values("c", "n/8", 4) == [0.5]
    assert values("target", "2^n - 1", 100) == [2**100 - 1]
    assert values("target", "-n", 3) == [-3]
    assert values("cells", "(n/2+1)x(max(n,9))", 6) == [(4, 9)] == values("cells", ("n/2+1", 9), 6)
    assert [(s.n, s.c) for s in grid("onemax", k="2,4", L=8, c="k")] == [(15, 2), (31, 4)]
    assert qdtheory.run("binval", n=70, target="2^n - 1", algorithm="ea", runs=1).best == 2**70 - 1


def test_a_mask_of_ones_choice():
    for mask, optimum in (("01101", "10010"), ([0, 1, 1, 0, 1], "10010"), (2, "00111"), (0, "11111")):
        for engine in ("bits", "reference"):
            held = qdtheory.run("onemax", n=5, mask=mask, goal="optimum", engine=engine, runs=1).final_map()
            assert "".join(map(str, max(held.values(), key=lambda elite: elite.fitness).solution)) == optimum
    assert [s.mask for s in grid("trap", n=12, mask="10,n/3,011010011100")] == [10, 4, "011010011100"]
    half, drawn = (qdtheory.exact("trap", n=4, goal="optimum", **o).mean for o in ({"mask": 2}, {"masked": True}))
    assert half == pytest.approx(drawn)


def parity(x):
    return x.sum() % 2


@pytest.mark.parametrize(
    ("problem", "options"),
    [("coverage", {"n": 5, "r": 2}), ("planted", {"n": 5, "r": 1}), ("mst", {"n": 3}), ("linear", {"n": 4})],
)
def test_a_built_in_problem_on_an_own_map_keeps_its_constraint(problem, options):
    own, options = {"goal": "optimum", "feature": parity, "cells": 2}, options | {"runs_per_instance": 300}
    result = qdtheory.run(problem, runs=300, **own, **options)
    assert set(result.to_frame()["best"]) == {qdtheory.run(problem, goal="optimum", **options).best}
    assert abs(result.mean - qdtheory.exact(problem, **own, **options).mean) < 4.5 * result.evaluations.std() / 300**0.5


def test_an_infeasible_string_on_an_own_map_is_no_solution():
    assert qdtheory.run("coverage", n=40, r=1, feature=parity, cells=2, budget=3).best is None
    heavy = Graph(3, ((0, 1), (1, 2)), (1, 1))
    assert set(qdtheory.run(heavy, feature=parity, cells=2, ratio=9).to_frame()["best"]) == {2}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *(("jump", {"n": 11, "k": 3, "goal": "optimal-cover", "engine": e}) for e in ("events", "bits", "reference")),
        ("onemax", {"n": 12}),
        ("binval", {"n": 60}),
        ("mst", {"n": 7}),
    ],
    ids=str,
)
def test_the_history_is_that_of_the_same_run_cut_short(problem, options):
    result = qdtheory.run(problem, runs=2, **options)
    history, sign = result.history(1, offset=3), -1 if problem == "mst" else 1
    assert history.evaluations.iloc[-1] == result.evaluations[1]
    assert (np.diff(history.evaluations) > 0).all()
    for row in history.iloc[:: len(history) // 4].itertuples():
        held = qdtheory.run(result.setting, runs=2, budget=int(row.evaluations)).final_map(1)
        assert row.cells == len(held)
        assert row.qd_score == pytest.approx(sign * sum(elite.fitness - 3 for elite in held.values()))
    assert history.best.iloc[-1] == pytest.approx(result.to_frame()["best"][1])
    assert result.plot_history("qd_score", 1, offset=3).lines[0].get_ydata()[-1] == history.qd_score.iloc[-1]


def test_a_long_history_is_whole(monkeypatch):
    result = qdtheory.run("linear", n=40, goal="optimal-cover", runs=1)
    whole = result.history()
    monkeypatch.setattr("qdtheory.engines.kernel_engine._TRACE_ROWS", 1)
    assert len(whole) > 90
    assert result.history().equals(whole)
