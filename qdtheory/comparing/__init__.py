"""Compares the times of algorithms, or of the values of a parameter. `api.compare` is the way in."""
