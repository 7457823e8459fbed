"""Wall time and memory of whole commands, start-up included.

python -m benchmarks.speed_of_commands     # on an idle Linux machine with two cores or more
"""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time

COMMAND = [sys.executable, "-m", "qdtheory"]
ONE_RUN = """
import sys, time, qdtheory
from dataclasses import replace
from qdtheory.sweeps.plans.planning import make_plan
plan = make_plan(qdtheory.Setting({}), 0)
replace(plan, setting=replace(plan.setting, budget=2)).simulate(0, 1)
engine, started = plan.engine(0), time.process_time()
engine.run(0, 1)
print(time.process_time() - started, int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""
SECOND_CALL = """
import numba, qdtheory, time
ones = numba.njit(lambda x: x.sum())
for _ in range(2):
    started = time.perf_counter()
    qdtheory.run(ones, n=10)
    print(time.perf_counter() - started)
"""


def seconds(line: str, copies: int = 1, *, cold: bool = False, program: list[str] = COMMAND) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command, started = [*program, *line.replace("DIR", folder).split()], time.perf_counter()
        environment, quiet = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {}), subprocess.DEVNULL
        processes = [subprocess.Popen(command, stdout=quiet, stderr=quiet, env=environment) for _ in range(copies)]
        if any([process.wait() for process in processes]):  # noqa: C419, as all of them have to end
            raise RuntimeError(f"{line} failed")
        return time.perf_counter() - started


def printed(program: str) -> list[float]:
    return list(map(float, subprocess.check_output([sys.executable, "-c", program]).split()))


def seconds_to_stop(jobs: int) -> float:
    line = f"run onemax --n 20000 --engine bits --runs 2 --jobs {jobs}"
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.DEVNULL, start_new_session=True) as process:
        time.sleep(6)
        started = time.perf_counter()
        os.killpg(process.pid, signal.SIGINT)
    return time.perf_counter() - started


def row(work: str, measured: str) -> None:
    print(f"| {work} | {measured} |", flush=True)


def start_up_rows() -> None:
    row("`--help`", f"{statistics.median(seconds('--help') for _ in range(5)):.2f} s")
    imports = [sys.executable, "-c", "import numba, numpy"]
    pairs = [(seconds("run onemax --n 100"), seconds("", program=imports)) for _ in range(5)]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    row("`run onemax --n 100`", f"{ours:.2f} s, which is {ours / bare:.1f} times `import numba, numpy`")
    row("The first `run mst --n 20`, with compilation", f"{seconds('run mst --n 20', cold=True):.0f} s")
    row("Two calls of `run` on one numba function", "{:.1f} s and {:.3f} s".format(*printed(SECOND_CALL)))
    row("Ctrl-C in a run, with 1 and 2 jobs", f"{seconds_to_stop(1):.2f} s and {seconds_to_stop(2):.2f} s")


def size_rows() -> None:
    for exponent in (5, 6, 7):
        spent, megabytes = printed(ONE_RUN.format(f"'onemax', n=10**{exponent}"))
        row(f"One cover run, n = 10^{exponent}", f"{spent:.2f} s, {megabytes:.0f} MB")
    for n in (1000, 10_000, 20_000):
        spent, megabytes = printed(ONE_RUN.format(f"'mst', graph='sparse', n={n}, budget=10**6"))
        row(f"10⁶ evaluations on a graph with m = 3n, n = {n:,}", f"{spent:.2f} s, {megabytes:.0f} MB")


def scaling_rows() -> None:
    for runs in (200, 800):
        sweep = f"sweep leadingones --n 100..400 --runs {runs} --out DIR --jobs"
        one, two = seconds(f"{sweep} 1"), seconds(f"{sweep} 2")
        row(
            f"`sweep leadingones --n 100..400 --runs {runs}`, 1 and 2 jobs",
            f"{one:.1f} s and {two:.1f} s: {one / two:.2f}×",
        )
    alone, together = (seconds("run onemax --n 256 --engine bits --runs 100 --jobs 1", copies) for copies in (1, 2))
    row("Two unrelated commands at once, which is the most that the machine gives", f"{2 * alone / together:.2f}×")


def main() -> None:
    print("| Work | Measured |\n|---|---|")
    start_up_rows()
    size_rows()
    scaling_rows()


if __name__ == "__main__":
    main()
