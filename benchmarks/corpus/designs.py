"""The sizes and run counts at which the processes are measured, and the data sets that they give."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from qdtheory.fitting.sample import Sample

from .process import Process


@dataclass(frozen=True)
class Design:
    name: str
    sizes: tuple[int, ...]
    runs: int

    def beyond(self) -> "Design":
        """Runs at ten times the largest size, against which a prediction is held."""
        return Design(f"beyond {self.name}", (10 * self.sizes[-1],), 400)


DESIGNS = (
    Design("10 to 100", tuple(range(10, 101, 10)), 100),
    Design("100 to 1000", tuple(range(100, 1001, 100)), 100),
    Design("16 to 4096", tuple(2**power for power in range(4, 13)), 100),
    Design("32 to 512", tuple(2**power for power in range(5, 10)), 400),
)


def draw(process: Process, design: Design, seed: int, cache: Path | None = None) -> Sample:
    """One data set. Its stream depends on the names and the seed alone; `cache` is a folder that keeps it."""
    key = f"{process.name}, {design.name}, {design.runs} runs, seed {seed}"
    n = np.repeat(design.sizes, design.runs)
    times: NDArray[np.float64]
    if cache is not None and (cache / f"{key}.npy").exists():
        times = np.load(cache / f"{key}.npy")
    else:
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        times = np.array([process.simulate(int(size), rng) for size in n], dtype=float)
        if cache is not None:
            cache.mkdir(parents=True, exist_ok=True)
            np.save(cache / f"{key}.npy", times)
    return Sample({"n": n}, np.log(times), np.zeros(len(n), dtype=bool))
