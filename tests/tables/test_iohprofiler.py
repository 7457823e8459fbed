import json
import math
import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PUBLIC_DATA, needs_public_data

from qdtheory.errors import InputError
from qdtheory.sweeps.iohprofiler import TracedRun, write_iohprofiler
from qdtheory.tables.iohprofiler import read_iohprofiler

RUN = TracedRun("QD", "onemax", 8, True, 20, [(1, 3), (4, 5), (9, 8)])


def random_runs(rng, count):
    """Few values, so that a run often starts with the value on which the run before it ended."""
    values = [-2.5e30, -1, 0, 1e-12, 0.1, 7]
    for _ in range(count):
        maximise = rng.random() < 0.5
        ys = sorted(rng.sample(values, rng.choice([1, 1, 2, 4])), reverse=not maximise)
        times = [1, *sorted(rng.sample(range(2, rng.choice([9, 2**53 - 5])), len(ys) - 1))]
        algorithm = rng.choice(["(1+1) EA", '../"λ"\n'])
        length = times[-1] + rng.choice([0, 0, 5])
        trace = list(zip(times, ys, strict=True))
        yield TracedRun(algorithm, "a/max" if maximise else "min", rng.choice([1, 65535]), maximise, length, trace)


def outcome(run, target):
    hits = [time for time, y in run.trace if (y >= target if run.maximise else y <= target)]
    return run.algorithm, run.function, run.dimension, hits[0] if hits else run.evaluations, not hits


def outcomes(path, target):
    return list(read_iohprofiler(path, target=target).itertuples(index=False, name=None))


@pytest.mark.parametrize("monotonic", [True, False])
def test_iohinspector_reads_back_every_run(tmp_path, monotonic):
    iohinspector = pytest.importorskip("iohinspector")
    runs = [replace(run, instance=i) for i, run in enumerate(random_runs(random.Random(1), 120))]
    write_iohprofiler(tmp_path, runs)
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path))
    rows = manager.load(monotonic=monotonic, include_meta_data=True).to_dicts()
    assert manager.n_runs == len(runs)
    for run in runs:
        own = [row for row in rows if row["instance"] == run.instance]
        closing = [] if monotonic or run.trace[-1][0] == run.evaluations else [(run.evaluations, run.trace[-1][1])]
        assert sorted((row["evaluations"], row["raw_y"]) for row in own) == run.trace + closing
        labels = [own[0][key] for key in ("algorithm_name", "function_name", "dimension", "evals", "best_y")]
        assert labels == [run.algorithm, run.function, run.dimension, run.evaluations, run.trace[-1][1]]


@given(st.integers(0, 10**6), st.sampled_from([-3, 0, 1e-12, 0.1, 7, 8]))
def test_written_runs_read_back(tmp_path_factory, seed, target):
    runs, folder = list(random_runs(random.Random(seed), 6)), tmp_path_factory.mktemp("ioh")
    write_iohprofiler(folder, runs)
    assert sorted(outcomes(folder, target)) == sorted(outcome(run, target) for run in runs)


def test_order_of_runs_is_kept_and_names_stay_out_of_paths(tmp_path):
    runs = [TracedRun("../secret", "/secret", 3, True, length, [(1, 0)]) for length in range(1, 14)]
    write_iohprofiler(tmp_path / "out", runs)
    assert list(read_iohprofiler(tmp_path / "out", target=1).evaluations) == list(range(1, 14))
    assert not list(tmp_path.rglob("*secret*"))


@pytest.mark.parametrize(("suite", "target"), [("PBO", 7), ("BBOB", 3.0)])
def test_logs_of_the_real_logger(tmp_path, suite, target):
    ioh = pytest.importorskip("ioh")
    rng, expected = random.Random(2), []
    logger = ioh.logger.Analyzer(root=str(tmp_path), algorithm_name="random", store_positions=True)
    for n in (8, 9) if suite == "PBO" else (2, 3):
        problem = ioh.get_problem(1, 1, n, getattr(ioh.ProblemClass, suite))
        problem.attach_logger(logger)
        for length in (1, 5, 60, 60, 1):
            ys = [problem([rng.randint(0, 1) * 2 ** (suite == "BBOB") for _ in range(n)]) for _ in range(length)]
            good = [y >= target if suite == "PBO" else y - problem.optimum.y <= target for y in ys]
            time = good.index(True) + 1 if any(good) else length
            expected.append(("random", problem.meta_data.name, n, time, not any(good)))
            problem.reset()
        problem.detach_logger()
    logger.close()
    assert {censored for *_, censored in expected} == {True, False}
    assert outcomes(tmp_path, target) == expected


