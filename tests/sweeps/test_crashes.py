"""Real processes are interrupted, killed and starved of disk. The results never differ."""

import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from support import cli, start, stored_runs, wait_until

# Short-lived instances make it use processes. ENDLESS uses threads.
SWEEP = ("sweep", "onemax", "--n", "24,48", "--masked", "--runs-per-instance", 20, "--runs", 1800, "--jobs", 2)
TOTAL = 3600
ENDLESS = ("run", "onemax", "--n", 20_000, "--engine", "bits", "--runs", 4)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    assert cli(*SWEEP[:-1], 1, "--out", out).returncode == 0
    return (out / "runs.csv").read_bytes()


@contextmanager
def running(*arguments):
    with start(*arguments) as driver:
        try:
            yield driver
        finally:
            with suppress(ProcessLookupError):
                os.killpg(driver.pid, signal.SIGKILL)


def workers_of(driver):
    return [child for child in psutil.Process(driver.pid).children() if "popen_loky" in " ".join(child.cmdline())]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_resumes(out, undisturbed):
    assert 0 < stored_runs(out) < TOTAL
    assert cli(*SWEEP, "--out", out).returncode == 0
    assert (out / "runs.csv").read_bytes() == undisturbed
    assert stored_runs(out) == TOTAL


@pytest.mark.parametrize("how", ["ctrl-c", "sigkill"])
def test_stopping_the_driver(how, tmp_path, undisturbed):
    with running(*SWEEP, "--out", tmp_path) as driver:
        wait_until(lambda: stored_runs(tmp_path))
        workers = workers_of(driver)
        assert len(workers) == 2
        if how == "ctrl-c":
            os.killpg(driver.pid, signal.SIGINT)
            assert "Traceback" not in driver.communicate(timeout=30)[1]
            assert driver.returncode == 130
        else:
            driver.kill()
        wait_until(lambda: all(map(gone, workers)), seconds=30)
    assert_resumes(tmp_path, undisturbed)


def test_a_killed_worker_is_replaced(tmp_path, undisturbed):
    with running(*SWEEP, "--out", tmp_path) as driver:
        wait_until(lambda: stored_runs(tmp_path))
        workers_of(driver)[0].kill()
        assert stored_runs(tmp_path) < TOTAL
        errors = driver.communicate(timeout=300)[1]
        assert driver.returncode == 0, errors
    assert (tmp_path / "runs.csv").read_bytes() == undisturbed


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_reaches_into_a_long_compiled_run(jobs, undisturbed):
    """A run here takes minutes. benchmarks/speed.py measures how soon the command ends."""
    with running(*ENDLESS, "--jobs", jobs) as driver:
        process = psutil.Process(driver.pid)
        wait_until(lambda: sum(thread.user_time > 1 for thread in process.threads()[1:]) >= jobs)
        os.killpg(driver.pid, signal.SIGINT)
        assert "Traceback" not in driver.communicate(timeout=30)[1]
        assert driver.returncode == 130


def test_a_full_disk(tmp_path, undisturbed):
    """A limit on file sizes makes writes fail as a full disk does, and needs no privileges."""
    limit = (50_000, resource.RLIM_INFINITY)
    done = cli(*SWEEP, "--out", tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit))
    assert done.returncode == 2
    assert "disk may be full" in done.stderr
    assert "Traceback" not in done.stderr
    assert_resumes(tmp_path, undisturbed)


def test_two_commands_on_one_store(tmp_path, undisturbed):
    with running(*SWEEP, "--out", tmp_path) as first, running(*SWEEP[:-1], 1, "--out", tmp_path) as second:
        assert (first.wait(300), second.wait(300)) == (0, 0), first.stderr.read() + second.stderr.read()
    assert stored_runs(tmp_path) == TOTAL
    assert cli(*SWEEP, "--out", tmp_path).returncode == 0
    assert (tmp_path / "runs.csv").read_bytes() == undisturbed


def test_ctrl_c_stops_the_runs_on_joblibs_threads(undisturbed):
    program = """
import joblib, psutil, qdtheory, time
try:
    with joblib.parallel_config("threading"):
        qdtheory.run("onemax", n=20_000, engine="bits", runs=2, jobs=2)
except KeyboardInterrupt:
    time.sleep(1)
    print(psutil.Process().cpu_percent(1) < 15)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True) as driver:
        try:
            wait_until(lambda: sum(thread.user_time > 1 for thread in psutil.Process(driver.pid).threads()[1:]) >= 2)
            driver.send_signal(signal.SIGINT)
            assert driver.communicate(timeout=30)[0] == "True\n"
        finally:
            driver.kill()
