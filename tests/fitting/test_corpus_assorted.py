"""The simulators of benchmarks/corpus/several/assorted.py, against exact means and step-by-step versions. Seeded."""

# ruff: noqa: RET503 (loops over itertools.count end only by returning)

import itertools
import math
import random
from functools import partial

import pytest
from corpus_support import assert_has_mean, assert_same_law, changed, climb, flipped, leading, word


def ea_with_children_on_onemax(n, lam):
    return 1 + lam * (climb(word(n), sum, n, flipped, lam) - 1)


def leading_letters_with_children(n, r, lam):
    return climb(word(n, r), leading, n, partial(changed, letters=r), lam)


def islands_sharing_a_jump(n, k, tau):
    solved = set()
    for generations in itertools.count(1):
        solved |= {island for island in range(k) if all(flipped([0, 0] + [1] * (n - 2)))}
        if generations % tau == 0:
            solved |= {(island + random.randrange(1, k)) % k for island in solved}
        if len(solved) == k:
            return generations


def evolving_shortest_paths(n, k):
    linked = {0}
    for steps in itertools.count(1):
        node = random.randint(1, n * k)
        other = (node + random.randint(1, n * k)) % (n * k + 1)
        if other == max(0, node - k) and other in linked:
            linked.add(node)
        if len(linked) > n * k:
            return steps


def crossing_a_plateau(n, k):
    return climb(word(n), lambda x: n if all(x) else min(sum(x), n - k), n)


def resampling_noisy_onemax(n, s):
    x, samples = word(n), math.ceil(4 * s**2 * math.log(n))
    for steps in itertools.count():
        if all(x):
            return 2 * samples * steps
        x = max(changed(x), x, key=lambda y: sum(random.gauss(sum(y), s) for _ in range(samples)))


def swapping_to_a_subset(n, k):
    def swapped(items):
        items, i, j = list(items), random.randrange(k), random.randrange(k, n)
        items[i], items[j] = items[j], items[i]
        return items

    return climb(random.sample(range(n), n), lambda items: sum(item < k for item in items[:k]), k, swapped)


def smallest_of_a_stream(n, k):
    kept, comparisons = [], n - k
    for key in random.sample(range(n), n):
        if len(kept) < k or key < kept[-1]:
            del kept[k - 1 :]
            low, high = 0, len(kept)
            while low < high:
                middle, comparisons = (low + high) // 2, comparisons + 1
                low, high = (low, middle) if key < kept[middle] else (middle + 1, high)
            kept.insert(low, key)
    return comparisons


def pooled_testing(n, k, m):
    samples = word(n, m)
    return sum(1 + len(pool) * (0 in pool) for pool in (samples[i : i + k] for i in range(0, n, k)))


def mark_and_recapture(n, k, m):
    marked, met = set(), 0
    for rounds in itertools.count(1):
        marked.add(random.randrange(n))
        met += sum(item in marked for item in word(k, n))
        if met >= m:
            return rounds


def mean_hops(n, k):
    hops = [0]
    for distance in range(1, n):
        # The chance that each link is at most j long or overshoots.
        at_most = [0, *((1 - math.log((distance + 1) / (j + 1), n)) ** k for j in range(1, distance + 1))]
        hops.append(1 + sum((at_most[j] - at_most[j - 1]) * hops[distance - j] for j in range(1, distance + 1)))
    return hops[-1]


STEP_BY_STEP = [
    (ea_with_children_on_onemax, {"n": 8, "lam": 10}),
    (leading_letters_with_children, {"n": 4, "r": 3, "lam": 4}),
    (islands_sharing_a_jump, {"n": 4, "k": 4, "tau": 3}),
    (evolving_shortest_paths, {"n": 2, "k": 2}),
    (crossing_a_plateau, {"n": 6, "k": 2}),
    (resampling_noisy_onemax, {"n": 4, "s": 1}),
    (swapping_to_a_subset, {"n": 8, "k": 3}),
    (smallest_of_a_stream, {"n": 20, "k": 6}),
    (pooled_testing, {"n": 23, "k": 4, "m": 6}),
    (mark_and_recapture, {"n": 12, "k": 2, "m": 8}),
]
EXACT_MEANS = [
    ("leading_ones_at_a_high_rate", {"n": 10, "c": 3}, 1 + (0.7**-9 - 0.7) / (2 * 0.3**2)),
    ("sampling_a_sorted_list", {"n": 20, "k": 3}, 3 + sum((i / 20) ** 3 for i in range(20))),
    ("routing_in_a_small_world", {"n": 40, "k": 2}, mean_hops(40, 2)),
    # From the centre, an edge and a corner of 3 × 3 points: c = 1 + e, e = 1 + c/4 + v/2 and v = 1 + e/2.
    ("leaving_a_box", {"n": 2, "d": 2}, 4.5),
]


@pytest.mark.parametrize(("naive", "point"), STEP_BY_STEP)
def test_simulators_agree_with_step_by_step_versions(naive, point):
    assert_same_law(naive, point)


@pytest.mark.parametrize(("name", "point", "mean"), EXACT_MEANS)
def test_simulators_have_their_exact_means(name, point, mean):
    assert_has_mean(name, point, mean)
