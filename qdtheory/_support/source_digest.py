"""A digest of all code that goes into a kernel. It names the kernel cache, and tells workers' builds apart."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

KERNEL_FOLDERS = ("_support/compiled", "problems", "algorithms", "engines")
NUMPY_RELEASE = ".".join(np.__version__.split(".")[:2])


@cache
def source_digest() -> str:
    """Hash the source files that kernels are compiled from, with the release of numpy."""
    digest, package = hashlib.sha256(NUMPY_RELEASE.encode()), Path(__file__).parents[1]
    for path in sorted(path for folder in KERNEL_FOLDERS for path in (package / folder).rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
