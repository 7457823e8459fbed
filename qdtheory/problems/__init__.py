"""Fitness functions, feature spaces, instance families and their optima."""
