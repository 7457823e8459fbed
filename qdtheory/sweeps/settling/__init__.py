"""Runs a problem at sizes of its own choice until a bound is supported or refuted."""
