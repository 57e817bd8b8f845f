"""From a typed Python function to unoptimised LLVM IR, by Numba's front end alone.

Numba is made to run code at once: it optimises every function, links all its callees into it, and
makes machine code of the whole. A helper that is ten calls deep is so compiled ten times. The
build runs none of that code, so here each function's IR is only kept, and linked once at the end.

This leans on Numba's internals. `pyproject.toml` names the releases that it was tried with.
"""

import gc
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numba
from numba.core import codegen, compiler, postproc, transforms

from isopeak.runtime import jit, kernel

# Numba's passes for what kernels do not use: closures, `with`, inlining, literals and array
# expressions. A kernel that needs one fails to compile.
_IDLE_PASSES = {
    "FindLiterallyCalls",
    "InlineClosureLikes",
    "InlineInlinables",
    "InlineOverloads",
    "LiteralPropagationSubPipelinePass",
    "LiteralUnroll",
    "MakeFunctionToJitFunction",
    "NopythonRewrites",
    "WithLifting",
}


class Lowered(NamedTuple):
    """A C-callable function, as the IR of itself and of all that it calls."""

    symbol: str
    modules: list[str]


def register(functions: list[Callable[..., Any]]) -> None:
    """Let lowered code call these functions."""
    jit.register(functions, pipeline_class=_KernelCompiler)


def lower(function: Callable[..., Any], c_type: Any) -> Lowered:
    """Return the IR of `function`, which may call any kernel."""
    _prepare_numba()
    callback = numba.cfunc(c_type)(function)
    libraries = callback._library.with_all_it_calls(set())
    return Lowered(callback.native_name, [ir for library in libraries for ir in library.modules])


class _KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class _KeptLibrary(codegen.JITCodeLibrary):
    """One function's IR, kept as text. It is never optimised, linked or run."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.modules: list[str] = []

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(str(module))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def with_all_it_calls(self, seen: set["_KeptLibrary"]) -> Iterator["_KeptLibrary"]:
        if self not in seen:
            seen.add(self)
            yield self
            for callee in self._linking_libraries:
                yield from callee.with_all_it_calls(seen)


def _tidy_without_lifetimes(processor: postproc.PostProcessor, *_: Any, **__: Any) -> None:
    """Stand in for the step after each of Numba's passes that finds where variables die.

    That serves reference counts and generators, and kernels have neither. It would take a third
    of the front end's time.
    """
    function = processor.func_ir
    function.blocks = transforms.canonicalize_cfg(function.blocks)
    function.variable_lifetime = postproc.VariableLifetime(function.blocks)  # It is lazy.
    function.generator_info = None


@cache
def _prepare_numba() -> None:
    codegen.JITCPUCodegen._library_class = _KeptLibrary
    codegen.JITCPUCodegen.set_env = lambda *_: None  # There is no running code to give it to.
    postproc.PostProcessor.run = _tidy_without_lifetimes
    gc.disable()  # Numba keeps nearly all that it makes, so collections find little.
    register(list(dict.fromkeys([*kernel.HELPERS, *kernel.ENTRIES.values()])))
