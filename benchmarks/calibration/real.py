"""Verdicts and predictions on the corpus of real processes, beside what two other tools say."""

import json
import math
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.orders.basis import LawBasis
from qdtheory.fitting.orders.formula import predict
from qdtheory.fitting.sample import Sample

from ..corpus import Process
from ..corpus.designs import designs_of, draw
from .tables import score


def study(processes: Sequence[Process], seeds: range, cache: Path | None, rivals: str | None) -> pd.DataFrame:
    """One row for each process, design and seed."""
    rows, questions = [], []
    for process, design in ((one, design) for one in processes for design in designs_of(one)):
        beyond, name = design.beyond(), f"{process.name}, {parse_bound(process.order, process.variables).text}"
        truth = float(np.exp(draw(process, beyond, seeds[0], cache).log_time).mean())
        for seed in seeds:
            sample = draw(process, design, seed, cache)
            ranking, shares = score(sample, process.order, process.wrong, process.assume)
            assert ranking is not None
            basis, setting = ranking.posterior.basis, {name: values[0] for name, values in beyond.grid.items()}
            predicted = predict(ranking.posterior, setting)
            prediction = {
                "prediction covered": predicted.low <= truth <= predicted.high,
                "prediction within 10%": abs(math.log(predicted.value / truth)) < math.log(1.1),
                "prediction span": predicted.high / predicted.low,
            }
            kind = {"law": "a sum" if len(basis.claim) > 1 else "one term", "variables": basis.count}
            rows.append({"process": name, "design": design.name} | kind | shares | prediction)
            questions.append(_question(sample, basis, design.runs))
    trials = pd.DataFrame(rows)
    if rivals is None:
        return trials
    script = str(Path(__file__).with_name("rivals.py"))
    done = subprocess.run(
        [rivals, "-P", script], input=json.dumps(questions), stdout=subprocess.PIPE, text=True, check=True
    )
    return trials.join(pd.DataFrame(json.loads(done.stdout), dtype=float))


def _question(sample: Sample, basis: LawBasis, runs: int) -> dict[str, Any]:
    """The law is given by each term's powers and then its logarithms, or is None if it has other factors too."""
    terms = np.array(basis.claim)
    return {
        "settings": np.column_stack([sample.variables[name][::runs] for name in basis.region.names]).tolist(),
        "times": np.exp(sample.log_time).reshape(-1, runs).tolist(),
        "law": None if terms[:, 2 * basis.count :].any() else terms[:, : 2 * basis.count].tolist(),
    }
