"""The simulators of benchmarks/corpus/several, against exact means and step-by-step versions. Seeded.

They run uncompiled, to save time. The files beside this one test the other simulators.
"""

# ruff: noqa: RET503 (loops over itertools.count end only by returning)

import itertools
import math
import random

import numpy as np
import pytest
from corpus_support import assert_has_mean, assert_same_law, climb, draws_until, flipped, leading, several, word

import qdtheory
from qdtheory.fitting.bounds import parse_bound

PROCESSES = several.DEVELOPMENT + several.HELD_OUT


def population(fitness, n, mu):
    members = [word(n) for _ in range(mu)]
    for evaluations in itertools.count(mu):
        if [1] * n in members:
            return evaluations
        members.append(flipped(random.choice(members)))
        members.remove(min(members, key=lambda x: (fitness(x), random.random())))


def population_on_onemax(n, mu):
    return population(sum, n, mu)


def population_on_leading_ones(n, mu):
    return population(leading, n, mu)


def ea_on_jump_of_any_gap(n, k):
    return climb(word(n), lambda x: n - sum(x) if n - k < sum(x) < n else k + sum(x), n + k, flipped)


def royal_road(n, k):
    return climb(word(n * k), lambda x: sum(all(x[i : i + k]) for i in range(0, n * k, k)), n)


def onemax_beside_a_needle(n, k):
    return climb(word(n + k), lambda x: sum(x[:n]) + all(x[n:]), n + 1)


def harmonic_steps(n, r):
    def stepped(x):
        child, (step,) = x.copy(), random.choices(range(1, r), [1 / j for j in range(1, r)])
        child[random.randrange(n)] += random.choice((step, -step))
        return child if min(child) >= 0 else x

    return climb(word(n, r), lambda x: -sum(x), 0, stepped)


def self_adjusting_steps(n, r):
    x, sizes = word(n, r), [random.uniform(1, r / 4) for _ in range(n)]
    for evaluations in itertools.count(1):
        if not any(x):
            return evaluations
        i = random.randrange(n)
        value = (x[i] + random.choice((1, -1)) * int(sizes[i])) % r
        gain = min(x[i], r - x[i]) - min(value, r - value)
        sizes[i] = min(1.7 * sizes[i], r / 4) if gain > 0 else max(0.9 * sizes[i], 1)
        x[i] = value if gain >= 0 else x[i]


def copies_of_each_coupon(n, m):
    return draws_until(n, lambda balls: min(balls) == m)


def birthday_shared_by_many(n, k):
    return draws_until(n, lambda balls: max(balls) == k)


def quicksort(keys, cost):
    if not keys:
        return 0
    pivot, *rest = keys
    parts = [key for key in rest if key < pivot], [key for key in rest if key > pivot]
    return sum(cost(key, pivot) for key in rest) + sum(quicksort(part, cost) for part in parts)


def quicksort_with_equal_keys(n, k):
    return quicksort(word(n, k), lambda a, b: 1)


def quicksort_of_strings(n, k):
    return quicksort([random.getrandbits(40) for _ in range(n)], lambda a, b: k + 41 - (a ^ b).bit_length())


def filling_a_probed_table(n, k):
    slots, taken, probes = n + math.ceil(n / k), set(), n
    for slot in word(n, slots):
        while slot in taken:
            slot, probes = (slot + 1) % slots, probes + 1
        taken.add(slot)
    return probes


def backward_factor_search(n, m):
    text, pattern, end, reads = bytes(word(n)), bytes(word(m)), m, 0
    while end <= n:
        shift = m
        for length in range(1, m + 1):
            reads += 1
            if length < m and pattern.startswith(text[end - length : end]):
                shift = m - length
            if text[end - length : end] not in pattern[1:]:
                break
        end += shift
    return reads


def connecting_a_bipartite_graph(n, m):
    labels = list(range(n + m))
    for edges in itertools.count():
        if len(set(labels)) == 1:
            return edges
        kept, lost = random.choice(labels[:n]), random.choice(labels[n:])
        labels = [kept if label == lost else label for label in labels]


