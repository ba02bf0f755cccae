"""A traced program, compiled and given its values at a problem's nodes."""

import numpy as np

from rankwave.arrays import Array, Indices, Subset
from rankwave.equations.base import END_POSITIONS
from rankwave.formula.graph import Expr
from rankwave.formula.native.machine import compiled, width_for
from rankwave.formula.parts import Values
from rankwave.schemes.cells import Cells
from rankwave.schemes.driver import Ints
from rankwave.schemes.lines import Lines
from rankwave.schemes.program import DX, END_VALUES, Profile, Program

# Up to this many entries, a profile that differs from node to node is kept for all of them.
_KEPT_ENTRIES = 2**24


class Binding:
    """Works out the program's coefficients and profiles at `count` nodes.

    Profiles that are too large to keep are sampled again for each block of nodes, unless `at_once`
    says that every node's are needed together.
    """

    def __init__(
        self, program: Program, mesh: Cells | Lines, values: Values, count: int, at_once: bool
    ) -> None:
        ends = zip(END_POSITIONS, mesh.edges[[0, -1]], strict=True)
        unset = {end.value: 0.0 for end in END_VALUES}
        self.values = {**unset, DX.value: mesh.dx, **{x.value: at for x, at in ends}, **values}
        self._kernel = compiled(program.passes, program.names, width_for(mesh.length))
        self.program, self.mesh = program, mesh
        self.addresses, self._profiles = self._kernel.addresses, program.profiles
        self.coefficients = np.empty((count, len(program.coefficients)))
        for column, formula in zip(self.coefficients.T, program.coefficients, strict=True):
            column[:] = formula.evaluate(self.values)
        keeps = at_once or count * mesh.count <= _KEPT_ENTRIES
        self._kept = {
            profile: self._sampled(profile, slice(0, count))
            for profile in self._profiles
            if keeps or not self.varies(profile.formula)
        }
        self._borrowed: dict[Profile, Array] = {}
        self._borrower: Subset | None = None

    def varies(self, formula: Expr) -> bool:
        """Whether it differs from node to node."""
        return any(np.ndim(self.values.get(name, 0)) for name in formula.names)

    def taken(self, index: int, places: Indices) -> Array:
        """Some places of a profile's row: at every node, or once for them all."""
        profile = self._profiles[index]
        if profile in self._kept:
            return self._kept[profile][:, places]
        return self._sampled(profile, slice(None), places)

    def _sampled(self, profile: Profile, nodes: Subset, places: Subset = slice(None)) -> Array:
        whole = {name: at for name, at in self.values.items() if name in profile.formula.names}
        values = {n: at[nodes] if isinstance(at, np.ndarray) else at for n, at in whole.items()}
        return self.mesh.sampled(*profile, values, places)

    def profiles(self, nodes: Subset) -> Ints:
        """The address of each profile's row at each node. They hold until the next call."""
        if nodes is not self._borrower:
            missing = [profile for profile in self._profiles if profile not in self._kept]
            self._borrowed = {profile: self._sampled(profile, nodes) for profile in missing}
            self._borrower = nodes
        chosen = np.arange(nodes.start, nodes.stop) if isinstance(nodes, slice) else nodes
        table = np.empty((len(chosen), len(self._profiles)), np.int64)
        for column, profile in enumerate(self._profiles):
            rows, places = self._kept.get(profile), chosen
            if rows is None:
                rows, places = self._borrowed[profile], np.arange(len(chosen))
            table[:, column] = rows.ctypes.data + rows.strides[0] * (len(rows) > 1) * places
        return table
