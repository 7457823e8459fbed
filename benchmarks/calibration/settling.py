"""How often `settle` is wrong or undecided on the corpus of real processes.

python -m benchmarks.calibration.settling [--seconds S] [--seed S] [--part held-out|development] [NAME...]

Each process is asked three questions: its true order, and that order with one factor log n more and one less.
"""

import argparse
import math
import time
from collections.abc import Iterator, Sequence

import pandas as pd

import qdtheory
from qdtheory.settling.api import Question, answer
from qdtheory.sweeps.runner import Runner

from ..corpus import DEVELOPMENT, HELD_OUT, Process

PARTS = {"held-out": HELD_OUT, "development": DEVELOPMENT}


def trials(processes: Sequence[Process], seconds: float, seed: int) -> Iterator[dict[str, object]]:
    """On the processor's clock, so that other work on the machine takes no time away."""
    for process in processes:
        problem, order = qdtheory.simulator(process.simulate), process.order
        for number, bound in enumerate((order, f"({order}) log n", f"({order}) / log n")):
            runner = Runner(jobs=1, max_days=math.inf)
            question = Question(problem, bound, {}, seconds=seconds)
            found = answer(question, 3 * seed + number, runner, replay=False, clock=time.process_time)
            is_decided = found.verdict != "inconclusive"
            is_wrong = is_decided and (found.verdict == "supported") != (number == 0)
            sizes = [result.setting.n or 0 for result in found.sweep]
            note = f"{found.verdict}{', wrongly' * is_wrong} after {found.seconds:.1f} s, up to n = {max(sizes):,}"
            print(f"{process.name}, {bound}: {note}", flush=True)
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
