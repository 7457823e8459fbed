"""What it does to the error rates if the runs are doubled while a verdict is open, as claims may ask."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.checks.scaling import SURELY_REFUTED
from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.outcome import Fit
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import conclude, contests_of, gather

from ..corpus import Process
from ..corpus.designs import DESIGNS, draw

DESIGN, DOUBLINGS = DESIGNS[-1], 3


def study(processes: Sequence[Process], seeds: range, cache: Path | None) -> pd.DataFrame:
    """Each data set is judged on its first eighth, on all of it, and on growing parts until a verdict falls."""
    rows = []
    for process, seed in product(processes, seeds):
        sample, order = draw(process, DESIGN, seed, cache), process.order
        looks = [_looks(sample, text) for text in (order, f"({order}) log n", f"({order}) / log n")]
        plans = {
            f"{DESIGN.runs >> DOUBLINGS} runs": [fits[0].verdict for fits in looks],
            f"{DESIGN.runs} runs": [fits[-1].verdict for fits in looks],
            "doubled as needed": [next(filter(_is_final, fits), fits[-1]).verdict for fits in looks],
        }
        for plan, (true, *wrong) in plans.items():
            rows.append(
                {
                    "plan": plan,
                    "true refuted": true == "refuted",
                    "wrong supported": "supported" in wrong,
                    "true supported": true == "supported",
                    "wrong refuted": wrong.count("refuted") / 2,
                    "inconclusive": [true, *wrong].count("inconclusive") / 3,
                }
            )
    return pd.DataFrame(rows)


def _is_final(fit: Fit) -> bool:
    return fit.verdict == "supported" or (fit.verdict == "refuted" and (fit.probability or 0) <= SURELY_REFUTED)


def _looks(sample: Sample, bound: str) -> list[Fit]:
    fits = []
    for halvings in range(DOUBLINGS, -1, -1):
        kept = np.arange(len(sample.log_time)) % DESIGN.runs < DESIGN.runs >> halvings
        part = Sample({"n": sample.variables["n"][kept]}, sample.log_time[kept], sample.censored[kept])
        evidence = gather(part, parse_bound(bound))
        fits.append(conclude(evidence, contests_of(evidence), with_advice=False))
    return fits
