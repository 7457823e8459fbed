"""Stored runs are reused while the versions stay the same, so a seed has to keep giving the same runs.

After a deliberate change, raise the version of what changed. The failure then prints the line to add to
tests/fixtures/golden_runs.txt. Never edit a line that is there.
"""

import hashlib

import numba
import pytest
from support import ROOT

import qdtheory
from qdtheory.engines import ENGINES
from qdtheory.problems.catalogue import FAMILIES
from qdtheory.setting import OPTIONS
from qdtheory.sweeps.plans.planning import make_plan

GRAPHS, WEIGHTS = OPTIONS["graph"].choices, OPTIONS["weights"].choices
UNITATION = "onemax,trap,jump,cliff,hurdle,twomax,neg-twomax"
SET_FUNCTIONS = "coverage,facility,planted,greedy-worst"
BOTH, ALL = "bits,reference", "events,bits,reference"


@numba.njit
def own_function(x):
    return (x[1:] * x[:-1]).sum()


SETTINGS = [
    *qdtheory.grid(UNITATION, n=11, k="1,2", goal="optimal-cover", engine=ALL, budget=3000),
    *qdtheory.grid(UNITATION, n=6, masked=True, goal="optimum", engine=BOTH, budget=1000),
    *qdtheory.grid("jump", n=70, c="0.5,5", algorithm="qd,ea", start="random,zeros", engine=ALL, budget=2000),
    *qdtheory.grid("onemax", n=1023, k="1,4,512", engine="events,expected"),
    *qdtheory.grid("onemax", n=63, k=4, mutation="heavy-tailed", engine="expected"),
    *qdtheory.grid("mst", n=12, goal="empty", engine="expected"),
    *qdtheory.grid("leadingones,linear", n=12, engine="expected-bits"),
    *qdtheory.grid("onemax", n=9, algorithm="gsemo", engine=BOTH),
    *qdtheory.grid("leadingones,random-landscape,linear,binval,hottopic", n=70, engine=BOTH, budget=1000),
    *qdtheory.grid(SET_FUNCTIONS, n=20, r=3, goal="approx,staircase", engine=BOTH, budget=2000),
    *qdtheory.grid("coverage", n=70, r=5, algorithm="gsemo,ea", runs_per_instance=2, engine=BOTH, budget=500),
    *qdtheory.grid("mst", n=12, graph=GRAPHS, goal="optimum,empty", engine="bits,events"),
    *qdtheory.grid("mst", n=13, weights=WEIGHTS[:-1], engine="bits,events"),
    *qdtheory.grid("mst", n=5, algorithm="qd,gsemo,ea", engine=BOTH),
    *qdtheory.grid([[0, 2, 2, 1, 5, 3]], k=2, engine=ALL),
    *qdtheory.grid("jump", n=12, k=3, mutation="one-bit,at-least-one,heavy-tailed", engine=ALL, budget=3000),
    *qdtheory.grid("twomax", n=12, algorithm="qd,ea", strict=True, engine=ALL),
    *qdtheory.grid("leadingones", n=12, algorithm="gsemo", strict=True, engine=BOTH),
    *qdtheory.grid("trap", n=7, mask="3,0110001", goal="optimum", engine=BOTH),
    *qdtheory.grid("oneminmax,lotz,ojzj", n=6, algorithm="gsemo,semo", engine="reference", budget=2000),
    *qdtheory.grid("onemax", n=8, algorithm="plus,comma,cga,umda,metropolis,lambda-lambda", engine="reference"),
    *qdtheory.grid("lotz", n=5, algorithm="nsga2,sms-emoa", engine="reference"),
    *qdtheory.grid("jump", n=8, select="least-tried,newest", per_cell=2, crossover="uniform", engine="reference"),
    *qdtheory.grid("onemax", n=30, algorithm="plus", mu=3, lam=2),
    *qdtheory.grid("onemax", n=8, blocks=2),
    *qdtheory.grid("dynamic-binval", n=8, algorithm="ea"),
    *qdtheory.grid("onemax", n=8, algorithm="ea", noise="one-bit,bitwise,gaussian", noise_level=0.1),
    *qdtheory.grid(
        "onemax", n=8, algorithm="ea", noise="one-bit,bitwise,gaussian", noise_level=0.1, engine="reference"
    ),
    *qdtheory.grid(own_function, n=8, engine=f"python,{BOTH}"),
]
PLANS = [make_plan(setting, 0) for setting in SETTINGS]
GOLDEN = dict(line.split(" = ") for line in (ROOT / "tests/fixtures/golden_runs.txt").read_text().splitlines())


def label(plan):
    versions = ".".join(map(str, plan.versions.values()))
    return f"{' '.join(map(str, plan.description.values()))} v{versions}"


def digest(setting):
    """Nine digits of each time, so that the last bits of a machine's logarithms do not count."""
    result = qdtheory.run(setting, runs=4)
    rows = [
        (f"{log:.9g}", str(best)) for log, best in result.to_frame()[["log10_evaluations", "best"]].to_numpy(object)
    ]
    final_map = result.final_map(3) if setting.algorithm_class.has_population() else {}
    held = [(cell, str(elite.fitness), elite.solution.tolist()) for cell, elite in final_map.items()]
    return hashlib.sha256(repr((rows, held)).encode()).hexdigest()[:12]


@pytest.mark.parametrize("plan", PLANS, ids=label)
def test_the_same_versions_give_the_same_runs(plan):
    found = digest(plan.setting)
    assert label(plan) in GOLDEN, f"pin the new version with the line: {label(plan)} = {found}"
    assert found == GOLDEN[label(plan)], (
        "these runs changed, so an engine, archive, mutation or problem needs a new version"
    )


def test_a_simulator_keeps_its_seeds():
    @qdtheory.simulator
    def pinned(n, rng, p=0.5):
        return 1 + rng.integers(10**6)

    assert qdtheory.run(pinned, n=3, runs=2).evaluations.tolist() == [438910, 315140]


def test_everything_with_a_version_is_pinned():
    def used(name):
        return {(plan.setting.engine, plan.description.get(name) or getattr(plan.setting, name)) for plan in PLANS}

    assert {engine for engine, _ in used("problem")} == {engine.name for engine in ENGINES}
    for name, choices in {"problem": FAMILIES, **{f: OPTIONS[f].choices for f in ("algorithm", "mutation")}}.items():
        assert {("reference", choice) for choice in choices} <= used(name)
