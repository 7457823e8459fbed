"""Children that cost only their flips, and the cache of a user's compiled algorithm."""

import subprocess
import sys
from dataclasses import dataclass

import numba
import numpy as np
import pytest

import qdtheory
from qdtheory import Claim, InputError, Objective, Series, Setting, grid, run
from qdtheory.checks import Drift
from qdtheory.sweeps.plans.planning import make_plan

PLAIN, BY_FLIPS, BY_POSITIONS, IN_PLACE, TWICE_THE_SAME, OUTSIDE, TOO_MANY = range(7)


@dataclass(frozen=True)
class Islands(qdtheory.algorithms.Mutating):
    """Five solutions that replace each other. Every way of making a child draws the same numbers."""

    way: int = qdtheory.algorithms.base.parameter(PLAIN, "", check=lambda name, value: value)
    compiled = True

    def start(self, problem, rng):
        return [problem.evaluate(problem.random(rng)) for _ in range(5)]

    def step(self, members, problem, rng):
        parent, place = members[rng.integers(5)], rng.integers(5)
        if self.way == PLAIN:
            first = problem.evaluate(problem.mutate(parent.x, rng))
            problem(first.x)
        else:
            child = problem.offspring(parent, rng, problem.n + 1 if self.way == TOO_MANY else None)
            positions = problem.flips_of(child)
            if self.way >= TWICE_THE_SAME:
                positions = np.array([1, 1] if self.way == TWICE_THE_SAME else [1, problem.n])
            again = problem.flipped(parent.x, positions)
            first = problem.adopt(again if self.way == BY_POSITIONS else child)
            if self.way == IN_PLACE:
                first.x[0] ^= 1
        if first.fitness >= members[place].fitness or rng.random() < 0.02:
            members[place] = first
        return members

    def population(self, members):
        return [member.x for member in members]


EDGES = np.random.default_rng(1).integers(70, size=(2, 150))
EDGES = EDGES[:, EDGES[0] != EDGES[1]]


@numba.njit
def uncovered(x, edges):
    return ((1 - x[edges[0]]) * (1 - x[edges[1]])).sum()


@numba.njit
def change_of_uncovered(x, i, edges):
    change = 0
    for u, v in edges.T:
        change += (2 * x[i] - 1) * ((u == i and not x[v]) or (v == i and not x[u]))
    return change


@numba.njit
def cost(x, edges):
    return x.sum() + 3 * uncovered(x, edges)


@numba.njit
def change_of_cost(x, i, edges):
    return 1 - 2 * x[i] + 3 * change_of_uncovered(x, i, edges)


def vertex_cover(**changes):
    return Objective(cost, data=EDGES, minimise=True, feature=uncovered, cells=151, **changes)


RIGHT = vertex_cover(fitness_change=change_of_cost, feature_change=change_of_uncovered)


USUAL = {"n": 70, "goal": "none", "budget": 6000, "engine": "compiled"}


def outcome(problem, **options):
    """What two runs end with. They get one key, which would otherwise depend on the way of making a child."""
    plan = make_plan(Setting(problem, **USUAL | options), 0)
    engine = plan.engine_type(plan.process(), 1)
    return engine.run(0, 2).best.tolist(), [x.tolist() for x in engine.population()]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("leadingones", {"c": 3}),
        (RIGHT, {}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("jump", {"mutation": "heavy-tailed"}),
                ("trap", {"mask": 30}),
                ("linear", {}),
                ("random-landscape", {}),
                ("hottopic", {}),
                ("coverage", {"r": 30}),
                ("facility", {"r": 30}),
                ("mst", {"n": 14}),
                ("leadingones", {"feature": numba.njit(lambda x: x[::2].sum()), "cells": 36}),
                (vertex_cover(fitness_change=change_of_cost), {}),
                (vertex_cover(), {}),
            ]
        ),
    ],
)
def test_a_run_by_flips_is_the_run_on_whole_strings(problem, options):
    plain, *others = (outcome(problem, algorithm=Islands(way=way), **options) for way in range(3))
    assert others == [plain, plain]


