import pytest

from qdtheory.proofs import enumeration


@pytest.fixture
def without_listing(monkeypatch):
    """Makes the checks search and sample, as they do on large settings."""
    monkeypatch.setattr(enumeration, "_MOST_BITS", 0)


@pytest.fixture(params=["listed", "searched"])
def either_way(request):
    if request.param == "searched":
        request.getfixturevalue("without_listing")
