"""The measured settings: which variables grow freely, and how the others move with them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.bounds.expression import Floats, Signed

Columns = Mapping[str, Floats]


class Dependence(NamedTuple):
    """A variable is a constant times these powers of the free ones: in the limit if `is_exact`, and else roughly."""

    powers: Floats
    is_exact: bool


@dataclass(frozen=True, eq=False)
class Region:
    """`values` has an entry a setting for each variable. Those in `names` are free, and the rest stay or follow."""

    names: tuple[str, ...]
    values: Columns

    @cached_property
    def logs(self) -> Floats:
        """A row for each free variable."""
        return np.log([self.values[name] for name in self.names])

    @cached_property
    def scales(self) -> Floats:
        """A variable that starts below 2 is scaled to start there, where its logarithm is safely positive."""
        return np.array([max(1, 2 / self.values[name].min()) for name in self.names], dtype=float)

    def log_sizes(self, values: Columns | None = None) -> Floats:
        """The logarithms of the scaled free variables, here or at other settings."""
        logs: Floats = np.log([(values or self.values)[name] for name in self.names]) + np.log(self.scales)[:, None]
        return logs

    @cached_property
    def paths(self) -> dict[str, Dependence]:
        """For each variable that varies."""
        free = {name: Dependence(unit, True) for name, unit in zip(self.names, np.eye(len(self.names)), strict=True)}
        others = (name for name, values in self.values.items() if name not in free and np.ptp(values) > 0)
        return free | {name: self._path(self.values[name]) for name in others}

    @cached_property
    def centre(self) -> int:
        """The setting that is nearest to the middle."""
        return int(np.argmin(self.logs.var(axis=1) ** -1 @ (self.logs - self.logs.mean(axis=1, keepdims=True)) ** 2))

    @cached_property
    def uncrossed(self) -> tuple[str, ...]:
        """Two variables that move only one at a time from a common setting, so that a sum looks like a product."""
        for (a, x), (b, y) in combinations(zip(self.names, self.logs, strict=True), 2):
            if np.linalg.matrix_rank(np.column_stack([np.ones(len(x)), x, y, x * y]), tol=1e-8) < 4:
                return a, b
        return ()

    def far_from(self, rows: int | NDArray[np.intp], steps: Floats) -> dict[str, Signed]:
        """The settings whose free variables are exp(steps) times those of these rows. They may pass any float."""
        found = {}
        for name, values in self.values.items():
            rise = self.paths[name].powers @ steps if name in self.paths else np.zeros(steps.shape[1])
            with np.errstate(divide="ignore"):
                start = Signed.of(values[rows])
            found[name] = Signed(start.sign, start.log + rise)
        return found

    def moved(self, rows: int | NDArray[np.intp], steps: Floats) -> dict[str, Floats]:
        """The same as plain numbers."""
        return {name: value.plain() for name, value in self.far_from(rows, steps).items()}

    def _path(self, values: Floats) -> Dependence:
        if (values <= 0).any():
            return Dependence(np.zeros(len(self.names)), False)
        design, size = np.column_stack([np.ones(len(values)), self.logs.T]), self.logs.sum(axis=0)
        larger = np.argsort(-size)[: max(math.ceil(len(size) / 2), 3 * len(self.names) - 1)]
        overall, late = (np.linalg.lstsq(design[rows], np.log(values[rows]))[0][1:] for rows in (slice(None), larger))
        halves = np.round(2 * late) / 2
        is_exact = bool(halves.any() and (abs(late - halves) < 0.1).all() and (abs(overall - halves) < 0.2).all())
        return Dependence(halves if is_exact else late, is_exact)