def test_in_plain_python_too():
    plain, *others = (outcome("onemax", algorithm=Islands(way=way), engine="reference", budget=500) for way in range(3))
    assert others == [plain, plain]


@pytest.mark.parametrize(
    ("way", "engine", "cause"),
    [
        (IN_PLACE, "compiled", "changed a solution in place"),
        *(
            (way, engine, cause)
            for way, cause in [(TWICE_THE_SAME, "different whole"), (OUTSIDE, "from 0 to n"), (TOO_MANY, "between 0")]
            for engine in ("compiled", "reference")
        ),
    ],
)
def test_a_misuse_is_named(way, engine, cause):
    with pytest.raises(InputError, match=cause):
        run("leadingones", algorithm=Islands(way=way), **USUAL | {"engine": engine})


def test_the_papers_algorithm_gives_the_same_runs_with_stated_changes():
    assert outcome(RIGHT, engine="bits") == outcome(vertex_cover(), engine="bits")


@numba.njit
def careless(x, i, edges):
    return 0 if i == 7 else change_of_cost(x, i, edges)


@pytest.mark.parametrize("options", [{"engine": "bits"}, {"algorithm": Islands(way=BY_FLIPS)}])
def test_a_wrong_change_is_named(options):
    with pytest.raises(InputError, match=r"fitness_change gives 0 for the bit 7 of [01]+, but the fitness changes by"):
        run(vertex_cover(fitness_change=careless, feature_change=change_of_uncovered), **USUAL | options)


def test_changes_that_make_no_sense_are_refused():
    with pytest.raises(InputError, match="on bit strings"):
        Objective(cost, fitness_change=change_of_cost, solutions="permutations")
    with pytest.raises(InputError, match="needs fitness_change"):
        vertex_cover(feature_change=change_of_uncovered)


class FromBytes(qdtheory.algorithms.OnePlusOne):
    compiled = True

    def start(self, problem, rng):
        return problem.evaluate(np.zeros(problem.n, np.uint8))


@pytest.mark.slow
def test_a_string_keeps_its_type():
    assert run("onemax", n=30, algorithm=FromBytes(), engine="compiled", runs=2).best == 30


class ThreeFlips(qdtheory.Algorithm):
    def start(self, problem, rng):
        return problem.evaluate(problem.random(rng))

    def step(self, parent, problem, rng):
        return problem.adopt(problem.offspring(parent, rng, 3))


def test_drift_lists_such_steps_exactly():
    """Three flips remove 3(2z/n − 1) of z zeros on average."""
    series = Series("walk", grid("onemax", n=7, algorithm=ThreeFlips()), 5)

    def drift(zeros, setting):
        return 3 * (2 * zeros / 7 - 1)

    check = Drift(series, lambda state, setting: 7 - state.fitness, drift, at_most=drift, steps=3000)
    (found,) = qdtheory.check(Claim("mine", statement="", checks=[check]), jobs=1)["mine"].findings
    assert found.verdict == "supported"
    assert found.details["settings"][0]["states_exact"] > 0


SCRIPT = """
import numba, qdtheory
from numba.core import event
FLIPS = 1

class Mine(qdtheory.Algorithm):
    compiled = True
    def start(self, problem, rng):
        return 0
    def step(self, steps, problem, rng):
        for _ in range(FLIPS):
            problem(problem.random(rng))
        return steps + 1

@numba.njit
def goal(steps, setting):
    return steps >= setting.n

with event.install_recorder("numba:compile") as recorder:
    mean = qdtheory.run("onemax", n=20, algorithm=Mine(), goal=goal, runs=2, engine="compiled").mean
print(mean, any(e.data["dispatcher"].py_func.__name__ == "step" for _, e in recorder.buffer))
"""


def test_a_second_process_does_not_compile_until_the_code_is_edited(tmp_path):
    def output(script):
        (tmp_path / "mine.py").write_text(script)
        return subprocess.check_output([sys.executable, tmp_path / "mine.py"], text=True).split()

    edited = SCRIPT.replace("FLIPS = 1", "FLIPS = 2")
    assert [output(SCRIPT), output(SCRIPT), output(edited)] == [["20.0", "True"], ["20.0", "False"], ["40.0", "True"]]
