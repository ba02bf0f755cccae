"""`rankwave.solve`."""

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from rankwave.accuracy import solve_with
from rankwave.progress import is_watched, progress_bar
from rankwave.solver.ensemble.threads import on_threads
from rankwave.spec import Spec, load_spec
from rankwave.spec.loading import Source

if TYPE_CHECKING:
    from rankwave.result import Result

PREPARING = "Preparing (the first time, kernels are compiled)"


def solve(
    spec: Spec | Source,
    threads: int | None = None,
    *,
    progress: Callable[[float], None] | bool | None = None,
) -> "Result":
    """Solve `spec` in this process, by its method or to its accuracy.

    `spec` may be a mapping, the path of its file, or the name of a preset. In a terminal or a
    notebook a long solve shows a bar, unless `progress` is false, or is a function to call with the
    share of the work that is done. Raises `SpecError` for a mistake in the spec, and
    `DivergenceError` as soon as the solution grows beyond its data.

    Samples are shared among `threads`, by default one for each core. That changes no digit.
    """
    checked, spread = load_spec(spec), on_threads(threads)
    if checked.notice:
        logging.getLogger("rankwave").warning(checked.notice)
    if callable(progress):
        return solve_with(checked, progress, spread)
    if not (is_watched() if progress is None else progress):
        return solve_with(checked, None, spread)
    with progress_bar(progress, PREPARING) as show:
        return solve_with(checked, lambda share: show("Solving", share), spread)
