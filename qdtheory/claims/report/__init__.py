"""What ``reproduce`` writes: figures, tables and the HTML page."""
