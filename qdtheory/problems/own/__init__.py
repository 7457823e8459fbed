"""A user's own fitness functions and maps: how they are called, compiled, and told from their edited versions.

- ``custom`` makes a problem of a user's functions, or of a problem of the package ioh, and checks what they return.
  ``maps`` puts a built-in problem on another map.
- If the functions are compiled with numba, ``callbacks`` compiles them again with checks, and lets the kernels
  call them.
- ``fingerprint`` digests a user's code, so that stored runs are not reused after an edit.
- ``set_functions`` tests whether a function is monotone and submodular.
"""
