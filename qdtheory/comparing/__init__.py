"""Compares the times or the results of several algorithms, or of the values of a parameter.

`api.compare` is the way in. It parts a table of runs into *groups*, such as one for each algorithm, and each group by
its *size*, which is n or another variable. `findings` has the statistics, which compare two groups at one size and
along all sizes. `result` turns these numbers into tables and sentences, and `panels` turns them into figures.

`histories` is needed only for progress over time. It gets that from a sweep, from logs, or from a table of steps.
"""
