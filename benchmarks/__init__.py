"""Measurements of speed and of error rates. Run them with ``python -m benchmarks.NAME``."""
