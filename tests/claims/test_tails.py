"""Tails, quantiles and ratios, on laws that are known. Each verdict here goes wrong in under 1% of seeds."""

import math

import pytest

import qdtheory
from qdtheory import Claim, InputError, Series, grid
from qdtheory.checks import QuantileScaling, Slowdown, Tail


@qdtheory.simulator
def memoryless(n, rng, scale=1.0):
    return rng.exponential(scale * n)


@qdtheory.simulator
def rarely_endless(n, rng):
    """Its quantiles are linear in n, and its mean is quadratic."""
    return n * n if rng.random() < 0.01 else rng.gamma(30, n / 30)


def verdict(check):
    return qdtheory.check(Claim("mine", statement="It holds.", checks=[check]))["mine"].verdict


@pytest.mark.parametrize(
    ("time", "probability", "runs", "budget", "expected"),
    [
        ("3n", 0.08, 3000, None, "supported"),  # the truth is 0.0498
        ("3n", 0.03, 3000, None, "refuted"),
        ("n log n", "2/n", 3000, None, "supported"),  # the truth is 1/n
        (lambda s: s.n * math.log(s.n), "1/n^2", 3000, None, "refuted"),
        ("99n", "exp(-n^2)", 100, None, "inconclusive"),
        ("20n", 0.001, 100, None, "inconclusive"),
        ("3n", 0.08, 3000, "n", "inconclusive"),
        ("3n", 0.08, 3000, "3n", "supported"),
        ("3n", 0.03, 3000, "3n", "refuted"),
    ],
)
def test_a_tail_bound(time, probability, runs, budget, expected):
    assert verdict(Tail(Series("s", grid(memoryless, n="8..32", budget=budget), runs), time, probability)) == expected


def test_a_quantile_has_its_own_order():
    series = Series("s", grid(rarely_endless, n="16..16384"), 600)
    assert verdict(QuantileScaling(series, "n", quantile=0.8, rivals=["n log n", "n^2"])) == "supported"
    assert verdict(QuantileScaling(series, "O(sqrt(n))", quantile=0.5)) == "refuted"


def test_a_quantile_is_not_moved_by_censoring_beyond_it():
    series = Series("s", grid(rarely_endless, n="16..16384", budget="8n"), 600)
    assert verdict(QuantileScaling(series, "n", quantile=0.5)) == "supported"


@pytest.mark.parametrize(
    ("options", "runs", "expected"),
    [
        ({"factor": "n/2"}, 400, "supported"),  # a factor of 2 is ten standard errors
        ({"factor": "2n"}, 400, "refuted"),
        ({"factor": "n", "within": 0.15}, 4000, "supported"),
        ({"factor": "n/2", "within": 0.15}, 400, "refuted"),
    ],
)
def test_a_slowdown(options, runs, expected):
    slow, fast = (Series(str(scale), grid(memoryless, n="4..16", scale=scale), runs) for scale in ("n", 1))
    assert verdict(Slowdown(slow, fast, **options)) == expected


def test_what_cannot_be_tested_is_refused():
    few = Series("s", grid(memoryless, n="8..32"), 50)
    with pytest.raises(InputError, match="at least 250 runs"):
        QuantileScaling(few, "n", quantile=0.99)
    with pytest.raises(InputError, match="nothing is tested"):
        verdict(Tail(few, "n", 1))
    with pytest.raises(InputError, match="hides a constant"):
        verdict(Tail(few, "O(n)", 0.5))
