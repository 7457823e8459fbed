"""Mutations, strict acceptance and short last cells, on every engine.

Each comparison has a false-alarm rate of about 1e-5, so the file as a whole has one below 0.5%.
"""

import numba
import numpy as np
import pytest
from scipy import stats

import qdtheory
from qdtheory import Graph, InputError, SetSystem
from qdtheory.engines.events.jumps import new_passages, prepare_jump
from qdtheory.engines.mutations import log_heavy_tailed_flips

ALPHA, Z = 1e-5, 4.5
TIED = Graph(4, ((0, 1), (1, 2), (2, 3), (3, 0), (0, 2)), (2, 1, 2, 1, 2))
SETS = SetSystem(((0, 1), (1, 2), (2, 3), (0, 1, 2)), (1, 2, 2, 4))
PLATEAUS = [0, 0, 1, 1, 1, 0, 2, 2, 3]
HEAVY, ONE, SOME = ({"mutation": name} for name in ("heavy-tailed", "one-bit", "at-least-one"))
STRICT, EA, GSEMO = {"strict": True}, {"algorithm": "ea"}, {"algorithm": "gsemo"}

UNITATION = [
    *(("onemax", {"n": 7} | mutation | algorithm) for mutation in (HEAVY, ONE, SOME) for algorithm in ({}, EA)),
    ("onemax", {"n": 8, "k": 3, "beta": 1.1} | HEAVY),
    ("onemax", {"n": 7, "k": 2, "c": 0.3, "goal": "optimal-cover"} | SOME),
    ("jump", {"n": 9, "gap": 3, "beta": 2.5} | HEAVY | EA),
    ("trap", {"n": 6} | HEAVY | EA),
    ([0, 1, 1, 1, 1, 2], ONE | EA),
    *((PLATEAUS, {"k": 3, "goal": "optimal-cover"} | rule) for rule in (STRICT, HEAVY, HEAVY | STRICT, SOME | STRICT)),
    (PLATEAUS, EA | STRICT),
    ("onemax", {"n": 6, "k": 2}),
    ("trap", {"n": 7, "k": 3, "goal": "optimal-cover"} | HEAVY),
    ("onemax", {"n": 4, "k": 9, "goal": "optimum"}),
]
OTHERS = [
    *(("onemax", {"n": 6} | GSEMO | mutation) for mutation in (HEAVY, ONE, SOME)),
    *((TIED, rule) for rule in (STRICT, ONE, HEAVY, STRICT | EA, STRICT | GSEMO)),
    *((SETS, {"r": 2, "goal": "optimum"} | rule) for rule in (STRICT, STRICT | GSEMO, STRICT | EA | SOME)),
    ("leadingones", {"n": 5} | ONE | EA | STRICT),
    ("leadingones", {"n": 4, "k": 3, "goal": "optimum"} | STRICT),
]
CASES = [(*case, ("bits", "events")) for case in UNITATION] + [(*case, ("bits",)) for case in OTHERS]


def times(problem, options, engine, runs):
    return qdtheory.run(problem, engine=engine, runs=runs, **options).evaluations


