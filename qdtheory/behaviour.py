"""A digest of all code that decides what a run does. It keys the kernel cache and the stored runs."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

_FOLDERS = ("compiled", "engines", "problems")


@cache
def behaviour() -> str:
    # numpy's generators draw the random instances, and may change between feature releases.
    digest = hashlib.sha256(".".join(np.__version__.split(".")[:2]).encode())
    for folder in _FOLDERS:
        for path in sorted((Path(__file__).parent / folder).glob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
