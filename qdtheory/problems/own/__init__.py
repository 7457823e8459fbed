"""A user's own fitness functions and maps: how they are called, compiled, and told from their edited versions.

- ``custom`` makes a problem of a user's functions, and checks what they return. ``ioh_problem`` does so for a problem
  of the package ioh, and ``maps`` puts a built-in problem on another map.
- If the functions are compiled with numba, ``callbacks`` lets the kernels call them, and ``checked_numba`` compiles
  them again with checks.
- ``fingerprint`` digests a user's code, so that stored runs are not reused after an edit.
- ``set_functions`` tests whether a function is monotone and submodular.
"""
