"""The building blocks of the kernels, shared by the engines and the problems.

A *kernel* is a function that the library numba compiles to machine code, and that makes whole runs without Python.

- ``jit`` has the decorators that make a kernel, a step of one, or a step that differs between problems.
  ``cache`` finds the folder in which compiled kernels are kept, and ``intrinsics`` adds single machine instructions.
- ``stream`` draws the random numbers, ``pool`` holds the bit strings of a run, and ``scores`` their fitness values.
  ``run_log`` records a run's progress towards its goal.
- ``numba_internals`` is the only module that uses parts of numba that are not public.
"""
