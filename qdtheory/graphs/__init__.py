"""Graphs and set systems, from files and from networkx."""
