"""A mutation, added to a copy of the package as docs/architecture.md says."""

import json
import os
import subprocess
import sys

import pytest
from support import cli, edited_copy

import qdtheory

MUTATION = """
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from qdtheory.engines.mutations.base import Mutation, draw_flips
from qdtheory.compiled.jit import implements
from qdtheory.compiled.stream import below


class Single(NamedTuple):
    bits: int


@implements(draw_flips, Single)
def _one(operator, stream, pool, state):
    pool.flips[0] = below(stream, operator.bits)
    return 1, state


MUTATION = Mutation(
    version=1,
    plain=lambda process, x, rng: x ^ (np.arange(len(x)) == rng.integers(len(x))),
    compiled=lambda process: Single(process.problem.bits),
    exact=lambda process: [Decimal(0), Decimal(1) / process.problem.bits],
)
"""
LISTINGS = [
    ("algorithms/base.py", 'Literal["standard"', 'Literal["single-flip", "standard"'),
    (
        "engines/forms.py",
        "MUTATIONS = {",
        'from .mutations import one\nMUTATIONS = {"single-flip": one.MUTATION,',
    ),
]


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    package = edited_copy(folder, LISTINGS)
    (package / "engines" / "mutations" / "one.py").write_text(MUTATION)

    def call(line):
        done = cli(*line.split(), "--json", cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)})
        return json.loads(done.stdout) if done.returncode == 0 else done.stderr

    return call


def test_a_mutation_is_one_module(call):
    """Single flips collect the n zeros as coupons. 4.5 standard errors give a false-alarm rate of 1e-5."""
    setting, mean = "onemax --n 6 --algorithm ea --start zeros --mutation single-flip", 1 + 6 * 2.45
    assert call(f"exact {setting}")["mean"] == pytest.approx(mean)
    for engine, used in (("auto", "bits"), ("reference", "reference")):
        found = call(f"run {setting} --engine {engine} --runs 2000")
        assert (found["engine"], found["proof_bound"]) == (used, None)
        assert abs(found["mean"] - mean) < 4.5 * found["stderr"]
    assert "no form of ea with single-flip" in call(f"run {setting} --engine events")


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
