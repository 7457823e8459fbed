"""Calibrates the checks of negative results: classes of growth, chances, thresholds and negative drift."""
