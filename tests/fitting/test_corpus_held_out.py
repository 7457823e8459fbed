"""The held-out simulators of benchmarks/corpus/several, against exact means and step-by-step versions.

Seeded. Each comparison raises a false alarm with chance about 10⁻⁴.
"""

# ruff: noqa: RET503 (loops over itertools.count end only by returning)

import itertools
import random

import pytest
from corpus_support import assert_has_mean, assert_same_law, changed, climb, leading, word


def semo_with_children_on_lotz(n, lam):
    members = {(0, n): [0] * n}
    for generations in itertools.count(1):
        for child in [changed(x) for x in random.choices(list(members.values()), k=lam)]:
            ones, zeros = leading(child), leading([1 - bit for bit in reversed(child)])
            if not any(a >= ones and b >= zeros for a, b in members):
                members = {(a, b): x for (a, b), x in members.items() if a > ones or b > zeros}
                members[ones, zeros] = child
        if len(members) > n:
            return generations


def semo_on_many_values(n, r):
    members = {0: [0] * n}
    for evaluations in itertools.count(1):
        child = list(random.choice(list(members.values())))
        child[random.randrange(n)] += random.choice((-1, 1))
        if all(0 <= value < r for value in child):
            members.setdefault(sum(child), child)
        if len(members) > n * (r - 1):
            return evaluations


def islands_on_a_ridge(n, k, tau):
    def after_a_period(height):
        for _ in range(tau):
            height += random.randrange(n) == height
        return height

    best = 0
    for periods in itertools.count(1):
        best = max(after_a_period(best) for _ in range(k))
        if best == n:
            return tau * periods


def ants_learning_an_edge(n, w):
    pheromone = [1 / n] * n
    for ants in itertools.count(1):
        if random.choices(range(n), pheromone) == [0]:
            pheromone = [amount * (1 - 1 / w) for amount in pheromone]
            pheromone[0] += 1 / w
        if pheromone[0] >= 1 - 1 / n:
            return ants


def takeover_with_children(n, lam):
    members = [0] * (n - 1) + [1]
    for generations in itertools.count(1):
        members = sorted(members + random.choices(members, k=lam))[-n:]
        if all(members):
            return generations


def umda_losing_all_diversity(n, mu):
    frequencies = [0.5] * n
    for generations in itertools.count(1):
        parents = [[random.random() < p for p in frequencies] for _ in range(mu)]
        frequencies = [sum(bits) / mu for bits in zip(*parents, strict=True)]
        if set(frequencies) <= {0, 1}:
            return generations


def heavy_tailed_jump(n, k):
    def mutated(x):
        strengths = range(1, n // 2 + 1)
        (strength,) = random.choices(strengths, [a**-1.5 for a in strengths])
        return [bit ^ (random.random() < strength / n) for bit in x]

    def jump(x):
        return n - sum(x) if n - k < sum(x) < n else k + sum(x)

    return climb([0] * k + [1] * (n - k), jump, n + k, mutated) - 1


def evolving_a_spanning_tree(n, k):
    def lightness(edges):
        spans = sorted(link for link, _ in edges) == list(range(n))
        return -sum(weight for _, weight in edges) if spans else -n * k

    graph = list(itertools.product(range(n), range(k)))
    return climb(set(enumerate(word(n, k))), lightness, 0, lambda edges: edges ^ set(random.sample(graph, 2)))


def insertion_pass(keys, gap=1):
    """Sorts in place, and returns the moves and the comparisons."""
    moves = comparisons = 0
    for last in range(len(keys)):
        for i in range(last, gap - 1, -gap):
            comparisons += 1
            if keys[i - gap] < keys[i]:
                break
            keys[i - gap], keys[i], moves = keys[i], keys[i - gap], moves + 1
    return moves, comparisons


def quicksort_with_a_cutoff(n, k):
    def comparisons(keys):
        if len(keys) <= k:
            return insertion_pass(keys)[1]
        pivot, *rest = keys
        return len(rest) + comparisons([x for x in rest if x < pivot]) + comparisons([x for x in rest if x > pivot])

    return comparisons(random.sample(range(n), n))


def shellsort_in_two_passes(n, h):
    keys = random.sample(range(n), n)
    return insertion_pass(keys, h)[0] + insertion_pass(keys)[0]


def hashing_by_sampled_bits(n, d, k):
    query, sampled = word(d), random.sample(range(d), k)
    return k + sum(d for x in (word(d) for _ in range(n)) if all(x[i] == query[i] for i in sampled))


def top_k_of_ranked_lists(n, m, k):
    rankings = [random.sample(range(n), n) for _ in range(m)]
    for depth in itertools.count(1):
        if len(set.intersection(*(set(ranking[:depth]) for ranking in rankings))) >= k:
            return m * depth


def sequential_test_of_a_coin(n, m):
    heads, ratio = 0.5 + 1 / n, 1
    for tosses in itertools.count(1):
        ratio *= heads / (1 - heads) if random.random() < heads else (1 - heads) / heads
        if not 1 / m < ratio < m:
            return tosses


def losing_a_disk_array(n, m):
    failures = [random.expovariate(1 / m) for _ in range(n)]
    while True:
        failures.sort()
        repaired = failures[0] + random.expovariate(1)
        if failures[1] < repaired:
            return failures[1]
        failures[0] = repaired + random.expovariate(1 / m)


STEP_BY_STEP = [
    (semo_with_children_on_lotz, {"n": 3, "lam": 4}),
    (semo_on_many_values, {"n": 3, "r": 3}),
    (islands_on_a_ridge, {"n": 6, "k": 3, "tau": 3}),
    (ants_learning_an_edge, {"n": 6, "w": 3}),
    (takeover_with_children, {"n": 10, "lam": 3}),
    (umda_losing_all_diversity, {"n": 3, "mu": 4}),
    (heavy_tailed_jump, {"n": 4, "k": 2}),
    (evolving_a_spanning_tree, {"n": 2, "k": 3}),
    (quicksort_with_a_cutoff, {"n": 20, "k": 6}),
    (shellsort_in_two_passes, {"n": 14, "h": 3}),
    (hashing_by_sampled_bits, {"n": 12, "d": 4, "k": 2}),
    (top_k_of_ranked_lists, {"n": 12, "m": 3, "k": 2}),
    (sequential_test_of_a_coin, {"n": 6, "m": 10}),
    (losing_a_disk_array, {"n": 3, "m": 5}),
]
EXACT_MEANS = [
    # A packet takes s = (3/4) · 1 + (1/4) (5 + s) slots.
    ("go_back_n", {"n": 6, "w": 5, "m": 4}, 6 * 8 / 3),
    ("gamblers_ruin", {"n": 4, "m": 7}, 28),
]


@pytest.mark.parametrize(("naive", "point"), STEP_BY_STEP)
def test_simulators_agree_with_step_by_step_versions(naive, point):
    assert_same_law(naive, point)


@pytest.mark.parametrize(("name", "point", "mean"), EXACT_MEANS)
def test_simulators_have_their_exact_means(name, point, mean):
    assert_has_mean(name, point, mean)
