"""Machine code for one entry point, for each target.

Numba has optimised nothing and assumed no CPU, so nothing of the host is in its IR. LLVM inlines
and simplifies that IR once, and then vectorises it for each target.
"""

import platform
import re

import llvmlite.binding as llvm

from native.entries import TARGETS, Target, symbols_of

_NEEDS_NUMBA = re.compile(r"(numba|NRT|_?Py)\w+")

# glibc gave these functions new symbols in 2.29 and 2.35, which older systems lack. The first
# symbols run the same code, and differ only in how they report errors.
_REVERSIONED = ("exp", "exp2", "log", "log2", "pow", "hypot")
_FIRST_GLIBC = {"x86_64": "GLIBC_2.2.5", "aarch64": "GLIBC_2.17"}


def objects_for(name: str, symbol: str, modules: list[str]) -> list[bytes]:
    """Return an object file for each target, whose one export is the function `symbol`."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.initialize_native_asmparser()
    inlined = _linked(modules, symbol)
    _optimise(inlined, _machine(TARGETS[0]), vectorise=False)
    _refuse_numba_runtime(inlined, name)
    objects = []
    for target, exported in zip(TARGETS, symbols_of(name), strict=True):
        module = inlined.clone()
        module.get_function(symbol).name = exported
        machine = _machine(target)
        _optimise(module, machine, vectorise=True)
        objects.append(machine.emit_object(module))
    return objects


def _linked(modules: list[str], symbol: str) -> llvm.ModuleRef:
    whole = llvm.parse_assembly(modules[0] + _old_glibc_symbols())
    for module in modules[1:]:
        whole.link_in(llvm.parse_assembly(module))
    for value in [*whole.functions, *whole.global_variables]:
        if value.name != symbol and not value.is_declaration:
            value.linkage = llvm.Linkage.internal  # So that unused arguments can be dropped.
    whole.verify()
    return whole


def _old_glibc_symbols() -> str:
    version = _FIRST_GLIBC.get(platform.machine())
    if platform.libc_ver()[0] != "glibc" or version is None:
        return ""
    return "".join(f'\nmodule asm ".symver {name},{name}@{version}"' for name in _REVERSIONED)


def _machine(target: Target) -> llvm.TargetMachine:
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=target.cpu, features=target.features, opt=3, reloc="pic", codemodel="small"
    )


def _optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine, vectorise: bool) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = vectorise
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)


def _refuse_numba_runtime(module: llvm.ModuleRef, name: str) -> None:
    imported = (function.name for function in module.functions if function.is_declaration)
    if needed := list(filter(_NEEDS_NUMBA.match, imported)):
        raise TypeError(f"{name} needs {', '.join(needed)}. Does it allocate, or use objects?")
