"""The Lax–Oleinik formula, as a kernel: of all characteristics that reach x, one has least action.

Each row is one realisation. Neighbouring starting points bound a segment, along which the starting
point and the speed vary linearly; so a jump in the data opens into a fan, or closes into a shock.
"""

import numpy as np

from rankwave.arrays import Array
from rankwave.jit import inlined, kernel


@inlined
def _state_and_action(
    speed: float, speeds: Array, states: Array, actions: Array
) -> tuple[float, float]:
    """u with f′(u) = speed, and the Legendre transform of f there, from a table by rising speed."""
    low, high = 0, len(speeds) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if speeds[middle] <= speed else (low, middle)
    beyond = speed - speeds[low]
    width = speeds[high] - speeds[low]
    u = states[low] + (states[high] - states[low]) * (beyond / width if width > 0 else 0.0)
    return u, actions[low] + 0.5 * (u + states[low]) * beyond


@kernel("vec mat mat mat mat f8 vec f8 b1")
def entropy_solution(
    y: Array,
    initial: Array,
    initial_speeds: Array,
    table_states: Array,
    table_speeds: Array,
    t: float,
    x: Array,
    period: float,
    periodic: bool,
) -> tuple[Array, Array]:
    """u at the evenly spaced `x`, and where the characteristic that brings it started.

    `initial` is sampled at `y`. The tables list u by rising f′(u), so u falls if f is concave. If
    `periodic`, `y` spans one period exactly, and the `x` repeat with it.
    """
    count, cells = len(initial), len(x)
    solution, origin = np.full((count, cells), np.nan), np.full((count, cells), np.nan)
    best, actions = np.empty(cells), np.zeros(table_states.shape[1])
    spacing = x[1] - x[0] if cells > 1 else period
    for row in range(count):
        u0, p0, states, speeds = (
            initial[row],
            initial_speeds[row],
            table_states[row],
            table_speeds[row],
        )
        for i in range(1, len(actions)):
            actions[i] = actions[i - 1] + 0.5 * (states[i] + states[i - 1]) * (
                speeds[i] - speeds[i - 1]
            )
        sense = 1.0 if states[-1] >= states[0] else -1.0
        mass = 0.0
        for k in range(len(y) - 1 if periodic else 0):
            mass += 0.5 * (u0[k] + u0[k + 1]) * (y[k + 1] - y[k])
        best[:] = np.inf
        integral = 0.0
        start = (y[0] + t * p0[0] - x[0]) / spacing
        for k in range(len(y) - 1):
            width = y[k + 1] - y[k]
            stop = (y[k + 1] + t * p0[k + 1] - x[0]) / spacing
            # The margin keeps rounding from dropping a point that two segments share.
            first, last = int(np.ceil(start - 1e-9)), int(np.floor(stop + 1e-9))
            if not periodic:
                first, last = max(first, 0), min(last, cells - 1)
            for j in range(first, last + 1 if stop > start else first):
                share = min(max((j - start) / (stop - start), 0.0), 1.0)
                carried = u0[k] + share * (u0[k + 1] - u0[k])
                u, action = _state_and_action(
                    p0[k] + share * (p0[k + 1] - p0[k]), speeds, states, actions
                )
                laps, cell = divmod(j, cells)
                total = (
                    integral + 0.5 * (u0[k] + carried) * share * width + t * action - laps * mass
                )
                if sense * total < best[cell]:
                    best[cell] = sense * total
                    solution[row, cell] = carried if p0[k + 1] == p0[k] else u
                    origin[row, cell] = y[k] + share * width
            integral += 0.5 * (u0[k] + u0[k + 1]) * width
            start = stop
    return solution, origin
