"""The engine that counts the mean of each wait. Each comparison of means raises a false alarm once in 10,000."""

import math

import numpy as np
import pytest

import qdtheory
from qdtheory import Series, grid
from qdtheory.checks import GumbelLimit, QuantileScaling, Tail
from qdtheory.errors import InputError

Z = 3.9


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("onemax", {"n": 9, "c": 3}),
        ("twomax", {"n": 11, "k": 3, "goal": "optimal-cover"}),
        ("jump", {"n": 12, "gap": 3, "algorithm": "ea"}),
        ("onemax", {"n": 7, "k": 2, "mutation": "heavy-tailed"}),
    ],
)
def test_the_mean_is_that_of_the_exact_chain(problem, options):
    result = qdtheory.run(problem, engine="expected", runs=20_000, **options)
    assert abs(result.mean - qdtheory.exact(problem, **options).mean) < Z * result.stderr


@pytest.mark.parametrize("options", [{"n": 1000}, {"n": 1535, "k": 2}, {"n": 255, "k": 16}])
def test_it_keeps_the_mean_of_drawn_waits_with_far_less_variance(options):
    drawn, expected = (qdtheory.run("onemax", engine=engine, runs=3000, **options) for engine in ("events", "expected"))
    assert abs(expected.mean - drawn.mean) < Z * math.hypot(drawn.stderr, expected.stderr)
    assert expected.stderr < drawn.stderr / 7


def test_a_time_beyond_the_range_of_a_float_keeps_its_mean():
    settings = grid("onemax", k=256, L=16, engine="events,expected")
    drawn, expected = (qdtheory.run(setting, runs=4000).log10_mean for setting in settings)
    assert drawn > 308
    assert abs(drawn - expected) * math.log(10) < Z / math.sqrt(4000)  # the last wait is exponential


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [("onemax", {"budget": 50}, "no budget"), ("onemax", {"record": True}, "no record"), ("mst", {}, "unitation")],
)
def test_it_refuses_what_it_cannot_do(problem, options, cause):
    with pytest.raises(InputError, match=cause):
        qdtheory.run(problem, n=8, engine="expected", **options)


@pytest.mark.parametrize(
    "check",
    [
        lambda runs: Tail(runs, "n^3", 0.1),
        lambda runs: QuantileScaling(runs, "n^2", quantile=0.5),
        lambda runs: GumbelLimit(runs, np.log, np.log, 0.1),
    ],
)
def test_checks_of_a_distribution_refuse_it(check):
    with pytest.raises(InputError, match="more than the mean"):
        check(Series("runs", grid("onemax", n="8..32", engine="expected"), 100))
