"""The solver. Its kernels load on first use, so that estimating a cost needs no Numba."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rankwave.spec import Spec, parse_spec

if TYPE_CHECKING:
    from rankwave.result import Result

__all__ = ["solve"]


def solve(
    spec: Spec | Mapping[str, Any], *, progress: Callable[[float], None] | None = None
) -> "Result":
    """Solve `spec` in this process, on one thread.

    `progress` is called with the share of the steps that are done. Raises `SpecError` for a
    mistake in the spec, and `DivergenceError` as soon as the solution grows beyond its data.
    """
    checked = parse_spec(spec)
    from rankwave.solver.run import run

    return run(checked, progress)
