"""A search does not refine for the sake of a map, but says so where its grid leaves one far off."""

from collections.abc import Iterator

import numpy as np

from rankwave.accuracy.automatic.grid_error import grid_error
from rankwave.accuracy.automatic.trials import Trials
from rankwave.accuracy.maps import filled_moments
from rankwave.accuracy.norms import Moments, share, sizes
from rankwave.accuracy.reference.numerical import fields_at
from rankwave.accuracy.reference.quadrature import ByField, Rule, gathered
from rankwave.result import Result
from rankwave.solver.ensemble.samples import WorkError
from rankwave.spaces.base import Points
from rankwave.spec.accuracy import percent

# An error of this many times the accuracy is worth a warning.
_FAR = 2.0


def map_warnings(trials: Trials, result: Result, accuracy: float) -> Iterator[str]:
    """From the same nodes on half and a quarter of the cells."""
    maps = {name: result.spec.quantities[name] for name in result.maps}
    if not maps:
        return
    cells, space = max(result.plan.grid.counts), result._whole.space

    def solutions(nodes: Points, part: int) -> Iterator[ByField]:
        return fields_at(trials.problem, trials.grid(cells // part), nodes, trials.left, maps=maps)

    try:
        coarser = [gathered(solutions, Rule(space.nodes, space.weights), 1, k) for k in (2, 4)]
    except WorkError:
        yield "The budget left no room to check the maps. Their errors are in result.errors."
        return
    trials.spent += round(sum(trials.expected(cells // k, space.size) for k in (2, 4)))
    for name in maps:
        ladder: list[Moments] = [filled_moments(result, name)]
        ladder += [each[name].profile for each in coarser]
        errors = grid_error([np.array(level)[:, None] for level in ladder])[0][:, 0]
        mean, variance = map(share, errors, sizes(ladder[0]))
        if max(mean, variance) > _FAR * accuracy:
            yield (
                f"quantities.{name}: the accuracy does not bound a map, and on these cells its "
                f"mean may be {percent(mean)} off and its variance {percent(variance)}. Raise "
                "grid.cells, or ask for its value at a point as a quantity."
            )
