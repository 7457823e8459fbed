"""Building blocks of the numba kernels, shared by the engines and the problems."""
