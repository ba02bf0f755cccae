"""The finite-volume scheme at the nodes: a block of nodes at a time, a row of cells per node."""

from abc import ABC, abstractmethod

import numpy as np

from rankwave.arrays import CACHE_BLOCK, Array, blocks
from rankwave.solver.discretisation import Discretisation
from rankwave.solver.kernels import stencils


class Scheme(ABC):
    """Both methods return the net inflow through the ends, in expectation and in units of Δx."""

    def __init__(self, problem: Discretisation, dissipative: bool) -> None:
        self._problem = problem
        self._diffusion = problem.diffusion(dissipative)
        self._muscl = problem.scheme == "muscl"
        self._inflow = np.empty(len(problem.rule.weights))

    @abstractmethod
    def to_increment(self, u: Array, nodes: slice, ghosts: Array) -> float:
        """Replace `u`, the values at `nodes`, by their increment. `ghosts` covers every node."""

    @abstractmethod
    def advance(self, u: Array, step: int, count: int, out: Array) -> float:
        """Take the values at every node through `count` steps, into `out`."""

    def _expected_inflow(self, nodes: slice) -> float:
        return float(self._problem.rule.weights[nodes] @ self._inflow[nodes])


class _QuadraticScheme(Scheme):
    """The coefficients are arguments of the kernels, so new ones need no compilation."""

    def __init__(self, problem: Discretisation, dissipative: bool, a: Array, b: Array) -> None:
        super().__init__(problem, dissipative)
        self._a, self._b = a * problem.ratio, b * problem.ratio

    def _coefficients(self, nodes: slice) -> tuple[Array, Array, Array, bool, stencils.Ends]:
        a, b, diffusion = self._a[nodes], self._b[nodes], self._diffusion[nodes]
        return a, b, diffusion, self._muscl, self._problem.end_kinds

    def to_increment(self, u: Array, nodes: slice, ghosts: Array) -> float:
        coefficients = self._coefficients(nodes)
        stencils.quadratic_increment(u, *coefficients, ghosts[nodes], self._inflow[nodes])
        return self._expected_inflow(nodes)

    def advance(self, u: Array, step: int, count: int, out: Array) -> float:
        ghosts, every = self._problem.ghosts(step, count), slice(None)
        stencils.quadratic_advance(u, *self._coefficients(every), ghosts, count, out, self._inflow)
        return self._expected_inflow(every)


class _FormulaScheme(Scheme):
    """Any flux: NumPy evaluates the formula between the kernels."""

    def __init__(self, problem: Discretisation, dissipative: bool) -> None:
        super().__init__(problem, dissipative)
        self._flux = problem.flux
        if self._muscl:
            # Projected solutions stray a little beyond the data.
            low, high = problem.low.min(), problem.high.max()
            margin = (high - low) / 4
            self._turns = self._flux.turning_points(low - margin, high + margin)
            self._f_turns = self._flux(self._turns, slice(None))
            # Where f has an inflection, a limiter sharper than minmod converges to a wave that
            # breaks the entropy condition (Kurganov, Petrova and Popov, 2007).
            self._reach = 0.5 if self._flux.has_inflection(problem.low, problem.high) else 1.0

    def to_increment(self, u: Array, nodes: slice, ghosts: Array) -> float:
        rows = stencils.padded(u, self._problem.end_kinds, ghosts[nodes])
        if self._muscl:
            fluxes = self._hancock_fluxes(rows, nodes)
        else:
            f = self._f(rows, nodes)
            fluxes = 0.5 * (f[:, 1:-2] + f[:, 2:-1])
        ratio, diffusion = self._problem.ratio, self._diffusion[nodes]
        stencils.flux_increment(rows, fluxes, ratio, diffusion, u, self._inflow[nodes])
        return self._expected_inflow(nodes)

    def _f(self, u: Array, nodes: slice) -> Array:
        """Where u has strayed out of the flux's domain, as below 0 for u**1.5, f stays level."""
        f = self._flux(u, nodes)
        if np.isfinite(f.sum()):
            return f
        within = np.clip(u, self._problem.low[nodes, None], self._problem.high[nodes, None])
        return np.where(np.isfinite(f), f, self._flux(within, nodes))

    def _hancock_fluxes(self, rows: Array, nodes: slice) -> Array:
        west, east = stencils.face_values(rows, self._reach)
        half_step = (self._f(west, nodes) - self._f(east, nodes)) * (self._problem.ratio / 2)
        west += half_step
        east += half_step
        f_west, f_east = self._f(west, nodes), self._f(east, nodes)
        turns, f_turns = self._turns[nodes], self._f_turns[nodes]
        return stencils.godunov_fluxes(west, east, f_west, f_east, turns, f_turns)

    def advance(self, u: Array, step: int, count: int, out: Array) -> float:
        ghosts = self._problem.ghosts(step, count)
        out[...] = u
        inflow = 0.0
        for nodes in blocks(len(u), u.shape[1], CACHE_BLOCK // 2):
            for offset in range(count):
                change = out[nodes].copy()
                inflow += self.to_increment(change, nodes, ghosts[min(offset, len(ghosts) - 1)])
                out[nodes] += change
        return inflow


def scheme_for(problem: Discretisation, dissipative: bool = True) -> Scheme:
    if quadratic := problem.flux.quadratic:
        return _QuadraticScheme(problem, dissipative, *quadratic)
    return _FormulaScheme(problem, dissipative)
