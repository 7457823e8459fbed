"""A mutation, a problem, a goal and an engine, added to a copy of the package as docs/architecture.md says."""

import json
import os
import subprocess
import sys

import pytest
from support import cli, edited_copy

import qdtheory

MUTATION = """
class Single(NamedTuple):
    bits: int


@implements(draw_flips, Single)
def _one(operator, stream, pool, state):
    pool.flips[0] = below(stream, operator.bits)
    return 1, state


_SINGLE = Mutation(
    plain=lambda process, x, rng: x ^ (np.arange(len(x)) == rng.integers(len(x))),
    compiled=lambda process: Single(process.problem.bits),
    log_flips=lambda process: np.array([-np.inf, 0.0]),
)
"""
PROBLEM = """
from qdtheory.options import Option
from qdtheory.problems.base import Problem, size
from qdtheory.problems.family import Family


class RoyalRoad(Problem):
    def __init__(self, setting, rng):
        super().__init__(size(setting))
        self.width = setting.width

    def fitness(self, x):
        return int(x.reshape(-1, self.width).all(axis=1).sum())


WIDTH = Option("width", "count", "The bits in a block of the road.", default=2)
FAMILIES = (Family("road", "complete blocks", RoyalRoad, (WIDTH,), compiled=False),)
"""
GOAL = """
class HalfCover(Goal):
    name = "half-cover"
    follows_from_cover = follows_from_optimal_cover = True

    def demands(self, problem, setting, by_cell):
        return Demands(np.full_like(by_cell, ANY_SCORE), [], len(by_cell) // 2)

"""
ENGINE = """
from qdtheory.engines.reference import ReferenceEngine


class OtherSeeds(ReferenceEngine):
    name = "other-seeds"

    def __init__(self, process, key):
        super().__init__(process, key + 1)
"""
LISTINGS = [
    ("problems/goals.py", "GOALS = {", f"{GOAL}\nGOALS = {{"),
    ("problems/goals.py", "        NoGoal(),", "        NoGoal(), HalfCover(),"),
    ("engines/__init__.py", "    ExpectedWaitsEngine,\n", "    ExpectedWaitsEngine,\n    OtherSeeds,\n"),
    ("engines/__init__.py", "\nENGINES:", "\nfrom .other import OtherSeeds\nENGINES:"),
    ("problems/catalogue.py", "_MODULES = (", "from . import road\n_MODULES = (road, "),
    ("algorithms/base.py", 'Literal["standard"', 'Literal["single-flip", "standard"'),
    ("engines/mutations.py", "MUTATIONS = {", f'{MUTATION}\nMUTATIONS = {{"single-flip": _SINGLE,'),
]


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    package = edited_copy(folder, LISTINGS)
    (package / "engines" / "other.py").write_text(ENGINE)
    (package / "problems" / "road.py").write_text(PROBLEM)

    def call(line):
        done = cli(*line.split(), "--json", cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr

    return call


def test_a_mutation_is_one_entry(call):
    """Single flips collect the n zeros as coupons. 4.5 standard errors give a false-alarm rate of 1e-5."""
    setting, mean = "onemax --n 6 --algorithm ea --start zeros --mutation single-flip", 1 + 6 * 2.45
    assert call(f"exact {setting}")["mean"] == pytest.approx(mean)
    for engine in ("bits", "reference"):
        found = call(f"run {setting} --engine {engine} --runs 2000")
        assert (found["engine"], found["proof_bound"]) == (engine, None)
        assert abs(found["mean"] - mean) < 4.5 * found["stderr"]


def test_a_goal_is_one_class_and_an_engine_too(call):
    """From 000 with single flips, the first child fills a second of the four cells of n = 3."""
    setting = "onemax --n 3 --start zeros --mutation one-bit --goal half-cover"
    assert call(f"exact {setting}")["mean"] == 2
    found = call(f"run {setting} --engine other-seeds --runs 5")
    assert (found["engine"], found["mean"]) == ("other-seeds", 2)


def test_a_problem_is_one_class_with_its_options(call):
    found = call("sweep road,onemax --n 6 --width 1,3 --algorithm ea --engine reference --runs 2")["settings"]
    assert [(one["problem"], one.get("width")) for one in found] == [("road", 1), ("road", 3), ("onemax", None)]
    assert call("run road --n 6 --algorithm ea --runs 2")["best"] == 3


def test_a_comment_renames_the_kernel_cache_but_keeps_stored_runs(tmp_path):
    """The edit is in a subfolder, which the digest must not miss."""
    qdtheory.run("mst", n=5, runs=3, engine="reference", out=tmp_path)
    edited_copy(tmp_path, [("problems/mst/model.py", "\nclass ForestModel", "\n# A comment.\nclass ForestModel")])
    program = (
        "import qdtheory; from qdtheory._support.source_digest import source_digest as d; "
        "print(qdtheory.forecast(qdtheory.grid('mst', n=5, engine='reference'), runs=5, out='.').new_runs, d())"
    )
    new_runs, digest = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()
    assert new_runs == "2"
    assert digest != qdtheory._support.source_digest.source_digest()
