"""The engine for plain functions against the exact chain. The false-alarm rate of the file is about 1e-4."""

from fractions import Fraction

import numpy as np
import pytest

import qdtheory
from qdtheory import Objective


def pairs(x):
    return (x[1:] * x[:-1]).sum() - x[0]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (pairs, {}),
        (pairs, {"goal": "optimal-cover", "c": 2}),
        (pairs, {"goal": "optimum", "k": 3}),
        (pairs, {"goal": "optimum", "k": 3, "strict": True}),
        (pairs, {"goal": "optimum", "r": 3, "algorithm": "gsemo"}),
        (pairs, {"goal": "optimum", "r": 3, "algorithm": "ea"}),
        (pairs, {"mutation": "heavy-tailed"}),
        (pairs, {"mutation": "one-bit", "start": "zeros"}),
        (pairs, {"mutation": "at-least-one", "feature": lambda x: x[:2].sum(), "cells": 3, "goal": "optimum"}),
        (Objective(lambda x: -pairs(x), minimise=True, feasible=lambda x: x.sum() != 2), {"start": "zeros"}),
    ],
    ids=lambda value: str(value)[:45] if isinstance(value, dict) else "",
)
def test_its_mean_is_the_exact_one(problem, options):
    result = qdtheory.run(problem, n=4, runs=2000, **options)
    assert result.engine == "python"
    assert abs(result.mean - qdtheory.exact(problem, n=4, **options).mean) < 4.5 * result.stderr


def test_a_function_may_change_its_argument_and_return_any_exact_number():
    def careless(x):
        value = 2**80 + Fraction(int(x.sum()), 3)
        x[:] = 7
        return value

    plain, odd = (
        qdtheory.run(qdtheory.Objective(f), n=9, algorithm="ea", goal="none", budget=400, runs=1)
        for f in (np.sum, careless)
    )
    assert [list(result.final_map()) for result in (plain, odd)] == [[9], [9]]


def test_a_budget_cuts_the_same_runs_short():
    free, cut = (qdtheory.run(pairs, n=7, runs=100, budget=budget) for budget in (None, 100))
    assert np.array_equal(cut.evaluations, np.minimum(free.evaluations, 100))
    assert 0 < cut.censored < 100
