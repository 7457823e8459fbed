import csv
import math

import pytest
from support import PUBLIC_DATA, needs_public_data

import qdtheory

# From an independent solver of the Markov chain: n, k, c, goal, expected evaluations.
INDEPENDENT = [
    (2, 1, 1, "optimum", 4),
    (3, 1, 1, "cover", 16.8477443609),
    (9, 1, 2, "cover", 356.605259285),
    (7, 2, 1, "optimal-cover", 117.556528878),
    (11, 3, 1, "cover", 750.843896213),
    (15, 4, 1, "optimum", 216.127428845),
    (23, 8, 1, "optimal-cover", 41577700.0151),
    (31, 16, 1, "cover", 1.425317412e15),
    (100, 101, 1, "optimum", 1070.53849726),
]


def assert_all_engines_give(n, k, c, goal, mean):
    """4.5 standard errors: a false-alarm rate of 1e-5 for each engine."""
    setting = qdtheory.Setting("onemax", n=n, k=k, c=c, goal=goal)
    assert qdtheory.exact(setting).mean == pytest.approx(mean, rel=1e-9)
    error = qdtheory.run(setting, runs=20_000, seed=1).evaluations.std()
    for engine, affordable in (("events", math.inf), ("bits", 1e4), ("reference", 250)):
        if mean < affordable:
            runs = 200 if engine == "reference" else int(min(20_000, max(2000, 1e7 / mean)))
            assert abs(qdtheory.run(setting, engine=engine, runs=runs).mean - mean) < 4.5 * error / runs**0.5


@pytest.mark.parametrize("row", INDEPENDENT, ids=str)
def test_independent_values(row):
    assert_all_engines_give(*row)


@needs_public_data
@pytest.mark.slow
def test_every_shared_value():
    with (PUBLIC_DATA / "exact_times.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 30
    for row in rows:
        numbers = (int(row["n"]), int(row["k"]), float(row["c"]))
        assert_all_engines_give(*numbers, row["goal"], float(row["expected_evaluations"]))


def test_leading_ones_closed_form():
    n, p = 5, 1 / 5
    closed = 1 + ((1 - p) ** (1 - n) - (1 - p)) / (2 * p * p)
    assert qdtheory.exact("leadingones", n=n, algorithm="ea").mean == pytest.approx(closed, rel=1e-12)


def test_a_single_bit():
    assert qdtheory.exact("onemax", n=1).mean == 2
    assert set(qdtheory.run("onemax", n=1).evaluations) == {2}
    assert qdtheory.run("mst", n=2, start="zeros").mean == 2


def test_times_beyond_a_double_agree():
    """The wait is exponential, so 4,000 runs give the mean to 1.6%; 4.5 of those are 0.031 in log10."""
    solved = qdtheory.exact("trap", n=150, algorithm="ea")
    simulated = qdtheory.run("trap", n=150, algorithm="ea", runs=4000)
    assert solved.mean is simulated.mean is None
    assert solved.log10_mean == pytest.approx(150 * math.log10(150), abs=1e-6)
    assert simulated.log10_mean == pytest.approx(solved.log10_mean, abs=0.031)


def test_the_end_of_the_theorems_range():
    """With two cells, almost half of the runs wait at 1023 ones for 512 or more of them to flip."""
    result = qdtheory.run("onemax", n=1023, k=512, runs=4000)
    tail = sum(math.comb(1023, j) * 1022 ** (1023 - j) for j in range(512, 1024))
    log10_wait = 1023 * math.log10(1023) - math.log10(tail)
    assert log10_wait > 1000
    assert 0.38 < 10 ** (result.log10_mean - log10_wait) < 0.56


@pytest.mark.parametrize("options", [{"n": 40}, {"n": 1023, "k": 512}, {"n": 10**7}])
def test_large_chains_are_refused(options):
    with pytest.raises(qdtheory.InputError, match=r"\d (states|strings).*smaller n"):
        qdtheory.exact("onemax", **options)
