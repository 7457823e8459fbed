"""Writes faults, drawn at random, into copies of the source, and counts how many turn `check` red.

python -m benchmarks.faults [--seed S] [--faults N] [--skip K] [--jobs J]

A fault is one small edit, such as < for <=, − for + or a constant raised by one. The areas take turns, and within each
every possible edit is equally likely. Faults are drawn until N of them have run without a crash, as a crash needs no
gate to be noticed. One that leaves the first runs of every setting as they were has no effect. One that leaves the gate
green is a miss if it moves the times of a series by 10%, and by more than three standard errors.
"""

import argparse
import ast
import json
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed

ROOT = Path(__file__).resolve().parent.parent
GRAPHS, ANY = "mst", "cover-time submodular mst"
# For each file, claims that run it. The gate has more of them, so it catches at least what these do.
AREAS = {
    "bit strings": {
        **dict.fromkeys(["engines/bits.py", "engines/kernel_engine.py"], ANY),
        **{f"_support/compiled/{name}.py": ANY for name in ("stream", "pool", "scores")},
        "engines/selection.py": f"{ANY} gsemo monotone",
    },
    "events": {
        **{f"engines/events/{name}.py": "granularity cover-time" for name in ("occupancy", "frontier")},
        "engines/events/jumps.py": "granularity fast-mutation",
    },
    "events on graphs": dict.fromkeys(["engines/events/graphs.py", "engines/events/live_edges.py"], GRAPHS),
    "mutations": {"engines/mutations.py": "cover-time fast-mutation"},
    "algorithms": {
        "algorithms/map_elites.py": "populations per-cell parent-choice",
        "algorithms/single_objective.py": "monotone populations",
        "algorithms/multi_objective.py": "pareto",
    },
    "problems": {
        **{f"problems/mst/{name}.py": GRAPHS for name in ("components", "model", "problem", "graph_families")},
        **{f"problems/{name}.py": "submodular" for name in ("coverage", "constraint")},
        "problems/hot_topic.py": "monotone",
        "problems/pseudo_boolean.py": "monotone cover-time",
        "problems/unitation.py": "unitation misaligned",
    },
    "goals": dict.fromkeys(["problems/goals.py", "_support/compiled/run_log.py"], f"{ANY} empty-forest gsemo"),
}
_SWAPS: dict[type, type] = {ast.Lt: ast.LtE, ast.Gt: ast.GtE, ast.Eq: ast.NotEq, ast.Add: ast.Sub, ast.And: ast.Or}
_SWAPS |= {new: old for old, new in _SWAPS.items()} | {ast.Mult: ast.Add, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult}


class Fault(NamedTuple):
    file: str
    claims: str
    node: ast.expr | ast.stmt
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.node.lineno}: `{ast.unparse(self.node)[:70]}` to `{self.text[:70]}`"

    def applied(self, source: bytes) -> bytes:
        lines, node = source.splitlines(keepends=True), self.node
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: (node.end_lineno or 0) - 1])) + (node.end_col_offset or 0)
        return source[:start] + (f"({self.text})" if isinstance(node, ast.expr) else self.text).encode() + source[end:]


def _edits(node: ast.AST) -> Iterator[tuple[ast.expr | ast.stmt, str]]:
    """Messages, assertions, and the records that describe a family or an algorithm are left alone."""
    is_record = isinstance(node, ast.Call) and ast.unparse(node.func) in ("Family", "Archive", "Mutation")
    if is_record or isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr):
        return
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield node, repr(ast.literal_eval(node) + 1)
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _SWAPS:
        yield node, ast.unparse(ast.Compare(node.left, [_SWAPS[type(node.ops[0])](), *node.ops[1:]], node.comparators))
    elif isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in _SWAPS:
        yield node, ast.unparse(type(node)(**{**vars(node), "op": _SWAPS[type(node.op)]()}))
    for child in ast.iter_child_nodes(node):
        yield from _edits(child)


def drawn(seed: int) -> Iterator[Fault]:
    rng, areas = random.Random(seed), []
    for files in AREAS.values():
        trees = {file: ast.parse((ROOT / "qdtheory" / file).read_bytes()) for file in files}
        faults = [Fault(file, files[file], *edit) for file, tree in trees.items() for edit in _edits(tree)]
        areas.append(rng.sample(faults, len(faults)))
    return filter(None, chain.from_iterable(zip_longest(*areas)))


def ask(*arguments: str, folder: str = "") -> dict[str, Any]:
    """What benchmarks.fault_trial says of the copy in this folder, or of the sound package."""
    environment = os.environ | ({"PYTHONPATH": folder, "NUMBA_CACHE_DIR": folder} if folder else {})
    command = [sys.executable, str(ROOT / "benchmarks" / "fault_trial.py"), *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode == -signal.SIGXCPU:
        return {"hangs": "no verdict within the limit on processor time"}
    if done.returncode:
        return {"crashes": (done.stderr.strip().splitlines() or [str(done.returncode)])[-1]}
    return dict(json.loads(done.stdout.splitlines()[-1]))


@cache
def sound(question: str, claim: str) -> Any:
    return ask(question, claim)[question.replace("-", "_")]


def outcome(fault: Fault) -> tuple[str, str]:
    changes = []
    with tempfile.TemporaryDirectory() as folder:
        package, skip = Path(folder, "qdtheory"), shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "qdtheory", package, ignore=skip)
        for name in ("experiments", "paper_checks"):
            shutil.copytree(ROOT / name, package / name, ignore=skip)
        (package / fault.file).write_bytes(fault.applied((package / fault.file).read_bytes()))
        for claim in fault.claims.split():
            found = ask("check", claim, json.dumps(sound("first-runs", claim)), folder=folder)
            if found and "means" not in found:
                return found.popitem()
            pairs = zip(found["means"], sound("means", claim), strict=True) if found else ()
            changes += [(abs(own - other), math.hypot(error, others)) for (own, error), (other, others) in pairs]
    if not changes:
        return "no effect", ""
    is_missed = any(change > max(math.log(1.1), 3 * error) for change, error in changes)
    change, error = max(changes)
    return (
        "missed" if is_missed else "green",
        f"the largest change in a series is {math.expm1(change):.1%} ± {error:.1%}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--seed", 0), ("--faults", 30), ("--skip", 0), ("--jobs", -1)):
        parser.add_argument(name, type=int, default=default)
    options, counts = parser.parse_args(), Counter[str]()
    faults = islice(drawn(options.seed), options.skip, None)
    while (due := options.faults - (counts.total() - counts["crashes"])) and (batch := list(islice(faults, due))):
        outcomes = Parallel(options.jobs, prefer="threads", return_as="generator")(map(delayed(outcome), batch))
        for fault, (kind, reason) in zip(batch, outcomes, strict=True):
            counts[kind] += 1
            print(f"{fault}\n    {kind}: {reason[:200]}", flush=True)
    print(dict(counts))
    sys.exit(bool(counts["missed"]))


if __name__ == "__main__":
    main()
