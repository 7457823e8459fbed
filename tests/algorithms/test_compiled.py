"""Compiled algorithms against the exact chain. The false-alarm rate of the file is about 2e-4."""

import re
import threading
from dataclasses import dataclass

import networkx as nx
import numba
import numpy as np
import pytest
from numba.core import ir, ir_utils
from numba.core.runtime import _nrt_python, rtsys
from numba.cpython.listobj import ListInstance

import qdtheory
from qdtheory import InputError, Objective
from qdtheory._support.interrupt import work_is_abandoned
from qdtheory.engines.runs import Stalled

STEP = 1


def flipped(x, count, rng):
    y = x.copy()
    y[rng.choice(len(x), count, replace=False)] ^= STEP
    return y


@dataclass(frozen=True)
class Own(qdtheory.Algorithm):
    """The (1+1) EA, written with what numba itself gets wrong: stores in a loop over a list, and pop before append."""

    rate: float = 1.0
    fault: int = 0
    compiled = True

    def start(self, problem, rng):
        x = problem.random(rng)
        return [x, x.copy()], problem(x)

    def population(self, state):
        return state[0][-1:]

    def step(self, state, problem, rng):
        (history, fx), children = state, [state[0][-1].copy() for _ in range(1)]
        for y in children:
            y ^= flipped(np.zeros_like(y), rng.binomial(problem.n, self.rate / problem.n), rng)
        if self.fault and self.goes_wrong(children[0], problem):
            return state
        fy = problem(children[0])
        if fy >= fx:
            history.pop(0)
            history.append(children[0])
        return history, max(fx, fy)

    def goes_wrong(self, y, problem):
        while self.fault == 4:
            problem(np.ones_like(y))
        while self.fault == 5 and y.sum() == 0:
            pass
        if self.fault == 5:
            return False
        y[problem.n if self.fault == 1 else 0] = 2
        return self.fault == 3


def agrees(result, mean):
    return abs(result.mean - mean) < 4.5 * result.stderr


@pytest.mark.parametrize("rate", [1, 2])
def test_a_users_source_is_compiled_as_it_stands(rate):
    result = qdtheory.run("jump", n=6, algorithm=Own(rate), runs=3000)
    assert result.engine == "compiled"
    assert agrees(result, qdtheory.exact("jump", n=6, algorithm="ea", c=rate).mean)


def test_a_run_depends_on_its_index_alone_and_a_budget_only_cuts_it():
    free, cut = (qdtheory.run("jump", n=6, algorithm=Own(), runs=50, budget=budget) for budget in (None, 40))
    assert np.array_equal(cut.evaluations, np.minimum(free.evaluations, 40))
    assert 0 < cut.censored < 50
    assert free.history(37)["evaluations"].iloc[-1] == free.evaluations[37]
    assert free.final_map(37)[6].solution.all()


def test_memory_does_not_grow_with_the_length_of_a_run():
    def unfreed(budget):
        before = rtsys.get_allocation_stats()
        qdtheory.run("jump", n=6, algorithm=Own(), goal="none", budget=budget, runs=2)
        after = rtsys.get_allocation_stats()
        assert after.alloc - before.alloc > budget
        return (after.alloc - after.free) - (before.alloc - before.free)

    _nrt_python.memsys_enable_stats()
    try:
        assert unfreed(10) == unfreed(20_000) == 0
    finally:
        _nrt_python.memsys_disable_stats()


@pytest.mark.parametrize(
    ("fault", "message"),
    [(1, r"\(line \d+ of test_compiled.py\): it raised IndexError"), (2, "not 20 zeros and ones"), (3, "nothing")],
)
def test_a_fault_is_named_with_its_seed(fault, message):
    with pytest.raises(InputError, match=f"seed 5, run 0: Own.step.*{message}"):
        qdtheory.run("onemax", n=20, algorithm=Own(fault=fault), seed=5)


