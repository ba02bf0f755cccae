"""A traced program, compiled and given its values at a problem's nodes."""

import numpy as np

from rankwave.arrays import Array
from rankwave.formula.native.machine import compiled, width_for
from rankwave.schemes.cells import Cells, Values
from rankwave.schemes.driver import Ints
from rankwave.schemes.program import DX, END_POSITIONS, END_VALUES, Profile, Program

# Up to this many entries, a profile that differs from node to node is kept for all of them.
_KEPT_ENTRIES = 2**24


class Binding:
    """With `at_once`, every node's profiles are needed together."""

    def __init__(
        self, program: Program, mesh: Cells, values: Values, count: int, at_once: bool
    ) -> None:
        ends = zip(END_POSITIONS, mesh.edges[[0, -1]], strict=True)
        unset = {end.value: 0.0 for end in END_VALUES}
        self._values = {**unset, DX.value: mesh.dx, **{x.value: at for x, at in ends}, **values}
        self._kernel = compiled(program.passes, program.names, width_for(mesh.count))
        self.addresses, self._mesh, self._profiles = self._kernel.addresses, mesh, program.profiles
        self.coefficients = np.empty((count, len(program.coefficients)))
        for column, formula in zip(self.coefficients.T, program.coefficients, strict=True):
            column[:] = formula.evaluate(self._values)
        keeps = at_once or count * mesh.count <= _KEPT_ENTRIES
        self._kept = {
            profile: self._sampled(profile, slice(0, count))
            for profile in self._profiles
            if keeps or not any(np.ndim(self._values.get(n, 0)) for n in profile.formula.names)
        }
        self._borrowed: list[Array] = []

    def _sampled(self, profile: Profile, nodes: slice) -> Array:
        mesh, formula = self._mesh, profile.formula
        whole = {name: self._values[name] for name in formula.names - {"x"}}
        values = {n: at[nodes] if isinstance(at, np.ndarray) else at for n, at in whole.items()}
        if profile.sampling == "faces":
            return mesh.on_faces(formula, values)
        if profile.sampling == "centres":
            return mesh.at(formula, values, mesh.x)
        take = mesh.within if profile.sampling == "cells" else mesh.averages
        return np.ascontiguousarray(take(formula, values))

    def profiles(self, nodes: slice) -> Ints:
        """The address of each profile's row at each node. They hold until the next call."""
        self._borrowed = []
        table = np.empty((nodes.stop - nodes.start, len(self._profiles)), np.int64)
        for column, profile in enumerate(self._profiles):
            rows = self._kept.get(profile)
            if rows is None:
                self._borrowed.append(rows := self._sampled(profile, nodes))
            elif len(rows) > 1:
                rows = rows[nodes]
            table[:, column] = rows.ctypes.data + rows.strides[0] * np.arange(len(rows))
        return table
