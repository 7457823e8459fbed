"""Tables of runs: `reading/` finds their cells in files, and `meaning/` turns those into samples."""
