"""The exact entropy solution, for inviscid problems whose flux is convex, concave or linear."""

import numpy as np

from rankwave.arrays import Array, cell_centres
from rankwave.reference.envelope import entropy_solution
from rankwave.schemes.data import ProblemData

_BOUNDARY_CHECKS = 8


class NotExactError(Exception):
    """The formula does not hold for this problem. The message says why."""


class ExactSolution:
    """Solves on the whole line, with the data continued periodically or by their boundary values.

    That is also the solution on the interval, as long as each end either lets waves out or keeps
    its value; `at` checks this for every realisation.
    """

    def __init__(self, data: ProblemData, resolution: int) -> None:
        problem = data.problem
        if data.viscosity.any():
            raise NotExactError("the problem is viscous")
        if not data.is_steady:
            raise NotExactError("a boundary value changes in time")
        self._data, self._periodic = data, problem.periodic
        self._domain = left, right = problem.domain
        # The outermost samples sit just inside the ends, where a formula may jump.
        margin = 1e-9 * (right - left)
        centres = cell_centres(problem.domain, resolution)
        self._inside = np.concatenate([[left + margin], centres, [right - margin]])
        # f′ is linear for a quadratic flux. Any other's table is refined with the grid.
        self._table = np.linspace(0, 1, 2 if data.flux.quadratic else min(resolution // 4, 2**14))
        self._ends = [data.boundary(side, np.zeros(1)) for side in (0, 1)]

    def at(self, x: Array, t: float, nodes: slice) -> Array:
        """u at `x`, which is one point or every cell centre; a row per node."""
        inside = self._data.initial_by_node(self._inside, nodes)
        if not np.isfinite(inside).all():
            raise NotExactError("the initial formula is not finite between the cell centres")
        left, right = self._domain
        if self._periodic:
            initial = np.hstack([inside, inside[:, :1]])
        else:
            west, east = (
                inside[:, edge] if end is None else end[0, nodes]
                for end, edge in zip(self._ends, (0, -1), strict=True)
            )
            initial = np.column_stack([west, west, inside, east, east])
        speeds = self._data.flux.speed(initial, nodes)
        tables = self._tables(initial, nodes)
        if self._periodic:
            y = np.append(self._inside, self._inside[0] + (right - left))
        else:
            reach = 2 * t * np.abs(speeds).max() + (right - left)
            y = np.concatenate([[left - reach, left], self._inside, [right, right + reach]])
            self._check_ends(y, initial, speeds, tables, t)
        return entropy_solution(y, initial, speeds, *tables, t, x, right - left, self._periodic)[0]

    def _tables(self, initial: Array, nodes: slice) -> tuple[Array, Array]:
        """u and f′(u) over each row's range, by rising speed."""
        flux = self._data.flux
        low, high = initial.min(axis=1, keepdims=True), initial.max(axis=1, keepdims=True)
        states = low + (high - low) * self._table
        speeds = flux.speed(states, nodes)
        falling = speeds[:, -1:] < speeds[:, :1]
        states, speeds = (np.where(falling, table[:, ::-1], table) for table in (states, speeds))
        rises = np.diff(speeds, axis=1)
        if not ((rises > 0).all(axis=1) | (rises == 0).all(axis=1)).all():
            raise NotExactError("the flux is not strictly convex or concave over the data")
        return states, speeds

    def _check_ends(
        self, y: Array, initial: Array, speeds: Array, tables: tuple[Array, Array], t: float
    ) -> None:
        """Where waves enter an end, none may reach it from inside: it could leave and come back."""
        left, right = self._domain
        contested = np.column_stack(
            [
                (speeds[:, 0] > 0) & (speeds.min(axis=1) < 0),
                (speeds[:, -1] < 0) & (speeds.max(axis=1) > 0),
            ]
        )
        rows = contested.any(axis=1)
        if not rows.any():
            return
        ends = np.array([left, right])
        samples = initial[rows], speeds[rows], tables[0][rows], tables[1][rows]
        for time in np.linspace(0, t, _BOUNDARY_CHECKS + 1)[1:]:
            origin = entropy_solution(y, *samples, time, ends, right - left, False)[1]
            if (contested[rows] & (origin > left) & (origin < right)).any():
                raise NotExactError("waves reach an end against its inflow")
