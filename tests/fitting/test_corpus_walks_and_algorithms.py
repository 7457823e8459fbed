"""The corpus's walks, algorithms and offspring, against exact means and step-by-step versions. Seeded."""

# ruff: noqa: RET503 (loops over itertools.count end only by returning)

import itertools
import random
from functools import partial

import networkx as nx
import pytest
from corpus_support import assert_has_mean, assert_same_law, changed, climb, flipped, leading, word


def harmonic(n):
    return sum(1 / i for i in range(1, n + 1))


def ea_with_children_on_leading_ones(n, lam):
    return 1 + lam * (climb(word(n), leading, n, flipped, lam) - 1)


def ring_of_islands(n, k):
    islands = [word(n) for _ in range(k)]
    for generations in itertools.count(1):
        if [1] * n in islands:
            return generations
        islands = [max(changed(x), x, key=leading) for x in islands]
        islands = [max(islands[i], islands[i - 1], key=leading) for i in range(k)]


def mastermind_with_children(n, r, lam):
    return climb(word(n, r), lambda x: x.count(1), n, partial(changed, letters=r), lam)


def leading_blocks(n, k, r):
    return climb(word(n * k, r), lambda x: leading(x) // k, n, partial(changed, letters=r))


def walk(edges, targets):
    """Steps from node 0 until all the targets are visited."""
    neighbours, node, left = nx.to_dict_of_lists(nx.Graph(edges)), 0, set(targets)
    for steps in itertools.count():
        left.discard(node)
        if not left:
            return steps
        node = random.choice(neighbours[node])


def tail(root, name, length):
    return list(itertools.pairwise([root, *((root, name, i) for i in range(1, length + 1))]))


def walk_on_a_lollipop(n, k):
    return walk([*itertools.combinations(range(n), 2), *tail(0, "path", k)], [(0, "path", k)])


def crossing_a_comb(n, k, m):
    teeth = [edge for node in range(n) for tooth in range(k) for edge in tail(node, tooth, m)]
    return walk([*itertools.pairwise(range(n + 1)), *teeth], [n])


def covering_a_spider(n, k):
    return walk([edge for leg in range(k) for edge in tail(0, leg, n)], [(0, leg, n) for leg in range(k)])


def finding_a_leaf(n, k):
    last = sum(n**depth for depth in range(1, k + 1))
    return walk([(node, (node - 1) // n) for node in range(1, last + 1)], [last])


def sparse_skip_list(n, k):
    heights = [next(h for h in itertools.count() if random.randrange(k)) for _ in range(n)]
    position, moves = -1, 0
    for level in range(max(heights), -1, -1):
        ahead = [i for i in range(position + 1, n) if heights[i] >= level]
        position, moves = max([position, *ahead]), moves + len(ahead) + 1
    return moves


def bucket_sort(n, m):
    buckets, steps = [[] for _ in range(m)], n + m
    for key in (random.random() for _ in range(n)):
        bucket = buckets[int(key * m)]
        steps += min(len(bucket), 1 + sum(other > key for other in bucket))
        bucket.append(key)
    return steps


def tree_reduction(n, p):
    ready = [sum(random.expovariate(1) for _ in range(first, n, p)) for first in range(p)]
    while len(ready) > 1:
        pairs = [ready[i : i + 2] for i in range(0, len(ready), 2)]
        ready = [max(pair) + (len(pair) - 1) * random.expovariate(1 / 20) for pair in pairs]
    return ready[0]


def master_and_workers(n, p, w):
    ends, clock = [], 0
    for _ in range(n):
        if len(busy := [end for end in ends if end > clock]) == p:
            clock = min(busy)
        clock += 1
        ends.append(clock + random.expovariate(1 / w))
    return max(ends)


def queues_in_tandem(n, m):
    queues, clock = [n] + [0] * m, 0
    while busy := [server for server in range(m) if queues[server]]:
        clock, server = clock + random.expovariate(len(busy)), random.choice(busy)
        queues[server] -= 1
        queues[server + 1] += 1
    return clock


STEP_BY_STEP = [
    (ea_with_children_on_leading_ones, {"n": 6, "lam": 5}),
    (ring_of_islands, {"n": 7, "k": 4}),
    (mastermind_with_children, {"n": 4, "r": 4, "lam": 3}),
    (leading_blocks, {"n": 2, "k": 2, "r": 3}),
    (walk_on_a_lollipop, {"n": 4, "k": 3}),
    (crossing_a_comb, {"n": 3, "k": 2, "m": 2}),
    (covering_a_spider, {"n": 3, "k": 3}),
    (finding_a_leaf, {"n": 2, "k": 3}),
    (sparse_skip_list, {"n": 25, "k": 3}),
    (bucket_sort, {"n": 20, "m": 4}),
    (tree_reduction, {"n": 53, "p": 5}),
    (master_and_workers, {"n": 12, "p": 3, "w": 3}),
    (queues_in_tandem, {"n": 6, "m": 4}),
]
EXACT_MEANS = [
    ("runs_of_heads", {"n": 5, "k": 3}, 5 * (2**4 - 2)),
    ("reservoir_sampling", {"n": 50, "k": 4}, 4 * (1 + harmonic(50) - harmonic(4))),
    ("listing_triangles", {"n": 6, "m": 15}, 6 + 15 * 29 / 6),
    ("partial_quicksort", {"n": 30, "k": 8}, 2 * 30 + 2 * 31 * harmonic(30) - 2 * 25 * harmonic(23) - 6 * 8 + 6),
]


@pytest.mark.parametrize(("naive", "point"), STEP_BY_STEP)
def test_simulators_agree_with_step_by_step_versions(naive, point):
    assert_same_law(naive, point)


@pytest.mark.parametrize(("name", "point", "mean"), EXACT_MEANS)
def test_simulators_have_their_exact_means(name, point, mean):
    assert_has_mean(name, point, mean)
