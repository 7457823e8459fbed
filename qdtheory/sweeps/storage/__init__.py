"""The store of runs, and the rules for reusing them."""
