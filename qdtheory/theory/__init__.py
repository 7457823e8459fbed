"""What mathematics says of a setting. The bounds here are proved; ``laws`` holds what is conjectured."""

from qdtheory.theory import laws
from qdtheory.theory.bounds import log_cover_bound, log_submodular_bound
from qdtheory.theory.worst_case import worst_cover_time

__all__ = ["laws", "log_cover_bound", "log_submodular_bound", "worst_cover_time"]
