"""Machines that differ from the usual one, each imitated on Linux."""

import io
import os
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, cli, stored_runs

import qdtheory

NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#define WITHOUT_LOCKS(name) int name(int file, int command, void *argument) { \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) return errno = ENOLCK, -1; \\
    return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, #name))(file, command, argument); }
"""


def test_a_file_system_without_locks(tmp_path):
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("this takes gcc on Linux")
    source = NO_LOCKS.replace("<fcntl.h>", "<asm/fcntl.h>") + "WITHOUT_LOCKS(fcntl) WITHOUT_LOCKS(fcntl64)\n"
    source += "int flock(int file, int operation) { return errno = ENOSYS, -1; }\n"
    subprocess.run(
        ["gcc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "shim.so"], input=source, text=True, check=True
    )
    environment = os.environ | {"LD_PRELOAD": str(tmp_path / "shim.so"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    probe = "import sqlite3; sqlite3.connect('probe', timeout=0).execute('create table t (x)')"
    assert subprocess.run([sys.executable, "-c", probe], cwd=tmp_path, env=environment, capture_output=True).returncode

    for runs in (3, 5):
        done = cli("sweep", "onemax", "--n", 8, "--runs", runs, "--out", tmp_path, env=environment)
        assert (done.returncode, stored_runs(tmp_path)) == (0, runs), done.stderr
    assert any((tmp_path / "cache").rglob("*.nbc"))


def test_the_reference_engine_runs_without_the_compiler():
    line = ("run", "mst", "--n", 4, "--engine", "reference", "--runs", 5, "--json")
    assert cli(*line, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stdout == cli(*line).stdout != ""


def test_formulas_are_spelled_out_where_the_output_lacks_their_signs(tmp_path, monkeypatch):
    (tmp_path / "runs.csv").write_text("n,time\n" + "".join(f"{n},{n * n}\n" for n in (10, 100, 1000, 10_000)))
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = cli("fit", tmp_path / "runs.csv", "--bound", "n^2", env=environment, encoding="cp1252")
    assert done.stdout.startswith("Theta(n²) is supported")
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    print(qdtheory.fit(tmp_path / "runs.csv", "n^2"))
    assert stream.buffer.getvalue().startswith(b"Theta(n^2) is supported")


def test_a_closed_pipe_is_no_verdict():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "exact", "onemax", "--n", "3"], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, "Traceback" in done.stderr) == (141, False)
