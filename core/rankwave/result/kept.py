"""A solution of which only some realisations are kept, beside the statistics of them all."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Self

import numpy as np

from rankwave.arrays import Array, Subset
from rankwave.result.moments import missing_share
from rankwave.result.states import CellReader, RowMap, State, ValueState
from rankwave.spaces import RandomSpace
from rankwave.spec import Spec


class Thinned(State):
    """Every field at one time. `space` has all the samples, and `kept` the first few of them.

    A file's arrays are read when they are asked for: `moments_of` gives those of a field.
    """

    form, parts = "thinned", ()
    # Whether the moments are of further samples, on coarser grids.
    is_levelled = False

    def __init__(
        self,
        spec: Spec,
        space: RandomSpace,
        kept: Callable[[], ValueState],
        moments_of: Callable[[str], Array],
    ) -> None:
        self.space, self._fields = space, spec.problem.fields
        self.cells = len(self._fields) * spec.grid.count
        self._kept, self.moments_of = kept, moments_of

    @classmethod
    def of(
        cls, spec: Spec, space: RandomSpace, kept: ValueState, moments: Mapping[str, Array]
    ) -> Self:
        return cls(spec, space, lambda: kept, moments.__getitem__)

    @cached_property
    def kept(self) -> ValueState:
        return self._kept()

    def mapped(self, transform: RowMap) -> CellReader:
        raise TypeError("Only a field has realisations: take its field_state.")

    def mean(self) -> Array:
        return np.concatenate([self.moments_of(field)[0] for field in self._fields])

    def variance(self) -> Array:
        return np.concatenate([self.moments_of(field)[1] for field in self._fields])

    def extremes(self) -> tuple[float, float]:
        return self.kept.extremes()


class KeptState(State):
    """One field of a `Thinned` state.

    Its moments are of all the samples, and the rest is of the kept ones. The samples are so many in
    `total`, or None if they lie on several grids.
    """

    form, parts = "kept", ()

    def __init__(self, moments: Array, total: int | None, kept: Callable[[], State]) -> None:
        self._moments, self.cells, self.total, self._kept = moments, moments.shape[1], total, kept

    @cached_property
    def kept(self) -> State:
        return self._kept()

    @cached_property
    def space(self) -> RandomSpace:  # type: ignore[override]
        return self.kept.space

    @property
    def is_partial(self) -> bool:
        return self.space.size != self.total

    def mapped(self, transform: RowMap) -> CellReader:
        return self.kept.mapped(transform)

    def part(self, cells: Subset) -> Self:
        return type(self)(self._moments[:, cells], self.total, lambda: self.kept.part(cells))

    def at_nodes(self) -> CellReader:
        return self.kept.at_nodes()

    def moments(self) -> Array:
        return self._moments.copy()

    def mean(self) -> Array:
        return self._moments[0].copy()

    def variance(self) -> Array:
        return self._moments[1].copy()

    def missing(self) -> Array:
        return missing_share(self._moments).copy()

    def extremes(self) -> tuple[float, float]:
        return self.kept.extremes()
