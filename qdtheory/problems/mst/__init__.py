"""Minimum spanning trees, on the map that has a cell for each number of components.

``problem`` is the plain definition, and ``graph_families`` generates graphs. ``model`` evaluates a child in a kernel,
and ``components`` counts its components for that.
"""
