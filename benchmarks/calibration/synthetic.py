"""Verdicts on made-up data, for what the corpus lacks: few runs, censoring, two variables and exponentials."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from .scenarios import CENSORING, LAWS, NOISES, RANGES, RUNS, TERMS, Scenario
from .tables import score

FACTORS: dict[str, Sequence[Any]] = {
    "law": LAWS,
    "noise": NOISES,
    "term": TERMS,
    "runs": RUNS,
    "sizes": tuple(RANGES),
    "censoring": CENSORING,
}
TABULATED = ("law", "noise", "runs", "censoring")


def study(sets: int, rng: np.random.Generator) -> pd.DataFrame:
    """Each data set draws every factor uniformly from its thresholds."""
    rows = []
    for _ in range(sets):
        scenario = Scenario(**{name: levels[int(rng.integers(len(levels)))] for name, levels in FACTORS.items()})
        rows.append(asdict(scenario) | score(scenario.draw(rng), scenario.law)[1])
    return pd.DataFrame(rows)
