"""Minimum spanning trees on the components map."""
