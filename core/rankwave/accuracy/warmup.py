"""Load everything that a job needs, so that a worker can do so once, before it forks."""

from collections.abc import Callable
from importlib import import_module

from rankwave.solver import solve

_KERNELS = {
    "finite-volume": "rankwave.schemes.driver",
    "two-dimensional": "rankwave.schemes.rectangle",
    "sampling": "rankwave.solver.ensemble.sampled",
    "low-rank": "rankwave.solver.kernels.terms",
    "orthogonalisation": "rankwave.solver.kernels.gram_schmidt",
    "entropy": "rankwave.solver.kernels.entropy",
    "reference": "rankwave.accuracy.reference.envelope",
}
_REHEARSAL = {
    "problem": {
        "initial": "where(x < a, 1, 0)",
        "t_end": 0.1,
        "parameters": {"a": {"dist": "uniform", "low": 0.3, "high": 0.7}},
    },
    "grid": {"cells": 16},
    "method": {"rank": 2},
}


def warm_up(report: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them from the cache, telling `report` of each group."""
    for number, (name, module) in enumerate(_KERNELS.items(), start=1):
        if report:
            report(f"{name} kernels ({number} of {len(_KERNELS)})")
        import_module(module)
    import_module("rankwave.accuracy.errors")
    solve(_REHEARSAL).quantiles([0.5])
