"""The built-in algorithms against published means, exact values and brute force. The false-alarm rate is about 2e-4."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import qdtheory
from qdtheory import InputError, MapElites, Objective, Setting
from qdtheory.algorithms import Individual, least_tried, newest
from qdtheory.algorithms.map_elites import Map
from qdtheory.algorithms.multi_objective import crowding_of, own_volume, ranks_of
from qdtheory.engines.evaluators import PlainEvaluator
from qdtheory.problems.base import all_strings
from qdtheory.sweeps.plans.planning import make_plan


def agrees(times, mean, stderr=0.0):
    return abs(np.mean(times) - mean) < 4.5 * math.hypot(stats.sem(times), stderr)


@pytest.mark.parametrize(
    ("mutation", "mean"), [("standard", 1069.5385), ("one-bit", 449.4230), ("at-least-one", 678.0528)]
)
def test_the_exact_times_of_buskulic_and_doerr(mutation, mean):
    """From github.com/NathanBuskulic/OneMaxOptimal, without the first evaluation."""
    assert qdtheory.exact("onemax", n=100, algorithm="ea", mutation=mutation).mean - 1 == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize(("algorithm", "mean", "stderr"), [("plus", 25.6, 0.5), ("comma", 27.9, 0.6)])
def test_the_generations_of_sieberling(algorithm, mean, stderr):
    """From github.com/OliverSieberling/SDBV-EA, where the first string is generation 1."""
    times = qdtheory.run("onemax", n=20, algorithm=algorithm, lam=6, engine="reference", runs=200).evaluations
    assert agrees(1 + np.ceil((times - 1) / 6), mean, stderr)


def test_the_compiled_one_plus_lambda_ea_against_its_chain():
    n, lam = 20, 6
    flips = [stats.binom.pmf(range(count + 1), count, 1 / n) for count in range(n + 1)]
    child = np.array([np.convolve(flips[ones][::-1], flips[n - ones]) for ones in range(n)])
    gains = np.triu(np.diff(child.cumsum(axis=1) ** lam, prepend=0), 1)
    generations = np.linalg.solve(np.diag(gains.sum(axis=1)) - gains[:, :n], np.ones(n))
    times = qdtheory.run("onemax", n=n, algorithm="plus", lam=lam, runs=50_000).evaluations
    assert agrees(np.ceil((times - 1) / lam), stats.binom.pmf(range(n), n, 0.5) @ generations)


def test_the_evaluations_of_hevia_fajardo():
    """From github.com/mariohevia/Parameter-Control-Mechanisms-Genetic-Algorithm. Its count is 1% higher."""
    assert agrees(qdtheory.run("onemax", n=100, algorithm="lambda-lambda", engine="reference").evaluations, 902.8, 7.2)


@pytest.mark.slow
def test_the_times_of_zheng_and_doerr():
    """From github.com/zhengwj13/NSGA_II_Clean."""
    assert agrees(qdtheory.run("lotz", n=30, algorithm="gsemo", strict=True, runs=100).evaluations, 19439, 771)
    assert agrees(np.ceil(qdtheory.run("lotz", n=30, algorithm="nsga2", runs=100).evaluations / 124), 165.0, 5.9)


@pytest.mark.parametrize("engine", ["compiled", "reference"])
def test_a_front_counts_only_while_the_population_holds_it(engine):
    """Four parents and their children can hold all five points, but four survivors cannot."""
    result = qdtheory.run("oneminmax", n=4, algorithm="nsga2", mu=4, budget=200, runs=5, engine=engine, record=True)
    assert result.censored == 5
    assert None not in result.records[0].covered_at
    assert {(0, 4), (4, 0)} <= set(result.final_map()) < {(ones, 4 - ones) for ones in range(5)}


@pytest.mark.parametrize(
    ("problem", "options", "twin"),
    [
        ("oneminmax", {"algorithm": "gsemo"}, {}),
        ("oneminmax", {"algorithm": "semo"}, {"mutation": "one-bit"}),
        ("leadingones", {"algorithm": "plus"}, {"algorithm": "ea"}),
        ("onemax", {"algorithm": "metropolis", "temperature": 1e-9}, {"algorithm": "ea", "mutation": "one-bit"}),
    ],
)
def test_special_cases_are_chains_that_can_be_solved(problem, options, twin):
    times = qdtheory.run(problem, n=4, engine="reference", runs=500, **options).evaluations
    assert agrees(times, qdtheory.exact(problem.replace("oneminmax", "onemax"), n=4, **twin).mean)


def test_the_share_of_crossed_children_is_pc():
    calls = []

    def counted(x, y, rng):
        calls.append(1)
        return x

    options = {"goal": "none", "budget": 2001, "runs": 1, "engine": "reference"}
    qdtheory.run("onemax", n=8, algorithm=MapElites(crossover=counted, pc=0.3), **options)
    assert stats.binomtest(len(calls), 2000, 0.3).pvalue > 1e-5


def test_metropolis_steps_down_as_often_as_it_should():
    """From 00, with the chance q of accepting a loss, the mean is 1 + 1 + (2 + q)."""
    options = {"algorithm": "metropolis", "temperature": 1 / math.log(2), "start": "zeros", "engine": "reference"}
    assert agrees(qdtheory.run("onemax", n=2, runs=4000, **options).evaluations, 4.5)


@pytest.mark.parametrize(("options", "gain"), [({"algorithm": "cga", "mu": 8}, 1 / 8), ({"algorithm": "umda"}, 1 / 4)])
def test_one_step_moves_the_frequencies_towards_the_better_samples(options, gain):
    """On one bit that counts, two samples differ half of the time, and the better one is a one 3 times in 4."""
    options = {"mu": 1, "lam": 2, **options} if options["algorithm"] == "umda" else options
    process, rng = make_plan(Setting(lambda x: x[0], n=50, target=1, **options), 0).process(), np.random.default_rng(0)
    after = np.array([process.algorithm.step(np.full(50, 0.5), PlainEvaluator(process), rng) for _ in range(2000)])
    assert agrees(after[:, 0] - 0.5, gain / 2 if options["algorithm"] == "cga" else gain * 0.96)
    assert agrees(after[:, 1], 0.5)
    assert 0.02 <= after.min() < after.max() <= 0.98


def test_ranks_and_volumes_by_brute_force():
    rng = np.random.default_rng(0)
    for objectives in (2, 3, 4) * 10:
        values = rng.integers(0, 4, (9, objectives)).astype(float)
        ranks = ranks_of(values)
        for point, rank in zip(values, ranks, strict=True):
            assert rank == 1 + ranks[(values >= point).all(1) & (values > point).any(1)].max(initial=-1)
        covers = np.array([(values >= corner).all(1) for corner in itertools.product(range(4), repeat=objectives)])
        assert [own_volume(values, row, -1.0) for row in range(9)] == covers[covers.sum(1) == 1].sum(0).tolist()
    assert crowding_of(np.array([[1.0, 6], [0, 8], [4, 0], [2, 4]])).tolist() == [1, np.inf, np.inf, 1.5]


@pytest.mark.parametrize(
    ("problem", "options", "size"),
    [("oneminmax", {}, 9), ("lotz", {}, 9), ("ojzj", {"gap": 3}, 5), ("lotz", {"objectives": 4}, 25)],
)
def test_the_stated_fronts_are_those_of_brute_force(problem, options, size):
    instance = make_plan(Setting(problem, n=8, algorithm="gsemo", **options), 0).process().problem
    points = np.array(list({instance.values(x) for x in all_strings(8)}))
    front = {tuple(point) for point in points.tolist() if (points >= point).all(1).sum() == 1}
    assert front == set(instance.front)
    assert len(front) == size


def test_sms_emoa_finds_and_keeps_the_front():
    result = qdtheory.run("ojzj", n=6, algorithm="sms-emoa", engine="reference", runs=3, budget=20_000)
    assert (result.censored, result.setting.mu, result.best) == (0, 5, None)


def test_a_cell_keeps_its_fittest_and_a_tie_removes_the_oldest():
    state, algorithm = Map([[], []], [], [], np.zeros(2, int)), MapElites(per_cell=3)
    for name, fitness in zip("abcdef", (1, 5, 1, 0, 1, 2), strict=True):
        if algorithm.make_room(child := Individual(name, 1, fitness), state):
            state.cells[1].append(child)
    assert ([y.x for y in state.cells[1]], state.covered, state.places) == (["b", "e", "f"], [1], [1, 1, 1])


@pytest.mark.parametrize(("select", "chances"), [(least_tried, [0.5, 0, 0.5]), (newest, [0.25, 0.625, 0.125])])
def test_the_choice_of_parents(select, chances):
    state, rng = Map([], [2, 0, 1], [2, 0, 0, 1], np.array([3, 4, 3, 0])), np.random.default_rng(0)
    counts = Counter(select(state, rng) for _ in range(4000))
    assert all(abs(counts[cell] - 4000 * p) <= 4.5 * math.sqrt(4000 * p * (1 - p)) for cell, p in enumerate(chances))


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("lotz", {}, "has several objectives"),
        ("lotz", {"algorithm": "gsemo", "objectives": 3}, "must be even"),
        ("ojzj", {"algorithm": "semo"}, "never crosses a gap"),
        ("onemax", {"algorithm": "comma", "mu": 3, "lam": 2}, "lam must be at least"),
        ("onemax", {"algorithm": "cga", "start": "zeros"}, "frequencies"),
        (lambda x: (x[0], x[1]), {"algorithm": "gsemo"}, r"Objective\(objectives=\)"),
        (Objective(lambda x: (1, 2, 3), front=[(1, 2)]), {"algorithm": "gsemo"}, "not 2 values"),
        (Objective(sum, solutions="permutations", optimum=1), {"algorithm": "cga"}, "bit strings only"),
    ],
)
def test_what_makes_no_sense_is_refused(problem, options, message):
    with pytest.raises(InputError, match=message):
        qdtheory.run(problem, n=6, **options)
