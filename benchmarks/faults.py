"""Writes faults, drawn at random, into copies of the source, and counts how many turn `check` red.

python -m benchmarks.faults [--seed S] [--faults N] [--skip K] [--jobs J]

A fault is one small edit, such as < for <=, − for + or a constant raised by one. The engines, the problems and the
goals take turns, and within each every possible edit is equally likely. Many such edits change nothing, so one that
leaves the gate green and the first runs of every setting as they were is reported as having no effect.
"""

import argparse
import ast
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed

ROOT = Path(__file__).resolve().parent.parent
GRAPHS, ALL = "mst empty-forest weight-conjecture gsemo", ""
EVENTS = "granularity cover-time unitation single-cell optimal-cover-gap partial-cover cover-constant"
# For each file, the claims that run it.
AREAS = {
    "engines": {
        **dict.fromkeys(
            ["engines/bits.py", "engines/mutations/standard.py", "engines/archives/qd.py", "compiled/pool.py"], ALL
        ),
        **dict.fromkeys(["engines/compiled_engine.py", "compiled/stream.py", "compiled/pool.py"], ALL),
        **{f"engines/events/{name}.py": EVENTS for name in ("chain", "frontier", "jumps", "sum_tree")},
        **dict.fromkeys(["engines/events/passages.py", "engines/mutations/heavy_tailed.py"], "fast-mutation"),
        **dict.fromkeys(["engines/events/graphs.py", "engines/events/live_edges.py"], GRAPHS),
        "engines/archives/gsemo.py": "gsemo empty-forest",
        "engines/archives/ea.py": "monotone empty-forest unitation",
        "compiled/scores.py": f"{GRAPHS} monotone submodular",
    },
    "problems": {
        **{f"problems/mst/{name}.py": GRAPHS for name in ("connectivity", "model", "problem", "graph_families")},
        **{f"problems/mst/{name}.py": GRAPHS for name in ("forests", "heavy_edges")},
        **{f"problems/{name}.py": "submodular gsemo" for name in ("coverage", "facility", "constraint")},
        **{f"problems/{name}.py": "monotone submodular" for name in ("linear", "hot_topic")},
        **{f"problems/{name}.py": "cover-time" for name in ("leading_ones", "landscape")},
        "problems/unitation.py": "unitation misaligned granularity optimal-cover-gap",
    },
    "goals": dict.fromkeys(["engines/process.py", "compiled/ledger.py"], ALL),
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


def draw(count: int, seed: int) -> list[Fault]:
    rng, areas = random.Random(seed), []
    for files in AREAS.values():
        trees = {file: ast.parse((ROOT / "qdtheory" / file).read_bytes()) for file in files}
        faults = [Fault(file, files[file], *edit) for file, tree in trees.items() for edit in _edits(tree)]
        areas.append(rng.sample(faults, len(faults)))
    return [areas[i % len(areas)][i // len(areas)] for i in range(count)]


def in_a_copy(fault: Fault | None, *arguments: str) -> str:
    """The last line that benchmarks.fault_trial prints with the fault in place."""
    with tempfile.TemporaryDirectory() as folder:
        package, skip = Path(folder, "qdtheory"), shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "qdtheory", package, ignore=skip)
        for name in ("experiments", "paper_checks"):
            shutil.copytree(ROOT / name, package / name, ignore=skip)
        if fault:
            (package / fault.file).write_bytes(fault.applied((package / fault.file).read_bytes()))
        environment = os.environ | {"PYTHONPATH": folder} | ({"NUMBA_CACHE_DIR": folder} if fault else {})
        command = [sys.executable, str(ROOT / "benchmarks" / "fault_trial.py"), *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        if done.returncode == -signal.SIGXCPU:
            return "hangs: no verdict within the limit on processor time"
        if done.returncode:
            return f"red: it stops with {(done.stderr.strip().splitlines() or [str(done.returncode)])[-1]}"
        return done.stdout.splitlines()[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--seed", 0), ("--faults", 45), ("--skip", 0), ("--jobs", -1)):
        parser.add_argument(name, type=int, default=default)
    options = parser.parse_args()
    faults, counts = draw(options.faults, options.seed)[options.skip :], Counter[str]()
    with tempfile.NamedTemporaryFile("w", suffix=".json") as sound:
        json.dump(json.loads(in_a_copy(None)), sound)
        sound.flush()
        parallel = Parallel(options.jobs, prefer="threads", return_as="generator")
        outcomes = parallel(delayed(in_a_copy)(fault, sound.name, *fault.claims.split()) for fault in faults)
        for fault, outcome in zip(faults, outcomes, strict=True):
            counts[outcome.partition(":")[0]] += 1
            print(f"{fault}\n    {outcome[:200]}", flush=True)
    print(dict(counts))


if __name__ == "__main__":
    main()
