"""The gate: every claim is simulated afresh and has to be supported."""

import pytest

import qdtheory


@pytest.fixture(scope="module")
def verdicts():
    return qdtheory.check(profile="quick", jobs=-1)


@pytest.mark.parametrize("claim", [claim.id for claim in qdtheory.list_claims()])
def test_claim_is_supported(verdicts, claim):
    assert verdicts[claim].verdict == "supported", repr(verdicts[claim])
