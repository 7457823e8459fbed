"""IOHprofiler's format: a JSON index for each algorithm and function, and a .dat file for each dimension."""
