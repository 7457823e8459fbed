"""What it does to the error rates if the runs are doubled while a verdict is inconclusive, as claims may ask."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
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
            f"{DESIGN.runs >> DOUBLINGS} runs": [verdicts[0] for verdicts in looks],
            f"{DESIGN.runs} runs": [verdicts[-1] for verdicts in looks],
            "doubled as needed": [
                next((v for v in verdicts if v != "inconclusive"), verdicts[-1]) for verdicts in looks
            ],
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


def _looks(sample: Sample, bound: str) -> list[str]:
    verdicts: list[str] = []
    for halvings in range(DOUBLINGS, -1, -1):
        kept = np.arange(len(sample.log_time)) % DESIGN.runs < DESIGN.runs >> halvings
        part = Sample({"n": sample.variables["n"][kept]}, sample.log_time[kept], sample.censored[kept])
        evidence = gather(part, parse_bound(bound))
        verdicts.append(conclude(evidence, contests_of(evidence), with_advice=False).verdict)
    return verdicts
