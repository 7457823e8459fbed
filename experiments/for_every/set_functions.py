"""Theorem 5.1 holds for every monotone submodular function. A local search looks for the slowest on a few elements.

A function is a table with the value of each set. The bits of a set's number say which elements it holds.
"""

import itertools
import math
import random
from dataclasses import dataclass
from typing import Any

from qdtheory import exact, theory
from qdtheory.checks import Check, Curve, Estimate, Finding, Measured

from .graphs import small_instances

Table = tuple[int, ...]
_SCALE = 20
"""The largest value of a single element in the functions from which the search starts."""
_STARTS = 3


def is_monotone_and_submodular(table: Table, n: int) -> bool:
    """Whether adding an element never loses, and never gains more after another one was added."""
    bits = [1 << element for element in range(n)]
    return all(
        0 <= table[held | a | b] - table[held | b] <= table[held | a] - table[held]
        for held in range(2**n)
        for a, b in itertools.permutations(bits, 2)
        if not held & (a | b)
    )


def mean_time(table: Table, n: int, r: int) -> float:
    """The exact mean time from the empty set to 1 − 1/e of the optimum."""
    values = {x: table[sum(bit << i for i, bit in enumerate(x))] for x in itertools.product((0, 1), repeat=n)}

    def fitness(x: Any) -> int:
        return values[tuple(x.tolist())]

    return exact(fitness, n=n, r=r, start="zeros", goal="approx").mean or math.inf


def what_matters(table: Table, r: int) -> Any:
    """QD sees only how the sets of each size compare, and which of them meet the goal."""
    sizes = [held.bit_count() for held in range(len(table))]
    least = (1 - 1 / math.e) * max(value for value, size in zip(table, sizes, strict=True) if size <= r)
    pairs = list(zip(sizes, table, strict=True))
    return [(sum(other < (size, value) for other in pairs), size <= r and value >= least) for size, value in pairs]


def linear(weights: list[int]) -> Table:
    return tuple(sum(w for i, w in enumerate(weights) if held >> i & 1) for held in range(2 ** len(weights)))


def neighbour(table: Table, n: int, r: int, rng: random.Random) -> Table:
    """A random function near this one, on which QD behaves otherwise."""
    seen = what_matters(table, r)
    while True:
        held, change, with_supersets = rng.randrange(1, 2**n), rng.choice((-3, -1, 1, 3)), rng.random() < 0.5
        is_changed = [other == held or (with_supersets and other & held == held) for other in range(2**n)]
        changed = tuple(value + change * flag for value, flag in zip(table, is_changed, strict=True))
        if changed[-1] > 0 and is_monotone_and_submodular(changed, n):
            table = changed
            if what_matters(table, r) != seen:
                return table


def slowest_function(n: int, r: int, tries: int) -> tuple[float, Table]:
    """Climbs from a function with one heavy element, from one with r, and from random weights."""
    rng, found = random.Random(0), []
    for heavy in (1, r, 0):
        table = linear([_SCALE if i < heavy else 2 if heavy else rng.randint(1, _SCALE) for i in range(n)])
        best = mean_time(table, n, r), table
        for _ in range(tries // _STARTS):
            table = neighbour(best[1], n, r, rng)
            best = max((mean_time(table, n, r), table), best, key=lambda pair: pair[0])
        found.append(best)
    return max(found)


@dataclass(frozen=True)
class SlowestSetFunction(Check):
    """Passes if the slowest function that the search finds stays under the proof's bound, for each n and each r < n."""

    tries: dict[int, int]
    """For each number of elements, how many functions to try with each r."""
    aspect = "explicit bound"

    def examine(self, measured: Measured) -> Finding:
        found = {(n, r): slowest_function(n, r, tries) for n, tries in self.tries.items() for r in range(1, n)}
        bounds = {size: math.exp(theory.log_submodular_bound(*size, from_empty=True)) for size in found}
        shares = {size: time / bounds[size] for size, (time, _) in found.items()}
        most, (n, r) = max((share, size) for size, share in shares.items())
        time, table = found[n, r]
        names = ("".join(str(i + 1) for i in range(n) if held >> i & 1) for held in range(2**n))
        values = sorted(zip(names, table, strict=True), key=lambda pair: (len(pair[0]), pair[0]))
        worst = [max(shares[size, constraint] for constraint in range(1, size)) for size in self.tries]
        return Finding(
            label="Theorem 5.1",
            verdict="supported" if most <= 1 else "refuted",
            summary=f"Against the proof's bound, the slowest function found has n = {n} and r = {r}. "
            f"It takes {time:.5g} evaluations, which is {most:.0%} of the bound. Its values are "
            f"{', '.join(f'f({name}) = {value}' for name, value in values[1:])}.",
            quantity="worst time / bound",
            estimate=Estimate(most, most, most),
            tested=f"n = {min(self.tries)}…{max(self.tries)}",
            panels=[small_instances(Curve("Theorem 5.1", "joined", list(self.tries), worst))],
            details={"slowest": [{"n": n, "r": r, "mean": one[0], "values": one[1]} for (n, r), one in found.items()]},
        )
