"""Helpers shared by the tests."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = ROOT.parent / "shared" / "data"
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "qdtheory"]

needs_public_data = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public data folder is absent")


def cli(*arguments, **options):
    """Run the real command in a fresh process."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def needs(program):
    found = shutil.which(program)
    if not found and os.environ.get("CI"):
        pytest.fail(f"CI has to install {program}")
    return found or pytest.skip(f"{program} is not installed")


def typeset(body, folder, scratch, options="onecolumn"):
    """The text on each page that pdflatex makes of this body. Nothing may hang over the end of a page."""
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,amssymb,graphicx}}"
    (scratch / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}", encoding="utf-8")
    command = [needs("pdflatex"), "-halt-on-error", f"-output-directory={scratch}", scratch / "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-1500:]
    assert re.findall(r"Overfull \\vbox.*|Float too large.*", done.stdout) == []
    text = subprocess.check_output([needs("pdftotext"), "-raw", scratch / "paper.pdf", "-"], encoding="utf-8")
    return text.split("\f")[:-1]


def start(*arguments, **options):
    """Start the command in a process group of its own, as a shell does."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, start_new_session=True, **options
    )


def edited_copy(folder, edits):
    """The package, laid out in a folder as it is installed, with each (file, old, new) replaced."""
    package, skip = folder / "qdtheory", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "qdtheory", package, ignore=skip)
    for name in ("experiments", "paper_checks"):
        shutil.copytree(ROOT / name, package / name, ignore=skip)
    for file, old, new in edits:
        source = (package / file).read_text(encoding="utf-8")
        assert source.count(old) == 1, f"{file} has changed; the edit no longer applies"
        (package / file).write_text(source.replace(old, new), encoding="utf-8")
    return package


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def stored_runs(out):
    try:
        with closing(sqlite3.connect(f"{(out / 'runs.sqlite').as_uri()}?mode=rw", uri=True)) as connection:
            return connection.execute("SELECT coalesce(sum(count), 0) FROM blocks").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def up_to_best(path):
    """The lines of an export without the columns after ``best``, which earlier releases did not write."""
    header, *_ = lines = path.read_text().splitlines()
    further = header.partition(",best")[2].count(",")
    return [line.rsplit(",", further)[0] for line in lines]
