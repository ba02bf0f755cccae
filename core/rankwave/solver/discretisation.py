"""The one discrete problem that every method advances."""

import numpy as np

from rankwave.arrays import Array, blocks, cell_centres
from rankwave.solver.data import ProblemData
from rankwave.solver.kernels.stencils import OUTFLOW, PERIODIC, PRESCRIBED
from rankwave.spaces import ModalSpace, RandomSpace
from rankwave.spec.problem import Problem


class Discretisation:
    """A problem on a grid and a random space, with its time step.

    The data are projected with `space`. Increments are taken at the nodes of `rule`, which has
    the same basis, and which `flux`, `diffusion` and `ghosts` refer to.
    """

    def __init__(
        self, problem: Problem, space: RandomSpace, cells: int, cfl: float, scheme: str
    ) -> None:
        self.space = space
        self.scheme = scheme
        self.cells = cells
        self.data = ProblemData(problem, space.nodes)
        self.x = cell_centres(problem.domain, cells)
        self.dx = (problem.domain[1] - problem.domain[0]) / cells
        self.low, self.high = self.data.span(self.x, problem.t_end)
        self.speed = self.data.flux.largest_speed(self.low, self.high)
        self.steps = self.data.step_count(self.speed, self.dx, problem.t_end, cfl)
        self.dt = problem.t_end / self.steps
        self.ratio = self.dt / self.dx
        self.rule = self._smallest_exact_rule()
        stepped = self.data if self.rule is space else ProblemData(problem, self.rule.nodes)
        self.flux, self._viscosity = stepped.flux, stepped.viscosity
        free = PERIODIC if problem.periodic else OUTFLOW
        left, right = (free if end is None else PRESCRIBED for end in problem.ends)
        self.end_kinds = (left, right)
        self._steady_ghosts = self._ghosts_at(np.zeros(1)) if self.data.is_steady else None

    def _smallest_exact_rule(self) -> RandomSpace:
        """With certain coefficients, a quadratic flux needs only triple products to be exact."""
        is_polynomial = self.data.flux.quadratic and self.scheme != "muscl"
        if isinstance(self.space, ModalSpace) and is_polynomial and self.data.has_certain_equation:
            return self.space.for_triple_products()
        return self.space

    def diffusion(self, dissipative: bool = True) -> Array:
        """The factor of the second difference at each node: viscosity and the scheme's own."""
        numerical = {"lax-friedrichs": 0.5, "rusanov": self.speed * self.ratio / 2, "muscl": 0.0}
        physical = self._viscosity * (self.ratio / self.dx)
        return physical + (numerical[self.scheme] if dissipative else 0.0)

    def ghosts(self, step: int, count: int = 1) -> Array:
        """Boundary values for `count` steps, as (step, node, end); one step's if steady."""
        if self._steady_ghosts is not None:
            return self._steady_ghosts
        # MUSCL–Hancock takes its fluxes half-way through the step.
        offset = 0.5 if self.scheme == "muscl" else 0.0
        return self._ghosts_at((step + offset + np.arange(count)) * self.dt)

    def _ghosts_at(self, times: Array) -> Array:
        ghosts = np.zeros((len(times), len(self.rule.weights), 2))
        for side in (0, 1):
            if (values := self.data.boundary(side, times)) is not None:
                if isinstance(self.space, ModalSpace):
                    values = self.rule.to_nodes(self.space.project(values))
                ghosts[:, :, side] = values
        return ghosts

    def initial_coefficients(self, cells: slice) -> Array:
        """Rows of the initial Y."""
        x = self.x[cells]
        rows = np.empty((len(x), self.space.size))
        for part in blocks(len(x), len(self.space.weights), self.data.block):
            rows[part] = self.space.project(self.data.initial_by_cell(x[part]))
        return rows

    def norm_bound(self) -> float:
        """The Frobenius norm that the maximum principle allows Y."""
        largest = np.maximum(np.abs(self.low), np.abs(self.high))
        return float(np.sqrt(self.cells * (self.space.weights @ largest**2)))