@needs_public_data
def test_public_log():
    index = PUBLIC_DATA / "runtimes/ioh_json/IOHprofiler_f1_OneMax.json"
    runs = json.loads(index.read_text())["scenarios"][0]["runs"]
    label = ("GeneticAlgorithm5", "OneMax", 100)
    assert outcomes(index.parent, 100) == [(*label, run["best"]["evals"], False) for run in runs]
    assert outcomes(index, 101) == [(*label, run["evals"], True) for run in runs]
    assert outcomes(index, 60)[0] == (*label, 17, False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"evaluations": 2**53 + 1}, "evaluations"),
        ({"evaluations": 10**400}, "evaluations"),
        ({"evaluations": math.inf}, "evaluations"),
        ({"dimension": 2**16}, "dimension"),
        ({"instance": -1}, "instance"),
        ({"trace": []}, "evaluation 1"),
        ({"trace": [(2, 1)]}, "evaluation 1"),
        ({"trace": [(1, 1), (1, 2)]}, "increase"),
        ({"evaluations": 8}, "within the run"),
        ({"trace": [(1, -math.inf)]}, "finite"),
        ({"trace": [(1, 10**400)]}, "finite"),
        ({"maximise": False}, "worse"),
        ({"trace": [(1, 2**60), (2, 2**60 + 1)]}, "same double"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_before_writing(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"run 2 .*{cause}"):
        write_iohprofiler(tmp_path / "out", [RUN, replace(RUN, **change)])
    assert not (tmp_path / "out").exists()


def test_a_used_folder_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        write_iohprofiler(tmp_path, [RUN])
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
    with pytest.raises(InputError, match="no IOHprofiler"):
        read_iohprofiler(tmp_path, target=1)


@pytest.mark.parametrize(
    ("pattern", "damage", "cause"),
    [
        ("*.dat", lambda text: text[: len(text) // 2], "line 5: .*holds 1 runs and its index lists 2"),
        ("*.dat", lambda text: text.removesuffix("9 8.0\n20 8.0\n"), "line 8: the file is truncated"),
        ("*.dat", lambda text: text.replace("5.0", "five"), "line 3: .*'five'"),
        ("*.dat", lambda text: text[:-5], "line 10: expected 2 fields"),
        ("*.json", lambda text: text[:60], r"cannot read the index: .*line \d+"),
        ("*.json", lambda text: text.replace("maximization", "max"), "'maximization' is missing"),
        ("*.json", lambda text: text.replace("DIM8", "DIM9"), "cannot read"),
    ],
)
def test_damaged_logs(tmp_path, pattern, damage, cause):
    write_iohprofiler(tmp_path, [RUN, RUN])
    [path] = tmp_path.rglob(pattern)
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        read_iohprofiler(tmp_path, target=8)


def test_windows_paths_rounded_rows_and_other_json_files(tmp_path):
    write_iohprofiler(tmp_path, [replace(RUN, trace=[(1, 0), (6, 1 / 3)])])
    [index], [log] = tmp_path.rglob("*.json"), tmp_path.rglob("*.dat")
    index.write_text(index.read_text().replace("/", "\\\\").replace("[]", "[-nan, -inf]"))
    log.write_text(log.read_text().replace(repr(1 / 3), "0.3333333333"))
    (tmp_path / "settings.json").write_text("{}")
    assert outcomes(tmp_path, 1 / 3) == [("QD", "onemax", 8, 6, False)]


def test_runs_whose_end_a_trigger_skipped_are_stopped_and_not_lost(tmp_path):
    ioh = pytest.importorskip("ioh")
    triggers = [ioh.logger.trigger.Each(10)]  # ioh crashes unless someone keeps them
    logger = ioh.logger.Analyzer(triggers=triggers, root=str(tmp_path), algorithm_name="mine")
    for n, lengths in ((4, [35, 21]), (5, [25, 40, 33, 50])):
        problem = ioh.get_problem(1, 1, n, ioh.ProblemClass.PBO)
        problem.attach_logger(logger)
        for length in lengths:
            problem([[0] * n] * (length - 1) + [[1] * n])
            problem.reset()
        problem.detach_logger()
    logger.close()
    stopped = [(4, 20, True), (4, 30, True), (5, 20, True), (5, 30, True)]
    assert sorted(run[2:] for run in outcomes(tmp_path, "n")) == [*stopped, (5, 40, False), (5, 50, False)]
    assert "lack the ends of some runs" in read_iohprofiler(tmp_path, target="n").attrs["notes"][0]
