"""``exact`` on any algorithm, against formulas, plain linear algebra, simulation, and its own shortcuts."""

import math
import pickle
import random

import numpy as np
import pytest
from scipy import stats

import qdtheory
from benchmarks.proofs import LocalSearch, OwnEA, Unlistable
from qdtheory import InputError, exact
from qdtheory.proofs import enumeration

TRIANGLE = qdtheory.Graph(3, ((0, 1), (1, 2), (0, 2)), (1, 2, 4))


def varying(child):
    """The (1+1) EA with any way to make the child."""

    class Varying(LocalSearch):
        def step(self, state, problem, rng):
            y = child(state[0].copy(), problem.n, rng)
            fitness = problem(y)
            return (y, fitness) if fitness >= state[1] else state

    return Varying()


def flipped(x, positions):
    x[positions] ^= 1
    return x


def until_a_flip(x, n, rng):
    while not (mask := rng.random(n) < 1 / n).any():
        pass
    return x ^ mask


def by_two_comparisons(x, n, rng):
    numbers = rng.random(n)
    return x ^ ((numbers >= 0.5) & (numbers < 0.5 + 1 / n))


WAYS = {
    "mask": (lambda x, n, rng: x ^ (rng.random(n) < 1 / n), "standard"),
    "mask, reversed": (lambda x, n, rng: np.where(np.float64(1 - 1 / n) > rng.uniform(size=n), x, 1 - x), "standard"),
    "two comparisons": (by_two_comparisons, "standard"),
    "coins": (lambda x, n, rng: x ^ [rng.random() <= 1 / n for _ in range(n)], "standard"),
    "binomial": (lambda x, n, rng: flipped(x, rng.choice(n, rng.binomial(n, 1 / n), replace=False)), "standard"),
    "a loop": (until_a_flip, "at-least-one"),
    "coins at once": (lambda x, n, rng: x ^ rng.binomial(1, 1 / n, n), "standard"),
    "shuffle": (lambda x, n, rng: (rng.shuffle(order := list(range(n))), flipped(x, order[0]))[1], "one-bit"),
    "position": (lambda x, n, rng: flipped(x, rng.integers(n)), "one-bit"),
    "weighted": (lambda x, n, rng: flipped(x, rng.choice(n, p=np.full(n, 1 / n))), "one-bit"),
    "permutation": (lambda x, n, rng: flipped(x, rng.permutation(n)[-1]), "one-bit"),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("problem", ["onemax", "leadingones"])
def test_mutation_as_people_write_it(way, problem):
    child, mutation = WAYS[way]
    own, known = exact(problem, n=3, algorithm=varying(child)), exact(problem, n=3, algorithm="ea", mutation=mutation)
    assert (own.mean, own.variance) == pytest.approx((known.mean, known.variance), rel=1e-11)


@pytest.mark.parametrize("way", ["mask", "binomial", "position"])
def test_strings_with_equally_many_ones_are_merged(way):
    child, mutation = WAYS[way]
    own = exact("onemax", n=18, algorithm=varying(child))
    assert (own.states, own.mean) == (19, pytest.approx(exact("onemax", n=18, algorithm="ea", mutation=mutation).mean))


def test_an_algorithm_that_tells_positions_apart_is_not_merged():
    """It flips the last bit twice as often as the others. From all zeros the time is the longest of n waits."""
    biased = varying(lambda x, n, rng: flipped(x, min(rng.integers(n + 1), n - 1)))
    n = 9
    terms = ((math.comb(n - 1, j) * (-1) ** (j + last + 1), j + 2 * last) for j in range(n) for last in (0, 1))
    mean = 1 + sum(sign * (n + 1) / rate for sign, rate in terms if rate)
    assert exact("onemax", n=n, algorithm=biased, start="zeros").mean == pytest.approx(mean, rel=1e-10)
    with pytest.raises(InputError, match=r"more than the number of ones.*10\^12"):
        exact("onemax", n=40, algorithm=biased)


def test_a_rule_for_one_position_on_one_level_is_noticed():
    rare = varying(lambda x, n, rng: x | 1 if x.sum() == n - 1 and not x[13] else flipped(x, rng.integers(n)))
    with pytest.raises(InputError, match="more than the number of ones"):
        exact("onemax", n=30, algorithm=rare)


def test_other_chance_in_a_rare_state_and_a_clock_are_noticed():
    def slip(x, n, rng):
        return flipped(x, rng.integers(n) if x.any() else random.randrange(n))

    class Timed(LocalSearch):
        def step(self, state, problem, rng):
            return LocalSearch(accepts_all=problem.time > 500).step(state, problem, rng)

    for algorithm in (varying(slip), Timed()):
        with pytest.raises(InputError, match="elsewhere than rng"):
            exact("onemax", n=10, algorithm=algorithm)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("jump", {"n": 7, "algorithm": "ea", "mutation": "heavy-tailed"}),
        ("leadingones", {"n": 4, "algorithm": "ea", "strict": True, "c": 2}),
        ("onemax", {"n": 6, "algorithm": "comma", "lam": 3, "target": 5}),
        ("leadingones", {"n": 3, "algorithm": "plus", "lam": 2}),
        ("planted", {"n": 4, "r": 2, "algorithm": "plus", "lam": 2}),
        ("trap", {"n": 5, "k": 2, "goal": "optimal-cover", "mutation": "at-least-one"}),
        ("onemax", {"n": 4, "algorithm": "gsemo"}),
        (TRIANGLE, {"start": "zeros"}),
        (TRIANGLE, {"algorithm": "gsemo", "goal": "empty"}),
    ],
)
def test_the_shortcuts_equal_the_algorithms_own_steps(problem, options, monkeypatch):
    short = exact(problem, **options)
    monkeypatch.setattr(enumeration, "shortcut", lambda *arguments: None)
    long = exact(problem, **options)
    assert (long.mean, long.variance, long.cdf(8)) == pytest.approx(
        (short.mean, short.variance, short.cdf(8)), rel=1e-11
    )


