"""Tests one step of a proof: the drift of a potential, or the chance to leave a level."""
