"""A random process whose mean is known exactly, and the three designs in which it is measured."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.sample import Sample

from ..process import Grid

DESIGNS = ("small", "usual", "precise")
_RUNS = {"small": 30, "usual": 100, "precise": 1_000_000}
_RUNS_FOR_THE_SPREAD = 300


@dataclass(frozen=True)
class ExactProcess:
    """`mean(n, **others)` is the exact mean of the times that `draw(rng, runs, n, **others)` gives.

    That mean is Θ(`order`) under the side conditions `assume`, and is not Θ of any bound in `wrong`. The values in
    the grids `small` and `usual` are crossed in full. `awkward` says what makes the order hard to see, if anything.
    """

    name: str
    mean: Callable[..., float]
    draw: Callable[..., NDArray[np.float64]]
    order: str
    wrong: tuple[str, ...]
    small: Grid = field(hash=False)
    usual: Grid = field(hash=False)
    assume: tuple[str, ...] = ()
    awkward: str = ""

    def measured(self, design: str, seed: int) -> Sample:
        """One data set. The precise design is a table of the means of a million runs, on the usual grid."""
        grid, runs = self.small if design == "small" else self.usual, _RUNS[design]
        rng = np.random.default_rng(zlib.crc32(f"{self.name}, {design}, {seed}".encode()))
        settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
        variables = {name: np.array([setting[name] for setting in settings]) for name in grid}
        if design != "precise":
            times = np.concatenate([self.draw(rng, runs, **setting) for setting in settings])
            repeated = {name: np.repeat(values, runs) for name, values in variables.items()}
            return Sample(repeated, np.log(times), np.zeros(len(times), dtype=bool))
        means = np.array([self.mean(**setting) for setting in settings], dtype=float)
        spreads = np.array([self.draw(rng, _RUNS_FOR_THE_SPREAD, **setting).std() for setting in settings]) / means
        logs = np.log(means) + spreads / np.sqrt(runs) * rng.normal(size=len(means))
        return Sample(variables, logs, np.zeros(len(means), dtype=bool), False, np.full(len(means), runs), spreads)
