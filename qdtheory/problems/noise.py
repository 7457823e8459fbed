"""Noise on the fitness, and fitness functions that change in each step.

A *noise* is a function ``noise(x, fitness, rng, level)`` that returns what an algorithm sees when it evaluates x. Here
``fitness`` gives the true value of any solution. If the noise has a method ``change(rng)``, that is called before the
start of a run and before each step. The built-in ones are written as a user would write them. Goals, features and
constraints always go by the true solution and its true value.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from qdtheory._support.compiled.jit import Array, inline
from qdtheory._support.compiled.stream import Stream, below, exponential, uniform
from qdtheory.errors import InputError
from qdtheory.options import Named
from qdtheory.problems.family import Family

Fitness = Callable[[Array], Any]
ONE_BIT, BITWISE, GAUSSIAN = 1, 2, 3
"""The noises that compiled runs know. They are numbered from 1, as 0 stands for none."""


def one_bit(x: Array, fitness: Fitness, rng: Generator, level: float) -> Any:
    """With the probability ``level``, a uniform bit is flipped before the evaluation."""
    return fitness(x ^ (np.arange(len(x)) == rng.integers(len(x))) if rng.random() < level else x)


def bitwise(x: Array, fitness: Fitness, rng: Generator, level: float) -> Any:
    """Each bit is flipped with the probability ``level`` before the evaluation."""
    return fitness(x ^ (rng.random(len(x)) < level))


def gaussian(x: Array, fitness: Fitness, rng: Generator, level: float) -> Any:
    """A normal number with the standard deviation ``level`` is added to the value, or to each of the objectives."""
    value = fitness(x)
    return value + level * rng.standard_normal(np.shape(value) or None)


class DynamicBinVal:
    """The string is read as a binary number, with its bits in an order that is drawn anew for each step."""

    def change(self, rng: Generator) -> None:
        self.order: Array | None = None

    def __call__(self, x: Array, fitness: Fitness, rng: Generator) -> int:
        if self.order is None:
            self.order = rng.permutation(len(x))
        return int.from_bytes(np.packbits(x[self.order]).tobytes())


NOISES: dict[str, Any] = {
    "one-bit": one_bit,
    "bitwise": bitwise,
    "gaussian": gaussian,
    "dynamic-binval": DynamicBinVal(),
}
COMPILED = {None: 0, "one-bit": ONE_BIT, "bitwise": BITWISE, "gaussian": GAUSSIAN}


def check_noise(noise: str | None, level: float | None, family: Family) -> None:
    """Raises an ``InputError`` unless the noise suits the problem, and has a level exactly if it needs one."""
    if isinstance(noise, Named):
        return
    if noise == "dynamic-binval" and family.name != noise:
        raise InputError("dynamic-binval replaces the whole fitness, so give it as the problem")
    if (level is not None) != bool(COMPILED.get(noise)):
        raise InputError("noise_level goes with the noise one-bit, bitwise or gaussian, and each of those needs it")
    if level is not None and (level < 0 or (level > 1 and noise != "gaussian")):
        raise InputError(f"noise_level is a standard deviation for gaussian, and else a probability; not {level:g}")
    if noise not in (None, "gaussian") and family.solutions != "bits":
        raise InputError(f"the noise {noise} needs bit strings")


@inline
def flip_noisily(noise: int, level: float, stream: Stream, x: Array) -> bool:
    """The compiled form of one-bit and bitwise noise. It changes x in place, and returns whether a bit flipped."""
    has_flipped = noise == ONE_BIT and uniform(stream) < level
    if has_flipped:
        x[below(stream, len(x))] ^= 1
    for i in range(len(x) if noise == BITWISE else 0):
        if uniform(stream) < level:
            x[i], has_flipped = 1 - x[i], True
    return has_flipped


@inline
def standard_normal(stream: Stream) -> float:
    """A normal number, by the method of Box and Muller."""
    return math.sqrt(2 * exponential(stream)) * math.cos(2 * math.pi * uniform(stream))
