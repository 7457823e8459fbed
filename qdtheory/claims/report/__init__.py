"""What ``reproduce`` writes: its figures and HTML page, their `tables` and captions, and the data for `redrawing`."""
