"""Names the columns of qdtheory's own table of runs, for the code that writes it and the code that reads it."""

VARIABLES = ("n", "k", "c", "r", "gap", "mask", "m")
"""The columns that a bound may use. It may use any number that follows the columns, too."""
TIME, LOG10_TIME = "evaluations", "log10_evaluations"
MEASURES = ("run", TIME, LOG10_TIME, "censored", "best")
"""The columns that differ from run to run."""
INSTANCE = "drawn_instance"
"""Runs with the same label in this column share their random instance."""
DEAD_END = "dead_end"
"""True where runs can get into a dead end. Only a setting with a budget can have that, as others are refused."""
MADE_BY = "behaviour"
"""The column, in exports and in the store, that says which versions of the code made a run."""
LABELS = ("best", "engine", "budget", LOG10_TIME, MADE_BY, INSTANCE, DEAD_END)
"""They are no settings: every engine samples the same distribution, and versions have a check of their own."""
SETTINGS = (*VARIABLES, "ratio")
"""The numeric columns that are settings of the problem."""
