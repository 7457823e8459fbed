"""Random walks. They count how often each edge is crossed, which gives the exact law of their lengths."""

import numpy as np

from ..process import Process, Rng, compiled, doubling
from .draws import poisson


@compiled
def _stay(exits: float, rng: Rng) -> float:
    """The time at a node until one of its edges has been taken so often, if each edge is taken at rate 1."""
    return rng.standard_gamma(exits) if exits else 0.0


@compiled
def _walk_a_path(length: int, rng: Rng) -> tuple[float, float, float]:
    """A walk to the far end of a path.

    Returns its steps on the path, its time at the first node, and its time at all the nodes before the last.
    """
    steps = back = stay = all_stays = 0.0
    for _ in range(length):  # from the last edge to the first
        steps += 2 * back + 1
        stay = _stay(back + 1, rng)
        all_stays += stay
        back = poisson(stay, rng)
    return steps, stay, all_stays


@compiled
def _excursions(entries: float, length: int, from_the_tip: bool, rng: Rng) -> float:
    """The steps of so many excursions into a dead-end path, and perhaps of one return from its tip."""
    steps = 0.0
    for _ in range(length):
        steps += 2 * entries + from_the_tip
        entries = poisson(_stay(entries + from_the_tip, rng), rng)
    return steps


@compiled
def walk_on_a_lollipop(n: int, rng: Rng, k: int) -> float:
    """From a clique of n to the end of a path of k edges that hangs from the first node.

    Derived here: to cross a bridge with e edges behind it takes 2e + 1 steps on average, so kn(n − 1) + k² in all.
    """
    steps, stay, _ = _walk_a_path(k, rng)
    entries = poisson(stay * (n - 1), rng)
    return steps + 2 * entries + poisson(_stay(entries, rng) * (n - 2), rng)


@compiled
def crossing_a_comb(n: int, rng: Rng, k: int, m: int) -> float:
    """Along a path of n edges, from each node of which hang k dead ends of m edges.

    Derived here: to cross a bridge with e edges behind it takes 2e + 1 steps on average, so n² + kmn(n + 1) in all.
    """
    steps, _, stays = _walk_a_path(n, rng)
    return steps + _excursions(poisson(stays * k, rng), m, False, rng)


@compiled
def covering_a_spider(n: int, rng: Rng, k: int) -> float:
    """From the centre of k legs of n edges, until every node is visited.

    Derived here: the walk goes to a random tip and back in 2n² steps on average, and collects the tips like coupons.
    """
    steps, reached = 0.0, np.zeros(k)  # in time at the centre, by which the legs are independent
    for leg in range(k):
        outward, reached[leg], _ = _walk_a_path(n, rng)
        steps += outward
    reached.sort()
    for leg in range(k - 1):
        steps += _excursions(poisson(reached[-1] - reached[leg], rng), n, True, rng)
    return steps


@compiled
def finding_a_leaf(n: int, rng: Rng, k: int) -> float:
    """From the root of a complete tree with n children a node and depth k, to a given leaf.

    Derived here: each of the k edges on the way has Θ(n^k) edges behind it, and takes about twice as many steps.
    """
    steps, back, stays = 0.0, 0.0, np.zeros(k)
    for depth in range(k - 1, -1, -1):
        steps += 2 * back + 1
        stays[depth] = _stay(back + 1, rng)
        back = poisson(stays[depth], rng)
    astray = 0.0  # moves down to the nodes of one depth that are off the way
    for stay in stays:
        astray = poisson(stay * (n - 1) + _stay(astray, rng) * n, rng)
        steps += 2 * astray
    return steps


@compiled
def runs_of_heads(n: int, rng: Rng, k: int) -> float:
    """Coin tosses until n runs of k heads have come, without overlap. Each takes 2^(k+1) − 2 on average."""
    tosses, attempts = 0.0, float(n)
    for _ in range(k):  # each head at one place in a run allows one attempt at the next place
        attempts += poisson(_stay(attempts, rng), rng)
        tosses += attempts
    return tosses


PROCESSES = (
    Process(
        walk_on_a_lollipop,
        "n^2 k + k^2",
        wrong=("n^2 k", "k^2", "n^2 k^2", "n k + k^2", "n^2 k + k^2 log k"),
        grids=(
            {"n": doubling(4, 64), "k": (4, 16, 64, 256, 1024)},
            {"n": doubling(2, 128), "k": (2, 8, 32, 128, 512, 2048, 4096)},
        ),
        assume=("n >= 2",),
    ),
    Process(
        crossing_a_comb,
        "n^2 k m",
        wrong=("n^2 k m^2", "n^2 (k + m)", "n^2 + n k m", "n^2 k m log n", "n^2 m"),
        grids=(
            {"n": doubling(8, 64), "k": (1, 2, 3, 4), "m": doubling(1, 8)},
            {"n": doubling(8, 128), "k": doubling(1, 16), "m": doubling(2, 32)},
        ),
    ),
    Process(
        covering_a_spider,
        "n^2 k log k",
        wrong=("n^2 k", "n^2 k log^2 k", "n^2 k log(n k)", "n^2 k^2", "n k log k + n^2 k"),
        grids=({"n": (5, 10, 15, 20, 25), "k": doubling(2, 32)}, {"n": doubling(2, 128), "k": doubling(2, 128)}),
        assume=("k >= 2",),
    ),
    Process(
        finding_a_leaf,
        "k n^k",
        wrong=("n^k", "k^2 n^k", "k n^(k + 1)", "k n^k log n"),
        grids=({"n": (2, 3, 4, 5, 6), "k": (2, 3, 4, 5, 6)}, {"n": doubling(2, 128), "k": (1, 2, 3, 4, 5, 6, 7)}),
        assume=("n >= 2",),
    ),
    Process(
        runs_of_heads,
        "2^k n",
        wrong=("k 2^k n", "2^k n log n", "2^k + k n", "2^k n / k"),
        grids=({"n": doubling(4, 64), "k": (1, 2, 3, 4, 5)}, {"n": doubling(4, 256), "k": (2, 4, 6, 8, 10, 12, 14)}),
    ),
)
