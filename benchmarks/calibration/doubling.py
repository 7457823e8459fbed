"""What it does to the error rates if the runs are doubled while a verdict is open, as claims may ask."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.outcome import EARLY_STOP, Verdict
from qdtheory.fitting.sample import Sample
from qdtheory.fitting.verdict import ranking_of

from ..corpus import Process
from ..corpus.designs import DESIGNS, draw
from .tables import near_bounds, rates

DESIGN, DOUBLINGS = DESIGNS[-1], 3


def study(processes: Sequence[Process], seeds: range, cache: Path | None) -> pd.DataFrame:
    """Each data set is judged on its first eighth, on all of it, and on growing parts until a verdict is clear."""
    rows = []
    for process, seed in product(processes, seeds):
        sample = draw(process, DESIGN, seed, cache)
        counts = [DESIGN.runs >> halvings for halvings in range(DOUBLINGS, -1, -1)]
        parts = (sample.rows(np.arange(len(sample.log_time)) % DESIGN.runs < count) for count in counts)
        by_bound = list(zip(*(_verdicts(part, process.order) for part in parts), strict=True))
        plans = {
            f"{counts[0]} runs": [stages[0] for stages in by_bound],
            f"{counts[-1]} runs": [stages[-1] for stages in by_bound],
            "doubled as needed": [next((stage for stage in stages if stage[1]), stages[-1]) for stages in by_bound],
        }
        rows += [
            {"plan": plan} | rates(true[0], [stage[0] for stage in wrong]) for plan, (true, *wrong) in plans.items()
        ]
    return pd.DataFrame(rows)


def _verdicts(sample: Sample, order: str) -> list[tuple[Verdict, bool]]:
    """The verdicts on the order and on its neighbours, and whether each is clear."""
    ranking = ranking_of(gather(sample, parse_bound(order)))
    assert ranking is not None
    laws = (ranking.posterior.basis.usual_law_of(parse_bound(text)) for text in (order, *near_bounds(order)))
    strict = replace(ranking, thresholds=EARLY_STOP)
    return [(ranking.verdict(law, "theta"), strict.verdict(law, "theta") != "inconclusive") for law in laws if law]
