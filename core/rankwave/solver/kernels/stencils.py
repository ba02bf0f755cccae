"""Finite-volume stencils on rows of cell values, one row per node.

A padded row has two ghost cells at each end. `ratio` is Δt/Δx, `diffusion` multiplies the second
difference, and a face's `transfer` is its numerical flux times `ratio`.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.solver.kernels import inlined, kernel

PRESCRIBED, OUTFLOW, PERIODIC = 0, 1, 2
Ends = tuple[int, int]


@inlined
def _smaller(a: float, b: float) -> float:
    return a if a < b else b


@inlined
def _larger(a: float, b: float) -> float:
    return a if a > b else b


@inlined
def _load(row: Array, values: Array) -> None:
    for j in range(len(values)):
        row[j + 2] = values[j]


@inlined
def _set_ghosts(row: Array, kinds: Ends, left: float, right: float) -> None:
    n = len(row) - 4
    if kinds[0] == PERIODIC:
        row[1], row[n + 2] = row[n + 1], row[2]
        row[0], row[n + 3] = row[n], row[3]
    else:
        row[0] = row[1] = row[2] if kinds[0] == OUTFLOW else left
        row[n + 2] = row[n + 3] = row[n + 1] if kinds[1] == OUTFLOW else right


@inlined
def _half_slope(before: float, here: float, after: float, reach: float) -> float:
    """Half the limited slope: monotonised central with a `reach` of 1, minmod with ½."""
    central = 0.25 * (after - before)
    back, ahead = reach * (here - before), reach * (after - here)
    rise = _larger(0.0, _smaller(central, _smaller(back, ahead)))
    return rise + _smaller(0.0, _larger(central, _larger(back, ahead)))


@inlined
def _hancock_transfers(row: Array, a: float, b: float, diffusion: float, work: Array) -> None:
    """Fill work[0] with MUSCL–Hancock's transfers."""
    faces = len(row) - 3
    transfer, west, east = work[0], work[1], work[2]
    for j in range(faces + 1):
        half = _half_slope(row[j], row[j + 1], row[j + 2], 1.0)
        centre = row[j + 1] - (2 * a * row[j + 1] + b) * half
        west[j], east[j] = centre - half, centre + half
    sonic = -0.5 * b / a if a != 0 else 0.0
    for j in range(faces):
        left, right = east[j], west[j + 1]
        inner = _smaller(_larger(sonic, _smaller(left, right)), _larger(left, right))
        f_left, f_right = (a * left + b) * left, (a * right + b) * right
        f_inner = (a * inner + b) * inner
        least = _smaller(f_inner, _smaller(f_left, f_right))
        greatest = _larger(f_inner, _larger(f_left, f_right))
        transfer[j] = (least if left <= right else greatest) - diffusion * (row[j + 2] - row[j + 1])


@inlined
def _central_transfer(left: float, right: float, a: float, b: float, diffusion: float) -> float:
    return 0.5 * ((a * left + b) * left + (a * right + b) * right) - diffusion * (right - left)


@inlined
def _quadratic_step(
    row: Array,
    a: float,
    b: float,
    diffusion: float,
    muscl: bool,
    keep: float,
    out: Array,
    work: Array,
) -> float:
    """Set `out` to `keep` times the cells plus their increment, and return the net inflow.

    The flux is a·u² + b·u, already scaled by the ratio.
    """
    n = len(row) - 4
    if muscl:
        _hancock_transfers(row, a, b, diffusion, work)
        transfer = work[0]
        for j in range(n):
            out[j] = keep * row[j + 2] + (transfer[j] - transfer[j + 1])
        return float(transfer[0] - transfer[n])
    half_a, half_b = 0.5 * a, 0.5 * b
    for j in range(n):
        left, here, right = row[j + 1], row[j + 2], row[j + 3]
        both = left + right
        out[j] = (
            keep * here + diffusion * (both - 2 * here) + (left - right) * (half_a * both + half_b)
        )
    entering = _central_transfer(row[1], row[2], a, b, diffusion)
    return entering - _central_transfer(row[n + 1], row[n + 2], a, b, diffusion)


