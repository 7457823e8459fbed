"""How often `settle` is wrong or undecided on the corpus of real processes.

python -m benchmarks.calibration.settling [--seconds S] [--seed S] [--part PART] [NAME...]

Each process is asked its true order and two wrong ones. In one variable these have a factor log n more and less. In
several they are drawn from its near bounds, and each further variable starts at the first value of its small design.
"""

import argparse
import math
import random
import time
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

import qdtheory
from qdtheory.sweeps.result import span
from qdtheory.sweeps.runner import Runner
from qdtheory.sweeps.settling.api import Question, answer

from ..corpus import Process
from .__main__ import PARTS
from .tables import near_bounds


def trials(processes: Sequence[Process], seconds: float, seed: int) -> Iterator[dict[str, object]]:
    """On the processor's clock, so that other work on the machine takes no time away."""
    for process in processes:
        problem, order = qdtheory.simulator(process.simulate), process.order
        first = {name: values[0] for name, values in process.grids[0].items()} if process.grids else {}
        start = {"n": first.pop("n")} if first else {}
        wrong = random.Random(f"{process.name} {seed}").sample(process.wrong, 2) if first else near_bounds(order)
        process.simulate(start.get("n", 8), np.random.default_rng(0), **first)  # compiling is not on the clock
        for number, bound in enumerate((order, *wrong)):
            runner = Runner(jobs=1, max_days=math.inf)
            question = Question(problem, bound, start, seconds=seconds, vary=first, assume=process.assume)
            found = answer(question, 3 * seed + number, runner, replay=False, clock=time.process_time)
            is_decided = found.verdict != "inconclusive"
            is_wrong = is_decided and (found.verdict == "supported") != (number == 0)
            note = f"{found.verdict}{', wrongly' * is_wrong} after {found.seconds:.1f} s"
            print(f"{process.name}, {bound}: {note}, {found.points and span(found.points, *found.over)}", flush=True)
            yield {"true": number == 0, "wrong": is_wrong, "decided": is_decided, "seconds": found.seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these processes")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seed", type=int, default=100, help="settle was tuned on the seed 0")
    parser.add_argument("--part", choices=list(PARTS))
    options = parser.parse_args()
    for name, processes in PARTS.items():
        chosen = [p for p in processes if p.simulate.__name__ in options.names or not options.names]
        if chosen and options.part in (None, name):
            found = pd.DataFrame(trials(chosen, options.seconds, options.seed))
            print(
                f"{name}: {len(found)} questions, {found['wrong'].sum()} wrong, {found['decided'].sum()} decided "
                f"({found[found['true']]['decided'].sum()} of {len(chosen)} true orders), "
                f"median {found['seconds'].median():.1f} s"
            )


if __name__ == "__main__":
    main()
