"""The measured settings, and the ways in which they can grow to infinity.

With several variables, "f grows no faster than g" has to hold however they grow: alone, together, or one as a power or
a logarithm of another. Each such way is a *ray*. One function is O of another if it outgrows it on no ray.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.conditions import Condition
from qdtheory.fitting.bounds.expression import Flags, Floats, Indices, Node, Signed, log_value, signed

Columns = Mapping[str, Floats]
"""Some settings, as an array for each variable."""

# On a ray each variable grows like exp(speed · t) · t^logs. Only with √t does k grow while 2^k stays below n.
_SPEEDS, _LOGS = range(4), (0, 0.5, 1, 2)
# The *growth* of a function is the rise of its logarithm between two values of t. An exponential overflows at the first
# pair, and is far beyond all powers even at the second.
_TIMES = (1e4, 1e6, 60, 180)
NO_GROWTH = 0.15
"""More than the growth that constants and lower-order terms cause, and less than that of log log n."""


class Dependence(NamedTuple):
    """A variable is a constant times these powers of the free ones: in the limit if `is_exact`, and else roughly."""

    powers: NDArray[np.floating]
    is_exact: bool | np.bool_


@dataclass(frozen=True, eq=False)
class Region:
    """The measured settings. The variables in `names` vary freely, and the others stay fixed or follow those."""

    names: tuple[str, ...]
    values: Columns

    @cached_property
    def logs(self) -> Floats:
        """The logarithms of the free variables, with a row for each."""
        return np.log([self.values[name] for name in self.names])

    @cached_property
    def scales(self) -> Floats:
        """The factor that lifts each free variable to start at 2 or above, where its logarithm is safely positive."""
        return np.array([[max(1, 2 / self.values[name].min())] for name in self.names])

    def log_sizes(self, values: Columns | None = None) -> Floats:
        """Return the logarithms of the scaled free variables, at the measured settings or at others."""
        return np.log(self.scales * [(values or self.values)[name] for name in self.names])

    @cached_property
    def paths(self) -> dict[str, Dependence]:
        """How each variable that varies depends on the free ones."""
        return {name: self._path(name) for name, column in self.values.items() if np.ptp(column) > 0}

    def _path(self, name: str) -> Dependence:
        """Fit the powers at the larger settings. They count as exact if they are near multiples of ½ throughout."""
        column, is_own = self.values[name], np.equal(self.names, name)
        if is_own.any() or column.min() <= 0:
            return Dependence(1.0 * is_own, is_own.any())
        design, size = with_intercept(self.logs.T), self.logs.sum(axis=0)
        larger = np.argsort(-size)[: max(math.ceil(len(size) / 2), 3 * len(self.names) - 1)]
        overall, late = (np.linalg.lstsq(design[rows], np.log(column[rows]))[0][1:] for rows in (..., larger))
        halves = np.round(2 * late) / 2
        is_exact = halves.any() and max(abs(late - halves)) < 0.1 and max(abs(overall - halves)) < 0.2
        return Dependence(halves if is_exact else late, is_exact)

    @cached_property
    def centre(self) -> int:
        """The index of the setting that is nearest to the middle."""
        return int(np.argmin(self.logs.var(axis=1) ** -1 @ (self.logs - self.logs.mean(axis=1, keepdims=True)) ** 2))

    @cached_property
    def uncrossed(self) -> tuple[str, ...]:
        """Two variables that move only one at a time from a common setting, so that a sum looks like a product."""
        for (a, x), (b, y) in combinations(zip(self.names, self.logs, strict=True), 2):
            if np.linalg.matrix_rank(with_intercept(x, y, x * y), tol=1e-8) < 4:
                return a, b
        return ()

    def far_from(self, rows: int | np.intp | Indices, steps: Floats) -> dict[str, Signed]:
        """Multiply the free variables of these settings by exp(steps), and move the others along.

        `steps` has a row for each free variable. The new values may pass the range of a float.
        """
        found = {}
        for name, column in self.values.items():
            sign, log = signed(column[rows])
            found[name] = Signed(sign, log + (self.paths[name].powers @ steps if name in self.paths else 0 * steps[0]))
        return found

    def moved(self, rows: int | np.intp | Indices, steps: Floats) -> dict[str, Floats]:
        """Like `far_from`, with plain numbers."""
        return {name: value.plain() for name, value in self.far_from(rows, steps).items()}

    def beyond(self, axis: int, steps: NDArray[np.floating]) -> tuple[Indices, dict[str, Floats]]:
        """Take the settings at which one variable is largest, and multiply it by exp(step) for each of the steps.

        Returns the index of the setting that each new one comes from, and the new settings.
        """
        top = np.flatnonzero(self.logs[axis] == self.logs[axis].max())
        rows = np.tile(top, len(steps))
        return rows, self.moved(rows, np.outer(np.eye(len(self.names))[axis], np.repeat(steps, len(top))))

    @cached_property
    def _rays(self) -> list[dict[str, Signed]]:
        """The setting on each ray at each of the times. The first rays let each variable grow alone."""
        count = len(self.names)
        speeds = [speed for speed in product(_SPEEDS, repeat=count) if math.gcd(*speed) <= 1]
        rays = [speed + logs for speed in speeds for logs in product(_LOGS, repeat=count) if any(speed + logs)]
        speed, logs = np.split(np.vstack([np.eye(count, 2 * count), rays]).T, 2)
        return [self.far_from(self.centre, speed * t + logs * math.log(t)) for t in _TIMES]

    @np.errstate(invalid="ignore")
    def growth(self, node: Node) -> Floats:
        """Return a formula's growth on each ray. It is NaN where that is undefined, as log(n/k) is once k passes n."""
        start, end, near_start, near_end = (log_value(node, values) for values in self._rays)
        rise = np.where(np.isfinite(end - start), end - start, near_end - near_start)
        moves = np.any([self._rays[0][name].log != self._rays[1][name].log for name in node.variables()], axis=0)
        return np.where(moves, np.where(np.isfinite(rise), rise, np.nan), 0)

    def rays_meeting(self, conditions: Sequence[Condition]) -> Flags:
        """Mark the rays that keep these conditions, up to constant factors."""
        is_kept = np.full(len(self._rays[0][self.names[0]].log), True)
        for condition in conditions:
            # In 2^k ≤ n a constant factor of k becomes a power, and no ray is meant to fix that factor.
            room = 1000 if _is_exponential(condition.smaller.tree) else 1
            is_kept &= self.growth(condition.smaller.tree) <= room * self.growth(condition.larger.tree) + NO_GROWTH
        return is_kept


def _is_exponential(node: Node) -> bool:
    return (node.operator == "^" and bool(node.operands[1].variables())) or any(map(_is_exponential, node.operands))


def with_intercept(*columns: Floats) -> Floats:
    """Make the design matrix of a regression: a column of ones, and then these columns or blocks of columns."""
    return np.column_stack([np.ones(len(columns[0])), *columns])


def compare_growth(laws: Floats, other: Floats, growth: Floats, slack: float = NO_GROWTH) -> tuple[Flags, Flags]:
    """Say for each law whether it is O of the other one, and whether it is Ω of it.

    Args:
        laws: Exponents by law, term and factor.
        other: Exponents by term and factor.
        growth: That of each factor on each ray.
        slack: The largest difference in growth that counts as none.
    """
    # Exponents are subtracted first, so that a shared exponential does not swallow a power in rounding.
    differences = laws[:, :, None] - other
    excess = differences @ growth
    excess[abs(excess) < 1e-12 * (abs(differences) @ abs(growth))] = 0  # as between binom(n, k) and n^k / k!
    return (excess.min(axis=2) <= slack).all(axis=(1, 2)), (excess.max(axis=1) >= -slack).all(axis=(1, 2))