@kernel("mat vec vec vec b1 ends mat vec")
def quadratic_increment(
    u: Array,
    a: Array,
    b: Array,
    diffusion: Array,
    muscl: bool,
    kinds: Ends,
    ghosts: Array,
    inflow: Array,
) -> None:
    """Replace `u` by its increment, and set each node's net inflow."""
    row, work = np.empty(u.shape[1] + 4), np.empty((3, u.shape[1] + 2))
    for node in range(len(u)):
        _load(row, u[node])
        _set_ghosts(row, kinds, ghosts[node, 0], ghosts[node, 1])
        inflow[node] = _quadratic_step(
            row, a[node], b[node], diffusion[node], muscl, 0.0, u[node], work
        )


@kernel("mat vec vec vec b1 ends cube i8 mat vec")
def quadratic_advance(
    u: Array,
    a: Array,
    b: Array,
    diffusion: Array,
    muscl: bool,
    kinds: Ends,
    ghosts: Array,
    steps: int,
    out: Array,
    inflow: Array,
) -> None:
    """Take each node through all `steps` while its row is in the first-level cache."""
    rows, work = np.empty((2, u.shape[1] + 4)), np.empty((3, u.shape[1] + 2))
    for node in range(len(u)):
        _load(rows[0], u[node])
        inflow[node] = 0.0
        for step in range(steps):
            row, at = rows[step % 2], min(step, len(ghosts) - 1)
            target = out[node] if step == steps - 1 else rows[1 - step % 2, 2:]
            _set_ghosts(row, kinds, ghosts[at, node, 0], ghosts[at, node, 1])
            inflow[node] += _quadratic_step(
                row, a[node], b[node], diffusion[node], muscl, 1.0, target, work
            )


@kernel("mat ends mat")
def padded(u: Array, kinds: Ends, ghosts: Array) -> Array:
    rows = np.empty((len(u), u.shape[1] + 4))
    for node in range(len(u)):
        _load(rows[node], u[node])
        _set_ghosts(rows[node], kinds, ghosts[node, 0], ghosts[node, 1])
    return rows


@kernel("mat f8")
def face_values(rows: Array, reach: float) -> tuple[Array, Array]:
    """The limited values at the west and east faces of each cell and of the nearer ghosts."""
    shape = (len(rows), rows.shape[1] - 2)
    west, east = np.empty(shape), np.empty(shape)
    for node in range(len(rows)):
        for j in range(shape[1]):
            here = rows[node, j + 1]
            half = _half_slope(rows[node, j], here, rows[node, j + 2], reach)
            west[node, j], east[node, j] = here - half, here + half
    return west, east


@kernel("mat mat mat mat mat mat")
def godunov_fluxes(
    west: Array, east: Array, f_west: Array, f_east: Array, turns: Array, f_turns: Array
) -> Array:
    """The least f between a face's two states if they rise, else the greatest."""
    fluxes = np.empty((len(west), west.shape[1] - 1))
    for node in range(len(west)):
        for j in range(fluxes.shape[1]):
            left, right = f_east[node, j], f_west[node, j + 1]
            rising = east[node, j] <= west[node, j + 1]
            fluxes[node, j] = _smaller(left, right) if rising else _larger(left, right)
        for k in range(turns.shape[1]):
            turn, extreme = turns[node, k], f_turns[node, k]
            for j in range(fluxes.shape[1]):
                if east[node, j] < turn < west[node, j + 1]:
                    fluxes[node, j] = _smaller(fluxes[node, j], extreme)
                elif west[node, j + 1] < turn < east[node, j]:
                    fluxes[node, j] = _larger(fluxes[node, j], extreme)
    return fluxes


@kernel("mat mat f8 vec mat vec")
def flux_increment(
    rows: Array, fluxes: Array, ratio: float, diffusion: Array, out: Array, inflow: Array
) -> None:
    """The increment from fluxes at the faces, with diffusion added, and each node's net inflow."""
    n = out.shape[1]
    transfer = np.empty(n + 1)
    for node in range(len(rows)):
        for j in range(n + 1):
            jump = rows[node, j + 2] - rows[node, j + 1]
            transfer[j] = ratio * fluxes[node, j] - diffusion[node] * jump
        for j in range(n):
            out[node, j] = transfer[j] - transfer[j + 1]
        inflow[node] = transfer[0] - transfer[n]
