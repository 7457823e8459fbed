"""Measures how often verdicts are wrong, and prints the rates that docs/verdicts.md quotes."""
