"""The intrusive polynomial moment method (Poëtte, Després and Lucor, 2009), for a scalar law.

It advances Galerkin's moments, but closes them with u = a + (b − a)·logistic(λ·φ), which cannot
leave (a, b). The entropy behind that form is Kusch, Alldredge and Frank's (2019).
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from rankwave.arrays import Array
from rankwave.result.states import EntropyState, State
from rankwave.schemes.discretisation import Discretisation, EvenDiscretisation, discretise
from rankwave.schemes.scheme import Step
from rankwave.schemes.watch import Rows
from rankwave.solver.kernels.entropy import match_moments
from rankwave.solver.steppers.projected import Projected
from rankwave.spaces import ModalSpace
from rankwave.spaces.elements import Elements
from rankwave.spec.method import Method

# As shares of the data's range: how far a and b lie beyond it, how near to them a step may take
# a value, and a mismatch of moments that is worth a word.
_MARGIN, _NEAREST, _NOTABLE = 0.01, 1e-12, 1e-4


class Ipm(Projected):
    """The elements of a basis each have a dual problem of their own in each cell."""

    def __init__(self, problem: Discretisation, method: Method, frames: int) -> None:
        space = problem.space
        assert isinstance(space, ModalSpace) and problem.data
        # The closure is no polynomial, so it needs every node, and the ends' values unprojected.
        at_nodes = discretise(problem.problem, space.nodal(), problem.grid, alone=False)
        if isinstance(at_nodes, EvenDiscretisation) and isinstance(problem, EvenDiscretisation):
            at_nodes.take_steps(problem.steps)
        super().__init__(at_nodes)
        self._space, self._scheme = space, self._increments(True)
        self._elements = elements = Elements(space)
        self._tables = elements.over_inputs(elements.tables())
        least, most = problem.data.with_ends(*problem.span)
        low, high = least.min(), most.max()
        margin = _MARGIN * (high - low) or 1e-14 * abs(low) or 1e-100
        self._bounds = np.array([low - margin, high + margin])
        self._mismatch = 0.0
        self._next = np.vstack([problem.initial_by_node(nodes) for nodes in problem.node_blocks()])
        self._u = np.empty_like(self._next)
        self._duals = self._projected(logit(self._scaled(self._next)))
        self._commit()

    def _scaled(self, u: Array) -> Array:
        return (u - self._bounds[0]) / np.ptp(self._bounds)

    def _projected(self, values: Array) -> Array:
        """From (node, cell) to (element, cell, polynomial)."""
        weighted = values[self._elements.nodes] * self._elements.weights[..., None]
        return weighted.swapaxes(1, 2) @ self._tables

    def _attempt(self, step: Step) -> float:
        """From the closure's own values: moments carried along would leave the realisable set."""
        self._scheme.move_to(step)
        self._next[:] = self._u
        inflow = self._scheme.to_increment(self._next, slice(0, len(self._u)))
        self._next += self._u
        return inflow

    def _commit(self) -> float:
        if not np.isfinite(self._next).all():
            self._u[:] = np.nan
            return 0.0
        elements, wanted = self._elements, self._scaled(self._next)
        # A monotone scheme stays within the bounds, and then this changes nothing.
        inside = wanted.clip(_NEAREST, 1 - _NEAREST)
        cut = (self._space.weights @ np.abs(inside - wanted)).max()
        problems = self._tables, elements.weights, self._projected(inside), self._duals
        self._mismatch = max(self._mismatch, cut, *map(match_moments, *problems))
        values = expit(self._tables @ self._duals.swapaxes(1, 2))
        self._u[elements.nodes] = self._bounds[0] + np.ptp(self._bounds) * values
        return 0.0

    def _at_nodes(self, rows: Rows) -> Callable[[slice], Array]:
        return self._u[:, rows].__getitem__

    def norm(self) -> float:
        return float(np.sqrt(self._space.weights @ np.vecdot(self._u, self._u)))

    def state(self) -> State:
        duals = self._elements.joined(self._duals.swapaxes(1, 2))
        return EntropyState(self._space, duals, self._bounds)

    def warnings(self) -> list[str]:
        if self._mismatch < _NOTABLE:
            return []
        return [
            f"IPM could not hold a step's moments within the data's range, by up to "
            f"{self._mismatch:.2g} of that range, so mass is not conserved. Lower grid.cfl, raise "
            "basis.points, or use collocation."
        ]
