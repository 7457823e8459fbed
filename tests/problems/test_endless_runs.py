"""Settings whose mean time is infinite: dead ends of single flips, and goals that no solution meets."""

import numba
import numpy as np
import pytest

import qdtheory
from qdtheory import InputError, Objective
from qdtheory.sweeps.plans.planning import make_plan

RLS = {"algorithm": "ea", "mutation": "one-bit"}


def dead_end(problem, **options):
    return make_plan(qdtheory.Setting(problem, **options), 0).dead_end


def pit_at_zeros(x):
    return x.sum() or 1.5


@qdtheory.family
def sometimes_a_pit(n, rng):
    return [1.5 * rng.integers(2), *range(1, n + 1)]


@pytest.mark.parametrize(
    ("problem", "options", "place"),
    [
        ([1.5, *range(1, 1001)], RLS, "a string with 0 ones"),
        ([*range(90), 88.5, *range(91, 101)], RLS | {"mask": 7}, "89 ones after the mask"),
        ([0, 1, 3, 2, *range(4, 300)], {"k": 2, "goal": "optimum", "mutation": "one-bit"}, "strings with 1, 2 ones"),
        ([1.5, *range(1, 41)], {"algorithm": "plus", "mu": 3, "mutation": "one-bit"}, "a string with 0 ones"),
        ([1.5, *range(1, 41)], {"algorithm": "semo"}, "a string with 0 ones"),
        (pit_at_zeros, RLS | {"n": 13, "target": 13}, "the string 0{13}"),
        (sometimes_a_pit, RLS | {"n": 30, "runs_per_instance": 1}, r"0 ones of instance \d"),
        (Objective(lambda x: (pit_at_zeros(x),) * 2, objectives=2), {"n": 9, "algorithm": "semo"}, "string 0{9}"),
    ],
)
def test_a_dead_end_that_hardly_any_run_meets_is_refused(problem, options, place):
    with pytest.raises(InputError, match=f"dead end at .*{place}.*the mean time is infinite"):
        qdtheory.run(problem, **options)


def test_with_a_budget_it_runs_and_the_plan_names_the_dead_end():
    assert qdtheory.run([1.5, *range(1, 41)], budget=10**5, runs=3, engine="reference", **RLS).censored == 0
    assert "a string with 0 ones" in dead_end([1.5, *range(1, 41)], budget=10**5, **RLS)


def test_a_dead_end_counts_only_if_a_run_can_get_there_before_the_goal():
    assert dead_end([0, 1, 2, 0, 1.5, 1], start="zeros", **RLS) is None
    assert dead_end([0, 1, 2, 0, 1.5, 1], target=1, **RLS) is None
    assert dead_end([0, 1, 2, 0, 1.5, 1], **RLS)
    assert dead_end([1.5, *range(1, 9)], algorithm="metropolis") is None


def small_setting(rng):
    algorithm, kind = str(rng.choice(["qd", "qd", "ea", "semo"])), rng.integers(3)
    options = {"algorithm": algorithm, "mutation": "one-bit", "strict": bool(rng.integers(2))}
    options |= {"start": str(rng.choice(["random", "zeros"])), "goal": "optimum"}
    if algorithm == "qd":
        options |= {"goal": str(rng.choice(["optimum", "cover", "optimal-cover"])), "k": int(rng.integers(1, 4))}
    if kind == 0:
        return rng.integers(0, 3, 7).tolist(), options
    scores, cells = rng.integers(0, 4, (2, 2, 2)), rng.permutation(8).reshape(2, 2, 2) % 3
    own_map = {"feature": lambda x: cells[tuple(x)], "cells": 3, "k": 1} if kind == 1 else {}
    return lambda x: scores[tuple(x)], options | own_map | {"n": 3}


def test_dead_ends_are_found_exactly_where_the_markov_chain_has_no_mean():
    rng, found = np.random.default_rng(0), []
    for problem, options in (small_setting(rng) for _ in range(120)):
        found.append(bool(dead_end(problem, **options)))
        if found[-1]:
            with pytest.raises(InputError, match="infinite"):
                qdtheory.exact(problem, **options)
        else:
            assert qdtheory.exact(problem, **options).mean >= 1
    assert 20 < sum(found) < 100


def ones(x):
    return x.sum()


@qdtheory.family
def sometimes_short(n, rng):
    return Objective(ones, optimum=n + (rng.random() < 0.1))


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (ones, {"n": 6, "target": 7}, "the best fitness is 6"),
        (numba.njit(ones), {"n": 13, "target": 14}, "the best fitness is 13"),
        (ones, {"n": 6, "target": 7} | RLS, "the best fitness is 6"),
        (ones, {"n": 6, "target": 3, "r": 2}, "the best fitness is 2"),
        (ones, {"n": 8, "feature": lambda x: (x.sum(), x[0] & x[1]), "cells": (9, 2)}, r"cell \(0, 1\)"),
        (sometimes_short, {"n": 4, "runs_per_instance": 1}, "the best fitness is 4"),
        (Objective(lambda x: x[0], solutions="permutations", optimum=4), {"n": 4, "algorithm": "ea"}, "is 3"),
        (Objective(ones, solutions=3, minimise=True), {"n": 4, "algorithm": "ea", "target": -1}, "is 0"),
        (Objective(lambda x: (x[0], -x[0]), front=[(0, 0), (1, -1), (2, -2)]), {"n": 3, "algorithm": "gsemo"}, "2, -2"),
        ("oneminmax", {"n": 30, "algorithm": "nsga2", "mu": 30}, "cannot hold its 31 points"),
        (qdtheory.SetSystem(((0,), (1,), (2,)), (1, 1, 1)), {"r": 2, "target": 3, "engine": "reference"}, "is 2"),
    ],
)
def test_a_goal_that_no_solution_meets_is_refused(problem, options, cause):
    with pytest.raises(InputError, match=f"out of reach: .*{cause}"):
        qdtheory.run(problem, **options)


def test_the_search_for_a_solution_changes_no_long_run():
    options = {"n": 6, "algorithm": "ea", "start": "zeros", "target": 1, "c": 0.002, "runs": 3}
    watched, free = (qdtheory.run(lambda x: x[0] & x[1], budget=b, **options).evaluations for b in (None, 10**9))
    assert watched.tolist() == free.tolist()
    assert free[0] > 2000


def test_gsemo_minimises_a_users_feature():
    """The means are compared at 4.5 standard errors: false alarms 1e-5."""
    uncovered = {"feature": lambda x: ((1 - x[1:]) * (1 - x[:-1])).sum(), "cells": 4, "solution_cells": 1}
    vertex_cover = qdtheory.Setting(Objective(ones, minimise=True, **uncovered), n=4, algorithm="gsemo")
    result = qdtheory.run(vertex_cover, runs=300)
    assert result.best == 2
    assert abs(result.mean - qdtheory.exact(vertex_cover).mean) < 4.5 * result.stderr
    with pytest.raises(InputError, match="second objective"):
        qdtheory.run(ones, n=2, feature=tuple, cells=(2, 2), algorithm="nsga2")
