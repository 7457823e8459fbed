"""Helpers shared by the tests."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "qdtheory"]

needs_public_data = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason="the public data folder is absent")


def cli(*arguments, **options):
    """Run the real command in a fresh process."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
