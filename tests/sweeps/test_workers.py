"""Workers compute what the driver sent, or say that they do not."""

import subprocess
import sys

PROGRAM = """
import numba, qdtheory

SIGN = 1

@numba.njit
def fitness(x):
    return SIGN * x[:4].sum()

def mean(jobs):
    return qdtheory.run(fitness, n=8, target=max(0, 4 * SIGN), algorithm="ea", runs=4000, jobs=jobs).mean

first = mean(2)
SIGN = -1
fitness.recompile()
assert mean(2) == mean(1) != first

SIGN = 1  # the driver's compiled code still has -1, and a worker would compile 1
try:
    print(qdtheory.run(fitness, n=8, goal="cover", runs=4000, jobs=2).mean)
except qdtheory.QDTheoryError as error:
    print(error)
"""


def test_a_numba_function_that_changed_is_never_run_in_its_old_form(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    done = subprocess.run([sys.executable, "program.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert "recompile()" in done.stdout
