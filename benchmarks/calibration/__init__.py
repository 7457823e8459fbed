"""Measures how often verdicts are wrong, and prints the tables of docs/calibration.md."""
