"""What the paper profile costs, and how its figures compare with earlier ones.

    python -m benchmarks.paper_cost time FOLDER [ID ...]    processor seconds for each claim, and the size of FOLDER
    python -m benchmarks.paper_cost compare OLD NEW         verdicts, ranges, rivals and intervals of two such folders

``time`` tests the claims as ``reproduce`` does, on one core. Stored runs cost nothing, so give it a new folder for the
whole cost. Runs that claims share are charged to the first, and the quick controls of all claims come before that.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import qdtheory
from qdtheory.claims.gate import Gate
from qdtheory.sweeps.runner import Runner


def time_claims(folder: Path, ids: list[str]) -> None:
    simulating, marks = [0.0], [(time.process_time(), 0.0)]
    run, pass_stage = Runner.run, Gate._pass_stage

    def lap(name: str) -> None:
        marks.append((time.process_time(), simulating[0]))
        whole, runs = np.subtract(marks[-1], marks[-2])
        print(f"{name:24}{whole:9.1f}{runs:9.1f}{whole - runs:9.1f}", flush=True)

    def timed_run(runner: Runner, work: Any) -> Any:
        started = time.process_time()
        made = run(runner, work)
        simulating[0] += time.process_time() - started
        return made

    def timed_stage(gate: Gate, stage: int, claims: Any, following: Any = ()) -> None:
        pass_stage(gate, stage, claims, following)
        if stage != 1:
            lap(claims[0].id if stage else "quick controls")

    print(f"{'processor seconds':24}{'all':>9}{'runs':>9}{'the rest':>9}")
    with patch.object(Runner, "run", timed_run), patch.object(Gate, "_pass_stage", timed_stage):
        verdicts = qdtheory.reproduce(ids or None, profile="paper", out=folder, jobs=1)
    lap("figures and report")
    megabytes = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
    print(f"{verdicts}\n{marks[-1][0] / 60:.1f} processor minutes in all, and {megabytes:.0f} MB")


def widths(path: Path) -> "pd.Series[float]":
    """The width of each plotted interval, in the units of its axis where it reaches 0, and otherwise relative."""
    points = pd.read_csv(path, dtype=str, keep_default_na=False)
    points = points[(points.y != "") & (points.low != "") & (points.high != "")]
    low, high = (np.array([_logarithm(text) for text in points[end]]) for end in ("low", "high"))
    plain = pd.to_numeric(points.high, errors="coerce") - pd.to_numeric(points.low, errors="coerce")
    # The title of a main panel may state a result, and the letter of another moves when a check is added.
    panels = points.panel.where(points.panel.str.startswith("main"), points.title + ", " + points.y_axis)
    names = points.assign(panel=panels, width=np.where(np.isfinite(low), high - low, plain))
    return names.groupby(["panel", "series", "role", "x"]).width.max()


def _logarithm(text: str) -> float:
    """Also of a number beyond the range of a float."""
    digits, _, power = text.lower().partition("e")
    return np.log(float(digits)) + int(power or 0) * np.log(10) if float(digits) > 0 else np.nan


def changes(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    """What differs between two entries of verdicts.json, apart from the controls."""
    before, after = ({f["label"]: f for f in claim["findings"] if not f["control"]} for claim in (old, new))
    if old["verdict"] != new["verdict"]:
        yield f"the claim was {old['verdict']}, and is {new['verdict']}"
    for label, finding in before.items():
        if label not in after:
            yield f"{label}: is gone"
            continue
        for key in ("verdict", "range", "ruled_out"):
            if finding[key] != after[label][key]:
                yield f"{label}: {key} was {finding[key]}, and is {after[label][key]}"


def compare(old: Path, new: Path) -> None:
    before, after = (
        {claim["id"]: claim for claim in json.loads((folder / "verdicts.json").read_text())["claims"]}
        for folder in (old, new)
    )
    print(f"{'new width / old width':24}{'points':>7}{'gone':>6}{'median':>8}{'worst':>7}{'over 1':>7}")
    for name in (name for name in before if name in after):
        if (old / f"{name}.csv").exists():
            first, second = (widths(folder / f"{name}.csv") for folder in (old, new))
            ratios = (second / first[first > 0]).dropna()
            if len(ratios):
                gone, wider = len(first.index.difference(second.index)), (ratios > 1.001).sum()
                place = "  at " + ", ".join(filter(None, ratios.idxmax())) if wider else ""
                print(f"{name:24}{len(ratios):7}{gone:6}{ratios.median():8.2f}{ratios.max():7.2f}{wider:7}{place}")
        for change in changes(before[name], after[name]):
            print(f"    {change}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["time", folder, *ids]:
            time_claims(Path(folder), ids)
        case ["compare", old, new]:
            compare(Path(old), Path(new))
        case _:
            sys.exit(__doc__)