def assert_same_distribution(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > ALPHA
    assert stats.ttest_ind(np.log(first), np.log(second)).pvalue > ALPHA


@pytest.mark.parametrize(("problem", "options", "engines"), CASES, ids=lambda value: str(value)[:60])
def test_engines_agree_with_the_chain_and_each_other(problem, options, engines):
    mean = qdtheory.exact(problem, **options).mean
    compiled = [times(problem, options, engine, 20_000) for engine in engines]
    reference = times(problem, options, "reference", int(np.clip(40_000 / mean, 100, 1000)))
    for sample in (*compiled, reference):
        assert abs(sample.mean() - mean) < Z * compiled[0].std() / np.sqrt(len(sample))
    for sample in (*compiled[1:], reference):
        assert_same_distribution(compiled[0], sample)


def test_the_chain_meets_closed_forms():
    def mean(problem, n, **options):
        return qdtheory.exact(problem, n=n, algorithm="ea", start="zeros", **options).mean

    assert mean("onemax", 6, **ONE) == pytest.approx(1 + 6 * 2.45)  # the coupon collector
    assert mean("onemax", 9, c=2, **SOME) - 1 == pytest.approx((mean("onemax", 9, c=2) - 1) * (1 - (7 / 9) ** 9))
    # Without ties the run stays at zero until all bits flip at once, and α is 1 or 2.
    all_flip = (4**-4 + 2**-1.5 * 2**-4) / (1 + 2**-1.5)
    assert mean([0, 0, 0, 0, 1], 4, **HEAVY, **STRICT) == pytest.approx(1 + 1 / all_flip)


@pytest.mark.parametrize(
    "options",
    [
        {"n": 70} | HEAVY,
        {"n": 70} | SOME,
        {"n": 70} | ONE,
        {"n": 28, "k": 2, "beta": 1.2} | HEAVY,
        {"n": 200} | HEAVY | EA,
    ],
    ids=str,
)
def test_events_match_bits_beyond_the_exact_chain(options):
    assert_same_distribution(times("onemax", options, "bits", 1000), times("onemax", options, "events", 5000))


@pytest.mark.parametrize(("n", "beta"), [(900, 1.5), (900, 40.0), (7, 9.0)])
def test_the_heavy_tailed_number_of_flips_is_the_full_mixture(n, beta):
    alphas, flips = np.arange(1, n // 2 + 1)[:, None], np.arange(n + 1)
    logs = stats.binom.logpmf(flips, n, alphas / n) - beta * np.log(alphas) - np.log((alphas**-beta).sum())
    assert log_heavy_tailed_flips(n, beta) == pytest.approx(np.logaddexp.reduce(logs), abs=1e-9)


@numba.njit(_nrt=False)
def log_rate(law, own, distance):
    return prepare_jump(law, own, distance)[0]


@pytest.mark.parametrize(("own", "distance"), [(5, 5), (40, 3), (1500, 1), (1490, 30), (2900, 1400), (2000, 1100)])
def test_no_term_of_a_passage_that_matters_is_cut_off(own, distance):
    law = new_passages(3000, log_heavy_tailed_flips(3000, 1.5))
    t = np.arange(distance, 3001, 2)
    terms = np.log(distance / t) + stats.hypergeom.logpmf((t + distance) // 2, 3000, own, t) + law.log_at_least[t]
    assert log_rate(law, own, distance) == pytest.approx(np.logaddexp.reduce(terms), abs=1e-8)


def test_heavy_tailed_mutation_on_jump_waits_for_one_given_jump():
    n, gap = 200, 12
    alphas = np.arange(1, n // 2 + 1)
    chance = (alphas**-1.5 * (alphas / n) ** gap * (1 - alphas / n) ** (n - gap)).sum() / (alphas**-1.5).sum()
    result = qdtheory.run("jump", n=n, gap=gap, runs=3000, **HEAVY, **EA)
    assert result.engine == "events"
    assert abs(result.mean - 1 / chance) < Z * result.stderr


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        *(("jump", {"n": 30, "gap": 3, "engine": engine} | EA) for engine in ("events", "bits", "reference")),
        ("onemax", {"n": 31, "k": 2}),
        ("mst", {"n": 10} | EA),
        ("trap", {"n": 8, "masked": True, "goal": "optimum"}),
        ([0, 1, 1, 1, 0, 0, 0, 0, 2], {"start": "zeros"} | EA),
        ([0, 1, 1, 2], {"start": "zeros"} | EA | STRICT),
    ],
    ids=str,
)
def test_a_goal_that_single_flips_cannot_reach_is_refused(problem, options):
    with pytest.raises(InputError, match="one-bit mutation cannot reach the goal"):
        qdtheory.run(problem, **options, **ONE)
    assert qdtheory.run(problem, budget=2000, **options, **ONE).censored > 0


def test_the_chain_refuses_it_too():
    with pytest.raises(InputError, match="cannot be reached"):
        qdtheory.exact("jump", n=8, **ONE, **EA)


@pytest.mark.parametrize("engine", ["events", "bits"])
def test_watching_for_dead_ends_changes_no_long_run(engine):
    plateau = [min(ones, 13) + (ones == 19) for ones in range(20)]
    watched, free = (times(plateau, {"budget": budget} | ONE | EA, engine, 40) for budget in (None, 10**9))
    assert np.array_equal(watched, free)
    assert free.max() > 16 * 2000  # the budget had to grow twice


def test_a_plateau_too_large_to_search_is_refused_with_the_way_out():
    with pytest.raises(InputError, match=r"may never reach.*budget"):
        qdtheory.run(numba.njit(lambda x: 0), n=40, target=1, runs=1, **ONE, **EA)


@pytest.mark.parametrize("options", [HEAVY, ONE, SOME, STRICT, {"k": 4}], ids=str)
def test_the_proofs_bound_is_shown_only_for_the_papers_algorithm(options):
    found = qdtheory.run("onemax", n=9, runs=2, **options).to_dict()
    assert found["proof_bound"] is None
    assert ("do not cover" in " ".join(found["notes"])) == ("k" in options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": 2}, "beta does not apply to standard"),
        ({"c": 2} | ONE, "c does not apply to one-bit"),
        ({"beta": -1} | HEAVY, "beta must lie"),
        ({"algorithm": "rls"}, "mutation='one-bit'"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        qdtheory.run("onemax", n=9, **options)


@pytest.mark.parametrize("engine", ["events", "bits", "reference"])
def test_one_short_cell_is_covered_at_once(engine):
    assert qdtheory.run("onemax", n=6, k=9, engine=engine).mean == 1


def test_a_grid_gives_each_mutation_its_own_options():
    settings = qdtheory.grid("onemax", n=9, mutation="standard,one-bit,heavy-tailed", c="1,2", beta="2,3")
    assert [(s.mutation[0], s.c, s.beta) for s in settings] == [
        *(("s", 1, None), ("s", 2, None), ("o", 1, None), ("h", 1, 2), ("h", 1, 3))
    ]
