"""The gate can fail: each fault is written into a copy of the source, and has to turn ``check`` red."""

import json
import os

import pytest
from support import cli, edited_copy

BITS, QD = "engines/bits.py", "engines/selection.py"
FAULTS = {
    "half the mutation rate": [("engines/process.py", "return self.setting.c /", "return self.setting.c / 2 /")],
    "one-bit mutation only": [
        (
            "engines/mutations.py",
            "count += 1\n        position += 1 + next_gap",
            "count = 1\n        position += 1 + next_gap",
        )
    ],
    "parents from the newest cell": [(QD, "below(stream, selection.size[0])", "selection.size[0] - 1")],
    "worse children accepted": [(QD, "cell if advantage >= selection.least_advantage else REJECTED", "cell")],
    "children without a flip not counted": [(BITS, "time += idle + 1", "time += 1")],
    "a cell boundary off by one": [
        (
            "engines/process.py",
            "np.arange(self.problem.features, dtype=np.uint32) //",
            "np.minimum(np.arange(self.problem.features) + (self.setting.k > 1), self.problem.features - 1)"
            ".astype(np.uint32) //",
        )
    ],
    "events forget that ones come back": [
        ("engines/events/jumps.py", "total += mass * jumps", "total += (regained == 0) * jumps")
    ],
}


# Each fault compiles its kernels anew. So most are tried on just those controls of a claim that use one kernel.
SOME_CONTROLS = """
import dataclasses, qdtheory

def is_wanted(check):
    setting = getattr(check, "setting", None)
    if setting is None:
        return hasattr(check, "series") and check.series.label == {series!r}
    return check.is_control and {condition}

def narrowed(claim):
    return dataclasses.replace(claim, checks=list(filter(is_wanted, claim.checks(qdtheory.checks.Profile("quick")))))

CLAIMS = [narrowed(claim) for claim in qdtheory.list_claims() if claim.id == {claim!r}]
"""


def check_with(edits, claim, folder, condition=None, series=None):
    edited_copy(folder, edits)
    if condition:
        (folder / "some.py").write_text(SOME_CONTROLS.format(claim=claim, condition=condition, series=series))
        claim = "some.py"
    touches_engines = any(not file.startswith("experiments") for file, _, _ in edits)
    environment = (
        os.environ | {"PYTHONPATH": str(folder)} | ({"NUMBA_CACHE_DIR": str(folder)} if touches_engines else {})
    )
    done = cli("check", claim, "--json", "--jobs", 1, cwd=folder, env=environment)
    assert done.returncode == 1, done.stderr
    (verdict,) = json.loads(done.stdout)["claims"]
    assert verdict == json.loads((folder / "results" / "verdicts.json").read_text())["claims"][0]
    return verdict["verdict"], " ".join(finding["summary"] for finding in verdict["findings"])


EVERY_TIME = ("worse children accepted", "events forget that ones come back")


@pytest.mark.parametrize(
    "fault", [one if one in EVERY_TIME else pytest.param(one, marks=pytest.mark.slow) for one in FAULTS]
)
def test_a_faulty_engine_is_caught(fault, tmp_path):
    engine = "events" if fault.startswith("events") else "bits"
    condition = f"(setting.problem, setting.engine) == ('onemax', {engine!r})"
    verdict, reasons = check_with(
        FAULTS[fault], "cover-time", tmp_path, condition * (fault != "half the mutation rate")
    )
    assert verdict == "inconclusive"
    assert "disagrees with the exact" in reasons


BEYOND_THE_EXACT_CHAIN = {
    "a lower share of the optimum": (
        "submodular",
        ("problems/goals.py", "GREEDY_RATIO = 1 - 1 / math.e", "GREEDY_RATIO = 0.5"),
        "does not meet the claim's goal",
        "setting.problem == 'coverage' and not check.is_slow_control",
    ),
    "skipped steps half counted on large graphs": (
        "mst",
        (BITS, "time += idle + 1", "time += (idle // 2 if pool.live[0] < bits and bits > 64 else idle) + 1"),
        "They disagree",
        "setting.engine == 'bits' and check.is_slow_control and setting.start == 'zeros' and setting.n != 12",
    ),
    "skipped steps half counted by the events engine on large graphs": (
        "mst",
        ("engines/events/graphs.py", "return steps - 1,", "return (steps - 1) // (1 + (pool.bits > 64)),"),
        "They disagree",
        "setting.engine == 'events' and check.is_slow_control and setting.goal == 'empty'",
    ),
    "late elements never uncovered": (
        "submodular",
        (
            "problems/coverage.py",
            "counts[element] == decisive:",
            "counts[element] == decisive and (step > 0 or element < 16):",
        ),
        "by definition",
        "setting.problem == 'coverage' and not check.is_slow_control",
    ),
}


@pytest.mark.parametrize("fault", BEYOND_THE_EXACT_CHAIN)
@pytest.mark.slow
def test_a_fault_that_small_settings_hide_is_caught(fault, tmp_path):
    claim, edit, reason, condition = BEYOND_THE_EXACT_CHAIN[fault]
    verdict, reasons = check_with([edit], claim, tmp_path, condition)
    assert verdict == "inconclusive"
    assert reason in reasons


def test_a_bound_missing_its_log_is_refuted(tmp_path):
    edits = [("experiments/single_cell.py", '"n log n",\n            rivals', '"n",\n            rivals')]
    verdict, reasons = check_with(edits, "single-cell", tmp_path)
    assert verdict == "refuted"
    assert "Θ(n) is refuted" in reasons


@pytest.mark.slow
def test_a_tree_that_is_not_minimal_is_caught(tmp_path):
    """Simulator and exact chain share the wrong optimum here, so only networkx can notice."""
    edits = [
        ("problems/mst/problem.py", "joining_edges(graph, self.by_weight)", "joining_edges(graph, self.by_weight[1:])")
    ]
    verdict, reasons = check_with(edits, "mst", tmp_path, "setting.engine == 'bits' and not check.is_slow_control")
    assert verdict == "inconclusive"
    assert "networkx rejects" in reasons


@pytest.mark.slow
def test_a_graph_of_another_shape_is_caught(tmp_path):
    edits = [("problems/mst/graph_families.py", "(v + 1, v + 2), (v, v + 2))", "(v + 1, v + 2), (v, v + 3))")]
    verdict, reasons = check_with(edits, "mst", tmp_path, "setting.graph == 'triangles'")
    assert verdict == "inconclusive"
    assert "does not meet the claim's goal" in reasons


@pytest.mark.slow
def test_a_word_that_is_missing_from_the_live_edges_is_caught(tmp_path):
    """It stalls one run in a hundred, and only on graphs that are too large for a comparison of times."""
    edits = [("engines/events/live_edges.py", "places >= 64", "places > 64")]
    verdict, reasons = check_with(edits, "mst", tmp_path, "False", series="m = 3n")
    assert verdict == "inconclusive"
    assert "listed other edges" in reasons
