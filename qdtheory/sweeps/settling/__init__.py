"""Runs a problem at sizes of its own choice until a bound is supported or refuted.

``api`` checks the question and words the answer. ``search`` is the loop that measures, judges and chooses, and it keeps
the file of choices. ``design`` holds the settings that have been measured, and says which can come next. Among those,
``choice`` picks the runs that tell most.
"""
