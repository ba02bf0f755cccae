"""The exact entropy solution, for inviscid problems whose flux is convex, concave or linear."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rankwave.accuracy.reference.envelope import entropy_solution
from rankwave.accuracy.reference.polygon import tracing_points
from rankwave.arrays import Array, blocks, filled
from rankwave.formula.separable import evaluate_on_grid
from rankwave.schemes.data import ProblemData
from rankwave.spaces.base import Points
from rankwave.spec.problem import Problem

_BOUNDARY_CHECKS = 8
_ENTRIES = 2**18
# How far a polygon may stray from the data on average, as a share of their range.
_FEWEST_SIDES, _STRAY = 128, 2e-5
_NOT_PERIODIC = np.empty(0)


class _Rows(NamedTuple):
    """What `entropy_solution` needs of each realisation."""

    starts: Array
    initial: Array
    speeds: Array
    table_states: Array
    table_speeds: Array


class NotExactError(Exception):
    """The formula does not hold for this problem. The message says why."""


def check_form(problem: Problem) -> None:
    """The objections that hold whatever the inputs are."""
    if problem.is_planar:
        raise NotExactError("the problem has two dimensions")
    if problem.equation != "scalar":
        raise NotExactError("the problem is a system")
    if problem.viscous:
        raise NotExactError("the problem is viscous")
    if not problem.is_classic:
        raise NotExactError("the problem has a source, a flux that varies, or a wall or the like")
    if "t" in problem.used:
        raise NotExactError("a boundary value changes in time")


def sides_for(problem: Problem, nodes: Points, most: int) -> int:
    """The fewest that follow the data at these nodes. Steps and ramps need hardly any."""
    sides = _FEWEST_SIDES
    while sides < most and not ExactSolution(problem, nodes, sides).is_close():
        sides *= 2
    return min(sides, most)


class ExactSolution:
    """Solves on the whole line, with the data continued periodically or by their boundary values.

    That is also the solution on the interval, as long as each end either lets waves out or keeps
    its value, which is checked for every realisation. The initial formula is taken as a polygon,
    with `resolution` even sides and further ones at its jumps and pulses.
    """

    def __init__(self, problem: Problem, nodes: Points, resolution: int) -> None:
        check_form(problem)
        self._data = data = ProblemData(problem, nodes)
        self._initial, self._periodic = (
            problem.scope.formula(str(problem.initial)),
            problem.periodic,
        )
        self._domain = left, right = problem.interval
        # The outermost samples sit just inside the ends, where a formula may jump.
        margin = 1e-9 * (right - left)
        self._edges = np.linspace(left + margin, right - margin, resolution + 1)
        self._parts = min(resolution // 8, 64)
        # f′ is linear for a quadratic flux. Any other's table is refined with the grid.
        self._table = np.linspace(0, 1, 2 if data.flux.quadratic else min(resolution // 2, 2**14))
        self._ends = [data.boundary(side, np.zeros(1)) for side in (0, 1)]

    def at(self, x: Array, t: float) -> Iterator[Array]:
        """u at one point, or at the centres of equal cells: blocks of a row per node."""
        return (self._solve(x, t, nodes, False)[0] for nodes in self._blocks(len(x)))

    def averages(self, cells: int, t: float) -> Iterator[Array]:
        left, right = self._domain
        edges = np.linspace(left, right, cells + 1)[: cells if self._periodic else None]
        for nodes in self._blocks(cells):
            _, integrals, mass = self._solve(edges, t, nodes, True)
            if self._periodic:
                integrals = np.column_stack([integrals, integrals[:, 0] + mass])
            yield np.diff(integrals) * (cells / (right - left))

    def is_close(self) -> bool:
        """Whether the polygon needs no more sides. A curved f′ needs them for its own table."""
        nodes = slice(0, self._data.parameters.count)
        y, u = self._polygon(nodes)
        middles = {**self._data.parameters.column(nodes), "x": (y[:, 1:] + y[:, :-1]) / 2}
        stray = np.abs(self._initial.evaluate(middles) - (u[:, 1:] + u[:, :-1]) / 2)
        allowed = _STRAY * np.ptp(u, axis=1) * np.diff(self._domain)
        return bool(self._data.flux.quadratic and (np.vecdot(stray, np.diff(y)) <= allowed).all())

    def _blocks(self, width: int) -> list[slice]:
        return blocks(self._data.parameters.count, max(width, len(self._edges)) // 2, _ENTRIES)

    def _polygon(self, nodes: slice) -> tuple[Array, Array]:
        parameters = self._data.parameters
        y = tracing_points(self._initial, self._edges, parameters.row(nodes), self._parts)
        values = {**parameters.column(nodes), "x": y}
        evaluate = evaluate_on_grid if len(y) == 1 else type(self._initial).evaluate
        shape = nodes.stop - nodes.start, y.shape[1]
        y, u = np.broadcast_to(y, shape), np.broadcast_to(evaluate(self._initial, values), shape)
        if not np.isfinite(u).all():
            # A lone 0/0 takes the value beside it.
            beside = self._initial.evaluate({**values, "x": y + 1e-9 * np.diff(self._domain)})
            if not np.isfinite(u := np.where(np.isnan(u), beside, u)).all():
                raise NotExactError("the initial formula is not finite between the cell centres")
        return y, u

    def _solve(self, x: Array, t: float, nodes: slice, integrate: bool) -> tuple[Array, ...]:
        y, inside = self._polygon(nodes)
        (left, right), flux = self._domain, self._data.flux
        mass = drifts = _NOT_PERIODIC
        if self._periodic:
            y = np.column_stack([y, y[:, 0] + (right - left)])
            initial = np.column_stack([inside, inside[:, 0]])
            mass = np.vecdot(initial[:, 1:] + initial[:, :-1], np.diff(y)) / 2
            drifts = flux.speed(mass[:, None] / (right - left), nodes).ravel()
        else:
            west, east = (
                inside[:, edge] if end is None else end[0, nodes]
                for end, edge in zip(self._ends, (0, -1), strict=True)
            )
            initial = np.column_stack([west, west, inside, east, east])
        initial = np.ascontiguousarray(initial)
        speeds, tables = flux.speed(initial, nodes), self._tables(initial, nodes)
        if not self._periodic:
            reach = 2 * t * np.abs(tables[1]).max(axis=1) + (right - left)
            ends = filled(left, len(y)), filled(right, len(y))
            y = np.column_stack([left - reach, ends[0], y, ends[1], right + reach])
        rows = _Rows(*map(np.ascontiguousarray, (y, initial, speeds, *tables)))
        if not self._periodic:
            self._check_ends(rows, t)
        return *entropy_solution(*rows, drifts, t, x, right - left, integrate), mass

    def _tables(self, initial: Array, nodes: slice) -> tuple[Array, Array]:
        """u and f′(u) over each row's range, by rising speed."""
        flux = self._data.flux
        low, high = initial.min(axis=1, keepdims=True), initial.max(axis=1, keepdims=True)
        states = low + (high - low) * self._table
        speeds = flux.speed(states, nodes)
        falling = speeds[:, -1:] < speeds[:, :1]
        states, speeds = (np.where(falling, table[:, ::-1], table) for table in (states, speeds))
        rises = np.diff(speeds, axis=1)
        if not np.isfinite(speeds).all():
            raise NotExactError("the wave speeds are not finite")
        if not ((rises > 0).all(axis=1) | (rises == 0).all(axis=1)).all():
            raise NotExactError("the flux is not strictly convex or concave over the data")
        return states, speeds

    def _check_ends(self, rows: _Rows, t: float) -> None:
        """Where waves enter an end, none may reach it from inside: it could leave and come back."""
        (left, right), speeds, table = self._domain, rows.speeds, rows.table_speeds
        contested = np.column_stack(
            [(speeds[:, 0] > 0) & (table[:, 0] < 0), (speeds[:, -1] < 0) & (table[:, -1] > 0)]
        )
        chosen = contested.any(axis=1)
        if not chosen.any():
            return
        ends, some = np.array([left, right]), _Rows(*(part[chosen] for part in rows))
        for time in np.linspace(0, t, _BOUNDARY_CHECKS + 1)[1:]:
            origin = entropy_solution(*some, _NOT_PERIODIC, time, ends, right - left, False)[1]
            if (contested[chosen] & (origin > left) & (origin < right)).any():
                raise NotExactError("waves reach an end against its inflow")
