"""Bounds, regression and verdicts. Nothing here knows of quality diversity."""
