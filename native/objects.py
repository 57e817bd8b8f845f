"""Machine code for one entry point, for each target.

Numba is told to optimise nothing and to assume no CPU, so that nothing of the host can leak
into its IR. LLVM then optimises that IR once for each target.
"""

import platform
import re
from typing import NamedTuple

import llvmlite.binding as llvm

from isopeak.runtime import jit, kernel
from native.shims import Shim, shim_for

IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
# The first runs on any CPU of the platform. `module.c` takes the second where there is AVX2.
_ONLY_AVX2 = "-bmi,-bmi2,-f16c,-fma,-lzcnt,-movbe"
TARGETS = [("x86-64", ""), ("x86-64-v3", _ONLY_AVX2)] if IS_X86 else [("generic", "")]

_NEEDS_NUMBA = re.compile(r"^declare .*@((?:numba|NRT|_?Py)\w+)", re.MULTILINE)


class Compiled(NamedTuple):
    shim: Shim
    symbols: list[str]  # One for each target, as are the objects.
    objects: list[bytes]


def compile_entry(name: str) -> Compiled:
    kernel.declare_all()
    jit.register(kernel.HELPERS)
    shim = shim_for(name, kernel.ENTRIES[name])
    symbols = [f"{name.replace('.', '_')}_{number}" for number in range(len(TARGETS))]
    objects = [_object(shim, own, *target) for own, target in zip(symbols, TARGETS, strict=True)]
    return Compiled(shim._replace(ir=""), symbols, objects)


def _object(shim: Shim, symbol: str, cpu: str, features: str) -> bytes:
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=cpu, features=features, opt=3, reloc="pic", codemodel="small"
    )
    module = llvm.parse_assembly(shim.ir)
    for value in [*module.functions, *module.global_variables]:
        if value.name == shim.symbol:
            value.name = symbol
        elif not value.is_declaration:
            value.linkage = llvm.Linkage.internal  # So that unused arguments can be dropped.
    for vectorise in (False, True):  # The first round inlines, which the second builds on.
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.loop_unrolling = vectorise
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    if needed := _NEEDS_NUMBA.findall(str(module)):
        raise TypeError(f"{shim.name} needs {', '.join(needed)}. Does it allocate, or use objects?")
    code: bytes = machine.emit_object(module)
    return code
