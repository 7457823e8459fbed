"""Functions that give two values for one string, and optima that are none."""

import itertools

import numba
import numpy as np
import pytest

import qdtheory
from qdtheory import InputError, Objective, SetSystem
from qdtheory.errors import WrongResultError
from qdtheory.problems import coverage, pseudo_boolean
from qdtheory.sweeps.plans.planning import make_plan

TWO_VALUES = "two different values for the input [01]+"
ENGINES = ["python", "reference", "bits", "compiled"]


@numba.njit
def noisy(x, noise):
    chance, amount = noise
    return x.sum() + amount * np.random.random() * (np.random.random() < chance)  # noqa: NPY002


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("noise", "options"),
    [
        ((1, 1e-12), {"n": 20, "target": 20, "runs": 1}),
        ((0.001, 1e9), {"n": 20, "target": 1000, "runs": 1, "budget": 10**6}),  # only luck meets this target
        ((0.01, -1), {"n": 20, "goal": "none", "runs": 1, "budget": 10**5}),  # never a gain
    ],
    ids=["small", "lucky", "unlucky"],
)
def test_noise_is_refused(engine, noise, options):
    """numba's generator cannot be seeded for the kernel's thread. The noise escapes with a probability below 1e-12."""
    with pytest.raises(InputError, match=TWO_VALUES):
        qdtheory.run(Objective(noisy, data=np.array(noise, float)), algorithm="ea", engine=engine, **options)


def test_a_single_lucky_value_is_refused():
    calls = itertools.count()
    with pytest.raises(InputError, match=TWO_VALUES):
        qdtheory.run(lambda x: 99 * (next(calls) == 50), n=30, target=99, algorithm="cga", runs=1)


def test_a_fitness_that_changes_between_runs_is_refused():
    calls = itertools.count()
    with pytest.raises(InputError, match=TWO_VALUES):
        qdtheory.run(lambda x: x.sum() + (next(calls) > 300), n=5, target=5, algorithm="ea")


def test_noise_in_any_other_function_is_refused():
    rng = np.random.default_rng(0)
    for call in (
        lambda: qdtheory.run(sum, n=9, feature=lambda x: rng.integers(3), cells=3),
        lambda: qdtheory.run("onemax", n=9, feature=numba.njit(lambda x: np.random.randint(3)), cells=3),  # noqa: NPY002
        lambda: qdtheory.run(Objective(sum, feasible=lambda x: not x.any() or rng.random() < 0.9), n=9, start="zeros"),
        lambda: qdtheory.run(Objective(lambda x: (rng.integers(2), 0), front=[(1, 0)]), n=9, algorithm="gsemo"),
        lambda: qdtheory.exact(lambda x: rng.random(), n=3),
    ):
        with pytest.raises(InputError, match=TWO_VALUES):
            call()


def test_a_wrapped_ioh_problem_keeps_its_count_and_may_not_be_noisy():
    ioh, rng = pytest.importorskip("ioh"), np.random.default_rng(0)
    kind = {
        "problem_class": ioh.ProblemClass.INTEGER,
        "optimization_type": ioh.OptimizationType.MAX,
        "dimension": 30,
        "lb": 0,
        "ub": 1,
    }
    steady = ioh.wrap_problem(lambda x: float(sum(x)), "steady", **kind)
    assert qdtheory.run(steady, algorithm="ea", target=30, runs=1).mean == steady.state.evaluations
    with pytest.raises(InputError, match=TWO_VALUES):
        qdtheory.run(ioh.wrap_problem(lambda x: rng.random(), "unsteady", **kind), target=0.99)


@pytest.mark.parametrize(
    ("name", "instance", "n"),
    [("MIS", 1, 8), ("MIS", 2, 8), ("MIS", 51, 7), ("NQueens", 1, 9), ("ConcatenatedTrap", 1, 7)],
)
def test_an_optimum_that_ioh_misstates_is_found_by_brute_force(name, instance, n):
    ioh = pytest.importorskip("ioh")
    problem = ioh.get_problem(name, instance, n, ioh.ProblemClass.PBO)
    result = qdtheory.run(problem, goal="optimum", runs=1)
    assert problem.state.evaluations == result.mean
    assert result.best == max(problem([list(x) for x in itertools.product((0, 1), repeat=n)]))


def test_beyond_brute_force_such_an_optimum_is_asked_for():
    ioh = pytest.importorskip("ioh")
    with pytest.raises(InputError, match="target"):
        qdtheory.run(ioh.get_problem("MIS", 2, 20, ioh.ProblemClass.PBO), algorithm="ea")


@pytest.mark.parametrize("most_choices", [0, 10**5], ids=["solver", "enumeration"])
def test_the_optimum_is_true_with_weights_of_very_different_sizes(most_choices, monkeypatch):
    monkeypatch.setattr(coverage, "_MOST_CHOICES", most_choices)
    for seed in (262, 532):  # HiGHS, given these weights as they are, misses the optimum
        rng = np.random.default_rng(seed)
        sets = tuple(tuple(sorted(rng.choice(24, 6, replace=False).tolist())) for _ in range(12))
        weights = 10**10 * rng.integers(0, 2, 24) + rng.integers(1, 5, 24)
        holds = np.array([np.isin(np.arange(24), members) for members in sets])
        best = max(weights @ holds[list(chosen)].any(axis=0) for chosen in itertools.combinations(range(12), 3))
        assert coverage.Coverage(SetSystem(sets, tuple(weights.tolist())), 3).solved == (best, True)


def test_a_bound_stands_in_for_the_optimum_only_where_the_result_says_so(monkeypatch):
    monkeypatch.setattr(coverage.Coverage, "_solve", lambda self: coverage.BestValue(3, False))
    sets, options = SetSystem(((0,), (1,), (2,)), (1, 1, 1)), {"r": 2, "runs": 1, "engine": "reference"}
    assert "at most 3" in str(qdtheory.run(sets, **options))
    for problem, more in (("coverage", {"n": 9}), (sets, {"feature": sum, "cells": 4})):
        with pytest.raises(InputError, match="did not prove an optimum"):
            qdtheory.run(problem, **options, **more)


def test_a_large_stated_optimum_may_not_be_beaten_by_one():
    with pytest.raises(InputError, match="optimum 1000000000000 is wrong, since a run found 1000000000001"):
        qdtheory.run(Objective(lambda x: 10**12 + x[0], optimum=10**12), n=3)


@pytest.mark.parametrize("engine", ["bits", "reference"])
@pytest.mark.parametrize("goal", ["optimum", "optimal-cover"])
def test_a_computed_optimum_may_not_be_beaten(engine, goal, monkeypatch):
    true = pseudo_boolean.Linear.feature_optima
    monkeypatch.setattr(pseudo_boolean.Linear, "feature_optima", lambda self: [best - 1 for best in true(self)])
    with pytest.raises(WrongResultError, match=r"computed the optimum .* but a run found"):
        make_plan(qdtheory.Setting("linear", n=6, goal=goal, engine=engine), 0).simulate(0, 20)


@numba.njit
def ones_and_zeros(x):
    return x.sum(), len(x) - x.sum()


@pytest.mark.parametrize("engine", ["compiled", "reference"])
@pytest.mark.parametrize("front", [[(1, 3), (2, 2), (3, 1)], [(u, 4 - u - (u == 2)) for u in range(5)]])
def test_a_stated_front_may_not_be_short_or_low(engine, front):
    with pytest.raises(InputError, match=r"the front is wrong, since a run found \(\d, \d\)"):
        qdtheory.run(Objective(ones_and_zeros, front=front), n=4, algorithm="gsemo", engine=engine)
