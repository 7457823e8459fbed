"""Defaults that the Python API and the command line share."""

RUNS = 30
SEED = 0
OUT = "results"
CSV_NAME = "runs.csv"
MAX_DAYS = 30.0
SETTLE_SECONDS = 60.0
VERDICTS_NAME = "verdicts.json"
