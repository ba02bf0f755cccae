"""How right a run is: references, errors, and the choice of a method for an accuracy."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rankwave.solver.ensemble.threads import on_threads
from rankwave.spec import Spec, load_spec
from rankwave.spec.loading import Source

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.solver.ensemble.batches import Spread


def solve(
    spec: Spec | Source,
    threads: int | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> "Result":
    """Solve `spec` in this process, by its method or to its accuracy.

    `spec` may be a mapping, the path of its file, or the name of a preset.
    Samples and nodes that are solved by themselves are shared among `threads`, by default one for
    each core. Their number changes no digit of the result.
    `progress` is called with the share of the work that is done. Raises `SpecError` for a
    mistake in the spec, and `DivergenceError` as soon as the solution grows beyond its data.
    """
    return solve_with(load_spec(spec), progress, on_threads(threads))


def solve_with(
    spec: Spec, progress: Callable[[float], None] | None = None, spread: "Spread | None" = None
) -> "Result":
    """As `solve`, with its batches solved by `spread`, or else in this thread."""
    # Both load the kernels.
    if not spec.accuracy:
        from rankwave.solver.run import run

        return run(spec, progress, spread=spread)
    from rankwave.accuracy.automatic.search import search

    return search(spec, progress, spread)
