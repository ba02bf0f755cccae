"""Compiles kernels for this processor, or for the one that NUMBA_CPU_NAME names."""

import threading
from collections.abc import Sequence
from functools import cache, lru_cache

from llvmlite import binding as llvm
from numba import config

from rankwave.formula.native.assembly import Function
from rankwave.formula.native.stages import Stage

# Two of the widest registers, so that a long chain of operations has another to overlap with.
WIDEST = 16
# Beyond this many instructions, optimising would take longer than most runs.
_MOST_OPTIMISED = 6000

_turn = threading.Lock()


class Kernel:
    """A function for each list of stages. Its `addresses` are valid for as long as it lives."""

    def __init__(self, passes: Sequence[Sequence[Stage]], names: Sequence[str], width: int) -> None:
        slots = {name: index for index, name in enumerate(names)}
        cpu, features = _processor()
        estimates = width == WIDEST and "+avx512f" in features and not cpu.startswith("znver")
        functions = [
            Function(f"pass{k}", part, slots, width, estimates) for k, part in enumerate(passes)
        ]
        self._arrays = [function.arrays for function in functions]
        lines = sorted({line for function in functions for line in function.declarations})
        lines += [line for function in functions for line in function.lines]
        with _turn:
            machine = _target_machine(optimised=len(lines) <= _MOST_OPTIMISED)
            # In a context of its own, which Numba's compiler never touches.
            self._context = llvm.create_context()
            module = llvm.parse_assembly("\n".join(lines), self._context)
            module.triple = machine.triple
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            self.addresses = [
                self._engine.get_function_address(f"pass{k}") for k in range(len(passes))
            ]

    def __del__(self) -> None:
        self._engine = None  # It must go before its context.


@lru_cache(maxsize=32)
def compiled(passes: tuple[tuple[Stage, ...], ...], names: tuple[str, ...], width: int) -> Kernel:
    return Kernel(passes, names, width)


def width_for(cells: int) -> int:
    """How many cells a sweep takes at once."""
    return WIDEST if cells >= WIDEST else 2


@cache
def _processor() -> tuple[str, str]:
    """Its name and its features."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if config.CPU_NAME:
        return config.CPU_NAME, config.CPU_FEATURES or ""
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _target_machine(optimised: bool) -> llvm.TargetMachine:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(*_processor(), opt=2 if optimised else 0, jit=True)
