"""The one discrete problem that every method advances."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rankwave.arrays import MEMORY_BLOCK, Array, Indices, Subset, blocks, filled, stretches
from rankwave.equations.base import size_of
from rankwave.errors import SpecError
from rankwave.schemes.cells import Cells
from rankwave.schemes.data import ProblemData, step_count
from rankwave.schemes.parameters import Parameters
from rankwave.sketch import DENSE_ENTRIES, column_ranges
from rankwave.spaces import ModalSpace, RandomSpace
from rankwave.spec.grid import Grid
from rankwave.spec.physical import check_nodes, sizes
from rankwave.spec.problem import Problem
from rankwave.spec.quantities import Questions, questions

# Up to this many entries, initial averages are kept rather than computed again.
_KEPT_ENTRIES = 2**22
# A classic solution's norm cannot pass its data's at all, and oscillations add a few per cent.
# Others may grow, but only a source or a flux from outside can make them do so without end.
GROWTH_LIMIT, _LOOSE_GROWTH_LIMIT = 4.0, 1000.0


class Discretisation:
    """A problem on a grid and a random space, with steps that follow the solution.

    A sample is a row of `width` values: the cells of each field in turn. The data are projected
    with `space`. Increments are taken at the nodes of `rule`, which has the same basis. Only a
    classic problem has `data`.
    """

    is_even = False
    # Called before each block of initial averages, which may be slow. It may raise, to stop.
    pause: Callable[[], None] | None = None
    # The quantities that a run follows.
    asked = Questions((), (), ())

    def __init__(
        self, problem: Problem, space: RandomSpace, grid: Grid, alone: bool, sparing: bool = False
    ) -> None:
        self.t_end = problem.t_end
        # Whether nothing may look at every sample in every cell.
        self.is_spared = sparing and grid.count * len(problem.fields) * space.size > DENSE_ENTRIES
        self.problem, self.space, self.rule, self.grid = problem, space, space, grid
        self.mesh = Cells(problem, grid.cells, grid.initial == "averages")
        self.cells, self.dx, self.width = (
            grid.count,
            min(self.mesh.spacings),
            grid.count * len(problem.fields),
        )
        entries = self.width * len(space.weights)
        # Nodes that are solved alone take their start once, unless it also gives their range.
        self._keeps_start = problem.is_classic if alone else entries <= _KEPT_ENTRIES
        self.data = ProblemData(problem, space.nodes) if problem.is_classic else None
        typical = {} if self.data else sizes(problem)
        self.parameters = Parameters(problem.constants | typical, space.nodes)
        self._is_pointwise = self.data is not None and not self.mesh.averaged
        # Methods that project a small start read it by cell, once.
        self._is_read_once = self._is_pointwise and not alone and entries <= MEMORY_BLOCK
        if not self.data:
            for nodes in blocks(self.parameters.count, 64, MEMORY_BLOCK):
                check_nodes(problem, self.parameters.row(nodes))

    def node_blocks(self) -> list[slice]:
        entries = self.data.block if self.data and self._is_pointwise else MEMORY_BLOCK
        return blocks(len(self.space.weights), self.width, entries)

    def start_at(self, nodes: Subset, cells: Subset = slice(None)) -> Array:
        """As (node, field, cell)."""
        if self.pause:
            self.pause()
        start = self.mesh.start(self.parameters.row(nodes), len(self.space.weights[nodes]), cells)
        if not np.isfinite(start).all():
            raise SpecError(
                "problem.initial",
                "is not finite in some cells, for some values of the inputs; change the formula, "
                "or bound the inputs' distributions",
            )
        return start

    @cached_property
    def _start(self) -> Array:
        return np.vstack([self.start_at(nodes) for nodes in self.node_blocks()])

    @cached_property
    def _stretches(self) -> tuple[Array, Indices]:
        assert self.data
        return stretches(self.data.initial_by_cell(self.mesh.x))

    def initial_by_node(self, nodes: slice) -> Array:
        if self.data and self._is_pointwise:
            return self.data.initial_by_node(self.mesh.x, nodes)
        start = self._start[nodes].copy() if self._keeps_start else self.start_at(nodes)
        return start.reshape(-1, self.width)

    def row_blocks(self) -> list[slice]:
        """Blocks of the rows of Y. Where there are several, none spans two fields."""
        if self.width * len(self.space.weights) <= MEMORY_BLOCK:
            return [slice(0, self.width)]
        parts = blocks(self.cells, len(self.space.weights), MEMORY_BLOCK)
        starts = range(0, self.width, self.cells)
        return [slice(start + part.start, start + part.stop) for start in starts for part in parts]

    def initial_coefficients(self, rows: slice) -> Array:
        """One of the `row_blocks` of the initial Y."""
        count = len(self.space.weights)
        if self._is_read_once:
            distinct, lengths = self._stretches
            return self.space.project(distinct).repeat(lengths, axis=0)[rows]
        if self.data and self._is_pointwise:
            x = self.mesh.x[rows]
            out = np.empty((len(x), self.space.size))
            for part in blocks(len(x), count, self.data.block):
                out[part] = self.space.project(self.data.initial_by_cell(x[part]))
            return out
        if self._keeps_start:
            return self.space.project(self._start.reshape(count, -1)[:, rows].T.copy())
        field, first = divmod(rows.start, self.cells)
        start = self.start_at(slice(0, count), slice(first, first + rows.stop - rows.start))
        return self.space.project(start[:, field].T.copy())

    @cached_property
    def span(self) -> tuple[Array, Array]:
        """A classic problem's least and greatest value at each node."""
        assert self.data
        if self.is_spared:
            found = column_ranges(
                lambda nodes: self.start_at(nodes)[:, 0],
                lambda cells: self.start_at(slice(None), cells)[:, 0].T,
                self.space.size,
            )
            return self.data.with_ends(*found)
        if self._is_read_once:
            distinct = self._stretches[0]
            return self.data.with_probed_ends(distinct.min(axis=0), distinct.max(axis=0))
        if self._is_pointwise:
            return self.data.span(self.mesh.x)
        starts = map(self.initial_by_node, self.node_blocks())
        low, high = np.hstack([(start.min(axis=1), start.max(axis=1)) for start in starts])
        return self.data.with_ends(low, high)

    @cached_property
    def units(self) -> Array:
        """For each value of a sample, a power of two that is near its field's size."""
        if self.data:
            return np.ones(self.width)
        typical = [sizes(self.problem)[size_of(field).value] for field in self.problem.fields]
        return np.exp2(np.round(np.log2(typical))).repeat(self.cells)

    def saved_times(self, frames: int) -> list[float]:
        return np.linspace(0, self.t_end, frames).tolist()

    def typical_value(self) -> float:
        """The root mean square of the largest value that a classic problem's data allow."""
        return float(np.sqrt(self.space.weights @ np.maximum(*np.abs(self.span)) ** 2))

    def norm_bound(self) -> float:
        """The Frobenius norm of Y, in its `units`, beyond which a run has diverged."""
        problem = self.problem
        if self.data:
            return GROWTH_LIMIT * np.sqrt(self.cells) * self.typical_value()
        is_fed = any(side.kind in ("gradient", "flux") or side.values for side in problem.sides)
        if problem.source or (is_fed and problem.boundary != "dirichlet"):
            return 1e150
        return _LOOSE_GROWTH_LIMIT * float(np.sqrt(self.width))


