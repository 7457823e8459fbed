"""Verdicts and predictions on the corpus of real processes, beside what two other tools say."""

import json
import math
import subprocess
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qdtheory.fitting.bounds import parse_bound
from qdtheory.fitting.evidence import gather
from qdtheory.fitting.sample import Sample

from ..corpus import Process
from ..corpus.designs import DESIGNS, draw
from .tables import score


def study(processes: Sequence[Process], seeds: range, cache: Path | None, rivals: str | None) -> pd.DataFrame:
    """One row for each process, design and seed."""
    rows, questions = [], []
    for process, design in product(processes, DESIGNS):
        order, beyond = parse_bound(process.order), design.beyond()
        truth = float(np.exp(draw(process, beyond, seeds[0], cache).log_time).mean())
        for seed in seeds:
            sample = draw(process, design, seed, cache)
            fit, shares = score(sample, order)
            predicted = fit.predict(beyond.sizes[0])
            prediction = {
                "prediction covered": predicted.low <= truth <= predicted.high,
                "prediction within 10%": abs(math.log(predicted.value / truth)) < math.log(1.1),
                "prediction span": predicted.high / predicted.low,
            }
            rows.append({"process": f"{process.name}, {order.text}", "design": design.name} | shares | prediction)
            questions.append(_question(sample, process))
    trials = pd.DataFrame(rows)
    if rivals is None:
        return trials
    script = str(Path(__file__).with_name("rivals.py"))
    done = subprocess.run(
        [rivals, "-P", script], input=json.dumps(questions), stdout=subprocess.PIPE, text=True, check=True
    )
    return trials.join(pd.DataFrame(json.loads(done.stdout), dtype=float))


def _question(sample: Sample, process: Process) -> dict[str, Any]:
    (growth,) = gather(sample, parse_bound(process.order)).growths
    sizes = np.unique(sample.variables["n"])
    times = np.exp(sample.log_time).reshape(len(sizes), -1)
    return {"sizes": sizes.tolist(), "times": times.tolist(), "order": [growth.power, growth.logs]}
