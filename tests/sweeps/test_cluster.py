"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from support import ROOT, cli, start, stored_runs, wait_until

import qdtheory

distributed = pytest.importorskip("distributed")

SWEEP = ("sweep", "onemax", "--n", "24,48", "--engine", "bits", "--runs", 2000)


class Cluster:
    def __init__(self, folder, stack, **options):
        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self._spawn("dask_scheduler", "--port", 0, "--scheduler-file", file, **options)
        self.address = json.loads(wait_until(lambda: file.exists() and file.read_text()))["address"]
        self.client = stack.enter_context(distributed.Client(self.address, set_as_default=False))

    def _spawn(self, program, *arguments, **options):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, (*arguments, *local))]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL, **options)
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count, **options):
        arguments = (self.address, "--nthreads", 1, "--no-nanny", "--local-directory", self.folder)
        workers = [self._spawn("dask_worker", *arguments, **options) for _ in range(count)]
        self.client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_results_match_a_local_run_although_a_worker_dies(cluster, tmp_path):
    workers = cluster.add_workers(2)
    with start(*SWEEP, "--out", tmp_path / "dask", "--scheduler", cluster.address) as driver:
        wait_until(lambda: stored_runs(tmp_path / "dask") or driver.poll() is not None)
        workers[0].kill()
        assert stored_runs(tmp_path / "dask") < 4000
        errors = driver.communicate(timeout=300)[1]
    assert driver.returncode == 0, errors
    qdtheory.sweep(qdtheory.grid("onemax", n="24,48", engine="bits"), runs=2000, out=tmp_path / "local")
    assert (tmp_path / "dask" / "runs.csv").read_bytes() == (tmp_path / "local" / "runs.csv").read_bytes()

    # The workers run in another folder, where neither of these files can be found.
    walk = "class Walk(OnePlusOne):\n    def step(self, y, p, rng): return p.evaluate(p.mutate(y.x, rng))"
    imports = "from qdtheory.algorithms import OnePlusOne"
    (tmp_path / "mine.py").write_text(f"{imports}\ndef ones(x):\n    return int(x.sum())\n{walk}")
    (tmp_path / "graph.txt").write_text("1 2 5\n2 3 1\n1 3 2\n")
    for problem in (("mine:ones", "--n", 6, "--algorithm", "mine:Walk"), ("mst", "--input", "graph.txt")):
        remote = cli("run", *problem, "--json", "--scheduler", cluster.address, cwd=tmp_path)
        assert remote.stdout == cli("run", *problem, "--json", cwd=tmp_path).stdout != "", remote.stderr


def test_a_worker_with_another_version_is_named(cluster, tmp_path):
    shutil.copytree(ROOT / "qdtheory", tmp_path / "qdtheory")
    (tmp_path / "qdtheory" / "_support" / "version.py").write_text('__version__ = "0.0.1"\n')
    cluster.add_workers(1, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    done = cli("run", "onemax", "--n", 5, "--scheduler", cluster.address)
    assert done.returncode == 2
    assert "has qdtheory 0.0.1" in done.stderr


def test_a_scheduler_needs_no_qdtheory_and_a_late_worker_without_it_is_named(tmp_path):
    (tmp_path / "qdtheory.py").write_text("raise ModuleNotFoundError('no qdtheory here')")
    (work := tmp_path / "work").mkdir()
    bare = os.environ | {"PYTHONPATH": str(tmp_path)}
    with ExitStack() as stack:
        cluster = Cluster(work, stack, env=bare)
        with start("run", "onemax", "--n", 5, "--scheduler", cluster.address) as driver:
            wait_until(lambda: "the scheduler has no workers" in driver.stderr.readline() or driver.poll())
            (late,) = cluster.add_workers(1, env=bare)
            errors = driver.communicate(timeout=120)[1]
        assert (driver.returncode, "Traceback" in errors) == (2, False)
        assert re.search(r"the worker tcp://\S+ has no qdtheory", errors)

        late.kill()
        wait_until(lambda: not cluster.client.nthreads())
        worker = psutil.Process(cluster.add_workers(1)[0].pid)
        assert cli("run", "onemax", "--n", 5, "--engine", "bits", "--scheduler", cluster.address).returncode == 0

        spent = worker.cpu_times().user
        with start("run", "onemax", "--n", 20_000, "--engine", "bits", "--scheduler", cluster.address) as driver:
            wait_until(lambda: worker.cpu_times().user > spent + 1.5)
            os.killpg(driver.pid, signal.SIGINT)
            assert driver.wait(30) == 130
        wait_until(lambda: worker.cpu_percent(1) < 15, seconds=30)


def test_an_unreachable_scheduler():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = cli("run", "onemax", "--n", 5, "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert done.returncode == 2
    assert done.stderr.startswith("error: cannot reach a Dask scheduler")
    assert done.stderr.count("\n") == 1
