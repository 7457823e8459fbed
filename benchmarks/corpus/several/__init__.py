"""Real random processes whose proven order has two or three variables.

The prior was chosen on DEVELOPMENT. HELD_OUT was written without sight of the rule. Only the factor 1 / 2^k, which
the search lacked, was added for it.
"""

from ..process import Process
from . import (
    algorithms,
    assorted,
    evolution,
    graphs,
    held_out,
    held_out_evolution,
    offspring,
    parallel,
    searching,
    urns,
    walks,
)

DEVELOPMENT = tuple(
    process
    for module in (evolution, urns, searching, graphs, parallel, offspring, walks, algorithms, assorted)
    for process in module.PROCESSES
)
HELD_OUT = (*held_out_evolution.PROCESSES, *held_out.PROCESSES)

__all__ = ["DEVELOPMENT", "HELD_OUT", "Process"]
