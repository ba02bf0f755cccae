"""How Numba kernels are compiled. The cache goes by file, so one that `calls` another says so."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast
from zlib import crc32

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and infinity keep their meaning: divergence is detected by them.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "nogil": True}
_DESK = "Tuple((i8[::1], f8[:, ::1], i8[::1], f8[::1]))"
_SWEEP = f"Tuple(({_DESK}, f8[:, ::1], i8[:, ::1], i8[::1], i8[::1]))"
_TYPES = {
    "vec": "f8[::1]",
    "mat": "f8[:, ::1]",
    "strided": "f8[:, :]",
    "ints": "i8[::1]",
    "table": "i8[:, ::1]",
    "desk": _DESK,
    "sweep": _SWEEP,
    "plane": f"Tuple(({_SWEEP}, {_SWEEP}, i8, i8, f8[::1], f8[::1], f8[::1]))",
    "watched": "Tuple((i8, f8[:, ::1], i8[:, ::1], f8[:, ::1], i8[::1], f8[::1]))",
}


def kernel(
    arguments: str, allocates: bool = True, calls: ModuleType | None = None
) -> Callable[[_Function], _Function]:
    """Compile for these argument types alone, so that no input ever triggers a compilation.

    One that makes no arrays need not count references, which takes as long as a short step.
    """
    signature = f"({''.join(_TYPES.get(name, name) + ', ' for name in arguments.split())})"
    jit = partial(numba.njit, signature, _nrt=allocates, **_OPTIONS)

    def compile_now(function: _Function) -> _Function:
        if calls:
            # The cached code holds a copy of what it calls, and is filed under this name.
            function.__qualname__ += f"_{crc32(Path(str(calls.__file__)).read_bytes()):x}"
        try:
            return cast(_Function, jit(cache=True)(function))
        except RuntimeError:  # neither the package's folder nor the user's cache is writable
            return cast(_Function, jit()(function))

    return compile_now


def inlined(function: _Function) -> _Function:
    """A part of kernels."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))
