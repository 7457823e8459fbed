"""Finds the cells in files and Python objects, and makes one table with named columns. Nothing here knows a time.

`sources.load` is the way in. It hands JSON and Python objects to `records`, and turns each sheet of a workbook into
text. Text goes to `blocks`, which looks for headings such as "n = 20" between the runs, and has `layout` find the
separator, the header and the end of the table. Where there are several files or sheets, `joining` makes one table of
theirs, with a column for what their names say.
"""
