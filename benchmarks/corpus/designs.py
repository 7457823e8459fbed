"""The sizes and run counts at which the processes are measured, and the data sets that they give."""

import zlib
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.sample import Sample

from .process import Grid, Process, doubling


@dataclass(frozen=True)
class Design:
    name: str
    grid: Grid
    runs: int

    def beyond(self) -> "Design":
        """Runs against which a prediction is held: at ten times the largest n, or twice it in several variables."""
        largest = {name: values[-1] for name, values in self.grid.items()}
        largest["n"] *= 10 if len(largest) == 1 else 2
        return Design(f"beyond {self.name}", {name: (value,) for name, value in largest.items()}, 400)


DESIGNS = (
    Design("10 to 100", {"n": tuple(range(10, 101, 10))}, 100),
    Design("100 to 1000", {"n": tuple(range(100, 1001, 100))}, 100),
    Design("16 to 4096", {"n": doubling(16, 4096)}, 100),
    Design("32 to 512", {"n": doubling(32, 512)}, 400),
)


def designs_of(process: Process) -> tuple[Design, ...]:
    return (
        tuple(Design(name, grid, 50) for name, grid in zip(("small", "wide"), process.grids, strict=False)) or DESIGNS
    )


def draw(process: Process, design: Design, seed: int, cache: Path | None = None) -> Sample:
    """One data set. Its stream depends on the names and the seed alone; `cache` is a folder that keeps it."""
    key = f"{process.name}, {design.name}, {design.runs} runs, seed {seed}"
    settings = np.repeat(list(product(*design.grid.values())), design.runs, axis=0)
    times: NDArray[np.float64]
    if cache is not None and (cache / f"{key}.npy").exists():
        times = np.load(cache / f"{key}.npy")
    else:
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        rows = (dict(zip(design.grid, row, strict=True)) for row in settings.tolist())
        times = np.array([process.simulate(row.pop("n"), rng, **row) for row in rows], dtype=float)
        if cache is not None:
            cache.mkdir(parents=True, exist_ok=True)
            np.save(cache / f"{key}.npy", times)
    return Sample(dict(zip(design.grid, settings.T, strict=True)), np.log(times), np.zeros(len(times), dtype=bool))
