"""Forty random processes with exactly known means, ten of them awkward.

A language model wrote them without sight of the rule that they test. The orders were checked by calculation, at sizes
far beyond the grids, and the means were checked against many draws. Irrational exponents are given to four decimals.
"""

from . import algorithms, heuristics, populations, protocols, trees, urns, walks

PROCESSES = (
    *algorithms.PROCESSES,
    *heuristics.PROCESSES,
    *populations.PROCESSES,
    *protocols.PROCESSES,
    *trees.PROCESSES,
    *urns.PROCESSES,
    *walks.PROCESSES,
)