def work_stealing(n, p):
    queues = [n] + [0] * (p - 1)
    for rounds in itertools.count():
        if not any(queues):
            return rounds
        asks = {i: random.choice([j for j in range(p) if j != i]) for i in range(p) if not queues[i]}
        queues = [max(0, tasks - 1) for tasks in queues]
        for victim in set(asks.values()) - set(asks):
            thief = random.choice([i for i in asks if asks[i] == victim])
            queues[thief], queues[victim] = queues[victim] // 2, (queues[victim] + 1) // 2


def rounds_with_barriers(n, p, w):
    return sum(max(sum(random.expovariate(1) for _ in range(w)) for _ in range(p)) for _ in range(n))


def gossip_with_fan_out(n, k):
    informed = {0}
    for rounds in itertools.count():
        if len(informed) == n:
            return rounds
        informed.update(word(k * len(informed), n))


def neighbour_discovery(n, k, w):
    heard = set()
    for slots in itertools.count():
        if len(heard) == n:
            return slots
        channel = random.randrange(k)
        senders = [i for i in range(n) if random.random() < 1 / n and random.randrange(k) == channel]
        if random.random() < 1 / w and len(senders) == 1:
            heard.update(senders)


STEP_BY_STEP = [
    (population_on_onemax, {"n": 7, "mu": 3}),
    (population_on_leading_ones, {"n": 6, "mu": 3}),
    (ea_on_jump_of_any_gap, {"n": 5, "k": 2}),
    (ea_on_jump_of_any_gap, {"n": 4, "k": 3}),
    (royal_road, {"n": 3, "k": 3}),
    (onemax_beside_a_needle, {"n": 6, "k": 3}),
    (harmonic_steps, {"n": 3, "r": 7}),
    (self_adjusting_steps, {"n": 3, "r": 30}),
    (copies_of_each_coupon, {"n": 6, "m": 3}),
    (birthday_shared_by_many, {"n": 12, "k": 3}),
    (quicksort_with_equal_keys, {"n": 15, "k": 6}),
    (quicksort_of_strings, {"n": 9, "k": 2}),
    (filling_a_probed_table, {"n": 14, "k": 3}),
    (backward_factor_search, {"n": 40, "m": 6}),
    (connecting_a_bipartite_graph, {"n": 4, "m": 7}),
    (work_stealing, {"n": 30, "p": 4}),
    (rounds_with_barriers, {"n": 2, "p": 4, "w": 3}),
    (gossip_with_fan_out, {"n": 20, "k": 2}),
    (neighbour_discovery, {"n": 3, "k": 2, "w": 2}),
]


@pytest.mark.parametrize(("naive", "point"), STEP_BY_STEP)
def test_simulators_agree_with_step_by_step_versions(naive, point):
    assert_same_law(naive, point)


def test_a_hash_join_has_its_exact_mean():
    assert_has_mean("hash_join", {"n": 20, "m": 30, "k": 4}, 20 + 30 + 20 * 30 / 4)


def test_a_jump_may_take_longer_than_a_float_holds():
    time = several.evolution.ea_on_jump_of_any_gap(1000, np.random.default_rng(0), k=200)
    assert 10**595 < time < 10**602  # false alarm 1e-5


@pytest.mark.parametrize("index", range(len(PROCESSES)))
def test_bounds_and_side_conditions_hold_on_the_grids(index):
    process = PROCESSES[index]
    assert qdtheory.simulator(process.simulate).defaults.keys() == set(process.variables[1:])
    assert set(parse_bound(process.order, process.variables).variables) == set(process.variables)
    for grid in process.grids:
        points = dict(zip(grid, np.meshgrid(*grid.values()), strict=True))
        law, *wrong = (parse_bound(text, process.variables).log(points) for text in (process.order, *process.wrong))
        assert all(np.ptp(other - law) > 0 for other in wrong)
        for condition in process.assume:
            sides = condition.split(" <= ") if "<=" in condition else condition.split(" >= ")[::-1]
            small, large = (parse_bound(side, process.variables).log(points) for side in sides)
            assert (small <= large + 1e-9).all()
