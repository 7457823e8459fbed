"""Real random processes whose proven order has two or three variables.

The (μ+1) EA on OneMax, the copies of coupons and the EA on Jump belong to DEVELOPMENT. Of the others, the sums and
the products were each sorted by the CRC-32 of their function's name, and dealt alternately, HELD_OUT first.
The prior was chosen on DEVELOPMENT. The rough look before a refutation answers errors that HELD_OUT showed, so FRESH
was written after it, and no part of the rule was chosen on that.
"""

from ..process import Process
from . import evolution, graphs, held_out_evolution, held_out_other, held_out_walks, parallel, searching, urns
from .fresh import PROCESSES as FRESH

DEVELOPMENT = (*evolution.PROCESSES, *urns.PROCESSES, *searching.PROCESSES, *graphs.PROCESSES, *parallel.PROCESSES)
HELD_OUT = (*held_out_evolution.PROCESSES, *held_out_walks.PROCESSES, *held_out_other.PROCESSES)

__all__ = ["DEVELOPMENT", "FRESH", "HELD_OUT", "Process"]
