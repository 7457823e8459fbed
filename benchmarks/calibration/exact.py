"""Verdicts on the processes with exact means, in small, usual and precise designs."""

from importlib import import_module
from itertools import product

import pandas as pd

from ..corpus.exact.process import DESIGNS
from .tables import score

PARTS = {"exact-blind": "blind", "exact-development": "development"}


def study(part: str, seeds: range) -> pd.DataFrame:
    """One row for each process, design and seed."""
    rows = []
    for process, design, seed in product(
        import_module(f"benchmarks.corpus.exact.{PARTS[part]}").PROCESSES, DESIGNS, seeds
    ):
        _, shares = score(process.measured(design, seed), process.order, process.wrong, process.assume)
        kind = {"variables": "one" if len(process.usual) == 1 else "several", "awkward": bool(process.awkward)}
        rows.append({"process": process.name, "design": design} | kind | shares)
    return pd.DataFrame(rows)
