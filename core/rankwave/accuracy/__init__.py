"""How right a run is: references, errors, and the choice of a method for an accuracy."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rankwave.spec import Spec

if TYPE_CHECKING:
    from rankwave.result import Result
    from rankwave.solver.ensemble.batches import Spread


def solve_with(
    spec: Spec, progress: Callable[[float], None] | None, spread: "Spread | None"
) -> "Result":
    """Solve a spec by its method, or to its accuracy. The library and the workers both start here.

    Its batches are solved by `spread`, or else in this thread.
    """
    # Both load the kernels.
    if not spec.accuracy:
        from rankwave.solver.run import run

        return run(spec, progress, spread=spread)
    from rankwave.accuracy.automatic.search import search

    return search(spec, progress, spread)
