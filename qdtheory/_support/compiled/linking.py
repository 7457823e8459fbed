"""Spares numba the work of making each step of a kernel fit to be called on its own.

numba optimises every function and turns it into machine code, and then does both again in each caller. A step is only
ever linked into a kernel, so once is enough. That saves about a quarter of the time to compile.
"""

from functools import partial
from typing import Any

from numba.core.compiler import Compiler

_INTERNALS = ("_optimize_final_module", "_final_module", "_finalized", "_get_module_for_linking")


class StepCompiler(Compiler):  # type: ignore[misc]
    """It reaches into numba. Where that is built otherwise, it compiles as usual."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        if self.state.flags.no_cpython_wrapper and all(hasattr(library, name) for name in _INTERNALS):
            library._optimize_final_module = partial(_keep_for_linking, library)
            self.state.library = library
        return super().compile_extra(function)


def _keep_for_linking(library: Any) -> None:
    library._finalized = True
    if library._get_module_for_linking() is not library._final_module:  # callers get that copy
        for function in library._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM makes no machine code for these
