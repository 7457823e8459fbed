"""Exact checks of the paper's lemmas and proof steps."""
