"""Plumbing that knows nothing of algorithms or bounds."""