class Extent(NamedTuple):
    """What a scheme with even steps takes from all the nodes together."""

    steps: int
    speed: float
    low: float
    high: float
    # Whether the flux has an inflection within the range at any node.
    bends: bool


class EvenDiscretisation(Discretisation):
    """A classic problem, whose data bound its speeds and so fix one Δt for the whole run."""

    data: ProblemData
    is_even = True
    _shared: Extent | None = None

    def __init__(
        self, problem: Problem, space: RandomSpace, grid: Grid, alone: bool, sparing: bool = False
    ) -> None:
        super().__init__(problem, space, grid, alone, sparing)
        self.speed = self.data.flux.largest_speed(*self.span)
        rate = (self.speed + 2 * self.data.viscosity.max() / self.dx) / self.dx
        self.take_steps(step_count(rate, problem.t_end, grid.cfl))
        self.rule = self._smallest_exact_rule()
        # The data at the nodes of `rule`, where `data` has them at those of `space`.
        self.stepped = self.data if self.rule is space else ProblemData(problem, self.rule.nodes)
        self.parameters = self.parameters if self.rule is space else self.stepped.parameters
        self._steady_ghosts = self._ghosts_at(0.0) if self.data.is_steady else None

    @property
    def extent(self) -> Extent:
        if self._shared:
            return self._shared
        flux, (low, high) = self.data.flux, self.span
        may_bend = self.grid.scheme == "muscl" and not flux.quadratic
        bends = may_bend and bool(flux.inflects(low, high).any())
        return Extent(self.steps, self.speed, float(low.min()), float(high.max()), bends)

    def share(self, extent: Extent) -> None:
        """Step as a part of more nodes does."""
        self._shared, self.speed = extent, extent.speed
        self.take_steps(extent.steps)

    def take_steps(self, count: int) -> None:
        self.steps, self.dt = count, self.problem.t_end / count
        self.t_end, self.ratio = count * self.dt, self.dt / self.dx

    def _smallest_exact_rule(self) -> RandomSpace:
        """With certain coefficients, a quadratic flux needs only triple products to be exact."""
        is_polynomial = self.data.flux.quadratic and self.grid.scheme != "muscl"
        if isinstance(self.space, ModalSpace) and is_polynomial and self.data.has_certain_equation:
            return self.space.for_triple_products()
        return self.space

    def saved_times(self, frames: int) -> list[float]:
        """Those of the nearest steps."""
        gaps = min(frames - 1, self.steps)
        return [(2 * k * self.steps + gaps) // (2 * gaps) * self.dt for k in range(gaps + 1)]

    def dissipation(self, dissipative: bool) -> float:
        """The factor of the second difference that the scheme adds."""
        factors = {"lax-friedrichs": 0.5, "rusanov": self.speed * self.ratio / 2, "muscl": 0.0}
        return factors[self.grid.scheme] if dissipative else 0.0

    def data_times(self, step: int, count: int = 1) -> Array:
        """When these steps take their data. MUSCL–Hancock does so half-way through."""
        return (step + (0.5 if self.grid.scheme == "muscl" else 0.0) + np.arange(count)) * self.dt

    def ghosts(self, step: int) -> Array:
        """The projected boundary values, as (node, end)."""
        if self._steady_ghosts is not None:
            return self._steady_ghosts
        return self._ghosts_at(self.data_times(step)[0])

    def _ghosts_at(self, t: float) -> Array:
        ghosts = np.zeros((len(self.rule.weights), 2))
        for side in (0, 1):
            if (values := self.data.boundary(side, filled(t, 1))) is not None:
                if isinstance(self.space, ModalSpace):
                    values = self.rule.to_nodes(self.space.project(values))
                ghosts[:, side] = values[0]
        return ghosts


def discretise(
    problem: Problem,
    space: RandomSpace,
    grid: Grid,
    *,
    alone: bool,
    sparing: bool = False,
    quantities: Mapping[str, str] | None = None,
) -> Discretisation:
    """`alone` says that each node is solved by itself, and `sparing` that few may be seen whole."""
    is_even = grid.has_even_steps(problem, alone=alone)
    kind = EvenDiscretisation if is_even else Discretisation
    discrete = kind(problem, space, grid, alone, sparing)
    if quantities:
        discrete.asked = questions(problem, quantities)
    return discrete
