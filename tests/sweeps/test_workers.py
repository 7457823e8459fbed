"""Workers compute what the driver sent."""

import subprocess
import sys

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
