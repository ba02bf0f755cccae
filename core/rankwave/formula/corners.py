"""Where the tables in a formula have their rows, in terms of one of its variables."""

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.curves import Polyline, Wave
from rankwave.formula.parts import Part, Values, varying


def with_corners(formula: Part, variable: str, edges: Array, values: Values) -> Array:
    """The rising `edges`, and between them the rows that lie at the same place for every node."""
    tables = {what for what, _ in formula.steps if isinstance(what, Polyline)}
    calls = formula.operations({table for table in tables if not isinstance(table, Wave)})
    found, ends = [edges], edges[[0, -1]]
    moves = formula.depends([variable]) if calls else []
    for each in calls:
        table, (index,) = each.steps[each.root]
        argument = Part(each.steps, index)
        is_linear = argument.unscaled(moves).size == 1 and moves[index]
        if is_linear and varying(argument, values).keys() <= {variable}:
            assert isinstance(table, Polyline)
            first, last = argument.evaluate({**values, variable: ends})
            if first != last:
                at = ends[0] + (table.x - first) * ((ends[1] - ends[0]) / (last - first))
                found.append(at[(ends[0] < at) & (at < ends[1])])
    return np.unique(np.concatenate(found)) if len(found) > 1 else edges
