"""Reads anyone's measurements as samples of running times.

One rule holds throughout: a guess may choose how to read a file, but it never drops, pools, completes or reverses
data. Each guess becomes a note, and where a file is ambiguous, an error asks the user and names the option to give.

The work has two stages. `reading/` finds the cells in files and Python objects, and makes a `Table` of them (`table`).
`meaning/` works out which of its columns are sizes, times and settings, and makes the samples. The logs of IOHprofiler
and COCO take a path of their own to a table (`iohprofiler`). Both stages build on `text`, which opens files, on
`numerals`, which knows how people spell numbers, and on `names`, which knows how they name columns.
"""
