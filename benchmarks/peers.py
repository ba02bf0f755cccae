"""What researchers use today: a dense NumPy Galerkin code, and chaospy driving PyClaw."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

Array = NDArray[np.float64]


def dense_galerkin() -> Callable[[], Array]:
    """The time loop of the paper's case: per step two matrix products, a square and a stencil.

    Its set-up is done here, outside what is timed, and its large arrays are reused.
    """
    z, w = legendre.leggauss(16)
    polynomials = legendre.legvander(z, 9) * np.sqrt(2 * np.arange(10) + 1)
    table = np.kron(polynomials, polynomials)
    projector = np.kron(w, w)[:, None] / 4 * table
    x = (np.arange(-1, 601)[:, None] + 0.5) / 600
    start = np.where(x < np.repeat(0.5 + 0.2 * z, 16), 12, np.tile(3.5 + 2.5 * z, 16)) @ projector
    evaluator, scaled = table.T.copy(), projector * (0.01 / 144 * 600 / 4)
    values, flux = np.empty((602, 256)), np.empty((602, 100))

    def run() -> Array:
        Y = start.copy()
        for _ in range(144):
            np.square(np.matmul(Y, evaluator, out=values), out=values)
            np.matmul(values, scaled, out=flux)
            Y[1:-1] = 0.5 * (Y[2:] + Y[:-2]) - (flux[2:] - flux[:-2])
        return Y[1:-1, 0]

    return run


def pyclaw_burgers(
    initial: Callable[[Array], Array], cells: int, t_end: float, periodic: bool = False
) -> Array:
    """Burgers' equation on [0, 1] by PyClaw's classic Fortran solver, with the MC limiter."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
    solver.limiters = pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic if periodic else pyclaw.BC.extrap
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, cells))
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"] = True
    state.q[0] = initial(state.grid.x.centers)
    solution = pyclaw.Solution(state, domain)
    solver.dt = solver.dt_initial = 0.9 / cells / np.abs(state.q).max()
    solver.evolve_to_time(solution, t_end)
    return np.array(solution.q[0])


def chaospy_with_pyclaw() -> tuple[Array, Array]:
    """The mean and variance of the paper's case, from 1,024 Gauss nodes."""
    import chaospy

    law = chaospy.J(chaospy.Uniform(0.3, 0.7), chaospy.Uniform(1, 6))
    nodes, weights = chaospy.generate_quadrature(31, law, rule="gaussian")
    u = np.array(
        [
            pyclaw_burgers(lambda x, x0=x0, right=right: np.where(x < x0, 12, right), 600, 0.01)
            for x0, right in nodes.T
        ]
    )
    mean = weights @ u
    return mean, weights @ (u - mean) ** 2


def pyclaw_system(
    equation: str, q: Array, domain: tuple[float, float], t_end: float
) -> tuple[Array, int]:
    """Shallow water or Euler with open ends, by the same solver with Roe's waves; and its steps."""
    from clawpack import pyclaw, riemann

    waves = riemann.euler_with_efix_1D if equation == "euler" else riemann.shallow_roe_with_efix_1D
    solver = pyclaw.ClawSolver1D(waves)
    solver.limiters = pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
    solver.max_steps = 10**6
    cells = pyclaw.Domain(pyclaw.Dimension(*map(float, domain), q.shape[1]))
    state = pyclaw.State(cells, len(q))
    state.problem_data |= {"grav": 9.81, "gamma": 1.4, "gamma1": 0.4, "efix": True}
    state.q[:] = q
    solution = pyclaw.Solution(state, cells)
    status = solver.evolve_to_time(solution, t_end)
    return np.array(solution.q), status["numsteps"]


def pyclaw_plane(
    equation: str, q: Array, domain: Sequence[Sequence[float]], t_end: float, split: bool = True
) -> tuple[Array, int]:
    """The same on a rectangle, with `q` as (field, y, x); split by dimension, or unsplit."""
    from clawpack import pyclaw, riemann

    waves = riemann.euler_4wave_2D if equation == "euler" else riemann.shallow_roe_with_efix_2D
    solver = pyclaw.ClawSolver2D(waves)
    solver.limiters, solver.all_bcs = pyclaw.limiters.tvd.MC, pyclaw.BC.extrap
    solver.dimensional_split, solver.transverse_waves, solver.max_steps = split, 2, 10**6
    axes = zip(domain, q.shape[:0:-1], "xy", strict=True)
    cells = pyclaw.Domain([pyclaw.Dimension(*map(float, ends), n, name=x) for ends, n, x in axes])
    state = pyclaw.State(cells, len(q))
    state.problem_data |= {"grav": 9.81, "gamma": 1.4}
    state.q[:] = q.swapaxes(1, 2)
    solution = pyclaw.Solution(state, cells)
    solver.dt = solver.dt_initial = t_end / 1e4
    status = solver.evolve_to_time(solution, t_end)
    return np.array(solution.q).swapaxes(1, 2), status["numsteps"]
