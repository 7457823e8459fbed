"""Steps, values at a budget and noise, held against Markov chains on the number of ones that are written out here.

Each comparison allows 4.5 standard errors, so it has a false-alarm rate of 7e-6.
"""

import numpy as np
import pytest
from scipy.stats import binom, norm

import qdtheory

N = 8
ONES = np.arange(N + 1)
START = binom.pmf(ONES, N, 0.5)
RUNS = {"compiled": 20_000, "reference": 600}
on_both_engines = pytest.mark.parametrize("engine", RUNS)


def flipping(p):
    """Row i is the law of the ones after each bit of a string with i ones has flipped with the probability p."""
    return np.array(
        [np.convolve(binom.pmf(range(i + 1), i, 1 - p), binom.pmf(range(N - i + 1), N - i, p)) for i in ONES]
    )


def steps_to_optimum(moves):
    return START[:N] @ np.linalg.solve(np.eye(N) - moves[:N, :N], np.ones(N))


def best_of(lam):
    return np.diff(np.cumsum(flipping(1 / N), axis=1) ** lam, prepend=0)


def one_plus_one(accepts):
    moves = flipping(1 / N) * accepts
    return moves + np.diag(1 - moves.sum(axis=1))


def acceptance(noise, level):
    """Entry (i, j) is the chance that a child with j ones looks no worse than its parent with i."""
    if noise == "gaussian":
        return norm.cdf((ONES - ONES[:, None]) / (level * np.sqrt(2)))
    one_flip = (np.diag(ONES[1:], -1) + np.diag(N - ONES[:-1], 1)) / N
    seen = flipping(level) if noise == "bitwise" else (1 - level) * np.eye(N + 1) + level * one_flip
    return seen @ np.triu(np.ones((N + 1, N + 1))) @ seen.T


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4.5 * values.std(ddof=1) / np.sqrt(len(values))


@on_both_engines
@pytest.mark.parametrize(("noise", "level"), [("one-bit", 0.6), ("bitwise", 0.08), ("gaussian", 0.7)])
def test_the_ea_under_noise_ends_when_its_parent_is_truly_optimal(engine, noise, level):
    options = {"noise": noise, "noise_level": level, "engine": engine}
    result = qdtheory.run("onemax", n=N, algorithm="ea", runs=RUNS[engine], **options)
    assert_mean(result.steps, steps_to_optimum(one_plus_one(acceptance(noise, level))))
    assert (result.evaluations == 1 + 2 * result.steps).all()
    assert (result.values("final") == N).all()


def test_a_users_noise_is_called_like_a_built_in_one():
    def shaky(x, fitness, rng, level):
        return fitness(x) + rng.normal(0, level)

    result = qdtheory.run("onemax", n=N, algorithm="ea", noise=shaky, noise_level=0.7, runs=600)
    assert_mean(result.steps, steps_to_optimum(one_plus_one(acceptance("gaussian", 0.7))))


@on_both_engines
def test_the_generations_of_the_comma_ea(engine):
    result = qdtheory.run("onemax", n=N, algorithm="comma", lam=4, engine=engine, runs=RUNS[engine])
    assert_mean(result.steps, steps_to_optimum(best_of(4)))
    assert (result.steps == np.ceil((result.evaluations - 1) / 4)).all()


@on_both_engines
@pytest.mark.parametrize("limit", [{"budget": 9}, {"budget": 12}, {"max_steps": 2}])
def test_a_final_value_is_that_of_the_last_whole_step_within_the_budget(engine, limit):
    options = {"algorithm": "comma", "lam": 4, "goal": "none", "engine": engine, **limit}
    result = qdtheory.run("onemax", n=N, runs=RUNS[engine], **options)
    assert_mean(result.values("final"), START @ best_of(4) @ best_of(4) @ ONES)
    assert set(result.steps) == {2}
    assert set(result.evaluations) == {limit.get("budget", 9)}
    assert (result.values("final") <= result.values("best")).all()


@on_both_engines
def test_a_step_that_overruns_without_warning_does_not_count(engine):
    """No earlier step tells that the first one will not fit, so the run is made again for the reading of its start."""
    options = {"algorithm": "comma", "lam": 4, "goal": "none", "engine": engine}
    result = qdtheory.run("onemax", n=N, budget=3, start="zeros", runs=50, **options)
    assert set(result.steps) == set(result.values("final")) == {0}
    assert result.best > 0
    unstarted = qdtheory.run("onemax", n=N, mu=4, budget=3, runs=2, **options)
    assert set(unstarted.steps) == {0}
    assert np.isnan(unstarted.values("final")).all()


def test_a_value_at_a_budget_on_the_fast_engines():
    result = qdtheory.run("onemax", n=N, algorithm="ea", goal="none", budget=11, runs=20_000)
    expected = START @ np.linalg.matrix_power(one_plus_one(ONES[:, None] <= ONES), 10) @ ONES
    assert_mean(result.values("final"), expected)
    assert set(result.to_frame()["steps"]) == {10}
    mean, error = result.mean_values()["final"]
    assert (mean, error) == pytest.approx((result.values("best").mean(), result.values("best").std() / 141.42), 1e-3)


def test_an_own_goal_times_a_phase():
    def has_six(state, setting):
        return state.fitness >= setting.n - 2

    result = qdtheory.run("onemax", n=N, algorithm="ea", goal=has_six, start="zeros", runs=600)
    assert_mean(result.evaluations, qdtheory.exact("onemax", n=N, algorithm="ea", start="zeros", target=6).mean)


@pytest.mark.parametrize(
    ("options", "mean", "error", "runs"),
    [
        ({"algorithm": "ea"}, 1269.5, 20.0, 20),
        ({"algorithm": "plus", "lam": 9}, 181.96, 2.3, 30),
        ({"algorithm": "comma", "lam": 9}, 204.85, 3.0, 30),
    ],
)
def test_published_generations_on_dynamic_binval(options, mean, error, runs):
    """Oliver Sieberling's runs, github.com/OliverSieberling/SDBV-EA. They count one more than the generations."""
    ours, our_error = qdtheory.run("dynamic-binval", n=100, runs=runs, **options).mean_values()["steps"]
    assert abs(ours + 1 - mean) < 4.5 * np.hypot(error, our_error)
