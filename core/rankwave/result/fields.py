"""One field of a state that holds several: a conserved one, one that follows, or a map."""

from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Indices, Subset, blocks
from rankwave.formula.graph import Expr
from rankwave.result.kept import KeptState, Thinned
from rankwave.result.patchy import PatchyState
from rankwave.result.states import CellReader, RowMap, SkeletonState, State, ValueState
from rankwave.schemes.cells import Cells
from rankwave.schemes.parameters import Parameters
from rankwave.skeleton.follower import Follower
from rankwave.spaces import ModalSpace, RandomSpace, TensorSpace
from rankwave.spec import Spec
from rankwave.spec.physical import sizes


def rows_of(spec: Spec, field: str) -> slice:
    """Where a conserved field lies among the rows of Y."""
    start = spec.problem.fields.index(field) * spec.grid.count
    return slice(start, start + spec.grid.count)


def field_state(spec: Spec, whole: State, field: str) -> State:
    """One field of a whole state, as a state of its own."""
    if isinstance(whole, Thinned):
        kept = partial(_kept_field, spec, whole, field)
        total = None if whole.is_levelled else whole.space.size
        return KeptState(whole.moments_of(field), total, kept)
    if field in spec.maps:
        assert whole.maps is not None
        maps = whole.maps.reshape(len(whole.maps), -1, spec.grid.count)
        # Projected on fewer polynomials than there are nodes, a map would overshoot its values.
        space = whole.space.nodal() if isinstance(whole.space, ModalSpace) else whole.space
        state = ValueState(space, maps[:, spec.maps.index(field)])
        is_patchy = isinstance(whole.space, TensorSpace) and np.isnan(state.values).any()
        return PatchyState(state) if is_patchy else state
    if field in spec.problem.fields:
        return whole if whole.cells == spec.grid.count else whole.part(rows_of(spec, field))
    if isinstance(whole, SkeletonState) and whole.is_large:
        return _followed(spec, whole, field) or DerivedState(spec, whole, field)
    return DerivedState(spec, whole, field)


def _followed(spec: Spec, whole: SkeletonState, field: str) -> State | None:
    """A derived field from a few samples and a few cells, if it is of low rank too."""
    mesh, parameters = _cells(spec), _parameters(spec, whole.space)
    X, Z = whole.X.reshape(whole.rank, -1, mesh.count), whole.loads(slice(None))

    def entries(nodes: Subset, cells: Subset) -> Array:
        q = np.tensordot(Z[:, nodes].T, X[..., cells], 1)
        return mesh.derived(field, q, parameters.row(nodes), cells, guard=True)

    found = Follower(whole.space, whole.rank).of(entries)
    return SkeletonState.of(whole.space, *found) if found else None


def _kept_field(spec: Spec, whole: Thinned, field: str) -> State:
    return field_state(spec, whole.kept, field)


def _parameters(spec: Spec, space: RandomSpace) -> Parameters:
    return Parameters(spec.problem.constants | sizes(spec.problem), space.nodes)


def _cells(spec: Spec) -> Cells:
    return Cells(spec.problem, spec.grid.cells, spec.grid.initial == "averages")


def mean_profile(spec: Spec, space: RandomSpace, formula: Expr) -> Array:
    """The expectation in each cell of a formula in x, such as the bed."""
    mesh, parameters = _cells(spec), _parameters(spec, space)
    if not parameters.affect(formula):
        return mesh.within(formula, parameters.row())[0]
    parts = blocks(parameters.count, mesh.count, MEMORY_BLOCK)
    return np.sum([space.weights[p] @ mesh.within(formula, parameters.row(p)) for p in parts], 0)


class DerivedState(State):
    """A field such as a velocity, worked out at the nodes, a block of cells at a time."""

    form, parts = "derived", ()
    _chosen: Indices | None = None

    def __init__(self, spec: Spec, whole: State, field: str) -> None:
        self.space, self.cells, self._field = whole.space, spec.grid.count, field
        self._mesh, self._values = _cells(spec), _parameters(spec, whole.space).row()
        parts = (whole.part(rows_of(spec, each)) for each in spec.problem.fields)
        self._readers = [part.at_nodes() for part in parts]
        self._is_projected = not spec.method.traits.alone

    def part(self, cells: Subset) -> Self:
        other = copy(self)
        other._chosen = (np.arange(self.cells) if self._chosen is None else self._chosen)[cells]
        other.cells = len(other._chosen)
        return other

    def _at_nodes(self, cells: Any) -> Array:
        cells = cells if self._chosen is None else self._chosen[cells]
        q = np.array([read(cells).T for read in self._readers]).swapaxes(0, 1)
        return self._mesh.derived(self._field, q, self._values, cells, self._is_projected).T.copy()

    def mapped(self, transform: RowMap) -> CellReader:
        return lambda cells: transform(self.space.project(self._at_nodes(cells)))

    def at_nodes(self) -> CellReader:
        return self._at_nodes

    def moments(self) -> Array:
        weights, moments = self.space.weights, np.empty((2, self.cells))
        for cells in blocks(self.cells, len(weights), MEMORY_BLOCK):
            values = self._at_nodes(cells)
            moments[0, cells] = values @ weights
            moments[1, cells] = (values - moments[0, cells, None]) ** 2 @ weights
        return moments

    def mean(self) -> Array:
        return self.moments()[0]

    def variance(self) -> Array:
        return self.moments()[1]
