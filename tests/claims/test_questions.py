"""Only `make paper` tests the answers to the open questions. This keeps their code working in between."""

from dataclasses import replace

import numpy as np
import pytest
from qdtheory.experiments.questions import CLAIMS, shortcuts

import qdtheory
from qdtheory.checks import Profile


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.id)
def test_an_answer_runs_and_has_its_figure(claim, monkeypatch):
    """So few runs support nothing, and the main figure is drawn regardless."""
    monkeypatch.setattr(qdtheory.Claim, "highlighted", lambda self, outcomes, _: self.highlight(outcomes))
    result = qdtheory.check(replace(claim, needs_paper_profile=False), jobs=1)[claim.id]
    assert [finding.label for finding in result.findings if finding.is_control and finding.verdict != "supported"] == []
    assert all(curve.x and np.isfinite(curve.y).all() for panel in result.highlight.panels for curve in panel.curves)
    assert claim.needs_paper_profile and len(claim.checks(Profile("paper"))) >= len(claim.checks(Profile("quick")))


def test_the_shortcut_for_blocks_has_the_mean_of_the_exact_chain():
    """A sound simulator misses by four standard errors once in 16,000 seeds."""
    result = qdtheory.run(shortcuts.per_cell_in_blocks, n=5, d=1, runs=3000, jobs=1)
    assert 6 * result.mean == pytest.approx(qdtheory.exact("onemax", n=5).mean, abs=4 * 6 * result.stderr)