def test_metropolis_on_a_thousand_bits():
    """With z zeros a step gains with the chance z/n, and loses with (1 − z/n)/n. Each wait follows from the next."""
    n, wait, mean = 1000, 0, 1
    for zeros in range(n, 0, -1):
        wait = (1 + (1 - zeros / n) / n * wait) / (zeros / n)
        mean += wait * stats.binom.sf(zeros - 1, n, 0.5)
    assert exact("onemax", n=n, algorithm="metropolis").mean == pytest.approx(mean, rel=1e-11)


def test_the_distribution_of_a_coupon_collector():
    n = 6
    result = exact("onemax", n=n, algorithm=LocalSearch(), start="zeros")
    assert result.variance == pytest.approx(sum((1 - i / n) / (i / n) ** 2 for i in range(1, n + 1)))
    for steps in (5, 6, 20, 3000):
        chance = sum((-1) ** j * math.comb(n, j) * (1 - j / n) ** steps for j in range(n + 1))
        assert result.cdf(steps + 1.5) == pytest.approx(chance, abs=1e-12)
    assert pickle.loads(pickle.dumps(result)).cdf(-3) == 0


def test_a_very_long_wait_is_exponential():
    result = exact("trap", n=30, algorithm="ea")
    assert result.mean > 1e44 and result.variance == pytest.approx(result.mean**2, rel=1e-6)
    assert result.cdf(result.mean) == pytest.approx(1 - 1 / math.e, abs=1e-6)
    assert exact("trap", n=100, algorithm="ea").log10_variance == pytest.approx(400)


def test_steps_without_an_evaluation_take_no_time():
    class Thrifty(LocalSearch):
        def step(self, state, problem, rng):
            y = problem.mutate(state[0], rng)
            return state if (y == state[0]).all() else max([(y, problem(y)), state], key=lambda pair: pair[1])

    own, known = (
        exact("onemax", n=16, algorithm=Thrifty()),
        exact("onemax", n=16, algorithm="ea", mutation="at-least-one"),
    )
    assert (own.mean, own.variance, own.cdf(40)) == pytest.approx((known.mean, known.variance, known.cdf(40)))


class Doubter(LocalSearch):
    """It holds a better string only half of the time, so to evaluate the optimum does not end its run."""

    def step(self, state, problem, rng):
        after = super().step(state, problem, rng)
        problem(state[0])
        return after if rng.random() < 0.5 else state

    def population(self, state):
        return [state[0]]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("onemax", {"n": 5, "algorithm": "plus", "mu": 2}),
        ("onemax", {"n": 3, "per_cell": 2}),
        ("onemax", {"n": 3, "select": "newest"}),
        ("onemax", {"n": 2, "algorithm": "cga", "mu": 4}),
        ("cliff", {"n": 5, "algorithm": "metropolis", "temperature": 1}),
        ("onemax", {"n": 5, "algorithm": OwnEA(lam=2)}),
        ("onemax", {"n": 3, "algorithm": Doubter()}),
        ("lotz", {"n": 3, "algorithm": "semo"}),
        ("oneminmax", {"n": 2, "algorithm": "sms-emoa", "mu": 3}),
        (
            qdtheory.Objective(lambda x: int((x == np.arange(3)).sum()), solutions="permutations", optimum=3),
            {"n": 3, "algorithm": "ea"},
        ),
    ],
)
def test_runs_have_the_distribution_of_the_chain(problem, options):
    """Two tests at 4.5 standard errors: a false-alarm rate of about 1e-5."""
    result, times = (
        exact(problem, **options),
        qdtheory.run(problem, runs=800, engine="reference", jobs=1, **options).evaluations,
    )
    assert abs(times.mean() - result.mean) < 4.5 * math.sqrt(result.variance / 800)
    assert abs(np.mean(times <= result.mean) - result.cdf(result.mean)) < 4.5 * math.sqrt(0.25 / 800)


class Counting(LocalSearch):
    def start(self, problem, rng):
        return *super().start(problem, rng), 0

    def step(self, state, problem, rng):
        return *super().step(state[:2], problem, rng), state[2] + 1


def test_a_counter_can_be_left_out():
    class Essential(Counting):
        def essentials(self, state):
            return state[:2]

    with pytest.raises(InputError, match=r"no end.*essentials"):
        exact("onemax", n=3, algorithm=Counting())
    assert exact("onemax", n=3, algorithm=Essential()).mean == exact("onemax", n=3, algorithm=LocalSearch()).mean


@pytest.mark.parametrize(
    ("problem", "n", "algorithm", "message"),
    [
        ("onemax", 20, Unlistable(), "cannot be listed"),
        ("onemax", 5, varying(lambda x, n, rng: flipped(x, int(n * rng.random()))), "cannot be listed"),
        ("onemax", 5, varying(lambda x, n, rng: flipped(x, np.random.randint(n))), "elsewhere than rng"),  # noqa: NPY002
        ("onemax", 5, varying(lambda x, n, rng: flipped(x, rng.integers(n + 1))), "IndexError"),
        ("onemax", 50, OwnEA(lam=7), "at least 51 states"),
        ("binval", 12, OwnEA(), "at least 4,096 states"),
        ("binval", 13, "ea", "8,192 states"),
    ],
)
def test_what_has_no_chain_is_refused(problem, n, algorithm, message):
    with pytest.raises(InputError, match=message):
        exact(problem, n=n, algorithm=algorithm)
