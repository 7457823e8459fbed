import sys

import pytest
from support import ROOT

from qdtheory.proofs import enumeration

sys.path.append(str(ROOT))  # for the arguments in benchmarks/proofs.py


@pytest.fixture
def without_listing(monkeypatch):
    """Makes the checks search and sample, as they do on large settings."""
    monkeypatch.setattr(enumeration, "_MOST_BITS", 0)


@pytest.fixture(params=["listed", "searched"])
def either_way(request):
    if request.param == "searched":
        request.getfixturevalue("without_listing")
