"""Workers compute what the driver sent."""

import os
import subprocess
import sys
import threading

import joblib

import qdtheory
from qdtheory.sweeps.plans.planning import make_plan
from qdtheory.sweeps.tasks import Task
from qdtheory.sweeps.workers import pack, run_locally, unpack

PROGRAM = """
import numba, qdtheory

SIGN = 1

@numba.njit
def fitness(x):
    return SIGN * x[:4].sum()

def best(jobs):
    return qdtheory.run(fitness, n=8, goal="none", budget=500, algorithm="ea", runs=4000, jobs=jobs).best

print(best(2))
SIGN = 3  # the driver's compiled code still has 1, and so has that of the workers
print(best(2), best(1))
"""


def test_a_numba_function_that_changed_is_never_run_in_its_old_form(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    done = subprocess.run([sys.executable, "program.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == ["4", "12", "12"]


def test_a_worker_keeps_a_sweep_s_plans_and_so_their_compiled_functions():
    packed = [pack(make_plan(setting, 0)) for setting in qdtheory.grid("onemax", n=range(10, 30))]
    plans = list(map(unpack, packed))
    assert all(unpack(one) is plan for one, plan in zip(packed, plans, strict=True))


def test_two_processes_do_not_compile_the_same_kernel(tmp_path):
    program = (
        "import qdtheory; from qdtheory.engines.events.frontier import run_frontier as kernel; "
        "qdtheory.run('onemax', n=10); print(kernel.stats.cache_misses.total())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    both = [subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE) for _ in "ab"]
    assert sorted(int(process.communicate(timeout=600)[0]) for process in both) == [0, 1]


def test_workers_share_memory_where_joblib_requires_it():
    threads = set()
    noting = qdtheory.simulator(lambda n, rng: threads.add(threading.get_ident()) or n)
    with joblib.parallel_config(require="sharedmem"):
        assert qdtheory.run(noting, n=3, runs=8, jobs=2).mean == 3
    assert threads - {threading.get_ident()}


def test_a_users_initializer_runs_in_each_worker():
    def prepare(value):
        os.environ["PREPARED"] = value

    with joblib.parallel_config("loky", initializer=prepare, initargs=("7",)):
        plan = make_plan(qdtheory.Setting(qdtheory.simulator(lambda n, rng: int(os.environ["PREPARED"])), n=1), 0)
        done = run_locally([plan], [Task(0, run, 1, 1.0) for run in range(4)], 2, may_use_threads=True)
        assert [block.runs.evaluations[0] for block in done] == [7] * 4
