"""The conjectured laws of ``qdtheory.theory.laws``, under the short name that the manual uses."""

from qdtheory.theory.laws import cover_time, deceptive_cover_time, descent_term, leading_cover_time, time_scale

__all__ = ["cover_time", "deceptive_cover_time", "descent_term", "leading_cover_time", "time_scale"]
