"""Random processes with exactly known means, for developing the rule.

A language model wrote them without sight of the rule, and the orders were checked by calculation.
"""

from . import awkward_in_one, awkward_in_several, ordinary_in_one, ordinary_in_several

PROCESSES = (
    *ordinary_in_one.PROCESSES,
    *ordinary_in_several.PROCESSES,
    *awkward_in_one.PROCESSES,
    *awkward_in_several.PROCESSES,
)
