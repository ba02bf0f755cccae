"""How right a run is: references, errors, and the choice of a method for an accuracy."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rankwave import solver
from rankwave.spec import Spec, load_spec
from rankwave.spec.loading import Source

if TYPE_CHECKING:
    from rankwave.result import Result


def solve(spec: Spec | Source, *, progress: Callable[[float], None] | None = None) -> "Result":
    """Solve `spec` in this process, on one thread, by its method or to its accuracy.

    `spec` may be a mapping, the path of its file, or the name of a preset.
    `progress` is called with the share of the work that is done. Raises `SpecError` for a
    mistake in the spec, and `DivergenceError` as soon as the solution grows beyond its data.
    """
    checked = load_spec(spec)
    if not checked.accuracy:
        return solver.solve(checked, progress=progress)
    from rankwave.accuracy.automatic.search import search  # as it loads the kernels

    return search(checked, progress)
