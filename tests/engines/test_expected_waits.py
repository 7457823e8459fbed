"""The engine that counts the mean of each wait. Each comparison of means raises a false alarm once in 10,000."""

import math

import numpy as np
import pytest

import qdtheory
from qdtheory import Graph, Series, grid
from qdtheory.checks import GumbelLimit, QuantileScaling, Tail
from qdtheory.errors import InputError

Z = 3.9
DIAMOND = Graph(4, ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2)), (3, 1, 8, 6, 4))
TWO_PARTS = Graph(6, ((0, 1), (1, 2), (0, 2), (3, 4)), (2, 2, 9, 1))


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("onemax", {"n": 9, "c": 3}),
        ("twomax", {"n": 11, "k": 3, "goal": "optimal-cover"}),
        ("jump", {"n": 12, "gap": 3, "algorithm": "ea"}),
        ("onemax", {"n": 7, "k": 2, "mutation": "heavy-tailed"}),
        ("jump", {"n": 8, "gap": 3, "algorithm": "ea", "mutation": "heavy-tailed"}),
        (DIAMOND, {"goal": "empty"}),
        (DIAMOND, {"goal": "empty", "c": 2, "strict": True}),
        (TWO_PARTS, {"goal": "empty"}),
        (TWO_PARTS, {"goal": "empty", "mutation": "at-least-one"}),
    ],
)
def test_the_mean_is_that_of_the_exact_chain(problem, options):
    result = qdtheory.run(problem, engine="expected", runs=20_000, **options)
    assert abs(result.mean - qdtheory.exact(problem, **options).mean) < Z * result.stderr


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("onemax", {"n": 9, "c": 3}),
        ("onemax", {"n": 7, "start": "zeros", "mutation": "heavy-tailed"}),
        ("leadingones", {"n": 4}),
        ("binval", {"n": 4, "goal": "optimum"}),
    ],
)
def test_on_bit_strings_the_mean_is_that_of_the_exact_chain(problem, options):
    result = qdtheory.run(problem, engine="expected-bits", runs=50_000, **options)
    assert abs(result.mean - qdtheory.exact(problem, **options).mean) < Z * result.stderr


@pytest.mark.parametrize("goal", ["cover", "optimum"])
def test_on_bit_strings_it_keeps_the_mean_with_far_less_variance(goal):
    settings = grid("binval", n=48, goal=goal, engine="bits,expected-bits")
    drawn, expected = (qdtheory.run(setting, runs=2000) for setting in settings)
    assert abs(expected.mean - drawn.mean) < Z * math.hypot(drawn.stderr, expected.stderr)
    assert expected.stderr < drawn.stderr / 3


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("onemax", {"budget": 50}, "no budget"),
        ("onemax", {"k": 3}, "a cell for each number"),
        ("onemax", {"algorithm": "ea"}, "needs qd"),
        ("mst", {"goal": "cover"}, "number of ones"),
        ("trap", {"goal": "optimum"}, "monotone"),
    ],
)
def test_on_bit_strings_it_refuses_what_it_cannot_do(problem, options, cause):
    with pytest.raises(InputError, match=cause):
        qdtheory.run(problem, n=8, engine="expected-bits", **options)


def test_a_table_of_its_runs_has_no_quantiles():
    runs = qdtheory.sweep(grid("onemax", n="4..32", engine="expected-bits"), runs=20).to_frame()
    with pytest.raises(InputError, match="single runs"):
        qdtheory.fit(runs, "n^2 log n", quantile=0.5)


@pytest.mark.parametrize("options", [{"n": 1000}, {"n": 1535, "k": 2}, {"n": 255, "k": 16}])
def test_it_keeps_the_mean_of_drawn_waits_with_far_less_variance(options):
    drawn, expected = (qdtheory.run("onemax", engine=engine, runs=3000, **options) for engine in ("events", "expected"))
    assert abs(expected.mean - drawn.mean) < Z * math.hypot(drawn.stderr, expected.stderr)
    assert expected.stderr < drawn.stderr / 7


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("onemax", {"n": 191, "k": 3, "mutation": "heavy-tailed"}),
        ("mst", {"n": 24, "graph": "sparse", "weights": "binary", "goal": "empty", "runs_per_instance": 10}),
    ],
)
def test_it_does_so_too_where_the_mean_of_a_wait_is_unknown(problem, options):
    drawn = qdtheory.run(problem, engine="events", runs=4000, **options)
    expected = qdtheory.run(problem, engine="expected", runs=1000, **options)
    assert abs(expected.mean - drawn.mean) < Z * math.hypot(drawn.stderr, expected.stderr)
    assert expected.stderr < drawn.stderr / 1.4  # with a quarter of the runs


def test_a_time_beyond_the_range_of_a_float_keeps_its_mean():
    settings = grid("onemax", k=256, L=16, engine="events,expected")
    drawn, expected = (qdtheory.run(setting, runs=4000).log10_mean for setting in settings)
    assert drawn > 308
    assert abs(drawn - expected) * math.log(10) < Z / math.sqrt(4000)  # the last wait is exponential


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("onemax", {"budget": 50}, "no budget"),
        ("onemax", {"record": True}, "no record"),
        ("mst", {}, "goal empty"),
        ("mst", {"goal": "empty", "budget": 50}, "no budget"),
        ("leadingones", {}, "unitation"),
    ],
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
