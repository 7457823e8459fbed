"""Wall time and memory of whole commands, start-up included and compilation apart."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time

COMMAND = [sys.executable, "-m", "qdtheory"]
EVENTS_RUN = """
import sys, time, qdtheory
from qdtheory.engines.planning import make_plan
engine = make_plan(qdtheory.Setting("onemax", n=int(sys.argv[1])), 0).engine(0)
engine.run(0, 1)
started = time.process_time()
engine.run(1, 3)
print((time.process_time() - started) / 3)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def seconds(line: str, copies: int = 1) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command, started = [*COMMAND, *line.replace("DIR", folder).split()], time.perf_counter()
        processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(copies)]
        if any([process.wait() for process in processes]):  # noqa: C419, as all of them have to end
            raise RuntimeError(f"{line} failed")
        return time.perf_counter() - started


def seconds_to_stop(jobs: int) -> float:
    line = f"run onemax --n 20000 --engine bits --runs 2 --jobs {jobs}"
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.DEVNULL, start_new_session=True) as process:
        time.sleep(4)
        started = time.perf_counter()
        os.killpg(process.pid, signal.SIGINT)
    return time.perf_counter() - started


def events_rows() -> None:
    for exponent in (5, 6, 7):
        time_a_run, kilobytes = subprocess.check_output([sys.executable, "-c", EVENTS_RUN, str(10**exponent)]).split()
        measured = f"{float(time_a_run):.3f} s, {int(kilobytes) / 1024:.0f} MB"
        print(f"| One events run, n = 10^{exponent} | {measured} | n log n, linear |")


def scaling_rows() -> None:
    sweep = "sweep onemax --n 64..512 --engine bits --runs 500 --out DIR --jobs"
    one, two = seconds(f"{sweep} 1"), seconds(f"{sweep} 2")
    print(f"| A sweep on 1 and on 2 cores | {one:.1f} s and {two:.1f} s: {one / two:.2f}× | 1.8× |")
    alone, together = (seconds("run onemax --n 256 --engine bits --runs 400 --jobs 1", copies) for copies in (1, 2))
    print(f"| The machine's ceiling: two unrelated commands at once | {2 * alone / together:.2f}× | |")


def main() -> None:
    print("| Command | Measured | Aim |\n|---|---|---|")
    print(f"| `--help` | {statistics.median(seconds('--help') for _ in range(7)):.2f} s | 0.3 s |")
    print(f"| Ctrl-C in a run, 1 and 2 jobs | {seconds_to_stop(1):.2f} s and {seconds_to_stop(2):.2f} s | 2 s |")
    bare, stored = (seconds(f"run onemax --n 7 --runs 1e6 {out}") for out in ("", "--out DIR"))
    print(f"| A million runs at n = 7 | {bare:.1f} s; {stored:.1f} s with store and CSV | seconds |")
    events_rows()
    scaling_rows()


if __name__ == "__main__":
    main()
