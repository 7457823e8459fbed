"""Evidence for the slips listed in docs/findings.md."""

import math
import random
from fractions import Fraction

from qdtheory.paper_checks import binomial_lemma
from qdtheory.paper_checks.mutation import transition_weights

import qdtheory


def literal_algorithm_1(n, steps, absent):
    """Algorithm 1 with its condition as printed, on OneMax. ``absent`` is the fitness of a missing occupant."""
    rng = random.Random(0)
    x = [rng.randrange(2) for _ in range(n)]
    cells, best = {sum(x) // 4: x}, []
    for _ in range(steps):
        y = [bit ^ (rng.random() < 1 / n) for bit in rng.choice(list(cells.values()))]
        if sum(y) // 4 in cells or sum(y) >= absent:
            cells[sum(y) // 4] = y
        best.append(max(map(sum, cells.values())))
    return cells, best


def test_taken_literally_algorithm_1_never_leaves_its_cell():
    cells, _ = literal_algorithm_1(15, 20_000, absent=math.nan)  # every comparison with nothing fails
    assert len(cells) == 1


def test_or_it_accepts_every_child_and_loses_the_optimum():
    cells, best = literal_algorithm_1(15, 20_000, absent=-math.inf)
    assert len(cells) == 4
    assert min(best[best.index(15) :]) < 15
    assert best[10_000:].count(15) < 2000


def test_taken_literally_algorithm_2_loses_its_population():
    """On OneMinMax no string dominates strictly, and a string dominates weakly those with as many ones."""
    rng, n, sizes = random.Random(0), 15, []
    population = [[rng.randrange(2) for _ in range(n)]]
    while population and len(sizes) < 1000:
        y = [bit ^ (rng.random() < 1 / n) for bit in rng.choice(population)]
        population = [z for z in [*population, y] if sum(z) != sum(y)]
        sizes.append(len(population))
    assert sizes == [1] * (len(sizes) - 1) + [0]


def test_the_first_weight_can_exceed_n_times_the_largest():
    """A random half of the weights 1..66 sums to 1,105 ± 157, so the mean of 20 fails by chance below 10⁻¹⁵."""
    result = qdtheory.run("mst", n=12, goal="none", budget=1, runs=20)
    assert result.to_frame()["best"].mean() > 12 * 66


def test_maximum_cut_is_submodular_but_not_monotone():
    found = qdtheory.check_set_function(lambda x: int((x[1:] != x[:-1]).sum()), n=4)
    assert found.submodular
    assert not found.monotone


def test_the_drift_sum_must_start_at_one():
    """The term i = 0 alone is about s/(e·n), which at s = n^(1/5) outgrows the n^(−6/5) claimed for the sum."""
    ratios = []
    for s in (2, 3, 4):
        n = s**5
        weights = transition_weights(n, s, Fraction(1, n))
        ratios.append(Fraction(sum((s - j) * weights[j] for j in range(s)), n**n) * s**6)
    assert ratios == sorted(ratios)
    assert ratios[-1] > 3 * ratios[0]


def test_gsemo_needs_longer_for_a_tree_than_section_6_quotes():
    """With weights 1..m the quoted O(nm log(n·w_max)) is O(nm log n). False-alarm rate below 1e-3."""
    runs = qdtheory.sweep(qdtheory.grid("mst", n="16..40:4", algorithm="gsemo"), runs=120, jobs=-1)
    excess = qdtheory.fit(runs.to_frame(), "n m log n", kind="O").excess["n"]
    assert excess.low > 0.3


def test_the_tightest_case_of_the_binomial_lemma():
    tightest = min(binomial_lemma.cases(30), key=lambda case: case.larger / case.smaller)
    assert (tightest.parameters, tightest.larger / tightest.smaller) == ({"i": 3, "k": 2}, Fraction(10, 9))
