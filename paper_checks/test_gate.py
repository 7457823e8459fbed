"""The gate: every claim outside a group is simulated afresh and has to be supported."""

import warnings

import pytest

import qdtheory


@pytest.fixture(scope="module")
def verdicts():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the highlight of")
        return qdtheory.check(profile="quick", jobs=-1)


@pytest.mark.parametrize("claim", [claim.id for claim in qdtheory.list_claims() if not claim.group])
def test_claim_is_supported(verdicts, claim):
    assert verdicts[claim].verdict == "supported", repr(verdicts[claim])
