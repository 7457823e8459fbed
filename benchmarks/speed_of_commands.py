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
from qdtheory.engines.plan import make_plan
engine = make_plan(qdtheory.Setting("onemax", n=int(sys.argv[1])), 0).engine(0)
engine.run(0, 1)
started = time.process_time()
engine.run(1, 3)
print((time.process_time() - started) / 3)
"""


def measure(command: list[str]) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output."""
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def seconds(line: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return measure([*COMMAND, *line.replace("DIR", folder).split()])[0]


def seconds_to_stop(jobs: int) -> float:
    line = f"run onemax --n 20000 --engine bits --runs 2 --jobs {jobs}"
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.DEVNULL, start_new_session=True) as process:
        time.sleep(4)
        started = time.perf_counter()
        os.killpg(process.pid, signal.SIGINT)
    return time.perf_counter() - started


def main() -> None:
    print("| Command | Measured | Aim |\n|---|---|---|")
    print(f"| `--help` | {statistics.median(seconds('--help') for _ in range(7)):.2f} s | 0.3 s |")
    print(
        f"| Ctrl-C in a compiled run, 1 and 2 jobs | {seconds_to_stop(1):.2f} s and {seconds_to_stop(2):.2f} s | 2 s |"
    )
    bare, stored = (seconds(f"run onemax --n 7 --runs 1e6 {out}") for out in ("", "--out DIR"))
    print(f"| A million runs at n = 7 | {bare:.1f} s; {stored:.1f} s with store and CSV | seconds |")
    for exponent in (5, 6, 7):
        _, megabytes, output = measure([sys.executable, "-c", EVENTS_RUN, str(10**exponent)])
        print(f"| One events run, n = 10^{exponent} | {float(output):.3f} s, {megabytes:.0f} MB | n log n, linear |")
    one, two = (
        seconds(f"sweep onemax --n 64..512 --engine bits --runs 500 --jobs {jobs} --out DIR") for jobs in (1, 2)
    )
    print(f"| A sweep on 1 and on 2 cores | {one:.1f} s and {two:.1f} s: {one / two:.2f}× | 1.8× |")


if __name__ == "__main__":
    main()
