"""The worst cover time, against an independent solver and against every fitness function of a small case."""

import csv
import itertools

import pytest
from support import PUBLIC_DATA, needs_public_data

import qdtheory
from qdtheory.theory import worst_cover_time


@pytest.mark.parametrize(
    ("n", "k", "worst", "uniform"),
    [(7, 1, 178.3049, 176.3571), (11, 3, 1017.591, 998.3644), (7, 4, 99.52171, 35.52763)],
)
def test_values_from_policy_iteration(n, k, worst, uniform):
    assert (worst_cover_time(n, k), worst_cover_time(n, k, start="random")) == pytest.approx((worst, uniform), rel=1e-6)


@needs_public_data
def test_every_shared_value():
    with (PUBLIC_DATA / "worst_cover_times.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        assert worst_cover_time(int(row["n"]), int(row["k"])) == pytest.approx(float(row["worst fitness and start"]))


def test_no_function_of_unitation_takes_longer():
    tables = itertools.product([(0, 1), (1, 0), (0, 0)], repeat=3)
    slowest = max(qdtheory.exact(list(sum(table, ())), k=2, c=1.5, goal="cover").mean for table in tables)
    assert slowest <= worst_cover_time(5, 2, c=1.5, start="random")


def test_with_narrow_cells_there_is_nothing_to_decide():
    assert worst_cover_time(9, c=2, start="random") == pytest.approx(qdtheory.exact("onemax", n=9, c=2).mean, rel=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 8, "k": 2}, "must divide"),
        ({"n": 39}, r"10\^12 states"),
        ({"n": 3, "c": 3}, "less than n"),
        ({"n": 399, "k": 200}, "double"),
    ],
)
def test_what_cannot_be_computed_is_refused(options, message):
    with pytest.raises(qdtheory.InputError, match=message):
        worst_cover_time(**options)
