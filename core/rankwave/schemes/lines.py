"""A rectangle's cells as lines along one axis, which the step takes one at a time."""

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.equations.base import X, Y
from rankwave.formula.graph import Expr, substitute
from rankwave.formula.parts import Values
from rankwave.schemes.averaging.averages import cell_averages
from rankwave.schemes.cells import Cells
from rankwave.schemes.program import Sampling


class Lines:
    """Formulas have x along the lines and y across them. Arrays hold one line after another."""

    def __init__(self, mesh: Cells, axis: int) -> None:
        self._mesh, self._axis, self.count = mesh, axis, mesh.count
        self.length, self.lines = mesh.counts[axis], mesh.counts[1 - axis]
        self.dx, self.edges = mesh.spacings[axis], mesh.faces[axis]

    def stride(self, sampling: Sampling) -> int:
        """How far a profile moves on from one line to the next."""
        return 1 if sampling in ("lines", "strips") else self.length + (sampling == "faces")

    def sampled(
        self, formula: Expr, sampling: Sampling, values: Values, part: Subset = slice(None)
    ) -> Array:
        mesh, across = self._mesh, self._mesh.centres[1 - self._axis]
        if sampling == "strips" and mesh.averaged:
            return cell_averages(formula, mesh.faces[1 - self._axis], values, "y")[:, part].copy()
        if sampling in ("lines", "strips"):
            return mesh.at(formula, values, {"y": across[part]})
        if sampling == "faces":
            along = self.edges.copy()
            along[-1] = along[0 if mesh.wraps[self._axis] else -1]
            points = {"x": np.tile(along, self.lines)[part], "y": across.repeat(len(along))[part]}
            return mesh.at(formula, values, points)
        if not self._axis:
            return mesh.sampled(formula, sampling, values, part)
        # Both axes must see the very same bed, or a lake would not rest.
        turned = substitute(formula, {"x": Y, "y": X})
        if not isinstance(part, slice):
            lines, indices = np.divmod(part, self.length)
            return mesh.sampled(turned, sampling, values, indices * self.lines + lines)
        found = mesh.sampled(turned, sampling, values)
        return found.reshape(-1, self.length, self.lines).swapaxes(1, 2).reshape(len(found), -1)