def test_a_step_that_loops_without_evaluating_is_named_and_earlier_runs_are_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(Stalled, "SECONDS", 0.3)
    threads = set(threading.enumerate())
    with pytest.raises(InputError, match=r"seed 5, run [1-9]\d*: Own.step: it evaluated nothing for 0.3 s") as caught:
        qdtheory.run("onemax", n=7, algorithm=Own(fault=5), seed=5, runs=2000, out=tmp_path)
    for thread in set(threading.enumerate()) - threads:
        thread.join(60)
    assert not work_is_abandoned()
    failed = int(re.search(r"run (\d+)", str(caught.value))[1])
    assert set(range(failed)) <= set(qdtheory.load(tmp_path)["run"])


def test_numba_is_left_as_it_was():
    qdtheory.run("onemax", n=5, algorithm=Own(), runs=1)
    assert ListInstance.resize.__module__ == ListInstance.__module__
    assert ir.SetItem not in ir_utils.remove_dead_extensions


def test_a_step_that_never_returns_ends_with_its_run():
    assert qdtheory.run("onemax", n=20, algorithm=Own(fault=4), runs=3).evaluations.tolist() == [2, 2, 2]


def test_what_numba_cannot_compile_is_named_and_runs_in_python():
    class Fancy(qdtheory.Algorithm):
        compiled = True

        def start(self, problem, rng):
            return rng.dirichlet([1, 1])

        def step(self, state, problem, rng):
            return problem(problem.random(rng))

    with pytest.raises(InputError, match=r"cannot compile Fancy.*dirichlet.*test_compiled.py"):
        qdtheory.run("onemax", n=3, algorithm=Fancy())
    assert qdtheory.run("onemax", n=3, algorithm=Fancy(), engine="reference").best == 3
    assert "as Child does not say compiled" in str(qdtheory.run("onemax", n=3, algorithm=type("Child", (Fancy,), {})))
    assert "as it needs functions compiled" in str(qdtheory.run(sum, n=3, algorithm=Fancy()))


@numba.njit
def pairs(x):
    return (x[1:] * x[:-1]).sum() - x[0]


@numba.njit
def not_two(x):
    return x.sum() != 2


@numba.njit
def halves(x):
    return x[0], x[1:3].sum()


GRAPH = nx.Graph([(0, 1, {"weight": 7}), (1, 2, {"weight": 2}), (2, 0, {"weight": 4}), (2, 3, {"weight": 3})])


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("jump", {"n": 5, "k": 2, "goal": "optimal-cover", "mutation": "heavy-tailed"}),
        ("twomax", {"n": 5, "k": 3, "strict": True, "mutation": "at-least-one", "c": 2}),
        (GRAPH, {}),
        (Objective(pairs, feasible=not_two), {"n": 4, "start": "zeros"}),
    ],
    ids=["jump", "twomax", "graph", "numba"],
)
def test_map_elites_compiled_from_its_source_is_the_exact_chain(problem, options):
    result = qdtheory.run(problem, engine="compiled", runs=4000, **options)
    assert agrees(result, qdtheory.exact(problem, **options).mean)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("trap", {"n": 4, "blocks": 2}),
        ("trap", {"n": 4, "feature": halves, "cells": (2, 3), "goal": "optimal-cover"}),
        (GRAPH, {"feature": halves, "cells": (2, 3)}),
    ],
    ids=["blocks", "own map", "graph"],
)
def test_other_maps_run_compiled(problem, options):
    result = qdtheory.run(problem, runs=4000, **options)
    assert result.engine == "bits"
    assert agrees(result, qdtheory.exact(problem, **options).mean)


@numba.njit
def inversions(x):
    return sum([(x[:i] > x[i]).sum() for i in range(len(x))])


@numba.njit
def zeros_and_ones(x):
    return len(x) - x.sum(), x.sum()


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [
        (Objective(inversions, solutions="permutations", minimise=True, optimum=0), "qd"),
        (Objective(inversions, solutions=3, optimum=5), "qd"),
        (Objective(zeros_and_ones, objectives=2, minimise=True), "gsemo"),
    ],
    ids=["permutations", "three values", "two objectives"],
)
def test_other_solutions_and_objectives_agree_with_python(problem, algorithm):
    fast, slow = (
        qdtheory.run(problem, n=4, algorithm=algorithm, engine=engine, runs=runs)
        for engine, runs in (("auto", 4000), ("reference", 200))
    )
    assert fast.engine == "compiled"
    assert abs(fast.mean - slow.mean) < 4.5 * np.hypot(fast.stderr, slow.stderr)
